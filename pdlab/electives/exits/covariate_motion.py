"""How each covariate moves in a history, and which terms must be computed along its paths.

A plain term, such as ``tlta`` or ``log(assets)``, is a covariate in its own right and follows an
autoregression. The columns of a spline, a square or an interaction are tied to each other, so
their variables are moved and the columns computed anew in each period.
"""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from pdlab._fitting.design import Design
from pdlab._fitting.ranges import HEAVY
from pdlab.errors import DataError

_NEARLY_ALL = 0.95  # of the moves, since a real age is now and then reset or mistyped


@dataclass(frozen=True)
class Scale:
    """The scale on which a numeric variable follows an autoregression, and its limits."""

    low: float
    high: float
    values: np.ndarray | None = None  # with `scores`, the map to normal scores
    scores: np.ndarray | None = None

    @classmethod
    def of(cls, values: np.ndarray, moves: np.ndarray) -> Scale:
        """Its own scale, or for heavy tails that of its ranks as normal scores."""
        if _one_way(moves):
            rises = moves.sum() > 0
            return cls(*((values.min(), np.inf) if rises else (-np.inf, values.max())))
        distinct, counts = np.unique(values, return_counts=True)
        low, high, quartiles = distinct[0], distinct[-1], np.quantile(distinct, [0.25, 0.75])
        if high - low <= HEAVY * np.ptp(quartiles):
            return cls(low, high)
        scores = ndtri((counts.cumsum() - counts / 2) / len(values))
        grid = np.linspace(scores[0], scores[-1], 1001)
        kept = np.unique(np.searchsorted(scores, grid))
        return cls(low, high, distinct[kept], scores[kept])

    def forth(self, values: np.ndarray) -> np.ndarray:
        """The variable on this scale."""
        if self.values is None or self.scores is None:
            return values
        return np.interp(values, self.values, self.scores)

    def back(self, paths: np.ndarray, today: np.ndarray) -> np.ndarray:
        """Paths by row, path and period in the variable's units, within the range seen so far."""
        if self.values is not None and self.scores is not None:
            paths = np.interp(paths, self.scores, self.values)
        today = today[:, None, None]
        paths = paths.clip(np.minimum(self.low, today), np.maximum(self.high, today))
        paths[..., :1] = today
        return paths


@dataclass(frozen=True)
class Chain:
    """A category that moves between its levels as often as it did in the history."""

    levels: pd.Index
    cumulative: np.ndarray  # the chances of each next level, added up, in a row for each level

    @classmethod
    def of(cls, values: pd.Series, pairs: np.ndarray) -> Chain:
        """Count the moves. A level that was never seen to be followed stays as it is."""
        codes, levels = pd.factorize(values.astype(object))
        counts = np.zeros((len(levels), len(levels)))
        np.add.at(counts, (codes[pairs], codes[pairs + 1]), 1)
        counts += np.diag(counts.sum(axis=1) == 0)
        return cls(levels, counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True))

    def walks(self, uniforms: np.ndarray) -> np.ndarray:
        """The positions of the levels, by first level, path and period."""
        walks = np.empty((len(self.levels), *uniforms.shape), dtype=np.int16)
        walks[:, :, 0] = np.arange(len(self.levels))[:, None]
        for s in range(1, uniforms.shape[1]):
            walks[:, :, s] = (self.cumulative[walks[:, :, s - 1]] <= uniforms[:, s, None]).sum(
                axis=2
            )
        return walks

    def along(self, walks: np.ndarray, today: pd.Series) -> np.ndarray:
        """The levels by row, path and period, in one line. One that the history lacks stays."""
        values = today.astype(object)
        levels = self.levels.append(pd.Index(values.unique()).difference(self.levels, sort=False))
        start = levels.get_indexer(values)
        known = start < len(walks)
        codes = np.where(known[:, None, None], walks[start * known], start[:, None, None])
        return levels.to_numpy()[codes.ravel()]


