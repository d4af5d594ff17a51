"""The report's pictures. No text from the user's file is drawn in them."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from pdlab import plots
from pdlab._calendar.clock import PERIODS_A_YEAR
from pdlab._display import counted
from pdlab.grades.life_table import Counts
from pdlab.plots.style import finish, styles
from pdlab.report.pages import chart, picture
from pdlab.report.validate.periods import by_cohort, by_period
from pdlab.report.validate.study import ValidationResults
from pdlab.validation.power_curves import cap_curve
from pdlab.validation.record import PredictedCurves

_GROUPS = ["Safer half", "Next four tenths", "Riskiest tenth"]


def history(study: ValidationResults) -> str:
    """Default rates and the size of the portfolio."""
    left, right = chart(), chart()
    table, unit = by_period(study.whole), study.whole.unit
    rates = {f"Each {unit}": table["rate"]}
    if study.dated and 1 < (year := PERIODS_A_YEAR.get(unit, 1)) <= len(table) / 2:
        sums = table[["defaults", "obligors"]].rolling(year).sum()
        rates["Observed over the past year"] = sums["defaults"] / sums["obligors"]
    plots.curves(rates, "Default rate", ylabel=f"Share defaulting in a {unit}", ax=left)
    if len(rates) > 1:
        left.lines[0].set(linewidth=1, alpha=0.6)
    plots.curves(table["obligors"], "Obligors at risk", ylabel="Obligors", percent=False, ax=right)
    right.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    for ax in (left, right):
        _name_periods(ax, table["period"], time_axis(study))
    return _row(
        (left, f"The default rate in each {unit}, at most {table['rate'].max():.2%}."),
        (right, f"The obligors in each {unit}, at most {table['obligors'].max():,}."),
    )


def term_structures(study: ValidationResults, curves: pd.DataFrame) -> str:
    """PD curves of current obligors, and how their PDs at the horizon are spread."""
    left, right = chart(), chart()
    unit, horizon = study.whole.unit, study.oos.horizon
    title, ahead = "PD by horizon", f"{unit.capitalize()}s ahead"
    if horizon == 1:
        short = curves.T.rename(lambda name: name.partition(" (")[0])
        plots.bars(short, f"PD over 1 {unit}", ylabel="PD", ax=left)
    else:
        plots.curves(curves, title, xlabel=ahead, graded=True, ax=left)
    pds = study.predictions.iloc[:, -1].dropna()
    shares = pd.Series(range(1, 100))
    spread = pd.Series(pds.quantile(shares / 100).to_numpy(), shares)
    plots.curves(
        spread,
        "From the safest to the riskiest",
        xlabel=f"Percentile of {study.present}s",
        ylabel=f"PD over {counted(horizon, unit)}",
        ax=right,
    )
    return _row(
        (left, f"Cumulative PDs of {study.present}s, as in the table."),
        (right, f"Their PDs by percentile; the median is {pds.median():.2%}."),
    )


def record(study: ValidationResults) -> str:
    """The CAP curve, and predictions against outcomes over time, if there is a calendar."""
    left = chart()
    mature, unit = study.oos.record.matured(), study.whole.unit
    span = counted(mature.horizon, unit)
    cap = cap_curve(mature.pd, mature.lives.lifetime, mature.lives.defaulted, mature.horizon)
    plots.power_curves({"Model": cap}, "Defaults among the riskiest", ax=left)
    charts = [(left, "The CAP curve.")]
    if study.dated and len(cohorts := by_cohort(mature)):
        right, title = chart(), "Predicted and observed over time"
        plots.curves(cohorts, title, ylabel=f"Default rate over the next {span}", ax=right)
        _name_periods(right, by_period(study.whole)["period"][cohorts.index], time_axis(study))
        charts.append((right, "Each period's predicted and observed default rate."))
    return _row(*charts)


def by_risk_group(study: ValidationResults) -> str:
    """Predicted against observed term structures, without the repair and with it."""
    records = {"The model's own PDs": study.oos.record.matured()}
    if study.trial and study.trial.after.mature.any():
        used = "" if study.repaired else ", not delivered"
        records[f"Repaired{used}"] = study.trial.after.matured()
    axes = [chart(height=4.3) for _ in records]
    for ax, (title, part) in zip(axes, records.items(), strict=True):
        _draw_groups(ax, part)
        ahead = f"{study.whole.unit.capitalize()}s ahead"
        title = _two_lines(study.titled(title, part))
        finish(ax, title, ahead, "Cumulative PD (log scale)", percent=True, log=True)
        key = "Lines are predicted, and squares observed"
        ax.figure.legend(title=key, loc="outside lower center", ncols=2, frameon=False)
    _same_scale(axes)
    alt = "predicted PD curves beside observed default rates, for three risk groups."
    return _row(*((ax, f"{title}: {alt}") for ax, title in zip(axes, records, strict=True)))


def _two_lines(title: str) -> str:
    """A title with its periods on a line of their own."""
    return "\n".join(title.rsplit(", ", 1))


def _draw_groups(ax: Axes, record: PredictedCurves) -> None:
    group = np.searchsorted(np.quantile(record.pd, [0.5, 0.9]), record.pd)
    periods = np.arange(1, record.horizon + 1)
    marked = np.unique(np.linspace(0, record.horizon - 1, 12).round().astype(int))
    for k, (colour, _) in reversed(list(enumerate(styles(_GROUPS, graded=True)))):
        if len((part := record.take(group == k)).pd):
            counts = Counts.of(part.lives, record.horizon)
            shown = marked[counts.pd[marked] > 0]
            rate = counts.pd[shown]
            factor = np.exp(1.96 * np.nan_to_num(counts.clustered_se[shown]) / rate)
            ends = rate - rate / factor, np.minimum(rate * factor, 1) - rate
            ax.plot(periods, part.expected_curve(), color=colour, linewidth=2, label=_GROUPS[k])
            ax.errorbar(shown + 1, rate, np.array(ends), fmt="s", ms=4, color=colour, capsize=3)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 3, 5, 6, 10]))


def calibration(study: ValidationResults) -> str:
    """Predicted and observed PDs by bucket, before and after the repair."""
    results = study.calibrations
    axes = [chart() for _ in results]
    for ax, (title, result) in zip(axes, results.items(), strict=True):
        plots.calibration(result, _two_lines(title), ax=ax)
        ax.set_ylabel(f"PD over {counted(result.horizon, study.whole.unit)} (log scale)")
    _same_scale(axes)
    alt = "predicted PDs beside observed default rates, from safe to risky buckets."
    return _row(*((ax, f"{title}: {alt}") for ax, title in zip(axes, results, strict=True)))


def _same_scale(axes: list[Axes]) -> None:
    lows, highs = zip(*(ax.get_ylim() for ax in axes), strict=True)
    for ax in axes:
        ax.set_ylim(min(lows), max(highs))


def time_axis(study: ValidationResults) -> str:
    """What the periods count: the calendar's time, or each obligor's own."""
    return study.whole.unit.capitalize() + " of the obligor's life" * (not study.dated)


def _name_periods(ax: Axes, names: pd.Series, title: str) -> None:
    shown = names.iloc[
        :: 1
        + (len(names) - 1) // (6 if len(names.iloc[0]) < 6 else 4 if len(names.iloc[0]) < 8 else 3)
    ]
    ax.set_xticks(shown.index, [name[:10] for name in shown])
    ax.set_xlabel(title)


def _row(*charts: tuple[Axes, str]) -> str:
    """Charts that stand side by side where there is room, each with its description."""
    return f'<div class="pictures">{"".join(picture(ax, alt) for ax, alt in charts)}</div>'
