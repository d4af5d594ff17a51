"""Put the grades in order, and tell those that stand for default from the live ones."""

from __future__ import annotations

import re
from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._display import rate
from pdlab.data.rating_scales import agency_order
from pdlab.data.spells import Outcomes, follows_own_row
from pdlab.errors import DataError, Setting
from pdlab.monitoring.migration import ordered
from pdlab.reading.master_scales import Scale, key
from pdlab.validation.calibration import bucket_limits

_UNRATED, _IN_DEFAULT = r"NR|WR|WD|UNRATED|NOT RATED", r"[SR]?D|DEF(AULT(ED)?)?|NPL"
_MOST_GRADES = 60


def named_like_default(name: str) -> bool:
    """Whether a grade has a name such as D or NPL."""
    return bool(re.fullmatch(_IN_DEFAULT, key(name)))


def lettered(names: Sequence[str]) -> bool:
    """Whether grades run A, B, C and so on, with or without notches. D is then one among them."""
    letters = ascii_uppercase[: len(names) + 2]
    return all(re.fullmatch(rf"[{letters}] ?\d*[+-]?", key(name)) for name in names)


def tell_their_order(names: Sequence[str]) -> bool:
    """Whether sorting grades by name means something, as it does not for Good, Fair and Poor."""
    names = [key(name) for name in names if not named_like_default(name) or key(name) == "D"]
    stems = {re.sub(r"[+-]?\d.*", "#", name) for name in names if name != "D"}
    numbered = len(stems) <= 1 and all("#" in stem for stem in stems)
    return numbered or lettered(names) or bool(agency_order([n for n in names if n != "D"]))


def codes_of(values: pd.Series, scale: Scale | None) -> tuple[np.ndarray, list[str]]:
    """Each row's place in a list of grades, which starts with the scale's. A blank is −1."""
    if values.nunique() > _MOST_GRADES:
        problem = f"{values.name!r} has {values.nunique():,} values, which is too many for grades."
        remedy = f"Merge them into {_MOST_GRADES} at most, or if they are PDs {{pass}} {{}}."
        raise DataError(problem, remedy, Setting("pds"), column=values.name)
    names = {key(name): name for name in scale.grades} if scale else {}
    given = pd.Categorical(values)
    unrated = [
        g for g in given.categories if re.fullmatch(_UNRATED, key(g)) and key(g) not in names
    ]
    given = given.remove_categories(unrated)
    last = [g for g in given.categories if named_like_default(g) and not given.ordered]
    others = [key(g) for g in given.categories if g not in last]
    if lettered([*others, "D"]) or any(re.fullmatch(r"E\W?\d*", name) for name in others):
        last = [g for g in last if key(g) != "D"]
    for name in [*ordered(pd.Series(given.remove_categories(last))).categories, *last]:
        names.setdefault(key(name), str(name).removesuffix(".0"))
    places = [list(names).index(key(name)) for name in given.categories]
    return np.array([*places, -1])[given.codes], list(names.values())


def by_risk(mean_pds: pd.Series, names: Sequence[str]) -> np.ndarray:
    """The grades in their names' order or its reverse if the PDs bear that out, else by PD."""
    ranks = mean_pds.round(12).rank(method="first")
    agreement = np.corrcoef(ranks, range(len(ranks)))[0, 1] if len(ranks) > 1 else 1
    if abs(agreement) < 0.8 or not tell_their_order([names[k] for k in ranks.index]):
        return ranks.sort_values().index.to_numpy()
    return ranks.index.to_numpy()[:: 1 if agreement > 0 else -1]


def buckets(pds: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """A bucket for each PD if there are few, and otherwise ten of about equal size."""
    values = np.unique(pds[used])
    limits = values if len(values) <= 25 else np.r_[bucket_limits(pds[used], 10), values[-1]]
    words = "" if len(values) <= 25 else "up to "
    return np.searchsorted(limits, pds), [f"{k}: {words}{rate(p)}" for k, p in enumerate(limits, 1)]


def flagged(lives: Outcomes) -> np.ndarray:
    """The rows that carry the flag of a default."""
    return lives.defaulted & (lives.lifetime == 1)


def only_by_default(rows: np.ndarray, lives: Outcomes) -> bool:
    """Whether obligors get into `rows` only with their default or just after it, and not before.

    Some may be there from their first row on, if at least as many are seen to arrive.
    """
    flag, follows = flagged(lives), follows_own_row(lives.obligor)
    enters = rows & ~(np.roll(rows, 1) & follows)
    by_default = enters & (flag | (np.roll(flag, 1) & follows))
    if (rows & flag & ~enters).any() or (enters & follows & ~by_default).any():
        return False
    unseen, arrivals = (enters & ~by_default).sum(), (by_default & follows).sum()
    return bool(arrivals >= max(unseen, 5) if unseen else by_default.any())


def guessed_default_grades(
    code: np.ndarray, names: list[str], pds: np.ndarray | None, lives: Outcomes, known: int
) -> list[int]:
    """The grades whose rows are in default already. The scale has the first `known` grades.

    Every obligor of such a grade has defaulted. That can also happen to a live grade, so it takes
    a second sign: the name, a lack of the PD that others have, or that all defaults pass there.
    """
    flag = flagged(lives)
    whole = [k for k, name in enumerate(names) if name and only_by_default(code == k, lives)]
    in_panel = follows_own_row(lives.obligor).any()
    all_pass = in_panel and np.isin(code[flag], whole).mean() >= 0.9 if whole else False
    live = [key(names[k]) for k in np.unique(code[code >= 0]) if k not in whole]
    found = []
    for k in whole:
        rows = code == k
        no_pd, many = pds is None or np.isnan(pds[rows]).all(), rows.sum() >= 10
        midway = key(names[k]) == "D" and lettered([*live, "D"]) and max(live, default="") >= "E"
        named = named_like_default(names[k]) and not (midway and not all_pass)
        left_out = no_pd and (pds is not None or 0 < known <= k)
        lasting = not flag[rows].all()
        if (named and (many or no_pd)) or (
            many and (left_out or (no_pd and (all_pass or lasting)))
        ):
            found.append(k)
    return found


def stated_default_grades(stated: list[str], names: list[str]) -> list[int]:
    """The places of the grades that the caller named."""
    keys = [key(name) for name in names]
    wanted = [key(name) for name in stated if key(name) in keys or key(name) != "NONE"]
    if unknown := [name for name in wanted if name not in keys]:
        problem = f"There is no grade {checks.listed(unknown)}."
        choices = checks.listed(filter(None, names), most=25) or "the column of grades"
        raise DataError(problem, "Choose {} from {}.", Setting("default_grades"), choices)
    return [keys.index(name) for name in wanted]


def default_marker(pds: np.ndarray, lives: Outcomes) -> float | None:
    """A PD, such as 99.99%, that many flagged rows have and only obligors in default get."""
    flag = flagged(lives)
    shown = flag | (np.roll(flag, 1) & follows_own_row(lives.obligor))
    values = pd.Series(pds[shown]).value_counts().sort_index(ascending=False)
    for value in values.index[values >= max(5, flag.sum() / 4)]:
        if only_by_default(pds == value, lives):
            return float(value)
    return None
