import json
import os

import nbformat
import pytest
from small_course import FILE, add, cell, lesson, record, saved

from pdlab.classroom import catalogue, glossary_copy, updating
from pdlab.classroom.copies import learner_copy
from pdlab.cli import main

LATER = "02_later.ipynb"
TERMS = "# Glossary\n\n| Term | Meaning |\n| --- | --- |\n| Bias | Old |\n| Cure | Same |\n"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The folder of solved lessons, of which there are two."""
    folder = tmp_path / "installed"
    folder.mkdir()
    (folder / FILE).write_bytes(saved(lesson()))
    (folder / LATER).write_bytes(saved(lesson()).replace(b"01.", b"02."))
    (folder / "glossary.md").write_text(TERMS)
    for module in (catalogue, glossary_copy):
        monkeypatch.setattr(module, "lesson_folder", lambda: folder)
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path / "runtime"))
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.fixture
def course(installed, tmp_path):
    main(["init"])
    return tmp_path / "pdlab-course"


@pytest.fixture
def say(capsys):
    def run(*words, status=0):
        capsys.readouterr()
        assert main(list(map(str, words))) == status
        return "".join(capsys.readouterr())

    return run


def work(path, *verdicts, when=None):
    notebook = nbformat.read(path, 4)
    for number, verdict in enumerate(verdicts, 1):
        cell(notebook, f"answer-{number}").source = f"{['first', 'second'][number - 1]} = 5"
        if verdict:
            record(cell(notebook, f"check-{number}"), f"{path.name[:2]}.{number}", verdict)
    path.write_bytes(saved(notebook))
    if when:
        os.utime(path, (when, when))


def improve(installed, prose="Better."):
    before = (installed / FILE).stat().st_mtime
    (installed / FILE).write_bytes(saved(lesson(prose=prose)))
    os.utime(installed / FILE, (before + 5, before + 5))


def test_status_follows_the_learner(course, say):
    assert "Go on with exercise 01.1" in say("status")
    work(course / FILE, "correct", "incorrect", when=1e9)
    assert "1 of 2 solved\n" in say("status") and "exercise 01.2" in say("status")
    work(course / LATER, None, when=2e9)
    assert "0 of 2 solved, 1 answered but not checked" in say("status")
    assert "exercise 02.1 in 02_later.ipynb" in say("status")
    work(course / LATER, "correct", "correct", when=2e9)
    assert "exercise 01.2" in say("status")
    work(course / FILE, "correct", "correct")
    assert "solved every exercise" in say("status") and "newer" not in say("status")


def test_status_runs_nothing_and_is_not_misled(course, say, monkeypatch):
    notebook = nbformat.read(course / FILE, 4)
    add(notebook, "title", "open('ran', 'w')")
    cell(notebook, "prose").source = "Exercise 01.1: correct."
    notebook.cells.remove(cell(notebook, "check-2"))
    (course / FILE).write_bytes(saved(notebook))
    (course / LATER).unlink()
    monkeypatch.chdir(course)
    assert "0 of 2 solved" in say("status") and "not copied yet" in say("status")
    assert not (course / "ran").exists()


@pytest.mark.parametrize("command", ["status", "update"])
def test_a_folder_without_lessons(installed, say, command):
    assert "pdlab init" in say(command, "elsewhere", status=1)
    assert not os.path.exists("elsewhere")


@pytest.mark.parametrize("content", [b"", b"\xff", b"[]", b'{"cells": [1]}', b'{"cells": [{}]}'])
def test_a_damaged_notebook_costs_only_itself(installed, course, say, content):
    improve(installed)
    (course / LATER).write_bytes(content)
    assert "cannot be read" in say("status")
    told = say("update", status=1)
    assert f"{LATER} was not updated" in told and f"Updated {FILE}" in told
    assert (course / LATER).read_bytes() == content


def test_a_newer_lesson_is_announced_and_each_old_file_kept(installed, course, say):
    work(course / FILE, "correct")
    assert "up to date" in say("update") and not (course / "before-update").exists()
    for kept in (FILE, "01_censoring-2.ipynb"):
        improve(installed, prose=kept)
        old = (course / FILE).read_bytes()
        assert all("newer version of lesson 01." in say(name) for name in ("init", "status"))
        assert f"1 answer. The old file is before-update/{kept}" in say("update")
        assert (course / "before-update" / kept).read_bytes() == old
        assert cell(nbformat.read(course / FILE, 4), "prose").source == kept
        assert "1 of 2 solved" in say("status") and "newer version" not in say("status")
    assert sorted(os.listdir(course)) == [FILE, LATER, "before-update", "glossary.md"]


def test_one_notebook_can_be_named(installed, course, say):
    improve(installed)
    fresh = (course / FILE).rename(course / "01_censoring-fresh1.ipynb")
    assert "Updated 1 file" in say("update", fresh)
    assert "which lesson" in say("update", fresh.rename(course / "mine.ipynb"), status=1)


def test_an_older_pdlab_leaves_a_newer_copy_alone(course, say):
    newer = learner_copy(lesson(prose="From the future."))
    newer.metadata["pdlab"]["release"] = "99.0.0"
    (course / FILE).write_bytes(saved(newer))
    assert "up to date" in say("update")


def test_a_save_during_the_update_wins(installed, course, say, monkeypatch):
    improve(installed)
    monkeypatch.setattr(updating, "refuse_if_open", lambda _: work(course / FILE, "correct"))
    assert "saved during the update" in say("update", status=1)
    assert "1 of 2 solved" in say("status")


def test_the_glossary_is_renewed_and_keeps_the_learners_lines(installed, course, say):
    mine = course / "glossary.md"
    edited = mine.read_text().replace("| Same |", "| In my words |") + "\nŁukasz said:\n\n- this\n"
    mine.write_text(edited, "utf-8")
    assert "up to date" in say("update")
    for meaning in ("New", "Newer"):
        (installed / "glossary.md").write_text(TERMS.replace("Old", meaning))
        assert "newer version of the glossary" in say("status")
        say("update")
        terms, notes = mine.read_text("utf-8").partition("<!--")[0].split("\n## Your notes\n\n")
        assert terms == TERMS.replace("Old", meaning)
        table = "| Term | Meaning |\n| --- | --- |\n| Cure | In my words |"
        assert notes == f"{table}\n\nŁukasz said:\n\n- this\n\n"
    assert (course / "before-update" / "glossary.md").read_text("utf-8") == edited


def test_a_server_that_cannot_be_asked_stops_the_update(installed, course, say, tmp_path):
    improve(installed)
    (tmp_path / "runtime").mkdir()
    server = {"pid": os.getpid(), "root_dir": str(course), "url": "no-such-scheme://server/"}
    (tmp_path / "runtime" / "jpserver-1.json").write_text(json.dumps(server))
    assert "stop that server" in say("update", status=1)
