"""Lines, bands and bars from tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pdlab.errors import DataError
from pdlab.plots.style import finish, legend, panels, plain, styles

Table: TypeAlias = pd.DataFrame | pd.Series | Mapping[Any, Any]


def curves(
    table: Table,
    title: str = "",
    *,
    xlabel: str | None = None,
    ylabel: str = "Cumulative PD",
    percent: bool = True,
    log: bool = False,
    graded: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Draw a line for each column against the index.

    For PD, hazard and hazard-ratio curves, transpose the fit's table: ``fit.predict(rows).T``.

    Parameters
    ----------
    table : DataFrame, Series or dict of Series
        Columns named after a model get its colour; see `COLOURS`.
    percent, log : bool
        Show fractions as percentages; use a logarithmic vertical axis.
    graded : bool
        The columns run from safe to risky: shade them from light to dark.
    """
    frame, ax = _frame(table), ax or panels(1)[0]
    lines = []
    for (_, values), (colour, dash) in zip(
        frame.items(), styles(frame, graded=graded), strict=True
    ):
        known = values.dropna()
        marker = "o" if len(known) <= 12 else None
        lines += ax.plot(known, color=colour, linestyle=dash, linewidth=2, marker=marker, ms=5)
    if pd.api.types.is_integer_dtype(frame.index):
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 3, 5, 6, 10]))
    if not log and (frame.fillna(0) >= 0).all(axis=None):
        ax.set_ylim(0, 1.06 * frame.max(axis=None) or None)
    step = -1 if graded else 1
    legend(ax, lines[::step], frame.columns[::step])
    return finish(ax, title, xlabel or frame.index.name, ylabel, percent=percent, log=log)


def band(limits: pd.DataFrame, title: str = "", *, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw the result of ``fit.confidence_band``: a shaded PD curve for each row.

    Other options are those of `curves`.
    """
    ax = ax or panels(1)[0]
    drawn = len(ax.lines)
    curves(limits["pd"].T, title, ax=ax, **options)
    lower, upper = limits["lower"].to_numpy(), limits["upper"].to_numpy()
    for line, low, high in zip(ax.lines[drawn:], lower, upper, strict=True):
        ax.fill_between(limits["pd"].columns, low, high, color=line.get_color(), alpha=0.2, lw=0)
    ax.set_ylim(top=1.06 * upper.max())
    return ax


def bars(
    table: Table,
    title: str = "",
    *,
    xlabel: str | None = None,
    ylabel: str = "",
    percent: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a group of bars for each row, with a bar for each column. See `curves`."""
    frame, ax = _frame(table), ax or panels(1)[0]
    width, places = 0.8 / frame.shape[1], np.arange(len(frame))
    hatches = {"-": "", "--": "///", ":": "...", "-.": "xx"}
    groups = [
        ax.bar(
            places - 0.4 + (k + 0.5) * width,
            frame.iloc[:, k],
            width,
            color=colour,
            hatch=hatches[dash],
            edgecolor="white",
        )
        for k, (colour, dash) in enumerate(styles(frame))
    ]
    ax.set_xticks(places, [plain(label) for label in frame.index])
    low, high = ax.get_ylim()
    ax.set_ylim(top=high + 0.09 * (high - low) * len(groups) * (len(groups) > 1))  # for the legend
    legend(ax, groups, frame.columns)
    return finish(ax, title, xlabel or frame.index.name, ylabel, percent=percent)


def intervals(
    estimates: pd.Series | Mapping[Any, float],
    se: pd.Series | Mapping[Any, float],
    title: str = "",
    *,
    xlabel: str = "",
    ylabel: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Draw named estimates, each with 1.96 standard errors on either side."""
    frame, ax = _frame({"estimate": estimates, "se": se}), ax or panels(1)[0]
    for place, ((estimate, error), (colour, _)) in enumerate(
        zip(frame.to_numpy(), styles(frame.index), strict=True)
    ):
        ax.errorbar(place, estimate, 1.96 * error, fmt="o", capsize=9, color=colour, linewidth=2)
    ax.set_xticks(range(len(frame)), [plain(label) for label in frame.index])
    ax.set_xlim(-0.6, len(frame) - 0.4)
    return finish(ax, title, xlabel, ylabel, percent=False)


def _frame(table: Table) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(table).astype(float)
    except (TypeError, ValueError) as error:
        raise DataError("Only numbers can be drawn. Pass a table with a column a line.") from error
    if not frame.notna().any(axis=None):
        raise DataError("There is nothing to draw: the table is empty. Check its selection.")
    if frame.shape[1] > 30:
        raise DataError(
            f"The table has {frame.shape[1]:,} columns, too many to tell apart. Each column is "
            "drawn on its own: transpose a table of predictions with .T, or pick a few."
        )
    return frame
