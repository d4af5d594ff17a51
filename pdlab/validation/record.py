"""Predicted PD curves beside the lifetimes that followed, as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pdlab._display import counted
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError
from pdlab.grades.life_table import chained

_TINY = 1e-12


@dataclass(frozen=True)
class PredictedCurves:
    """Predicted curves and their outcomes, which calibration and the repairs work on.

    The rows are in the order of their obligors. A cumulative hazard is −log(1 − PD).

    Every model here is fitted with a leaver counted as a survivor of the period in which it
    leaves. So `lives` flags no exit, and a life table of it is Kaplan-Meier's.
    """

    horizon: int
    end: int  # the first step of which nothing is known
    lives: Outcomes
    pd: np.ndarray  # at the horizon
    hazard_alive: np.ndarray  # the cumulative hazard when the row was last known alive,
    hazard_end: np.ndarray  # and at the end of its lifetime
    kept_rates: np.ndarray | None  # see `rates`; version 0.1.0 kept none

    @classmethod
    def of(cls, pds: np.ndarray, lives: Outcomes, end: int) -> PredictedCurves:
        """Build a record from cumulative PDs for periods 1 to H, and lifetimes censored at H."""
        total = -np.log1p(-pds.clip(max=1 - _TINY))
        rates = np.diff(total, prepend=0).clip(min=0).astype(np.float32)
        return cls(pds.shape[1], end, lives, pds[:, -1].copy(), *_bounds(total, lives), rates)

    @property
    def rates(self) -> np.ndarray:
        """The predicted hazard rate, −log(1 − hazard), of each row in each period ahead."""
        if self.kept_rates is None:
            raise DataError(
                "These predictions were saved by pdlab 0.1.0, which kept only the PD at the "
                "horizon.",
                "Make them again, for example with walk_forward.",
            )
        return self.kept_rates

    def curves(self, horizons: np.ndarray) -> np.ndarray:
        """The cumulative PDs, with a column for each of `horizons`."""
        total = self.rates[:, : horizons.max()].cumsum(axis=1, dtype=float)
        return -np.expm1(-total[:, horizons - 1])

    @property
    def mature(self) -> np.ndarray:
        """Which rows are old enough for the whole horizon to have passed."""
        return self.lives.step + self.horizon <= self.end

    @property
    def classifiable(self) -> np.ndarray:
        """Which rows are mature, and either defaulted or survived the whole horizon."""
        return self.mature & (self.lives.defaulted | (self.lives.lifetime == self.horizon))

    def maturity(self, *, left_out: bool = False) -> dict[str, str]:
        """A line for a display that counts the cohorts that are not mature, if there are any."""
        if not len(steps := self.lives.step[~self.mature]):
            return {}
        counts = f"{counted(len(np.unique(steps)), 'cohort')} with {counted(len(steps), 'row')}"
        fate = "are left out" if left_out else "are included; mature_only=True leaves them out"
        return {"Immature": f"{counts}, whose horizon has not passed, {fate}"}

    def require_mature(self) -> np.ndarray:
        """Which rows are mature. It is an error if none is."""
        if not self.mature.any():
            span = counted(self.horizon, "period")
            problem = f"The data ends less than {span} after every prediction."
            raise DataError(problem, "Use a shorter horizon, or start earlier.", argument="horizon")
        return self.mature

    def matured(self) -> PredictedCurves:
        """The mature rows alone."""
        return self.take(self.require_mature())

    def take(self, rows: np.ndarray) -> PredictedCurves:
        """Some rows, by ascending position or by mask."""
        columns = self.pd[rows], self.hazard_alive[rows], self.hazard_end[rows]
        rates = None if self.kept_rates is None else self.kept_rates[rows]
        return PredictedCurves(self.horizon, self.end, self.lives.take(rows), *columns, rates)

    def until(self, horizon: int) -> PredictedCurves:
        """The same predictions over a shorter horizon."""
        if horizon == self.horizon:
            return self
        pds = self.curves(np.arange(1, horizon + 1))
        return PredictedCurves.of(pds, self.lives.censored_at(horizon), self.end)

    def before(self, cut: int, *, bridge: bool) -> PredictedCurves:
        """What was known of the record when step `cut` began."""
        earlier = self.take(self.lives.step < cut)
        pds = earlier.curves(np.arange(1, self.horizon + 1))
        return PredictedCurves.of(pds, earlier.lives.known_at(cut, bridge=bridge), cut)

    def expected_defaults(self) -> np.ndarray:
        """For each row, the predicted hazard rate summed over the time that it was at risk.

        If the PDs are right, this has the same mean as the row's default flag, however the
        lifetimes are censored. A defaulter is at risk for part of its last period.
        """
        expected, event = self.hazard_alive.copy(), self.lives.defaulted
        rate = self.hazard_end[event] - self.hazard_alive[event]
        expected[event] += 1 - rate / np.expm1(rate)
        return expected

    def expected_curve(self) -> np.ndarray:
        """The life table that the PDs imply for these rows, each for as long as it was followed.

        It differs from the mean PD when risky rows are censored sooner than safe ones.
        """
        hazards = np.full(self.horizon, np.nan)
        for period in range(self.lives.lifetime.max(initial=0)):
            at_risk = self.lives.lifetime > period
            hazards[period] = -np.expm1(-self.rates[at_risk, period]).mean(dtype=float)
        return chained(hazards)

    def log_scores(self) -> np.ndarray:
        """Minus the log of the probability that each row's curve gave to what happened."""
        scores, event = self.hazard_alive.copy(), self.lives.defaulted
        scores[event] -= np.log(-np.expm1(self.hazard_alive[event] - self.hazard_end[event]))
        return scores


def _bounds(total: np.ndarray, lives: Outcomes) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative hazards between which each default fell. For a censored row they are equal.

    A step function such as Cox's can give the period of a default no hazard at all, and the
    default would then be impossible. So the interval grows to take in the curve's last step
    before that period, or its first step if there was none before.
    """
    end, event = total[np.arange(len(total)), lives.lifetime - 1], lives.defaulted
    alive, curves = end.copy(), total[event]
    first_step = np.where(curves > 0, curves, curves[:, -1:]).min(axis=1)
    end[event] = np.maximum(end[event], first_step).clip(min=_TINY)
    alive[event] = (curves * (curves < end[event, None] * (1 - 1e-9))).max(axis=1)
    return alive, end
