"""Read the rows to monitor, and settle whether they are accounts or a panel."""

from __future__ import annotations

import warnings
from copy import copy
from dataclasses import fields, replace
from inspect import signature
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pdlab import _checks as checks
from pdlab._calendar.clock import label
from pdlab.data.panel import (
    Panel,
    cut_at,
    doubts_of,
    ledger_of,
    require_calendar,
    size_facts,
    source_path,
)
from pdlab.errors import DataError, DoubtWarning, Setting
from pdlab.reading.accounts import read_accounts
from pdlab.reading.cells import Cells
from pdlab.reading.default_marks import marks_of_default, with_new_defaults_only
from pdlab.reading.opening import open_cells
from pdlab.reading.outcomes_known import AFTER, shortfall
from pdlab.reading.panels import read_panel
from pdlab.reading.rated_rows import TOTAL, RatedRows, percent_signs
from pdlab.reading.table import Options, Table


def read_rows(
    source: Any,
    grades: list[str],
    pds: list[str],
    count: str | None,
    horizons: Any,
    reading: dict[str, Any],
) -> RatedRows:
    """Read only the columns that are needed. `grades` names one column or none."""
    rule = reading.get("default_on")
    checks.one_of(rule, "default_on", ["first", "last", "change", "next", "each", None])
    if isinstance(source, Panel):
        return _of_panel(_as_stated(source, grades + pds, count, reading), grades, pds, reading)
    known = {name: p.default for name, p in signature(read_panel).parameters.items()}
    if unknown := set(reading) - (set(known) - {"columns"}):
        raise DataError(f"monitoring_report has no argument {checks.listed(sorted(unknown))}.")
    given: dict[str, Any] = known | dict.fromkeys(["obligor", "period", "default"]) | reading
    obligor, period, default = given["obligor"], given["period"], given["default"]
    named = [name for name in (obligor, period, default, count, *grades, *pds) if name is not None]
    wanted = [name for name in named if not str(name).isdigit()]
    cells = open_cells(source, wanted, given["sheet"], given["encoding"], given["header"])
    if default is None or not grades + pds:
        raise DataError(
            f"{cells.file} has the columns {checks.listed(cells.names, most=25)}.",
            "Name the outcome with {}, and name {} or {} or both.",
            *map(Setting, ["default", "grade", "pds"]),
        )
    if len({cells.place(name) for name in named}) < len(named):
        raise DataError(f"{checks.listed(named, most=12)} must name different columns.")
    grades, pds = ([cells.spelling(name) for name in names] for names in (grades, pds))
    untouched = _copied(cells)
    # Two accounts of one customer may well agree on the columns that are used.
    compared = None if rule == "each" else grades + pds
    table = _table(cells, [*grades, *pds][0], given | {"columns": compared})
    signed = percent_signs(cells, pds)
    if count is None and not table.obligors.is_unique:
        table.drop_repeats(given["exit"])
        if rule != "each" and not (ids := table.obligors).is_unique:
            if period is not None:
                return _panel_rows(table, untouched, grades, pds, reading, signed)
            problem = "{name} repeats {found} in {rows}."
            remedy = "If the rows have dates, name those with {}. If each is an account, {pass} {}."
            parts = Setting("period"), Setting("default_on", "each")
            checks.refuse_rows(ids, ids.duplicated(), problem, remedy, *parts)
    del untouched
    return read_accounts(table, grades, pds, count, horizons, given, signed)


def _panel_rows(
    table: Table,
    cells: Cells,
    grades: list[str],
    pds: list[str],
    stated: dict[str, Any],
    signed: set[str],
) -> RatedRows:
    """Read `cells` as a panel. Its grades and PDs may settle what its flags alone leave open."""
    rule, reading = stated.get("default_on"), stated | {"columns": grades + pds, "text": grades}
    repeating, refusal = float((table.obligors.value_counts() > 1).mean()), None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DoubtWarning)  # the panel keeps them
        try:
            panel = _panel(_copied(cells), reading, repeating)
        except DataError as error:
            if rule or Setting("default_on", "change") not in error.settings:
                raise
            refusal = error
            panel = _panel(_copied(cells), reading | {"default_on": "change"}, repeating)
        marks = None if rule in ("last", "next") else marks_of_default(table, panel, reading)
        if marks is None and refusal:
            raise refusal
        ledger = ledger_of(panel)
        if marks and not marks.late:
            panel, ledger = with_new_defaults_only(cells, panel, marks, reading)
    rows = _of_panel(panel, grades, pds, stated, signed)
    doubts = [doubt for doubt in rows.doubts if not (marks and doubt.argument == "default_on")]
    return replace(rows, ledger=ledger, marks=marks, doubts=doubts)


