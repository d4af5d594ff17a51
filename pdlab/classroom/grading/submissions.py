"""Read a submitted notebook: its lesson, its code, and the exercises that it is marked on."""

from __future__ import annotations

import ast
import json
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

import nbformat

from pdlab.classroom.catalogue import lessons
from pdlab.errors import DataError

_CHECK = re.compile(r"""\bcheck\(\s*["'](\d\d)\.\d""")
_HEADING = re.compile(r"# (\d\d) · ")
_FUNCTION = re.compile(r"^def (\w+)", re.M)
#: Calls that no copy from version 0.1.0 has.
_LATER_CALL = re.compile(r"""\bcheck\(\s*["']\d\d\.[4-9]|\b(us_firms|bank_failures)\(\s*\)""")
NOT_A_NOTEBOOK = "This is not a notebook. Ask for the .ipynb file."
#: A copy from version 0.1.0 has three exercises. These answer the first two, and verdict the third.
FIRST_ANSWERS = {
    "01": ("kaplan_meier_pd", "grade_pd"),
    "02": ("log_likelihood", "caught"),
    "03": ("stepwise_pds", "inflation"),
    "04": ("log_logistic_pd", "forward_pd"),
    "05": ("c_index", "safety_c"),
    "06": ("jackknife_se", "fair_test"),
    "07": ("weibull_repair", "final_pds"),
    "08": ("life_table_pds", "obligors_needed"),
    "09": ("shrunken", "capital_for"),
    "10": ("cumulative_pd", "expected_fates"),
    "11": ("lifetime_loss", "provision"),
    "12": ("filtered_mean", "unexpected_defaults"),
    "13": ("default_flags", "monthly_rate"),
}


@dataclass(frozen=True)
class Submission:
    """What the grader needs of a notebook."""

    lesson: str
    code: dict[int, str]  # by the cell's place among all cells, from 1
    answers: dict[str, str]  # for each exercise that it is marked on, the variable to check


def parse(file: str, content: bytes) -> Submission:
    """Read the code and nothing of the outputs. What cannot be graded raises a `DataError`."""
    try:
        # Not through nbformat, which refuses some notebooks that Jupyter opens.
        notebook = json.loads(content)
        cells = notebook["cells"]
        sources = ["".join(cell["source"]) for cell in cells]
        code = {i + 1: sources[i] for i, cell in enumerate(cells) if cell["cell_type"] == "code"}
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise DataError(NOT_A_NOTEBOOK) from error
    lesson = _lesson(file, sources)
    match notebook:
        case {"metadata": {"pdlab": {"format": _}}}:  # only copies from 0.1.0 lack this stamp
            return Submission(lesson, code, answers()[lesson])
    if lesson > max(FIRST_ANSWERS) or any(map(_LATER_CALL.search, code.values())):
        return Submission(lesson, code, answers()[lesson])  # an editor dropped the stamp
    first = [*FIRST_ANSWERS[lesson], "verdict"] if lesson in FIRST_ANSWERS else []
    return Submission(lesson, code, {f"{lesson}.{k}": name for k, name in enumerate(first, 1)})


def _lesson(file: str, sources: list[str]) -> str:
    """Tell which lesson a notebook is, from its heading, checks, file name and function names.

    A student may have edited any of these, so the lesson that most of them point to wins.
    """
    signs = [sign for text in sources for sign in (_HEADING.match(text), _CHECK.search(text))]
    votes = Counter(sign[1] for sign in signs if sign and sign[1] in answers())
    votes.update(lesson.name[:2] for lesson in lessons() if lesson.stem in file)
    defined = set(_FUNCTION.findall("\n".join(sources)))
    for lesson, names in answers().items():
        votes.update([lesson] * len(defined & {*names.values(), *FIRST_ANSWERS.get(lesson, ())}))
    if not votes:
        raise DataError("This notebook is none of the lessons.", "Give it its lesson's file name.")
    return votes.most_common(1)[0][0]


@cache
def answers() -> dict[str, dict[str, str]]:
    """Find the variable that holds each exercise's answer, by lesson and then by exercise."""
    found: dict[str, dict[str, str]] = {}
    for lesson in lessons():
        names = found[lesson.name[:2]] = {}
        for cell in nbformat.read(lesson, as_version=4).cells:
            if cell.cell_type == "code" and _CHECK.search(cell.source):
                for node in ast.walk(ast.parse(cell.source)):
                    match node:
                        case ast.Call(ast.Name("check"), [ast.Constant(str(exercise)), answer]):
                            names[exercise] = ast.unparse(answer)
    return found
