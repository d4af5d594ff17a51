"""Account for every row and every default of a file."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import pandas as pd


class Line(NamedTuple):
    """A count that opens an account, is set aside from it, or is what remains of it."""

    kind: Literal["read", "set aside", "used"]
    what: str
    rows: int
    defaults: int


@dataclass(frozen=True)
class Ledger:
    """The rows and defaults that were read, set aside for each reason, and used.

    >>> ledger = Ledger.of("In the file", 10, 3).less("repeated exactly", 2, 1)
    >>> ledger.leaving("Used", 8, 2).table()
            kind              what  rows  defaults
    0       read       In the file    10         3
    1  set aside  repeated exactly     2         1
    2       used              Used     8         2
    """

    lines: tuple[Line, ...]

    @classmethod
    def of(cls, what: str, rows: int, defaults: int) -> Ledger:
        """Open an account."""
        return cls((Line("read", what, int(rows), int(defaults)),))

    @property
    def balance(self) -> tuple[int, int]:
        """The rows and defaults that have not been set aside."""
        rows = defaults = 0
        for line in self.lines:
            if line.kind == "set aside":
                rows, defaults = rows - line.rows, defaults - line.defaults
            else:
                rows, defaults = line.rows, line.defaults
        return rows, defaults

    def less(self, reason: str, rows: int, defaults: int = 0) -> Ledger:
        """Set some aside. `reason` follows the word "rows", or "flags" if no row goes."""
        if not (rows or defaults):
            return self
        return Ledger((*self.lines, Line("set aside", reason, int(rows), int(defaults))))

    def leaving(self, what: str, rows: int, defaults: int) -> Ledger:
        """State what remains, as counted afresh from the data, and check that it adds up."""
        if (rows, defaults) != self.balance:
            raise RuntimeError(
                f"pdlab lost count: it used {rows:,} rows with {defaults:,} defaults, but its "
                "ledger leaves {:,} with {:,}. Please report this fault.".format(*self.balance)
            )
        return Ledger((*self.lines, Line("used", what, int(rows), int(defaults))))

    def then(self, other: Ledger, what: str | None = None) -> Ledger:
        """Go on with an account that opens on what this one leaves.

        Where rows of one kind become rows of another, as loans become periods at risk, `what`
        names the new ones. The defaults must still agree.
        """
        first, *rest = other.lines
        self.leaving("", first.rows if what is None else self.balance[0], first.defaults)
        opening = [] if what is None else [first._replace(what=what)]
        return Ledger((*self.lines, *opening, *rest))

    def table(self) -> pd.DataFrame:
        """A row for each line."""
        return pd.DataFrame(self.lines)
