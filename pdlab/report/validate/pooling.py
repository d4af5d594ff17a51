"""Fit a model even though some category of obligors has no defaults."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pdlab._checks import listed
from pdlab._fitting.design import INTERCEPT, Design, columns_read, parse
from pdlab._fitting.inference import amended
from pdlab._fitting.quoting import column, quoted, reveal
from pdlab.data.panel import Panel, every_period
from pdlab.data.rating_scales import agency_order
from pdlab.errors import FitError
from pdlab.models.discrete_hazard import HazardModel
from pdlab.models.stepwise_lag import StepwiseLag


class PoolingWarning(UserWarning):
    """A fit had to pool categories, or leave out a term."""


@dataclass(frozen=True)
class Pooling:
    """A model that pools what it cannot estimate, judging from its training rows alone.

    A category with no defaults, or with nothing else, has no finite coefficient. It joins another
    category. A term that would still have none, such as a flag, is left out. The fit is an ordinary
    one, and its fact "Pooled" says what was done.
    """

    model: Any
    levels: dict[str, list[Any]]  # of each categorical column, in order if they seem to have one
    ordered: set[str]

    @classmethod
    def of(cls, model: Any, frame: pd.DataFrame) -> Pooling:
        """Note the categories that `frame` holds, so that a fit can predict for all of them."""
        names, coded = columns_read(model.formula, frame)
        levels, ordered = {}, set()
        for name in names:
            if name in coded or not pd.api.types.is_numeric_dtype(frame[name].infer_objects()):
                values = frame[name].astype("category").cat.remove_unused_categories()
                found = values.cat.categories.tolist()
                grades = None if values.cat.ordered else agency_order(found)
                levels[name] = grades or found
                if grades or values.cat.ordered or name in coded:
                    ordered.add(name)
        return cls(model, levels, ordered)

    def fit(self, panel: Panel) -> Any:
        """The model's own fit if it has one, and otherwise a pooled one."""
        if isinstance(self.model, HazardModel):
            panel = every_period(panel)
        outcomes = self._outcomes(panel)
        left_out: list[str] = []
        try:
            fit = self.model.fit(panel)
            merges = {
                name: self._merges(name, panel.frame[name], outcomes, unseen_only=True)
                for name in fit.design.levels.keys() & self.levels
            }
        except FitError:
            merges = {name: self._merges(name, panel.frame[name], outcomes) for name in self.levels}
            if not outcomes.any(axis=1).all():
                raise
            columns = {name: _merged(panel.frame[name], m) for name, m in merges.items() if m}
            pooled = panel.with_rows(panel.frame.assign(**columns), panel.outcomes())
            formula, left_out = _estimable(self.model.formula, pooled.frame, outcomes)
            if not (columns or left_out):
                raise
            fit = replace(self.model, formula=formula).fit(pooled)
        merges = {name: m for name, m in merges.items() if m and name in fit.design.levels}
        done = [
            f"in {name}, {listed([k for k in targets if targets[k] == target], most=20)} "
            f"{'is' if list(targets.values()).count(target) == 1 else 'are'} pooled with {target!r}"
            for name, targets in merges.items()
            for target in dict.fromkeys(targets.values())
        ] + [f"the term {term} is left out" for term in left_out]
        if not done:
            return fit
        warnings.warn(said := "; ".join(done), PoolingWarning, stacklevel=2)
        design = replace(fit.design, merged=merges)
        return amended(fit, design=design, facts=fit.facts | {"Pooled": said})

    def _outcomes(self, panel: Panel) -> np.ndarray:
        """Masks of the rows that default and that survive, by turns. A category needs all."""
        lives = panel.outcomes(self.model.horizon)
        if not isinstance(self.model, StepwiseLag):
            return np.array([lives.defaulted, ~lives.defaulted | (lives.lifetime > 1)])
        masks = []
        for period in range(1, self.model.horizon + 1):
            event = lives.defaulted & (lives.lifetime == period)
            masks += [event, (lives.lifetime >= period) & ~event]
        return np.array(masks)

    def _merges(
        self, name: str, values: pd.Series, outcomes: np.ndarray, *, unseen_only: bool = False
    ) -> dict[Any, Any]:
        """For each category that lacks an outcome, the one that it joins.

        A grade joins the nearest grade, the riskier of two. Any other category joins the one whose
        default rate is nearest to its own, which is taken to lean on the portfolio's rate. Codes
        count as grades only if their order ranks the defaults at least half as well as the rates.
        """
        levels = self.levels[name]
        code = pd.Index(levels).get_indexer(values)
        rows = np.bincount(code, minlength=len(levels))
        counts = np.array([np.bincount(code, mask, len(levels)) for mask in outcomes])
        sound = np.flatnonzero(rows if unseen_only else counts.all(axis=0))
        if not len(sound):
            return {}
        place = np.log((counts[0] + 0.5) / (rows + 0.5 / outcomes[0].mean()))
        if name in self.ordered:
            order = np.arange(len(levels), dtype=float)
            ranked = _separation(order, rows, counts[0])
            if abs(ranked) >= _separation(place, rows, counts[0]) / 2:
                place = order if ranked >= 0 else -order
        return {
            level: levels[sound[np.abs(place[sound] - place[k] - 1e-6).argmin()]]
            for k, level in enumerate(levels)
            if k not in sound
        }


def _separation(place: np.ndarray, rows: np.ndarray, defaults: np.ndarray) -> float:
    """Of the pairs of a default and another row, those that `place` ranks rightly less the rest."""
    return float(defaults @ np.sign(place[:, None] - place) @ (rows - defaults))


def _merged(values: pd.Series, targets: dict[Any, Any]) -> pd.Series:
    return values.astype(object).map(lambda v: targets.get(v, v)).astype(values.dtype)


def _estimable(formula: str, frame: pd.DataFrame, outcomes: np.ndarray) -> tuple[str, list[str]]:
    """The formula without the terms that mark a group which lacks an outcome, and those terms."""
    kept, left_out = [], []
    for term in parse(formula):
        text = ":".join(map(_written, term.factors))
        if _marks_such_a_group(text, frame, outcomes):
            left_out.append(reveal(str(term)))
        else:
            kept.append(text)
    constant = "" if "1" in kept else "0 + "
    return (constant + " + ".join(kept or ["1"]) if left_out else formula), left_out


def _written(factor: Any) -> str:
    if factor.eval_method.value == "lookup":
        return quoted(column(factor.expr))
    return f"{{{reveal(factor.expr)}}}" if factor.eval_method.value == "python" else factor.expr


def _marks_such_a_group(term: str, frame: pd.DataFrame, outcomes: np.ndarray) -> bool:
    try:
        design, matrix = Design.learn(term, frame)
    except FitError:  # all its categories were pooled into one
        return True
    columns = matrix[np.array(design.names) != INTERCEPT]
    if not len(columns) or any(len(np.unique(values)) > 2 for values in columns):
        return False
    group = np.unique(columns, axis=1, return_inverse=True)[1].ravel()
    return not group.any() or not all(np.bincount(group, mask).all() for mask in outcomes)
