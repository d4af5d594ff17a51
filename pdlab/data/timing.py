"""When a flagged default happened: flags that look ahead or come late, and missing periods."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pdlab.data import spells
from pdlab.data.spells import Outcomes

SHOWN = "that show a default which has happened"


@dataclass(frozen=True)
class FlagRuns:
    """The runs of flagged rows. The arrays follow the runs."""

    first: np.ndarray  # the row that opens each run
    last: np.ndarray
    length: np.ndarray  # in periods
    seen_to_start: np.ndarray  # whether the obligor has an unflagged row in the period before
    seen_to_end: np.ndarray  # whether the data has rows for the period after
    at_the_end: np.ndarray  # whether it reaches the last period of the data

    @classmethod
    def of(cls, obligor: np.ndarray, step: np.ndarray, flag: np.ndarray) -> FlagRuns:
        """Find the runs in rows that are sorted by obligor and step."""
        first = np.flatnonzero(flag & ~spells.still_flagged(obligor, flag))
        last = np.flatnonzero(spells.last_flagged(obligor, flag))
        started = spells.follows_own_row(obligor)[first] & (step[first - 1] == step[first] - 1)
        ended, length = np.isin(step[last] + 1, step), step[last] - step[first] + 1
        return cls(first, last, length, started, ended, step[last] == step.max())

    @property
    def whole(self) -> np.ndarray:
        """The lengths of the runs that are seen from start to end."""
        return self.length[self.seen_to_start & self.seen_to_end]

    @property
    def window(self) -> int:
        """The length that nearly all whole runs share, as those of a flag that looks ahead do.

        It is 0 if they share none, or are too few to tell.
        """
        sizes = np.bincount(self.whole, minlength=1)
        return int(sizes.argmax()) if sizes.max() >= max(2, 0.8 * sizes.sum()) else 0


def flagged_ahead(
    obligor: np.ndarray, step: np.ndarray, flag: np.ndarray
) -> tuple[np.ndarray, dict[str, int]]:
    """The rows of default, if each ends a run of flags. Also count the runs that lack their end.

    With a flag such as "defaults within 12 months", a default has 12 flagged rows. A shorter run
    in the last period points past the end of the data, and a longer one holds a second default.

    >>> flag = np.array([0, 1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 1], bool)
    >>> rows, pending = flagged_ahead(np.repeat([0, 1, 2], 4), np.tile([1, 2, 3, 4], 3), flag)
    >>> np.flatnonzero(rows).tolist(), sum(pending.values())
    ([2, 6], 1)
    """
    runs, rows = FlagRuns.of(obligor, step, flag), spells.last_flagged(obligor, flag)
    if (window := runs.window) < 2:
        return rows, {}
    pending = runs.at_the_end & (runs.length != window)
    pending &= runs.seen_to_start | (runs.length < window)
    # A flag that was made from the data itself points nowhere else, and leaves no short run.
    pending &= (pending & runs.seen_to_start & (runs.length < window)).any()
    rows[runs.last[pending]] = False
    double = runs.seen_to_start & (runs.length > window) & (runs.last - runs.first >= window)
    rows[runs.first[double] + window - 1] = True
    later = pending & runs.seen_to_start & (runs.length < window)
    return rows, {
        "of defaults that come after the last period": int(later.sum()),
        "in the last period whose default may come later": int((pending & ~later).sum()),
    }


def parted_at_gaps(obligor: np.ndarray, step: np.ndarray, flag: np.ndarray) -> np.ndarray:
    """Codes that tell whose flags can belong to one default.

    Where most obligors that return after a flag are unflagged, and no flag lasts into the next
    period, flags mark events. Two with a gap between them are then two defaults.
    """
    again = spells.still_flagged(obligor, flag)
    followed = (np.roll(flag, 1) & spells.follows_own_row(obligor)).sum()
    if followed < 10 + 2 * again.sum() or (step == np.roll(step, 1) + 1)[again].any():
        return obligor
    return obligor + np.cumsum(again)


def a_period_earlier(lives: Outcomes) -> Outcomes:
    """Put each default in the period before its flagged row, whose own lifetime becomes 0."""
    return replace(lives, lifetime=lives.lifetime - lives.defaulted)


def missing_steps(step: np.ndarray) -> np.ndarray:
    """The steps between the first and the last at which nobody has a row."""
    return step.min() + np.flatnonzero(np.bincount(step - step.min()) == 0)


def joined(lives: Outcomes, *, only_missing_periods: bool) -> Outcomes:
    """Let lifetimes run on across gaps: all of them, or those in which nobody has a row."""
    stops = (lives.lifetime == 1) & ~lives.defaulted & ~lives.exited
    resumes = stops & np.roll(spells.follows_own_row(lives.obligor), -1)
    if only_missing_periods:
        rank = np.searchsorted(np.unique(lives.step), lives.step)
        resumes &= np.roll(rank, -1) == rank + 1
    if not resumes.any():
        return lives
    end = lives.step + lives.lifetime
    same_spell = np.roll(spells.follows_own_row(lives.obligor), -1) & (np.roll(end, -1) == end)
    ends = ~(same_spell | resumes)
    last = np.flatnonzero(ends)[np.cumsum(ends) - ends]
    lifetime = end[last] - lives.step
    return Outcomes(lives.obligor, lives.step, lifetime, lives.defaulted[last], lives.exited[last])
