"""The share of a claim that comes back after default (Chava, Stefanescu and Turnbull 2006, 2.2)."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri, stdtrit

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._checks import whole_number
from pdlab._display import counted
from pdlab._fitting.basis import Basis
from pdlab._fitting.design import Design, parse
from pdlab._fitting.inference import Coefficients, amended
from pdlab._fitting.sandwich import Estimate
from pdlab._fitting.shared import SharedTerms
from pdlab.data.panel import Panel
from pdlab.errors import DataError, FitError

_TRANSFORMS = {"linear": lambda loss: loss, "logit": logit, "probit": ndtri}
_MOST_TYPICAL = 2.0  # a larger typical recovery is a percentage or an amount
_CODE = 5.0  # a single one this far from zero is in another unit, or stands for a missing value
_FEW_CLUSTERS, _MOST_BIAS, _FALSE_ALARMS = 10, 0.05, 0.01


@dataclass(frozen=True)
class Recovery:
    """A regression for the share R of a claim that comes back after default.

    The model is g(1 − R) = β′x + σe, with e standard normal (after Chava, Stefanescu and Turnbull
    2006, section 2.2). The link g applies to the loss, so that here as everywhere in pdlab a
    larger coefficient means more risk: less is recovered.

    Recoveries above 1 are capped at 1, and defaults with no recovery yet are set aside. A recovery
    below 0, where costs exceeded what came back, counts in full under the linear link. The fit
    counts each kind. Large piles at 0 and 1 bias the logit's and the probit's predictions, and so
    do classes that differ in spread. The fit warns when it misses the mean loss by more than a
    twentieth: over all claims or, beyond chance, in a class of one of its variables.

    Parameters
    ----------
    formula : str
        The covariates, as known at the start of the period of default.
    link : {"probit", "logit", "linear"}, default "probit"
        Whether g is Φ⁻¹, the logit or the identity.
    recovery : str, default "recovery"
        The column of recoveries, as fractions of the claim. It is refused if the typical value is
        above 2, or if any looks like a code: exactly −1, or 5 or more in size.
    margin : float, default 0.01
        The logit and the probit have no value at 0 and 1, so for them all recoveries are moved
        into [margin, 1 − margin]. It must lie between 0 and 0.5.

    Examples
    --------
    >>> bonds = pd.DataFrame({"recovery": [0.2, 0.4, 0.6, 1.1], "secured": [0, 0, 1, 1]})
    >>> fit = Recovery("secured", link="linear").fit(bonds)
    >>> fit.predict(bonds).round(2).tolist(), fit.counts["above 1"]
    ([0.3, 0.3, 0.8, 0.8], 1)
    """

    formula: str
    link: Literal["probit", "logit", "linear"] = "probit"
    recovery: str = "recovery"
    margin: float = 0.01

    def __post_init__(self) -> None:
        parse(self.formula)
        checks.one_of(self.link, "link", _TRANSFORMS)
        checks.number_between(self.margin, "margin", 0, 0.5)

    def fit(self, data: Panel | pd.DataFrame, cluster: str | None = None) -> RecoveryFit:
        """Estimate the model by least squares.

        Parameters
        ----------
        data : Panel or DataFrame
            A panel, whose default rows are used, or a table with a row for each defaulted claim.
        cluster : str, optional
            The column to cluster errors by: the obligor if it has several bonds, or the year for
            economy-wide covariates. By default a panel's obligor, or each row of a table.

        Returns
        -------
        RecoveryFit
            The coefficients and σ, with counts of the odd values that were met.
        """
        fit = self._fit(data, cluster)
        if "Biased" in fit.facts:
            warnings.warn(f"The recoveries are biased: {fit.facts['Biased']}.", stacklevel=2)
        return fit

    def _fit(self, data: Panel | pd.DataFrame, cluster: str | None = None) -> RecoveryFit:
        """As `fit`, without the warning of bias."""
        rows, recovered, counts = self._observed(data)
        cluster = data.obligor if cluster is None and isinstance(data, Panel) else cluster
        groups = np.arange(len(rows))
        if cluster is not None:
            checks.require_columns(rows, [cluster])
            checks.require_complete(rows[cluster], cluster, "Fill it in, or remove those rows.")
            groups = pd.factorize(rows[cluster])[0]
        design, matrix = Design.learn(self.formula, rows)
        if self.recovery in design.typical:
            raise DataError(
                f"{self.recovery!r} is the outcome.",
                "Drop it from the formula.",
                column=self.recovery,
            )
        if len(rows) <= len(matrix) or not groups.any():
            raise FitError(
                f"{counted(len(rows), 'default')} in {counted(groups.max() + 1, 'cluster')} "
                f"cannot support {len(matrix)} coefficients and their errors.",
                "Use a shorter formula, or more defaults.",
                argument="formula",
            )
        loss = 1 - recovered
        if self.link != "linear":
            counts["moved to the margin"] = int((np.abs(recovered - 0.5) > 0.5 - self.margin).sum())
            recovered = recovered.clip(self.margin, 1 - self.margin)
        basis = Basis.of(matrix, design.names)
        outcome = _TRANSFORMS[self.link](1 - recovered)
        shared = None
        if isinstance(data, Panel):
            shared = SharedTerms.find(
                data, design, matrix, np.ones(len(rows)), rows.index.to_numpy()
            )
        estimate, sigma = _least_squares(basis.x, outcome, groups, shared)
        estimate = estimate.mapped(basis.to_original)
        facts = {
            "Recoveries": f"{len(rows):,}, with errors clustered by {cluster or 'row'}",
            "Odd values": "; ".join(f"{n:,} {kind}" for kind, n in counts.items() if n) or "none",
            "Signs": "a larger coefficient means a larger loss",
            "Residual sd": f"{sigma:.3f}",
        }
        if groups.max() + 1 < _FEW_CLUSTERS * len(matrix):
            facts["Caution"] = (
                f"with {groups.max() + 1} clusters for {counted(len(matrix), 'coefficient')}, "
                "errors and tests are unreliable"
            )
        parts = *estimate.labelled(pd.Index(design.names, dtype=object)), sigma, counts
        fit = RecoveryFit(self, estimate.log_likelihood, design, facts, *parts)
        fit = amended(fit, shared=shared.jackknife(estimate.shifts)) if shared else fit
        if self.link != "linear" and (bias := _bias(fit, rows, basis.x, outcome, loss, groups)):
            return amended(fit, facts=facts | {"Biased": bias})
        return fit

    def rolling_rmse(
        self, data: Panel | pd.DataFrame, start: Any, step: int = 1, period: str | None = None
    ) -> pd.Series:
        """Measure the error out of sample, beside that of the mean of past recoveries.

        From `start` on, each `step` periods are predicted from a fit to all earlier defaults,
        whose recoveries are taken as known at once (section 4.3 of the paper).

        Parameters
        ----------
        data : Panel or DataFrame
            A panel, whose default rows are used, or a table with a row for each defaulted claim.
        start : period
            The first period to predict, written as the period column writes it.
        step : int, default 1
            The number of periods between refits.
        period : str, optional
            The column that dates each default. A table needs it; a panel uses its own.

        Returns
        -------
        Series
            The root mean squared errors of the "model" and of the "past mean".
        """
        rows, recovered, _ = self._observed(data)
        if isinstance(data, Panel):
            period, clock = data.period, data.clock
        elif period is None:
            raise DataError(
                "Name the column that dates each default, as in period='year'.", argument="period"
            )
        else:
            checks.require_columns(rows, [period])
            checks.require_complete(rows[period], period, "Fill it in, or remove those rows.")
            clock = Clock.infer(rows[period])
        window = (clock.steps(rows[period]) - clock.step(start)) // whole_number(step, "step")
        if window.min() >= 0 or window.max() < 0:
            raise DataError(
                f"There must be defaults both before and from {start}.",
                "Move start.",
                argument="start",
            )
        errors = []
        for now in np.unique(window[window >= 0]):
            past, due = window < now, window == now
            try:
                predicted = self._fit(rows[past]).predict(rows[due]).to_numpy()
            except (DataError, FitError) as error:
                raise type(error)(
                    f"The defaults from {rows[period][due].min()} cannot be predicted from the "
                    f"{past.sum():,} before them; if those are too few, start later. {error}",
                    column=error.column,
                    rows=error.rows,
                    argument="start",
                ) from error
            errors.append([recovered[due] - predicted, recovered[due] - recovered[past].mean()])
        rmse = np.sqrt((np.hstack(errors) ** 2).mean(axis=1))
        return pd.Series(rmse, ["model", "past mean"], name="rmse")

    def _observed(
        self, data: Panel | pd.DataFrame
    ) -> tuple[pd.DataFrame, np.ndarray, dict[str, int]]:
        """The rows that have a recovery, those recoveries capped at 1, and what was met."""
        rows = data.frame[data.frame[data.default] == 1] if isinstance(data, Panel) else data
        checks.require_frame(rows)
        checks.require_columns(rows, [self.recovery])
        given = rows[self.recovery]
        values = pd.to_numeric(given, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        known = given.notna().to_numpy()
        size = np.abs(values)
        bad = known & (~(size < _CODE) | (values == -1))
        if (size > 0).any() and np.median(size[size > 0]) > _MOST_TYPICAL:
            bad |= size > _MOST_TYPICAL
        if bad.any():
            raise DataError(
                f"{self.recovery!r} must be a share of the claim, but is "
                f"{checks.listed(given[bad], most=3)} in {checks.offending(rows.index, bad)}, "
                "which looks like a percentage, an amount or a code.",
                "Write 0.4 for 40%, and leave it blank where it is not known.",
                column=self.recovery,
                rows=checks.first_rows(rows.index, bad),
            )
        if not known.any():
            raise DataError(
                f"No default has a {self.recovery!r}.",
                "Put it on the rows that default.",
                column=self.recovery,
            )
        kinds = {"exactly 0": values == 0, "exactly 1": values == 1, "above 1": values > 1}
        if (values < 0).any():
            kinds["below 0"] = values < 0
        kinds["missing and set aside"] = ~known
        counts = {kind: int(mask.sum()) for kind, mask in kinds.items()}
        return rows[known], values[known].clip(max=1), counts


def _classes(rows: pd.DataFrame, design: Design) -> dict[str, np.ndarray]:
    """All rows, and those of each class of the formula's categories and two-valued flags."""
    classes = {"": np.ones(len(rows), dtype=bool)}
    for name in design.typical:
        codes, values = pd.factorize(rows[name])
        if name in design.levels or len(values) == 2:
            classes |= {f"where {name} is {v}, ": codes == k for k, v in enumerate(values)}
    return classes


