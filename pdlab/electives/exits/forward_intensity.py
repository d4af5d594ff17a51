"""Default and other exits in each period ahead (Duan, Sun and Wang 2011)."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from pdlab import _checks as checks
from pdlab._calendar.clock import Clock
from pdlab._fitting.basis import Basis
from pdlab._fitting.binary import fit_binary
from pdlab._fitting.design import parse
from pdlab._fitting.fit import ParametricFit
from pdlab._fitting.inference import Coefficients, amended
from pdlab._fitting.links import LINKS
from pdlab._fitting.sample import Sample
from pdlab._fitting.sandwich import Estimate
from pdlab.data.panel import Panel
from pdlab.electives.exits.competing import ABOUT_EXITS, CompetingFit, ExtendedDesign, intensity
from pdlab.errors import DataError, FitError

_TERM = "(intervention)"
_SLOWEST, _FASTEST = 1e-3, 5.0  # decays: hardly any, and to under 1% in one period


class _Cause(NamedTuple):
    """One way of leaving. The likelihood splits into a factor for each cause and period."""

    name: str
    at_risk_for: np.ndarray  # the number of periods
    happens: np.ndarray  # in the last of them

    def in_period(self, period: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows at risk in a period ahead, and which of all rows end in it."""
        at_risk = np.flatnonzero(self.at_risk_for >= period)
        return at_risk, self.happens & (self.at_risk_for == period)

    def regress(
        self, period: int, basis: Basis, sample: Sample, start: np.ndarray | None = None
    ) -> Estimate:
        """The cloglog regression of one period ahead."""
        rows, event = self.in_period(period)
        try:
            if not event.any():
                raise FitError("No lifetime ends that way.", "Use more data.")
            return fit_binary(
                basis, LINKS["cloglog"], event, sample.obligor, rows, start, sample.shared
            )
        except FitError as error:
            remedy, argument = error.remedy, None
            if period > 1:
                remedy, argument = f"{remedy} Or set horizon={period - 1}.", "horizon"
            if self.name != "default":
                remedy, argument = f"{remedy} {ABOUT_EXITS}", "exits"
            problem = f"For {self.name} in period {period}: {error.problem}"
            raise FitError(
                problem, remedy.strip(), column=error.column, argument=argument
            ) from error


