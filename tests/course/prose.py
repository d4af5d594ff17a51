"""Checks of what each lesson, and the worked memo, says about its results.

claims/lesson_NN.py holds those of lesson NN. Each function whose name has no leading underscore is
a check. Its name says what it holds, and `said_in` gives the ids of the cells that make the claim.
Its parameters are variables of the lesson, as they stand after the last cell. A check must leave
them unchanged, and makes its own explorer if it needs one.
"""

import inspect
import json
import re
import runpy
import textwrap
import traceback
from pathlib import Path

import numpy as np

from pdlab.course import RealData

HERE = Path(__file__).resolve().parent


def near(value, target, share):
    """Whether every value differs from its target by less than `share` of that target."""
    return np.all(np.abs(np.asarray(value) / target - 1) < share)


def moved(explorer, **values):
    """The numbers in the explorer's sentence after moving these controls, which then stay put."""
    for name, value in values.items():
        explorer.controls[name].value = value
    return np.array(re.findall(r"-?\d+\.?\d*", explorer.sentence.replace(",", "")), dtype=float)


def said_in(*cells, judge=None):
    """Tie a check to the cells with these ids. `judge` gets their text and the check's result."""

    def tie(check):
        check.cells, check.judge = cells, judge
        return check

    return tie


def on_real_data(check):
    """Mark a check of a sentence about the real data. It is left out when a stand-in runs."""
    check.needs_real_data = True
    return check


def claims_file(notebook):
    number = notebook.name[:2]
    return HERE / "claims" / f"{f'lesson_{number}' if number.isdigit() else notebook.stem}.py"


def checks_in(file):
    names = runpy.run_path(str(file), run_name="claims")
    return [
        value
        for name, value in names.items()
        if inspect.isfunction(value) and value.__module__ == "claims" and not name.startswith("_")
    ]


def cell_texts(notebook):
    cells = json.loads(Path(notebook).read_text("utf-8"))["cells"]
    return {cell["id"]: "".join(cell["source"]) for cell in cells}


def untied(file, notebook):
    """The checks that name no cell, or a cell that the notebook lacks."""
    texts = cell_texts(notebook)
    return [
        f"{check.__name__}: {cell}"
        for check in checks_in(file)
        for cell in getattr(check, "cells", ()) or ["no cell is named"]
        if cell not in texts
    ]


def print_failures(file, notebook, variables):
    """Run every check. For each that fails, print its name, its cells and what went wrong."""
    stand_in = any(isinstance(v, RealData) and not v.real for v in variables.values())
    texts = cell_texts(notebook)
    if loose := untied(file, notebook):
        print("These checks need the id of a cell that exists:", *loose, sep="\n  ")
        return
    for check in checks_in(file):
        if stand_in and hasattr(check, "needs_real_data"):
            continue
        try:
            needed = inspect.signature(check).parameters
            result = check(**{name: variables[name] for name in needed if name in variables})
            if check.judge:
                check.judge("\n".join(texts[cell] for cell in check.cells), result)
        except Exception as error:
            print(f"{check.__name__} fails.")
            for cell in check.cells:
                print(f"Cell {cell} says:", textwrap.indent(texts[cell], "  > "), sep="\n")
            inside_the_check = error.__traceback__.tb_next
            print(*traceback.format_exception(type(error), error, inside_the_check), sep="")


def checking_cell(notebook):
    """Code for the notebook's kernel, which prints nothing if all of its checks pass."""
    files = f"{str(claims_file(notebook))!r}, {str(notebook)!r}"
    return (
        f"import sys; sys.path.append({str(HERE)!r})\n"
        f"import prose; prose.print_failures({files}, globals())"
    )
