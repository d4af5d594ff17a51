"""The values that covariates are stated to take in the periods ahead."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._display import counted
from pdlab._fitting.design import Design, blaming
from pdlab.errors import DataError

_EXAMPLE = "{'age': lambda now, s: now['age'] + s, 'jobless': [5.0, 6.5, 8.0]}"
_CELLS = 200_000  # rows times periods, which are turned into a matrix at once


@dataclass(frozen=True)
class Future:
    """Some rows, and the known values of some of their covariates by row and period ahead."""

    rows: pd.DataFrame
    periods: int
    values: dict[str, np.ndarray]

    @classmethod
    def read(cls, future: Any, rows: pd.DataFrame, periods: int, designs: list[Design]) -> Future:
        """Check the argument `future` against the designs that are to use it."""
        if not isinstance(future, Mapping):
            problem = "future must be a dict from the names of covariates to their paths."
            raise DataError(problem, f"Write it like {_EXAMPLE}.", argument="future")
        known = list(dict.fromkeys(name for design in designs for name in design.typical))
        if unread := [name for name in future if name not in known]:
            raise DataError(
                f"future names {checks.listed(unread)}, which no formula reads, so that path would "
                "have no effect.",
                f"Choose from {checks.listed(known, most=20)}." if known else "Leave it out.",
                column=unread[0],
                argument="future",
            )
        values = {name: _path(name, path, rows, periods) for name, path in future.items()}
        ahead = cls(rows, periods, values)
        try:
            for design in designs:
                design.terms_of(ahead.today)
        except DataError as error:
            error.argument = "future" if error.column in values else error.argument
            raise
        return ahead

    @property
    def today(self) -> pd.DataFrame:
        """The rows in the first period ahead."""
        return self.rows.assign(**{name: path[:, 0] for name, path in self.values.items()})

    def table(self, rows: slice, columns: Iterable[str], paths: int = 1) -> pd.DataFrame:
        """Some columns of some rows, repeated for each path and, within it, for each period."""
        stay = self.rows.iloc[rows][[name for name in columns if name not in self.values]]
        table = stay.take(np.arange(len(stay)).repeat(paths * self.periods))
        moved = {name: path[rows].repeat(paths, axis=0) for name, path in self.values.items()}
        return table.assign(**{name: path.ravel() for name, path in moved.items()})

    def scores(self, design: Design, coefs: np.ndarray) -> np.ndarray:
        """β′x by row of `coefs`, row and period. Covariates with no known path stay as they are."""
        self.warn_if_far(design)
        scores = np.empty((len(coefs), len(self.rows), self.periods))
        for rows in self._blocks():
            with blaming("future"):
                x = design.terms_of(self.table(rows, design.typical))
            scores[:, rows] = (coefs @ x).reshape(len(coefs), -1, self.periods)
        return scores

    def warn_if_far(self, design: Design) -> None:
        """Judge each row once, by the values of its paths that are furthest from training."""
        worst = {}
        for name, path in self.values.items():
            if name in design.spread and path.dtype.kind in "iuf":
                at = np.abs(path - design.typical[name]).argmax(axis=1)
                worst[name] = path[np.arange(len(path)), at]
        with blaming("future"):
            rows = self.today.assign(**worst)
            design.warn_if_far(rows, design.terms_of(rows))

    def _blocks(self) -> Iterator[slice]:
        step = _CELLS // self.periods + 1
        return (slice(start, start + step) for start in range(0, len(self.rows), step))


def cannot_follow(kind: str) -> DataError:
    """The error for a fit that is given `future`, and has no use for it."""
    return DataError(
        f"{kind} cannot use future=, because it is not a plain hazard of one period: its PDs "
        "already rest on its own account of what follows today's covariates.",
        "Leave future out, or fit a DiscreteHazard or a SectorFrailty.",
        argument="future",
    )


@blaming("future")
def _path(name: str, path: Any, rows: pd.DataFrame, periods: int) -> np.ndarray:
    """One covariate's values by row and period."""
    if callable(path):
        steps = [_in_period(name, path(rows.copy(), s), rows) for s in range(periods)]
        return np.stack(steps, axis=1)
    by_row = isinstance(path, pd.Series) and path.index.is_(rows.index)
    if by_row or np.asarray(path, dtype=object).ndim != 1:
        raise DataError(
            f"The future of {name!r} must be a list with a value for each period, or a function "
            "of today's rows and the number of periods since.",
            f"Write it like {_EXAMPLE}.",
            column=name,
        )
    if len(path) < periods:
        raise DataError(
            f"The future of {name!r} covers {counted(len(path), 'period')}, but {periods:,} are "
            "needed.",
            "Give a value for each period, or ask for a shorter horizon.",
            column=name,
        )
    return np.broadcast_to(pd.Series(list(path)[:periods]).to_numpy(), (len(rows), periods))


def _in_period(name: str, values: Any, rows: pd.DataFrame) -> np.ndarray:
    """What a function gave for one period, as a value for each row."""
    misplaced = isinstance(values, pd.Series) and not values.index.equals(rows.index)
    if misplaced or np.shape(values) not in ((), (len(rows),)):
        raise DataError(
            f"The function for the future of {name!r} must give one value, or one for each of the "
            f"{len(rows):,} rows in their order.",
            f"Compute it from its first argument, as in {_EXAMPLE}.",
            column=name,
        )
    return np.broadcast_to(np.array(values), len(rows))
