"""The tables of a monitoring report, as numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, stdtr

from pdlab._calendar.clock import PERIODS_A_YEAR
from pdlab.data.spells import Outcomes
from pdlab.errors import DataError, Setting
from pdlab.grades.bounds import clopper_pearson
from pdlab.grades.life_table import Counts
from pdlab.monitoring.backtest import backtest_grades, binomial_p, jeffreys_p
from pdlab.monitoring.migration import observed_migration
from pdlab.monitoring.stability import concentration, stability_index
from pdlab.reading.finishing import free_name
from pdlab.report.monitor.portfolio import GradedPortfolio
from pdlab.validation.concordance import accuracy_ratio, harrell_c

RED, AMBER = 0.01, 0.05
#: The grade of a row for the whole portfolio, and the cohort of a row that pools them all.
ALL, POOLED = "All grades", "All cohorts"
Tables = dict[str, pd.DataFrame]


def review(book: GradedPortfolio, correlation: float, development_ar: float | None) -> Tables:
    """All the tables that this book allows, by name."""
    lives, tests, ranks = book.lives, [], []
    for horizon in book.horizons:
        cohorts = _graded(book, book.cohorts(horizon))
        if not cohorts:
            problem = f"No obligor with a grade can be followed for {book.span(horizon)}."
            remedy = "Add periods, or shorten {}. If each flag covers the whole horizon, {pass} {}."
            raise DataError(problem, remedy, Setting("horizons"), Setting("default_on", "each"))
        if len(cohorts) > 1:
            cohorts[POOLED] = np.concatenate(list(cohorts.values()))
        for name, rows in cohorts.items():
            part, place = (
                lives.take(rows).censored_at(horizon),
                {"cohort": name, "horizon": horizon},
            )
            pds = book.pds[horizon][rows] if book.pds else None
            table = _by_grade(book.grade[rows], pds, part, horizon)
            if pds is not None:
                table = _with_tests(table, None if name == POOLED else correlation)
            tests.append(pd.DataFrame({"grade": table.index} | place).join(table, on="grade"))
            risk = book.grade.codes[rows] if pds is None else pds
            target = development_ar if horizon == book.horizons[0] else None
            ranks.append(place | _ranking(risk, part, horizon, target))
    tables = {"backtests": pd.concat(tests, ignore_index=True), "ranking": pd.DataFrame(ranks)}
    tables |= {"long_run": _long_run(tables["backtests"])} | _stability(book)
    if book.rows.panel:
        tables |= _migration(book) | {"term_structures": pd.DataFrame(_term_structures(book))}
    return {name: table for name, table in tables.items() if len(table)}


def _graded(book: GradedPortfolio, steps: list[int]) -> dict[str, np.ndarray]:
    """The graded rows of each of some steps, by its name."""
    step, graded = book.rows.lives.step, book.grade.codes >= 0
    return {book.rows.periods[at]: np.flatnonzero(graded & (step == at)) for at in steps}


def _by_grade(
    grades: pd.Categorical, pds: np.ndarray | None, lives: Outcomes, horizon: int
) -> pd.DataFrame:
    """Count each grade and the portfolio. In `rate`, those that left stay in the denominator."""
    groups = {name: grades.codes == k for k, name in enumerate(grades.categories)}
    if ALL in groups:
        raise DataError(f"A grade is called {ALL!r}.", "Remove the rows of totals, or rename it.")
    found = {}
    for name, rows in (groups | {ALL: grades.codes >= 0}).items():
        if n := int(rows.sum()):
            part = lives.take(rows)
            found[name] = {
                "obligors": n,
                "defaults": int(part.defaulted.sum()),
                "left": int((~part.defaulted & ((part.lifetime < horizon) | part.exited)).sum()),
                "pd": np.nan if pds is None else pds[rows].mean(),
                "rate": part.defaulted.mean(),
                "life_table_rate": Counts.of(part, horizon).pd[-1],
            }
    return pd.DataFrame.from_dict(found, orient="index")


def _with_tests(table: pd.DataFrame, correlation: float | None) -> pd.DataFrame:
    """Add the p-values, and each grade's chance of a red light if its PD is right.

    Pooled cohorts share no single year, so they get no `correlation`.
    """
    n, d, p = (table[name].to_numpy() for name in ("obligors", "defaults", "pd"))

    def at_least(defaults: np.ndarray, correlation: float) -> np.ndarray:
        found = backtest_grades(n[:-1], defaults, p[:-1], correlation)
        return np.r_[found.table["binomial"], found.portfolio["binomial"]]

    table = table.assign(jeffreys=jeffreys_p(n, d, p), binomial=binomial_p(n, d, p))
    table["binomial_high"] = binomial_p(n, n - d, 1 - p)  # P(X ≤ d), by counting the survivors
    if correlation is not None:
        table["correlated"] = at_least(d[:-1], correlation)
        survivors = backtest_grades(n[:-1], (n - d)[:-1], 1 - p[:-1], correlation)
        table["correlated_high"] = [*survivors.table["binomial"], survivors.portfolio["binomial"]]
        # Find by halving the fewest defaults that turn Jeffreys' light red. None never does.
        green, red = np.zeros_like(n), n + 1
        while (red - green > 1).any():
            middle = np.maximum((green + red) // 2, 1)
            turns = jeffreys_p(n, middle, p) <= RED
            green, red = np.where(turns, green, middle), np.where(turns, middle, red)
        for name, rho in [("chance_of_red", 0.0), ("chance_of_red_correlated", correlation)]:
            chance = at_least(np.minimum(red, n)[:-1], rho) * (red <= n)
            table[name] = np.r_[chance[:-1], np.nan]
    return table


def _long_run(tests: pd.DataFrame) -> pd.DataFrame:
    """Each grade's plain mean of its cohorts' rates, and the normal test of Working Paper 14."""
    single = tests[tests["cohort"] != POOLED].eval("gap = rate - pd")
    groups = single.groupby(["grade", "horizon"])
    table = groups.agg(
        cohorts=("rate", "size"), mean_pd=("pd", "mean"), long_run_rate=("rate", "mean")
    )
    # The mean yearly gap over its standard error. Gaps that never vary give no error.
    error = groups["gap"].sem().where(lambda se: (se > 1e-12) & (table["cohorts"] > 2))
    table["z"] = groups["gap"].mean() / error
    table["over_years"] = stdtr(table["cohorts"] - 1, -table["z"])
    pooled = tests.loc[tests["cohort"] == POOLED, ["grade", "horizon"]]
    return pooled.join(table, on=["grade", "horizon"]).reset_index(drop=True)


def _ranking(
    risk: np.ndarray, lives: Outcomes, horizon: int, development: float | None
) -> dict[str, Any]:
    """The Accuracy Ratio with its interval, and the test against its value at development."""
    found: dict[str, Any] = {"obligors": len(risk), "defaults": int(lives.defaulted.sum())}
    found |= dict.fromkeys(["accuracy_ratio", "se", "lower", "upper", "auc"], np.nan)
    if lives.defaulted.any() and (~lives.defaulted & (lives.lifetime == horizon)).any():
        arguments = risk, lives.lifetime, lives.defaulted, horizon, lives.obligor
        index = accuracy_ratio(*arguments, progress=False)
        found |= {"accuracy_ratio": index.estimate, "auc": index.concordance}
        if index.se > 0:  # a perfect ranking has an error of 0, which is no sign of precision
            found["se"], (found["lower"], found["upper"]) = index.se, index.interval()
        if horizon > 1:
            found["harrell_c"] = harrell_c(*arguments, progress=False).estimate
    if development is not None:
        z = (found["accuracy_ratio"] - development) / found["se"]
        found["p_development"] = ndtr(z) if found["defaults"] >= 10 else np.nan
    return found


def _stability(book: GradedPortfolio) -> Tables:
    """The obligors by grade at each date, against those at development or at the first date."""
    cohorts = _graded(book, book.steps(book.horizons[0], book.end + 1))
    counts = pd.DataFrame({name: book.grade[rows].value_counts() for name, rows in cohorts.items()})
    if book.scale and book.scale.development is not None:
        development = pd.Series(book.scale.development, book.scale.grades)
        counts.insert(0, "development", development.reindex(counts.index).to_numpy())
    rows = []
    for k, (name, now) in enumerate(counts.items()):
        row = {"date": name, "obligors": now.sum(), "concentration": concentration(now.to_numpy())}
        for suffix, other in [("", 0), ("_previous", k - 1)] if k else []:
            found = stability_index(counts.iloc[:, other].to_numpy(), now.to_numpy())
            values = {"index": found.estimate, "critical": found.critical_value, "p": found.p_value}
            row |= {column + suffix: value for column, value in values.items()}
        rows.append(row)
    counts = counts.set_axis(counts.index.astype(str)).rename_axis("grade").reset_index()
    return {"stability": pd.DataFrame(rows), "distribution": counts}


def _migration(book: GradedPortfolio) -> Tables:
    """The latest migration matrix and the sum of all, with their bandwidths."""
    panel, horizon = book.rows.panel, book.horizons[0]
    steps = book.steps(horizon, book.end + 1)
    if panel is None or len(steps) < 2:
        return {}
    # Numbers stand for the grades, whose names could be those of the other columns.
    column, k = free_name("grade", panel.frame), len(names := list(book.grade.categories))
    panel = panel.assign(**{column: book.grade.rename_categories(range(k))})
    moves, widths = [], []
    for chosen in [steps[-2:], steps][: len(steps) - 1]:
        found = observed_migration(
            panel.select(np.isin(book.rows.lives.step, chosen)), column, horizon
        )
        dates = " to ".join(book.rows.periods[step] for step in (chosen[0], chosen[-1]))
        ends = [free_name(end, names) for end in found.counts.columns[k:]]
        cells = pd.MultiIndex.from_product([names, names + ends], names=["from", "to"])
        values = {
            "obligors": found.counts.to_numpy().ravel(),
            "share": found.table.to_numpy().ravel(),
        }
        moves.append(pd.DataFrame({"dates": dates} | values, cells).reset_index())
        counts = found.counts.to_numpy()[:, :k]
        ways = {"downgraded": np.triu(counts, 1).sum(), "upgraded": np.tril(counts, -1).sum()}
        width = {"upper": found.upper_bandwidth, "lower": found.lower_bandwidth}
        gone = {end: found.counts[end].sum() for end in ("default", "left")}
        whole = {"dates": dates, "obligors": values["obligors"].sum(), "unchanged": counts.trace()}
        widths.append(whole | ways | width | gone)
    return {"migration": pd.concat(moves, ignore_index=True), "bandwidth": pd.DataFrame(widths)}


def _term_structures(book: GradedPortfolio) -> Iterator[dict[str, Any]]:
    """Each grade's life table over all its rows, with a 95% band clustered by obligor."""
    lives, year = book.lives, PERIODS_A_YEAR.get(getattr(book.rows.panel, "unit", ""), 1)
    longest = max(book.horizons[-1], min(5 * year, 60))
    for k, name in enumerate(book.grade.categories):
        if not (rows := (book.grade.codes == k) & (lives.step <= book.end)).any():
            continue
        part = lives.take(rows).censored_at(longest)
        counts = Counts.of(part, part.lifetime.max())
        followed = pd.Series(part.lifetime).groupby(part.obligor).max().to_numpy()
        for h, (rate, se) in enumerate(zip(counts.pd, counts.clustered_se, strict=True), start=1):
            if 0 < rate < 1:
                lower, upper = expit(
                    logit(rate) + np.array([-1.96, 1.96]) * se / (rate * (1 - rate))
                )
            else:  # no error can be measured, so bound the rate with one trial for each obligor
                bound = clopper_pearson((followed >= h).sum(), 0, 0.975)
                lower, upper = (1 - bound, 1) if rate else (0, bound)
            yield {
                "grade": name,
                "horizon": h,
                "at_risk": counts.at_risk[h - 1],
                "observed": rate,
                "lower": lower,
                "upper": upper,
                "pd": book.pds[h][rows].mean() if h in book.pds else np.nan,
            }
