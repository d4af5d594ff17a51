"""What a reader must know before relying on a review."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pdlab._display import counted, rate
from pdlab.data.ledger import Ledger
from pdlab.errors import Setting, advice
from pdlab.report.monitor import grades
from pdlab.report.monitor.accounting import BLANK, DEAD
from pdlab.report.monitor.doubts import Doubt, named_period
from pdlab.report.monitor.portfolio import GradedPortfolio
from pdlab.report.monitor.review import AMBER, Tables
from pdlab.report.monitor.wording import named_dates, suggests_a_slip
from pdlab.report.odd_periods import odd_periods


def cautions(
    book: GradedPortfolio, tables: Tables, ledger: Ledger, doubts: list[Doubt]
) -> list[str]:
    """Those that apply, with the doubts first."""
    return [
        *(str(doubt.warning) for doubt in doubts),
        *_on_the_rows(book, ledger),
        *_on_the_pds(book, tables["backtests"]),
        *_on_the_leavers(book, tables),
        *_on_the_periods(book),
    ]


def _on_the_periods(book: GradedPortfolio) -> list[str]:
    """Point out odd periods, and those that nobody has."""
    lives, names = book.lives, book.rows.periods
    known = lives.step <= book.end
    table = pd.DataFrame({"obligors": ~book.dead, "defaults": grades.flagged(lives) & ~book.dead})
    table = table[known].groupby(lives.step[known]).sum()
    found = odd_periods(table.assign(period=[named_period(names[step]) for step in table.index]))
    if book.missing and book.rows.panel:
        before = [named_period(names[step - 1]) for step in book.missing if step - 1 in names]
        found.append(
            f"Nobody has a row in the {book.rows.panel.unit} after {', '.join(before[:5])}"
            f"{' and others' * (len(before) > 5)}, so no cohort starts there."
        )
    return found


def _on_the_leavers(book: GradedPortfolio, tables: Tables) -> Iterator[str]:
    """Where the PDs look too high, say that the obligors that left may hide defaults."""
    if not book.pds or "bandwidth" not in tables:
        return
    moves, tests = tables["bandwidth"].iloc[-1], tables["backtests"]
    whole = tests[tests["horizon"] == book.horizons[0]].iloc[-1]
    missing = whole["pd"] - whole["rate"]
    if whole["jeffreys"] >= 1 - AMBER and 0 < missing <= moves["left"] / moves["obligors"]:
        yield (
            f"From {named_dates(moves['dates'])}, {rate(moves['left'] / moves['obligors'])} of the "
            f"obligors left within {book.span(book.horizons[0])} with no recorded default. The "
            "tests count them as survivors. Before you lower a PD, check that they hide no "
            "defaults."
        )


def _on_the_rows(book: GradedPortfolio, ledger: Ledger) -> Iterator[str]:
    stated, lines = book.rows.stated, {line.what: line for line in ledger.lines}
    if book.rows.panel is None and not stated.keys() & {"obligor", "count", "default_on"}:
        yield advice(
            "No identifier was named, so each row is taken for a different account, with an "
            "outcome over the PD's whole horizon. For a panel, name {} and {}.",
            Setting("obligor"),
            Setting("period"),
        )
    if book.late and stated.get("default_on") != "next":
        yield (
            "Most rows that are flagged as defaults have a PD or a grade for default, or none. "
            "So each default is taken to have come in the period before its flagged row, and the "
            "last period's outcomes are taken as unknown."
        )
    elif (
        "default_on" not in stated
        and (repeated := lines.get("still in default"))
        and not book.rows.marks
    ):
        yield (
            f"The first flagged row is taken for the default, and "
            f"{counted(repeated.rows, 'later row')} set aside. "
        ) + advice(
            "If the flag looks ahead, as in 'defaults within 12 months', {pass} {}.",
            Setting("default_on", "last"),
        )
    for line in filter(None, map(lines.get, (DEAD, BLANK))):
        left_out = f"{counted(line.rows, 'row')} {line.what}"
        yield f"The tests leave out {left_out}, with {counted(line.defaults, 'default')}."
    if book.order == "names" and not pd.Categorical(book.rows.grade).ordered:
        best, worst = book.grade.categories[[0, -1]]
        yield (
            f"With no PDs to order them, the grades are taken to run from {best!r}, the best, to "
            f"{worst!r}. "
        ) + advice("For another order, {pass} {}.", Setting("master_scale"))
    if book.misfits:
        yield f"In {counted(book.misfits, 'row')}, the master scale gives the PD another grade."


def _on_the_pds(book: GradedPortfolio, tests: pd.DataFrame) -> Iterator[str]:
    if book.scale and not book.pds:
        yield "The master scale gives no PDs. That needs a column 'pd', or limits above 0."
    if falling := int((np.diff(np.atleast_2d([*book.pds.values()]), axis=0) < 0).any(axis=0).sum()):
        yield (
            f"In {counted(falling, 'row')}, the PD falls as the horizon grows. The tests take the "
            "PDs as cumulative, and the columns as running from the shortest horizon up."
        )
    for horizon in book.horizons:
        whole = tests[tests["horizon"] == horizon].iloc[-1]
        if suggests_a_slip(whole):
            yield (
                f"Over {book.span(horizon)}, the mean PD is {rate(whole['pd'])} and the default "
                f"rate {rate(whole['rate'])}. So wide a gap suggests a slip: check whether the PDs "
                "are fractions or percentages or basis points, and whether they cover this horizon."
            )
        if whole["life_table_rate"] > 1.1 * whole["rate"]:
            yield (
                f"{whole['left'] / whole['obligors']:.0%} of the obligors left within "
                f"{book.span(horizon)}. The tests count them as survivors, which gives a default "
                f"rate of {rate(whole['rate'])}, where the life table gives "
                f"{rate(whole['life_table_rate'])}. So the tests are lenient."
            )
