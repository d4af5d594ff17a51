"""The long loops on a local Dask cluster, through joblib. Needs dask[distributed]."""

import warnings

import joblib
from dask.distributed import Client

import pdlab


def analyse(panel: pdlab.Panel, n_jobs: int) -> list[float]:
    model = pdlab.LogLogistic("tlta + vola + size", horizon=12)
    oos = pdlab.circular_rolling_window(model, panel, 12, step=6, n_jobs=n_jobs)
    options = {"errors": "bootstrap", "replicates": 99, "seed": 1, "n_jobs": n_jobs}
    comparison = pdlab.compare({"model": oos, "agency": "rating"}, panel, 12, **options)
    repaired = pdlab.recalibrate(oos, **options)
    return [oos.frame["pd"].sum(), comparison.tests["se"].iloc[0], repaired.se["gamma1"]]


def main() -> None:
    panel = pdlab.simulate_panel(1500, 120, seed=1)
    warnings.filterwarnings("ignore", "Sending large graph")  # each task carries the panel
    alone = analyse(panel, n_jobs=1)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        with joblib.parallel_config(backend="dask"):
            spread = analyse(panel, n_jobs=-1)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    print(f"Tasks run by each Dask worker: {list(done.values())}")
    gap = max(abs(a / b - 1) for a, b in zip(alone, spread, strict=True))
    print(f"Largest relative difference: {gap:.1e}")


if __name__ == "__main__":
    main()
