"""Harrell's C, the circular window and the bootstrap, beside R survival in one run."""

from timing import COVARIATES, FORMULA, HORIZON, run_r, thesis_sized_panel, timed

import pdlab
from pdlab.validation.bootstrap import Bootstrap
from pdlab.validation.concordance import HARRELL_C, measure
from pdlab.validation.ranked import RiskScores


def main() -> None:
    panel = thesis_sized_panel()
    model = pdlab.LogLogistic(FORMULA, HORIZON, timing="exact")
    lives = panel.lifetimes(HORIZON)[["firm", *COVARIATES, "lifetime", "defaulted"]]
    lives["risk"] = model.fit(panel).risk_score(lives)
    in_r = run_r("validation.R", lives.astype({"defaulted": int}), repeats=7)
    (r_c, r_estimate, r_se), (r_fit,) = in_r["C"], in_r["fit"]
    print(f"One R fit, without clustering: {r_fit:.2f} s")

    outcome = lives["lifetime"], lives["defaulted"]
    seconds, c = timed(lambda: pdlab.harrell_c(lives["risk"], *outcome, cluster=lives["firm"]), 7)
    print(f"C with clustered errors: {seconds:.2f} s, R {r_c:.2f} s, {r_c / seconds:.1f} times")
    print(f"  {c.estimate:.6f} ({c.se:.5f}); R {r_estimate:.6f} ({r_se:.5f})")

    seconds, oos = timed(lambda: pdlab.circular_rolling_window(model, panel, HORIZON), 1)
    fits = oos.frame["period"].nunique()
    print(f"{fits} circular refits: {seconds:.1f} s, {fits * r_fit / seconds:.0f} times R's fits")

    # The work of compare() for one measure and horizon.
    rivals = {"circular": oos.frame["pd"], "in sample": lives["risk"]}
    rows, bootstrap = (
        RiskScores.read(rivals, *outcome, lives["firm"]),
        Bootstrap(999, 1, None, True),
    )
    seconds, _ = timed(
        lambda: measure(HARRELL_C, rows, HORIZON, "equal", "bootstrap", bootstrap), 1
    )
    print(f"999 replicates of a paired C difference: {seconds:.1f} s, {seconds / r_fit:.1f} R fits")


if __name__ == "__main__":
    main()
