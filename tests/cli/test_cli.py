import io
import json
import os
import signal
import subprocess
import sys

import nbformat
import pytest
import websocket
from jupyter_client.session import Session
from jupyter_server.services.kernels.connection.base import serialize_binary_message
from lab_server import TOKEN, serve

from pdlab.classroom.catalogue import lessons
from pdlab.classroom.copies import SOLUTION_FOLD, glossary, learner_copy, settings_of
from pdlab.cli import _COMMANDS, main


def test_init_writes_what_is_missing_and_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    first, second, *_ = written = sorted((tmp_path / "pdlab-course").glob("*.ipynb"))
    assert [path.name for path in written] == [path.name for path in lessons()]
    original = second.read_bytes()
    first.write_text("my work")
    second.unlink()
    assert main(["init", "pdlab-course"]) == 0
    assert (first.read_text(), second.read_bytes()) == ("my work", original)
    assert "Wrote 1 lesson to" in capsys.readouterr().out


def test_the_glossary_is_written_but_never_over_the_learners_notes(tmp_path):
    main(["init", str(tmp_path)])
    assert (tmp_path / "glossary.md").read_text("utf-8") == glossary()
    (tmp_path / "glossary.md").write_text("my notes")
    main(["init", str(tmp_path)])
    assert (tmp_path / "glossary.md").read_text() == "my notes"


def test_a_file_in_the_folders_place(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(["init", str(tmp_path / "taken")]) == 1
    assert "Name a folder" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"


def test_an_assignment_differs_only_in_its_seed_and_solutions(tmp_path):
    assert main(["init", str(tmp_path / "plain")]) == 0
    assert main(["init", str(tmp_path / "set"), "--no-solutions", "--seed", "0"]) == 0
    for lesson in lessons():
        plain, assigned = (nbformat.read(tmp_path / f / lesson.name, 4) for f in ("plain", "set"))
        nbformat.validate(assigned)
        shared = [cell for cell in plain.cells if not cell.source.startswith(SOLUTION_FOLD)]
        for cell, theirs in zip(shared, assigned.cells, strict=True):
            expected = cell.source
            if "parameters" in cell.metadata.get("tags", []):
                assert "SEED = 1" in expected
                expected = expected.replace("SEED = 1", "SEED = 0")
            assert theirs.source == expected


def test_a_lesson_written_again_matches_the_assignment(tmp_path):
    main(["init", str(tmp_path), "--no-solutions", "--seed", "7"])
    lesson = tmp_path / lessons()[1].name
    old = lesson.rename(tmp_path / "mine.ipynb")
    main(["init", str(tmp_path)])
    assert lesson.read_bytes() == old.read_bytes()


def test_options_that_cannot_reach_old_notebooks_say_so(tmp_path, capsys):
    main(["init", str(tmp_path), "--no-solutions"])
    main(["init", str(tmp_path), "--no-solutions"])
    assert not capsys.readouterr().err
    main(["init", str(tmp_path), "--seed", "2"])
    assert "name a new folder" in capsys.readouterr().err


@pytest.mark.parametrize("seed", ["-1", "1.5", "anna"])
def test_a_bad_seed(seed, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["init", str(tmp_path), "--seed", seed])
    assert "whole number" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["init", "lab", "status", "update", *_COMMANDS])
def test_each_command_is_listed_and_has_its_own_help(command, capsys):
    for words, expected in [([], f"\n    {command} "), ([command], f"usage: pdlab {command} ")]:
        with pytest.raises(SystemExit, match="0"):
            main([*words, "--help"])
        assert expected in capsys.readouterr().out


def test_a_letter_that_the_console_lacks(tmp_path, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["init", str(tmp_path / "Łukasz Müller")]) == 0
    assert "\\u0141ukasz Müller" in console.buffer.getvalue().decode("cp1252")


SLOW_TO_STOP = """
import time
try:
    print("serving", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(1)  # subprocess.call allows a quarter of a second
    raise SystemExit(7)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl-C as a POSIX signal")
def test_on_windows_ctrl_c_waits_for_the_server_to_stop():
    parent = (
        "import signal, subprocess, sys; from pdlab.cli.lab import _run_to_its_end\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "class Announced(subprocess.Popen):\n"
        "    def wait(self): print('waiting', flush=True); return super().wait()\n"
        "subprocess.Popen = Announced\n"
        "sys.exit(_run_to_its_end([sys.executable, '-c', sys.argv[1]]))"
    )
    command = [sys.executable, "-c", parent, SLOW_TO_STOP]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as console:
        assert console.stdout.readline() and console.stdout.readline()  # both have started
        os.killpg(console.pid, signal.SIGINT)  # to every process, as a console does
        assert console.wait() == 7


def answers_a_message_of(size, server):
    """Whether a kernel gets a message that carries `size` bytes, as a widget's upload does."""
    with server.request("api/kernels", {}) as reply:
        route = f"api/kernels/{json.load(reply)['id']}/channels?token={TOKEN}"
    message = Session().msg("comm_info_request", {}) | {"channel": "shell"}
    link = websocket.create_connection(f"ws{server.url[4:]}{route}", 120, http_no_proxy=["*"])
    try:
        link.send_binary(serialize_binary_message(message | {"buffers": [bytes(size)]}))
        while text := link.recv():
            if json.loads(text)["parent_header"].get("msg_id") == message["msg_id"]:
                return True
        return False
    finally:
        link.close()


@pytest.mark.skipif(os.name != "posix", reason="stops the server with a POSIX signal")
def test_lab_completes_an_assignment_serves_lesson_00_and_takes_100_mb(tmp_path):
    main(["init", str(tmp_path / "my course"), "--no-solutions", "--seed", "7"])
    (tmp_path / "my course" / "00_start_here.ipynb").unlink()
    with serve(["pdlab", "lab", "my course"], tmp_path, tmp_path) as server:
        with server.request("") as page:
            assert "/lab/tree/00_start_here.ipynb" in page.url
        with server.request("api/contents/00_start_here.ipynb") as reply:
            notebook = json.load(reply)["content"]
        assert answers_a_message_of(100 * 2**20, server)
    assert notebook["cells"][0]["source"].startswith("# 00")
    assert settings_of(notebook) == {"solutions": False, "seed": 7}


def test_init_and_status_load_little_and_write_what_nbformat_would(tmp_path):
    code = (
        "import sys; from pdlab.cli import main\n"
        "main(['init', sys.argv[1]]), main(['status', sys.argv[1]])\n"
        "assert not {'nbformat', 'matplotlib', 'pdlab.course', 'scipy.stats'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True, capture_output=True)
    for lesson in lessons():
        expected = nbformat.writes(learner_copy(nbformat.read(lesson, as_version=4))) + "\n"
        assert (tmp_path / lesson.name).read_text("utf-8") == expected
