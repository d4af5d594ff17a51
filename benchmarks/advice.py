"""How often does the report say "do not use these yet" to a right model, and to a wrong one?

Usage: python benchmarks/advice.py [BOOKS [FIRST_SEED]]

A right model gets BOOKS books in each case, and a wrong one half as many.
Each book is yearly, and the horizon is 3 years. The report's limits were chosen on the seeds
below 1,000. The docs give the figures of the default seeds, which start there.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from markets import Market, as_panel

import pdlab
from pdlab.errors import Setting
from pdlab.report.validate.advice import CANNOT_TELL, NOT_YET, advise
from pdlab.report.validate.study import ValidationResults, run_study

# The asset correlation, and the correlation of each year's shock with the one before.
ECONOMIES = {"calm": (0.0, 0.0), "shocks": (0.05, 0.0), "lasting": (0.05, 0.7), "deep": (0.12, 0.7)}
# Obligors in each year, years, and the yearly default rate.
BOOKS = {
    "long": (1500, 14, 0.015),
    "short": (3000, 7, 0.015),
    "small": (200, 12, 0.015),
    "risky": (1000, 10, 0.10),
    "durations": (5000, 4, 0.015),
}
# What is wrong, the book, and the repair that is asked for.
CASES = [("none", book, "auto") for book in BOOKS] + [
    ("noise", "long", "auto"),
    ("fading", "long", "none"),
    ("fading", "long", "auto"),
    ("fading", "risky", "none"),
    ("unrecorded", "long", "none"),
    ("unrecorded", "short", "auto"),
]


def study_of(
    fault: str, book: str, repair: str, economy: str, seed: list[int]
) -> ValidationResults:
    """Simulate a book, and do the report's work on it."""
    rng, (size, years, rate) = np.random.default_rng(seed), BOOKS[book]
    correlation, persistence = ECONOMIES[economy]
    market = Market(default_rate=rate, correlation=correlation, persistence=persistence)
    model = pdlab.StepwiseLag("x", 3)
    if fault == "fading":  # differences in risk fade, and the model holds them fixed
        market, model = replace(market, memory=0.3), pdlab.DiscreteHazard("x")
    rows = market.book(rng, size, market.economy(rng, years))
    if fault == "noise":  # the covariate says nothing
        rows["x"] = rng.normal(size=len(rows))
    if fault == "unrecorded":  # in the first half, three defaults in four look like exits
        lost = rows["default"] & (rows["period"] < years // 2) & (rng.random(len(rows)) < 0.75)
        rows = rows.assign(default=rows["default"] & ~lost, exit=rows["exit"] | lost)
    panel = as_panel(rows.assign(period=rows["period"] + 2000))
    if book == "durations":  # the first year's obligors, with no calendar
        first = panel.lifetimes().query("period == 2000")[["lifetime", "defaulted", "x"]]
        panel = pdlab.read_durations(first, "lifetime", "defaulted")
    return run_study(panel, model, 3, Setting("start", None), repair, "keep", False)


def answer(*case: str, seed: list[int]) -> dict:
    """The share of each answer is later taken among the books that the report does not refuse."""
    try:
        advice = advise(study_of(*case, seed))
    except (pdlab.DataError, pdlab.FitError):
        return {}
    given = advice.answer if advice else None
    found = {"not yet": given == NOT_YET, "cannot tell": given == CANNOT_TELL, "use": not given}
    return dict(zip(["fault", "book", "repair", "economy"], case, strict=True)) | found


if __name__ == "__main__":
    books, first = [*map(int, sys.argv[1:]), *[200, 1000][len(sys.argv) - 1 :]]
    work = (
        delayed(answer)(*case, economy, seed=[n, k, j])
        for k, case in enumerate(CASES)
        for j, economy in enumerate(ECONOMIES)
        for n in range(first, first + (books if case[0] == "none" else books // 2))
        if case[0] == "none" or economy in ("calm", "lasting")
    )
    table = pd.DataFrame([row for row in Parallel(-1)(work) if row])
    groups = table.groupby(["fault", "book", "repair", "economy"], sort=False)
    print((100 * groups.mean()).round(1).assign(books=groups.size()).to_string())
