"""What the readers of accounts, panels and master scales share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pdlab import _checks as checks
from pdlab.data.ledger import Ledger
from pdlab.data.panel import Panel
from pdlab.data.spells import Outcomes
from pdlab.errors import DoubtWarning
from pdlab.reading.cells import Cells

TOTAL = r"(grand |sub-? ?)?(total[es]?|totaal|summ?[ae]?|gesamt\w*)"


class Marks(NamedTuple):
    """How a panel's file shows that an obligor is still in default."""

    column: str
    cells: set[str]  # as they are written, with "" for a blank
    unflagged_before: np.ndarray  # the obligors whose first flagged row has such a cell
    late: bool  # whether most defaulters are among those


@dataclass(frozen=True)
class RatedRows:
    """What was read. Accounts have no panel: each has a lifetime of 1, and its cohort as step."""

    grade: pd.Series | None  # under an index that names the rows in an error, as are the PDs
    pds: list[pd.Series]
    signed: set[str]  # the columns whose percent signs the reader has applied
    lives: Outcomes
    panel: Panel | None
    periods: dict[int, str]  # the name of each step
    stated: dict[str, Any]  # the arguments for reading that the caller gave
    ledger: Ledger  # from the file's rows to these
    doubts: list[DoubtWarning]
    facts: dict[str, str]
    notes: dict[str, int]
    path: Path | None
    marks: Marks | None = None
    snapshots: bool = False  # whether the accounts are those of one date in each horizon


def percent_signs(cells: Cells, names: list[str]) -> set[str]:
    """The columns that are written with percent signs. One that lacks some is refused."""
    signed = set()
    for name in names:
        column = cells.columns[cells.place(name)]
        if pa.types.is_string(column.type) and pc.any(pc.match_substring(column, "%")).as_py():
            bare = pc.match_substring_regex(column, r"^[\s\d.,\x{66b}]*[1-9][\s\d.,\x{66b}]*$")
            if (bare := bare.fill_null(False).to_numpy()).any():
                problem = "{name} has percent signs, but not in {rows}."
                checks.refuse_rows(cells.text(name), bare, problem, "Write all its values alike.")
            signed.add(name)
    return signed
