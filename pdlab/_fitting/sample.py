"""A panel made ready for fitting."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from pdlab._checks import listed
from pdlab._display import counted
from pdlab._fitting.basis import Basis
from pdlab._fitting.design import Design, blaming
from pdlab._fitting.newton import Evaluation
from pdlab._fitting.quoting import quoted
from pdlab._fitting.shared import SharedTerms
from pdlab.data.panel import Panel, require_panel, set_aside_facts
from pdlab.errors import DataError, FitError

T = TypeVar("T")


@dataclass(frozen=True)
class Sample:
    """Covariates and lifetimes censored at the horizon, in the panel's row order."""

    design: Design
    basis: Basis  # holds the covariates
    lifetime: np.ndarray
    defaulted: np.ndarray
    obligor: np.ndarray  # codes from 0, ascending
    facts: dict[str, str]  # the labelled notes of the fit's display
    shared: SharedTerms | None = None

    @classmethod
    def of(cls, panel: Panel, formula: str, horizon: int) -> Sample:
        """Check that a model can be fitted to `panel`, and gather what it needs."""
        require_panel(panel)
        outcomes = panel.outcomes(horizon)
        if panel.n_defaults and not outcomes.defaulted.any():
            raise FitError(
                f"No default lies within the horizon of {counted(horizon, panel.unit)}.",
                "Use a longer horizon.",
                argument="horizon",
            )
        if not outcomes.defaulted.any():
            raise FitError(
                f"There are no defaults to learn from: {panel.default!r} is 0 in all "
                f"{counted(len(panel), 'row')}.",
                "Check that column, or use a longer sample.",
                column=panel.default,
            )
        if panel.n_obligors < 2:
            raise FitError(
                f"{panel.obligor!r} names a single obligor, and errors clustered by obligor need "
                "more.",
                "Check that it is the identifier column.",
                column=panel.obligor,
            )
        design, matrix = Design.learn(formula, panel.frame)
        with blaming("formula"):
            for name in {panel.default, panel.exit} & set(design.typical):
                problem = f"{name!r} is an outcome, unknown at the start of the period."
                raise DataError(problem, "Drop it from the formula.", column=name)
            require_defaults_by_category(design, panel.frame, outcomes.defaulted)
            basis = Basis.of(matrix, design.names)
        facts = {
            "Data": f"{counted(len(panel), 'row')}, {counted(panel.n_obligors, 'obligor')}, "
            f"{counted(outcomes.n_defaults, 'default')}",
            "Horizon": counted(horizon, panel.unit),
        }
        if horizon > 1:
            facts["Lifetimes"] = f"{outcomes.defaulted.sum():,} end in default"
        if len(np.unique(outcomes.obligor[outcomes.defaulted])) < 10:
            facts["Caution"] = "fewer than 10 obligors default, so errors and tests are unreliable"
        facts |= set_aside_facts(panel)
        shared = SharedTerms.find(panel, design, matrix, outcomes.lifetime)
        lives = outcomes.lifetime, outcomes.defaulted, outcomes.obligor
        return cls(design, basis, *lives, facts, shared)

    def take(self, rows: np.ndarray) -> Sample:
        """Some of the rows, as far as a likelihood needs them."""
        basis = replace(self.basis, x=self.basis.x.take(rows, axis=1))
        lives = self.lifetime[rows], self.defaulted[rows], self.obligor[rows]
        return Sample(self.design, basis, *lives, {})

    def shifts(
        self, evaluate: Callable[[Sample], Evaluation], *, additive: bool = True
    ) -> np.ndarray | None:
        """The jackknife of shared terms. `evaluate` gives a part's likelihood at the estimate."""
        if self.shared is None:
            return None

        def slopes(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return evaluate(self.take(rows))[1:3]

        return self.shared.shifts(slopes, additive=additive)

    def solve_from_subsample(self, solve: Callable[[Sample, T | None], T]) -> T:
        """Solve a large sample quickly, by starting from the answer for every 16th row.

        ``solve(sample, near)`` fits a sample, starting from the earlier answer `near` unless
        that is None. The start changes only the number of Newton steps on all the rows.
        """
        rows = np.arange(0, len(self.lifetime), 16)
        if len(self.lifetime) > 50_000 and self.defaulted[rows].sum() > 20 * len(self.basis.x):
            with suppress(FitError):  # thinning can take all the defaults of a category
                return solve(self, solve(self.take(rows), None))
        return solve(self, None)


def require_defaults_by_category(
    design: Design, frame: pd.DataFrame, defaulted: np.ndarray
) -> None:
    """Refuse a category with no defaults. The solver would too, but could not name it as well."""
    terms = design.terms
    for name, levels in design.levels.items():
        if name in terms or f"C({quoted(name)})" in terms:
            seen = set(frame[name][defaulted].unique())
            if spotless := [level for level in levels if level not in seen]:
                raise FitError(
                    f"The fit has no finite answer: {name!r} has no defaults in the category "
                    f"{listed(spotless)} (perfect separation).",
                    "Merge it with a neighbour.",
                    column=name,
                )
