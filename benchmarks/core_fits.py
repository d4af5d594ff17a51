"""From a panel to clustered errors: pdlab beside R survival and lifelines, in one run."""

from functools import partial

import lifelines
import pandas as pd
from timing import COVARIATES, FORMULA, HORIZON, run_r, thesis_sized_panel, timed

import pdlab

REPEATS = 7
MODELS = {
    "log-logistic exact": pdlab.LogLogistic(FORMULA, HORIZON, timing="exact"),
    "log-logistic interval": pdlab.LogLogistic(FORMULA, HORIZON),
    "Cox Breslow": pdlab.Cox(FORMULA, HORIZON),
    "Cox Efron": pdlab.Cox(FORMULA, HORIZON, ties="efron"),
}
# Without clustering: lifelines has none for the first, and needs quadratic time for the second.
LIFELINES = {
    "log-logistic exact": lifelines.LogLogisticAFTFitter,
    "Cox Efron": lifelines.CoxPHFitter,
}


def main() -> None:
    seconds, panel = timed(thesis_sized_panel, REPEATS)
    print(f"simulate_panel: {seconds:.2f} s, {len(panel):,} rows, {panel.n_defaults} defaults")
    lives = panel.lifetimes(HORIZON)[["firm", *COVARIATES, "lifetime", "defaulted"]]
    in_r = run_r("core_fits.R", lives.astype({"defaulted": int}), REPEATS)
    rows = {}
    for name, model in MODELS.items():
        seconds, fit = timed(partial(model.fit, panel), REPEATS)
        r_seconds, r_coef, r_se = in_r[name]
        rows[name] = {
            "pdlab s": seconds,
            "R s": r_seconds,
            "R / pdlab": r_seconds / seconds,
            "tlta coef, R / pdlab": r_coef / fit.coef["tlta"],
            "tlta se, R / pdlab": r_se / (fit.naive_se if name == "Cox Efron" else fit.se)["tlta"],
        }
        if name in LIFELINES:
            work = partial(
                LIFELINES[name]().fit, lives.drop(columns="firm"), "lifetime", "defaulted"
            )
            rows[name]["lifelines s"] = timed(work, 1)[0]
    print(pd.DataFrame(rows).T.round(3).to_string(na_rep=""))


if __name__ == "__main__":
    main()
