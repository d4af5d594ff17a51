"""Which files are a learner's copies: not the backups, the solved lessons or half a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from pathlib import PurePath
from typing import TypeVar

from pdlab.classroom.stamps import is_solved_lesson, plain_notebook
from pdlab.errors import DataError

KEPT = "before-update"
_Path = TypeVar("_Path", bound=PurePath)
_START = b'{\n "cells": ['  # of each notebook that pdlab or Jupyter writes


def names_to_keep(name: str) -> Iterator[str]:
    """The paths, from its folder, at which the old file may be kept. The first free one is used."""
    file = PurePath(name)
    yield f"{KEPT}/{name}"
    yield from (f"{KEPT}/{file.stem}-{number}{file.suffix}" for number in count(2))


def outside_backups(folder: _Path) -> _Path:
    """The folder itself, or for a folder of backups, the folder from which they came."""
    while folder.name == KEPT:
        folder = folder.parent
    return folder


def refuse_a_backup(path: PurePath) -> None:
    """Raise if the file is a backup, which must stay as it is."""
    if path.parent.name == KEPT:
        raise DataError(
            "It is a backup, and those are never changed.",
            f"Copy it out of {KEPT}, and update that copy.",
        )


def is_copy_of(lesson: PurePath, name: str) -> bool:
    """Whether a file's name is the lesson's, or one such as ``01_censoring-fresh1.ipynb``."""
    return name.startswith(lesson.stem) and name.endswith(lesson.suffix)


def is_learners(content: bytes) -> bool:
    """Whether a file with a lesson's name is the learner's, as even a damaged one is."""
    try:
        return not is_solved_lesson(plain_notebook(content))
    except DataError:
        return True


def is_cut_short(content: bytes) -> bool:
    """Whether a notebook's file holds only its beginning, as after a write that was stopped."""
    text = content.replace(b"\r\n", b"\n")
    if not _START.startswith(text[: len(_START)]) or b"\n}" in text:  # the line that ends it
        return False
    try:
        plain_notebook(content)
    except DataError:
        return True
    return False
