"""Find the header among the first rows, and match the caller's names to it."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches
from numbers import Integral
from typing import NamedTuple

from pdlab._checks import listed
from pdlab.errors import DataError, Setting

#: The header must be among this many rows.
DEPTH = 200


def tidy(name: object) -> str:
    """A header with single spaces. A backtick would end its quotation in a formula."""
    text = re.sub("[\ufeff\u200b]", "", unicodedata.normalize("NFC", str(name)))
    return " ".join(text.replace("`", "'").split())


def folded(name: object) -> str:
    """A name as it is compared: letter case, and spaces against underscores, do not count."""
    return tidy(str(name).replace("_", " ")).casefold()


class Header(NamedTuple):
    """A row that may be the header. The better one compares as greater."""

    found: int  # how many of the wanted names it holds
    fitting: int  # how many rows below have its length
    width: int
    row: int


def find_header(rows: Sequence[Sequence[str]], wanted: Sequence[str]) -> Header:
    """The first row with the most wanted names, or else the first full row of words."""
    names = {folded(name) for name in wanted}
    cells = [[cell for cell in row if cell.strip()] for row in rows]
    found = [len(names & set(map(folded, row))) if len(row) > 1 else 0 for row in cells]
    if max(found, default=0) > 1:
        at = found.index(max(found))
    else:
        usual = Counter(len(row) for row in cells if len(row) > 1).most_common(1)
        full = [k for k, row in enumerate(cells) if usual and len(row) >= max(2, 0.7 * usual[0][0])]
        worded = [k for k in full if sum(map(_is_word, cells[k])) >= 0.7 * len(cells[k])]
        if not worded:
            first = next((k for k, row in enumerate(cells) if row), 0)
            # A list under a title is a table too, but any wider one is the likelier.
            words = {len(row[0].split()) for row in cells if row}
            is_list = not (usual or wanted) and (
                len(words) > 1 or words == {1}
            )  # not spaced columns
            return (
                Header(0, -1, 1, first)
                if is_list and _is_word(cells[first][0])
                else Header(0, 0, 0, first)
            )
        at = worded[0]
    fitting = sum(len(row) == len(rows[at]) for row in rows[at + 1 :])
    return Header(found[at], fitting, len(cells[at]), at)


def _is_word(cell: str) -> bool:
    return any(character.isalpha() for character in cell)


def column_names(cells: Sequence[object]) -> list[str]:
    """The header's names. A column without one is named by its place."""
    return [tidy(cell) or f"column {k}" for k, cell in enumerate(cells, start=1)]


def given_names(header: object, width: int, filled: int, file: str) -> list[str]:
    """Names for a file with no header, whose columns after the first `filled` are empty."""
    if not isinstance(header, list):
        return [f"column_{k}" for k in range(1, width + 1)]
    if not filled <= len(header) <= width:
        problem = f"{file} has {width} columns, but {len(header)} names were given."
        remedy = (
            "Give {} one for each. A line that starts with a delimiter has an empty first column."
        )
        raise DataError(problem, remedy, Setting("header"))
    return column_names(header + [""] * (width - len(header)))


def locate(name: object, names: Sequence[str], file: str) -> int:
    """The place, from 0, of the one column that `name` means. A number is a place from 1."""
    places = [k for k, known in enumerate(names) if known == tidy(name)] or [
        k for k, known in enumerate(names) if folded(known) == folded(name)
    ]
    if len(places) > 1:
        where = listed(k + 1 for k in places)
        problem = f"{file} has {len(places)} columns named {name!r} (columns {where})."
        raise DataError(problem, "Rename or delete all but one.", column=name)
    if not places and re.fullmatch("[0-9]{1,4}", str(name)) and 0 < int(str(name)) <= len(names):
        return int(str(name)) - 1
    if not places and isinstance(name, Integral):
        problem = f"{file} has no column {name}."
        raise DataError(problem, f"Its columns count from 1 to {len(names)}.", column=int(name))
    if not places:
        known = {folded(column): column for column in names}
        near = get_close_matches(folded(name), known, n=1)
        hint = f"Did you mean {known[near[0]]!r}?" if near else f"It has {listed(names, most=25)}."
        raise DataError(f"{file} has no column {name!r}.", hint, column=name)
    return places[0]
