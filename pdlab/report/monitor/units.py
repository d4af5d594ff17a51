"""Settle whether the PDs of the file, and those of its master scale, are in percent."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.errors import Setting
from pdlab.reading.master_scales import Scale, ScaleFile, as_numbers
from pdlab.reading.rated_rows import RatedRows

_PERCENT = Setting("percent", True)


def in_fractions(
    rows: RatedRows, file: ScaleFile | None, percent: bool, horizon: int
) -> tuple[list[np.ndarray], Scale | None]:
    """The file's PDs and the scale, as fractions. The first PDs cover `horizon` periods.

    With `percent`, both tables are in percent unless one of them has no value above 1, and the
    defaults and the other table fit it better as fractions.
    """
    given = [as_numbers(column) for column in rows.pds]
    bare = [column.name not in rows.signed for column in rows.pds]
    seen = rows.lives.n_defaults

    def divided(by: int) -> list[np.ndarray]:
        return [values / (by if plain else 1) for values, plain in zip(given, bare, strict=True)]

    def surprise(pds: np.ndarray) -> float:
        """How far the defaults are from those that some PDs predict, as the log of a factor."""
        return abs(np.log((np.nansum(pds[pds < 0.99]) / horizon + 0.5) / (seen + 0.5)))

    def misfit(reading: tuple[list[np.ndarray], Scale]) -> float:
        (pds, *_), scale = reading
        tops = [values[values < 0.99].max(initial=1e-9) for values in (pds, scale.rates)]
        return surprise(pds) + abs(np.log(tops[0] / tops[1])) / 2

    if not percent:
        for column, values in zip(rows.pds, given, strict=True):
            _refuse_above_1(column, values, strays=surprise(values) + 1 < surprise(values / 100))
        return given, file.scale(file.says_percent) if file else None
    if not (file and any(bare) and file.bare):
        return divided(100), file.scale(True) if file else None
    readings = [(divided(100), file.scale(True))]
    if not any((values > 1).any() for values in given):
        readings.append((given, file.scale(True)))
    if not file.above_1:
        readings.append((divided(100), file.scale(False)))
    return min(readings, key=misfit)


def _refuse_above_1(column: pd.Series, values: np.ndarray, *, strays: bool) -> None:
    """`strays` says that the other values fit the defaults as fractions, and not as percentages."""
    problem = "{name} is above 1 in {rows}."
    if strays and 0 < (values > 1).mean() < 0.1:
        problem += " Its other values fit the defaults as fractions."
        remedy = "Correct those rows, or if they mean no PD, {pass} {}."
        codes = {column.name: [f"{value:g}" for value in np.unique(values[values > 1])[:5]]}
        checks.refuse_rows(column, values > 1, problem, remedy, Setting("na_values", codes))
    remedy = (
        "Basis points must be divided by 10,000 in the file. If it holds percentages, {pass} {}."
    )
    checks.refuse_rows(column, values > 1, problem, remedy, _PERCENT)
