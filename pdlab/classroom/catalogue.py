"""Which lessons there are, and where their solved notebooks live."""

from __future__ import annotations

import json
from pathlib import Path


def lesson_folder() -> Path:
    """The folder of solved notebooks: inside an installed package, or beside a checkout's."""
    package = Path(__file__).resolve().parents[1]
    shipped = package / "course" / "lessons"
    return shipped if shipped.is_dir() else package.parent / "lessons"


def lessons() -> list[Path]:
    """The solved notebooks in course order. A lesson's id is its name's first two digits."""
    found = sorted(lesson_folder().glob("[0-9][0-9]_*.ipynb"))
    if not found:
        raise FileNotFoundError(f"No lessons were found in {lesson_folder()}. Reinstall pdlab.")
    return found


def title(lesson: Path) -> str:
    """A lesson's heading, without its number."""
    source = json.loads(lesson.read_text(encoding="utf-8"))["cells"][0]["source"]
    return "".join(source).splitlines()[0].partition(" · ")[2]


def label(lesson: Path) -> str:
    """A lesson's number and topic, such as "01 Censoring"."""
    return f"{lesson.name[:2]} {title(lesson).partition(':')[0]}"
