"""What can be read off the lessons. within_nbval.py runs their learner's copies and claims."""

import json
import re

import nbformat
import pytest
from prose import checking_cell, checks_in, claims_file, print_failures, untied
from within_nbval import exercises_of, verdicts

from pdlab.classroom.catalogue import lessons
from pdlab.classroom.copies import learner_copy, with_seed
from pdlab.classroom.running import run


@pytest.fixture(params=lessons(), ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def solved(path):
    return nbformat.read(path, as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_the_stored_solutions_pass_their_checks(path, solved):
    assert verdicts(outputs(solved)) == [(name, "correct") for name in exercises_of(path)]
    assert len(exercises_of(path)) >= (0 if path.name.startswith("00") else 3)


def test_stored_outputs_can_be_read_without_a_kernel(solved):
    pictures = [o.data for o in outputs(solved) if "image/png" in o.get("data", {})]
    assert all(re.search('alt="[^"]{20,}"', picture["text/html"]) for picture in pictures)
    assert any("move the controls" in picture["text/html"] for picture in pictures)
    assert "widget-view" not in json.dumps(solved)
    assert not [output for output in outputs(solved) if output.get("name") == "stderr"]


def test_links_lead_to_lessons(path, solved):
    text = "\n".join(cell.source for cell in solved.cells)
    targets = re.findall(r"\]\((\S+\.ipynb)\)", text)
    assert targets
    assert all((path.parent / target).is_file() for target in targets)


def test_the_learner_copy_folds_each_solution(path, solved):
    copy = learner_copy(solved)
    nbformat.validate(copy)
    assert not outputs(copy)
    assert "SOLUTION" not in json.dumps(copy)
    folded = [cell.source for cell in copy.cells if "Worked solution" in cell.source]
    answers = [cell.source for cell in solved.cells if "BEGIN SOLUTION" in cell.source]
    assert len(folded) == len(exercises_of(path))
    for fold, answer in zip(folded, answers, strict=True):
        assert "\n".join(line for line in answer.splitlines() if "SOLUTION" not in line) in fold


def test_each_claim_names_cells_of_its_lesson(path):
    assert checks_in(claims_file(path))
    assert not untied(claims_file(path), path)


SAMPLE_CLAIMS = """
from prose import said_in

@said_in("first", "last")
def it_is_small(rate):
    assert rate < 0.01

@said_in("middle")
def it_is_positive(rate):
    assert rate > 0
"""


@pytest.fixture
def sample(tmp_path):
    """A file of claims, and its notebook."""
    file, notebook = tmp_path / "claims.py", tmp_path / "lesson.ipynb"
    file.write_text(SAMPLE_CLAIMS)
    texts = {"first": "The rate\nis small.", "middle": "It is positive.", "last": "It is below 1%."}
    cells = [nbformat.v4.new_markdown_cell(text, id=name) for name, text in texts.items()]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), notebook)
    return file, notebook


def test_a_claim_fails_if_it_names_a_missing_cell_or_none(sample, capsys):
    file, _ = sample
    file.write_text(SAMPLE_CLAIMS.replace("last", "gone").replace('@said_in("middle")', ""))
    assert untied(*sample) == ["it_is_small: gone", "it_is_positive: no cell is named"]
    print_failures(*sample, {"rate": 0.005})
    assert "it_is_small: gone" in capsys.readouterr().out


def test_a_false_claim_is_shown_with_the_present_text_of_its_cells(sample, capsys):
    _, notebook = sample
    notebook.write_text(notebook.read_text().replace("below", "under"))
    print_failures(*sample, {"rate": 0.005})
    assert not capsys.readouterr().out
    print_failures(*sample, {"rate": 0.5})
    shown = capsys.readouterr().out
    assert shown.startswith("it_is_small fails.\nCell first says:\n  > The rate\n  > is small.\n")
    assert "Cell last says:\n  > It is under 1%." in shown
    assert "assert rate < 0.01" in shown
    assert "positive" not in shown


def test_a_claim_fails_if_its_variable_has_left_the_lesson(sample, capsys):
    print_failures(*sample, {})
    assert capsys.readouterr().out.count("required positional argument: 'rate'") == 2


def test_the_prose_is_true_under_another_seed(path, solved, lesson_seed):
    notebook = with_seed(solved, lesson_seed)
    notebook.cells.append(nbformat.v4.new_code_cell(checking_cell(path)))
    false_claims = "".join(output.text for output in run(notebook).cells[-1].outputs)
    assert not false_claims, false_claims
