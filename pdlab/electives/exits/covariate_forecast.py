"""A one-period hazard, carried forward along simulated covariates (Orth 2012, section 3.1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from pdlab._checks import Horizons, one_of, seed_sequence, whole_number
from pdlab._display import counted
from pdlab._fitting.binary import fit_binary
from pdlab._fitting.design import INTERCEPT, parse
from pdlab._fitting.fit import Fit, horizon_table
from pdlab._fitting.future import Future
from pdlab._fitting.inference import Coefficients, amended
from pdlab._fitting.links import LINKS
from pdlab._fitting.sample import Sample
from pdlab.data.panel import Panel, every_period
from pdlab.electives.exits import covariate_paths as paths
from pdlab.electives.exits.competing import ABOUT_EXITS, CERTAIN, CompetingFit, forward_chances
from pdlab.electives.exits.score_paths import ScorePaths
from pdlab.errors import DataError, FitError


@dataclass(frozen=True)
class CovariateForecast:
    """A one-period hazard model, averaged over the paths that the covariates may take.

    With the hazard λ of a `DiscreteHazard` (Orth 2012, eq. 3.6 and 3.8),

        PD(H) = 1 − E[Π_{s≤H} (1 − λ(x_s))]

    Period 1 uses today's covariates. Later ones follow Gaussian AR(1) processes with correlated
    shocks, the same for all obligors. With `exits`, an obligor that does not default in a period
    leaves with a hazard of its own, on the same covariates. That is the model of Duffie, Saita and
    Wang, with which Duan, Sun and Wang (2011) compare `ForwardIntensity`:

        PD(H) = E[Σ_{s≤H} λ(x_s) Π_{u<s} (1 − λ(x_u)) (1 − λ_exit(x_u))]

    Parameters
    ----------
    formula : str
        The covariates, such as ``"nita + tlta + size"``.
    horizon : int
        The longest horizon to predict.
    dynamics : {"covariates", "score"}, default "covariates"
        An AR(1) for each covariate, after Duffie, Saita and Wang; or one for β′x alone, after
        Hamerle and co-authors. The first computes splines and interactions along each path, which
        is slow. Both follow a covariate that moves by a fixed step, such as age, exactly.
    link : {"cloglog", "logit"}, default "cloglog"
        The form of the hazard: 1 − exp(−exp(β′x)), or 1/(1 + exp(−β′x)).
    paths : int, default 512
        The number of simulated paths, a power of two from 16. See the fit's `simulation_error`.
    seed : int or None, default 0
        The seed of the paths. They are drawn once, so a fit always gives the same PDs.
    exits : bool, default False
        Whether to model the other exits that the panel flags. Otherwise they count as censoring.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(500, 120, seed=1)
    >>> fit = CovariateForecast("vola + size", horizon=12).fit(panel)
    >>> fit.dynamics["persistence"].round(2).tolist()
    [0.99, 0.99]
    """

    formula: str
    horizon: int
    dynamics: Literal["covariates", "score"] = "covariates"
    link: Literal["cloglog", "logit"] = "cloglog"
    paths: int = 512
    seed: int | None = 0
    exits: bool = False

    def __post_init__(self) -> None:
        parse(self.formula)
        object.__setattr__(self, "horizon", whole_number(self.horizon, "horizon"))
        object.__setattr__(self, "paths", paths.read_paths(self.paths))
        one_of(self.dynamics, "dynamics", ["covariates", "score"])
        one_of(self.link, "link", LINKS)
        one_of(self.exits, "exits", [True, False])
        seed_sequence(self.seed)

    def fit(self, panel: Panel) -> CovariateForecastFit:
        """Estimate the hazard and the autoregressions, which share no parameter.

        Parameters
        ----------
        panel : Panel
            The training data. The dynamics are learnt from consecutive rows of one obligor.

        Returns
        -------
        CovariateForecastFit
            The hazard's coefficients, the covariates' dynamics and the simulated paths.
        """
        panel = every_period(panel)
        sample = Sample.of(panel, self.formula, 1)
        estimate = fit_binary(
            sample.basis, LINKS[self.link], sample.defaulted, sample.obligor, shared=sample.shared
        )
        estimate = estimate.mapped(sample.basis.to_original)
        exit = self._fit_exits(panel, sample) if self.exits else None
        coefs = np.array([estimate.values] if exit is None else [estimate.values, exit.coef])
        shape, seed = (self.paths, self.horizon), seed_sequence(self.seed)
        pooled = self.dynamics == "score"
        drawn = ScorePaths.learn([(sample.design, coefs)], panel, shape, seed, pooled=pooled)
        facts = sample.facts | {
            "Horizon": f"{counted(self.horizon, panel.unit)}, along {self.paths:,} paths",
            **drawn.facts,
        }
        if exit is not None:
            facts["Other exits"] = f"{panel.n_exits:,}; their coefficients are in .exit"
        elif self.exits:
            facts["Other exits"] = "none are flagged, so all departures count as censoring"
        sample = replace(sample, facts=facts)
        own = drawn.law, drawn.surprises, exit, drawn if drawn.computes_terms else None
        return CovariateForecastFit.of(
            self, sample, estimate, sample.design.names, *own, longest=self.horizon
        )

    def _fit_exits(self, panel: Panel, sample: Sample) -> Coefficients | None:
        """The hazard of other exits, among the rows that do not default."""
        exited, at_risk = panel.outcomes(1).exited, np.flatnonzero(~sample.defaulted)
        if not exited.any():
            return None
        try:
            estimate = fit_binary(
                sample.basis,
                LINKS[self.link],
                exited,
                sample.obligor,
                at_risk,
                shared=sample.shared,
            )
        except FitError as error:
            raise FitError(
                f"For other exits: {error.problem}",
                f"{error.remedy} {ABOUT_EXITS}".strip(),
                column=error.column,
                argument="exits",
            ) from error
        names = pd.Index(sample.design.names, dtype=object)
        estimate = estimate.mapped(sample.basis.to_original)
        shared = sample.shared.jackknife(estimate.shifts) if sample.shared else None
        facts = {"Coefficients": "of other exits"}
        parts = estimate.log_likelihood, sample.design, facts, *estimate.labelled(names)
        return amended(Coefficients(self, *parts), shared=shared)

    def _state(self, coefs: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights that give each cause's score, and what follows an autoregression."""
        return (coefs, x) if self.dynamics == "covariates" else (np.eye(len(coefs)), coefs @ x)


