"""A hidden risk factor that the obligors of a sector share."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaincinv

from pdlab import _checks as checks
from pdlab._display import Card, counted, p_text
from pdlab._fitting.design import parse
from pdlab._fitting.future import Future
from pdlab._fitting.inference import Coefficients, amended
from pdlab._fitting.sample import Sample
from pdlab._fitting.shared import Jackknife
from pdlab.data.panel import Panel, every_period
from pdlab.electives.exits.competing import (
    ABOUT_EXITS,
    CompetingFit,
    ExtendedDesign,
    forward_chances,
    intensity,
)
from pdlab.electives.loss.gamma_frailty import GammaFrailty, Solution
from pdlab.electives.scenarios import Scenarios, SharedFrailtyFit, even_uniforms
from pdlab.errors import DataError, ExtrapolationWarning, FitError

_FEW_SECTORS = 10


@dataclass(frozen=True)
class SectorFrailty:
    """A one-period hazard model with a hidden factor that each sector's obligors share.

    The intensity of default is U·exp(β′x), where each sector has one gamma frailty U of mean 1
    and variance θ (Chava, Stefanescu and Turnbull 2006, eq. 1). Other exits get coefficients and
    frailties of their own (eq. 6 to 8). PDs average over what is known of the sector's U; a sector
    that the fit never saw gets the prior. Beyond one period the fit freezes the covariates, and
    warns.

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + size"``. They must not include the sector.
    sector : str, default "sector"
        The column of groups. θ needs many: with 30, its error is a quarter of its size or more.
    exits : bool, default True
        False treats other exits as censoring, as does a panel that flags none.
    timing : {"midpoint", "exact"}, default "midpoint"
        Where in its period an event falls. "exact" puts it at the end, as the paper's sums do,
        which understates large PDs.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(1500, 60, seed=1, sector_variance=1, subsectors=4)
    >>> SectorFrailty("tlta + vola + size").fit(panel).frailties.shape
    (24, 5)
    """

    formula: str
    sector: str = "sector"
    exits: bool = True
    timing: Literal["midpoint", "exact"] = "midpoint"
    horizon: ClassVar[int] = 1

    def __post_init__(self) -> None:
        parse(self.formula)
        checks.one_of(self.exits, "exits", [True, False])
        checks.one_of(self.timing, "timing", ["midpoint", "exact"])

    def fit(self, panel: Panel) -> SectorFrailtyFit:
        """Estimate the model by EM (eq. 4 and 5), with errors from the observed information.

        Parameters
        ----------
        panel : Panel
            The training data, with at least two sectors.

        Returns
        -------
        SectorFrailtyFit
            The coefficients, the frailty's variance, and each sector's frailty.
        """
        panel = every_period(panel)
        sample = Sample.of(panel, self.formula, 1)
        code, sectors = self._sectors(panel, sample)
        default, exit = sample.defaulted, panel.outcomes(1).exited
        unused = 0.5 * (self.timing == "midpoint")  # of the period in which an event falls
        solution, shared = _solve(sample, code, default, 1 - unused * default)
        largest = sectors[np.bincount(code).argmax()]
        design = ExtendedDesign.of(sample.design, self.sector, partial(_codes, sectors), largest)
        facts = sample.facts | {"Other exits": "none are modelled"}
        if len(sectors) < _FEW_SECTORS:
            facts["Few sectors"] = f"{len(sectors)} say little of a variance, whatever its se"
        other = None
        if self.exits and exit.any():
            try:
                exposure = 1 - unused * (exit + 2 * default)
                found, of_exits = _solve(sample, code, exit, exposure)
            except FitError as error:
                problem = f"For other exits: {error}"
                raise FitError(
                    problem, ABOUT_EXITS, column=error.column, argument="exits"
                ) from error
            parts = _parts(found, design, {"Coefficients": "of other exits"})
            other = amended(Frailties(self, *parts, found, sectors), shared=of_exits)
            facts["Other exits"] = f"{panel.n_exits:,}; their fit is in .exit"
        fit = SectorFrailtyFit(
            self, *_parts(solution, design, facts), solution, sectors, self.horizon, other
        )
        return amended(fit, shared=shared)

    def _sectors(self, panel: Panel, sample: Sample) -> tuple[np.ndarray, pd.Index]:
        """Check the column of sectors, and return each row's code and the sectors in order."""
        checks.require_columns(panel.frame, [self.sector])
        if self.sector in (panel.default, panel.exit):
            raise DataError(
                f"{self.sector!r} is an outcome, unknown at the start of the period.",
                "Name the column of groups with sector=.",
                column=self.sector,
                argument="sector",
            )
        values = panel.frame[self.sector]
        remedy = f"Name a group for them, or set them aside with panel.dropna({self.sector!r})."
        checks.require_complete(values, self.sector, remedy)
        if self.sector in sample.design.typical:
            raise DataError(
                f"{self.sector!r} is in the formula, which leaves its frailty nothing to explain.",
                "Drop it from the formula.",
                column=self.sector,
            )
        code, sectors = pd.factorize(values, sort=True)
        if len(sectors) < 2:
            raise FitError(
                f"Every row has the {self.sector} {sectors[0]!r}, so sectors cannot differ.",
                "Name another column with sector=, or use DiscreteHazard.",
                column=self.sector,
                argument="sector",
            )
        return code, pd.Index(list(sectors), name=self.sector)


