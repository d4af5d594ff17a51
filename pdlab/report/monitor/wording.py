"""A review's findings, in sentences."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pdlab._checks import listed
from pdlab._display import counted, p_text, rate
from pdlab.data.ledger import Ledger
from pdlab.report.monitor.doubts import LEVEL, LONG_RUN, MIGRATION, RANKING, Doubt, named_period
from pdlab.report.monitor.portfolio import GradedPortfolio
from pdlab.report.monitor.review import ALL, AMBER, POOLED, RED, Tables

Answer = tuple[str, str]


def light(p_value: float, defaults: int = 1, p_high: float = 1) -> str:
    """The colour of a p-value. Without a default there is no sign that a PD is too low.

    `p_high` is the p-value of the same test for a PD that is too high.
    """
    if np.isnan(p_value):
        return ""
    if p_high <= AMBER:
        return "blue"
    return "green" if p_value > AMBER or not defaults else "amber" if p_value > RED else "red"


def suggests_a_slip(whole: pd.Series) -> bool:
    """Whether the defaults are so far from the PDs that a unit or a horizon may be wrong."""
    seen, due = whole["defaults"], whole["obligors"] * whole["pd"]
    return bool((seen >= 5 and seen > 8 * due) or (due >= 20 and due > 8 * seen))


def latest(table: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """The rows of the most recent cohort that is judged at a horizon."""
    single = table[(table["horizon"] == horizon) & (table["cohort"] != POOLED)]
    return single[single["cohort"] == single["cohort"].iloc[-1]]


def red_lights(tests: pd.DataFrame, correlation: float) -> str:
    """How many of the grades' Jeffreys lights are red, and how many chance would give."""
    tests = tests[(tests["grade"] != ALL) & (tests["cohort"] != POOLED)]
    reds = ((tests["jeffreys"] <= RED) & (tests["defaults"] > 0)).sum()
    blues = (tests["jeffreys"] >= 1 - AMBER).sum()
    return (
        f"Jeffreys' light is red in {reds:,} of {counted(len(tests), 'test')} by grade"
        + f", and marks the PD as too high in {blues:,}" * bool(blues)
        + ". With right "
        f"PDs, chance would give {tests['chance_of_red'].sum():.2f} red lights on average, or "
        f"{tests['chance_of_red_correlated'].sum():.2f} at a correlation of {correlation:g}."
    )


def answers(
    book: GradedPortfolio,
    tables: Tables,
    doubts: list[Doubt],
    correlation: float,
    development_ar: float | None,
) -> dict[str, Answer]:
    """For each question of a reader with one minute, a short answer and its reason."""
    found: dict[str, Answer] = {}
    told: set[int] = set()

    def answer(question: str, topic: str, verdict: Answer) -> None:
        """A doubt takes the place of the verdict. It is spelt out beside its first figure."""
        touching = {k: doubt for k, doubt in enumerate(doubts, 1) if topic in doubt.touches}
        if touching and (book.pds or topic != LEVEL):
            new = [doubt.warning.problem for k, doubt in touching.items() if k not in told]
            pointer = f"See caution{'s' * (len(touching) > 1)} {', '.join(map(str, touching))}."
            verdict = "This file cannot tell.", " ".join([*new[:1], pointer, verdict[1]])
            told.update(touching)
        found[question] = verdict

    for horizon in book.horizons:
        over = f", {book.span(horizon)} ahead" if book.rows.panel else ""
        level = "Latest level" if len(book.rows.periods) > 1 else "Level"
        tests = latest(tables["backtests"], horizon)
        answer(f"{level}{over}", LEVEL, _level(book, tests, correlation))
        if book.pds and "long_run" in tables:
            rows = tables["long_run"][tables["long_run"]["horizon"] == horizon]
            if len(rows):
                answer(f"Long-run level{over}", LONG_RUN, _long_run(rows))
    answer("Ranking", RANKING, _ranking(book, tables["ranking"], development_ar))
    found["Stability"] = _stability(book, tables)
    if "bandwidth" in tables:
        answer("Migration", MIGRATION, _migration(tables["bandwidth"].iloc[0]))
    return found


def _among(book: GradedPortfolio, cohort: str) -> str:
    if book.rows.periods == {0: cohort} and not book.rows.panel:
        return "accounts"
    return f"{'obligors' if book.rows.panel else 'accounts'} of {named_period(cohort)}"


def named_dates(dates: str) -> str:
    """Two periods as they stand in a sentence."""
    return " to ".join(map(named_period, dates.split(" to ")))


def _level(book: GradedPortfolio, tests: pd.DataFrame, correlation: float) -> Answer:
    whole = tests.iloc[-1]
    seen = (
        f"Of the {whole['obligors']:,} {_among(book, whole['cohort'])}, {whole['defaults']:,} "
        f"defaulted ({rate(whole['rate'])})"
    )
    if not book.pds:
        return "There are no PDs to test.", f"{seen}."
    grades = tests.iloc[:-1]
    beyond = grades.loc[(grades["correlated"] <= RED) & (grades["defaults"] > 0), "grade"]
    if suggests_a_slip(whole):
        side = "low" if whole["pd"] < whole["rate"] else "high"
        answer = f"The PDs are far too {side}, or in another unit or over another horizon."
    elif whole["correlated"] <= AMBER:
        answer = "The PDs are too low, even allowing for a bad year."
    elif light(whole["jeffreys"], whole["defaults"]) != "green":
        answer = "The PDs are too low, or it was a bad year."
    elif len(beyond):
        answer = "Some grades' PDs are too low."
    elif whole["correlated_high"] <= AMBER:
        answer = "The PDs are too high, even allowing for a good year."
    elif whole["jeffreys"] >= 1 - AMBER:
        answer = "The PDs are too high, or it was a good year."
    elif (
        (grades["jeffreys"] <= RED) & (grades["defaults"] > 0) | (grades["jeffreys"] >= 1 - RED)
    ).any():
        answer = "The mean PD agrees with the default rate, but not every grade's does."
    elif whole["obligors"] * whole["pd"] < 5:
        answer = "There is too little data to tell."
    else:
        answer = "The mean PD agrees with the default rate."
    reason = f"{seen}, against a mean PD of {rate(whole['pd'])}. {red_lights(tests, correlation)}"
    return answer, reason + f" The correlated test is red for {listed(beyond, 8)}." * bool(
        len(beyond)
    )


