"""The exercises of lesson 07."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises.samples import sample_panel
from pdlab.data.panel import Panel
from pdlab.models.log_logistic import LogLogistic
from pdlab.validation.out_of_sample import holdout
from pdlab.validation.recalibration import recalibrate
from pdlab.validation.schemes import circular_rolling_window


def _repaired(
    model: Any, panel: Panel, firms: pd.DataFrame, method: Any = "weibull", *, whole: bool = False
) -> pd.DataFrame:
    oos = circular_rolling_window(model, panel, model.horizon, step=12, progress=False)
    return recalibrate(oos, method).predict(firms, None if whole else model.horizon)


EXERCISES: dict[str, Task | Choice] = {
    "07.1": Task(
        lambda: [
            {"probability": p, "gamma0": a, "gamma1": b}
            for p, a, b in [(0.3, 0.8, 0.9), (0.002, 0.5, 0.7), (0.6, 1.3, 1.1)]
        ],
        lambda p, a, b: -np.expm1(-a * (-np.log1p(-p)) ** b),
        {
            "That is the repaired cumulative hazard. Turn it back into a PD.": (
                lambda p, a, b: a * (-np.log1p(-p)) ** b
            ),
            "The repair applies to the cumulative hazard, −log(1 − PD), not to the PD.": (
                lambda p, a, b: a * p**b
            ),
            "Turn the PD into a cumulative hazard first.": lambda p, a, b: -np.expm1(-a * p**b),
            "The power applies to the cumulative hazard only, not to gamma0.": (
                lambda p, a, b: -np.expm1(-((-a * np.log1p(-p)) ** b))
            ),
            "The parameters are swapped: gamma0 multiplies, and gamma1 is the power.": (
                lambda p, a, b: -np.expm1(-b * (-np.log1p(-p)) ** a)
            ),
            "A negative number has no such power, which gives nan. The cumulative hazard is "
            "minus log(1 − PD).": lambda p, a, b: np.nan,
        },
        "With gamma1 below 1 the PDs draw closer together; gamma0 sets their level.",
    ),
    "07.2": Task(
        lambda: [
            {
                "model": LogLogistic(formula, horizon),
                "panel": sample_panel(seed),
                "firms": sample_panel(seed).frame.iloc[::9000],
            }
            for formula, horizon, seed in [
                ("tlta + vola + size", 12, 1),
                ("nita + tlta + ret", 24, 2),
            ]
        ],
        _repaired,
        {
            "Those are the model's own PDs. Predict with the result of recalibrate.": (
                lambda m, p, f: m.fit(p).predict(f, m.horizon)
            ),
            "The repair was learnt in sample, where a model cannot see its own overconfidence.": (
                lambda m, p, f: recalibrate(holdout(m.fit(p), p, m.horizon)).predict(f, m.horizon)
            ),
            "That is the log-logistic repair. The task asks for the Weibull one.": (
                lambda m, p, f: _repaired(m, p, f, "log-logistic")
            ),
            "Those are the PDs at every horizon. Pass horizons=model.horizon to predict.": (
                lambda m, p, f: _repaired(m, p, f, whole=True)
            ),
        },
        "Fit, validate, repair, predict: that is the whole job.",
    ),
    "07.3": Choice(
        "d",
        {
            "a": "C looks only at the order. A model can rank well with every PD wrong.",
            "b": "A slope below 1 means the opposite. Look at the ends of the calibration plot.",
            "c": "A repair keeps the order of the firms, so it cannot raise C.",
            "d": "The slope is five errors below 1, so the PDs are too extreme. A repair draws "
            "them in and leaves the ranking as it is.",
        },
    ),
}
