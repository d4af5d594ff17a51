import json
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from pdlab.course.catalogue import lessons
from pdlab.course.copies import FOLDER

ROOT = Path(__file__).parents[2]
BINDER = ROOT / "binder"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_pins_meet_the_packages_requirements():
    lines = (BINDER / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for needed in map(Requirement, PROJECT["dependencies"]):
        assert pins[needed.name] in needed.specifier, needed
    python = (BINDER / "runtime.txt").read_text().strip().removeprefix("python-")
    assert python in SpecifierSet(PROJECT["requires-python"])


def test_binder_lands_on_the_learners_first_lesson():
    layout = json.loads((BINDER / "workspace.json").read_text())["data"]["layout-restorer:data"]
    assert layout["main"]["current"] == f"notebook:{FOLDER}/{lessons()[0].name}"
    assert f"pdlab init {FOLDER}\n" in (BINDER / "postBuild").read_text()
