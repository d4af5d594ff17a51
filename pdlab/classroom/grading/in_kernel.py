"""The part of grading that runs inside a submission's kernel."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import pdlab.course
from pdlab.course.checking import check
from pdlab.course.exercise import Feedback

#: For each exercise, what the notebook last gave to ``check``.
_GIVEN: dict[str, object] = {}


def record_checks(variables: dict[str, Any]) -> None:
    """Make the notebook's own checks keep their answers and not run them, so none can stall it."""

    def record(exercise: str, answer: object) -> Feedback:
        feedback = check(exercise, ...)
        _GIVEN[exercise] = answer
        return feedback

    vars(pdlab.course)["check"] = variables["check"] = record


def judge_named(exercise: str, name: str, variables: dict[str, Any], file: str) -> None:
    """Check the variable `name`, which is what the lesson calls the answer, if there is one."""
    if name in variables:
        if exercise in _GIVEN and _GIVEN[exercise] is variables[name]:
            del _GIVEN[exercise]
        _judge(exercise, variables[name], file)


def judge_given(exercise: str, file: str) -> None:
    """Check what the notebook gave to ``check``, if that was something else."""
    if exercise in _GIVEN:
        _judge(exercise, _GIVEN[exercise], file)


def _judge(exercise: str, answer: object, file: str) -> None:
    """Write the verdict to `file`, where no print can reach."""
    feedback = check(exercise, answer)
    message = " ".join(feedback.message[:1000].split())
    Path(file).write_text(json.dumps([feedback.status, message]), encoding="utf-8")