@dataclass(frozen=True)
class Motion:
    """The variables of some designs by the way they move, and the columns that follow from them."""

    steps: dict[str, float]  # variables that grow by a fixed amount in each period
    scales: dict[str, Scale]  # numeric variables that are simulated for the sake of `drawn`
    chains: dict[str, Chain]  # categories that are
    known: list[np.ndarray]  # for each design, the columns that are computed from known paths
    drawn: list[np.ndarray]  # and those that are computed from simulated variables

    @classmethod
    def learn(
        cls,
        designs: list[Design],
        frame: pd.DataFrame,
        pairs: np.ndarray,
        stated: Container[str],
        pooled: bool,
    ) -> Motion:
        """Learn from a history, whose rows `pairs` are followed by the obligor's next period.

        The paths of the `stated` variables are given. If `pooled`, the first design's terms move
        as one score, except those that read a variable with a known path.
        """
        variables = list(dict.fromkeys(name for design in designs for name in design.typical))
        categories = {name for design in designs for name in design.levels}
        steps, random = {}, {}
        for name in (name for name in variables if name not in stated):
            values = pd.factorize(frame[name])[0] if name in categories else _floats(frame[name])
            if not (moves := values[pairs + 1] - values[pairs]).any():
                continue
            if name not in categories and (step := _fixed_step(name, moves, pairs)):
                steps[name] = step
            else:
                random[name] = moves
        foreseen = {name for name in variables if name in stated or name in steps}
        reads = [{t: set(d.variables_of(t)) for t in d.terms} for d in designs]
        if pooled:
            reads[0] = {term: read for term, read in reads[0].items() if read & foreseen}
        moving = {t: read & set(random) for terms in reads for t, read in terms.items()}
        moving = {term: read for term, read in moving.items() if read}
        derived = {
            term
            for design, terms in zip(designs, reads, strict=True)
            for term, read in terms.items()
            if term in moving
            and (read & foreseen or moving[term] & categories or not design.is_plain(term))
        }
        drawn = _tied(moving, derived)
        needed = [name for name in random if any(name in moving[term] for term in drawn)]

        def columns(k: int, terms: list[str]) -> np.ndarray:
            return np.isin(designs[k].names, [c for t in terms for c in designs[k].terms[t]])

        return cls(
            steps,
            {n: Scale.of(_floats(frame[n]), random[n]) for n in needed if n not in categories},
            {name: Chain.of(frame[name], pairs) for name in needed if name in categories},
            [
                columns(k, [t for t, read in terms.items() if read & foreseen and t not in drawn])
                for k, terms in enumerate(reads)
            ],
            [columns(k, [t for t in terms if t in drawn]) for k, terms in enumerate(reads)],
        )

    def drivers(self, frame: pd.DataFrame) -> list[np.ndarray]:
        """The simulated numeric variables of some rows, each on its scale."""
        return [scale.forth(_floats(frame[name])) for name, scale in self.scales.items()]


def _floats(values: pd.Series) -> np.ndarray:
    return values.to_numpy(dtype=float)


def _one_way(moves: np.ndarray) -> bool:
    return bool((moves >= 0).all() or (moves <= 0).all())


def _fixed_step(name: str, moves: np.ndarray, pairs: np.ndarray) -> float | None:
    """The amount by which a variable grows in each period, if that is fixed.

    The moves may differ as the lengths of months do, or as an age in years does when rounded. An
    age in whole years, which moves once in twelve months, grows by its mean step.
    """
    usual = np.median(moves)
    if usual and (close := np.abs(moves - usual) <= 0.15 * abs(usual)).mean() >= _NEARLY_ALL:
        return float(moves[close].mean())
    moved = np.flatnonzero(moves)
    waits = np.diff(moved)[np.diff(pairs[moved]) == np.diff(moved)]  # within one spell
    if len(waits) >= 10:
        jump, wait = np.median(moves[moved]), np.median(waits)
        regular = np.abs(waits - wait) <= 1
        if min(np.isclose(moves[moved], jump).mean(), regular.mean()) >= _NEARLY_ALL:
            return float(jump / waits[regular].mean())
    in_a_row = (np.diff(pairs) == 1) & (moves[1:] != 0) & (moves[:-1] != 0)
    repeated = np.isclose(moves[1:], moves[:-1], rtol=1e-3, atol=0)[in_a_row]
    if len(repeated) >= max(10, len(moves) / 10) and repeated.mean() >= _NEARLY_ALL:
        raise DataError(
            f"{name!r} moves by steps that are fixed for each obligor but not the same for all, "
            "so its path is not random, and one row does not reveal it.",
            "State it with future=, in expected_loss or in the predict of a DiscreteHazard.",
            column=name,
            argument="future",
        )
    return None


def _tied(moving: dict[str, set[str]], derived: set[str]) -> set[str]:
    """The terms that cannot follow autoregressions of their own, given each one's variables.

    Terms are grouped by the variables that they share. A group is tied if it holds a `derived`
    term, or more terms than variables, as ``x + I(x**2)`` does.
    """
    terms, tied = list(moving), set[str]()
    links = np.array([bool(moving[a] & moving[b]) for a in terms for b in terms])
    count, labels = connected_components(links.reshape(len(terms), len(terms)))
    for label in range(count):
        group = {term for term, own in zip(terms, labels, strict=True) if own == label}
        if group & derived or len(group) > len(set().union(*(moving[term] for term in group))):
            tied |= group
    return tied
