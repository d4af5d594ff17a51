import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
import small_course
from jupyter_core.paths import ENV_JUPYTER_PATH
from lab_server import TOKEN, serve

from pdlab.classroom.catalogue import lessons
from pdlab.classroom.copies import glossary, learner_copy
from pdlab.cli import main

FILE = "01_censoring.ipynb"
BUNDLE = Path(__file__).parents[2] / "widgets" / "labextension" / "bundle"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def private(tmp_path_factory):
    return tmp_path_factory.mktemp("jupyter")


@pytest.fixture(scope="module")
def hub(home, private):
    """Under a prefix, as JupyterHub serves each user."""
    with serve(["jupyterlab"], home, private, "/user/ada/") as server:
        yield server


@pytest.fixture(autouse=True)
def empty_home(home):
    for path in home.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def copy(hub, **body):
    with hub.request("pdlab/lessons", {"id": "01"} | body) as reply:
        assert reply.status == 200, reply.read()
        return json.load(reply)["path"]


def test_pip_installed_the_committed_bundle():
    installed = Path(ENV_JUPYTER_PATH[0]) / "labextensions" / "pdlab-labextension"
    for file in [BUNDLE / "package.json", *(BUNDLE / "static").iterdir()]:
        twin = installed / file.relative_to(BUNDLE)
        assert twin.is_file() and twin.read_bytes() == file.read_bytes(), "Run pip install -e ."


def test_the_catalogue(hub):
    with hub.request("pdlab/lessons") as reply:
        entries = json.load(reply)
    assert [entry["file"] for entry in entries] == [path.name for path in lessons()]
    assert entries[1]["label"] == "01 Censoring"
    assert all(5 < len(entry["label"]) < 32 for entry in entries)  # it must fit a card


@pytest.mark.parametrize("token", [None, "wrong"])
@pytest.mark.parametrize("body", [None, {"id": "01"}])
def test_a_login_is_required(hub, home, token, body):
    with hub.request("pdlab/lessons", body, token) as reply:
        assert reply.status == 403
    assert not list(home.iterdir())


@pytest.mark.parametrize(
    "body",
    [
        *({"id": name} for name in ["99", "1", 1, ["01"], None, FILE, "../01"]),
        *({"id": "01", "folder": folder} for folder in ["..", "a/../..", 1]),
        {"id": "01", "fresh": "no"},
        ["01"],
    ],
    ids=str,
)
def test_bad_requests_write_nothing(hub, home, body):
    with hub.request("pdlab/lessons", body) as reply:
        assert reply.status == 400
        assert "must be" in json.load(reply)["message"]
    assert not list(home.iterdir())


def test_a_missing_lesson_is_copied_and_no_other(hub, home):
    assert copy(hub) == f"pdlab-course/{FILE}"
    (written,) = (home / "pdlab-course").glob("*.ipynb")
    solved = nbformat.read(lessons()[1], as_version=4)
    assert nbformat.read(written, as_version=4) == learner_copy(solved)


def test_work_is_never_overwritten(hub, home):
    (home / FILE).write_text("my work")
    assert copy(hub) == FILE
    with ThreadPoolExecutor() as clicks:
        fresh = sorted(clicks.map(lambda _: copy(hub, fresh=True), range(3)))
    assert fresh == [f"01_censoring-fresh{number}.ipynb" for number in (1, 2, 3)]
    assert (home / FILE).read_text() == "my work"


def test_the_glossary_comes_with_a_lesson_but_never_over_the_learners_notes(hub, home):
    (home / FILE).write_text("my work")
    copy(hub)
    assert (home / "glossary.md").read_text("utf-8") == glossary()
    (home / "glossary.md").write_text("my notes")
    copy(hub, fresh=True)
    assert (home / "glossary.md").read_text() == "my notes"


def test_copies_in_an_assignment_match_it(hub, home):
    main(["init", str(home / "week 1"), "--no-solutions", "--seed", "42"])
    assigned = nbformat.read(home / "week 1" / FILE, as_version=4)
    fresh = copy(hub, folder="week 1", fresh=True)
    (home / "week 1" / FILE).unlink()
    for path in (fresh, copy(hub, folder="week 1")):
        assert path.startswith("week 1/")
        assert nbformat.read(home / path, as_version=4) == assigned


def test_a_folder_without_lessons_leads_to_the_course(hub, home):
    (home / "other").mkdir()
    assert copy(hub, folder="other") == f"pdlab-course/{FILE}"
    (home / "00_start_here.ipynb").touch()  # as under `pdlab lab`
    assert copy(hub, folder="other") == FILE


def test_a_file_in_the_folders_place_is_kept(hub, home):
    (home / "pdlab-course").write_text("mine")
    with hub.request("pdlab/lessons", {"id": "01"}) as reply:
        assert reply.status == 400
        assert "pdlab-course" in json.load(reply)["message"]
    assert (home / "pdlab-course").read_text() == "mine"


def ask(hub, route, body=None):
    with hub.request(route, body) as reply:
        assert reply.status == 200, reply.read()
        return json.load(reply)


