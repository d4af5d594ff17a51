"""``pdlab lab``: open the course in JupyterLab."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pdlab.classroom.copies import settings_in
from pdlab.classroom.folders import outside_backups
from pdlab.cli.data import fetch_briefly
from pdlab.cli.init import parser_for, write_lessons

_ABOUT = (
    "Write any missing lessons and open the course in JupyterLab. No notebook is overwritten. It "
    "tries briefly to download the real data; Ctrl-C skips that. Options after DIR, such as "
    "--no-browser or --port 8890, go to JupyterLab."
)


def main(arguments: Sequence[str]) -> int:
    """Run the command, and return the exit status."""
    words, for_jupyter = list(arguments), list[str]()
    if not {"-h", "--help"} & set(words):
        # Split by hand, or the 8890 of "--port 8890" would be taken for the folder.
        first = next((i for i, word in enumerate(words) if word.startswith("-")), len(words))
        words, for_jupyter = words[:first], words[first:]
    named = parser_for("lab", _ABOUT).parse_args(words).folder
    folder = outside_backups(Path(named).expanduser().resolve())
    if not (course := write_lessons(folder, settings_in(folder))):
        return 1
    fetch_briefly()
    return _launch(next(iter(course)), for_jupyter)


def _launch(lesson: Path, options: list[str]) -> int:
    """Start JupyterLab in the lesson's folder, with that lesson open."""
    os.chdir(lesson.parent)
    # Read by our server extension. A flag would replace all of the user's own tornado_settings.
    os.environ.setdefault("PDLAB_UPLOAD_MB", "100")
    command = [
        sys.executable,
        "-P",  # keep the learner's own .py files from shadowing JupyterLab's imports
        "-m",
        "jupyterlab",
        "--ServerApp.root_dir=.",
        f"--LabApp.default_url=/lab/tree/{lesson.name}",
        *options,
    ]
    if os.name == "posix":
        os.execv(sys.executable, command)  # JupyterLab then gets Ctrl-C and signals itself
    return _run_to_its_end(command)


def _run_to_its_end(command: list[str]) -> int:
    """Run `command`, and leave Ctrl-C to it: a console sends that to both processes.

    `subprocess.call` would kill JupyterLab before it has stopped its kernels.
    """
    child = subprocess.Popen(command)
    while True:
        with suppress(KeyboardInterrupt):
            return child.wait()
