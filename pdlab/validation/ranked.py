"""The checked input of every measure of discrimination."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._display import counted
from pdlab.errors import DataError


@dataclass(frozen=True)
class RiskScores:
    """One or more risk scores for the same rows, with the lifetimes that followed.

    Only the order of a score matters here. Levels and curves are the job of `PredictedCurves`.
    """

    risks: np.ndarray  # a row for each predictor
    time: np.ndarray  # the lifetime,
    event: np.ndarray  # and whether it ends in default
    cluster: np.ndarray | None  # codes from 0
    cohort: np.ndarray | None  # periods since the first
    ahead: np.ndarray | None = None  # for how many periods the data follows each row's cohort

    @classmethod
    def read(
        cls,
        risks: Mapping[str, ArrayLike],
        lifetime: ArrayLike,
        defaulted: ArrayLike,
        cluster: ArrayLike | None = None,
        cohort: ArrayLike | None = None,
    ) -> RiskScores:
        """Check that the inputs are complete columns of the same rows."""
        given = [*risks.items(), ("lifetime", lifetime), ("defaulted", defaulted)]
        *scores, life, flags, clusters, cohorts = _columns(
            [*given, ("cluster", cluster), ("cohort", cohort)]
        )
        time = _numbers(life)
        if (short := time <= 0).any():
            problem = f"lifetime is not positive in {checks.offending(life.index, short)}."
            remedy = "A lifetime counts the row's own period, so it is at least 1."
            raise checks.bad_rows(life, short, problem, remedy)
        values = np.array([_risk(score) for score in scores], dtype=float)
        codes = None if cluster is None else pd.factorize(clusters, sort=True)[0]
        rows = cls(values, time, checks.as_flags(flags, "defaulted"), codes, None)
        if cohort is None:
            return rows
        steps = Clock.infer(cohorts).steps(cohorts)
        steps = steps - steps.min()
        return replace(rows, cohort=steps, ahead=_ahead(steps, time))

    def take(self, keep: np.ndarray) -> RiskScores:
        """The rows in the mask `keep`."""
        kept = {name: v[..., keep] for name, v in vars(self).items() if v is not None}
        return replace(self, **kept)

    def mature_at(self, horizon: int | None) -> RiskScores:
        """Keep the cohorts whose horizon has passed by the end of the data."""
        if self.ahead is None or horizon is None:
            raise DataError(
                "mature_only=True needs horizon= and cohort=, each row's period.",
                "For a pooled index of the mature cohorts, use compare(..., mature_only=True).",
                argument="horizon" if horizon is None else "cohort",
            )
        keep = self.ahead >= horizon
        if not keep.any():
            raise DataError(
                f"No cohort is mature at horizon {horizon}: the data follows the oldest for "
                f"{counted(int(self.ahead.max()), 'period')}.",
                "Pass a shorter horizon, or earlier cohorts.",
                argument="horizon",
            )
        rows = self.take(keep)
        if rows.cluster is None:
            return rows
        # Number the clusters anew, so that a bootstrap draws only those that are left.
        return replace(rows, cluster=pd.factorize(rows.cluster, sort=True)[0])

    def censored_at(self, horizon: int | None) -> RiskScores:
        """Forget what happens after the horizon, as Harrell's C does."""
        if horizon is None:
            return self
        event = self.event & (self.time <= horizon)
        return replace(self, time=np.minimum(self.time, horizon), event=event)

    def classified_at(self, horizon: int) -> RiskScores:
        """Keep the defaulters and the survivors of the whole horizon, and forget the timing."""
        event = self.event & (self.time <= horizon)
        known = event | (self.time >= horizon)
        if not (known & ~event).any():
            raise DataError(
                f"No row survives to horizon {horizon}; the longest lifetime is "
                f"{self.time.max():g}.",
                "Pass a shorter horizon, counted in the panel's periods.",
                argument="horizon",
            )
        return replace(self, time=np.ones(len(event)), event=event, ahead=None).take(known)


def describe_immature(
    cohort: np.ndarray, ahead: np.ndarray, horizons: Iterable[int], left_out: bool
) -> str:
    """Count the cohorts that the data follows for less than each horizon, for a display."""
    counts = [
        f"{counted(len(np.unique(late)), 'cohort')} with {counted(len(late), 'row')} at horizon {h}"
        for h in horizons
        if len(late := cohort[ahead < h])
    ]
    if not counts:
        return "none: the horizon has passed for every cohort"
    if left_out:
        return f"{'; '.join(counts)}: left out, as the data ends before their horizon does"
    return (
        f"{'; '.join(counts)}. The data ends before their horizon does, so they show only their "
        "early defaults, which are easier to rank and can flatter an index. "
        "mature_only=True leaves them out."
    )


def _ahead(cohort: np.ndarray, time: np.ndarray) -> np.ndarray:
    """For how many periods the data follows each row's cohort.

    The data is taken to end with the last lifetime of that cohort or a later one. Earlier cohorts
    are not counted, because yearly dates may label lifetimes that are counted in months.
    """
    ends = np.zeros(cohort.max() + 1)
    np.maximum.at(ends, cohort, cohort + time)
    return np.maximum.accumulate(ends[::-1])[::-1][cohort] - cohort


def _columns(given: list[tuple[str, ArrayLike | None]]) -> list[pd.Series]:
    """Each input as a Series under its name; an optional one that is absent comes back empty."""
    present = [(n, v) for n, v in given if v is not None or n not in ("cluster", "cohort")]
    for name, values in present:
        if np.ndim(values) != 1 or not np.size(values):  # type: ignore[arg-type]
            raise DataError(
                f"{name} must be one column of values, one for each row.",
                "Pass a column itself, not its name; from a table of PDs, pick one horizon, as in "
                "pds[12].",
                argument=name,
            )
    columns = [pd.Series(values, name=name).infer_objects() for name, values in given]
    filled = [column for column in columns if len(column)]
    if len({len(column) for column in filled}) > 1:
        lengths = ", ".join(f"{column.name} has {len(column):,}" for column in filled)
        raise DataError(f"The inputs differ in length: {lengths}.", "Take them from the same rows.")
    indexes = [values.index for _, values in present if isinstance(values, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise DataError(
            "The inputs have different indexes, so their rows may not match.",
            "Take them from the same frame, or pass arrays if they are in the same order.",
        )
    for column in filled:
        checks.require_complete(column, column.name, "Leave those rows out of all the inputs.")
    return columns


def _risk(values: pd.Series) -> np.ndarray:
    if isinstance(values.dtype, pd.CategoricalDtype) and values.cat.ordered:
        return values.cat.codes.to_numpy()
    remedy = "For grades, use pd.Categorical(grades, [best, ..., worst], ordered=True)."
    return _numbers(values, remedy)


def _numbers(values: pd.Series, remedy: str = "Convert it with pd.to_numeric.") -> np.ndarray:
    if not pd.api.types.is_numeric_dtype(values):
        found = checks.listed(values.unique(), most=3)
        raise DataError(
            f"{values.name} must hold numbers, not {found}.", remedy, column=values.name
        )
    return values.to_numpy(dtype=float)
