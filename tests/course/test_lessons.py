import json
import re

import nbformat
import pytest
from prose import PRELUDE, claims_of

from pdlab.course.catalogue import lessons
from pdlab.course.copies import learner_copy
from pdlab.course.exercises import EXERCISES
from pdlab.course.running import run


@pytest.fixture(params=lessons(), ids=lambda path: path.stem)
def path(request):
    return request.param


@pytest.fixture
def solved(path):
    return nbformat.read(path, as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def verdicts(notebook):
    texts = (output.get("data", {}).get("text/plain", "") for output in outputs(notebook))
    return [found.groups() for t in texts if (found := re.match(r"Exercise (\S+): (.*?)\.", t))]


def exercises_of(path):
    return [name for name in EXERCISES if name.startswith(path.name[:2])]


def test_the_stored_solutions_pass_their_checks(path, solved):
    assert verdicts(solved) == [(name, "correct") for name in exercises_of(path)]
    assert len(exercises_of(path)) == (0 if path.name.startswith("00") else 3)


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


def test_the_untouched_learner_copy_runs(path, solved):
    done = run(learner_copy(solved))
    assert verdicts(done) == [(name, "not attempted") for name in exercises_of(path)]
    assert not [output for output in outputs(done) if output.get("name") == "stderr"]


def test_the_prose_is_true_of_the_results(path, solved, lesson_seed):
    (parameters,) = [c for c in solved.cells if "parameters" in c.metadata.get("tags", [])]
    parameters.source = f"SEED = {lesson_seed}"
    judge = f"for claim in {claims_of(path.name[:2])!r}:\n    if not eval(claim): print(claim)"
    solved.cells.append(nbformat.v4.new_code_cell(f"{PRELUDE}\n{judge}"))
    false_claims = "".join(output.text for output in run(solved).cells[-1].outputs)
    assert not false_claims
