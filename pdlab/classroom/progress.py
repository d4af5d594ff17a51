"""How far a learner has come, from the verdicts in their saved notebooks. Nothing is run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from pdlab.classroom.stamps import (
    checked_in,
    exercises_in,
    installed,
    is_outdated,
    read_notebook,
    stamp_of,
)
from pdlab.errors import DataError

_VERDICT = re.compile(r"^Exercise (\d\d\.\d+): (correct|incorrect|not attempted)\.", re.M)
_DOTS = re.compile(r"(=|return) *\.\.\.")


@dataclass(frozen=True)
class Progress:
    """The state of the learner's copy of one lesson."""

    lesson: Path
    #: By exercise: "correct", "incorrect", "not attempted", or "unchecked" for an answer that has
    #: no saved verdict.
    verdicts: dict[str, str] = field(default_factory=dict)
    outdated: bool = False
    absent: str = ""  # why there is no copy to read
    saved: float = 0.0  # when, in seconds

    @property
    def id(self) -> str:
        return self.lesson.name[:2]

    @property
    def unsolved(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if verdict != "correct"]

    @property
    def solved(self) -> int:
        return len(self.verdicts) - len(self.unsolved)

    @property
    def started(self) -> bool:
        return any(verdict != "not attempted" for verdict in self.verdicts.values())

    def __str__(self) -> str:
        if self.absent or not self.verdicts:
            return self.absent or "no exercises"
        unchecked = list(self.verdicts.values()).count("unchecked")
        remark = f", {unchecked} answered but not checked" if unchecked else ""
        return f"{self.solved} of {len(self.verdicts)} solved{remark}"


def progress_of(lesson: Path, content: bytes | None, saved: float = 0.0) -> Progress:
    """Read the progress in `content`, the saved copy of `lesson`, which is None if missing."""
    if content is None:
        untried = dict.fromkeys(installed(lesson).exercises, "not attempted")
        return Progress(lesson, untried, absent="not copied yet")
    try:
        copy = read_notebook(content)
    except DataError:
        return Progress(lesson, absent="cannot be read")
    asked = stamp_of(copy).exercises or [
        name for name in exercises_in(copy) if name[:2] == lesson.name[:2]
    ]
    found = dict(_verdicts(copy))  # of several checks, the last counts
    verdicts = {name: found.get(name, "not attempted") for name in asked}
    return Progress(lesson, verdicts, is_outdated(copy, lesson), saved=saved)


def _verdicts(copy: NotebookNode) -> Iterator[tuple[str, str]]:
    code = [cell for cell in copy.cells if cell.cell_type == "code" and cell.source.strip()]
    for above, cell in zip([None, *code], code, strict=False):
        shown = dict(_VERDICT.findall("\n".join(map(_text, cell.outputs))))
        answered = above is not None and not _DOTS.search(above.source) and not checked_in(above)
        for name in checked_in(cell):
            if answered and shown.get(name, "not attempted") == "not attempted":
                shown[name] = "unchecked"
        yield from shown.items()


def _text(output: NotebookNode) -> str:
    match output:
        case {"data": {"text/plain": str() | list() as text}} | {"text": str() | list() as text}:
            return "".join(map(str, text))
    return ""


def go_on_with(course: Sequence[Progress]) -> Progress | None:
    """The lesson last worked on, or the next with an exercise left. None once all is solved."""
    started = [lesson for lesson in course if lesson.started]
    copied = [lesson for lesson in course if not lesson.absent]
    last = max(reversed(started), key=lambda lesson: lesson.saved, default=(copied or course)[0])
    place = course.index(last)
    return next((lesson for lesson in [*course[place:], *course[:place]] if lesson.unsolved), None)