def test_progress_and_an_update(hub, home):
    assert ask(hub, "pdlab/progress")["outdated"] == [] and not list(home.iterdir())
    old = learner_copy(small_course.lesson(), solutions=False, seed=7)
    small_course.cell(old, "answer-1").source = "kaplan_meier_pd = 'mine'"
    small_course.record(small_course.cell(old, "check-1"), "01.1")
    folder = home / "week 1"
    folder.mkdir()
    (folder / FILE).write_bytes(small_course.saved(old))
    (folder / "glossary.md").write_text("my notes")
    (folder / lessons()[0].name).write_text("damaged")

    before = ask(hub, "pdlab/progress?folder=week%201")
    assert [state["summary"] for state in before["lessons"][:3]] == [
        *("cannot be read", "1 of 2 solved", "not copied yet")
    ]
    assert (before["next"], before["outdated"]) == ("01.2", [FILE, "glossary.md"])
    files = [*before["outdated"], lessons()[0].name, lessons()[2].name]
    results = ask(hub, "pdlab/update", {"folder": "week 1", "files": files})
    assert [result["updated"] for result in results] == [True, True, False, False]
    assert lessons()[2].name in results[3]["report"]
    assert (folder / "before-update" / FILE).read_bytes() == small_course.saved(old)
    assert "kaplan_meier_pd = 'mine'" in (folder / FILE).read_text("utf-8")
    assert (folder / "glossary.md").read_text("utf-8") == glossary("my notes")
    assert ask(hub, "pdlab/progress?folder=week%201")["outdated"] == []


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("progress?folder=..", None),
        ("update", {"folder": "..", "files": [FILE]}),
        *(("update", body) for body in [{}, [], {"files": FILE}, {"files": ["notes.txt"]}]),
    ],
    ids=str,
)
def test_progress_and_update_need_a_login_and_a_sound_request(hub, route, body):
    for token, status in [(None, 403), (TOKEN, 400)]:
        with hub.request(f"pdlab/{route}", body, token) as reply:
            assert reply.status == status


def answered(*verdicts):
    old = learner_copy(small_course.lesson())
    for number, verdict in enumerate(verdicts, 1):
        small_course.record(small_course.cell(old, f"check-{number}"), f"01.{number}", verdict)
    return small_course.saved(old)


def test_the_backups_are_never_the_course(hub, home):
    kept = home / "week 1" / "before-update"
    kept.mkdir(parents=True)
    (kept / FILE).write_bytes(answered("correct"))
    (kept.parent / FILE).write_bytes(answered())
    assert ask(hub, "pdlab/progress?folder=week%201/before-update")["folder"] == "week 1"
    assert copy(hub, id="02", folder="week 1/before-update") == f"week 1/{lessons()[2].name}"
    (result,) = ask(hub, "pdlab/update", {"folder": "week 1/before-update", "files": [FILE]})
    assert "backup" in result["report"]
    assert [path.read_bytes() for path in kept.iterdir()] == [answered("correct")]


def test_the_solved_lessons_are_not_the_learners(hub, home):
    (home / "lessons").mkdir()
    shutil.copy(lessons()[1], home / "lessons")
    found = ask(hub, "pdlab/progress?folder=lessons")
    assert (found["folder"], found["outdated"]) == ("pdlab-course", [])
    assert not any(state["solved"] for state in found["lessons"])
    assert copy(hub, folder="lessons") == f"pdlab-course/{FILE}"
    assert not ask(hub, "pdlab/update", {"folder": "lessons", "files": [FILE]})[0]["updated"]
    assert [path.read_bytes() for path in home.glob("lessons/*")] == [lessons()[1].read_bytes()]


def test_go_on_leads_to_a_fresh_copy_even_after_an_update(hub, home):
    (home / FILE).write_bytes(answered("incorrect"))
    os.utime(home / FILE, (1e9, 1e9))
    (home / "01_censoring-fresh1.ipynb").write_bytes(answered("correct"))
    assert ask(hub, "pdlab/update", {"files": [FILE]})[0]["updated"]
    found = ask(hub, "pdlab/progress")
    assert (found["next"], found["file"]) == ("01.2", "01_censoring-fresh1.ipynb")


def test_half_a_notebook_is_set_aside_and_written_again(hub, home):
    (home / FILE).write_bytes(answered()[:200])
    assert copy(hub) == FILE
    assert nbformat.read(home / FILE, 4) == learner_copy(nbformat.read(lessons()[1], 4))
    assert (home / "before-update" / FILE).read_bytes() == answered()[:200]
    assert not list(home.rglob("*.part"))


@pytest.mark.skipif(sys.platform != "linux", reason="limits the size of another process's files")
def test_a_write_that_fails_leaves_no_half_file(hub, home, private):
    """Each write stops at a limit, as on a full disk."""
    import resource

    (home / FILE).write_bytes(old := answered("correct"))
    with hub.request("pdlab/progress"):  # which imports pdlab, and may write its bytecode
        (record,) = private.glob("RUNTIME/jpserver-*.json")
    server = json.loads(record.read_bytes())["pid"]
    usual = resource.prlimit(server, resource.RLIMIT_FSIZE)
    try:
        for limit, backups in [(100, []), (len(old) + 100, [old])]:
            resource.prlimit(server, resource.RLIMIT_FSIZE, (limit, usual[1]))
            assert not ask(hub, "pdlab/update", {"files": [FILE]})[0]["updated"]
            assert [path.read_bytes() for path in home.glob("*/[!.]*")] == backups
            with hub.request("pdlab/lessons", {"id": "02"}) as reply:
                assert reply.status == 500
            assert [path.read_bytes() for path in home.glob("*.*") if path.is_file()] == [old]
    finally:
        resource.prlimit(server, resource.RLIMIT_FSIZE, usual)