@dataclass(frozen=True)
class ForwardIntensity:
    """A model with an intensity of default and one of other exits for each period ahead.

    Both are regressed on today's covariates (Duan, Sun and Wang 2011, "Model Setup"). In period s
    ahead, default has f_s = exp(β_s′x) and other exits h_s = exp(η_s′x). An obligor that is still
    there defaults with probability 1 − exp(−f_s), and stays with exp(−f_s − h_s). So

        PD(H) = Σ_{s≤H} exp(−Σ_{u<s} (f_u + h_u)) (1 − exp(−f_s))

    Parameters
    ----------
    formula : str
        The covariates. See `level_and_trend` for the paper's way of preparing them.
    horizon : int
        The number of periods ahead. Each needs defaults and exits of its own.
    smooth : bool, default False
        Whether to replace each coefficient's values over the periods by a Nelson-Siegel curve.
        That needs a horizon of at least 4.
    exits : bool, default True
        False treats other exits as censoring, as does a panel that flags none.
    intervention : period, optional
        The period t_B of an event such as a bailout. Later rows gain the term
        λ_s exp(−δ (t − t_B)) in log f_s, so predictions need the period column.
    decay : float or "by period", optional
        δ per period, from 0 to 10. By default one δ is estimated for all periods ahead.
        "by period" estimates a δ_s for each, as the paper does; that needs many defaults, and
        `smooth` off. The search runs from 0.001 to 5, with a warning if it ends at either limit.
        The errors take δ as known, so those of λ are too small if it is estimated.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(500, 120, seed=1)
    >>> fit = ForwardIntensity("vola", horizon=3).fit(panel)
    >>> round(float(fit.probabilities(panel.frame.head(1), 3).sum(axis=1).iloc[0]), 12)
    1.0
    """

    formula: str
    horizon: int
    smooth: bool = False
    exits: bool = True
    intervention: Any = None
    decay: float | Literal["by period"] | None = None

    def __post_init__(self) -> None:
        parse(self.formula)
        object.__setattr__(self, "horizon", checks.whole_number(self.horizon, "horizon"))
        checks.one_of(self.smooth, "smooth", [True, False])
        checks.one_of(self.exits, "exits", [True, False])
        if self.smooth and self.horizon < 4:
            raise DataError(
                "A curve needs a horizon of at least 4 to smooth.",
                "Set smooth=False.",
                argument="smooth",
            )
        if isinstance(self.decay, str):
            checks.one_of(self.decay, "decay", ["by period"])
            if self.smooth:
                raise DataError(
                    "With a decay for each period, the intervention's coefficients belong to "
                    "different terms, so no curve can join them.",
                    "Set smooth=False, or leave decay out.",
                    argument="smooth",
                )
        elif self.decay is not None:
            checks.number_between(self.decay, "decay", 0, 10, inclusive=True)
        if self.decay is not None and self.intervention is None:
            raise DataError(
                "decay needs intervention, the period after which it applies.",
                argument="intervention",
            )

    def fit(self, panel: Panel) -> ForwardIntensityFit:
        """Maximise the overlapped likelihood, one cause and one period ahead at a time.

        Parameters
        ----------
        panel : Panel
            The training data. Other exits are modelled if it has an `exit` column that flags some.

        Returns
        -------
        ForwardIntensityFit
            The coefficients by term and period, with errors clustered by obligor.
        """
        sample = Sample.of(panel, self.formula, self.horizon)
        default = _Cause("default", sample.lifetime, sample.defaulted)
        # An obligor that defaults is not at risk of another exit in that period.
        exited = panel.outcomes(self.horizon).exited
        other = _Cause("another exit", sample.lifetime - sample.defaulted, exited)
        design, facts, terms = sample.design, dict(sample.facts), list(sample.design.names)
        start = None if self.intervention is None else panel.clock.step(self.intervention)
        if start is not None and (panel.outcomes().step > start).any():
            estimate, design, decay = self._intervene(panel, sample, default, start)
            terms.append(_TERM)
            rates = " to ".join(dict.fromkeys(f"{d:.3g}" for d in (np.min(decay), np.max(decay))))
            facts["Intervention"] = f"after {self.intervention}, decaying at {rates}"
            if self.decay in (None, "by period"):
                facts["Intervention"] += "; λ's errors take this as known, and are too small"
                if caution := _at_a_limit(decay):
                    facts["Caution"] = caution
                    warnings.warn(caution, stacklevel=2)
        else:
            estimate, decay = self._paths(default, sample.basis, sample), None
            if start is not None:
                facts["Intervention"] = f"left out, since no row is later than {self.intervention}"

        parts, n_terms = [estimate], len(terms)
        if self.exits and exited.any():
            parts.append(self._paths(other, sample.basis, sample))
            terms += [f"exit: {name}" for name in sample.design.names]
            facts["Other exits"] = f"{panel.n_exits:,}; their coefficients are in .exit"
        else:
            facts["Other exits"] = "none are modelled, so all departures count as censoring"
        return ForwardIntensityFit.of(
            self,
            replace(sample, design=design, facts=facts),
            Estimate.stack(parts),
            _by_period(terms, self.horizon),
            n_terms,
            decay,
        )

    def _steps(self, cause: _Cause, basis: Basis, sample: Sample) -> list[Estimate]:
        """A cloglog regression for each forward period, each starting from the one before."""
        steps: list[Estimate] = []
        for period in range(1, self.horizon + 1):
            steps.append(cause.regress(period, basis, sample, steps[-1].values if steps else None))
        return steps

    def _paths(self, cause: _Cause, basis: Basis, sample: Sample) -> Estimate:
        """One cause's coefficients in the covariates' own units, term by term."""
        estimate = Estimate.stack(self._steps(cause, basis, sample))
        if self.smooth:
            estimate, total = smoothed(estimate, self.horizon)[0], 0.0
            for period, coef in enumerate(estimate.values.reshape(self.horizon, -1), 1):
                rate, (rows, event) = np.exp(coef @ basis.x), cause.in_period(period)
                total += np.log(np.expm1(rate[event].clip(max=700))).sum() - rate[rows].sum()
            estimate = replace(estimate, log_likelihood=float(total))
        return _by_term(estimate, [basis.to_original] * self.horizon)

    def _intervene(
        self, panel: Panel, sample: Sample, default: _Cause, start: int
    ) -> tuple[Estimate, ExtendedDesign, float | pd.Series]:
        """Fit default with the decaying term, at the δ that maximises the likelihood."""
        elapsed = (panel.outcomes().step - start).clip(0)
        periods = pd.RangeIndex(1, self.horizon + 1, name="period")
        for period in periods:
            if not default.in_period(period)[1][elapsed > 0].any():
                shorter = f" Or set horizon={period - 1}." if period > 1 else ""
                raise FitError(
                    f"No row after the intervention at {self.intervention} defaults in period "
                    f"{period} ahead, so its effect there cannot be estimated.",
                    f"Use data that run on for longer, or drop intervention.{shorter}",
                    argument="intervention",
                )
        matrix, names = sample.design.matrix(panel.frame), (*sample.design.names, _TERM)

        def basis_at(decay: float) -> Basis:
            return Basis.of(np.vstack([matrix, _worn(elapsed, decay)]), names)

        def all_periods(decay: float) -> list[Estimate]:
            return self._steps(default, basis_at(decay), sample)

        def one_period(period: int, decay: float) -> list[Estimate]:
            return [default.regress(period, basis_at(decay), sample)]

        if self.decay == "by period":
            decay = pd.Series([_best_decay(partial(one_period, s)) for s in periods], periods)
            steps = [one_period(period, rate)[0] for period, rate in decay.items()]
            estimate = _by_term(Estimate.stack(steps), [basis_at(d).to_original for d in decay])
            code = partial(_elapsed, panel.clock, start)  # each period makes its own term of it
        else:
            decay = _best_decay(all_periods) if self.decay is None else self.decay
            estimate = self._paths(default, basis_at(decay), sample)
            code = partial(_decaying, panel.clock, start, decay)
        design = ExtendedDesign.of(sample.design, panel.period, code, self.intervention)
        return estimate, design, decay


