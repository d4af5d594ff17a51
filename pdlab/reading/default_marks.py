"""Use the grades and PDs of a panel's file to tell a new default from one of long standing."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pdlab.data.ledger import Ledger
from pdlab.data.panel import Panel, ledger_of
from pdlab.reading.cells import Cells
from pdlab.reading.covariates import Covariates
from pdlab.reading.panels import read_panel
from pdlab.reading.rated_rows import Marks
from pdlab.reading.table import Table


def marks_of_default(table: Table, panel: Panel, reading: dict[str, Any]) -> Marks | None:
    """The column in which nearly all rows that are still in default stand out.

    `panel` was read from `table`, and lacks those rows. They stand out by a value, such as a
    grade of 99 or a blank PD, that rows before a default rarely have.
    """
    standing = panel.set_aside.get("still in default", 0)
    if standing < 5:
        return None
    cells, names = table.cells, reading["columns"]
    written = {name: cells.text(name) for name in names}
    read = Covariates(cells, [], names, reading["text"], reading.get("decimal"), table.na_values)
    flagged = panel.frame[panel.default].to_numpy(bool)
    step = panel.outcomes().step
    live = ~flagged & (step <= step[flagged].max(initial=step.min()))  # later flags may be unknown
    for name, values in read.values.items():
        code, distinct = pd.factorize(np.r_[values, panel.frame[name]], use_na_sentinel=False)
        in_file, kept = code[: len(values)], code[len(values) :]
        dropped = np.bincount(in_file, minlength=len(distinct))
        dropped -= np.bincount(kept, minlength=len(distinct))
        special = (dropped >= 5) & (dropped > 2 * np.bincount(kept, live, len(distinct)))
        if dropped[special].sum() >= 0.8 * standing:
            shown = panel.frame.loc[flagged & special[kept], panel.obligor]
            found, late = written[name][special[in_file]], 2 * len(shown) > flagged.sum()
            return Marks(name, {*found.fillna("")}, shown.unique(), bool(late))
    return None


def with_new_defaults_only(
    cells: Cells, first: Panel, marks: Marks, reading: dict[str, Any]
) -> tuple[Panel, Ledger]:
    """Read the panel again, and count a flag as a default wherever its row has none of `marks`.

    From the flags alone, an obligor's first row and its first row after a recovery look like
    rows that are still in default.
    """
    marked = cells.text(marks.column).fillna("").isin(marks.cells).to_numpy()
    # An obligor whose default shows only on a marked row, as after a gap, needs that flag.
    marked = marked & ~cells.text(first.obligor).isin(marks.unflagged_before).to_numpy()
    flags = cells.columns[k := cells.place(reading["default"])]
    usual = pa.array(flags.to_pandas()[~marked].mode().iloc[:1]).cast(flags.type)[0]
    cells.columns[k] = pc.if_else(pc.and_(pa.array(marked), flags.is_valid()), usual, flags)
    reading = reading | {"default_on": "first"}
    panel = read_panel(cells, **reading)
    whole, rest = ledger_of(first).lines[0], ledger_of(panel)
    reason = "on rows that are in default already"
    return panel, Ledger((whole,)).less(reason, 0, whole.defaults - rest.lines[0].defaults).then(
        rest
    )
