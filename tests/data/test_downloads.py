"""Every test here downloads from a local server, or not at all."""

import hashlib
import os
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from pdlab import DataError, cli, datasets
from pdlab.course import bank_failures
from pdlab.data import downloads
from pdlab.data.downloads import SOURCES

FILES = {
    "firms": b"company_name,status_label,year,%s\nC_1,alive,1999.0%s\n"
    % (b",".join(b"X%d" % i for i in range(1, 19)), b",1" * 18),
    "banks": b"NAME,PSTALP,CHCLASS1,RESTYPE,RESTYPE1,FAILDATE,QBFASSET,QBFDEP,QBFEQ,COST\n"
    b"A,TX,N,FAILURE,PA,2/1/2009,200,180,5,50\n",
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.server.silent:
            self.server.closing.wait()
        elif (content := self.server.files.get(self.path[1:])) is None:
            self.send_error(404)
        else:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    http.files, http.asked, http.silent, http.closing = dict(FILES), [], False, threading.Event()
    threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
    for name, source in SOURCES.items():
        checksum = min(downloads.checksums(FILES[name]))
        url = f"http://127.0.0.1:{http.server_port}/{name}"
        monkeypatch.setitem(SOURCES, name, replace(source, url=url, checksum=checksum))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("PDLAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PDLAB_DATA", raising=False)
    monkeypatch.delenv("PDLAB_OFFLINE", raising=False)
    yield http
    http.closing.set()
    http.shutdown()
    http.server_close()


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """Runs `pdlab lab`, and gives 0 only if that gets as far as starting JupyterLab."""
    monkeypatch.setattr(
        "pdlab.cli.init.write_course", lambda folder, **_: {folder / "00.ipynb": True}
    )
    monkeypatch.setattr("pdlab.cli.lab._launch", lambda *_: 0)
    return lambda: cli.main(["lab", str(tmp_path)])


def test_the_blob_id_is_that_of_git():
    # echo 'test content' | git hash-object --stdin
    assert "git:d670460b4b4aece5915caf5c68d12f560a9fe3e4" in downloads.checksums(b"test content\n")


def test_a_download_is_cached_and_then_serves_offline(server, monkeypatch):
    monkeypatch.setenv("PDLAB_OFFLINE", "1")
    with pytest.raises(DataError, match="PDLAB_OFFLINE forbids"):
        datasets.us_bankruptcy()
    monkeypatch.setenv("PDLAB_OFFLINE", "0")
    first = datasets.us_bankruptcy()
    monkeypatch.setenv("PDLAB_OFFLINE", "1")
    assert datasets.us_bankruptcy().frame.equals(first.frame)
    assert server.asked == ["/firms"]


def test_the_cache_of_the_first_release_serves_offline(monkeypatch):
    old = FILES["firms"].replace(b"C_1", b"C_old")
    earlier = f"sha256:{hashlib.sha256(old).hexdigest()}"
    monkeypatch.setitem(SOURCES, "firms", replace(SOURCES["firms"], earlier_checksum=earlier))
    monkeypatch.setenv("PDLAB_OFFLINE", "1")
    downloads.cache().mkdir()
    (downloads.cache() / "american_bankruptcy_dataset.csv").write_bytes(old)
    assert datasets.us_bankruptcy().frame["firm"].tolist() == ["C_old"]


def test_a_damaged_cache_is_named_and_replaced(capsys):
    downloads.store(SOURCES["firms"], FILES["firms"][:-3])
    assert cli.main(["data", "--status"]) == 1
    assert "damaged" in capsys.readouterr().out
    assert len(datasets.us_bankruptcy()) == 1


@pytest.mark.parametrize(("content", "words"), [(b"<html>Log in", "checksum"), (None, "404")])
def test_a_bad_answer_leaves_nothing_behind(server, content, words):
    server.files["firms"] = content
    with pytest.raises(DataError, match=f"{words}.*pdlab data.*PDLAB_DATA"):
        datasets.us_bankruptcy()
    assert not list(downloads.cache().glob("*"))


def test_a_cache_that_cannot_be_written(capsys):
    downloads.cache().write_text("a file in the folder's place")
    assert cli.main(["data"]) == 1
    assert "Set PDLAB_CACHE" in capsys.readouterr().out


def test_pdlab_data_may_hold_only_one_of_the_files(server, tmp_path, monkeypatch):
    (tmp_path / "mine.csv").write_bytes(FILES["firms"])
    monkeypatch.setenv("PDLAB_DATA", str(tmp_path / "mine.csv"))
    assert cli.main(["data"]) == 0
    assert server.asked == ["/banks"]
    monkeypatch.setenv("PDLAB_DATA", str(tmp_path / "misspelt"))
    with pytest.raises(DataError, match="which PDLAB_DATA names"):
        datasets.us_bank_failures()


def test_the_command_fetches_each_file_once(server, capsys):
    assert cli.main(["data", "--status"]) == 1
    assert capsys.readouterr().out.count(": missing") == 2
    assert not server.asked
    assert [cli.main(["data"]), cli.main(["data"])] == [0, 0]
    assert capsys.readouterr().out.count(": ready (checked)") == 4
    assert server.asked == ["/firms", "/banks"]


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_a_file_fetched_by_hand_is_known_by_its_content(server, tmp_path, line_end):
    (tmp_path / "download (1).txt").write_bytes(FILES["banks"].replace(b"\n", line_end))
    assert cli.main(["data", str(tmp_path / "download (1).txt")]) == 0
    assert datasets.us_bank_failures()["loss_rate"].tolist() == [0.25]
    assert not server.asked


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"<html>", "checksum differs"), (b"name,fyear,X1\n", "2024 release"), (None, "be read")],
)
def test_other_files_are_not_installed(tmp_path, capsys, content, words):
    if content:
        (tmp_path / "file.csv").write_bytes(content)
    assert cli.main(["data", str(tmp_path / "file.csv")]) == 1
    assert words in capsys.readouterr().err
    assert not downloads.cache().exists()


def test_lab_fetches_the_data_once(server, lab):
    assert [lab(), lab()] == [0, 0]
    assert server.asked == ["/firms", "/banks"]


def test_a_silent_network_is_waited_for_only_once(server, lab, monkeypatch, capsys):
    monkeypatch.setattr(downloads, "BRIEF_SILENCE", 0.2)
    server.silent = True
    assert lab() == 0
    assert "did not arrive in time" in capsys.readouterr().out
    server.silent = False
    monkeypatch.setattr(downloads, "BRIEF_SILENCE", 30)
    assert not bank_failures().real
    assert cli.main(["data"]) == 0  # asking for it always tries
    assert bank_failures().real


def test_a_lesson_tries_again_after_the_pause():
    downloads.cache().mkdir()
    (downloads.cache() / "timed-out").touch()
    os.utime(downloads.cache() / "timed-out", (0, 0))
    assert bank_failures().real


def test_a_look_up_that_never_returns_is_abandoned(server, monkeypatch):
    monkeypatch.setattr(downloads, "BRIEF_SILENCE", 0.2)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: server.closing.wait() and [])
    with pytest.raises(DataError, match="in time"):
        downloads.download(SOURCES["banks"], brief=True)


def test_only_a_brief_download_has_a_limit_in_all(monkeypatch):
    monkeypatch.setattr(downloads, "BRIEF_LIMIT", -1)
    with pytest.raises(DataError, match="in time"):
        downloads.download(SOURCES["banks"], brief=True)
    assert downloads.download(SOURCES["banks"]).read_bytes() == FILES["banks"]