def _by_term(estimate: Estimate, to_original: list[np.ndarray]) -> Estimate:
    """Turn coefficients by period, each on its basis, into the covariates' own, term by term."""
    order = np.arange(len(estimate.values)).reshape(len(to_original), -1).T.ravel()
    return estimate.mapped(block_diag(*to_original)[order])


def _best_decay(regressions: Callable[[float], list[Estimate]]) -> float:
    """The δ at which these regressions have the highest likelihood."""
    from scipy.optimize import minimize_scalar

    def misfit(log_decay: float) -> float:
        return -sum(step.log_likelihood for step in regressions(np.exp(log_decay)))

    # A fast decay rests on one period's rows, so it is tried only if the slow ones run out.
    for limits in np.log([(_SLOWEST, 1), (0.9, _FASTEST)]):
        best = minimize_scalar(misfit, bounds=limits, options={"xatol": 0.02})
        if (decay := float(np.exp(best.x))) < 0.95:
            break
    return decay


def _at_a_limit(decay: float | pd.Series) -> str | None:
    """What it means if a search for δ ended at one of its limits."""
    rates, found = np.atleast_1d(decay), []
    for ended, meaning in [
        (rates > 0.95 * _FASTEST, "the effect is gone after one period, or there is none"),
        (rates < 1.05 * _SLOWEST, "the effect does not wear off in these data"),
    ]:
        if ended.any():
            periods = ", ".join(str(period) for period in np.flatnonzero(ended) + 1)
            where = f" for period {periods} ahead" if np.ndim(decay) else ""
            found.append(
                f"The intervention's decay{where} ended at the limit of its search, "
                f"{rates[ended][0]:.1g}: {meaning}."
            )
    advice = "Check the period of the intervention, or fix the rate with decay=."
    return " ".join([*found, advice]) if found else None


def _elapsed(clock: Clock, start: int, periods: pd.Series) -> np.ndarray:
    """The number of periods since `start`, and 0 up to it."""
    codes, distinct = pd.factorize(periods)
    steps = np.array([clock.step(period) for period in distinct], dtype=float)
    return (steps[codes] - start).clip(0)


def _worn(elapsed: np.ndarray, decay: float | np.ndarray) -> np.ndarray:
    """The intervention's term: exp(−δ × periods elapsed) after it, and 0 up to it."""
    return np.exp(-decay * elapsed) * (elapsed > 0)


def _decaying(clock: Clock, start: int, decay: float, periods: pd.Series) -> np.ndarray:
    """The intervention's term for a column of periods."""
    return _worn(_elapsed(clock, start, periods), decay)


def _by_period(terms: list[str], horizon: int) -> pd.MultiIndex:
    codes = np.divmod(np.arange(len(terms) * horizon), horizon)
    return pd.MultiIndex([terms, np.arange(1, horizon + 1)], codes, names=["term", "period"])


