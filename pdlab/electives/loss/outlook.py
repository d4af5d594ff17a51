"""Each loan's chance of default in each period ahead, and its loss given default then."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._fitting.design import blaming
from pdlab._fitting.future import Future, cannot_follow
from pdlab.data.panel import Panel, require_panel
from pdlab.electives.exits.competing import CERTAIN, forward_chances, intensity
from pdlab.electives.exits.covariate_forecast import CovariateForecastFit
from pdlab.electives.exits.covariate_paths import BATCHES, blocks, read_paths
from pdlab.electives.exits.score_paths import Part, ScorePaths
from pdlab.electives.loss.recovery import RecoveryFit
from pdlab.electives.loss.sector_frailty import SectorFrailtyFit
from pdlab.errors import DataError
from pdlab.models.discrete_hazard import DiscreteHazardFit
from pdlab.validation.out_of_sample import checked_pds

#: Some loans, with their chance of default and their loss given it, by loan, path and period.
Block = tuple[slice, np.ndarray, np.ndarray]


class Outlook(NamedTuple):
    """The blocks of all loans, and what a display should say of them."""

    blocks: Iterator[Block]
    today: pd.DataFrame  # the loans in the first period
    method: str
    notes: dict[str, str]
    simulated: bool = False


@dataclass(frozen=True)
class Models:
    """The fits of default and of other exits, and a fit or the fixed rates of recovery."""

    default: Any
    recovery: RecoveryFit | np.ndarray
    exit: Any

    @blaming("exit")
    def __post_init__(self) -> None:
        exit = self.exit
        if exit is None:
            return
        if not hasattr(exit, "predict") or isinstance(exit, RecoveryFit) or exit is self.default:
            raise DataError(
                "exit must be a fitted model of leaving without loss.",
                "Fit a DiscreteHazard to a Panel whose default column flags the prepayments.",
            )
        for name, fit in {"default": self.default, "exit": exit}.items():
            if getattr(fit, "net_of_exits", False):
                raise DataError(
                    f"The fit passed as {name} already allows for a second way of leaving, so with "
                    "exit= that would be counted twice.",
                    "Fit it with exits=False, or leave exit out.",
                )

    def outlook(
        self,
        loans: pd.DataFrame,
        periods: int,
        history: Panel | None,
        future: Mapping[str, Any] | None,
        paths: int,
        seed: int | None,
    ) -> Outlook:
        """Follow the loans in the way that the fits and the arguments of `expected_loss` allow."""
        chains = isinstance(
            self.default, DiscreteHazardFit | SectorFrailtyFit | CovariateForecastFit
        )
        if future is not None and not chains:
            raise cannot_follow("The fit passed as default")
        if future is not None and not isinstance(self.exit, DiscreteHazardFit | None):
            raise DataError(
                "The fit passed as exit cannot use future=.",
                "Fit it as a DiscreteHazard, or leave future out.",
                argument="future",
            )
        if not chains or (periods == 1 and history is None and future is None):
            method = "the model's own term structure, with recoveries as of today"
            return Outlook(self._direct(loans, periods), loans, method, {})
        if history is None and future is None:
            raise DataError(
                "Pass history=panel, from which to learn how the covariates move, or state their "
                "paths with future=.",
                argument="history",
            )
        parts = self._parts()
        designs = [design for design, _ in parts]
        ahead = Future.read({} if future is None else future, loans, periods, designs)
        notes = {"Stated paths": ", ".join(ahead.values)} if ahead.values else {}
        if history is None:
            held = dict.fromkeys(v for d in designs for v in d.typical if v not in ahead.values)
            notes |= {"Held as today": ", ".join(held)} if held else {}
            known = np.concatenate([ahead.scores(*part) for part in parts])
            scores = ((r, known[:, r, None]) for r in blocks(len(loans), BATCHES * periods))
            method = "the hazards, chained along the stated paths"
            return Outlook(self._along(ahead, scores), ahead.today, method, notes)
        shape = read_paths(paths), periods
        pooled = (
            isinstance(self.default, CovariateForecastFit)
            and self.default.model.dynamics == "score"
        )
        drawn = ScorePaths.learn(
            parts,
            _completed(history, ahead, parts),
            shape,
            checks.seed_sequence(seed),
            pooled=pooled,
            stated=ahead.values,
        )
        method = f"{shape[0]:,} simulated paths of the covariates"
        found = self._along(ahead, drawn.scores(ahead))
        return Outlook(found, ahead.today, method, notes | drawn.facts, simulated=True)

    def _parts(self) -> list[Part]:
        """The designs whose scores move: those of default, of any other exit, and of recovery."""
        causes = getattr(self.default, "_causes", [self.default])
        others = [
            f for f in (self.exit, self.recovery) if isinstance(f, DiscreteHazardFit | RecoveryFit)
        ]
        return [
            (self.default.design, np.array([cause.coef for cause in causes])),
            *((fit.design, fit.coef.to_numpy()[None]) for fit in others),
        ]

    def _along(self, ahead: Future, paths: Iterator[tuple[slice, np.ndarray]]) -> Iterator[Block]:
        """Yield the blocks from the scores of `_parts`, by score, loan, path and period."""
        default, exit, recovery = self.default, self.exit, self.recovery
        causes, chained = len(self._parts()[0][1]), isinstance(exit, DiscreteHazardFit)
        stays = _stays(None if chained else exit, ahead.rows, ahead.periods)
        frail = isinstance(default, SectorFrailtyFit)
        sectors = default._sectors_of(ahead.rows) if frail else np.empty(0)
        for rows, scores in paths:
            own = scores[:causes]
            if frail:
                rate, *others = default._along(own, sectors[rows])
            elif isinstance(default, DiscreteHazardFit):
                rate, others = _capped(default, own[0]), []
            else:
                rate, *others = (
                    np.logaddexp(0, own) if default.model.link == "logit" else intensity(own)
                )
            if chained:
                others = [_capped(exit, scores[causes])]
            chance = forward_chances(rate, others[0] if others else np.zeros_like(rate))[0]
            if exit is not None:
                chance *= stays[rows, None]
            if isinstance(recovery, RecoveryFit):
                severity = recovery._expected_loss(scores[-1]).clip(0, 1)
            else:
                severity = 1 - recovery[rows, None, None]
            # A single known path stands for every batch.
            yield rows, chance if chance.shape[1] > 1 else chance.repeat(BATCHES, axis=1), severity

    def _direct(self, loans: pd.DataFrame, periods: int) -> Iterator[Block]:
        """Yield the blocks from the fits' own PDs, which are the same in every batch."""
        chance = np.diff(checked_pds(self.default, loans, range(1, periods + 1)), prepend=0.0)
        chance, recovery = chance * _stays(self.exit, loans, periods), self.recovery
        back = recovery.predict(loans).to_numpy() if isinstance(recovery, RecoveryFit) else recovery
        severity = 1 - back.clip(0, 1)[:, None, None]
        for rows in blocks(len(loans), BATCHES * periods):
            yield rows, chance[rows, None].repeat(BATCHES, axis=1), severity[rows]


def _capped(fit: DiscreteHazardFit, scores: np.ndarray) -> np.ndarray:
    return np.minimum(fit.intensity_at(scores), np.exp(CERTAIN))


def _stays(exit: Any, loans: pd.DataFrame, periods: int) -> np.ndarray:
    """The chance that a loan has not left before each period, by a fit's own term structure."""
    stays = np.ones((len(loans), periods))
    if exit is not None and periods > 1:
        stays[:, 1:] -= checked_pds(exit, loans, range(1, periods))
    return stays


def _completed(history: Panel, ahead: Future, parts: list[Part]) -> Panel:
    """A history that holds every covariate. It need not have those whose paths are stated."""
    require_panel(history)
    usual = {n: value for design, _ in parts for n, value in design.typical.items()}
    frame = history.frame.assign(**{name: usual[name] for name in ahead.values})
    try:
        for design, _ in parts:
            design.terms_of(frame)
    except DataError as error:
        raise DataError(
            f"history needs the covariates of all the models in every row. {error}",
            "For one that never changes, such as a loan's seniority, give all of history any one "
            "value with history.assign; each loan then keeps its own.",
            column=error.column,
            rows=error.rows,
            argument="history",
        ) from error
    return history.with_rows(frame, history.outcomes())
