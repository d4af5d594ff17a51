"""Fill the report's template with a study's tables. It escapes everything but the pictures."""

from __future__ import annotations

import re
from datetime import date
from importlib.metadata import version

import numpy as np
import pandas as pd

import pdlab
from pdlab._display import counted, p_text, rate
from pdlab._fitting.design import INTERCEPT
from pdlab.data.panel import size_facts
from pdlab.report.pages import template
from pdlab.report.validate import figures, wording
from pdlab.report.validate.answers import answers
from pdlab.report.validate.assumptions import doubts
from pdlab.report.validate.layouts import WARNING
from pdlab.report.validate.periods import by_period, from_beginning
from pdlab.report.validate.schedule import FOLDS
from pdlab.report.validate.study import ValidationResults
from pdlab.report.validate.verdicts import Level
from pdlab.report.validate.wording import interval
from pdlab.validation.calibration import Calibration

_Z = 1.959964
_PERCENTILES = {"Safe (10th percentile)": 0.1, "Median": 0.5, "Risky (90th percentile)": 0.9}


def render(
    study: ValidationResults,
    settings: dict[str, str],
    ledger: pd.DataFrame,
    assumed: list[str],
    cautions: list[str],
) -> str:
    """The whole page."""
    panel, curves = study.oos.panel, _curves(study)
    current = bool(curves.notna().all(axis=None))
    libraries = ", ".join(f"{n} {version(n)}" for n in ("numpy", "pandas", "scipy", "formulaic"))
    return template("validate/page.html").render(
        study=study,
        folds=FOLDS,
        from_beginning=from_beginning(study.whole),
        year=counted(study.year or 1, panel.unit),
        span=counted(study.oos.horizon, panel.unit),
        refits=f"every {counted(study.refit_every or 1, panel.unit).removeprefix('1 ')}",
        answers=answers(study),
        doubts=doubts(study.whole),
        assumed=assumed,
        cautions=cautions,
        lines=ledger,
        data=size_facts(study.whole),
        notes={note: n for note, n in panel.notes.items() if not note.startswith(WARNING)},
        ranking=_ranking(study),
        levels=_levels(study),
        trial=_trial(study),
        buckets=_buckets,
        horizons=_some_horizons(curves, panel.unit),
        periods=_periods(study),
        coefficients=_coefficients(study),
        wording=wording,
        figures=figures,
        curves=curves if current else None,
        settings=settings
        | {"Version": f"pdlab {pdlab.__version__} ({libraries})", "Made on": str(date.today())},
    )


def _levels(study: ValidationResults) -> pd.DataFrame:
    """The model's own PDs against what followed, with both tests."""
    cells = [
        {
            "Verdict": level.verdict,
            "Predicted": rate(level.predicted),
            "Observed": rate(level.observed),
            "p, by obligor": p_text(level.p_obligors),
            **({"p, by year": p_text(level.p_years)} if study.dated else {}),  # type: ignore[arg-type]
        }
        for level in study.levels
    ]
    return _by_level(study, study.levels, cells)


def _trial(study: ValidationResults) -> pd.DataFrame:
    """The same rows before and after the repair."""
    cells = [
        {
            "Verdict, unrepaired": before.verdict,
            "Verdict, repaired": after.verdict,
            "Rates, unrepaired": f"{rate(before.predicted)} / {rate(before.observed)}",
            "Rates, repaired": f"{rate(after.predicted)} / {rate(after.observed)}",
        }
        for before, after in study.trial_levels
    ]
    return _by_level(study, [after for _, after in study.trial_levels], cells)


def _by_level(
    study: ValidationResults, rows: list[Level], cells: list[dict[str, str]]
) -> pd.DataFrame:
    names = [f"{counted(r.horizon, study.whole.unit)}, {r.group.lower()}" for r in rows]
    return pd.DataFrame(cells, pd.Index(names, name="PD over"))


