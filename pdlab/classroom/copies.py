"""The learner's copy of a solved lesson: answers blanked, solutions folded, outputs cleared."""

from __future__ import annotations

import ast
import copy
import json
import os
import re
import textwrap
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from pdlab._files import write_whole
from pdlab.classroom.catalogue import lessons
from pdlab.classroom.folders import KEPT, is_cut_short, names_to_keep
from pdlab.classroom.glossary_copy import GLOSSARY, glossary, glossary_is_cut_short
from pdlab.classroom.stamps import SEED, SOLUTION_FOLD, Node, new_stamp, plain_notebook

AnyNode = TypeVar("AnyNode", bound=Node)
FOLDER = "pdlab-course"
_SOLUTION = re.compile(r"^( *)# BEGIN SOLUTION\n(.*?)\n *# END SOLUTION$", re.M | re.S)


def learner_copy(solved: AnyNode, *, solutions: bool = True, seed: int | None = None) -> AnyNode:
    """Make the learner's copy of a solved lesson, with no outputs and with dots for the answers.

    With `solutions`, each worked solution is folded after the next cell that is tagged "hint". It
    has a cell of its own, as a double click on the hint opens that cell's source. A `seed`
    replaces the lesson's own.
    """
    notebook = copy.deepcopy(solved) if seed is None else with_seed(solved, seed)
    cells, notebook["cells"], solution = notebook["cells"], [], None
    for cell in cells:
        notebook["cells"].append(cell)
        if cell["cell_type"] == "code":
            cell["outputs"], cell["execution_count"] = [], None
            if _SOLUTION.search(cell["source"]):
                solution = _SOLUTION.sub(r"\2", cell["source"])
                cell["source"] = _SOLUTION.sub(_blank, cell["source"])
        elif solutions and solution and "hint" in cell["metadata"].get("tags", []):
            fold = copy.deepcopy(cell)
            fold["source"] = f"{SOLUTION_FOLD}\n\n```python\n{solution}\n```\n\n</details>"
            fold["id"], fold["metadata"] = f"{cell['id']}-solution", {"tags": ["solution"]}
            notebook["cells"].append(fold)
            solution = None
    settings = {"format": 2, "solutions": solutions, "seed": seed}
    notebook["metadata"]["pdlab"] = settings | asdict(new_stamp(solved, notebook))
    return notebook


def with_seed(lesson: AnyNode, seed: int) -> AnyNode:
    """Copy a lesson with another value for its ``SEED``, so that it simulates other data."""
    notebook = copy.deepcopy(lesson)
    for cell in notebook["cells"]:
        if "parameters" in cell["metadata"].get("tags", []):
            cell["source"] = SEED.sub(f"SEED = {seed:d}", cell["source"])
    return notebook


def settings_of(notebook: object) -> dict[str, Any]:
    """Read the options that a learner's copy was made with, so that later copies can match."""
    match notebook:
        case {"metadata": {"pdlab": {"solutions": bool(solutions), "seed": int() | None as seed}}}:
            return {"solutions": solutions, "seed": seed}
    return {}


def settings_in(folder: Path) -> dict[str, Any]:
    """The settings of the first lesson in `folder` that can be read."""
    for lesson in lessons():
        with suppress(OSError, ValueError):
            return settings_of(json.loads((folder / lesson.name).read_bytes()))
    return {}


def _blank(block: re.Match[str]) -> str:
    """Keep what a solution ends by returning or assigning, with ``...`` for its value."""
    last = ast.parse(textwrap.dedent(block[2])).body[-1]
    target = f"{ast.unparse(last.targets[0])} =" if isinstance(last, ast.Assign) else "return"
    return f"{block[1]}{target} ...  # replace the dots with your answer"


def write_course(folder: Path, **settings: Any) -> dict[Path, bool]:
    """Write the glossary and each lesson, if `folder` lacks them.

    A file that was cut short counts as lacking. Return every lesson's path and whether it is new.
    """
    folder.mkdir(parents=True, exist_ok=True)
    _write(folder / GLOSSARY, glossary())
    written = {}
    for path in lessons():
        saved = json.loads(content := path.read_bytes())
        notebook = learner_copy(saved | plain_notebook(content), **settings)
        written[folder / path.name] = _write(folder / path.name, _as_jupyter_saves_it(notebook))
    return written


def _as_jupyter_saves_it(notebook: Node) -> str:
    cells = [cell | {"source": cell["source"].splitlines(True)} for cell in notebook["cells"]]
    return (
        json.dumps(notebook | {"cells": cells}, indent=1, sort_keys=True, ensure_ascii=False) + "\n"
    )


def _write(target: Path, text: str) -> bool:
    if os.path.lexists(target) and not _clear_if_cut_short(target):
        return False
    try:
        write_whole({target: text.encode()}, overwrite=False)
    except FileExistsError:  # another command has just written it
        return False
    return True


def _clear_if_cut_short(file: Path) -> bool:
    """Move half a file to the backups, as it may hold work. Say whether its name is now free."""
    try:
        content = file.read_bytes()
    except OSError:
        return False
    is_cut = glossary_is_cut_short if file.name == GLOSSARY else is_cut_short
    # While Jupyter saves, the last whole version has this name. It restores the file from there.
    if not is_cut(content) or file.with_name(f".~{file.name}").exists():
        return False
    if content:
        file.rename(free_backup(file))
    else:
        file.unlink()
    return True


def free_backup(file: Path) -> Path:
    """A path at which the file can be kept, in a folder that then exists."""
    (file.parent / KEPT).mkdir(exist_ok=True)
    paths = (file.parent / name for name in names_to_keep(file.name))
    return next(path for path in paths if not os.path.lexists(path))
