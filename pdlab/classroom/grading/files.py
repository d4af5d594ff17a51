"""Go through the files of a download, inside its folders and its zips alike.

A zip is read in memory and is never unpacked to the disk, so no name in it can reach another file.
"""

from __future__ import annotations

import io
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pdlab.errors import DataError

#: The names on the way to a file, from the folder that is graded.
Parts = tuple[str, ...]

MEGABYTE = 10**6
LARGEST_NOTEBOOK = 50 * MEGABYTE
LARGEST_COMPANION = 5 * MEGABYTE
LARGEST_INNER_ZIP = 500 * MEGABYTE
DEEPEST_ZIP = 4
#: The bytes and the number of files that may be read from a zip, with the zips inside it.
FOR_A_CLASS = (4000 * MEGABYTE, 20_000)
FOR_A_STUDENT = (200 * MEGABYTE, 200)

#: The code and data that a notebook may need beside it.
COMPANION = re.compile(r"(?<!\.ipynb)\.(py|csv|tsv|txt|json|xlsx|parquet|np[yz]|pkl)$", re.I)

# Both the lecturer and the student read these messages.
_BY_HAND = "It can be graded once it is unpacked."
_ANOTHER = "A new copy is needed."
_OTHER_ARCHIVES = (".7z", ".rar", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


@dataclass(frozen=True)
class File:
    """A file, an empty folder, or an archive that cannot be opened."""

    parts: Parts
    read: Callable[[], bytes] | None = None  # inside a zip, it works only until the next file
    problem: str = ""
    size: int = 0


@dataclass
class _Allowance:
    """What may be read from a zip. Companions are counted apart, so that they cost no notebook."""

    size: int
    files: int
    sizes: Counter[bool] = field(default_factory=Counter)
    counts: Counter[bool] = field(default_factory=Counter)

    def take(self, size: int, *, companion: bool) -> None:
        if self.sizes[companion] + size > self.size or self.counts[companion] == self.files:
            raise DataError("Its zip holds more than the grader reads from one.", _BY_HAND)
        self.sizes[companion] += size
        self.counts[companion] += 1


def walk(source: Path, is_a_students: Callable[[Parts], bool]) -> Iterator[File]:
    """Yield all that is in a folder, or in one file.

    A zip for which `is_a_students` holds has limits of its own, so that it cannot use up those of
    the class.
    """

    def on_disk(path: Path, parts: Parts) -> Iterator[File]:
        if _ignored(parts) or _is_feedback(path):
            return
        if os.path.isfile(path):
            if path.suffix.lower() == ".zip":
                yield from in_zip(path, parts, _Allowance(*FOR_A_CLASS), 1, shared=True)
            else:
                yield _file(parts, partial(_read_file, path), path.stat().st_size)
            return
        inside: list[Path] = []
        try:
            if path.is_dir() and (len(parts) == 1 or not path.is_symlink()):
                inside = sorted(path.iterdir())
        except OSError as error:
            yield File(parts, problem=f"The folder cannot be read: {error.strerror}.")
        yield File(parts)
        for entry in inside:
            yield from on_disk(entry, (*parts, entry.name))

    def in_zip(
        file: Path | io.BytesIO, parts: Parts, allowance: _Allowance, depth: int, *, shared: bool
    ) -> Iterator[File]:
        if shared and is_a_students(parts):
            allowance, shared = _Allowance(*FOR_A_STUDENT), False
        try:
            archive = zipfile.ZipFile(file)
        except _DAMAGE:
            yield File(parts, problem=f"This zip cannot be opened. {_ANOTHER}")
            return
        with archive:
            yield File(parts)
            for member in archive.infolist():
                inner = (*parts, *_parts_of(member))
                if _ignored(inner[len(parts) :]):
                    continue
                read = partial(_read_member, archive, member, allowance)
                if member.filename.endswith(("/", "\\")):
                    yield File(inner)
                elif not inner[-1].lower().endswith(".zip"):
                    yield _file(inner, partial(read, LARGEST_NOTEBOOK), member.file_size)
                elif depth == DEEPEST_ZIP:
                    yield File(inner, problem=f"This zip is inside {depth} others. {_BY_HAND}")
                else:
                    try:
                        content = io.BytesIO(read(LARGEST_INNER_ZIP))
                    except DataError as error:
                        yield File(inner, problem=str(error))
                    else:
                        yield from in_zip(content, inner, allowance, depth + 1, shared=shared)

    for entry in sorted(source.iterdir()) if source.is_dir() else [source]:
        yield from on_disk(entry, (entry.name,))


def feedback_folder(out: Path) -> Path:
    """Name the folder for the feedback that goes with the table of marks `out`."""
    return out.with_name(f"{out.stem}-feedback")


def _is_feedback(path: Path) -> bool:
    stem = re.sub(r"-feedback(\.zip)?$", "", path.name)
    return stem != path.name and os.path.isfile(path.with_name(f"{stem}.csv"))


def _ignored(parts: Parts) -> bool:
    # A zipped virtual environment has pdlab's own solved lessons in site-packages.
    junk = ("__MACOSX", "site-packages", "Thumbs.db", "desktop.ini", "before-update")
    return any(part.startswith(".") or part in junk for part in parts)


def _file(parts: Parts, read: Callable[[], bytes], size: int) -> File:
    if parts[-1].lower().endswith(_OTHER_ARCHIVES):
        return File(parts, problem=f"This archive is not a zip. {_BY_HAND}")
    return File(parts, read, size=size)


def _parts_of(member: zipfile.ZipInfo) -> Parts:
    name = member.filename
    if not member.flag_bits & 0x800:  # many programs write UTF-8 and do not set this flag for it
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return tuple(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


def _read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise DataError(f"The file cannot be read: {error.strerror}.") from error


def _read_member(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, allowance: _Allowance, largest: int
) -> bytes:
    if member.flag_bits & 0x1:
        raise DataError("Its zip has a password.", "A zip without one is needed.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python puts no limit on the memory that the other methods take.
        raise DataError("Its zip uses an unusual compression.", _BY_HAND)
    if member.file_size > largest:
        raise DataError(f"This file unpacks to more than {largest // MEGABYTE} MB.", _BY_HAND)
    allowance.take(member.file_size, companion=bool(COMPANION.search(member.filename)))
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # no more is unpacked if that size is false
    except _DAMAGE as error:
        raise DataError("This file is damaged in its zip.", _ANOTHER) from error
