"""Test what was assumed about a book against its results: refuse it, doubt it or state it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab._checks import listed
from pdlab._display import counted
from pdlab.data.ledger import Ledger
from pdlab.data.spells import follows_own_row
from pdlab.errors import DataError, DoubtWarning, Setting, advice
from pdlab.reading.master_scales import key
from pdlab.report.monitor import grades as grading
from pdlab.report.monitor.accounting import BLANK, DEAD
from pdlab.report.monitor.portfolio import GradedPortfolio
from pdlab.report.monitor.review import ALL, Tables

LEVEL, LONG_RUN, RANKING, MIGRATION = EVERYTHING = "level", "long run", "ranking", "migration"
_SCALE, _NO_DEFAULT_GRADE = Setting("master_scale"), Setting("default_grades", "none")


class Doubt(NamedTuple):
    """An assumption that the data makes doubtful, and the findings that rest on it."""

    warning: DoubtWarning
    touches: tuple[str, ...] = EVERYTHING


def doubts(book: GradedPortfolio, tables: Tables, ledger: Ledger) -> list[Doubt]:
    """All of them. An assumption that the data contradicts is refused."""
    tests = tables["backtests"][tables["backtests"]["horizon"] == book.horizons[0]]
    counts = tests[tests["cohort"] == tests["cohort"].iloc[-1]].set_index("grade").drop(ALL)
    return [
        *map(Doubt, book.rows.doubts + (book.scale.doubts if book.scale else [])),
        *_on_default_grades(book, counts),
        *_on_the_order(book, counts, tables["ranking"]),
        *_on_the_untested(book, ledger),
        *_on_the_first_period(book),
        *_on_missing_periods(book),
    ]


def _fewer(counts: pd.DataFrame, these: Any, those: Any) -> float:
    """Fisher's p-value for a lower default rate in `these` grades than in `those`."""
    (n, d), (m, e) = (
        counts.loc[np.atleast_1d(rows), ["obligors", "defaults"]].sum() for rows in (these, those)
    )
    return _fisher(n, d, m, e)


def _fisher(n: int, d: int, m: int, e: int) -> float:
    """The chance that n obligors have at most d of the defaults, when m others have e."""
    from scipy.stats import hypergeom  # slow to import

    return float(hypergeom.cdf(d, n + m, d + e, n))


def _on_default_grades(book: GradedPortfolio, counts: pd.DataFrame) -> Iterator[Doubt]:
    """A grade without a PD may be live although all of it defaults, or dead although none does."""
    if book.default_grades is None or book.pds or len(counts) < 2:
        return
    remedy = "{Pass} {} if it holds obligors that were in default already, or {} if it is live."
    for name, row in counts.iterrows():
        choices = Setting("default_grades", name), _NO_DEFAULT_GRADE
        seen = f"{row['defaults']:,} of its {counted(row['obligors'], 'obligor')} are flagged"
        named = grading.named_like_default(name)
        if named and _fewer(counts, name, counts.index.drop(name)) < 0.01:
            problem = f"The grade {name!r} is named like a default, but only {seen}."
            raise DataError(problem, remedy, *choices)
        may_be_live = key(name) == "D" and 2 * row["defaults"] < row["obligors"]
        if row["defaults"] == row["obligors"] >= 5 or (
            named and not may_be_live and not grading.lettered(counts.index)
        ):
            problem = f"The grade {name!r} is taken to be live, and {seen}."
            yield Doubt(DoubtWarning(problem, remedy, *choices))


def _on_the_order(
    book: GradedPortfolio, counts: pd.DataFrame, ranking: pd.DataFrame
) -> Iterator[Doubt]:
    """With no PD and no scale, only the defaults can check the order of the names."""
    if book.order != "names" or pd.Categorical(book.rows.grade).ordered or len(counts) < 2:
        return
    names, sorted_by_name = counts.index, grading.tell_their_order(counts.index)
    order = f"Sorted by name, the grades run {listed(names, most=8)}"
    remedy = "List them from the best down under a header 'grade', and {pass} that file as {}."
    row = ranking[ranking["horizon"] == book.horizons[0]].iloc[-1]
    if row["defaults"] >= 10 and row["accuracy_ratio"] + 1.645 * np.nan_to_num(row["se"]) < 0:
        raise DataError(f"{order}, but the first of them default most.", remedy, _SCALE)
    # A code for "not rated" sorts to one end. Names that tell no order may be wrong anywhere.
    pairs = [(names[1:], names[0]), (names[-1], names[:-1])]
    if not sorted_by_name:
        pairs += [(worse, better) for k, better in enumerate(names) for worse in names[k + 1 :]]
    for worse, better in pairs:
        if _fewer(counts, worse, better) < (0.001 if sorted_by_name else 0.05 / len(pairs)):
            odd = listed([worse if isinstance(worse, str) else better])
            remedy += " If that value means no grade, {pass} it as {}."
            problem = f"{order}, but the defaults show that {odd} is out of place."
            raise DataError(problem, remedy, _SCALE, Setting("na_values"))
    rates = (counts["defaults"] / counts["obligors"]).to_numpy()
    confirmed = (np.diff(rates) >= 0).all() and row["lower"] > 0
    inverted = any(_fewer(counts, worse, better) < 0.001 for better, worse in pairwise(names))
    if inverted or row["accuracy_ratio"] < 0 or not (sorted_by_name or confirmed):
        problem = f"{order}. That is taken for their order, and the defaults do not confirm it."
        yield Doubt(DoubtWarning(problem, remedy, _SCALE), (RANKING, MIGRATION))


