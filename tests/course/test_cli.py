import json
import os
import socket
import subprocess
import sys
import time
from urllib.request import ProxyHandler, build_opener

import pytest

from pdlab.cli import main
from pdlab.course.catalogue import lessons


def test_init_writes_what_is_missing_and_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init"]) == 0
    first, second, *_ = written = sorted((tmp_path / "pdlab-course").iterdir())
    assert [path.name for path in written] == [path.name for path in lessons()]
    original = second.read_bytes()
    first.write_text("my work")
    second.unlink()
    assert main(["init", "pdlab-course"]) == 0
    assert (first.read_text(), second.read_bytes()) == ("my work", original)
    assert "Wrote 1 lesson to" in capsys.readouterr().out


def test_a_file_in_the_folders_place(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(["init", str(tmp_path / "taken")]) == 1
    assert "Name a folder" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"


@pytest.mark.skipif(os.name != "posix", reason="stops the server with a POSIX signal")
def test_lab_serves_lesson_00(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port", str(port)]
    private = {
        f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "RUNTIME", "DATA")
    }
    server = subprocess.Popen(
        [sys.executable, "-m", "pdlab", "lab", "my course", *options],
        cwd=tmp_path,
        env=os.environ | private | {"JUPYTER_TOKEN": "test"},
    )

    def get(route):
        return build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/{route}?token=test")

    try:
        for _ in range(300):
            try:
                get("api/status").close()
                break
            except OSError:
                assert server.poll() is None
                time.sleep(0.2)
        with get("") as page:
            assert "/lab/tree/00_start_here.ipynb" in page.url
        with get("api/contents/00_start_here.ipynb") as reply:
            assert json.load(reply)["content"]["cells"][0]["source"].startswith("# 00")
    finally:
        server.terminate()
        server.wait()
