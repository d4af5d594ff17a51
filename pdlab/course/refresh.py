"""Refresh the outputs stored in the solved lessons: ``python -m pdlab.course.refresh [ID ...]``."""

from __future__ import annotations

import argparse
from pathlib import Path

import nbformat

from pdlab.course.catalogue import lessons
from pdlab.course.running import run

_WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(path: Path) -> None:
    """Run one lesson and store its outputs. A failing cell leaves the file as it was."""
    notebook = run(nbformat.read(path, as_version=4))
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # Without its kernel a widget shows an error; its first picture shows instead.
            output.get("data", {}).pop(_WIDGET, None)
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)


def main() -> None:
    """Refresh the lessons named on the command line, or all."""
    known = {path.name[:2]: path for path in lessons()}
    parser = argparse.ArgumentParser(prog="python -m pdlab.course.refresh", description=__doc__)
    parser.add_argument("ids", nargs="*", metavar="ID", help="such as 03; by default all")
    ids = parser.parse_args().ids or list(known)
    if unknown := [name for name in ids if name not in known]:
        parser.error(f"there is no lesson {unknown[0]}; choose from {', '.join(known)}")
    for name in ids:
        refresh(known[name])
        print(f"Refreshed {known[name].name}")


if __name__ == "__main__":
    main()
