"""Several predictors on the same rows: the tables 3.5 and 3.6 of Orth (2012)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._checks import Horizons, read_horizons
from pdlab._display import Card, Displayable, counted
from pdlab.data.panel import Panel, require_aligned, require_calendar, require_panel
from pdlab.errors import DataError
from pdlab.validation.bootstrap import Bootstrap
from pdlab.validation.concordance import ACCURACY_RATIO, HARRELL_C, Errors, Weights, measure
from pdlab.validation.indices import Indices
from pdlab.validation.out_of_sample import OutOfSample, end_of
from pdlab.validation.ranked import RiskScores, describe_immature


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Displayable):
    """The indices of several predictors on the same rows, from `compare`.

    Attributes
    ----------
    estimates, se : DataFrame
        The indices from −1 to 1 and their standard errors, with a row for each predictor and a
        column for each measure and horizon (Orth 2012, table 3.5).
    tests : DataFrame
        The difference (first less second), se and p_value for each measure, horizon and pair of
        predictors.
    """

    estimates: pd.DataFrame
    se: pd.DataFrame
    tests: pd.DataFrame
    _facts: dict[str, str]

    @property
    def p_values(self) -> pd.DataFrame:
        """The p-value of each pair's difference, with the columns of `estimates` (table 3.6)."""
        table = self.tests["p_value"].unstack(["measure", "horizon"])
        pairs = list(combinations(self.estimates.index, 2))
        return table.reindex(index=pairs, columns=self.estimates.columns)

    def _card(self) -> Card:
        table = self.estimates.map("{:.3f}".format) + self.se.map(" ({:.3f})".format)
        return Card("Discrimination, from −1 to 1 (standard errors)", self._facts, table)


def compare(
    predictors: Mapping[str, Any],
    panel: Panel,
    horizons: Horizons,
    *,
    by_cohort: bool = False,
    mature_only: bool = False,
    weights: Weights = "obligors",
    errors: Errors = None,
    replicates: int = 999,
    seed: int | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Compare predictors by Harrell's C and the Accuracy Ratio, with paired tests between them.

    All are judged on the rows of `panel` that every one of them covers. The p-values are
    two-sided: eq. 2.29 of Orth (2012) for the bootstrap, and otherwise from the normal
    distribution.

    Parameters
    ----------
    predictors : dict
        From a name to out-of-sample predictions (ranked by their `pd`), a fit (by its
        `risk_score`), the name of a column such as a rating, or a Series on the panel's rows.
        Larger values must mean more risk.
    panel : Panel
        The rows to rank, and their outcomes.
    horizons : int or list of int
        The numbers of periods within which a default counts.
    by_cohort : bool, default False
        Average the indices of each period's cohort, as the thesis does, instead of pooling.
    mature_only : bool, default False
        At each horizon, leave out the cohorts for which it has not passed by the end of the
        panel's data. They show only their early defaults. The display counts them either way.
    weights : {"obligors", "defaults", "equal"}, default "obligors"
        In an average over cohorts, whether a cohort counts by its rows, by its defaults, or as
        much as any other.
    errors : {"jackknife", "autocorrelation", "bootstrap"}, optional
        By default the jackknife for pooled rows and the bootstrap for cohorts, both clustered by
        obligor. "autocorrelation" is for cohorts, and tends to be too small; see `harrell_c`.
    replicates : int, default 999
        The number of bootstrap samples, at least 2.
    seed : int, optional
        The same seed gives the same bootstrap samples. By default every call differs.
    n_jobs : int, optional
        The number of joblib workers, or -1 for all cores. It does not change the result.
    progress : bool, default True
        Whether to show a progress bar when the work takes more than a second.

    Returns
    -------
    Comparison
        The estimates, their errors and the tests. Its display counts the rows left out.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 60, seed=1)
    >>> compare({"Agency": "rating", "Leverage": "tlta"}, panel, [12, 36]).p_values.shape
    (1, 4)
    """
    require_panel(panel)
    if by_cohort:
        require_calendar(panel, "An index by cohort")
    if not isinstance(predictors, Mapping) or not predictors:
        problem = "predictors must be a dict with names, such as {'Agency': 'rating'}."
        raise DataError(problem, argument="predictors")
    risks = {name: _risk(name, predictor, panel) for name, predictor in predictors.items()}
    shared = np.logical_and.reduce([risk.notna().to_numpy() for risk in risks.values()])
    if not shared.any():
        raise DataError(
            "The predictors have no row in common.",
            "Give them the same periods.",
            argument="predictors",
        )
    lives = panel.outcomes().take(shared)
    risks_kept = {name: risk[shared] for name, risk in risks.items()}
    cohort = lives.step if by_cohort else None
    rows = RiskScores.read(risks_kept, lives.lifetime, lives.defaulted, lives.obligor, cohort)
    ahead, steps = end_of(panel) - lives.step, read_horizons(horizons).tolist()
    rows = replace(rows, ahead=ahead)
    bootstrap = Bootstrap(replicates, seed, n_jobs, progress)
    results = {
        (name, horizon): measure(name, rows, horizon, weights, errors, bootstrap, mature_only)
        for name in (HARRELL_C, ACCURACY_RATIO)
        for horizon in steps
    }
    found = {key: result._indices for key, result in results.items()}
    dropped = [f"{counted(results[ACCURACY_RATIO, h].rows_dropped, 'row')} at {h}" for h in steps]
    facts = {
        "Rows": f"{shared.sum():,} of the panel's {len(panel):,}",
        "Left out": _left_out(predictors, risks, panel, int((~shared).sum())),
        "Immature": describe_immature(lives.step, ahead, steps, mature_only) * panel.has_calendar,
        "Index": f"cohorts weighted by {weights}" if by_cohort else "pooled",
        "Errors": next(iter(found.values())).method,
        "Accuracy Ratio drops": "; ".join(dict.fromkeys(dropped)),
        "Paired tests": "see .p_values and .tests" if len(predictors) > 1 else "",
        "Caution": "; ".join(dict.fromkeys(c for r in results.values() for c in r._cautions)),
    }
    shown = {label: text for label, text in facts.items() if text}
    return Comparison(*_tables(found, list(predictors)), shown)


def _tables(
    found: dict[tuple[str, int], Indices], names: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The three tables of a `Comparison`, from the indices by measure and horizon."""
    estimates, se, tests = {}, {}, []
    for key, indices in found.items():
        errors = indices.variances**0.5
        estimates[key], se[key] = indices.estimates, np.diag(errors)
        for a, b in combinations(range(len(names)), 2):
            gap = indices.estimates[a] - indices.estimates[b]
            tests.append((*key, names[a], names[b], gap, errors[a, b], indices.p_value(a, b)))
    keys = ["measure", "horizon", "first", "second"]
    return (
        pd.DataFrame(estimates, names).rename_axis(columns=keys[:2]),
        pd.DataFrame(se, names).rename_axis(columns=keys[:2]),
        pd.DataFrame(tests, columns=[*keys, "difference", "se", "p_value"]).set_index(keys),
    )