def _bias(
    fit: RecoveryFit,
    claims: pd.DataFrame,
    x: np.ndarray,
    outcome: np.ndarray,
    loss: np.ndarray,
    cluster: np.ndarray,
) -> str | None:
    """Say where the mean loss is missed materially: in all, or beyond chance in a class.

    Footnote 30 takes e as normal with one σ, which fails where recoveries pile up at 0 and 1.
    A class with unusual losses pulls the fit towards itself, so the standard error of its gap
    allows for each row's pull on β and σ². `x` has orthonormal rows, and `outcome` is g(loss).
    """
    index = x @ outcome / len(outcome) @ x
    residuals, classes = outcome - index, _classes(claims, fit.design)
    down, fitted, up = (fit._expected_loss(index + step) for step in (-0.1, 0, 0.1))
    # The derivative of the expected loss in σ² is half its second derivative in the index.
    by_index, by_variance = (up - down) / 0.2, (up - 2 * fitted + down) / 0.02
    found = []
    for label, rows in classes.items():
        gap, actual = (loss - fitted)[rows].mean(), loss[rows].mean()
        followed = x[:, rows] @ by_index[rows] @ x * residuals
        followed += by_variance[rows].sum() * (residuals**2 - fit.sigma**2)
        influence = rows * (loss - fitted - gap) - followed / len(loss)
        se = np.linalg.norm(np.bincount(cluster, influence)) / rows.sum()
        df = max(len(np.unique(cluster[rows])) - 1, 1)
        chance = se * stdtrit(df, 1 - _FALSE_ALARMS / 2 / len(classes))
        if abs(gap) > _MOST_BIAS * actual and (rows.all() or abs(gap) > chance):
            text = f"the fitted losses average {actual - gap:.1%} and the actual ones {actual:.1%}"
            found.append((abs(gap), label + text))
    if not found:
        return None
    worst = [text for _, text in sorted(found, reverse=True)[:3]]
    more = [f"{len(found) - 3} more are off"] * (len(found) > 3)
    return "; ".join([*worst, *more, "link='linear' keeps the means"])


