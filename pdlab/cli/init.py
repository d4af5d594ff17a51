"""``pdlab init``: write the learner's copy of the lessons."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pdlab._display import counted
from pdlab.classroom.copies import FOLDER, settings_in, write_course
from pdlab.classroom.folders import KEPT, outside_backups
from pdlab.cli.console import seed
from pdlab.cli.status import announce_updates


def parser_for(command: str, description: str) -> argparse.ArgumentParser:
    """The parser of a command that writes the lessons to a folder."""
    parser = argparse.ArgumentParser(prog=f"pdlab {command}", description=description)
    about = f"by default ./{FOLDER}"
    parser.add_argument("folder", nargs="?", default=FOLDER, metavar="DIR", help=about)
    return parser


def main(arguments: Sequence[str]) -> int:
    """Run the command, and return the exit status."""
    init = parser_for("init", "Write your copy of the lessons. No notebook is overwritten.")
    init.add_argument(
        "--no-solutions",
        dest="solutions",
        action="store_false",
        default=argparse.SUPPRESS,
        help="leave out the worked solutions; the hints and checks stay",
    )
    init.add_argument(
        "--seed",
        type=seed,
        default=argparse.SUPPRESS,
        metavar="N",
        help="simulate other data; the checks stay the same",
    )
    asked = vars(init.parse_args(arguments))
    folder = outside_backups(Path(asked.pop("folder")).expanduser().resolve())
    earlier = settings_in(folder)
    if not (course := write_lessons(folder, earlier | asked)):
        return 1
    if not all(course.values()) and earlier | asked != earlier:
        print(
            "pdlab: --seed and --no-solutions do not change the notebooks that were kept. "
            "For an assignment, name a new folder.",
            file=sys.stderr,
        )
    return 0


def write_lessons(folder: Path, settings: dict[str, Any]) -> dict[Path, bool]:
    """Write what is missing, and say what was done. The result is empty if that failed."""
    backups = set(folder.glob(f"{KEPT}/*"))
    try:
        course = write_course(folder, **settings)
    except OSError as error:
        print(
            f"pdlab: cannot write the lessons to {folder}: {error.strerror or error}. "
            "Name a folder that you can write to.",
            file=sys.stderr,
        )
        return {}
    for file in sorted(set(folder.glob(f"{KEPT}/*")) - backups):
        print(f"A file was cut short, so it was written again. Its remains are in {file}.")
    new = sum(course.values())
    kept = len(course) - new
    remark = f"; kept {counted(kept, 'notebook')} already there" if kept else ""
    print(f"Wrote {counted(new, 'lesson')} to {folder}{remark}.", flush=True)
    announce_updates(folder)
    return course
