"""Standard errors, tests and the summary table of a fitted model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from pdlab import _checks as checks
from pdlab._display import Card, Displayable, p_text
from pdlab._fitting.design import INTERCEPT, Design, blaming
from pdlab._fitting.shared import LABEL, Jackknife
from pdlab.errors import DataError, FitError

_POINTS = 101  # on the curve of a partial effect
_QUANTILES = 1000  # of the variable, over which that curve is centred


@dataclass(frozen=True, repr=False)
class WaldTest(Displayable):
    """A joint test of some parameters: by default, that they are all zero.

    Attributes
    ----------
    terms : tuple of str
        The terms or parameters that were tested.
    statistic : float
        The chi-squared statistic. Under the hypothesis its mean is `df`.
    df : int
        The degrees of freedom, which is the number of parameters tested.
    p_value : float
        The chance of a statistic at least as large, if the hypothesis is true.
    hypothesis : str
        The hypothesis in a few words, for the display.
    caution : str
        Why the p-value is larger than the clustered covariance gives, or is withheld as NaN.
    """

    terms: tuple[str, ...]
    statistic: float
    df: int
    p_value: float
    hypothesis: str = "no effect"
    caution: str = ""

    def _card(self) -> Card:
        return Card(
            f"Wald test of {self.hypothesis}: {', '.join(self.terms)}",
            {
                "Chi-squared": "withheld" if np.isnan(self.p_value) else f"{self.statistic:,.1f}",
                "Degrees of freedom": str(self.df),
                "p-value": p_text(self.p_value) or "withheld",
            }
            | ({LABEL: self.caution} if self.caution else {}),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(Displayable):
    """The estimates of a model fitted through a formula.

    Attributes
    ----------
    model : object
        The model that was fitted.
    log_likelihood : float
        The log-likelihood at the estimates. Over several periods this is a pseudo-likelihood,
        since lifetimes overlap, and cannot be used for likelihood-ratio tests or the AIC.
    cov, naive_cov : DataFrame
        The covariance of all parameters: clustered by obligor, and as if rows were independent.
    """

    model: Any
    log_likelihood: float
    _design: Design
    _facts: dict[str, str]
    _parameters: pd.Series
    cov: pd.DataFrame
    naive_cov: pd.DataFrame
    _shared: Jackknife | None = field(default=None, kw_only=True)

    @property
    def design(self) -> Design:
        """The formula with what it learnt in training: categories, knots and limits."""
        return self._design

    @property
    def facts(self) -> dict[str, str]:
        """The labelled notes of the fit's display, such as its data and any caution."""
        if self._shared is None:
            return dict(self._facts)
        errors = self._tests()[0]
        withheld = self.coef.index[np.isnan(errors)].get_level_values(0)
        return self._facts | {LABEL: self._shared.sentence(withheld)}

    @property
    def coef(self) -> pd.Series:
        """The coefficients by term. A larger one means more risk."""
        return self._parameters.iloc[: self._n_coef].copy()

    @property
    def se(self) -> pd.Series:
        """Standard errors clustered by obligor (Orth 2012, eq. 3.24).

        They are too small for a term that obligors share, and `summary` has a wider one.
        """
        return self._errors(self.cov).iloc[: self._n_coef].rename("se")

    @property
    def naive_se(self) -> pd.Series:
        """Standard errors that treat the rows as independent."""
        return self._errors(self.naive_cov).iloc[: self._n_coef].rename("naive_se")

    def summary(self) -> pd.DataFrame:
        """Tabulate the estimates with their standard errors and tests.

        A term that the obligors of a period share, such as unemployment, has one observation a
        period. Its se and p_value, and the constant's, are then the larger of the clustered ones
        and those of a jackknife over stretches of history. That se is scaled so that
        coef ± 1.96 se is still a 95% interval. Where the history cannot give an error, these
        cells are NaN. ``facts["Shared terms"]`` names the terms.

        Returns
        -------
        DataFrame
            A row for each parameter, with the columns coef, se (clustered by obligor), naive_se,
            z (coef over se) and p_value (two-sided). A parameter such as an estimated shape
            follows the coefficients. It has no test, since zero is not a possible shape.
        """
        errors, p_values = self._tests()
        z = self.coef / errors
        table = {
            "coef": self._parameters,
            "se": np.r_[errors, self._errors(self.cov).iloc[self._n_coef :]],
            "naive_se": self._errors(self.naive_cov),
            "z": z,
            "p_value": pd.Series(p_values, z.index),
        }
        return pd.DataFrame(table, index=self._parameters.index)

    def wald_test(self, terms: str | Iterable[str] | None = None) -> WaldTest:
        """Test that some coefficients are all zero.

        If they are, then b′V⁻¹b is chi-squared, where b holds their estimates and V is their
        covariance, clustered by obligor.

        A history has too few stretches for a joint covariance of shared terms (see `summary`).
        So their single p-values, and the joint one of the other terms, are combined by Simes'
        rule. If that gives a larger p-value, it is reported with the chi-squared that matches it.

        Parameters
        ----------
        terms : str or list of str, optional
            Terms of the formula (``"sector"`` tests all its dummies) or single coefficients.
            By default, everything but the constant.

        Returns
        -------
        WaldTest
            The statistic, its degrees of freedom and its p-value.

        Examples
        --------
        >>> import pdlab
        >>> fit = pdlab.DiscreteHazard("size + tlta").fit(pdlab.simulate_panel(1200, 60, seed=1))
        >>> test = fit.wald_test(["size", "tlta"])
        >>> test.df, test.p_value < 0.001
        (2, True)
        """
        if terms is None:
            names = [name for name in self._design.names if name != INTERCEPT]
        else:
            names = [terms] if isinstance(terms, str) else list(terms)
        columns = [column for name in names for column in self._design.columns_of(name)]
        chosen = np.flatnonzero(self.coef.index.get_level_values(0).isin(columns) & self._free)
        if not len(chosen):
            remedy = "Name a covariate of the model."
            raise DataError("There is no coefficient to test.", remedy, argument="terms")
        statistic, df = self._chi_squared(chosen), len(chosen)
        test = WaldTest(tuple(names), statistic, df, float(chdtrc(df, statistic)))
        if (
            self._shared is None
            or not (shared := self._shared.covers(self.coef.index)[chosen]).any()
        ):
            return test
        parts = self._tests()[1][chosen[shared]]
        if len(own := chosen[~shared]):
            parts = np.r_[parts, chdtrc(len(own), self._chi_squared(own))]
        test = replace(test, caution=self.facts[LABEL])
        if np.isnan(parts).all():
            return replace(test, statistic=np.nan, p_value=np.nan)
        simes = min(np.nanmin(np.sort(parts) * len(parts) / np.arange(1, len(parts) + 1)), 1.0)
        if simes <= test.p_value:
            return test
        return replace(test, statistic=float(chdtri(df, simes)), p_value=float(simes))

    def _chi_squared(self, chosen: np.ndarray) -> float:
        """b′V⁻¹b for the coefficients at these positions."""
        se = self.se.to_numpy()[chosen]
        z = self.coef.to_numpy()[chosen] / se
        correlation = self.cov.to_numpy()[np.ix_(chosen, chosen)] / np.outer(se, se)
        if np.linalg.eigvalsh(correlation)[0] < 1e-12:
            problem = f"There are too few obligors to test {len(chosen)} coefficients at once."
            raise FitError(problem, "Test fewer terms.", argument="terms")
        return float(z @ np.linalg.solve(correlation, z))

    def _tests(self) -> tuple[np.ndarray, np.ndarray]:
        """The error and the p-value of each coefficient, allowing for shared terms."""
        coef, se = self.coef, self.se
        errors, p_values = se.to_numpy(copy=True), 2 * ndtr(-(coef / se).abs().to_numpy())
        if self._shared is not None:
            at = self._shared.covers(coef.index)
            wider = self._shared.widen(np.eye(len(coef))[at], errors[at], coef.to_numpy()[at])
            errors[at], p_values[at] = np.maximum([errors[at], p_values[at]], wider)
        return errors, p_values

    def term_tests(self) -> pd.DataFrame:
        """Run `wald_test` on each term of the formula but the constant.

        A spline or a category is one term, however many coefficients it has.

        Returns
        -------
        DataFrame
            A row for each term, with the columns statistic, df and p_value.

        Examples
        --------
        >>> import pdlab
        >>> panel = pdlab.simulate_panel(1200, 60, seed=1)
        >>> pdlab.DiscreteHazard("size + cr(tlta, df=3)").fit(panel).term_tests()["df"].to_dict()
        {'size': 1, 'cr(tlta, df=3)': 3}
        """
        terms = [term for term in self._design.terms if term != "1"]
        tests = [(t.statistic, t.df, t.p_value) for t in map(self.wald_test, terms)]
        return pd.DataFrame(tests, pd.Index(terms, name="term"), ["statistic", "df", "p_value"])

    def partial_effect(
        self,
        frame: pd.DataFrame,
        variable: str,
        at: Mapping[str, Any] | None = None,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """Trace how the score β′x changes with one variable, with a confidence band.

        The curve runs through all the variable's splines and interactions, and averages zero
        over `frame` (Christoffersen and Matin 2020, figure 2). It is c′β with the standard error
        √(c′Vc), where c holds the covariates less their average and V is `cov`. For a
        variable in a shared term the band is widened, or withheld, as in `summary`.

        Parameters
        ----------
        frame : DataFrame
            The curve runs from the 1% to the 99% quantile of `variable` in these rows.
        variable : str
            A numeric column that the formula reads.
        at : dict, optional
            Values for other variables, which matter where they interact with this one. By
            default each is at its training mean, or its most frequent level.
        confidence : float, default 0.95
            The confidence level of the band at each point, between 0 and 1.

        Returns
        -------
        DataFrame
            The columns lower, effect and upper, indexed by 101 values of the variable.

        Examples
        --------
        >>> import pdlab
        >>> panel = pdlab.simulate_panel(1200, 60, seed=1)
        >>> fit = pdlab.DiscreteHazard("cr(size, df=3)").fit(panel)
        >>> effect = fit.partial_effect(panel.frame, "size")["effect"]
        >>> bool(effect.iloc[0] > 0 > effect.iloc[-1])  # small firms are riskier
        True
        """
        quantile = normal_quantile(confidence)
        design, coef, at = self._design, self.coef, at or {}
        if coef.index.nlevels > 1 or not coef.index.isin(design.names).all():
            raise DataError(
                "This model has several sets of coefficients, so a variable has no single effect.",
                "Use marginal_effects, or fit a DiscreteHazard.",
            )
        if not design.spread:
            remedy = "Read the categories' effects in coef."
            raise DataError("The formula has no numeric variable.", remedy)
        checks.one_of(variable, "variable", design.spread)
        with blaming("at"):
            for name in at:
                checks.one_of(name, "Each key of at", [v for v in design.typical if v != variable])
        values = _varying(frame, variable)

        def covariates(points: np.ndarray) -> np.ndarray:
            with blaming("at" if at else "frame"):
                x = design.matrix(pd.DataFrame({**design.typical_row, **at, variable: points}))
            return x[[design.names.index(name) for name in coef.index]]

        low, high = np.quantile(values, [0.01, 0.99])
        grid = np.linspace(*((low, high) if low < high else (values.min(), values.max())), _POINTS)
        spread = np.quantile(values, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
        contrast = covariates(grid) - covariates(spread).mean(axis=1, keepdims=True)
        effect, cov = coef.to_numpy() @ contrast, self.cov.to_numpy()[: len(coef), : len(coef)]
        se, shared = np.sqrt((contrast * (cov @ contrast)).sum(axis=0).clip(0)), self._shared
        if shared and any(variable in design.variables_of(term) for term in shared.terms):
            se = np.maximum(se, shared.widen(contrast.T, se, effect, confidence)[0])
        margin = quantile * se
        table = {"lower": effect - margin, "effect": effect, "upper": effect + margin}
        return pd.DataFrame(table, pd.Index(grid, name=variable))

    @property
    def _n_coef(self) -> int:
        """How many of the parameters, from the first, are coefficients."""
        return len(self._parameters)

    @property
    def _free(self) -> np.ndarray:
        """Which coefficients a joint test uses: all, unless some are computed from others."""
        return np.ones(self._n_coef, dtype=bool)

    def _errors(self, cov: pd.DataFrame) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(cov)), self._parameters.index)

    def _shown(self) -> pd.DataFrame:
        """The rows of `summary` that the display shows."""
        return self.summary()

    def _card(self) -> Card:
        table = self._shown()
        text = table[["coef", "se", "naive_se"]].map(
            lambda value: f"{value:.3f}" if 0.001 <= abs(value) < 1e6 else f"{value:.1e}"
        )
        if self._shared is not None:
            text["se"] = text["se"].where(table["se"].notna(), "withheld")
        text["z"] = table["z"].map(lambda z: "" if np.isnan(z) else f"{z:.1f}")
        text["p_value"] = table["p_value"].map(p_text)
        facts = self.facts | {"Log-likelihood": f"{self.log_likelihood:,.1f}"}
        return Card(repr(self.model), facts, text if len(text) else None)


def amended(fit: Any, **parts: Any) -> Any:
    """A copy of a fit with another `design`, `facts`, `parameters` or `shared` terms."""
    return replace(fit, **{f"_{name}": part for name, part in parts.items()})


def normal_quantile(confidence: float) -> float:
    """The standard errors on each side of an estimate for a confidence level: 1.96 for 0.95."""
    return ndtri(0.5 + checks.number_between(confidence, "confidence", 0, 1) / 2)


@blaming("frame")
def _varying(frame: pd.DataFrame, variable: str) -> np.ndarray:
    """A column as numbers, which must be complete and not all the same."""
    checks.require_frame(frame)
    checks.require_columns(frame, [variable])
    values = pd.to_numeric(frame[variable], errors="coerce")
    checks.require_complete(values, variable, "Give it as numbers, or leave those rows out.")
    if values.nunique() < 2:
        problem = f"{variable!r} does not vary in these rows."
        raise DataError(problem, "Pass the training rows.", column=variable)
    return values.to_numpy(dtype=float)
