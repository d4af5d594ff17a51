"""How often the tests of calibration reject true PDs, and PDs that are a third too low."""

from collections import defaultdict

import numpy as np
from markets import Market

import pdlab
from pdlab.report.validate.verdicts import levels

# The market, the obligors at any one time, the periods and the horizon.
INDEPENDENT = {
    "50 defaults, yearly, horizon 1": (Market(0.011), 500, 10, 1),
    "50 defaults, yearly, horizon 5": (Market(0.011, spread=0.8, memory=0.7), 500, 10, 5),
    "50 defaults, monthly, horizon 24": (Market(0.07, spread=1.4, year=12), 130, 84, 24),
    "260 defaults, yearly, horizon 3": (Market(), 2000, 10, 3),
}
SHOCKED = {
    "small shocks, independent years": Market(correlation=0.01),
    "large shocks, independent years": Market(correlation=0.12),
    "small shocks, persistence 0.7": Market(correlation=0.004, persistence=0.7),
    "medium shocks, persistence 0.5": Market(correlation=0.05, persistence=0.5),
    "large shocks, persistence 0.7": Market(correlation=0.12, persistence=0.7),
}


def rejections(oos, *, repairs: bool, verdict: bool) -> dict[str, bool]:
    table = pdlab.calibration_table(oos)
    p_values = {"calibration_table: p_value": table.p_value, "Q as printed": table.q_p_value}
    if repairs:
        p_values["Hosmer-Lemeshow"] = table.hosmer_lemeshow_p_value
        # Over longer horizons the other two assume a shape that the true PDs do not have.
        for method in [
            "weibull",
            *(["by-horizon"] if oos.horizon > 1 else ["logit", "log-logistic"]),
        ]:
            p_values[f"wald_test of the {method} repair"] = (
                pdlab.recalibrate(oos, method).wald_test().p_value
            )
    found = {name: p_value < 0.05 for name, p_value in p_values.items()}
    if verdict:
        judged = levels(oos.record, sorted({1, oos.horizon}), year=1)
        found["the report's verdict"] = any(level.wrong for level in judged)
    return found


def trials(replicates: int) -> list[tuple[str, str, float, int]]:
    rng, found = np.random.default_rng(2013), defaultdict(list)

    def run(kind, setting, market, *book, **options):
        for _ in range(replicates):
            for name, rejected in rejections(market.predictions(rng, *book), **options).items():
                found[f"{kind} of {name}", setting].append(rejected)

    for setting, (market, *book) in INDEPENDENT.items():
        run("Size", setting, market, *book, repairs=True, verdict=False)
    for setting, market in SHOCKED.items():
        run("Size", setting, market, 2000, 10, 3, repairs=False, verdict=True)
    run("Power", "PDs a third too low", Market(), 2000, 10, 3, 2 / 3, repairs=True, verdict=True)
    return [(*key, float(np.mean(shares)), replicates) for key, shares in sorted(found.items())]
