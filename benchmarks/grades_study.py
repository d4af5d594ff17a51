"""The simulation study at full size, beside tables 4.4 to 4.7 of Orth (2012).

The thesis's entry dates and grades are not public, so the design is that of `simulate_ratings`.
Agreement can only be rough, and this is no replication.
"""

from functools import partial
from pathlib import Path

import pandas as pd
from timing import timed

import pdlab


def main() -> None:
    work = partial(pdlab.simulation_study, 5000, 130, 5000, 360, [1, 1.25, 1.5, 1.75], 1, n_jobs=2)
    seconds, study = timed(work, 1)
    print(f"5,000 replicates, each with four corporate portfolios: {seconds:.0f} s on two cores")
    ours = {}
    for name, table in {"pds": study.pds(), "market": study.market_pd()}.items():
        own = table.loc[1, "Life table"]
        ours[name, "life table"] = own
        for k in study.k:
            shrunk = table.loc[k, "Empirical Bayes"]
            ours[name, f"EB k={k:g}"] = shrunk.assign(rmse_ratio=shrunk["rmse"] / own["rmse"])
    capital = study.capital(guard=False)

    def figure(table: str, estimator: str, measure: str, row: str, horizon: int) -> float:
        if row == "capital":
            k = float(estimator.partition("=")[2] or 1)
            return capital.loc[
                (k, "Empirical Bayes" if "=" in estimator else "Life table"), measure
            ]
        if row == "market":
            return ours["market", estimator].loc[horizon, measure]
        return ours["pds", estimator].loc[(row, horizon), measure]

    thesis = pd.read_csv(
        Path(__file__).with_name("thesis_study.csv"), comment="#", index_col=[0, 1, 2, 3]
    )
    for heading, rows in thesis.groupby(level=[0, 1, 2], sort=False):
        cells = {
            key[-1]: {
                f"{h} months": f"{figure(*key, int(h)):.3f} ({x:.3f})"
                for h, x in row.dropna().items()
            }
            for key, row in rows.iterrows()
        }
        print("\nTable {}, {}, {}: ours (thesis)".format(*heading))
        print(pd.DataFrame(cells).T.to_string())
    print("\nCapital with the guard:", study.capital().round(3), sep="\n")
    print("\nLargest share of replicates without an estimate:", study.pds()["missing"].max())


if __name__ == "__main__":
    main()
