"""Write a report's files: all of them whole, or none."""

from __future__ import annotations

import csv
import os
from pathlib import Path

import pandas as pd

from pdlab._display import no_formula
from pdlab._files import write_whole
from pdlab.errors import DataError, Setting


def check_targets(targets: dict[str, Path], source: Path | None) -> None:
    """Refuse, before any work is done, a place that cannot or must not be written."""
    for argument, path in targets.items():
        problem = None
        try:
            if source is not None and _same(path, source):
                problem = "is the file being read"
            elif path.exists() and not path.is_file():
                problem = "is a folder or a device"
            elif not path.parent.is_dir():
                problem = "is in a folder that does not exist"
            elif not os.access(path if path.exists() else path.parent, os.W_OK):
                problem = "may not be written"
        except OSError as error:
            problem = f"cannot be used ({error.strerror})"
        if problem:
            raise DataError(f"{str(path)!r} {problem}.", "{Pass} another {}.", Setting(argument))
    if len(targets) == 2 and _same(*targets.values()):
        problem = "The page and the PDs would be written to the same file."
        raise DataError(problem, "Give {} and {} a file each.", *map(Setting, targets))


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return str(first.resolve()).casefold() == str(second.resolve()).casefold()


def write_all(contents: dict[Path, bytes]) -> None:
    """Write the files, or say which one cannot be written."""
    try:
        write_whole(contents, overwrite=True)
    except OSError as error:
        problem = f"{error.filename!r} cannot be written: {error.strerror}."
        raise DataError(problem, "Close it if it is open, or choose another place.") from error


def as_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no text can be taken for a formula by a spreadsheet."""
    safe = table.set_axis([no_formula(str(name)) for name in table.columns], axis=1)
    for k in range(table.shape[1]):
        if not pd.api.types.is_numeric_dtype(values := table.iloc[:, k]):
            safe.isetitem(k, [no_formula(str(value)) for value in values.astype(str)])
    text = safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark
