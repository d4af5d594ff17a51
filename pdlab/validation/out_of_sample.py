"""Predictions for rows whose outcomes the model did not see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab._display import Card, Displayable, counted
from pdlab.data import checks
from pdlab.data.panel import Panel, require_panel
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError
from pdlab.validation.predictions import checked_pds

_TINY = 1e-12


class Forecasts(NamedTuple):
    """What is kept of the predicted curves of some rows of a panel."""

    rows: np.ndarray
    pd: np.ndarray  # at the horizon
    hazard_alive: np.ndarray  # the cumulative hazard when the row was last known alive,
    hazard_end: np.ndarray  # and at the end of its lifetime
    net_of_exits: np.ndarray  # whether the PD allows for leaving before a default

    @classmethod
    def join(cls, parts: list[Forecasts]) -> Forecasts:
        """Put several together, in the order of the panel's rows."""
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0])
        return cls(*(column[order] for column in columns))


@dataclass(frozen=True, eq=False, repr=False)
class OutOfSample(Displayable):
    """Out-of-sample PDs with the lifetimes that followed.

    Attributes
    ----------
    frame : DataFrame
        Columns obligor, period, pd, lifetime and defaulted, under the rows' index in
        ``panel.frame``. `pd` is the PD at `horizon`, where the lifetimes are censored.
    skipped : DataFrame
        The windows that gave no prediction: window, rows and reason.
    model, panel, horizon
        As given.
    """

    model: Any
    panel: Panel
    horizon: int
    skipped: pd.DataFrame
    _scheme: str
    _forecasts: Forecasts
    _final_fit: Callable[[], Any]
    _rerun: Callable[[Panel], OutOfSample] | None = None

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The predictions and their outcomes."""
        rows, lives = self.panel.frame.take(self._forecasts.rows), self._outcomes
        columns = {
            "obligor": rows[self.panel.obligor],
            "period": rows[self.panel.period],
            "pd": self._forecasts.pd,
            "lifetime": lives.lifetime,
            "defaulted": lives.defaulted,
        }
        return pd.DataFrame(columns)

    @cached_property
    def fit(self) -> Any:
        """The model fitted to the whole panel, or the fit that was given to `holdout`."""
        return self._final_fit()

    @cached_property
    def _outcomes(self) -> Outcomes:
        return self.panel._follow(self.horizon).take(self._forecasts.rows)

    @cached_property
    def _targets(self) -> Outcomes:
        """The outcomes against which the level of the PDs is judged."""
        return _leavers_kept(self._outcomes, self._forecasts.net_of_exits, self.panel, self.horizon)

    @property
    def _classifiable(self) -> np.ndarray:
        """Rows that defaulted or survived the horizon, in cohorts old enough for either."""
        lives = self._targets
        in_time = lives.step + self.horizon <= end_of(self.panel)
        return in_time & (lives.defaulted | (lives.lifetime == self.horizon))

    def _card(self) -> Card:
        facts = {
            "Model": repr(self.model).splitlines()[0],
            "Scheme": self._scheme,
            "Horizon": counted(self.horizon, self.panel.unit),
            "Predictions": f"{len(self.frame):,} of the panel's {counted(len(self.panel), 'row')}",
            "Lifetimes": f"{self.frame['defaulted'].sum():,} end in default",
        }
        if len(self.skipped):
            rows = counted(int(self.skipped["rows"].sum()), "row")
            facts["Skipped"] = f"{counted(len(self.skipped), 'window')} with {rows}; see .skipped"
        return Card("Out-of-sample predictions", facts)


def holdout(fit: Any, panel: Panel, horizon: int) -> OutOfSample:
    """Apply a finished fit to a panel that it was not fitted to.

    `fit` needs only ``predict(frame, horizons)``. That it has not seen these outcomes is for
    the caller to ensure, for example by fitting to ``panel.before(t)``.

    Examples
    --------
    >>> import pdlab
    >>> fit = pdlab.Cox("size", horizon=12).fit(pdlab.simulate_panel(500, 60, seed=1))
    >>> holdout(fit, pdlab.simulate_panel(100, 60, seed=2), horizon=12).frame.columns.tolist()
    ['obligor', 'period', 'pd', 'lifetime', 'defaulted']
    """
    require_panel(panel)
    horizon = checks.whole_number(horizon, "horizon")
    if not hasattr(fit, "predict"):
        raise DataError("holdout needs a fitted model, such as model.fit(training_panel).")
    forecasts = forecast(fit, panel, np.arange(len(panel)), horizon)
    skipped = pd.DataFrame(columns=["window", "rows", "reason"])
    model = getattr(fit, "model", fit)
    return OutOfSample(model, panel, horizon, skipped, "holdout", forecasts, lambda: fit)


def forecast(fit: Any, panel: Panel, rows: np.ndarray, horizon: int) -> Forecasts:
    """Predict some rows of a panel, with their outcomes out of sight.

    A fit that is not pdlab's sees one period at a time, since an obligor's later rows would
    give its survival away.
    """
    lives, parts = panel._follow().take(rows).censored_at(horizon), []
    net = np.full(len(rows), getattr(fit, "_net_of_exits", False))
    lives = _leavers_kept(lives, net, panel, horizon)
    hidden = [name for name in (panel.default, panel.exit) if name is not None]
    if getattr(fit, "_row_wise", False):
        batches = np.array_split(np.arange(len(rows)), 1 + len(rows) * horizon // 2_000_000)
    else:
        batches = [np.flatnonzero(lives.step == step) for step in np.unique(lives.step)]
    for batch in batches:
        frame = panel.frame.take(rows[batch]).drop(columns=hidden)
        pds = checked_pds(fit, frame, range(1, horizon + 1))
        alive, end = _hazards(pds, lives.lifetime[batch], lives.defaulted[batch])
        parts.append(Forecasts(rows[batch], pds[:, -1].copy(), alive, end, net[batch]))
    return Forecasts.join(parts)


def end_of(panel: Panel) -> int:
    """The first step of which the panel knows nothing."""
    lives = panel._follow()
    return int((lives.step + lives.lifetime).max())


def _leavers_kept(lives: Outcomes, net: np.ndarray, panel: Panel, horizon: int) -> Outcomes:
    """Where a PD is `net` of exits, a leaver is not censored: it is known not to default.

    It stays on until the horizon or the end of the data, as a survivor would.
    """
    left = lives.exited & net
    if not left.any():
        return lives
    lifetime = np.where(left, np.minimum(horizon, end_of(panel) - lives.step), lives.lifetime)
    return replace(lives, lifetime=lifetime, exited=lives.exited & ~left)


def _hazards(
    pds: np.ndarray, lifetime: np.ndarray, defaulted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative hazards between which each default fell; equal for a censored row.

    A step function such as Cox's can give the period of a default no hazard at all. The
    interval then grows to take in the step before it, or else the first step.
    """
    end = pds[np.arange(len(pds)), lifetime - 1].clip(max=1 - _TINY)
    alive, curves = end.copy(), pds[defaulted]
    first_step = np.where(curves > 0, curves, curves[:, -1:]).min(axis=1)
    end[defaulted] = np.maximum(end[defaulted], first_step).clip(_TINY, 1 - _TINY)
    alive[defaulted] = (curves * (curves < end[defaulted, None] * (1 - 1e-9))).max(axis=1)
    return -np.log1p(-alive), -np.log1p(-end)
