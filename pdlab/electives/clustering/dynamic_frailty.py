"""A hazard whose intercept, and some slopes, move with unobserved factors."""

from __future__ import annotations

import warnings
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._display import counted
from pdlab._fitting.basis import Basis
from pdlab._fitting.binary import fit_binary
from pdlab._fitting.design import Design, parse
from pdlab._fitting.inference import amended
from pdlab._fitting.links import LINKS
from pdlab._fitting.sample import Sample, require_defaults_by_category
from pdlab.data.panel import Panel
from pdlab.electives.clustering.dynamic_frailty_fit import DynamicFrailtyFit
from pdlab.electives.clustering.latent.em import Estimates, estimate
from pdlab.electives.clustering.latent.rows import Loadings, RowsAtRisk
from pdlab.errors import DataError, FitError

_FEWEST_PERIODS = 5


@dataclass(frozen=True)
class DynamicFrailty:
    """A one-period hazard model with hidden factors that all obligors share.

    Obligor i defaults in period t with probability 1 − exp(−f), where

        f = exp(β′x + A_t + B_t′z),   (A_t, B_t) = F (A_{t−1}, B_{t−1}) + ε_t,   ε_t ~ N(0, Q)

    (Christoffersen and Matin 2020, eq. 3 to 6 and 8). A moves the intercept, and B the slopes of
    the covariates z, which are centred at their training means. F is diagonal. The estimate comes
    from Monte Carlo EM with a particle filter and smoother (appendix A), started at the maximum of
    a Laplace approximation.

    Beyond one period the fit lets the frailty move, freezes the covariates, and warns.

    Parameters
    ----------
    formula : str
        The covariates x, such as ``"nita + tlta + size"``, or ``"1"`` for none.
    slopes : str, optional
        Up to three covariates z of the formula whose slopes move too, such as ``"size"``. By
        default only the intercept moves.
    particles : int, default 1000
        The number of particles, at least 50. Four times as many halve the Monte Carlo error.
    max_iterations : int, default 30
        The most iterations of the EM algorithm. A fit that has not converged by then warns.
    seed : int, optional
        The seed of the particles. Without one, each fit differs a little.
    progress : bool, default True
        Whether a fit that takes over a second shows a bar. Inside a loop that was called with
        ``progress=False``, such as `walk_forward`, it never does.

    Examples
    --------
    >>> import pdlab
    >>> fit = DynamicFrailty("1", seed=1).fit_counts(pdlab.datasets.us_default_counts(), "year")
    >>> print(f"{fit.persistence['Intercept']:.1f} {fit.sd['Intercept']:.1f}")
    0.7 0.4
    >>> int(fit.smoothed()["mean"].idxmax())
    2001
    """

    formula: str
    slopes: str | None = None
    _: KW_ONLY
    particles: int = 1000
    max_iterations: int = field(default=30, repr=False)
    seed: int | None = None
    progress: bool = field(default=True, repr=False)
    horizon: ClassVar[int] = 1

    def __post_init__(self) -> None:
        parse(self.formula)
        if self.slopes is not None:
            if not isinstance(self.slopes, str):
                raise DataError(
                    "slopes must be text such as 'size' or 'size + tlta'.", argument="slopes"
                )
            parse(self.slopes)
        for name, least in {"particles": 50, "max_iterations": 1}.items():
            object.__setattr__(self, name, checks.whole_number(getattr(self, name), name, least))
        checks.seed_sequence(self.seed)

    def fit(self, panel: Panel) -> DynamicFrailtyFit:
        """Estimate the model on a panel of obligors.

        Parameters
        ----------
        panel : Panel
            The training data. It needs at least 5 periods, and may span at most 1,500.

        Returns
        -------
        DynamicFrailtyFit
            The estimates, with the frailty's path.
        """
        if isinstance(panel, pd.DataFrame):
            raise DataError(
                "fit needs a Panel.",
                "Build one with pdlab.Panel(frame, obligor, period, default), or use fit_counts "
                "if each row counts many obligors.",
                argument="panel",
            )
        rows, sample = RowsAtRisk.of_panel(panel), Sample.of(panel, self.formula, self.horizon)
        fit, shared = self._fit(rows, sample.design, sample.basis, sample.facts), sample.shared
        if shared is None:
            return fit
        # A history has few swings of the frailty, so its own errors are still too small for a
        # shared term. The jackknife of the hazard without frailty sets a floor under them.
        lives = sample.defaulted, sample.obligor
        plain = fit_binary(sample.basis, LINKS["cloglog"], *lives, shared=shared)
        return amended(fit, shared=shared.jackknife(plain.mapped(sample.basis.to_original).shifts))

    def fit_counts(
        self,
        frame: pd.DataFrame,
        period: str,
        obligors: str = "obligors",
        defaults: str = "defaults",
    ) -> DynamicFrailtyFit:
        """Estimate the model on counts, such as a row for each year or each year and grade.

        The result is that of the panel with a row for each obligor counted: the log-likelihood
        has no binomial coefficients.

        Parameters
        ----------
        frame : DataFrame
            The counts and the covariates. Rows without obligors are set aside.
        period : str
            The column of periods. There must be at least 5, spanning at most 1,500.
        obligors : str, default "obligors"
            The column that counts the obligors at risk, including those that default.
        defaults : str, default "defaults"
            The column that counts the defaults.

        Returns
        -------
        DynamicFrailtyFit
            The estimates, with the frailty's path.
        """
        rows = RowsAtRisk.of_counts(frame, period, obligors, defaults)
        if not rows.defaults.any():
            raise FitError(
                f"There are no defaults to learn from: {defaults!r} is 0 in every row.",
                column=defaults,
            )
        design, matrix = Design.learn(self.formula, rows.frame)
        if defaults in design.typical:
            raise DataError(
                f"{defaults!r} is the outcome.", "Drop it from the formula.", column=defaults
            )
        require_defaults_by_category(design, rows.frame, rows.defaults > 0)
        facts = {
            "Data": f"{counted(len(rows.frame), 'row')} of counts, "
            f"{counted(int(rows.obligors.sum()), 'obligor-period')}, "
            f"{counted(int(rows.defaults.sum()), 'default')}"
        }
        if empty := len(frame) - len(rows.frame):
            facts["Set aside"] = f"{counted(empty, 'row')} without obligors"
        return self._fit(rows, design, Basis.of(matrix, design.names), facts)

    def _fit(
        self, rows: RowsAtRisk, design: Design, basis: Basis, facts: dict[str, str]
    ) -> DynamicFrailtyFit:
        _require_room_for_frailty(rows, design)
        loadings = Loadings.learn(self.slopes, rows, design)
        found = estimate(
            rows, basis, loadings, self.particles, self.max_iterations, self.seed, self.progress
        )
        if not found.converged:
            warnings.warn(
                f"EM has not converged in {counted(self.max_iterations, 'iteration')}. Look at "
                "fit.iterations, and raise max_iterations or particles.",
                stacklevel=3,
            )
        seen = rows.observations(design.matrix(rows.frame), loadings.matrix(rows.frame))
        return DynamicFrailtyFit(
            self,
            found.history.log_likelihood,
            design,
            facts | _diagnostics(found),
            found.parameters,
            found.cov,
            found.naive_cov,
            self.horizon,
            found.history.error,
            found.plain_log_likelihood,
            found.converged,
            found.iterations,
            loadings,
            found.history,
            rows.period,
            rows.clock,
            rows.count_columns,
        )._with_path_variances(seen)


def _require_room_for_frailty(rows: RowsAtRisk, design: Design) -> None:
    if (periods := len(np.unique(rows.step))) < _FEWEST_PERIODS:
        raise FitError(
            f"{rows.period!r} has {counted(periods, 'period')}, and a frailty's path needs at "
            f"least {_FEWEST_PERIODS}.",
            "Use a longer sample, or shorter periods.",
            column=rows.period,
        )
    if rows.period in design.levels:
        raise FitError(
            f"A dummy for each value of {rows.period!r} leaves nothing for a frailty to explain.",
            "Drop it from the formula.",
            column=rows.period,
        )


def _diagnostics(found: Estimates) -> dict[str, str]:
    """The lines of the display that say how well the estimation went."""
    verdict = "converged" if found.converged else "not converged"
    facts = {
        "EM": f"{verdict} after {counted(len(found.iterations), 'iteration')}",
        "Particles": f"worth {found.history.effective_size:,.0f} in the poorest period",
    }
    errors = pd.Series(np.diag(found.cov), found.cov.index)
    if errors.isna().any():
        facts["No error for"] = (
            f"{', '.join(errors.index[errors.isna()])}: at a limit, or not determined by the data"
        )
    return facts