def _left_out(
    predictors: Mapping[str, Any], risks: dict[str, pd.Series], panel: Panel, total: int
) -> str:
    """Say why `total` rows were left out: how many for each reason, and of which predictors."""
    names: dict[tuple[str, int], list[str]] = {}
    for name, predictor in predictors.items():
        missing = risks[name].isna().to_numpy()
        reasons = {"with a missing value": int(missing.sum())}
        if isinstance(predictor, OutOfSample):
            reasons = _unpredicted(predictor, _keys(panel)[missing])
        for reason, count in reasons.items():
            if count:
                names.setdefault((reason, count), []).append(str(name))
    parts = [f"{counted(n, 'row')} {why} ({', '.join(who)})" for (why, n), who in names.items()]
    if sum(count for _, count in names) > total:
        parts.append(f"these overlap, and make {total:,} in all")
    return "; ".join(parts)


def _unpredicted(oos: OutOfSample, rows: pd.MultiIndex) -> dict[str, int]:
    """Count some rows that have no prediction, by the reason."""
    offered, skipped = int(rows.isin(_keys(oos.panel)).sum()), int(oos.skipped["rows"].sum())
    reasons = {"absent from the panel that was predicted": len(rows) - offered}
    untested = "in periods not predicted out of sample"
    if skipped and offered < len(oos.panel) - len(oos.frame):
        # Only some of the unpredicted rows are here, and .skipped does not say which it counts.
        return reasons | {f"in skipped windows or {untested}": offered}
    return reasons | {untested: offered - skipped, "in skipped windows": skipped}


def _keys(panel: Panel) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(panel.frame[[panel.obligor, panel.period]])


def _risk(name: str, predictor: Any, panel: Panel) -> pd.Series:
    """The predictor on the panel's rows, missing where it has no value."""
    frame = panel.frame
    if isinstance(predictor, OutOfSample):
        found = predictor.frame.set_index(["obligor", "period"]).reindex(_keys(panel))
        found = found.set_axis(frame.index)
        if (found["defaulted"].eq(True) & (found["lifetime"] < panel.outcomes().lifetime)).any():
            raise DataError(
                f"{name!r} was predicted for other data: obligors that default there survive in "
                "this panel.",
                "Pass the panel that the predictions were made on.",
                argument="panel",
            )
        return found["pd"]
    if isinstance(predictor, str):
        checks.require_columns(frame, [predictor])
        return frame[predictor]
    if hasattr(predictor, "risk_score"):
        return pd.Series(np.asarray(predictor.risk_score(frame)), frame.index)
    if isinstance(predictor, pd.Series | np.ndarray):
        require_aligned(panel, predictor, repr(name))
        return pd.Series(predictor, frame.index)
    raise DataError(
        f"{name!r} is a {type(predictor).__name__}.",
        "Give a fit, out-of-sample predictions, a column's name or a Series. A model must first "
        "be fitted, or passed to walk_forward.",
        argument="predictors",
    )
