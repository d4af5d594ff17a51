"""Where the files of real data come from, and how they are found, fetched, checked and cached."""

from __future__ import annotations

import hashlib
import os
import queue
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from pdlab._files import write_whole
from pdlab._loops import progress_bar
from pdlab.errors import DataError

#: A download ends after this many seconds without an answer.
SILENCE = 30.0
#: A brief download, which the user did not ask for, ends sooner, and has a limit in all.
BRIEF_SILENCE, BRIEF_LIMIT = 4.0, 20.0
#: After a download has run out of time, no brief one starts for this many seconds.
PAUSE = 3600.0


@dataclass(frozen=True)
class Source:
    """A published file."""

    name: str
    url: str
    checksum: str  # "git:" and a git blob id, or "sha256:" and a digest
    megabytes: float  # roughly, for the progress bar
    file: str  # its name in the cache
    other_names: tuple[str, ...]  # by which it is also found in a folder
    earlier_checksum: str | None = None  # that of the file which pdlab 0.1.0 cached

    @property
    def remedy(self) -> str:
        return (
            f"Run `pdlab data`. If that fails, download {self.url} and run `pdlab data FILE`. "
            "To use another copy, pass its path or set PDLAB_DATA to its folder."
        )

    def recognises(self, content: bytes) -> bool:
        return not {self.checksum, self.earlier_checksum}.isdisjoint(checksums(content))


SOURCES = {
    "firms": Source(
        name="US bankruptcy",
        url="https://raw.githubusercontent.com/sowide/bankruptcy_dataset/"
        "a938168689545fdf0e5106f7e0567949e76c394e/american_bankruptcy_dataset.csv",
        checksum="git:e384d858eef607fd8ec5d6bc631dde5a10783f65",
        megabytes=13.2,
        file="american_bankruptcy_dataset.csv",
        other_names=("us_bankruptcy.csv",),
        earlier_checksum="sha256:1aff805af8d2f4368ffcd876814a4589e09905a9cbac289a7b780ed0f7a2478a",
    ),
    "banks": Source(
        name="US bank failures",
        url="https://raw.githubusercontent.com/shahzoor/banking/"
        "03a4ee324563b61f7ef727f7d8f994049a031e2d/data/failures.csv",
        checksum="sha256:ca1da152bc7f03548f0ca422e281d322dd0d80a59ea981862a0d500b1d95fa7d",
        megabytes=2.1,
        file="fdic_failures.csv",
        other_names=("failures.csv",),
    ),
}


def checksums(content: bytes) -> set[str]:
    """The git blob id and the SHA-256 of a file's content."""
    blob = hashlib.sha1(b"blob %d\0" % len(content) + content, usedforsecurity=False)
    return {f"git:{blob.hexdigest()}", f"sha256:{hashlib.sha256(content).hexdigest()}"}


def cache() -> Path:
    """The folder that downloads are kept in."""
    import pooch

    return Path(os.environ.get("PDLAB_CACHE") or pooch.os_cache("pdlab")).expanduser()


def offline() -> bool:
    """Whether the user has forbidden downloads."""
    return os.environ.get("PDLAB_OFFLINE", "").lower() not in ("", "0", "false", "no")


def find(source: Source, path: str | os.PathLike[str] | None = None) -> Path | None:
    """Look at `path`, or else in PDLAB_DATA and then in the cache. Download nothing."""
    given = path if path is not None else os.environ.get("PDLAB_DATA") or None
    if given is not None:
        place = Path(given).expanduser()
        names = [name + end for name in (*source.other_names, source.file) for end in (".gz", "")]
        # PDLAB_DATA may also name a file. That is the US bankruptcy file, under whatever name.
        itself = [place] if path is not None or source is SOURCES["firms"] else []
        for candidate in (*itself, *(place / name for name in names)):
            if os.path.isfile(candidate):
                return candidate
        if path is not None:
            problem = f"There is no {source.name} file at {place}."
            raise DataError(problem, source.remedy, argument="path")
        if not os.path.exists(place):
            problem = f"There is no {source.name} file at {place}, which PDLAB_DATA names."
            raise DataError(problem, "Correct PDLAB_DATA, or unset it.", argument="path")
    cached = cache() / source.file
    with suppress(OSError):
        if source.recognises(cached.read_bytes()):
            return cached
    return None


def download(source: Source, *, brief: bool = False) -> Path:
    """Fetch a file, check it and cache it. If `brief`, give up early on a slow network."""

    def failed(reason: str) -> DataError:
        return DataError(f"The {source.name} file {reason}.", source.remedy, argument="path")

    if offline():
        raise failed("was not found, and PDLAB_OFFLINE forbids downloading it")
    timed_out = cache() / "timed-out"
    with suppress(OSError):
        if brief and abs(time.time() - timed_out.stat().st_mtime) < PAUSE:
            raise failed("was not downloaded, as a recent try ran out of time")
    try:
        content = _receive(source, brief)
    except TimeoutError as error:
        with suppress(OSError):
            timed_out.parent.mkdir(parents=True, exist_ok=True)
            timed_out.touch()
        raise failed("did not arrive in time; the network may be slow or offline") from error
    except OSError as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"the server answered {status}" if status else "this machine may be offline"
        raise failed(f"could not be downloaded ({type(error).__name__}); {cause}") from error
    if source.checksum not in checksums(content):
        raise failed("arrived with the wrong checksum, and was discarded")
    with suppress(OSError):
        timed_out.unlink()
    return store(source, content)


def store(source: Source, content: bytes) -> Path:
    """Put checked content in the cache, so that no other process can read half of it."""
    target = cache() / source.file
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        write_whole({target: content}, overwrite=True)
    except OSError as error:
        problem = f"The {source.name} file cannot be saved in {target.parent}: {error.strerror}."
        raise DataError(problem, "Set PDLAB_CACHE to a folder that you can write to.") from error
    return target


def _receive(source: Source, brief: bool) -> bytes:
    """Download in a thread, because no timeout of a socket covers the look-up of a host's name."""
    import pooch

    silence = BRIEF_SILENCE if brief else SILENCE
    deadline = time.monotonic() + (BRIEF_LIMIT if brief else float("inf"))
    arrivals: queue.SimpleQueue[bytes | Exception | None] = queue.SimpleQueue()
    abandoned = threading.Event()

    def write(chunk: bytes) -> None:
        if abandoned.is_set():
            raise TimeoutError
        arrivals.put(chunk)

    def fetch() -> None:
        try:
            sink = SimpleNamespace(write=write, flush=lambda: None)
            pooch.HTTPDownloader(chunk_size=8192, timeout=2 * silence)(source.url, sink, None)
            arrivals.put(None)
        except Exception as error:
            arrivals.put(error)

    threading.Thread(target=fetch, daemon=True).start()
    content, size = bytearray(), source.megabytes * 1e6
    try:
        with progress_bar(source.name, size, True, delay=0, unit="B", unit_scale=True) as bar:
            while (arrival := arrivals.get(timeout=silence)) is not None:
                if isinstance(arrival, Exception):
                    raise arrival
                if time.monotonic() > deadline:
                    raise TimeoutError
                content += arrival
                bar.update(len(arrival))
    except queue.Empty:
        raise TimeoutError from None
    finally:
        abandoned.set()
    return bytes(content)
