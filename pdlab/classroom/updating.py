"""Bring a learner's files up to date, and keep the old ones."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import nbformat

from pdlab._files import write_whole
from pdlab.classroom.catalogue import lessons
from pdlab.classroom.copies import free_backup
from pdlab.classroom.folders import KEPT, refuse_a_backup
from pdlab.classroom.glossary_copy import GLOSSARY, glossary_is_outdated, updated_glossary
from pdlab.classroom.merging import carry_over
from pdlab.classroom.progress import note_last_work
from pdlab.classroom.stamps import is_outdated, is_solved_lesson, read_notebook
from pdlab.errors import DataError


def updated(name: str, content: bytes, saved: float) -> tuple[str, str] | None:
    """The new text of the file `name`, with a report. None if its `content` is up to date.

    `saved` is the time at which the file was last saved, in seconds.
    """
    if name == GLOSSARY:
        return updated_glossary(content) if glossary_is_outdated(content) else None
    lesson = next((lesson for lesson in lessons() if lesson.stem in name), None)
    if lesson is None:
        raise DataError(
            "The file's name does not say which lesson it is.",
            f"Put the lesson's name in it, such as {lessons()[0].stem}.",
        )
    old = read_notebook(content)
    if is_solved_lesson(old):
        raise DataError(
            "It is the solved lesson, and not a learner's copy.",
            "Write your copy to another folder with `pdlab init`.",
        )
    if not is_outdated(old, lesson):
        return None
    new, report = carry_over(old, nbformat.read(lesson, as_version=4), lesson.name[:2])
    note_last_work(old, saved, new)
    return nbformat.writes(new) + "\n", report


def refuse_if_open(sessions: list[dict[str, Any]]) -> None:
    """Raise if a browser is connected to one of a notebook's Jupyter `sessions`."""
    if any((session.get("kernel") or {}).get("connections") for session in sessions):
        raise DataError(
            "It is open in Jupyter, and may have changes that are not saved.",
            "Save it, close its tab, and update again.",
        )


def update_file(path: Path) -> str | None:
    """Update one file on disk, and return the report. None if it is up to date."""
    refuse_a_backup(path.resolve())
    content = path.read_bytes()
    if (result := updated(path.name, content, path.stat().st_mtime)) is None:
        return None
    text, report = result
    if path.name != GLOSSARY:
        refuse_if_open(list(_sessions_of(path.resolve())))
    kept = free_backup(path)
    write_whole({kept: content}, overwrite=False)

    def unchanged() -> None:
        if path.read_bytes() != content:
            raise DataError("It was saved during the update.", "Close it, and update again.")

    new = {path: text.encode(errors="backslashreplace")}
    write_whole(new, overwrite=True, last_check=unchanged)
    return f"{report} The old file is {KEPT}/{kept.name}."


def _sessions_of(path: Path) -> Iterator[dict[str, Any]]:
    """Ask those of the user's Jupyter servers that serve this file for its sessions."""
    from jupyter_server.serverapp import list_running_servers  # slow to import

    for server in list_running_servers():
        root = Path(server.get("root_dir", "")).resolve()
        if not path.is_relative_to(root):
            continue
        login = {"Authorization": f"token {server.get('token', '')}"}
        try:
            request = Request(f"{server['url']}api/sessions", headers=login)
            with build_opener(ProxyHandler({})).open(request, timeout=20) as reply:
                sessions = json.load(reply)
        except (OSError, ValueError) as error:
            if isinstance(getattr(error, "reason", None), ConnectionRefusedError):
                continue  # that server has ended
            raise DataError(
                f"The Jupyter server at {server['url']} does not say whether it is open.",
                "Update it from JupyterLab's Launcher, or stop that server first.",
            ) from error
        yield from (session for session in sessions if (root / session["path"]).resolve() == path)