def _solve(
    sample: Sample, sector: np.ndarray, event: np.ndarray, exposure: np.ndarray
) -> tuple[Solution, Jackknife | None]:
    """Fit one cause, with the jackknife of any shared terms."""
    found = GammaFrailty(sample.basis, sector, event, exposure).solve()
    if sample.shared is None:
        return found, None

    def slopes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        part = GammaFrailty(sample.take(rows).basis, sector[rows], event[rows], exposure[rows])
        return part.slopes(found)

    shifts = sample.shared.shifts(slopes, additive=False)
    original = None if shifts is None else sample.basis.to_original @ shifts
    return found, sample.shared.jackknife(original)


def _codes(sectors: pd.Index, values: pd.Series) -> np.ndarray:
    """Each row's place among `sectors`, or −1 for a new sector."""
    codes = sectors.get_indexer(values.astype(object))
    twins = (codes < 0) & values.astype(str).isin(sectors.astype(str)).to_numpy()
    if twins.any():
        found = checks.listed(values[twins].unique(), most=2)
        problem = f"{values.name!r} has {found}, where the fit saw the same codes in another type."
        raise checks.bad_rows(values, twins, problem, "Give both as text, or both as numbers.")
    return codes


def _parts(
    found: Solution, design: ExtendedDesign, facts: dict[str, str]
) -> tuple[float, ExtendedDesign, dict[str, str], pd.Series, pd.DataFrame, pd.DataFrame]:
    """The fields of `Coefficients` that follow the model."""
    names = pd.Index(design.names, dtype=object)
    return (
        found.log_likelihood,
        design,
        facts,
        pd.Series(found.coef, names, name="coef"),
        pd.DataFrame(found.cov[:-1, :-1], names, names),
        pd.DataFrame(found.plain_cov[:-1, :-1], names, names),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Frailties(Coefficients):
    """The coefficients and sector frailties of one cause, as in `SectorFrailtyFit.exit`.

    Attributes
    ----------
    model : SectorFrailty
        The model that was fitted.
    log_likelihood : float
        The marginal log-likelihood of this cause alone, with the frailties integrated out.
    cov, naive_cov : DataFrame
        The covariance of the coefficients: from the observed information, which allows for the
        shared frailty, and from the fit without frailty. Neither is clustered.
    """

    _solution: Solution
    _sectors: pd.Index

    @property
    def variance(self) -> float:
        """The frailty's variance θ. It is exactly 0 if sectors differ no more than by chance."""
        return self._solution.variance

    @property
    def variance_se(self) -> float:
        """The standard error of θ; there is none at θ = 0.

        The estimate is skewed, so with 30 sectors θ ± 1.96 errors covers only about 90%.
        """
        return float(np.sqrt(self._solution.cov[-1, -1])) if self.variance else np.nan

    @property
    def p_value(self) -> float:
        """The p-value of the likelihood-ratio test of θ = 0.

        Zero is the least possible variance, so this is half the tail of a χ²(1), or 1 at θ = 0.
        """
        gain = self.log_likelihood - self._solution.plain_log_likelihood
        return float(chdtrc(1, 2 * gain) / 2) if gain > 0 else 1.0

    @property
    def frailties(self) -> pd.DataFrame:
        """A table of each sector's frailty.

        Its columns are the events, those expected at U = 1, the posterior mean of U (eq. 5), and
        lower and upper 95% limits. These take β and θ as known, so they are a little too narrow.
        """
        theta, events, expected = self.variance, self._solution.events, self._solution.expected
        mean = (1 + theta * events) / (1 + theta * expected)
        lower, upper = self._draws(np.arange(len(mean)), np.tile([[0.025], [0.975]], len(mean)))
        columns = {"events": events, "expected": expected, "frailty": mean}
        return pd.DataFrame(columns | {"lower": lower, "upper": upper}, self._sectors)

    def _averaged(self, rate: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """Integrate U out of the intensities, given exp(β′x) with rows first and periods last.

        With a gamma posterior of shape A and rate C, survival is (1 + Λ/C)^(−A).
        """
        if not self.variance:
            return rate
        shape, scale = (v.reshape(-1, *[1] * (rate.ndim - 1)) for v in self._posterior(codes))
        return shape * np.log1p(rate / (scale + np.cumsum(rate, axis=-1) - rate))

    def _posterior(self, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A and C of eq. 5. The code −1, of a new sector, gets those of the prior."""
        events, expected = self._solution.events, self._solution.expected
        prior = 1 / self.variance
        return prior + np.r_[events, 0][codes], prior + np.r_[expected, 0][codes]

    def _draws(self, codes: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """U at the quantiles `shares`, which have a column for each of `codes`."""
        if not self.variance:
            return np.ones_like(shares)
        shape, rate = self._posterior(codes)
        return gammaincinv(shape, shares) / rate

    def _card(self) -> Card:
        sectors = counted(len(self._sectors), "sector")
        variance = f"zero: the {sectors} differ no more than chance would make them"
        if self.variance:
            variance = (
                f"{self.variance:.3f} (se {self.variance_se:.3f}) over {sectors}; "
                f"p-value against zero {p_text(self.p_value)}"
            )
        card = super()._card()
        errors = "se from the observed information; naive_se without frailty"
        return replace(card, facts=card.facts | {"Frailty variance": variance, "Errors": errors})


@dataclass(frozen=True, eq=False, repr=False)
class SectorFrailtyFit(CompetingFit, SharedFrailtyFit, Frailties):
    """A fitted `SectorFrailty`, with the methods of every `Fit`.

    Its coefficients and frailties are those of default. `predict` allows for other exits, if they
    are modelled: an obligor that has left cannot default.

    Attributes
    ----------
    model : SectorFrailty
        The model that was fitted.
    log_likelihood : float
        The marginal log-likelihood of this cause alone, with the frailties integrated out.
    cov, naive_cov : DataFrame
        The covariance of the coefficients: from the observed information, which allows for the
        shared frailty, and from the fit without frailty. Neither is clustered.
    exit : Frailties or None
        The same estimates for other exits, if they are modelled.
    """

    exit: Frailties | None

    @property
    def _causes(self) -> list[Frailties]:
        return [self] if self.exit is None else [self, self.exit]

    def _along(self, scores: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two intensities, given β′x by cause, row and, last, period."""
        default, *other = (
            cause._averaged(intensity(score), codes.astype(int))
            for cause, score in zip(self._causes, scores, strict=True)
        )
        return default, other[0] if other else 0 * default

    def _intensities(self, x: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
        today = np.array([cause.coef.to_numpy() @ x[:-1] for cause in self._causes])
        return self._along(np.repeat(today[..., None], periods, axis=2), x[-1])

    def _chained(self, frame: pd.DataFrame, future: Mapping[str, Any], periods: int) -> np.ndarray:
        ahead = Future.read(future, frame, periods, [self._design])
        scores = ahead.scores(self._design, np.array([cause.coef for cause in self._causes]))
        return forward_chances(*self._along(scores, self._sectors_of(frame)))[0].cumsum(axis=1)

    def _sectors_of(self, frame: pd.DataFrame) -> np.ndarray:
        """Each row's place among the sectors, or −1 for a new one."""
        assert isinstance(self._design, ExtendedDesign)
        return self._design.coded(frame)

    def _scenarios(
        self, frame: pd.DataFrame, obligors: np.ndarray, horizon: int, n_paths: int
    ) -> Iterator[Scenarios]:
        """The rows' PDs given each draw of the frailties, which a sector's rows share."""
        self._horizons(horizon)
        x = self._design.matrix(frame)
        if not any(cause.variance for cause in self._causes):
            n_paths = 1
        group = pd.factorize(frame[self.model.sector])[0]  # tells new sectors apart, too
        codes = x[-1, np.unique(group, return_index=True)[1]].astype(int)
        uniforms = even_uniforms(n_paths)
        draws = [
            cause._draws(codes, np.column_stack([next(uniforms) for _ in codes]))
            for cause in self._causes
        ]
        rates = [intensity(cause.coef.to_numpy() @ x[:-1]) for cause in self._causes]
        for first in range(0, n_paths, 64):
            given = [y[first : first + 64, group] * r for y, r in zip(draws, rates, strict=True)]
            both = np.maximum(sum(given), 1e-300)
            periods_present = np.expm1(-horizon * both) / np.expm1(-both)
            yield Scenarios((-np.expm1(-given[0]) * periods_present).clip(max=1), obligors)

    def _beyond(self, problem: str) -> None:
        warnings.warn(
            f"{problem} The PDs assume that the covariates never change. pdlab.expected_loss "
            "lets them move.",
            ExtrapolationWarning,
            stacklevel=4,
        )
