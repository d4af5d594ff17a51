"""Find the answers that an update would change, by comparing the code on which each one rests."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pdlab.classroom.names import behind, statements


class Answer(NamedTuple):
    """Something that can earn an exercise's mark, with all the code that makes it."""

    exercise: str
    given: str
    code: tuple[str, ...]

    def as_cell(self) -> str:
        """Code that makes the answer and checks it, whatever has run before."""
        return "\n".join([*self.code, f'check("{self.exercise}", {self.given})'])


def checked(cells: list[str]) -> Iterator[Answer]:
    """What each check is given when these cells run from the top."""
    code = [statement for cell in cells for statement in statements(cell)]
    for place, statement in enumerate(code):
        for exercise, given in statement.checks:
            yield Answer(exercise, given, tuple(s.text for s in behind(given, code[:place])))


def at_the_end(cells: list[str], names: dict[str, str]) -> Iterator[Answer]:
    """What the `names` of the exercises' answers hold after the last cell."""
    code = [statement for cell in cells for statement in statements(cell)]
    for exercise, name in names.items():
        yield Answer(exercise, name, tuple(s.text for s in behind(name, code)))


def lost(old: list[str], new: list[str], names: dict[str, str], theirs: set[str]) -> list[Answer]:
    """The answers in the cells `old` that must be added to the cells `new`, or would be lost.

    `theirs` holds the statements that the learner wrote. An answer with none of them is left out.
    """
    had = list(checked(old))
    last = [answer for answer in at_the_end(old, names) if answer not in had]
    # These were judged at the end. Their new check would run, and find the dots.
    unchecked = names.keys() - {answer.exercise for answer in had if answer.code}
    added: list[Answer] = []
    while True:  # an added cell can change what a name holds at the end
        cells = [*new, *(answer.as_cell() for answer in added)]
        kept = {*checked(cells), *added}
        kept |= {a for a in at_the_end(cells, names) if a in last and a.exercise not in unchecked}
        missing = [
            answer
            for answer in dict.fromkeys([*had, *last])
            if answer not in kept
            and (theirs.intersection(answer.code) or not answer.given.isidentifier())
        ]
        if not missing:
            return added
        added += missing
