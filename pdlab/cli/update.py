"""``pdlab update``: get the newer lessons, with the learner's work carried over."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from pdlab._display import counted
from pdlab.classroom.glossary_copy import GLOSSARY
from pdlab.classroom.updating import update_file
from pdlab.cli.status import copies_in, learners_folder, named_place
from pdlab.errors import DataError

_ABOUT = (
    "Get the newer lessons, with your work carried over. The old files are kept in "
    "DIR/before-update. DIR may also be a single notebook."
)


def main(arguments: Sequence[str]) -> int:
    """Update the lessons and the glossary of a folder, or one file. Return the exit status."""
    named = named_place("update", _ABOUT, arguments)
    if named and os.path.isfile(file := Path(named).expanduser()):
        files = [file]
    elif folder := learners_folder(named):
        files = copies_in(folder) + [folder / GLOSSARY] * (folder / GLOSSARY).exists()
    else:
        return 1
    done = failed = 0
    for file in files:
        try:
            if report := update_file(file):
                print(f"Updated {file.name}. {report}", flush=True)
                done += 1
        except (DataError, OSError) as error:
            reason = f"{error.strerror}." if isinstance(error, OSError) else error
            print(f"pdlab: {file.name} was not updated. {reason}", file=sys.stderr, flush=True)
            failed += 1
    if done:
        print(f"Updated {counted(done, 'file')}. Run a lesson from the top when you next open it.")
    elif not failed:
        print("Everything is up to date.")
    return 1 if failed else 0
