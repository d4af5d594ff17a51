"""A study's results as sentences, and as tables of text."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from pdlab._display import counted
from pdlab.models.design import INTERCEPT
from pdlab.models.inference import p_text
from pdlab.report.study import Study, by_period, level
from pdlab.validation.calibration import Calibration
from pdlab.validation.concordance import Concordance

_PERCENTILES = {"Safe (10th percentile)": 0.1, "Median": 0.5, "Risky (90th percentile)": 0.9}


def rate(value: float) -> str:
    """A probability in percent, with enough digits to tell small ones apart."""
    return "" if np.isnan(value) else f"{value:.3%}" if 0 < value < 0.001 else f"{value:.2%}"


def headline(study: Study) -> dict[str, str]:
    """The few figures that the command prints."""
    panel, (predicted, observed) = study.oos.panel, level(study.oos)
    span = counted(study.oos.horizon, panel.unit)
    facts = {
        "Data": f"{counted(len(panel), 'row')}, {counted(panel.n_obligors, 'obligor')}, "
        f"{counted(study.whole.n_defaults, 'default')}",
        **panel._set_aside_facts(),
        "Tested": f"out of sample from {study.start}, on "
        + counted(study.oos._outcomes.n_defaults, "default"),
    }
    for index in study.indices:
        name = f"{index.measure}, {counted(index.horizon or 0, panel.unit)}"
        facts[name] = f"{index.estimate:.3f} (95% interval {_interval(index)})"
    facts[f"Mean PD, {span}"] = f"{rate(predicted)} predicted, {rate(observed)} observed"
    if study.trial:
        facts["Q test, before repair"] = q_test(study.trial.before)
        facts["Q test, after repair"] = q_test(study.trial.after)
    else:
        facts["Q test"] = q_test(study.calibration)
    return facts


def findings(study: Study) -> dict[str, str]:
    """What a reader with one minute should know."""
    ratio, (predicted, observed) = study.indices[-1], level(study.oos)
    span, calibration = counted(study.oos.horizon, study.whole.unit), study.calibration
    ranking = (
        f"Take one obligor that defaulted within {span} and one that survived. The model had "
        f"given the first the higher PD in {ratio.concordance:.0%} of such pairs, where guessing "
        f"gives 50%. That is an Accuracy Ratio of {ratio.estimate:.2f} (95% interval "
        f"{_interval(ratio, 2)})."
    )
    if not ratio.interval()[0] > 0:
        ranking += " The ranking cannot be shown to beat guessing."
    verdict = (
        "There are too few defaults to test the gaps."
        if not calibration.df
        else "Across risk buckets, the gaps are larger than chance explains"
        if calibration.p_value < 0.05
        else "Across risk buckets, the gaps are within what chance explains"
    ) + f" (p-value {p_text(calibration.p_value)})." * bool(calibration.df)
    found = {
        "Ranking": ranking,
        "Level": f"The model predicted {rate(predicted)} defaults over {span} on average, and "
        f"{rate(observed)} followed. {verdict}",
    }
    if study.trial and study.trial.before.df:
        before, after = study.trial.before, study.trial.after
        found["Repair"] = (
            "A repair rescales the PDs to match past outcomes. Tried on predictions that it was "
            f"not learnt from, it {'narrowed' if after.q < before.q else 'did not narrow'} the "
            f"gaps: their score, Q, went from {before.q:.1f} to {after.q:.1f}, where right PDs "
            f"would score about {after.df}."
        ) + " The repaired PDs fail the test." * (after.p_value < 0.05)
    if len(pds := study.predictions.iloc[:, -1].dropna()):
        found["Current obligors"] = (
            f"For {counted(len(pds), 'obligor')}, the mean PD over {span} is {rate(pds.mean())}"
            f"{' after the repair' * study.repaired}, which makes {pds.sum():,.1f} expected "
            "defaults."
        )
    return found


def q_test(result: Calibration) -> str:
    """The Q test in a line."""
    if not result.df:
        return "too few defaults to test"
    return f"Q = {result.q:.1f} on {result.df} df, p-value {p_text(result.p_value)}"


def calibration(study: Study) -> dict[str, str]:
    """The tests, and the repair that the final PDs went through."""
    facts = {}
    if study.trial:
        facts["Before the repair"] = q_test(study.trial.before)
        facts["After the repair"] = q_test(study.trial.after)
    facts["Whole test"] = f"{q_test(study.calibration)}, unrepaired, from {study.start}"
    if study.repaired:
        (constant, slope), error = study.final.coef, study.final.se.iloc[1]
        facts["Final repair"] = (
            f"{study.final.method.capitalize()}, with level {constant:.3f} and slope {slope:.3f} "
            f"(standard error {error:.3f}). A slope below 1 means that the PDs were too extreme, "
            "and one above 1 that they were too close together."
        )
    return facts


def periods(study: Study) -> pd.DataFrame:
    """The counts behind the default rates."""
    table = by_period(study.whole).set_index("period").rename_axis(study.whole.unit.capitalize())
    counts = table[["obligors", "defaults"]].map("{:,}".format).rename(columns=str.capitalize)
    return counts.assign(Rate=table["rate"].map(rate))


def coefficients(study: Study) -> pd.DataFrame:
    """The final fit, with each effect in words."""
    fit = study.oos.fit
    table = fit.summary()
    low, high = table["coef"] - 1.96 * table["se"], table["coef"] + 1.96 * table["se"]
    effect = np.select([low > 0, high < 0], ["raises risk", "lowers risk"], "unclear")
    covariate = table["z"].notna() & (table.index != INTERCEPT)
    text = {
        "Coefficient": table["coef"].map(_number),
        "Standard error": table["se"].map(_number),
        "95% interval": low.map(_number) + " to " + high.map(_number),
        "p-value": table["p_value"].map(p_text),
        "A higher value": np.where(covariate, effect, ""),
    }
    return pd.DataFrame(text).rename(_term).rename_axis("Term")


def _term(name: str) -> str:
    """A category without the formula's notation: "sector: retail" for sector[T.retail]."""
    return re.sub(r"^([^\[\]]+)\[T\.([^\[\]]*)\]$", r"\1: \2", name)


