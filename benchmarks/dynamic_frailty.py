"""Dynamic frailty against one plain hazard fit: time and peak memory, each in a fresh process."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from timing import FORMULA, timed

import pdlab

MODELS = {
    "Plain cloglog hazard": (pdlab.DiscreteHazard(FORMULA, "cloglog"), 7, 1),
    "Random intercept": (pdlab.DynamicFrailty(FORMULA, seed=1, progress=False), 3, 60),
    "Intercept and slope": (pdlab.DynamicFrailty(FORMULA, "size", seed=1, progress=False), 3, 600),
}
MEMORY_LIMIT = 1000  # MB


def measure(name: str) -> tuple[float, float]:
    """The median seconds of a fit, and the peak MB of the whole process."""
    model, repeats, _ = MODELS[name]
    panel = pdlab.simulate_panel(
        3575, 352, seed=1, frailty_sd=0.2, slope_sd=0.05, frailty_correlation=0.5
    )
    seconds, fit = timed(lambda: model.fit(panel), repeats)
    if not getattr(fit, "converged", True):
        raise RuntimeError(f"{name} did not converge, so its time means nothing.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        results = dict(zip(MODELS, pool.map(measure, MODELS), strict=True))
    plain, missed = results["Plain cloglog hazard"][0], []
    for name, (seconds, peak) in results.items():
        limit = MODELS[name][2]
        print(
            f"{name}: {seconds:.2f} s, {seconds / plain:.0f} of {limit} plain fits, {peak:.0f} MB"
        )
        if seconds > limit * plain or peak > MEMORY_LIMIT:
            missed.append(name)
    if missed:
        sys.exit(f"Over the limit: {', '.join(missed)}")


if __name__ == "__main__":
    main()
