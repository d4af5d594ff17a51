"""Judge out-of-sample PDs: is their level right, and does a repair help?"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, stdtr

from pdlab.errors import FitError
from pdlab.grades.life_table import Counts
from pdlab.validation.calibration import score_test
from pdlab.validation.record import PredictedCurves
from pdlab.validation.repairs import learn

ALL = "All obligors"
#: The page makes up to nine tests that overlap, so each is stricter than the usual 5%.
SIGNIFICANCE = 0.02
_PERSISTENCE = 0.6  # the assumed correlation between the shocks of successive years


@dataclass(frozen=True)
class Level:
    """The predicted and the observed default rate of some rows, with two tests of the gap."""

    horizon: int
    group: str
    predicted: float
    observed: float
    p_obligors: float  # if obligors default independently of each other
    p_years: float | None  # if good and bad years move them all at once; None with no calendar

    @property
    def verdict(self) -> str:
        """The PDs are called wrong only if both tests say so, and unclear if the first does."""
        if np.isnan(self.p_obligors):
            return "too few defaults"
        if self.p_obligors >= SIGNIFICANCE:
            return "within chance"
        if self.p_years is not None and not self.p_years < SIGNIFICANCE:
            return "unclear"
        return "too low" if self.predicted < self.observed else "too high"

    @property
    def wrong(self) -> bool:
        """Whether the gap is larger than chance and the economy can explain."""
        return self.verdict in ("too low", "too high")


def levels(record: PredictedCurves, horizons: list[int], year: int | None) -> list[Level]:
    """Judge all rows, the riskiest and the safer ones, on the cohorts mature at each horizon.

    `year` is the number of periods that are taken to share a shock. It is None if there is no
    calendar, and the test by obligor then decides alone.
    """
    found = []
    for horizon in horizons:
        if (part := record.until(horizon)).mature.any():
            part = part.matured()
            median, top = np.quantile(part.pd, [0.5, 0.9])
            found.append(_level(part, ALL, year))
            for name, rows in [("Riskiest tenth", part.pd > top), ("Safer half", part.pd < median)]:
                if rows.any():
                    found.append(_level(part.take(rows), name, year))
    return found


def _level(record: PredictedCurves, group: str, year: int | None) -> Level:
    score, df = score_test(record, np.zeros(len(record.pd), dtype=int))
    predicted = record.expected_curve()[-1]
    observed = Counts.of(record.lives, record.horizon).pd[-1]
    # The tests count defaults. Where the rates point the other way, no side can be named.
    excess = record.lives.defaulted.sum() - record.expected_defaults().sum()
    p_years: float | None = np.nan
    if excess * (observed - predicted) > 0:
        p_years = _across_years(record, year) if year else None
    return Level(record.horizon, group, predicted, observed, chdtrc(df, score), p_years)


def _across_years(record: PredictedCurves, year: int) -> float:
    """The p-value for the gap, measured against how much it varies from year to year.

    This is the normal test of the Basel Committee's Working Paper 14 (2005), adapted to a short
    record. It tests the log of observed over expected defaults, with a jackknife over the years
    and Student's distribution. A default counts in the calendar year in which it fell, so
    overlapping horizons do not tie the years together. Bad years come in runs, so the variance
    that independent obligors cannot explain is multiplied by (1 + ρ)/(1 − ρ).
    """
    lives = record.lives
    since = lives.step - lives.step.min()
    count = (since + lives.lifetime - 1).max() // year + 1
    seen, due = np.bincount((since + lives.lifetime - 1) // year, lives.defaulted), np.zeros(count)
    for period in range(record.horizon):
        at_risk = lives.lifetime > period
        hazards = -np.expm1(-record.rates[at_risk, period])
        due += np.bincount((since[at_risk] + period) // year, hazards, count)
    seen, due = seen[due > 0], due[due > 0]
    if (n := len(due)) < 3:
        return np.nan
    if not seen.any():
        return 0.0
    ratio = seen.sum() / due.sum()
    by_year = (n - 1) * np.var((seen.sum() - seen) / (due.sum() - due) / ratio)
    gaps = np.bincount(lives.obligor, lives.defaulted - ratio * record.expected_defaults())
    by_obligor = gaps @ gaps / seen.sum() ** 2
    shared = max(by_year - by_obligor, 0) * (1 + _PERSISTENCE) / (1 - _PERSISTENCE)
    return float(2 * stdtr(n - 1, -abs(np.log(ratio)) / np.sqrt(by_obligor + shared)))


_STAGES, _FOLDS, _FEWEST_DEFAULTS = 5, 5, 15


@dataclass(frozen=True)
class Trial:
    """The same rows before and after a repair. A lower log score is better."""

    before: PredictedCurves
    after: PredictedCurves
    over_time: bool  # if not, the repair was learnt from other obligors in the same periods
    scores: tuple[float, float]  # the mean of `log_scores`, before and after
    gain: float  # how far it fell, in standard errors clustered by obligor

    def favours_repair(self, *, needed: bool, dated: bool = True) -> bool:
        """Whether the repair beat the model's own PDs in periods that it never saw.

        It must win by a standard error, unless it is `needed` because those PDs fail a test.
        Where the data is not `dated`, other obligors stand in for other periods.
        """
        return (self.over_time or not dated) and self.gain > (0 if needed else 1)


def log_scores(record: PredictedCurves, horizons: list[int]) -> np.ndarray:
    """Each row's log score per period, averaged over some horizons so that each counts alike."""
    return np.mean([record.until(h).log_scores() / h for h in horizons], axis=0)


def try_repair(
    record: PredictedCurves, method: str, horizons: list[int], *, bridge: bool, dated: bool = True
) -> Trial:
    """Walk the repair forward through the record, or failing that, try it on other obligors."""
    pds = np.full(record.rates.shape, np.nan)
    for known, later in _stages(record, bridge) if dated else ():
        with suppress(FitError):
            pds[later] = _repaired(method, known, record.take(later))
    tried = ~np.isnan(pds[:, 0])
    over_time = record.lives.take(tried).n_defaults >= _FEWEST_DEFAULTS
    if not over_time:
        fold, tried = record.lives.obligor % _FOLDS, np.ones_like(tried)
        for k in np.unique(fold):
            pds[fold == k] = _repaired(method, record.take(fold != k), record.take(fold == k))
    before = record.take(tried)
    after = PredictedCurves.of(pds[tried], before.lives, before.end)
    old, new = log_scores(before, horizons), log_scores(after, horizons)
    spread = np.linalg.norm(np.bincount(before.lives.obligor, old - new - (old - new).mean()))
    gain = float((old - new).sum() / (spread or np.inf))
    return Trial(before, after, over_time, (float(old.mean()), float(new.mean())), gain)


def _stages(record: PredictedCurves, bridge: bool) -> Iterator[tuple[PredictedCurves, np.ndarray]]:
    """For each stretch of the record's last two thirds: what was known before it, and its rows."""
    step = record.lives.step
    steps = np.unique(step)
    for stretch in np.array_split(steps[-(-len(steps) // 3) :], _STAGES):
        if len(stretch):
            known = record.before(stretch[0], bridge=bridge)
            if known.lives.n_defaults >= _FEWEST_DEFAULTS:
                yield known, np.isin(step, stretch)


def _repaired(method: str, known: PredictedCurves, later: PredictedCurves) -> np.ndarray:
    repair, coef, _ = learn(method, known)
    return repair.apply(coef, later.curves, np.arange(1, later.horizon + 1))
