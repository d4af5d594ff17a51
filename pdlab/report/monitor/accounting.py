"""Carry the ledger on from the rows that were read to those that were tested."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pdlab.data.ledger import Ledger
from pdlab.reading.accounts import BETWEEN
from pdlab.report.monitor.portfolio import GradedPortfolio
from pdlab.report.monitor.review import ALL, POOLED

DEAD, BLANK = "already in default", "without a grade or a PD"


def closed_ledger(book: GradedPortfolio, tests: pd.DataFrame) -> Ledger:
    """Account for every row and default, down to the backtests of the first horizon.

    A default that no cohort counts is set aside with the last row before it.
    """
    lives, horizon, ledger = book.lives, book.horizons[0], book.rows.ledger
    if extra := lives.n_defaults - ledger.balance[1]:
        ledger = ledger.then(Ledger.of("", len(lives.step), ledger.balance[1]), "Rows selected")
        ledger = ledger.less("that were set aside above, but end these rows' lifetimes", 0, -extra)
    starts, graded = np.array(book.cohorts(horizon)), book.grade.codes >= 0
    tested = graded & np.isin(lives.step, starts)

    # The rows of one spell lie together, and share its obligor and its end.
    new = (np.diff(lives.obligor) != 0) | (np.diff(lives.step + lives.lifetime) != 0)
    spell = np.r_[0, np.cumsum(new)]
    counted = np.bincount(spell, tested & (lives.lifetime <= horizon)) > 0
    lost = np.r_[new, True] & lives.defaulted & ~counted[spell]

    latest = starts[np.maximum(np.searchsorted(starts, lives.step, "right") - 1, 0)]
    others = graded & ~tested
    inside = others & (latest < lives.step) & (lives.step < latest + horizon)
    for reason, rows in {
        DEAD: book.dead,
        BLANK: ~graded & ~book.dead,
        "before the first cohort": others & (lives.step < starts[0]),
        "whose outcome is not known yet": others & ~inside & (lives.step > starts[-1]),
        "next to a missing period": others
        & ~inside
        & (starts[0] < lives.step)
        & (lives.step < starts[-1]),
    }.items():
        ledger = ledger.less(reason, rows.sum(), lost[rows].sum())
    ledger = ledger.less(BETWEEN, inside.sum())
    reason = "of obligors that joined, returned or recovered after their cohort's date"
    ledger = ledger.less(reason, 0, lost[inside | tested].sum())

    whole = tests[(tests["grade"] == ALL) & (tests["horizon"] == horizon)]
    whole = whole[whole["cohort"] != POOLED]
    what = f"Tested over {book.span(horizon)}" if book.rows.panel else "Tested"
    return ledger.leaving(what, whole["obligors"].sum(), whole["defaults"].sum())