def _copied(cells: Cells) -> Cells:
    """Cells that a reader may use up. They share the data itself."""
    return Cells(**{field.name: copy(getattr(cells, field.name)) for field in fields(cells)})


def _table(cells: Cells, judged: str, given: dict[str, Any]) -> Table:
    """The rows of data. Without a period, the grade or the PD helps to tell them from the rest."""
    options = Options(*(given[field] for field in Options._fields))
    if given["period"] is not None:
        return Table(cells, [given["obligor"], given["period"], given["default"]], options)
    # Hide that column's ordinary values meanwhile, or a grade "Average" would pass for a total.
    k, lines = cells.place(judged), cells.lines
    text = (column := cells.columns[k]).cast(pa.string())
    words = rf"^\W*({TOTAL}|\Q{cells.names[k]}\E)?\W*$"
    cells.columns[k] = pc.if_else(
        pc.match_substring_regex(text, words, ignore_case=True), text, "x"
    )
    table = Table(cells, [given["obligor"], judged, given["default"]], options)
    cells.columns[k] = column.filter(np.isin(lines, cells.lines))
    return table


def _panel(cells: Cells, reading: dict[str, Any], repeating: float) -> Panel:
    """Read a panel, unless few obligors go on from one period to the next.

    `repeating` is the share of the obligors that have several rows.
    """
    rule = reading.get("default_on")
    problem = f"{reading['obligor']!r} repeats, but few obligors have rows in consecutive periods."
    unclear = DataError(
        f"{problem} So the rows look like accounts, of which some share a customer.",
        "{Pass} {} if each row's flag is its own outcome over the PD's whole horizon, or {} if "
        "the file is a panel.",
        Setting("default_on", "each"),
        Setting("default_on", "first"),
        column=reading["obligor"],
    )
    if rule == "next":  # the last period's grades are needed, so the flags are moved afterwards
        reading = reading | {"default_on": "change"}
    try:
        panel = read_panel(cells, **reading)
    except DataError as error:
        if rule is None and repeating < 0.5 and error.argument in ("frequency", "default_on", None):
            raise unclear from error
        raise
    lives = panel.outcomes()
    could = np.isin(lives.step + 1, lives.step) & ~(lives.defaulted & (lives.lifetime == 1))
    followed = (np.roll(lives.step, -1) == lives.step + 1) & (lives.lifetime > 1)
    # Yearly rows of accounts and of a panel say the same.
    if rule != "first" and panel.unit != "year" and followed.sum() <= could.sum() / 2:
        raise unclear
    return panel


def _as_stated(panel: Panel, names: list[str], count: str | None, reading: dict[str, Any]) -> Panel:
    """A Panel that was read earlier. The timing of its flags and its end can still be stated."""
    timing = {"default_on"} if reading.get("default_on") in ("first", "next") else set()
    if extra := [*(reading.keys() - timing - {"as_of"}), *["count"] * (count is not None)]:
        raise DataError("A Panel has been read already.", f"Leave out {checks.listed(extra)}.")
    if not checks.column_names(panel.frame, names):
        problem = "There is nothing to judge."
        raise DataError(problem, "Name {} or {}.", Setting("grade"), Setting("pds"))
    require_calendar(panel, "monitoring_report")
    if (last := reading.get("as_of")) is None:
        return panel
    numbered = panel.clock.kind not in ("date", "period") and str(last).isdecimal()
    return cut_at(panel, panel.clock.step(int(last) if numbered else last) + 1, AFTER)


def _of_panel(
    panel: Panel,
    grades: list[str],
    pds: list[str],
    stated: dict[str, Any],
    signed: set[str] | None = None,
) -> RatedRows:
    frame, lives = panel.frame, panel.outcomes()
    steps, first = np.unique(lives.step, return_index=True)
    periods = dict(zip(steps.tolist(), map(label, frame[panel.period].iloc[first]), strict=True))
    doubts = list(doubts_of(panel))
    if "as_of" not in stated and (short := shortfall(lives.step, frame[panel.default].to_numpy())):
        earlier, last = periods[steps[steps < short.first][-1]], periods[steps[-1]]
        parts = short.doubt(periods[short.first], earlier, last)
        if short.is_stark:
            raise DataError(*parts)
        doubt = DoubtWarning(*parts)
        doubts = [other for other in doubts if other.argument != "as_of"] + [doubt]
    frame = frame.set_index([panel.obligor, panel.period], drop=False)
    return RatedRows(
        grade=frame[grades[0]] if grades else None,
        pds=[frame[name] for name in pds],
        signed=signed or set(),
        lives=lives,
        panel=panel,
        periods=periods,
        stated=stated | ({"gaps": panel.gaps} if signed is None else {}),
        ledger=ledger_of(panel),
        doubts=doubts,
        facts=size_facts(panel),
        notes=panel.notes,
        path=source_path(panel),
    )
