"""What each rating symbol stands for: a grade, a default, a withdrawal or only an outlook."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.data.rating_scales import SCALES, RatingScale, symbol
from pdlab.data.spells import follows_own_row
from pdlab.errors import DataError, Setting
from pdlab.reading.rating_feeds import is_outlook, without_marks

# States above all grades. Of two actions on one day, the larger state stands.
WITHDRAWN, DEFAULT, UNSEEN = 10_000, 10_001, 10_002
OUTLOOK_ONLY, UNKNOWN = -1, -2

Scale = str | RatingScale | Sequence[object]


class States(NamedTuple):
    """A column of symbols, as a scale understands them."""

    state: np.ndarray  # each action's place among the grades, or its state
    grades: list[object]
    marked: np.ndarray  # the actions whose symbol had a mark, such as *-

    @property
    def place(self) -> np.ndarray:
        """How far down the scale each action lies, with default at its foot. Missing if nowhere."""
        place = np.where(self.state == DEFAULT, len(self.grades), self.state)
        return np.where((place < 0) | (self.state == WITHDRAWN), np.nan, place)


def read_states(values: pd.Series, given: Scale, merge: bool) -> States:
    """Look up each symbol. One that the scale lacks is `UNKNOWN`, as another agency's may be."""
    checks.one_of(merge, "merge_notches", [True, False])
    scale = _scale(given)
    if merge and not scale.merged:
        remedy = "Give RatingScale its merged= mapping."
        raise DataError("This scale has no notches to merge.", remedy, argument="scale")
    grades = scale.broad_grades if merge else list(scale.grades)
    known = {symbol(grade): k for k, grade in enumerate(grades)}
    if merge:
        known |= {symbol(grade): grades.index(scale.broad(grade)) for grade in scale.grades}
    known |= dict.fromkeys(map(symbol, scale.withdrawn), WITHDRAWN)
    known |= dict.fromkeys(map(symbol, scale.default), DEFAULT)
    codes, found = pd.factorize(values)
    symbols = [*map(symbol, found), ""]

    def state_of(written: str) -> int:
        if written in known:
            return known[written]
        if not written or is_outlook(written):
            return OUTLOOK_ONLY
        bare = [known[form] for form in without_marks(written) if form in known and form]
        return bare[0] if bare else UNKNOWN

    states = np.array([state_of(written) for written in symbols])
    marked = (states >= 0) & [written not in known for written in symbols]
    return States(states[codes], grades, marked[codes])


def refuse_unknown(values: pd.Series, rows: np.ndarray) -> None:
    """Refuse the symbols in `rows`."""
    problem = "{name} has {found} in {rows}, which the scale does not know."
    remedy = (
        "Choose {} from {}, {pass} {} for grades without notches, or define a pdlab.RatingScale."
    )
    choices = Setting("scale"), checks.listed(SCALES), Setting("merge_notches", True)
    checks.refuse_rows(values, rows, problem, remedy, *choices)


def doubt_default_symbol(
    doubt: Callable[..., None],
    given: Scale,
    grades: list[object],
    who: np.ndarray,
    state: np.ndarray,
) -> None:
    """Test that default is the symbol that the scale takes for it. The actions are sorted."""
    left = np.roll(state, 1)[
        follows_own_row(who) & (state < WITHDRAWN) & (state != np.roll(state, 1))
    ]
    seen = [grades[k] for k in np.unique(state[state < WITHDRAWN])]
    if isinstance(given, str) and seen == [*"ABC"] and DEFAULT in left:
        doubt(
            "'D' is taken to mean default, as for the agencies. But the other grades are only A, "
            "B and C, and obligors move on from D as from a grade.",
            "If it does mean default, {pass} {}. Otherwise give {} a pdlab.RatingScale that has D "
            "among its grades.",
            Setting("scale", seen),
            Setting("scale"),
        )
    worst = len(grades) - 1
    listed = not isinstance(given, str | RatingScale)
    if listed and DEFAULT not in state and (state == worst).sum() >= 3 and worst not in left:
        doubt(
            f"No action is a default, since a list of grades takes only 'D' for one. But nobody "
            f"ever moves on from {grades[-1]!r}, which is read as the worst grade.",
            "Give {} a pdlab.RatingScale, which names the grades and the symbols for a default.",
            Setting("scale"),
        )


def _scale(scale: Scale) -> RatingScale:
    if isinstance(scale, str):
        checks.one_of(name := "".join(filter(str.isalpha, scale.lower())), "scale", SCALES)
        return SCALES[name]
    if isinstance(scale, RatingScale):
        return scale
    if isinstance(scale, set | frozenset) or not pd.api.types.is_list_like(scale):
        problem = f"A {type(scale).__name__} does not put grades in order."
        remedy = "Choose {} from {}, or give a list of the grades from best to worst."
        raise DataError(problem, remedy, Setting("scale"), checks.listed(SCALES))
    return RatingScale(scale)
