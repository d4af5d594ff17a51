"""The part of grading that runs inside a submission's kernel."""

from __future__ import annotations

import io
import json
import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from IPython.core.getipython import get_ipython

from pdlab._files import write_whole
from pdlab.course.checking import check
from pdlab.course.exercise import Status
from pdlab.course.exercises import EXERCISES

_UNFINISHED = (
    "The check ran your answer, which never came to its end. Look in it for a loop that never "
    "ends, or for a line that stops Python."
)
_shell: Any = get_ipython()
_exercises: dict[str, Any] = EXERCISES


@dataclass
class _Recorded:
    """An exercise that writes each verdict to a file, which no print or later cell can undo."""

    exercise: Any
    file: Path
    given: object = ...  # what the notebook last gave to ``check``
    stalled: list[object] = field(default_factory=list)  # answers that did not return
    solved: bool = False

    def judge(self, answer: object) -> tuple[Status, str]:
        self.given = answer
        self._write("not graded", _UNFINISHED)
        self.stalled.append(answer)
        status, message = self.exercise.judge(answer)
        self.stalled.pop()
        self._write(status, message)
        self.solved |= status == "correct"
        return status, message

    def _write(self, status: str, message: str) -> None:
        if not self.solved:
            verdict = json.dumps([status, " ".join(message[:1000].split())])
            write_whole({self.file: verdict.encode()}, overwrite=True)


class _Nowhere(io.TextIOWrapper):
    """A stream that keeps nothing. IPython would replace `write` with one that keeps a copy."""

    def __setattr__(self, name: str, value: object) -> None:
        if name != "write":
            super().__setattr__(name, value)


def begin(verdicts: str, folder: str) -> None:
    """Record each check in `verdicts`, discard all output, and move to the notebook's `folder`."""
    for name, exercise in _exercises.items():
        _exercises[name] = _Recorded(exercise, Path(verdicts, f"{name}.json"))
    sys.stdout, sys.stderr = (
        _Nowhere(io.FileIO(os.devnull, "w"), "utf-8", "replace") for _ in range(2)
    )
    _shell.display_pub.publish = lambda *_, **__: None
    _shell.ask_exit = lambda: None  # exit() would end the kernel a moment later, in another cell
    _shell.user_ns["check"] = check
    os.chdir(folder)


def judge_given(exercise: str) -> None:
    """Check again what the notebook last gave to ``check``, as a later cell may have mended it."""
    if (answer := _exercises[exercise].given) is not ...:
        _judge(exercise, answer)


def judge_named(exercise: str, name: str) -> None:
    """Check the variable `name`, which is what the lesson calls the answer, if there is one."""
    if name in _shell.user_ns:
        _judge(exercise, _shell.user_ns[name])


def _judge(exercise: str, answer: object) -> None:
    recorded = _exercises[exercise]
    if not any(answer is stalled for stalled in recorded.stalled):
        recorded.judge(answer)
