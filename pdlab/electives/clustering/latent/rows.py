"""Panels and tables of counts, read into one form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._fitting.basis import Basis
from pdlab._fitting.design import INTERCEPT, Design
from pdlab.data.panel import Panel, require_calendar
from pdlab.electives.clustering.latent.likelihood import Observations
from pdlab.errors import DataError, FitError

MOST_SLOPES, MOST_PERIODS = 3, 1500


@dataclass(frozen=True)
class RowsAtRisk:
    """Obligors at risk and defaults in each row of `frame`."""

    frame: pd.DataFrame
    period: str
    clock: Clock
    step: np.ndarray
    obligors: np.ndarray
    defaults: np.ndarray
    count_columns: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        if (span := int(np.ptp(self.step)) + 1) > MOST_PERIODS:
            raise DataError(
                f"{self.period!r} spans {span:,} periods, and the limit is {MOST_PERIODS:,}.",
                "Number consecutive periods 1, 2, 3, or use longer ones, such as months.",
                column=self.period,
            )

    @classmethod
    def of_panel(cls, panel: Panel) -> RowsAtRisk:
        """Read a panel, in which each row is one obligor."""
        require_calendar(panel, "DynamicFrailty")
        lives = panel.outcomes(1)
        ones = np.ones(len(panel))
        return cls(panel.frame, panel.period, panel.clock, lives.step, ones, ones * lives.defaulted)

    @classmethod
    def of_counts(
        cls, frame: pd.DataFrame, period: str, obligors: str, defaults: str
    ) -> RowsAtRisk:
        """Read a table of counts. Rows without obligors carry no information, and are left out."""
        checks.require_frame(frame)
        checks.require_columns(frame, [period, obligors, defaults])
        if len({period, obligors, defaults}) < 3:
            raise DataError("period, obligors and defaults must name different columns.")
        checks.require_complete(frame[period], period, "Fill it in, or remove those rows.")
        n, d = whole_counts(frame, obligors), whole_counts(frame, defaults)
        if (d > n).any():
            raise DataError(
                f"{defaults!r} exceeds {obligors!r} in {checks.offending(frame.index, d > n)}.",
                "Check the order of the columns, and count the defaulters among the obligors.",
                column=defaults,
                rows=checks.first_rows(frame.index, d > n),
            )
        if not n.any():
            raise DataError(
                "The table has no obligors.",
                "Check the file or filter it came from.",
                column=obligors,
            )
        frame, n, d = frame[n > 0], n[n > 0], d[n > 0]
        clock = Clock.infer(periods := frame[period].astype(object).infer_objects())
        return cls(frame, period, clock, clock.steps(periods), n, d, (obligors, defaults))

    def observations(self, x: np.ndarray, z: np.ndarray) -> Observations:
        """The rows with their covariates, and periods counted from the first."""
        return Observations.of(x, z, self.step - self.step.min(), self.obligors, self.defaults)

    def labels(self) -> pd.Series:
        """The periods that have rows, as the data writes them, by their distance from the first."""
        steps, first = np.unique(self.step, return_index=True)
        return self.frame[self.period].iloc[first].set_axis(steps - steps[0])


def whole_counts(frame: pd.DataFrame, name: str) -> np.ndarray:
    """Read a column that counts obligors or defaults."""
    checks.require_columns(frame, [name])
    checks.require_complete(frame[name], name, "Fill it in, or remove those rows.")
    values = pd.to_numeric(frame[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if (bad := ~((values >= 0) & (values == np.round(values)))).any():
        raise DataError(
            f"{name!r} must hold whole counts, but has {checks.listed(frame[name][bad], most=3)} "
            f"in {checks.offending(frame.index, bad)}.",
            "Give numbers of obligors, not rates.",
            column=name,
            rows=checks.first_rows(frame.index, bad),
        )
    return values


@dataclass(frozen=True)
class Loadings:
    """The z of eq. 6: a 1, then each covariate with a random slope, centred and of unit spread."""

    design: Design | None
    names: tuple[str, ...]
    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def learn(cls, slopes: str | None, rows: RowsAtRisk, main: Design) -> Loadings:
        """Learn the centres from the training rows."""
        if slopes is None:
            return cls(None, (INTERCEPT,), np.zeros(1), np.ones(1))
        design, matrix = Design.learn(slopes, rows.frame)
        if design.names[0] != INTERCEPT or not 1 <= len(design.names) - 1 <= MOST_SLOPES:
            raise DataError(
                f"slopes must give 1 to {MOST_SLOPES} columns besides the constant, as 'size' "
                f"does, but {slopes!r} gives {checks.listed(design.names)}.",
                argument="slopes",
            )
        if missing := [name for name in design.typical if name not in main.typical]:
            raise DataError(
                f"{missing[0]!r} has a random slope but no average one.",
                "Add it to the formula.",
                column=missing[0],
                argument="formula",
            )
        Basis.of(matrix, design.names)  # refuses constant and collinear slopes
        by_period = pd.DataFrame(matrix[1:].T).groupby(rows.step)
        if (by_period.max() == by_period.min()).all().any():
            raise FitError(
                f"A term of slopes={slopes!r} is the same for all obligors in each period, so its "
                "random slope cannot be told from the random intercept.",
                "Drop it from slopes.",
                argument="slopes",
            )
        centre, spread = np.average(matrix, axis=1, weights=rows.obligors), matrix.std(axis=1)
        # Outliers inflate the standard deviation, and would leave the bulk of the rows no room.
        quartiles = np.ptp(np.quantile(matrix, [0.25, 0.75], axis=1), axis=0) / 1.35
        spread = np.where(quartiles > 0, np.minimum(spread, quartiles), spread)
        return cls(design, design.names, np.r_[0, centre[1:]], np.r_[1, spread[1:]])

    @property
    def parameter_names(self) -> list[str]:
        """The labels of the values of `Dynamics.reported`."""
        names = self.names
        pairs = [f"correlation[{a}, {b}]" for i, b in enumerate(names) for a in names[:i]]
        return [f"{kind}[{name}]" for kind in ("persistence", "sd") for name in names] + pairs

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """Compute z, with a row for each row of `frame`."""
        if self.design is None:
            return np.ones((len(frame), 1))
        return (self.design.matrix(frame).T - self.centre) / self.spread
