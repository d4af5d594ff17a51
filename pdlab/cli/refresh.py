"""Refresh the outputs stored in the solved lessons: ``python -m pdlab.course.refresh [ID ...]``."""

from __future__ import annotations

import argparse

from pdlab.classroom.catalogue import lessons
from pdlab.classroom.refresh import refresh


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
