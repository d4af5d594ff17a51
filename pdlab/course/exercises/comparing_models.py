"""The exercises of lesson 06."""

from __future__ import annotations

from typing import Any

import numpy as np

from pdlab.course.exercise import Choice, Task
from pdlab.course.exercises.samples import sample_panel
from pdlab.data.panel import Panel
from pdlab.models.log_logistic import LogLogistic
from pdlab.validation.concordance import harrell_c
from pdlab.validation.out_of_sample import holdout


def _squares(values: np.ndarray) -> float:
    return float(((values - values.mean()) ** 2).sum())


def _split(
    model: Any,
    panel: Panel,
    month: int,
    train: Panel | None = None,
    *,
    cluster: bool = True,
    last: float = np.inf,
) -> tuple[float, float]:
    fit = model.fit(panel.before(month) if train is None else train)
    test = panel.select(panel.frame["month"].between(month, last))
    rows = holdout(fit, test, model.horizon).frame
    c = harrell_c(
        rows["pd"],
        rows["lifetime"],
        rows["defaulted"],
        cluster=rows["obligor"] if cluster else None,
    )
    return c.estimate, c.se


EXERCISES: dict[str, Task | Choice] = {
    "06.1": Task(
        lambda: [
            {"estimates": np.array(values)}
            for values in ([0.70, 0.74, 0.71, 0.65], [0.5, 0.52, 0.47, 0.55, 0.51, 0.44, 0.5])
        ],
        lambda v: np.sqrt((1 - 1 / len(v)) * _squares(v)),
        {
            "That is their standard deviation. They share nearly all their data, so their "
            "spread must be scaled up: use the sum of squares.": lambda v: v.std(),
            "That is their sample standard deviation, which is far too small: use the sum of "
            "squares, not its mean.": lambda v: v.std(ddof=1),
            "That is the error of a mean of independent values. These share nearly all their "
            "data: use the sum of squares.": lambda v: v.std(ddof=1) / np.sqrt(len(v)),
            "That is the variance. Take its square root.": lambda v: (1 - 1 / len(v)) * _squares(v),
            "The factor (n − 1)/n is missing.": lambda v: np.sqrt(_squares(v)),
            "The squares were averaged. The formula has their sum.": (
                lambda v: np.sqrt((1 - 1 / len(v)) * v.var())
            ),
        },
        "The same recipe gives an error for almost any smooth statistic.",
    ),
    "06.2": Task(
        lambda: [
            {"model": LogLogistic(formula, horizon), "panel": sample_panel(seed), "month": month}
            for formula, horizon, seed, month in [
                ("tlta + vola + size", 24, 1, 61),
                ("nita + tlta + ret", 36, 2, 55),
            ]
        ],
        _split,
        {
            "The training lifetimes run past the split, which leaks the future. Use "
            "panel.before, not select.": lambda m, p, t: _split(
                m, p, t, p.select(p.frame["month"] < t)
            ),
            "The training data includes `month` itself, which leaks it. before(month) stops "
            "short of it.": lambda m, p, t: _split(m, p, t, p.before(t + 1)),
            "The test rows start a month late. Include `month` itself.": (
                lambda m, p, t: _split(m, p, t + 1, p.before(t))
            ),
            "The model was fitted to the whole panel, test months included.": (
                lambda m, p, t: _split(m, p, t, p)
            ),
            "C is right, but its error takes the rows as independent. Pass cluster=.": (
                lambda m, p, t: _split(m, p, t, cluster=False)
            ),
            "The training months were scored too. Score only the rows from `month` on.": (
                lambda m, p, t: _split(m, p, 1, p.before(t))
            ),
            "Only the rows of `month` itself were scored. Score the later ones too.": (
                lambda m, p, t: _split(m, p, t, last=t)
            ),
            "The two numbers are swapped. Return C first.": lambda m, p, t: _split(m, p, t)[::-1],
            "That is C alone. Return its .se as well.": lambda m, p, t: _split(m, p, t)[0],
        },
        "walk_forward repeats this for one split after another.",
    ),
    "06.3": Choice(
        "b",
        {
            "a": "The intervals overlap because both models share the luck of the same sample. "
            "The difference has an error of its own.",
            "b": "0.020 is four standard errors from zero. Whether it is worth the cost of "
            "changing models is a separate question.",
            "c": "Both were scored on the same rows, so their errors are far from independent.",
            "d": "The errors are clustered already. Without that they would be too small.",
        },
    ),
}