def _long_run(rows: pd.DataFrame) -> Answer:
    whole, grades = rows.iloc[-1], rows.iloc[:-1]
    p, low = whole["over_years"], grades.loc[grades["over_years"] <= RED, "grade"]
    if np.isnan(p):
        answer = "There is too little history for a test."
    elif p <= AMBER:
        answer = "The PDs have been too low on average."
    elif p >= 1 - AMBER:  # right PDs often get here too, when the sample lacks a very bad year
        answer = "The PDs have been too high on average, or these were good years."
    else:
        answer = "The mean gap is within the swings from year to year."
    return answer, (
        f"Over {counted(whole['cohorts'], 'cohort')}, the default rate averages "
        f"{rate(whole['long_run_rate'])} and the PD {rate(whole['mean_pd'])}."
        + f" The test over years is red for {listed(low, 8)}."
        * bool(len(low))
    )


def _ranking(book: GradedPortfolio, table: pd.DataFrame, development: float | None) -> Answer:
    row = latest(table, book.horizons[0]).iloc[0]
    reason = ""
    if len(pooled := table[table["cohort"] == POOLED].head(1).dropna(subset="accuracy_ratio")):
        reason = f" Over all cohorts it is {_index(pooled.iloc[0])}."
    if np.isnan(row["accuracy_ratio"]):
        lacking = f"The {_among(book, row['cohort'])} lack either defaulters or survivors."
        return "The Accuracy Ratio cannot be measured.", lacking + reason
    reason = f"The {_among(book, row['cohort'])} have an Accuracy Ratio of {_index(row)}.{reason}"
    if development is not None:
        reason += f" At development it was {development:.3f}, an AUC of {(1 + development) / 2:.3f}"
        p = row["p_development"]
        reason += "." if np.isnan(p) else f"; the p-value of a fall is {p_text(p)}."
    if row["upper"] < 0:
        return "The order is the wrong way round.", reason
    if row["defaults"] < 10:
        return "There are too few defaults to be sure.", reason
    if row.get("p_development", 1) <= AMBER:
        return "It is worse than at development.", reason
    if row["lower"] <= 0 or row["accuracy_ratio"] <= 0:
        return "It is not clearly better than guessing.", reason
    if development is None:
        return "It is better than guessing.", reason
    return "It shows no clear fall since development.", reason


def _index(row: pd.Series) -> str:
    interval = f" (95% interval {row['lower']:.3f} to {row['upper']:.3f})"
    return f"{row['accuracy_ratio']:.3f}" + interval * bool(row["se"] > 0)


def _stability(book: GradedPortfolio, tables: Tables) -> Answer:
    table, counts = tables["stability"], tables["distribution"].set_index("grade").iloc[:, -1]
    now, first = table.iloc[-1], table["date"].iloc[0]
    spread = (
        f" The concentration is {now['concentration']:.3f}, and the largest grade, "
        f"{counts.idxmax()!r}, holds {counts.max() / counts.sum():.0%}."
    ) * (book.order != "buckets")
    if len(table) == 1:
        needs = "The index needs a second date, or counts at development in the master scale."
        return "There is nothing to compare with.", needs + spread
    answer = "has shifted" if now["p"] <= AMBER else "shows no clear shift"
    reason = (
        f"The stability index is {now['index']:.4f}, and its critical value {now['critical']:.4f}."
    )
    if now["p"] <= AMBER and now["index"] < 0.1:
        reason += " So the shift is more than chance, but under the customary limit of 0.10."
    if len(table) > 2:
        reason += (
            f" From {named_dates(' to '.join(table['date'].iloc[-2:]))} it is "
            f"{now['index_previous']:.4f}."
        )
    return f"The portfolio {answer} since {named_period(first)}.", reason + spread


def _migration(row: pd.Series) -> Answer:
    dates = named_dates(row["dates"])
    if not (stayed := row["unchanged"] + row["downgraded"] + row["upgraded"]):
        return "Nobody was graded twice.", f"No obligor has a grade at both ends of {dates}."
    return f"{row['unchanged'] / stayed:.0%} of those that stayed kept their grade.", (
        f"Of the {stayed:,} graded at both ends of {dates}, {row['downgraded']:,} were "
        f"downgraded and {row['upgraded']:,} upgraded. Another {row['default']:,} defaulted, and "
        f"{row['left']:,} left."
    )


def accounted(ledger: Ledger) -> str:
    """The ledger in a sentence."""
    first, last = ledger.lines[0], ledger.lines[-1]
    return (
        f"Read: {counted(first.rows, 'row')} with {counted(first.defaults, 'default flag')}. "
        f"Tested: {last.rows:,} with {counted(last.defaults, 'default')}. The ledger has the rest."
    )
