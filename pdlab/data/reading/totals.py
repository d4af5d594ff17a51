"""Tell a row of totals that has a period and a status from a firm that is called Total."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pdlab.data.reading.numbers import Numerals


def adding_up(
    columns: Sequence[pa.ChunkedArray],
    who: np.ndarray,
    when: np.ndarray,
    named: np.ndarray,
    others: np.ndarray,
) -> np.ndarray:
    """Of the rows `named` like a total, those under a name that holds sums of the `others`.

    `who` and `when` number the names and the periods. A name is judged by its first and last
    rows: against their periods, and at either end of the file against all rows.
    """
    rows, summed = np.flatnonzero(named), []
    ends = np.flatnonzero(named | others)[[0, -1]]
    for name in np.unique(who[rows]):
        for row in np.unique(rows[who[rows] == name][[0, -1]]):
            groups = [others & (when == when[row]), *[others] * int(row in ends)]
            if any(_is_sum(column, row, group) for group in groups for column in columns):
                summed.append(name)
                break
    return named & np.isin(who, summed)


def _is_sum(column: pa.ChunkedArray, row: int, group: np.ndarray) -> bool:
    values = column.take(np.r_[row, np.flatnonzero(group)])
    if pa.types.is_string(values.type):
        numerals = Numerals(values, [])
        readings = [numerals.read(mark).values for mark in ".,"]
    else:
        readings = [values.to_numpy().astype(float)]
    for numbers in readings:
        total, parts = numbers[0], numbers[1:][np.isfinite(numbers[1:])]
        # A sum of one part, or of parts that cancel, could equal a firm's own value by chance.
        telling = np.count_nonzero(parts) > 1 and abs(total) > np.abs(parts).max()
        if telling and np.isclose(total, parts.sum(), rtol=1e-5, atol=0):
            return True
    return False
