"""Carry a panel's ledger on to the rows and defaults that a report fits and tests."""

from __future__ import annotations

from typing import Any

import numpy as np

from pdlab._display import counted
from pdlab.data.ledger import Ledger
from pdlab.data.panel import Panel, ledger_of
from pdlab.data.spells import Outcomes
from pdlab.models.discrete_hazard import HazardModel
from pdlab.validation.out_of_sample import OutOfSample

# A row that is set aside still ends the lifetimes of the obligor's earlier rows.
_REACHED = "whose own row was set aside, but which end the lifetime of an earlier row"


def account(oos: OutOfSample) -> Ledger:
    """The closed ledger. A default counts as long as any remaining row's lifetime ends in it."""
    panel, record, span = oos.panel, oos.record, counted(oos.horizon, oos.panel.unit)
    lives, late = panel.outcomes(oos.horizon), f"that fall after the horizon of {span}"
    flagged, fitted, within = _flagged(panel), fitted_defaults(panel, oos.model), _defaults(lives)
    ledger = ledger_of(panel).less(late, 0, len(flagged - fitted))
    ledger = ledger.less(_REACHED, 0, -len(fitted - flagged))
    ledger = ledger.leaving("Fitted", len(panel), len(fitted))
    ledger = ledger.less(late, 0, len(fitted - within)).less(_REACHED, 0, -len(within - fitted))

    # A refit that fails may be the first, so the test may have begun before its first prediction.
    failed = oos.skipped["window"] if panel.has_calendar else []
    start = min([record.lives.step.min(), *map(panel.clock.step, failed)])
    early = (lives.step < start) & panel.has_calendar
    due, tested = _defaults(lives.take(~early)), _defaults(record.lives)
    ledger = ledger.less("before the test's start", int(early.sum()), len(within - due))
    ledger = ledger.less("whose refit failed", oos.skipped["rows"].sum(), len(due - tested))
    ledger = ledger.leaving("Tested", len(record.pd), record.lives.n_defaults)
    if record.mature.all():
        return ledger
    mature = record.lives.take(record.mature)
    recent = int((~record.mature).sum()), len(tested - _defaults(mature))
    ledger = ledger.less(f"too recent to be followed for {span}", *recent)
    return ledger.leaving(f"Tested over {span}", len(mature.step), mature.n_defaults)


def fitted_defaults(panel: Panel, model: Any) -> set[tuple[int, int]]:
    """The defaults that a model learns from. One of single periods sees each flagged row."""
    if isinstance(model, HazardModel):
        return _flagged(panel)
    return _defaults(panel.outcomes(model.horizon))


def _flagged(panel: Panel) -> set[tuple[int, int]]:
    return _defaults(panel.outcomes().take(panel.frame[panel.default].to_numpy(bool)))


def _defaults(lives: Outcomes) -> set[tuple[int, int]]:
    """The defaults that end some lifetimes, each as its obligor and its time."""
    ended = lives.take(np.flatnonzero(lives.defaulted))
    return set(zip(ended.obligor.tolist(), (ended.step + ended.lifetime).tolist(), strict=True))