def _on_the_untested(book: GradedPortfolio, ledger: Ledger) -> Iterator[Doubt]:
    """Defaults that the tests cannot see, because the flags and the grades or PDs disagree."""
    tested, found = ledger.balance
    if book.rows.panel:
        lives, live = book.rows.lives, book.grade.codes >= 0
        unflagged = np.roll(live & ~lives.defaulted, 1)
        arrivals = int((book.dead & unflagged & follows_own_row(lives.obligor)).sum())
        if arrivals > lives.n_defaults / 50:
            problem = (
                f"{counted(arrivals, 'obligor')} got a PD or a grade for default without being "
                "flagged. They are taken not to have defaulted."
            )
            yield Doubt(DoubtWarning(problem, "Flag their defaults in the file."))
        return
    lines = {line.what: line for line in ledger.lines}
    blank = lines.get(BLANK)
    if (
        blank
        and blank.defaults >= max(5, found / 10)
        and blank.defaults / blank.rows > 5 * found / tested
        and _fisher(tested, found, blank.rows, blank.defaults) < 0.001
    ):
        problem = (
            f"The rows {BLANK} hold {counted(blank.defaults, 'default')}, against {found:,} in "
            "those tested. They are taken to have had none before their default either."
        )
        yield Doubt(DoubtWarning(problem, _BEFORE))
    if (dead := lines.get(DEAD)) and dead.defaults >= 5 and not found:
        problem = f"All {dead.defaults:,} defaults stand on rows that are {DEAD}."
        raise DataError(problem, _BEFORE)


_BEFORE = "Export the grade and the PD that each obligor had at the start of the horizon."


def _on_the_first_period(book: GradedPortfolio) -> Iterator[Doubt]:
    """Flags that come a period late leave the first period without a default."""
    if not book.rows.panel or book.late or book.blind_start or "default_on" in book.rows.stated:
        return
    lives = book.rows.lives
    counts = pd.Series(grading.flagged(lives)).groupby(lives.step).agg(["size", "sum", "mean"])
    due = counts["size"].iloc[0] * counts["mean"].iloc[1:4].min()
    if len(counts) > 2 and counts["sum"].iloc[0] == 0 and due >= 10:
        problem = (
            f"The first period has no default, where the next ones would give about {due:,.0f}. "
            "The flags are still taken to stand in the period of the default."
        )
        remedy = "{Pass} {} if they come a period late, or {} if they do not."
        rules = Setting("default_on", "next"), Setting("default_on", "change")
        yield Doubt(DoubtWarning(problem, remedy, *rules))


def _on_missing_periods(book: GradedPortfolio) -> Iterator[Doubt]:
    """A default in a period without rows is lost, or shows only in the next."""
    panel, horizon = book.rows.panel, book.horizons[0]
    if panel is None or not book.missing:
        return
    starts, missing = np.array(book.cohorts(horizon))[:, None], np.array(book.missing)
    lasting = "still in default" in panel.set_aside and not book.late
    inside = (starts - lasting <= missing) & (missing < starts + horizon)
    if inside.any():
        first = int(missing[inside.any(axis=0)][0])
        after = book.rows.periods[max(step for step in book.rows.periods if step < first)]
        problem = (
            f"Nobody has a row in {counted(int(inside.any(axis=0).sum()), panel.unit)} of those "
            f"tested, first after {named_period(after)}. Obligors are followed across, but a "
            "default at that time may be missing or late."
        )
        remedy = "Add the missing rows, or {pass} {} if no default is hidden there."
        touches = (LEVEL, LONG_RUN) if inside[-1].any() else (LONG_RUN,)
        yield Doubt(DoubtWarning(problem, remedy, Setting("gaps", "bridge")), touches)


def named_period(name: str) -> str:
    """A period as it stands in a sentence: 2019, but period 57."""
    numbered = name.lstrip("-").isdecimal() and int(name) < 1800
    return f"period {name}" if numbered else name


def assumed(book: GradedPortfolio, *, horizons_stated: bool) -> Iterator[str]:
    """What the data can neither confirm nor contradict, with the argument that states it."""
    rows, stated = book.rows, book.rows.stated
    if rows.panel is None:
        one = (
            "Each row counts different obligors" if "count" in stated else "Each row is an account"
        )
        if rows.snapshots:
            one = "Each date shows the same portfolio, so one date in each horizon is tested"
        yield f"{one}, with a complete outcome over the PD's whole horizon." + advice(
            " If the latest outcomes are not complete, {pass} {}.", Setting("as_of")
        ) * ("period" in stated and "as_of" not in stated)
    elif not book.late and stated.get("default_on") in (None, "change"):
        yield advice(
            "A flag marks a default during its row's {}. {Pass} {} if it shows one of the {} "
            "before, or {} if it looks ahead.",
            rows.panel.unit,
            Setting("default_on", "next"),
            rows.panel.unit,
            Setting("default_on", "last"),
        )
    if rows.panel and not horizons_stated:
        what = "The PDs cover" if book.pds else "The grades are judged over"
        yield advice(f"{what} one year. For another span, {{pass}} {{}}.", Setting("horizons"))
    if book.blind_start and "default_on" not in stated:
        yield advice(
            "Obligors that are flagged on their first row defaulted earlier, so the first period "
            "shows no default. {Pass} {} if they defaulted in it.",
            Setting("default_on", "first"),
        )
    if book.bridged:
        yield advice(
            "An obligor that lacks some rows and then returns has not left. {Pass} {} if it has.",
            Setting("gaps", "censor"),
        )
    if book.default_grades:
        yield advice(
            "Obligors of the grade {} are in default already. {Pass} {} if they are not.",
            listed(book.default_grades),
            _NO_DEFAULT_GRADE,
        )
    if book.scale:
        yield f"The master scale has {book.scale.described}."