def curves(study: Study) -> pd.DataFrame:
    """PDs by horizon at three percentiles of the current obligors."""
    pds = study.predictions.iloc[:, 2:].dropna()
    table = pd.DataFrame({name: pds.quantile(share) for name, share in _PERCENTILES.items()})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def some_horizons(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """At most a few rows of `curves`, as text."""
    last = len(table)
    stride = next(n for n in (1, 2, 3, 4, 6, 12, 24, 60, last) if last <= 6 * n)
    shown = table[(table.index % stride == 0) | (table.index == last)].map(rate)
    return shown.rename(lambda h: counted(h, unit)).rename_axis("Horizon")


def ranking(study: Study) -> pd.DataFrame:
    """Both indices at each horizon."""
    rows = {
        f"{index.measure}, {counted(index.horizon or 0, study.whole.unit)}": {
            "Estimate": f"{index.estimate:.3f}",
            "95% interval": _interval(index),
            "0 to 1 scale": f"{index.concordance:.3f}",
            "Rows used": f"{index.rows_used:,}",
            "Left out": f"{index.rows_dropped:,}",
        }
        for index in study.indices
    }
    return pd.DataFrame(rows).T.rename_axis("Measure")


def buckets(study: Study) -> pd.DataFrame:
    """The figures behind the calibration plots."""
    table = (study.trial.before if study.trial else study.calibration).table
    text = table[["rows", "defaulters"]].map("{:,}".format).rename(columns=str.capitalize)
    text["Predicted"] = table["predicted"].map(rate)
    # One repair keeps the buckets as they were; one for each fold can move rows between them.
    if study.trial:
        after = study.trial.after.table.reindex(table.index)
        text["Repaired"] = after["predicted"].map(rate)
        if not np.allclose(after["observed"], table["observed"], equal_nan=True):
            text["Observed, in the repaired buckets"] = after["observed"].map(rate)
    text["Observed"], text["Standard error"] = table["observed"].map(rate), table["se"].map(rate)
    return text.rename_axis("Bucket")


def _interval(index: Concordance, digits: int = 3) -> str:
    low, high = index.interval()
    return "unknown" if np.isnan(index.se) else f"{low:.{digits}f} to {high:.{digits}f}"


def _number(value: float) -> str:
    return f"{value:.3f}" if 0.01 <= abs(value) < 1e5 else f"{value:.2g}"
