"""Repair the level of a model's PDs from its out-of-sample record."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pdlab._checks import Horizons, one_of, read_horizons
from pdlab._display import Card, Displayable, counted, p_text
from pdlab._fitting.fit import horizon_table
from pdlab._fitting.future import cannot_follow
from pdlab._fitting.inference import WaldTest
from pdlab._loops import showing
from pdlab.data.panel import Panel
from pdlab.data.spells import runs
from pdlab.errors import DataError, ExtrapolationWarning, FitError
from pdlab.models.log_logistic import LogLogistic
from pdlab.validation.bootstrap import Bootstrap
from pdlab.validation.out_of_sample import OutOfSample, record_of
from pdlab.validation.record import PredictedCurves
from pdlab.validation.repairs import REPAIRS, BucketRepair, Repair, learn


@dataclass(frozen=True, eq=False, repr=False)
class Recalibrated(Displayable):
    """A fit whose PDs pass through a repair, from `recalibrate`. It predicts like any other.

    Attributes
    ----------
    method : str
        The kind of repair.
    base : object
        The fit being repaired.
    horizon : int
        The number of periods for which the repair was estimated.
    coef : Series
        gamma0 and gamma1, the level and the slope; by horizon, delta0 and delta1 are their
        drift. For buckets, each group's PD at the horizon.
    cov : DataFrame
        Their covariance, clustered by obligor.
    """

    method: str
    base: Any
    horizon: int
    coef: pd.Series
    cov: pd.DataFrame
    _repair: Repair
    _errors: str

    @property
    def se(self) -> pd.Series:
        """The standard errors of `coef`."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.coef.index, name="se")

    def summary(self) -> pd.DataFrame:
        """Tabulate the parameters of the repair.

        Returns
        -------
        DataFrame
            Each parameter's coef and se, and under if_calibrated its value if no repair were
            needed.
        """
        neutral = self._repair.neutral[: len(self.coef)]
        return pd.DataFrame({"coef": self.coef, "se": self.se}).assign(if_calibrated=neutral)

    def wald_test(self) -> WaldTest:
        """Test the hypothesis that no repair was needed.

        It compares `coef` with the values of a calibrated model. The Weibull repair and that by
        horizon test log γ₀, whose estimate is closer to normal than γ₀'s. For buckets this is the
        score test of `calibration_table`.

        Returns
        -------
        WaldTest
            The χ² statistic, its degrees of freedom and the p-value. A small p-value says that the
            unrepaired PDs were off.
        """
        repair, hypothesis = self._repair, "correct calibration"
        if isinstance(repair, BucketRepair):
            found = repair.calibration
            test = (found.score, found.score_df) if found.score_df else (found.q, found.df)
            return WaldTest(("all groups",), *test, found.p_value, hypothesis)
        gap = (self.coef - self.summary()["if_calibrated"]).to_numpy(copy=True)
        if repair.multiplies:
            # Test log γ₀, whose error is that of γ₀ divided by γ₀.
            gap[0] = self.coef.iloc[0] * np.log(self.coef.iloc[0])
        statistic = float(gap @ np.linalg.pinv(self.cov) @ gap)
        p_value = float(chdtrc(len(gap), statistic))
        return WaldTest(tuple(self.coef.index), statistic, len(gap), p_value, hypothesis)

    def predict(
        self, frame: pd.DataFrame, horizons: Horizons = None, *, future: None = None
    ) -> pd.DataFrame:
        """Predict repaired cumulative PDs.

        Parameters
        ----------
        frame : DataFrame
            The rows to predict, with the columns that the repaired fit needs.
        horizons : int or list of int, optional
            The periods ahead, by default all from 1 to `horizon`. Later ones give an
            `ExtrapolationWarning`, or an error for a repair by buckets.
        future : None
            Any paths are refused, since the repair was estimated on PDs that were made without.

        Returns
        -------
        DataFrame
            The PDs, with the index of `frame` and a column for each horizon.
        """
        if future is not None:
            raise cannot_follow("A recalibrated fit")
        steps = self._horizons(horizons)
        return horizon_table(self._pds(frame, steps), frame, steps)

    def hazard(self, frame: pd.DataFrame, horizons: Horizons = None) -> pd.DataFrame:
        """Predict the repaired probability of default in each period, given survival up to it.

        hazard(s) = (PD(s) − PD(s − 1)) / (1 − PD(s − 1)).

        Parameters
        ----------
        frame : DataFrame
            The rows to predict, with the columns that the repaired fit needs.
        horizons : int or list of int, optional
            The periods ahead, by default all from 1 to `horizon`. Later ones give an
            `ExtrapolationWarning`, or an error for a repair by buckets.

        Returns
        -------
        DataFrame
            The hazards, with the index of `frame` and a column for each period.
        """
        steps = self._horizons(horizons)
        before = self._pds(frame, np.maximum(steps - 1, 1)) * (steps > 1)
        hazard = (self._pds(frame, steps) - before) / np.maximum(1 - before, 1e-300)
        return horizon_table(hazard, frame, steps)

    def risk_score(self, frame: pd.DataFrame) -> pd.Series:
        """Score the rows so that a larger number means more risk.

        Parameters
        ----------
        frame : DataFrame
            The rows to predict, with the columns that the repaired fit needs.

        Returns
        -------
        Series
            The repaired PD at `horizon`, with the index of `frame`.
        """
        return self.predict(frame, self.horizon)[self.horizon].rename("risk")

    @property
    def row_wise(self) -> bool:
        """Whether a row's prediction depends on that row alone, as the base fit declares."""
        return getattr(self.base, "row_wise", False)

    @property
    def net_of_exits(self) -> bool:
        """Whether the PDs allow for leaving before a default, as the base fit declares."""
        return getattr(self.base, "net_of_exits", False)

    def _pds(self, frame: pd.DataFrame, steps: np.ndarray) -> np.ndarray:
        def base(horizons: np.ndarray) -> np.ndarray:
            return np.asarray(self.base.predict(frame, horizons=horizons.tolist()), dtype=float)

        return self._repair.apply(self.coef.to_numpy(), base, steps)

    def _horizons(self, horizons: Horizons) -> np.ndarray:
        steps = read_horizons(range(1, self.horizon + 1) if horizons is None else horizons)
        if steps.max() > self.horizon:
            problem = (
                f"Horizon {steps.max()} is beyond the {counted(self.horizon, 'period')} that the "
                "repair was estimated for."
            )
            remedy = "Recalibrate on predictions with a longer horizon."
            if isinstance(self._repair, BucketRepair):
                raise DataError(problem, remedy, argument="horizons")
            warnings.warn(f"{problem} {remedy}", ExtrapolationWarning, stacklevel=3)
        return steps

    def _card(self) -> Card:
        test = self.wald_test()
        verdict = f"{test.statistic:.1f} on {test.df} df, p-value {p_text(test.p_value)}"
        facts = {"Errors": self._errors, "Test of no repair": verdict}
        title = f"Recalibrated ({self.method}) over {counted(self.horizon, 'period')}"
        form = "{:.2%}" if isinstance(self._repair, BucketRepair) else "{:.3f}"
        return Card(title, facts | self._repair.facts, self.summary().map(form.format))


