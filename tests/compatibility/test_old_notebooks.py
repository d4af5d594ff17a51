"""The releases' solved notebooks run on today's code, and their answers are still correct.

nbval runs today's lessons, so code that they still hold is not run again for its own sake.
"""

import ast
import json
import re
from pathlib import Path

import pytest
from old_release import HERE, LESSONS, RELEASES, files_of, python

CHECK = re.compile(r"""\bcheck\(\s*["'](\d\d\.\d+)""")


def code_of(root, lesson):
    (path,) = root.glob(f"lessons/{lesson}_*.ipynb")
    cells = json.loads(path.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def only_shows(cell):
    """Whether a cell, such as one with an explorer or a figure, leaves nothing for later ones."""
    statements = ast.parse(cell).body
    return not CHECK.search(cell) and all(isinstance(each, ast.Expr) for each in statements)


def to_run(old, today):
    """The cells of an old lesson that today's lesson does not vouch for."""
    remaining = iter(today)
    if all(cell in remaining for cell in old):  # all of them, in their order
        return []
    return [cell for cell in old if not (cell in today and only_shows(cell))]


def test_only_what_today_still_runs_is_left_out():
    old = ["a = 1", "show(a)", "print(a)", 'check("01.1", a)']
    assert to_run(old, ["b = 2", *old]) == []
    assert to_run(old, ["a = 1", "show(a)", old[-1]]) == ["a = 1", "print(a)", old[-1]]
    assert to_run(old, old[::-1]) == ["a = 1", old[-1]]


@pytest.mark.parametrize("release", RELEASES)
def test_the_solved_notebooks_run_and_earn_full_marks(release, tmp_path):
    root = Path(__file__).parents[2]
    lessons = {
        lesson: to_run(code_of(files_of(release), lesson), code_of(root, lesson))
        for lesson in LESSONS[release]
    }
    python(HERE / "old_notebooks.py", input=json.dumps(lessons), cwd=tmp_path)
    verdicts = json.loads((tmp_path / "verdicts.json").read_bytes())
    errors = [
        f"Lesson {name}: {each['error']}" for name, each in verdicts.items() if "error" in each
    ]
    assert not errors, "\n".join(errors)
    assert verdicts == {
        lesson: dict.fromkeys(CHECK.findall("\n".join(cells)), "correct")
        for lesson, cells in lessons.items()
    }