@dataclass(frozen=True, eq=False, repr=False)
class CovariateForecastFit(CompetingFit):
    """A fitted `CovariateForecast`, with the methods of every `Fit`.

    Its `coef` are those of the one-period hazard. `predict` allows for other exits, if they are
    modelled: an obligor that has left cannot default.

    Attributes
    ----------
    model : CovariateForecast
        The model that was fitted.
    log_likelihood : float
        The log-likelihood of the one-period hazard, without the autoregressions.
    cov, naive_cov : DataFrame
        The covariance of the hazard's coefficients: clustered by obligor, and as if rows were
        independent.
    exit : Coefficients or None
        The estimates for other exits, if they are modelled.
    """

    _law: paths.Autoregression
    _surprises: np.ndarray  # by cause, path and period; pickles of 0.1.0 lack the first axis
    exit: Coefficients | None = None
    _paths: ScorePaths | None = None  # only if some terms are computed along the paths

    @property
    def _causes(self) -> list[Coefficients]:
        return [self] if self.exit is None else [self, self.exit]

    @property
    def dynamics(self) -> pd.DataFrame:
        """The drift, persistence and shock_sd of each autoregression, per period.

        A covariate that moves by a fixed step has that drift, and no shock.
        """
        law, steps = self._law, {}
        scores = ["score", "exit score"][: len(self._causes)]
        by_term = self.model.dynamics == "covariates"
        names = list(self._design.names) if by_term else scores
        if self._paths is not None:
            motion, steps = self._paths.motion, self._paths.motion.steps
            if by_term:
                names = list(compress(names, ~(motion.known[0] | motion.drawn[0])))
            ranked = {name for name, scale in motion.scales.items() if scale.scores is not None}
            names += [f"normal score of {n}" if n in ranked else n for n in motion.scales]
        table = pd.DataFrame({"drift": law.drift, "persistence": law.persistence}, names)
        table["shock_sd"] = np.sqrt(np.diag(law.shock_cov))
        for name, step in steps.items():
            table.loc[name] = step, 1.0, 0.0
        return table.drop(INTERCEPT, errors="ignore")

    def simulation_error(self, frame: pd.DataFrame, horizons: Horizons = None) -> pd.DataFrame:
        """Give the standard error of `predict` that more paths would remove.

        All rows share the paths, so it does not average out over a portfolio. It says nothing
        of errors in the coefficients or in the autoregressions.

        Parameters
        ----------
        frame : DataFrame
            The rows to predict for, with the columns that the model reads.
        horizons : int or list of int, optional
            The periods ahead. By default every period that the fit covers.

        Returns
        -------
        DataFrame
            The errors, shaped like the result of `predict`.
        """
        steps = self._horizons(horizons)
        batches = self._batches(self._matrix(frame), steps)
        return horizon_table(paths.simulation_error(batches, axis=1), frame, steps)

    def score_paths(self, row: pd.DataFrame) -> pd.DataFrame:
        """Give the simulated paths of one obligor's score β′x.

        Parameters
        ----------
        row : DataFrame
            A single row, such as ``frame.iloc[[0]]``.

        Returns
        -------
        DataFrame
            A row for each path, and a column for each period ahead.
        """
        x = self._matrix(row)
        if len(row) != 1:
            raise DataError(
                f"Pass one row, not {len(row):,}.", "Pick it with frame.iloc[[0]].", argument="row"
            )
        periods = pd.RangeIndex(1, self._longest + 1, name="horizon")
        if self._paths is None:
            means, surprises = self._scores(x, self._longest)
            scores = means[0] + surprises[0]
        else:
            scores = next(self._computed(self._paths, x, self._longest))[1][0, 0]
        return pd.DataFrame(scores, columns=periods).rename_axis("path")

    def _matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The terms; or the variables, if terms are to be computed from them along the paths."""
        if self._paths is None:
            return self._design.matrix(frame)
        self._design.terms_of(frame)
        return frame[list(self._design.typical)].T

    def _computed(
        self, drawn: ScorePaths, x: Any, periods: int
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """The scores along the paths, from the table of variables that `_matrix` gave."""
        return drawn.scores(Future(x.T.infer_objects(), periods, {}))

    def _scores(self, x: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """Each cause's expected score by row and period, and its surprises by path and period."""
        weights, state = self.model._state(np.array([cause.coef for cause in self._causes]), x)
        surprises = self._surprises.reshape(len(weights), self.model.paths, -1)
        return self._law.expected(weights, state, periods), surprises[:, :, :periods]

    def _rates(self, x: np.ndarray, periods: int) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield some rows at a time, with their intensities by cause, row, path and period."""
        if self._paths is None:  # the rows share their surprises, which saves most exponentials
            means, factors = (np.exp(part.clip(max=50)) for part in self._scores(x, periods))
            blocks = paths.blocks(x.shape[1], factors.size)
            found = ((rows, means[:, rows, None] * factors[:, None]) for rows in blocks)
        else:
            scores = self._computed(self._paths, x, periods)
            found = ((rows, np.exp(values.clip(max=100))) for rows, values in scores)
        for rows, rates in found:
            yield rows, np.log1p(rates) if self.model.link == "logit" else rates

    def _batches(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        """PDs by row, batch of paths and horizon."""
        pds = np.empty((x.shape[1], paths.BATCHES, len(horizons)))
        for rows, rates in self._rates(x, horizons.max()):
            if self.exit is None:
                means = -paths.batch_means(np.expm1(-rates[0].cumsum(axis=2)))
            else:
                chances = forward_chances(*rates.clip(max=np.exp(CERTAIN)))[0]
                means = paths.batch_means(chances).cumsum(axis=2)
            pds[rows] = means[:, :, horizons - 1]
        return pds

    def _cumulative_hazard(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        return -np.log1p(-self._batches(x, horizons).mean(axis=1).clip(max=1 - 1e-16))

    def _intensities(self, x: np.ndarray, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """The forward intensities: the steps in −log of the mean chance of still being there."""
        default, exit = np.empty((2, x.shape[1], periods))
        for rows, rates in self._rates(x, periods):
            rates = rates.clip(max=np.exp(CERTAIN))
            total = rates.sum(axis=0).cumsum(axis=2)
            before_exits, after_exits = (
                -logsumexp(-so_far, axis=1, b=1 / self.model.paths)
                for so_far in (total - rates[1:].sum(axis=0), total)
            )
            exit[rows] = after_exits - before_exits
            default[rows] = np.diff(after_exits, prepend=0) - exit[rows]
        return default.clip(0), exit.clip(0)

    def _intensity(self, x: np.ndarray, horizons: np.ndarray) -> np.ndarray:
        # Without exits, differences of the cumulative hazard keep more digits of a tiny hazard.
        return (Fit if self.exit is None else CompetingFit)._intensity(self, x, horizons)

    def _beyond(self, problem: str) -> None:
        raise DataError(
            f"{problem}",
            "Ask for a shorter one, or refit with a longer horizon.",
            argument="horizons",
        )
