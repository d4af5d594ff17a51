"""The learner's copy of a solved lesson: answers blanked, solutions folded, outputs cleared."""

from __future__ import annotations

import ast
import copy
import re
import textwrap
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from pdlab.course.catalogue import lessons

_SOLUTION = re.compile(r"^( *)# BEGIN SOLUTION\n(.*?)\n *# END SOLUTION$", re.M | re.S)


def learner_copy(solved: NotebookNode) -> NotebookNode:
    """Blank each marked solution, and fold it into the next cell tagged "hint"."""
    notebook, solution = copy.deepcopy(solved), None
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
            if _SOLUTION.search(cell.source):
                solution = _SOLUTION.sub(r"\2", cell.source)
                cell.source = _SOLUTION.sub(_blank, cell.source)
        elif solution and "hint" in cell.metadata.get("tags", []):
            cell.source += (
                "\n\n<details><summary>Worked solution</summary>\n\n"
                f"```python\n{solution}\n```\n\n</details>"
            )
            solution = None
    return notebook


def _blank(block: re.Match[str]) -> str:
    """Keep what a solution ends by returning or assigning, with ``...`` for its value."""
    last = ast.parse(textwrap.dedent(block[2])).body[-1]
    target = f"{ast.unparse(last.targets[0])} =" if isinstance(last, ast.Assign) else "return"
    return f"{block[1]}{target} ...  # replace the dots with your answer"


def write_course(folder: Path) -> dict[Path, bool]:
    """Write each lesson that `folder` lacks. Return every lesson's path and whether it is new."""
    folder.mkdir(parents=True, exist_ok=True)
    return {folder / lesson.name: _write(lesson, folder / lesson.name) for lesson in lessons()}


def _write(lesson: Path, target: Path) -> bool:
    text = nbformat.writes(learner_copy(nbformat.read(lesson, as_version=4)))
    try:
        file = target.open("x", encoding="utf-8", newline="\n")  # "x" cannot overwrite
    except FileExistsError:
        return False
    try:
        with file:
            file.write(text + "\n")
    except BaseException:
        target.unlink()  # half a notebook would be taken for the learner's work next time
        raise
    return True