def _periods(study: ValidationResults) -> pd.DataFrame:
    """The counts behind the default rates."""
    table = by_period(study.whole).set_index("period").rename_axis(figures.time_axis(study))
    counts = table[["obligors", "defaults"]].map("{:,}".format).rename(columns=str.capitalize)
    return counts.assign(Rate=table["rate"].map(rate))


def _coefficients(study: ValidationResults) -> pd.DataFrame:
    """The final fit, with each effect in words."""
    fit = study.oos.fit
    table, last = fit.summary(), study.oos.horizon
    if table.index.nlevels > 1:
        table = table[table.index.isin({1, (last + 1) // 2, last}, level="period")]
    coef, known = table["coef"], table["se"].notna()
    low, high = coef - _Z * table["se"], coef + _Z * table["se"]
    side = np.where(coef > 0, "raises risk", "lowers risk")
    effect = np.where(table["p_value"] < 0.05, side, "unclear")
    covariate = table.index.isin(fit.coef.index) & (table.index.get_level_values(0) != INTERCEPT)
    text = {
        "A higher value": np.where(covariate, effect, ""),
        "Coefficient": table["coef"].map(_number),
        "Standard error": table["se"].map(_number).where(known, "withheld"),
        "95% interval": (low.map(_number) + " to " + high.map(_number)).where(known, ""),
        "p-value": table["p_value"].map(p_text),
    }
    names = [
        _term(name) if isinstance(name, str) else f"{_term(name[0])}, {study.whole.unit} {name[1]}"
        for name in table.index
    ]
    return pd.DataFrame(text).set_axis(pd.Index(names, name="Term"))


def _term(name: str) -> str:
    """A category without the formula's notation: "sector: retail" for sector[T.retail]."""
    return re.sub(r"^([^\[\]]+)\[T\.([^\[\]]*)\]$", r"\1: \2", name)


def _curves(study: ValidationResults) -> pd.DataFrame:
    """PDs by horizon at three percentiles of the current obligors."""
    pds = study.predictions.iloc[:, 2:].dropna()
    table = pd.DataFrame({name: pds.quantile(share) for name, share in _PERCENTILES.items()})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def _some_horizons(table: pd.DataFrame, unit: str) -> pd.DataFrame:
    """At most a few rows of `curves`, as text."""
    last = len(table)
    stride = next(n for n in (1, 2, 3, 4, 6, 12, 24, 60, last) if last <= 6 * n)
    shown = table[(table.index % stride == 0) | (table.index == last)].map(rate)
    return shown.rename(lambda h: counted(h, unit)).rename_axis("Horizon")


def _ranking(study: ValidationResults) -> pd.DataFrame:
    """Both indices at each horizon."""
    record = study.oos.record
    rows = {}
    for index in study.indices:
        horizon = index.horizon or 0
        mature = record.lives.step + horizon <= record.end
        rows[f"{index.measure}, {counted(horizon, study.whole.unit)}"] = {
            "Estimate": f"{index.estimate:.3f}",
            "95% interval": interval(index),
            "Last cohort": study.period(record.lives.step[mature].max()),
            "Rows used": f"{index.rows_used:,}",
            "Too recent": f"{(~mature).sum():,}",
            "Left early": f"{index.rows_dropped:,}",
        }
    table = pd.DataFrame(rows).T.rename_axis("Measure")
    return table if study.dated else table.drop(columns=["Last cohort", "Too recent"])


def _buckets(result: Calibration) -> pd.DataFrame:
    """The figures behind a calibration plot."""
    table = result.table
    counts = table[["rows", "defaulters"]].map("{:,}".format).rename(columns=str.capitalize)
    names = {"expected": "Predicted", "observed": "Observed", "se": "Standard error"}
    return counts.join(table[list(names)].map(rate).rename(columns=names)).rename_axis("Bucket")


def _number(value: float) -> str:
    return f"{value:.3f}" if 0.01 <= abs(value) < 1e5 else f"{value:.2g}"
