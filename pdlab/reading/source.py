"""From a path or an open file to its bytes, unpacked."""

from __future__ import annotations

import gzip
import io
import os
import zipfile
import zlib
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

import pandas as pd

from pdlab._checks import listed
from pdlab.errors import DataError, Setting
from pdlab.reading import limits

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame
UNNAMED = "The file"
FRAME = "The frame"
_TABLES = (
    *(".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
    *(".parquet", ".dta", ".sas7bdat", ".xpt"),
)
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"ARROW1": "a Feather file",
    b"$FL2": "an SPSS file",
    b"SQLite format": "a database",
}


@dataclass
class Content:
    """A file's bytes. `name` is quoted, ready for a message."""

    data: bytes
    name: str
    path: Path | None
    packing: str = ""

    def release(self) -> bytes:
        """Hand the bytes over, so that they can be freed as soon as they are parsed."""
        data, self.data = self.data, b""
        return data


def load(source: Source, member: object = None) -> Content:
    """Read a file, and take it out of its gzip or zip."""
    content = _from_path(source) if isinstance(source, str | os.PathLike) else _from_stream(source)
    try:
        if content.data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(content.data)) as stream:
                content.data, content.packing = _unpack(stream, content), "gzip"
        if content.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            _unzip(content, member)
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        problem = f"{content.name} is damaged or cut short ({error})."
        raise DataError(problem, "Save or download it again.") from error
    except RuntimeError as error:
        problem = f"{content.name} needs a password, or is packed in an unusual way."
        raise DataError(problem, "Unpack it first.") from error
    for mark, what in _FOREIGN.items():
        if content.data.startswith(mark):
            remedy = "Save the table as CSV, Excel or Parquet."
            raise DataError(f"{content.name} is {what}.", remedy)
    if not content.data:
        raise DataError(f"{content.name} is empty.", "Export it again.")
    return content


def _from_path(source: str | os.PathLike[str]) -> Content:
    path = Path(os.path.expanduser(source))
    try:
        if path.is_dir():
            raise DataError(f"{str(path)!r} is a folder.", "Name one file in it.")
        limits.require(path.stat().st_size, limits.BYTES, "bytes", repr(path.name))
        with path.open("rb") as stream:
            content = _from_stream(stream)
    except FileNotFoundError:
        others = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        near = get_close_matches(path.name, others[:5000], n=1)
        hint = f"Did you mean {near[0]!r}?" if near else "Check its name and its folder."
        raise DataError(f"There is no file {str(path)!r}.", hint) from None
    except OSError as error:
        problem = f"{str(path)!r} cannot be opened: {error.strerror}."
        raise DataError(problem, "If a spreadsheet has it open, close it there.") from error
    content.path = path.resolve()
    return content


def _from_stream(stream: Any) -> Content:
    if not callable(getattr(stream, "read", None)):
        problem = f"Expected a file's path or an open file, not a {type(stream).__name__}."
        raise DataError(problem, "A DataFrame serves too. Join several files with pd.concat.")
    given = getattr(stream, "name", None)
    name = repr(os.path.basename(given)) if isinstance(given, str) else UNNAMED
    whole = io.BytesIO()
    while block := stream.read(1 << 24):
        whole.write(block.encode() if isinstance(block, str) else block)
        limits.require(whole.tell(), limits.BYTES, "bytes or more", name)
    on_disk = isinstance(given, str) and not isinstance(stream, io.BytesIO | io.StringIO)
    return Content(whole.getvalue(), name, Path(str(given)).resolve() if on_disk else None)


def _unpack(stream: Any, content: Content) -> bytes:
    """Unpack a block at a time, so that the limits hold whatever size the archive claims."""
    whole = io.BytesIO()
    while block := stream.read(1 << 24):
        limits.require_unpacked(whole.tell() + len(block), len(content.data), content.name)
        whole.write(block)
    return whole.getvalue()


def _unzip(content: Content, member: object) -> None:
    """Replace a zip by the file in it that is called `member`, or else by its one table."""
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return  # a workbook
        files = [part.filename for part in archive.infolist() if not part.is_dir()]
        names = [name for name in files if not PurePosixPath(name).name.startswith(".")]
        chosen = (
            [name for name in names if member in (name, PurePosixPath(name).name)]
            or [name for name in names if name.lower().endswith(_TABLES)]
            or names
        )
        if not chosen:
            raise DataError(f"{content.name} is an empty archive.", "Export it again.")
        if len(chosen) > 1:
            problem = f"{content.name} holds {len(chosen)} files ({listed(chosen)})."
            raise DataError(problem, "Name one with {}, or unpack it.", Setting("sheet"))
        size = archive.getinfo(chosen[0]).file_size
        limits.require_unpacked(size, len(content.data), content.name)
        with archive.open(chosen[0]) as stream:
            content.data, content.packing = _unpack(stream, content), f"zip holding {chosen[0]!r}"
