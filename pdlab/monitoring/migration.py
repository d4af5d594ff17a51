"""Where the obligors of each grade are some periods later."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._display import Card, Displayable, counted
from pdlab.data.panel import Panel, require_calendar
from pdlab.data.rating_scales import agency_order
from pdlab.errors import DataError

_ENDS = ["default", "left", "ungraded"]


def bandwidth(moves: np.ndarray) -> tuple[float, float]:
    """How far downgrades and upgrades go, from a square matrix of counts."""
    start, end = np.indices(moves.shape)
    # Σ distance·count / Σ (the distance to the further end of the scale)·count, on each side
    went, could = np.abs(end - start) * moves, np.maximum(start, len(moves) - 1 - start) * moves
    down, up = (
        float(went[side].sum() / could[side].sum()) if moves[side].any() else np.nan
        for side in (end > start, end < start)
    )
    return down, up


@dataclass(frozen=True, eq=False, repr=False)
class Migration(Displayable):
    """The result of `observed_migration`.

    Attributes
    ----------
    counts : DataFrame
        A row for each grade at the start, and a column for each grade at the end, for "default"
        and for "left". Obligors that are still there without a grade add a column "ungraded".
    table : DataFrame
        The same as shares of each row. Those that left stay in the denominator.
    upper_bandwidth, lower_bandwidth : float
        How far the downgrades and the upgrades went, as a share of the distance to the further
        end of the scale. One is missing if nobody moved that way.
    horizon : int
        The number of periods from the start to the end.
    set_aside : dict
        The number of rows that start no migration, by reason.
    """

    counts: pd.DataFrame
    table: pd.DataFrame
    upper_bandwidth: float
    lower_bandwidth: float
    horizon: int
    set_aside: dict[str, int]

    def _card(self) -> Card:
        widths = (
            f"{self.upper_bandwidth:.3f} for downgrades, {self.lower_bandwidth:.3f} for upgrades"
        )
        reasons = [f"{counted(rows, 'row')} {why}" for why, rows in self.set_aside.items()]
        facts = {
            "Rows followed": f"{self.counts.to_numpy().sum():,}",
            "Set aside": "; ".join(reasons),
            "Bandwidth": widths.replace("nan", "none"),
        }
        text = self.table.map("{:.1%}".format).replace("nan%", "")
        return Card(f"Migration over {counted(self.horizon, 'period')}", facts, text)


def observed_migration(panel: Panel, grade: str, horizon: int) -> Migration:
    """Count the moves between grades, into default and out of the portfolio.

    Every row is followed for `horizon` periods, if the panel reaches that far. A default on the
    way counts, even if the obligor recovers. An obligor whose spell ends otherwise has left. The
    bandwidth is that of the European Central Bank's validation reporting instructions (2019),
    section 2.5.5.1.

    Parameters
    ----------
    panel : Panel
        The obligors' histories. For one year's matrix, select the rows at its start and end.
    grade : str
        The column of grades. They run from best to worst in the order of an ordered category,
        or else in an agency's order, or else sorted, with 2 before 10.
    horizon : int
        The number of periods from the start to the end.

    Returns
    -------
    Migration
        The matrix as `counts` and as a `table` of shares, and its two bandwidths.

    Examples
    --------
    >>> rows = pd.DataFrame({"firm": list("XXYZ"), "year": [1, 2, 1, 1], "grade": list("ABAB"),
    ...                      "default": [0, 0, 0, 1]})
    >>> observed_migration(Panel(rows, "firm", "year", "default"), "grade", horizon=1).counts
           A  B  default  left
    grade
    A      0  1        0     1
    B      0  0        1     0
    """
    require_calendar(panel, "observed_migration")
    checks.require_columns(panel.frame, [grade])
    horizon, lives = checks.whole_number(horizon, "horizon"), panel.outcomes()
    grades = ordered(panel.frame[grade])
    names, start = list(grades.categories), grades.codes.astype(int)
    if (k := len(names)) > 1000 or set(names) & set(_ENDS):
        problem = f"{grade!r} must hold at most 1,000 grades, none named {checks.listed(_ENDS)}."
        raise DataError(problem, "Cut it into groups, or rename that grade.", column=grade)
    mature = lives.step + horizon <= lives.step.max()
    if not (used := mature & (start >= 0)).any():
        problem = f"No row with a grade lies {counted(horizon, panel.unit)} before the last one."
        raise DataError(problem, "Choose a shorter horizon.", argument="horizon")

    rows = pd.MultiIndex.from_arrays([lives.obligor, lives.step])
    later = rows.get_indexer(pd.MultiIndex.from_arrays([lives.obligor, lives.step + horizon]))
    ended, graded = lives.lifetime <= horizon, (later >= 0) & (start[later] >= 0)
    end = np.select([ended & lives.defaulted, ended, ~graded], [k, k + 1, k + 2], start[later])
    moves = np.bincount((start * (k + 3) + end)[used], minlength=k * (k + 3)).reshape(k, k + 3)
    counts = pd.DataFrame(moves, pd.Index(names, name=grade), [*names, *_ENDS])
    counts = counts if moves[:, -1].any() else counts.iloc[:, :-1]
    reasons = {"too recent": ~mature, "without a grade": mature & ~used}
    set_aside = {why: int(rows.sum()) for why, rows in reasons.items() if rows.any()}
    shares = counts.div(counts.sum(axis=1), axis=0)
    return Migration(counts, shares, *bandwidth(moves[:, :k]), horizon, set_aside)


def ordered(grades: pd.Series) -> pd.Categorical:
    """Grades in their own order, else in an agency's, else sorted with "2" before "10"."""
    found = pd.Categorical(grades)
    if found.ordered or pd.api.types.is_numeric_dtype(found.categories):
        return found.as_ordered()

    def natural(name: object) -> list[object]:
        # As on an agency's scale, 3+ comes before 3, and 3 before 3-.
        parts = re.split(r"(\d+)", str(name).casefold() + ",")
        return [int(part) if k % 2 else part for k, part in enumerate(parts)]

    names = list(found.categories)
    # Text such as -2 or 1.25 is a number, unless 2.1 and 2.10 show that it counts subgrades.
    text = pd.Series(names, dtype=str).str.strip().str.replace("−", "-").str.replace(",", ".")
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.notna().all() and numbers.is_unique:
        return found.reorder_categories([names[k] for k in numbers.argsort()], ordered=True)
    return found.reorder_categories(agency_order(names) or sorted(names, key=natural), ordered=True)
