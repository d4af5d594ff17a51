"""``pdlab data``: fetch the real data, install a file fetched by hand, or say what is at hand."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pdlab.data.datasets import refuse_2024_release
from pdlab.data.downloads import SOURCES, Source, cache, download, find, store
from pdlab.errors import DataError


def main(arguments: Sequence[str]) -> int:
    """Run the command. Its status is 0 if every FILE was installed or, with none, all is ready."""
    parser = argparse.ArgumentParser(
        prog="pdlab data",
        description="Download the real data that the lessons use, check it, and keep it.",
        epilog="PDLAB_CACHE names the folder to keep it in, PDLAB_DATA a folder of copies to use "
        "instead, and HTTPS_PROXY a proxy. PDLAB_OFFLINE=1 forbids downloads.",
    )
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="install a file that you downloaded yourself"
    )
    parser.add_argument("--status", action="store_true", help="only show what is at hand")
    options = parser.parse_args(arguments)
    if options.files and options.status:
        parser.error("give either FILE or --status")
    try:
        installed = [_install(Path(file).expanduser()) for file in options.files]
        ready = [_report(s, fetch=not (options.files or options.status)) for s in SOURCES.values()]
    except KeyboardInterrupt:
        return 130
    if not all(ready):
        print(
            "\nTo install a file by hand, save it from its address with a browser, and run "
            "`pdlab data FILE`.\nUntil then, the lessons use simulated data in its place."
        )
    return 0 if all(installed or ready) else 1


def fetch_briefly() -> None:
    """Try once for what is missing. Whatever happens, the course can start afterwards."""
    try:
        for source in SOURCES.values():
            if not find(source):
                download(source, brief=True)
    except (DataError, KeyboardInterrupt) as error:
        problem = error.problem if isinstance(error, DataError) else "The download was skipped."
        print(
            f"{problem}\nThe lessons use simulated data in place of what is missing. "
            "To get the real data, run `pdlab data`.",
            flush=True,
        )


def _report(source: Source, fetch: bool) -> bool:
    """Print the state of one data set, and say whether it is ready."""
    cached = cache() / source.file
    try:
        file = find(source) or (download(source) if fetch else None)
        reason = "The cached file is damaged." if cached.is_file() else "It is not downloaded yet."
        if file:
            checked = "checked" if file == cached else "from PDLAB_DATA, used as it is"
            print(f"{source.name}: ready ({checked})\n  {file}", flush=True)
            return True
    except DataError as error:
        reason = error.problem if error.remedy == source.remedy else str(error)
    except OSError as error:
        reason = f"{cached} cannot be read: {error.strerror}."
    print(f"{source.name}: missing\n  {reason}\n  {source.url}", flush=True)
    return False


def _install(file: Path) -> bool:
    """Copy a published file into the cache, whatever its name, or print why not."""
    try:
        content = file.read_bytes()
        # Git on Windows changes the ends of lines.
        for version in (content, content.replace(b"\r\n", b"\n")):
            for source in SOURCES.values():
                if source.recognises(version):
                    store(source, version)
                    print(f"Installed {file} as the {source.name} file.")
                    return True
        refuse_2024_release(file, content.partition(b"\n")[0].decode("latin-1").split(","), "")
        problem = (
            f"{file} is none of the published files: its checksum differs. Save the raw file, not "
            "the web page that shows it, and do not save it from a spreadsheet. To use a changed "
            "copy all the same, set PDLAB_DATA to its folder."
        )
    except OSError as error:
        problem = f"{file} cannot be read: {error.strerror}."
    except DataError as error:
        problem = str(error)
    print(f"pdlab data: {problem}", file=sys.stderr)
    return False
