"""Draw a review's pictures and fill its template, which escapes everything but those."""

from __future__ import annotations

import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import pdlab
from pdlab._display import counted, p_text, rate
from pdlab.plots.png import encode, image_tag
from pdlab.plots.style import finish, plain
from pdlab.report.monitor import review, wording
from pdlab.report.monitor.portfolio import GradedPortfolio
from pdlab.report.pages import chart, template

_BLUE = "#0072B2"


def render(book: GradedPortfolio, tables: review.Tables, **words: Any) -> str:
    """The whole page."""
    formats = {"rate": rate, "p": p_text, "n": "{:,.0f}".format, "fixed": _fixed}
    return template("monitor/page.html").render(
        **formats,
        book=book,
        tables=tables,
        review=review,
        wording=wording,
        counted=counted,
        blocks=_blocks,
        draw={"grades": _grades, "rates": _rates, "ranking": _ranking, "term": _term},
        made={"Version": f"pdlab {pdlab.__version__}", "Made on": str(date.today())},
        **words,
    )


def _blocks(columns: list[str], most: int = 12) -> list[list[str]]:
    """Columns in even parts, each of which fits across a sheet of paper."""
    most = min(most, max(3, 70 * len(columns) // sum(map(len, columns))))
    size = math.ceil(len(columns) / math.ceil(len(columns) / most))
    return [columns[k : k + size] for k in range(0, len(columns), size)]


def _fixed(value: float, digits: int = 3) -> str:
    return "" if np.isnan(value) else f"{value:.{digits}f}"


def _grades(tests: pd.DataFrame) -> str:
    """Each grade's PD beside its default rate. A log scale has no 0, so that gets a mark."""
    ax, rows = _axes(tests["grade"].iloc[:-1], 12), tests.iloc[:-1].reset_index()
    if rows["pd"].notna().any():
        ax.plot(rows["pd"], "o-", color=_BLUE, label="PD")
    ax.plot(rows["rate"].where(rows["rate"] > 0), "ks", label="Default rate")
    if len(none := rows.index[rows["rate"] == 0]):
        foot = ax.get_xaxis_transform()
        ax.plot(none, [0.03] * len(none), "kv", mfc="w", transform=foot, label="No default")
    values = rows[["pd", "rate"]].to_numpy()
    if log := bool((values > 0).any()):
        ax.set_ylim(values[values > 0].min() / 2, values[values > 0].max() * 1.5)
    ylabel = "PD or default rate" + " (log scale)" * log
    finish(ax, "By grade", "From the best grade to the worst", ylabel, percent=True, log=log)
    return _tag(ax, "Each grade's PD and default rate, as in the table.")


def _rates(whole: pd.DataFrame) -> str:
    """The portfolio's PD and default rate in each cohort."""
    ax = _axes(whole["cohort"], 5)
    if whole["pd"].notna().any():
        ax.plot(whole["pd"].to_numpy(), "o-", color=_BLUE, label="Mean PD")
    ax.plot(whole["rate"].to_numpy(), "ks--", label="Default rate")
    finish(ax, "By cohort", "Cohort", "", percent=True).set_ylim(0, 1.05 * ax.get_ylim()[1])
    return _tag(ax, "The mean PD and the default rate of each cohort, as in the table.")


def _ranking(rows: pd.DataFrame, development: float | None) -> str:
    """The Accuracy Ratio of each cohort, with its interval."""
    ax = _axes(rows["cohort"], 5)
    ax.vlines(range(len(rows)), rows["lower"], rows["upper"], "0.6", label="95% interval")
    ax.plot(rows["accuracy_ratio"].to_numpy(), "ks", label="Estimate")
    if development is not None:
        ax.axhline(development, color=_BLUE, linestyle="--", label="At development")
    finish(ax, "Accuracy Ratio", "Cohort", "", percent=False).set_ylim(
        min(ax.get_ylim()[0], 0), 1.03
    )
    return _tag(ax, "The Accuracy Ratio of each cohort with its interval, as in the table.")


def _term(rows: pd.DataFrame, unit: str) -> str:
    """One grade's observed term structure in its band, and its PDs."""
    ax = Figure(figsize=(3, 2), layout="constrained").subplots()
    x, lower, observed, upper = (
        np.r_[0, rows[c]] for c in ("horizon", "lower", "observed", "upper")
    )
    ax.fill_between(x, lower, upper, color="0.85", linewidth=0)
    ax.plot(x, observed, "k")
    ax.plot(rows["horizon"], rows["pd"], "o", color=_BLUE, clip_on=False)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 1.2, 2, 3, 6, 10]))
    finish(ax, "", f"{unit.capitalize()}s ahead", "", percent=True).set_ylim(bottom=0)
    return _tag(ax, f"The default rate reaches {rate(observed[-1])} after {counted(x[-1], unit)}.")


def _axes(names: pd.Series, most: int) -> Axes:
    """Axes with a place for each name. Names that might not draw are given as numbers."""
    ax = chart(3.3)
    texts = [name.partition(": ")[0] for name in names]
    if not all(text.isascii() and text.isprintable() and len(text) <= 10 for text in texts):
        texts = [f"no. {k}" for k in range(1, len(texts) + 1)]
    most = min(most, 38 // (max(map(len, texts)) + 1))
    shown = range(len(texts) - 1, -1, -1 - (len(texts) - 1) // most)
    ax.set_xticks(shown, [plain(texts[k]) for k in shown])
    ax.set_xlim(-0.5, len(texts) - 0.5)
    return ax


def _tag(ax: Axes, alt: str) -> str:
    figure: Any = ax.figure
    if ax.get_legend_handles_labels()[0]:
        figure.legend(
            loc="outside lower center", ncols=3, frameon=False, columnspacing=0.8, handletextpad=0.3
        )
    return image_tag(figure, encode(figure, compact=True), alt)