def recalibrate(
    oos: OutOfSample,
    method: Literal["weibull", "log-logistic", "logit", "buckets", "by-horizon"] = "weibull",
    *,
    buckets: int = 10,
    mature_only: bool = False,
    errors: Literal["sandwich", "bootstrap", "refit"] = "sandwich",
    replicates: int = 199,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Recalibrated:
    """Learn from out-of-sample predictions how to correct the PDs of ``oos.fit``.

    A slope `gamma1` below 1 means that the predictions were too extreme. Equation numbers are
    those of Orth (2012).

    Parameters
    ----------
    oos : OutOfSample
        Preferably from `circular_rolling_window`, whose fits use nearly all the data.
    method : {"weibull", "log-logistic", "logit", "buckets", "by-horizon"}, default "weibull"
        The kind of repair.

        - "weibull": the cumulative hazard Λ becomes γ₀ Λ^γ₁ (eq. 3.32).
        - "log-logistic": the score becomes γ₀ + γ₁ · score, with a fixed shape (eq. 3.31).
        - "logit": the log-odds become γ₀ + γ₁ · log-odds (eq. 2.17). It cannot use censored
          rows, so it overstates PDs where many obligors leave.
        - "buckets": each PD becomes the observed rate of its bucket (section 2.2.1).
        - "by-horizon": the hazard rate h of period s becomes γ₀ s^δ₀ h^(γ₁ + δ₁ log s). It can
          mend the shape of the curves as well as their level.
    buckets : int, default 10
        For ``method="buckets"``, how many there are before those with few defaults are pooled.
    mature_only : bool, default False
        Learn only from the cohorts whose horizon has passed. This is seldom needed, as a repair
        uses each lifetime only as far as it was followed.
    errors : {"sandwich", "bootstrap", "refit"}, default "sandwich"
        All cluster by obligor. The first two take the predictions as given. "refit" is the
        thesis's bootstrap, which repeats the whole scheme on each resampled panel. It needs
        predictions from `walk_forward` or `circular_rolling_window`.
    replicates : int, default 199
        The number of bootstrap samples, at least 2.
    seed : int, optional
        The same seed gives the same bootstrap samples. By default every call differs.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    Recalibrated
        The model as fitted to the whole panel, with the repair applied to its PDs.

    Examples
    --------
    >>> import pdlab
    >>> model, panel = pdlab.Weibull("size", horizon=12), pdlab.simulate_panel(900, 60, seed=1)
    >>> repaired = recalibrate(pdlab.obligor_folds(model, panel, 12, seed=1))
    >>> repaired.predict(panel.frame.head(2), horizons=[6, 12]).shape
    (2, 2)
    """
    record = record_of(oos, mature_only)
    one_of(name := {"loglogistic": "log-logistic"}.get(method, method), "method", REPAIRS)
    one_of(errors, "errors", ["sandwich", "bootstrap", "refit"])
    own_shape = name == "log-logistic" and isinstance(oos.model, LogLogistic)
    repair, coef, cov = learn(name, record, buckets, oos.fit.shape if own_shape else None)
    if name != "logit":
        repair.facts |= oos.record.maturity(left_out=mature_only)
    elif unknown := int((~record.classifiable).sum()):
        repair.facts["Set aside"] = f"{unknown:,} rows not followed for the whole horizon"
    described = "clustered by obligor"
    if errors != "sandwich":
        if errors == "bootstrap":
            resample = partial(_resampled_record, record)
        elif oos._rerun is not None:
            resample = partial(_refitted_record, oos._rerun, oos.panel, mature_only)
        else:
            problem = "errors='refit' needs walk_forward or circular_rolling_window."
            remedy = "Use errors='bootstrap' for these predictions."
            raise DataError(problem, remedy, argument="errors")
        statistic = partial(_replicate, repair, resample)
        clusters = oos.panel.outcomes().obligor.max() + 1
        draws = Bootstrap(replicates, seed, n_jobs, progress).draw(statistic, clusters, batch=5)
        if repair.multiplies:
            # Measure the spread of log γ₀, and scale it back to that of γ₀.
            draws[:, 0] = coef[0] * np.log(draws[:, 0])
        cov = np.atleast_2d(np.cov(draws.T))
        refits = " with refits" * (errors == "refit")
        described = f"cluster bootstrap{refits}, {len(draws):,} of {replicates:,} replicates"
    index = repair.index
    labelled = pd.Series(coef, index, name="coef"), pd.DataFrame(cov, index, index)
    with showing(progress):  # the fit to the whole panel is made here, on first use
        return Recalibrated(name, oos.fit, oos.horizon, *labelled, repair, described)


def _replicate(
    repair: Repair, resample: Callable[..., PredictedCurves], drawn: np.ndarray
) -> np.ndarray:
    """The repair's parameters in one bootstrap sample. `drawn` counts each obligor's copies."""
    try:
        return repair.estimate(resample(drawn))[0]
    except FitError:
        return np.full(len(repair.index), np.nan)


def _resampled_record(record: PredictedCurves, drawn: np.ndarray) -> PredictedCurves:
    """The same predictions, with each obligor's rows as often as it was drawn."""
    return record.take(np.repeat(np.arange(len(record.pd)), drawn[record.lives.obligor]))


def _refitted_record(
    rerun: Callable[[Panel], OutOfSample], panel: Panel, mature_only: bool, drawn: np.ndarray
) -> PredictedCurves:
    """New predictions, from a panel in which every copy of an obligor has a name of its own."""
    lives = panel.outcomes()
    sizes = np.bincount(lives.obligor)
    picks = np.repeat(np.arange(len(drawn)), drawn)
    names, rows = runs((sizes.cumsum() - sizes)[picks], sizes[picks])
    frame = panel.frame.take(rows).reset_index(drop=True).assign(**{panel.obligor: names})
    resampled = panel.with_rows(frame, replace(lives.take(rows), obligor=names))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the original run has given them
        return record_of(rerun(resampled), mature_only)
