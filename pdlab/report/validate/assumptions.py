"""What a validation report had to assume about its data, and how to state it instead."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pdlab._checks import listed
from pdlab._display import counted
from pdlab._fitting.design import columns_read
from pdlab.data.panel import Panel, doubts_of
from pdlab.errors import Setting, advice
from pdlab.report.validate.layouts import DURATIONS, LOANS, PANELS, RATINGS, Layout
from pdlab.report.validate.periods import periods_a_year
from pdlab.report.validate.study import ValidationResults

_MOST_CODES = 25  # distinct whole numbers; a column with more is hardly a category


def doubts(panel: Panel) -> list[str]:
    """The assumptions that the data gives cause to doubt. Any of them changes the verdict."""
    found = [str(doubt) for doubt in doubts_of(panel)]
    if panel.has_calendar and (share := np.mean(panel.outcomes().lifetime == 1)) > 0.9:
        found.append(
            advice(
                "Each row was taken to be one {} at risk, but {} followed by the same obligor's "
                "next {}. If a row is a whole loan, the PDs are far too high: name its {}, {} and "
                "{}, or its {} and {}. If the periods are longer than a {}, {pass} {}.",
                panel.unit,
                "no row is" if share == 1 else "fewer than a tenth of the rows are",
                panel.unit,
                *map(Setting, ["start", "end", "status", "duration", "event"]),
                panel.unit,
                Setting("frequency"),
            )
        )
    return list(dict.fromkeys(found))


def standing(study: ValidationResults, layout: Layout | None, reading: dict[str, Any]) -> list[str]:
    """The assumptions that nothing in the data contradicts. A Panel has no `layout`."""
    return [
        *_on_the_rows(study.whole, layout, reading),
        *(_on_the_periods(study) if "frequency" not in reading else ()),
        *_on_the_covariates(study),
    ]


def _on_the_rows(panel: Panel, layout: Layout | None, reading: dict[str, Any]) -> Iterator[str]:
    unit, lives = panel.unit, panel.outcomes()
    if layout is LOANS:
        yield "A loan's covariates were known at its start."
        if "as_of" not in reading:
            yield advice("Open loans were observed to the file's last date ({}).", Setting("as_of"))
    elif layout is RATINGS:
        yield "A grade holds until the obligor's next action."
        if "end" not in reading:
            yield advice("Obligors were observed to the file's last date ({}).", Setting("end"))
    elif layout is DURATIONS or not panel.has_calendar:
        yield "A row's covariates were known when its time began."
    else:
        flag = f"A row's covariates were known at the start of its {unit}, and a flag marks a "
        if "default_on" in reading:
            when = {"last": "of the last", "next": "before the first"}.get(reading["default_on"])
            yield f"{flag}default in the {unit} {when or 'of the first'} row that has it."
        else:
            yield advice("{}default during it ({}).", flag, Setting("default_on"))
        if "as_of" not in reading:
            yield advice("The last {} is over ({}).", unit, Setting("as_of"))
        same = np.diff(lives.obligor) == 0
        gaps = int((same & (np.diff(lives.step) > 1)).sum())
        if gaps and "gaps" not in reading and panel.gaps == "censor":
            said = f"Nothing is known of what happened in {counted(gaps, 'gap')} in the histories"
            yield advice("{} ({}).", said, Setting("gaps"))
    last = np.r_[np.diff(lives.obligor) != 0, True]
    ends = lives.step + lives.lifetime
    vanish = int((last & ~lives.defaulted & ~lives.exited & (ends < ends.max())).sum())
    if vanish and panel.has_calendar and layout in (PANELS, None):
        yield f"{counted(vanish, 'obligor')} whose rows stop early left without a default."


def _on_the_periods(study: ValidationResults) -> Iterator[str]:
    panel = study.whole
    if panel.unit != "period":
        said = f"A period is a {panel.unit}"
    elif periods_a_year(panel):
        said = f"A period is a {str(panel.period).lower()}, as its column's name suggests"
    elif study.year:
        said = f"A period's length is unknown, so a year is put at {counted(study.year, 'period')}"
    else:
        said = "A period's length is unknown"
    yield advice("{} ({}).", said, Setting("frequency"))


def _on_the_covariates(study: ValidationResults) -> Iterator[str]:
    frame = study.oos.panel.frame
    names, coded = columns_read(study.oos.model.formula, frame)
    counts = [name for name in names if name not in coded and _could_be_codes(frame[name])]
    if counts := [name for name in counts if name not in (study.whole.period, *LOANS.made)]:
        said = f"The whole numbers in {listed(counts)} are amounts, and no codes"
        yield advice("{} ({}, or C() in the formula).", said, Setting("text"))


def _could_be_codes(values: pd.Series) -> bool:
    if not pd.api.types.is_numeric_dtype(values) or values.iloc[:1000].nunique() > _MOST_CODES:
        return False
    distinct = values.unique().astype(float)
    return 2 < len(distinct) <= _MOST_CODES and bool((distinct % 1 == 0).all())
