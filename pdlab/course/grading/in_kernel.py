"""The part of grading that runs inside a submission's kernel."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pdlab.course
from pdlab.course.checking import check


def silence_checks() -> None:
    """Make the notebook's own checks do nothing, so that no answer runs before its turn."""
    vars(pdlab.course)["check"] = lambda exercise, answer: check(exercise, ...)


def judge(exercise: str, name: str, variables: dict[str, Any], file: str) -> None:
    """Check the variable `name`. The status goes to `file`, apart from all that is printed."""
    Path(file).write_text(check(exercise, eval(name, variables)).status, encoding="utf-8")
