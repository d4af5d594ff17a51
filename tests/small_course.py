"""A lesson of a few cells, so that tests of updates do not depend on the real lessons' text."""

import copy

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from pdlab.classroom.merging import carry_over
from pdlab.classroom.stamps import read_notebook
from pdlab.course.exercise import Feedback

FILE = "01_censoring.ipynb"


def exercise(number, name, above=""):
    return [
        new_markdown_cell(f"### Exercise 01.{number} · Find {name}", id=f"task-{number}"),
        new_code_cell(
            f"{above}# BEGIN SOLUTION\n{name} = 42\n# END SOLUTION", id=f"answer-{number}"
        ),
        new_code_cell(f'check("01.{number}", {name})', id=f"check-{number}"),
        new_markdown_cell(f"Hint {number}", id=f"hint-{number}", metadata={"tags": ["hint"]}),
    ]


def lesson(exercises=((1, "first"), (2, "second")), **sources):
    """The solved lesson, with other `sources` for some cells by id. None removes a cell."""
    cells = [
        new_markdown_cell("# 01 · Censoring: why?", id="title"),
        new_code_cell("import math", id="imports"),
        new_code_cell("SEED = 1", id="seed", metadata={"tags": ["parameters"]}),
        new_markdown_cell("Some prose.", id="prose"),
        new_code_cell("firms = 6", id="firms"),
        *(cell for arguments in exercises for cell in exercise(*arguments)),
        new_markdown_cell("What to remember.", id="end"),
    ]
    for cell in cells:
        cell.source = sources.get(cell.id, cell.source)
    return new_notebook(cells=[cell for cell in cells if cell.source is not None])


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def add(notebook, after, source, kind=new_code_cell):
    notebook.cells.insert(notebook.cells.index(cell(notebook, after)) + 1, kind(source))


def record(check, exercise, status="correct"):
    """Store a verdict in a check cell, as running it would."""
    shown = {"text/plain": repr(Feedback(exercise, status, "A remark."))}
    check.outputs = [new_output("execute_result", shown, execution_count=1)]


def saved(notebook):
    return nbformat.writes(notebook).encode()


def update(old, solved, number="01"):
    before = read_notebook(saved(old))
    untouched = copy.deepcopy([before, solved])
    new, report = carry_over(before, solved, number)
    assert [before, solved] == untouched
    assert len({cell.id for cell in new.cells}) == len(new.cells)
    new = nbformat.reads(nbformat.writes(new), 4)
    nbformat.validate(new)
    return new, report


def sources(notebook):
    return [cell.source for cell in notebook.cells]