class PeriodCoefficients(Coefficients):
    """The coefficients of one cause by term and period, as in `ForwardIntensityFit.exit`.

    The display shows the first, the middle and the last period. `summary` has them all.

    Attributes
    ----------
    model : ForwardIntensity
        The model that was fitted.
    log_likelihood : float
        The pseudo log-likelihood of both causes together.
    cov, naive_cov : DataFrame
        The covariance of this cause's coefficients: clustered by obligor, and as if rows were
        independent.
    """

    @property
    def _landmarks(self) -> np.ndarray:
        """The rows of the first, the middle and the last period."""
        last = self.model.horizon
        return self.coef.index.isin({1, (last + 1) // 2, last}, level="period")

    @property
    def _free(self) -> np.ndarray:
        # A Nelson-Siegel curve has three parameters, so three of its values fix all the others.
        return self._landmarks if self.model.smooth else super()._free

    def _shown(self) -> pd.DataFrame:
        return self.summary()[self._landmarks]


@dataclass(frozen=True, eq=False, repr=False)
class ForwardIntensityFit(CompetingFit, ParametricFit, PeriodCoefficients):
    """A fitted `ForwardIntensity`, with the methods of every `Fit`.

    Its `coef` are those of default, by term and period. `predict` allows for other exits, if they
    are modelled: an obligor that has left cannot default.

    Attributes
    ----------
    model : ForwardIntensity
        The model that was fitted.
    log_likelihood : float
        The pseudo log-likelihood of both causes together. Lifetimes overlap, so it cannot be used
        for likelihood-ratio tests or information criteria.
    cov, naive_cov : DataFrame
        The covariance of both causes' coefficients: clustered by obligor, and as if rows were
        independent.
    decay : float, Series or None
        δ of the intervention term, whose λ is ``coef["(intervention)"]``. With
        ``decay="by period"`` it has a value for each period ahead.
    """

    _n_terms: int
    decay: float | pd.Series | None

    @property
    def exit(self) -> PeriodCoefficients | None:
        """The estimates for other exits, or None if they are not modelled."""
        own = slice(self._n_coef, None)
        if not len(self._parameters.iloc[own]):
            return None
        index = _by_period(list(self._design.names), self.model.horizon)
        shared = self._shared
        if shared is not None and shared.shifts is not None:
            shared = replace(shared, shifts=shared.shifts[own])
        exit = PeriodCoefficients(
            self.model,
            self.log_likelihood,
            self._design,
            {"Coefficients": "of other exits; the log-likelihood is that of both causes"},
            self._parameters.iloc[own].set_axis(index),
            *(
                pd.DataFrame(c.to_numpy()[own, own], index, index)
                for c in (self.cov, self.naive_cov)
            ),
        )
        return amended(exit, shared=shared)

    def summary(self) -> pd.DataFrame:
        """Tabulate the coefficients of default. Those of other exits are in `exit`.

        Returns
        -------
        DataFrame
            A row for each term and period, with coef, se, naive_se, z and p_value.
        """
        return super().summary().iloc[: self._n_coef]

    @property
    def _n_coef(self) -> int:
        return self._n_terms * self.model.horizon

    def _intensities(self, x: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
        coef = self._parameters.to_numpy().reshape(-1, self.model.horizon)[:, :periods]
        beta, eta = coef[: self._n_terms], coef[self._n_terms :]
        if isinstance(self.decay, pd.Series):  # the last row of x holds the periods elapsed
            term = _worn(x[-1, :, None], self.decay.to_numpy()[:periods])
            default = intensity(x[:-1].T @ beta[:-1] + term * beta[-1])
        else:
            default = intensity(x.T @ beta)
        return default, intensity(x[: len(eta)].T @ eta) if len(eta) else 0 * default


def loadings(periods: int, scale: float) -> np.ndarray:
    """The Nelson-Siegel level, slope and curvature at τ = 0, 1, ..., for the time `scale` d.

    They are 1, g and g − exp(−τ/d), where g = (1 − exp(−τ/d)) d/τ.
    """
    t = np.maximum(np.arange(periods), 1e-12) / scale
    slope = -np.expm1(-t) / t
    return np.column_stack([np.ones(periods), slope, slope - np.exp(-t)])


def smoothed(estimate: Estimate, periods: int) -> tuple[Estimate, float]:
    """The Nelson-Siegel curves nearest to `estimate`, which runs period by period, and their d.

    Distance is measured by each period's information, and all terms share one d. So the result
    does not depend on how the covariates are centred or scaled. Its errors take d as known.
    """
    size = len(estimate.values) // periods
    weight = np.linalg.inv(estimate.naive_cov)

    def curves_at(scale: float) -> tuple[np.ndarray, np.ndarray]:
        curves = np.kron(np.linalg.qr(loadings(periods, scale))[0], np.eye(size))
        weighted = curves.T @ weight
        return curves, np.linalg.solve(weighted @ curves, weighted)

    def distance(scale: float) -> float:
        curves, regress = curves_at(scale)
        gap = estimate.values - curves @ (regress @ estimate.values)
        return float(gap @ weight @ gap)

    scale = float(min(np.geomspace(0.5, 2 * periods, 40), key=distance))
    return estimate.mapped(np.matmul(*curves_at(scale))), scale