def _least_squares(
    x: np.ndarray, y: np.ndarray, cluster: np.ndarray, shared: SharedTerms | None
) -> tuple[Estimate, float]:
    """Regress `y` on the orthonormal rows of `x`, and estimate σ on n − p degrees of freedom."""
    n = len(y)
    coef = x @ y / n
    residuals = y - coef @ x
    squares = max(residuals @ residuals, 1e-24)
    variance = squares / (n - len(x))
    influence = np.array([np.bincount(cluster, row * residuals / n) for row in x])
    log_likelihood = float(-n / 2 * (np.log(2 * np.pi * squares / n) + 1))

    def slopes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return x[:, rows] @ residuals[rows] / variance, x[:, rows] @ x[:, rows].T / variance

    shifts = shared.shifts(slopes) if shared else None
    estimate = Estimate(coef, np.eye(len(x)) * variance / n, influence, log_likelihood, shifts)
    return estimate, float(np.sqrt(variance))


@dataclass(frozen=True, eq=False, repr=False)
class RecoveryFit(Coefficients):
    """A fitted `Recovery`. A larger coefficient means a larger loss.

    Attributes
    ----------
    model : Recovery
        The model that was fitted.
    log_likelihood : float
        The normal log-likelihood of the losses, on the scale of the link.
    cov, naive_cov : DataFrame
        The covariance of the coefficients: clustered, and as in ordinary least squares.
    sigma : float
        The residual standard deviation, on the scale of the link.
    counts : dict
        How many recoveries were exactly 0, exactly 1, above 1, missing, or moved to the margin,
        and, if there are any, how many were below 0.
    """

    predicts_recoveries = True  # so that it is not taken for a model of default
    sigma: float
    counts: dict[str, int]

    def predict(self, frame: pd.DataFrame) -> pd.Series:
        """Give the expected recovery if each row were to default now.

        For the probit it is 1 − Φ(β′x/√(1 + σ²)) (footnote 30 of the paper); for the logit the
        average over e is taken numerically. A linear prediction can leave the range from 0 to 1.

        Parameters
        ----------
        frame : DataFrame
            The rows to predict for, with the columns of the formula.

        Returns
        -------
        Series
            The expected recoveries, with the index of `frame`.
        """
        loss = self._expected_loss(self.coef.to_numpy() @ self._design.matrix(frame))
        return pd.Series(1 - loss, frame.index, name="recovery")

    def rmse(self, data: Panel | pd.DataFrame) -> float:
        """Measure the error of the predicted recoveries on some defaults.

        Parameters
        ----------
        data : Panel or DataFrame
            A panel, whose default rows are used, or a table with a row for each defaulted claim.

        Returns
        -------
        float
            The root mean squared error, with the actual recoveries capped at 1.
        """
        rows, recovered, _ = self.model._observed(data)
        return float(np.sqrt(np.mean((recovered - self.predict(rows).to_numpy()) ** 2)))

    def _expected_loss(self, index: np.ndarray) -> np.ndarray:
        if self.model.link == "probit":
            return ndtr(index / np.hypot(1, self.sigma))
        return index if self.model.link == "linear" else np.interp(index, *self._logit_table)

    @cached_property
    def _logit_table(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid of β′x, and the expected loss at each of its points."""
        index, e = np.linspace(-40, 40, 8001), np.linspace(-7, 7, 141)
        weights = np.exp(-(e**2) / 2)
        return index, expit(index[:, None] + self.sigma * e) @ weights / weights.sum()
