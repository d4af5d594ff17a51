"""How often each 95% interval for Harrell's C covers the truth.

Each replicate draws new firms from one large simulated market, so all share its economy, as
errors clustered by firm assume. The truth is C in the whole market.
"""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import pdlab

REPLICATES, FIRMS, MARKET, HORIZON, LAST_COHORT = 1000, 2000, 100_000, 24, 72


def intervals(rows: pd.DataFrame, seed: int) -> dict[str, tuple[float, float]]:
    def interval(**options: object) -> tuple[float, float]:
        return index(rows, replicates=299, seed=seed, progress=False, **options).interval()

    firm, month = rows["firm"], rows["month"]
    return {
        "pooled, rows taken as independent": interval(),
        "pooled, cluster jackknife": interval(cluster=firm),
        "pooled, cluster bootstrap": interval(cluster=firm, errors="bootstrap"),
        "cohorts, autocorrelation formula": interval(cohort=month),
        "cohorts, cluster bootstrap": interval(cohort=month, cluster=firm),
    }


def index(rows: pd.DataFrame, **options):
    return pdlab.harrell_c(rows["risk"], rows["lifetime"], rows["defaulted"], HORIZON, **options)


def main() -> None:
    lives = pdlab.simulate_panel(MARKET, LAST_COHORT + HORIZON, seed=1).lifetimes(HORIZON)
    lives = lives[lives["month"] <= LAST_COHORT].assign(risk=lambda rows: rows["true_hazard"])
    lives = lives[["firm", "month", "risk", "lifetime", "defaulted"]]
    truth = {
        "pooled": index(lives).estimate,
        "cohorts": index(lives, cohort=lives["month"]).estimate,
    }
    rows_of = list(lives.groupby("firm").indices.values())

    def sample(seed: int) -> pd.DataFrame:
        drawn = [rows_of[k] for k in np.random.default_rng(seed).integers(len(rows_of), size=FIRMS)]
        names = np.repeat(np.arange(FIRMS), [len(rows) for rows in drawn])
        return lives.take(np.concatenate(drawn)).assign(firm=names)

    found = Parallel(-1)(delayed(intervals)(sample(seed), seed) for seed in range(REPLICATES))
    print(f"{sample(0).query('defaulted').firm.nunique()} firms default in the first replicate")
    for name in found[0]:
        low, high = np.array([replicate[name] for replicate in found]).T
        target = truth[name.partition(",")[0]]
        covered = ((low <= target) & (target <= high)).mean()
        print(f"{name:36}covers {covered:6.1%}, mean width {(high - low).mean():.3f}")


if __name__ == "__main__":
    main()
