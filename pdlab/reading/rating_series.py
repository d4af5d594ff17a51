"""Tell apart an obligor's several histories: of two agencies, say, or in two currencies."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.data.spells import follows_own_row
from pdlab.errors import DataError, Setting
from pdlab.reading.cells import names_of
from pdlab.reading.header import folded
from pdlab.reading.rating_states import States

# The headers and the values of a column that tells several histories of one obligor apart.
_SERIES_NAME = re.compile(
    r"agenc|agenz|agentur|rater|rated ?by|provider|vendor|source|bureau|\b(cra|ecai|nrsro|src)\b"
    r"|rating ?(type|term|scale|class)\b"
)
_SERIES_VALUE = re.compile(
    r"(s ?& ?p|snp|standard (&|and) poor|moody|fitch|dbrs|kbra|kroll|egan.jones|a\.? ?m\.? best).*"
    r"|(jcr|r ?& ?i|scope|crisil|icra|care|morningstar|creditreform|ethifinance|gcr)( .*)?"
    r"|(senior|subordinated) .*|issuer( .*)?"
    r"|sp|spr|mdy|(long|short).term( .*)?|(local|foreign).currency( .*)?|lt|st|lc|fc"
)
_MOST_SERIES = 30


class Histories:
    """The actions that have a place on the scale, in order of obligor and day."""

    def __init__(self, obligors: pd.Series, days: pd.Series, states: States) -> None:
        self.obligors, self.who = obligors, pd.factorize(obligors)[0]
        self._day = days.to_numpy().astype("datetime64[D]")
        self._place, self._far = states.place, len(states.grades) / 3
        order = np.lexsort((self._place, self._day, self.who))
        self._order = order[~np.isnan(self._place[order])]

    def clashes(self, keep: np.ndarray) -> np.ndarray:
        """Pairs of rows that give an obligor two grades on one day, if most days have them."""
        rows = self._order[keep[self._order]]
        pairs = np.c_[rows[:-1], rows[1:]]
        same_day = (np.diff(self.who[rows]) == 0) & (np.diff(self._day[rows]).astype(int) == 0)
        clash = same_day & (np.diff(self._place[rows]) != 0)
        usual = clash.sum() >= max(3, (len(rows) - same_day.sum()) / 4)
        return pairs[clash & usual]

    def are_split_by(self, values: pd.Series, keep: np.ndarray) -> bool:
        """Whether a column parts each obligor's actions into histories that run side by side.

        Then it differs between the actions of one day. Or else, when one of its values comes
        back, the grade is nearer to that value's last than to the action just before.
        """
        rows = self._order[keep[self._order]]
        codes = values.cat.codes.to_numpy(np.int64)
        who, place, kind = self.who[rows], self._place[rows], codes[rows]
        own = follows_own_row(who)
        switch = own & (kind != np.roll(kind, 1))
        kinds, grades = len(np.unique(kind)), len(np.unique(place))
        if not switch.any() or kinds > _MOST_SERIES:
            return False
        # A column such as the grade's number, or "investment grade", only restates the grade.
        restates = len(np.unique(place * (codes.max() + 1) + kind)) == grades
        if restates and kinds == grades > 2:
            return False
        if len(pairs := self.clashes(keep)) and np.diff(codes[pairs]).astype(bool).mean() >= 0.9:
            return True
        move = np.diff(place, prepend=0)
        since = pd.Series(place).groupby([who, kind]).diff().abs().to_numpy()
        back = switch & ~np.isnan(since)
        jump, near = np.abs(move[back]), since[back]
        if back.sum() < 2 or switch.sum() < own.sum() / 4 or near.mean() > 0.7 * jump.mean():
            return False
        if _tells_direction(kind, np.sign(move), switch, own & ~switch):
            return False
        if jump.mean() >= self._far and 2 * switch.sum() >= own.sum():
            return True
        nearer, farther = (near < jump).sum(), (near > jump).sum()
        clear = nearer - farther > 3 * np.sqrt(nearer + farther)
        return bool(clear) and not restates and not _ranks_obligors(who, kind, place)


def _ranks_obligors(who: np.ndarray, kind: np.ndarray, place: np.ndarray) -> bool:
    """Whether a column, such as a band of leverage, tells good obligors from bad ones."""
    grades = pd.Series(place)
    by_column = grades.groupby(kind).transform("mean")
    return bool(by_column.groupby(who).mean().var() > grades.groupby(who).mean().var() / 4)


def _tells_direction(
    kind: np.ndarray, sign: np.ndarray, switch: np.ndarray, stay: np.ndarray
) -> bool:
    """Whether a column, such as upgrade or downgrade, tells the move also when its value stays."""
    usual = np.sign(np.bincount(kind[switch], sign[switch], kind.max() + 1))
    telling = np.abs(pd.Series(sign[switch]).groupby(kind[switch]).mean()) > 0.9
    rows = stay & np.isin(kind, telling.index[telling])
    return bool(rows.any() and (sign == usual[kind])[rows].mean() >= 0.9)


def of_one_agency(
    histories: Histories,
    others: pd.DataFrame,
    words: dict[str, pd.Series],
    agency: object,
    doubt: Callable[..., None],
) -> np.ndarray:
    """The rows that `agency` picks. Refuse them if an obligor still has several histories.

    `words` holds the columns of `others` as folded text.
    """
    keep, wanted = np.ones(len(others), dtype=bool), names_of(agency, "agency")
    series = [name for name, values in words.items() if _tells_series(name, values)]
    picked: dict[str, list[str]] = {}
    for value in wanted:
        holders = [name for name in words if folded(value) in words[name].cat.categories]
        if value == "all" and not set(holders) & set(series):
            continue
        holders = [name for name in holders if name in series] or holders
        if len(holders) > 1:
            holders = [n for n in holders if histories.are_split_by(words[n], keep)] or holders
        if len(holders) != 1:
            found = [v for name in series for v in others[name].dropna().unique()]
            where = f"Each of {checks.listed(holders)}" if holders else "No column"
            remedy = "{Pass} {} as one column spells it.{}"
            choices = f" There are {checks.listed(found, most=12)}." if found else ""
            raise DataError(f"{where} holds {value!r}.", remedy, Setting("agency"), choices)
        picked.setdefault(holders[0], []).append(folded(value))
        keep = np.logical_and.reduce([words[n].isin(v).to_numpy() for n, v in picked.items()])
    if not keep.any():
        problem = f"No action has all of {checks.listed(wanted)}."
        raise DataError(problem, "{Pass} another {}.", Setting("agency"))
    if "all" in wanted:
        return keep
    for name in [name for name in series if name not in picked]:
        _refuse_mixture(
            histories, others[name], words[name], keep & (words[name] != "").to_numpy(), wanted
        )
    for name in [name for name in words if name not in [*picked, *series]]:
        if histories.are_split_by(words[name], keep):
            _refuse_mixture(histories, others[name], words[name], keep, wanted)
    if len(pairs := histories.clashes(keep)) and all(len(v) == 1 for v in picked.values()):
        doubt(
            f"On {len(pairs):,} days an obligor has two different grades, as "
            f"{checks.listed(histories.obligors.iloc[pairs[0, :1]])} does, and the worse is taken. "
            "The file may hold several kinds of rating, but no column tells them apart.",
            "Keep the rows of one kind, or {pass} {} if they do form one history.",
            _with(wanted, "all"),
        )
    return keep


def _with(wanted: list[str], value: str) -> Setting:
    """The argument `agency`, with one value more."""
    return Setting("agency", [*wanted, value] if wanted else value)


def _refuse_mixture(
    histories: Histories, written: pd.Series, words: pd.Series, rows: np.ndarray, wanted: list[str]
) -> None:
    """Refuse `rows` if a column has several values there for one obligor."""
    who, obligors = histories.who, histories.obligors
    mixed = words[rows].groupby(who[rows]).nunique().loc[lambda count: count > 1]
    if len(mixed):
        own = rows & (who == mixed.index[0])
        found = written[own].astype(object).where(written[own].notna(), "").unique().tolist()
        raise DataError(
            f"{written.name!r} has {checks.listed(found)} for {checks.listed(obligors[own][:1])}. "
            "Read as one history, the ratings would jump between them.",
            "{Pass} {} to read one of them, or {} if they do form one history.",
            _with(wanted, str(found[0])),
            _with(wanted, "all"),
            column=written.name,
            rows=checks.first_rows(obligors.index, own),
        )


def _tells_series(name: str, values: pd.Series) -> bool:
    """Whether a column names the agency, or the kind of rating."""
    found = [value for value in values.cat.categories if value]
    if not 1 <= len(found) <= _MOST_SERIES:
        return False
    known = sum(bool(_SERIES_VALUE.fullmatch(value)) for value in found)
    return bool(_SERIES_NAME.search(folded(name))) or 2 * known >= len(found)
