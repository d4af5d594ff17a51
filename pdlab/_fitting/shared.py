"""Errors for terms that the obligors of a period share, such as unemployment.

Such a term has one observation a period, and neighbouring periods are alike, so clustering by
obligor understates its error. A jackknife that leaves out a whole stretch of history allows for
that. The stretches must be long: leaving out a year at a time misses shocks that last for years.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.linalg import eigh
from scipy.special import ndtri, stdtr, stdtrit

from pdlab._checks import listed
from pdlab._display import counted
from pdlab._fitting.design import INTERCEPT, Design
from pdlab.data.panel import Panel

LABEL = "Shared terms"
#: The history is cut into this many stretches. Four are long enough for slow cycles, but by
#: chance they can give a small error, which the twelve then correct.
_CUTS = (4, 12)
_FEWEST_PERIODS = 8
_PROBED = 4096  # rows, which are enough to tell whether a column is shared

#: From the positions of some rows to the gradient and the information of their log-likelihood.
Slopes = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class SharedTerms:
    """The shared terms of a formula, and the stretches of history that a jackknife leaves out."""

    terms: dict[str, list[str]]  # each with the names of its coefficients
    dummies: list[str]  # terms that give each period a level of its own, and are not in `terms`
    history: str  # its length in words
    stretch: np.ndarray | None  # each row's twelfth of the history; None if that is too short

    @classmethod
    def find(
        cls,
        panel: Panel,
        design: Design,
        matrix: np.ndarray,
        lifetime: np.ndarray,
        rows: np.ndarray | slice = slice(None),
    ) -> SharedTerms | None:
        """Look for shared terms in `matrix`, which belongs to the `rows` of the panel.

        Without a calendar a period is an age, which exposes its obligors to no common shock.
        """
        step = panel.outcomes().step[rows]
        if not panel.has_calendar or not (found := _shared(design, matrix, panel, step, rows)):
            return None
        dummies = [
            term
            for term in found
            if panel.period in design.levels and design.variables_of(term) == [panel.period]
        ]
        terms = {term: names for term, names in found.items() if term not in dummies}
        # The stretches hold equal time at risk, since a book may grow or run off.
        step = step - step.min()
        at_risk = np.bincount(step, lifetime)
        stretch = ((at_risk.cumsum() - at_risk / 2) / at_risk.sum() * _CUTS[-1]).astype(np.int8)
        periods = int(np.count_nonzero(at_risk))
        enough = periods >= _FEWEST_PERIODS and len(at_risk) >= 2 * lifetime.max()
        history = counted(periods, panel.unit)
        return cls(terms, dummies, history, stretch[step] if terms and enough else None)

    def shifts(
        self, slopes: Slopes, rows: np.ndarray | None = None, *, additive: bool = True
    ) -> np.ndarray | None:
        """How far one Newton step moves the estimate when each stretch is left out.

        The result has a column for each stretch of each cut. A last one is zero except in
        directions that cannot be estimated without some stretch. `rows` are those that the
        likelihood covers. It is `additive` if it is a sum over them, which saves time.
        """
        if self.stretch is None:
            return None
        stretch = self.stretch if rows is None else self.stretch[rows]
        left_out = np.vstack(
            [np.arange(_CUTS[-1]) * cut // _CUTS[-1] == np.arange(cut)[:, None] for cut in _CUTS]
        )
        if additive:
            parts = [slopes(np.flatnonzero(stretch == k)) for k in range(_CUTS[-1])]
            gradients, informations = map(np.array, zip(*parts, strict=True))
            whole = informations.sum(axis=0)
            rests = [(gradients[~o].sum(axis=0), informations[~o].sum(axis=0)) for o in left_out]
        else:
            whole = slopes(np.arange(len(stretch)))[1]
            rests = [slopes(np.flatnonzero(~out[stretch])) for out in left_out]
        shifts, mix = np.zeros((len(whole), len(rests) + 1)), np.random.default_rng(0)
        for k, (gradient, information) in enumerate(rests):
            kept, axes = eigh(information, whole)  # the share of the information, by direction
            known = np.abs(kept) > 1e-8
            shifts[:, k] = axes[:, known] @ (gradient @ axes[:, known] / np.abs(kept[known]))
            shifts[:, -1] += axes[:, ~known] @ mix.uniform(1, 2, (~known).sum())
        return shifts

    def jackknife(self, shifts: np.ndarray | None) -> Jackknife:
        """What a fit keeps, given `shifts` in the units of its parameters."""
        used = np.empty(0) if self.stretch is None else np.flatnonzero(np.bincount(self.stretch))
        counts = tuple(len({k * cut // _CUTS[-1] for k in used}) for cut in _CUTS)
        usable = shifts if min(counts) > 2 else None
        return Jackknife(self.terms, self.dummies, self.history, counts, usable)


@dataclass(frozen=True)
class Jackknife:
    """The shared terms of a fit, and how its parameters move without each stretch of history."""

    terms: dict[str, list[str]]
    dummies: list[str]
    history: str
    counts: tuple[int, ...]  # of the stretches that hold rows, in each cut
    shifts: np.ndarray | None  # a row for each parameter; None if the history is too short

    def covers(self, index: pd.Index) -> np.ndarray:
        """Which of these coefficients are shared. The constant is too, as it moves with them."""
        names = [name for names in self.terms.values() for name in names]
        return index.get_level_values(0).isin([*names, INTERCEPT] if names else [])

    def widen(
        self, contrast: np.ndarray, se: np.ndarray, estimate: np.ndarray, confidence: float = 0.95
    ) -> tuple[np.ndarray, np.ndarray]:
        """The jackknife's errors and p-values of some sums of parameters, or NaN if it has none.

        `contrast` has a row for each sum, over the first parameters, and `se` holds their
        ordinary errors. A jackknife over G stretches has Student's t with G − 1 degrees of freedom.
        Its error is scaled so that the normal quantile gives that interval at `confidence`.
        """
        if self.shifts is None:
            return np.full(len(se), np.nan), np.full(len(se), np.nan)
        shifts, level = contrast @ self.shifts[: contrast.shape[1]], 0.5 + confidence / 2
        errors, p_values = [], []
        for count, (a, b) in zip(self.counts, pairwise(np.cumsum([0, *_CUTS])), strict=True):
            error = np.sqrt((count - 1) / count * (shifts[:, a:b] ** 2).sum(axis=1))
            errors.append(error * stdtrit(count - 1, level) / ndtri(level))
            p_values.append(2 * stdtr(count - 1, -np.abs(estimate) / np.maximum(error, 1e-300)))
        lost = np.where(np.abs(shifts[:, -1]) > 1e-4 * se, np.nan, 1.0)
        return lost * np.max(errors, axis=0), lost * np.max(p_values, axis=0)

    def sentence(self, withheld: pd.Index) -> str:
        """What a display says, given the coefficients that have no error."""
        said = []
        if self.terms:
            said.append(
                f"Obligors largely share {listed(self.terms)}, so the evidence is {self.history}, "
                "however many rows there are."
            )
        if self.terms and self.shifts is None:
            said.append(
                "That is too little for an error or a p-value, so these are withheld, as are the "
                f"constant's. They need at least {_FEWEST_PERIODS} periods with a fair part of the "
                "rows, and a history twice as long as the horizon."
            )
        elif self.terms:
            said.append(
                "The errors and p-values of such terms and of the constant allow for this, by "
                "leaving out one stretch of the history at a time."
            )
            if lost := [term for term, names in self.terms.items() if withheld.isin(names).any()]:
                said.append(
                    f"Some are withheld for {listed(lost)}, because all that is known of the "
                    "effect comes from a single stretch."
                )
        if self.dummies:
            said.append(
                f"The tests of {listed(self.dummies)} say only whether these very periods "
                "differed, and nothing of the cause or of other periods."
            )
        return " ".join(said)


def _shared(
    design: Design, matrix: np.ndarray, panel: Panel, step: np.ndarray, rows: np.ndarray | slice
) -> dict[str, list[str]]:
    """The terms that have a shared column, or are computed from a shared variable."""
    probed = np.arange(len(step))
    if len(step) > _PROBED:  # at uneven distances, which no pattern of periods can match
        probed = np.unique((np.arange(_PROBED) * (5**0.5 - 1) / 2 % 1 * len(step)).astype(int))
    probed = probed[np.argsort(step[probed], kind="stable")]
    others = [name for name in design.typical if name not in design.names]
    values = [*matrix.take(probed, axis=1)]
    for name in others:  # as ranks, which serve for categories too
        given = panel.frame[name].iloc[rows].take(probed)
        values.append(pd.factorize(given, sort=name not in design.levels)[0])
    alike = _alike_within_periods(np.array(values), step[probed])
    found = {name for name, shared in zip([*design.names, *others], alike, strict=True) if shared}
    if not found:
        return {}
    terms = design.terms.items()
    return {t: names for t, names in terms if found & {*names, *design.variables_of(t)}}


def _alike_within_periods(values: np.ndarray, step: np.ndarray) -> np.ndarray:
    """Whether two obligors of one period correlate above a half, for each row of `values`.

    `step` is sorted. A period with one obligor says nothing either way, and is left out.
    """
    sizes = np.unique(step, return_counts=True)[1]
    values, sizes = values[:, np.repeat(sizes > 1, sizes)], sizes[sizes > 1]
    if (pairs := sizes.sum() - len(sizes)) < 10:
        return np.zeros(len(values), dtype=bool)
    values = values - values[:, :1]  # so that a constant is exactly zero
    values -= values.mean(axis=1, keepdims=True)
    sums, squares = (np.add.reduceat(v, sizes.cumsum() - sizes, 1) for v in (values, values**2))
    covariance = ((sums**2 - squares) / (sizes - 1)).sum(axis=1)
    return covariance > min(0.5 + 2 / np.sqrt(pairs), 0.99) * squares.sum(axis=1)
