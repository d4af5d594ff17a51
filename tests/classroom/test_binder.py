import json
import os
import subprocess
import tomllib
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_notebook
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from pdlab.classroom.catalogue import lessons
from pdlab.classroom.copies import FOLDER
from pdlab.classroom.running import run

ROOT = Path(__file__).parents[2]
BINDER = ROOT / "binder"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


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


@pytest.mark.skipif(os.name != "posix", reason="runs a shell script")
def test_the_build_removes_the_solved_lessons_and_survives_without_the_data(tmp_path):
    (solved := tmp_path / "lessons").mkdir()
    (solved / lessons()[0].name).touch()
    for name in ("python", "jupyter", "pdlab"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@"\n[ "$1" != data ]\n')
        (tmp_path / name).chmod(0o755)
    (tmp_path / "timeout").write_text('#!/bin/sh\nshift\n"$@"\n')  # macOS has none
    (tmp_path / "timeout").chmod(0o755)
    path = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "REPO_DIR": str(tmp_path)}
    command = ["bash", BINDER / "postBuild"]
    built = subprocess.check_output(command, cwd=tmp_path, env=path, text=True)
    assert not solved.exists()
    assert "pdlab data\nThe real data could not be fetched" in built


@pytest.mark.skipif(os.name != "posix", reason="runs a shell script")
def test_the_server_is_started_with_room_for_uploads():
    command = [BINDER / "start", "printenv", "PDLAB_UPLOAD_MB"]
    assert subprocess.check_output(command, text=True) == "100\n"


def test_a_lessons_import_tells_the_idle_limits_on_binder_only(monkeypatch):
    monkeypatch.delenv("BINDER_LAUNCH_HOST", raising=False)
    elsewhere = "import importlib, os, pdlab.course"
    there = "os.environ['BINDER_LAUNCH_HOST'] = 'binder'; importlib.reload(pdlab.course);"
    ran = run(new_notebook(cells=[new_code_cell(elsewhere), new_code_cell(there)]))
    assert not ran.cells[0].outputs
    (notice,) = [output.data["text/markdown"] for output in ran.cells[1].outputs]
    assert all(words in notice for words in ["10 minutes", "File ▸ Download", FOLDER])
