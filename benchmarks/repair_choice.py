"""Does the report's choice beat always repairing, and never repairing?

Each book has 1,500 obligors in each of 14 years. The report is made on it, and the PDs that it
would deliver are scored on the years that follow. That score is the trial's log score, computed
exactly for each of 100 ways in which the economy can go on. The table gives the gain over never
repairing, in percent of the score.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from markets import SHARES, Market, X, as_panel

import pdlab
from pdlab.errors import Setting
from pdlab.report.validate.study import run_study

ECONOMIES = {"calm": (0.0, 0.0), "shocked": (0.05, 0.0), "shocked in runs": (0.05, 0.7)}
# The model, how long risk lasts, and the share of the first five years' defaults that is recorded.
FAULTS = {
    "none": (pdlab.StepwiseLag("x", 3), 0.8, 1.0),
    "risk fades faster than the model's": (pdlab.LogLogistic("x", 3), 0.5, 1.0),
    "early defaults under-recorded": (pdlab.StepwiseLag("x", 3), 0.8, 0.4),
}


def gains(economy: str, fault: str, seed: list[int]) -> dict:
    rng, (model, memory, recorded) = np.random.default_rng(seed), FAULTS[fault]
    correlation, persistence = ECONOMIES[economy]
    market = replace(Market(), memory=memory, correlation=correlation, persistence=persistence)
    path = market.economy(rng, 14)
    book = market.book(rng, 1500, path)
    lost = book["default"] & (book["period"] < 5) & (rng.random(len(book)) > recorded)
    book = book.assign(default=book["default"] & ~lost, exit=book["exit"] | lost)
    study = run_study(as_panel(book), model, 3, Setting("start", None), "auto", "keep", False)
    futures = [market.fates(market.economy(rng, 3, path[-1])) for _ in range(100)]
    at_risk, defaults = np.mean(futures, axis=0)

    def score(fit) -> float:
        hazard = fit.hazard(pd.DataFrame({"x": X})).to_numpy()
        by_period = -SHARES @ (defaults * np.log(hazard) + (at_risk - defaults) * np.log1p(-hazard))
        return (by_period[0] + by_period.mean()) / 2

    never = score(study.oos.fit)
    always = 100 * (1 - score(pdlab.recalibrate(study.oos, "by-horizon")) / never)
    chosen = always * bool(study.repaired)
    found = {"always": always, "choice": chosen, "choice less always": chosen - always}
    return {"economy": economy, "fault": fault, "repaired": bool(study.repaired)} | found


if __name__ == "__main__":
    books = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    kinds = [(economy, fault) for fault in FAULTS for economy in ECONOMIES]
    work = (delayed(gains)(*kind, [k, n]) for k, kind in enumerate(kinds) for n in range(books))
    table = pd.DataFrame(Parallel(-1)(work)).set_index(["fault", "economy"])
    for levels in (["fault", "economy"], ["fault"], ["economy"]):
        print(table.groupby(levels, sort=False).agg(["mean", "sem"]).round(2).to_string())
    print(table.agg(["mean", "sem", "min"]).astype(float).round(3))
