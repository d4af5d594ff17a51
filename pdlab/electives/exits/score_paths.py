"""The scores β′x of some models, along the paths that their covariates may take."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from pdlab._fitting.design import Design
from pdlab._fitting.future import Future
from pdlab.data.panel import Panel
from pdlab.electives.exits.covariate_motion import Motion
from pdlab.electives.exits.covariate_paths import Autoregression, blocks, consecutive

#: A design, with a row of coefficients for each score that is made from it.
Part = tuple[Design, np.ndarray]


@dataclass(frozen=True)
class ScorePaths:
    """Simulated paths, which all rows share.

    What follows an autoregression is the *state*: the plain terms of each part, then the variables
    behind its other terms. A covariate of two parts appears twice, with one law and one shock.
    """

    parts: list[Part]
    motion: Motion
    squeeze: np.ndarray  # from all the columns and then the variables to the state
    weights: np.ndarray  # from the state to the scores' plain terms and then the variables
    law: Autoregression
    surprises: np.ndarray  # by row of `weights`, path and period
    walks: dict[str, np.ndarray]  # of the categories that move

    @classmethod
    def learn(
        cls,
        parts: list[Part],
        history: Panel,
        shape: tuple[int, int],
        seed: np.random.SeedSequence,
        *,
        pooled: bool,
        stated: Container[str] = (),
    ) -> ScorePaths:
        """Learn how the covariates move, and draw `shape`, a number of paths and of periods.

        If `pooled`, the scores of the first part follow autoregressions in place of its terms.
        """
        (paths, periods), frame = shape, history.frame
        columns = [design.terms_of(frame) for design, _ in parts]
        motion = Motion.learn([d for d, _ in parts], frame, consecutive(history), stated, pooled)
        squeezes, weights = [], []
        for k, (_, coefs) in enumerate(parts):
            plain = ~(motion.known[k] | motion.drawn[k])
            as_one = pooled and not k
            squeezes.append(coefs * plain if as_one else np.eye(len(plain))[plain])
            weights.append(np.eye(len(coefs)) if as_one else coefs[:, plain])
        squeeze, weight = (block_diag(*b, np.eye(len(motion.scales))) for b in (squeezes, weights))
        law = Autoregression.fit(squeeze @ np.vstack([*columns, *motion.drivers(frame)]), history)
        surprises, rng = law.surprises(weight, periods, paths, seed), np.random.default_rng(seed)
        walks = {name: chain.walks(rng.random(shape)) for name, chain in motion.chains.items()}
        return cls(parts, motion, squeeze, weight, law, surprises, walks)

    @property
    def computes_terms(self) -> bool:
        """Whether any term is computed along the paths, so that rows differ by more than a mean."""
        return any(columns.any() for columns in self.motion.known + self.motion.drawn)

    @property
    def facts(self) -> dict[str, str]:
        """Lines for a display."""
        steps = [f"{name} by {step:+.4g}" for name, step in self.motion.steps.items()]
        return ({"Fixed steps": ", ".join(steps) + " a period"} if steps else {}) | self.law.facts

    def scores(self, future: Future) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield some rows at a time, with their values by score, row, path and period."""
        motion, today, periods = self.motion, future.today, future.periods
        columns = [design.terms_of(today) for design, _ in self.parts]
        state = self.squeeze @ np.vstack([*columns, *motion.drivers(today)])
        means = self.law.expected(self.weights, state, periods)
        stepped = {
            name: today[name].to_numpy(dtype=float)[:, None] + step * np.arange(periods)
            for name, step in motion.steps.items()
        }
        future = replace(future, values=future.values | stepped)
        edges = np.cumsum([0, *(len(coefs) for _, coefs in self.parts)])
        for k, (design, coefs) in enumerate(self.parts):
            if motion.known[k].any():
                means[edges[k] : edges[k + 1]] += future.scores(design, coefs * motion.known[k])
            else:
                future.warn_if_far(design)
        surprises = self.surprises[:, :, :periods]
        for rows in blocks(len(today), surprises[0].size):
            values = means[:, rows, None] + surprises[:, None]
            scores = values[: edges[-1]]
            if motion.scales or motion.chains:
                table = self._drawn(future, rows, values[edges[-1] :])
                for k, (design, coefs) in enumerate(self.parts):
                    if motion.drawn[k].any():
                        terms = (coefs * motion.drawn[k]) @ design.terms_of(table)
                        scores[edges[k] : edges[k + 1]] += terms.reshape(-1, *scores.shape[1:])
            yield rows, scores

    def _drawn(self, future: Future, rows: slice, drivers: np.ndarray) -> pd.DataFrame:
        """The covariates of some rows, with a line for each row, path and period."""
        variables = dict.fromkeys(name for design, _ in self.parts for name in design.typical)
        table, today = (
            future.table(rows, variables, self.surprises.shape[1]),
            future.rows.iloc[rows],
        )
        for (name, scale), paths in zip(self.motion.scales.items(), drivers, strict=True):
            table[name] = scale.back(paths, today[name].to_numpy(dtype=float)).ravel()
        for name, chain in self.motion.chains.items():
            table[name] = chain.along(self.walks[name][:, :, : future.periods], today[name])
        return table
