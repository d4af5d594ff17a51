"""Read a column of outcomes: flags such as 0 and 1, or statuses such as "Charged Off"."""

from __future__ import annotations

import re
import unicodedata
import warnings
from difflib import get_close_matches

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.errors import DataError, Setting, advice
from pdlab.reading.cells import Cells, names_of
from pdlab.reading.header import tidy

_YES = "1 true yes y t ja wahr oui vrai si sí sim verdadero vero waar"
_NO = "0 false no n f nein falsch non faux não nee falso onwaar"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_LOSS = re.compile(
    r"\b(charged?.?off|writ(e|ten).?off|default|bankrupt|foreclos|repossess|insolven)"
)
_DENIAL = re.compile(
    r"\b(no|non|not|never|without|cured|pre|near)\W+((in|yet|prior|been|from|a) )?"
    + _LOSS.pattern
    + rf"|{_LOSS.pattern}\w*\W+(cured|avoided)"
)


def word(value: object) -> str:
    """A status as it is compared: in small letters, and 1 for 01, +1, 1.0 or 1,00."""
    text = unicodedata.normalize("NFKC", tidy(value)).casefold()
    if number := re.fullmatch(r"(?:\+|(-))?0*(\d+)(?:[.,](\d*?)0*)?", text):
        return f"{number[1] or ''}{number[2]}.{number[3] or ''}".removesuffix(".")
    return re.sub(r"(?<=\w)[.!]$", "", text)


def sounds_like_loss(status: object) -> bool:
    """Whether a status names a loss, as "Written off" does and "Never defaulted" does not."""
    text = word(status).replace("_", " ")
    return bool(_LOSS.search(_DENIAL.sub("", text)))


def _amount(status: str) -> float:
    """The number in a status such as 120, 120+ or 1,200, or NaN."""
    found = re.fullmatch(r"[>+]? ?(-?\d+(?:\.\d+)?) ?\+?", re.sub(r",(?=\d{3}\b)", "", status))
    return float(found[1]) if found else np.nan


class Status:
    """A column of flags, or of words some of which the caller has given a meaning.

    Where the words are the labels of a Stata file, their codes serve as well.
    """

    def __init__(self, cells: Cells, name: str) -> None:
        self._cells, self._text = cells, cells.text(name).fillna("")
        labels = cells.codes.get(cells.place(name), {})
        self._labels = {word(code): word(label) for code, label in labels.items()}
        self.unseen: dict[str, int] = {}  # notes on values that were named and never occur
        self._codes, self._written = pd.factorize(self._text)
        self._words = [word(value) for value in self._written]

    def flags(self, values: object, argument: str) -> np.ndarray:
        """The rows that hold one of `values`, or if that is None the rows that say yes.

        A value that never occurs is refused if it looks like a slip of one that does. So are
        values for default of which none occurs. Any other gets a warning, unless it is part of
        a range. `argument` names the argument that gave them.
        """
        if values is None:
            return self._yes_or_no(argument)
        given = [word(value) for value in names_of(values, argument)]
        wanted = [
            value if value in self._words else self._labels.get(value, value) for value in given
        ]
        others = [known for known in self._words if known not in wanted]
        unseen, column = [value for value in wanted if value not in self._words], self._text.name
        for value in unseen:
            # "stage 4" is no slip of "stage 1".
            alike = [o for o in others if re.findall(r"\d", o) == re.findall(r"\d", value)]
            if near := get_close_matches(value, alike, n=1, cutoff=0.82):
                remedy = f"Did you mean {self._written[self._words.index(near[0])]!r}?"
                problem = f"{column!r} never holds {value!r}."
                raise DataError(problem, remedy, column=column, argument=argument)
        problem = f"{column!r} never holds {checks.listed(unseen)}."
        choices = checks.listed(self._written, most=12)
        if len(unseen) == len(wanted) and argument == "default_values":
            problem = problem if wanted else "No value was named as a default."
            raise DataError(
                problem, "Choose {} from {}.", Setting(argument), choices, column=column
            )
        if unseen and (len(unseen) == len(wanted) or not isinstance(values, range)):
            self.unseen[f"{column} {checks.listed(unseen)}, named but never found"] = 0
            remedy = advice("Check {} against {}.", Setting(argument), choices)
            warnings.warn(f"{problem} {remedy}", stacklevel=4)
        return np.isin(self._words, wanted)[self._codes]

    def warn_of_missed_defaults(
        self, values: object, default: np.ndarray, exit: np.ndarray
    ) -> None:
        """Warn of statuses that were given no meaning, but look as bad as those in `values`."""
        named = np.array([_amount(value) for value in names_of(values)])
        amounts = np.array([_amount(value) for value in self._written])
        missed = np.array([sounds_like_loss(value) for value in self._written])
        if isinstance(values, range) and not self._labels:
            missed |= ~(amounts < named.min()) & (self._written != "")
        elif named.min() >= 3 and 0 in amounts and named.max() in amounts:  # it may count arrears
            missed |= amounts > named.max()
        if (rows := missed[self._codes] & ~default & ~exit).any():
            self._cells.doubt(
                f"{self._text.name!r} holds {checks.listed(self._text[rows].unique())} in "
                f"{checks.offending(self._text.index, rows)}, which is read as no default.",
                "If it means default, add it to {}.",
                Setting("default_values"),
                stacklevel=4,
            )

    def meanings(self, default: np.ndarray, exit: np.ndarray) -> dict[str, int]:
        """How often each value occurs and what it was taken for, so that a slip shows."""
        sizes = np.bincount(3 * self._codes + np.where(default, 2, exit))
        counts: dict[str, int] = {}
        for k in np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), 30)]:
            kind = ("no default", "exit", "default")[k % 3]
            label = f"{self._text.name} {self._words[k // 3]!r}, read as {kind}"
            counts[label] = counts.get(label, 0) + int(sizes[k])
        return counts

    def _yes_or_no(self, argument: str) -> np.ndarray:
        flags = {label: FLAGS[code] for code, label in self._labels.items() if code in FLAGS}
        if len(flags) < len(self._labels):  # so 1 is one code among others, and no "yes"
            flags = {}
        flags |= FLAGS
        unknown = np.array([known not in flags for known in self._words])
        if any(self._written[unknown]):
            problem = "{name} holds {found} in {rows}, not 0 and 1, true and false, or yes and no."
            remedy = "Name the values that mean " + argument.removesuffix("_values") + " with {}."
            setting = Setting(argument)
        else:
            problem = "{name} is blank in {rows}."
            remedy = "Fill it in, or if a blank means no, {pass} {}."
            setting = Setting(argument, next((w for w in self._words if FLAGS.get(w)), "1"))
        found = checks.listed(self._written[unknown], most=8)
        checks.refuse_rows(self._text, unknown[self._codes], problem, remedy, setting, found=found)
        return np.array([flags[known] for known in self._words])[self._codes]
