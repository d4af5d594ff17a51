"""What vendors' rating histories hold besides grades: outlooks and marks."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab.data.rating_scales import symbol
from pdlab.reading.header import folded

_OUTLOOK_NAME = re.compile("outlook|watch|ausblick|perspective")
_DIRECTION = r"(?:STABLE|STA|POSITIVE|POS|NEGATIVE|NEG|DEVELOPING|DEV|EVOLVING)"
_WATCH = r"(?:CREDIT ?WATCH|(?:RATING |ON )?WATCH|(?:UNDER |ON )?REVIEW|OUTLOOK|CW|RUR|RW[NPE])"
_OUTLOOK = rf"(?:{_WATCH}(?:[ :]*{_DIRECTION})?|{_DIRECTION}(?: {_WATCH})?|\*[-+]?)"
# Provisional, unsolicited, from public information, structured, hybrid, and the short-term grade.
_MARK = re.compile(
    rf"^\(P\) ?|[ /,;]*(?:{_OUTLOOK}|\((?:{_OUTLOOK}|P|U|SF|EXP|HYB|PRELIM)\)|U|PI|SF|PRELIM)$"
    r"| ?/ ?(?:A-[123]\+?|F[123]\+?|P-[123])$"
)
_ENDED = re.compile(r"withdr|default|\b(nr|wr|wd|rwr|d|sd|rd)\b")


def without_marks(grade: str) -> list[str]:
    """A symbol, and what is left of it as its marks come off one by one.

    >>> without_marks("(P)BBB-U *+")
    ['(P)BBB-U *+', 'BBB-U *+', 'BBB-U', 'BBB-']
    """
    forms = [grade]
    while len(forms) < 6 and (bare := _MARK.sub("", forms[-1][:60], count=1)) != forms[-1]:
        forms.append(bare)
    return forms


def is_outlook(value: object) -> bool:
    """Whether a cell gives an outlook or a watch, and nothing else."""
    return bool(re.fullmatch(_OUTLOOK, symbol(value)))


def refuse_blank_grades(grades: pd.Series, words: dict[str, pd.Series], keep: np.ndarray) -> None:
    """Each row in `keep` needs a grade, or else an outlook that explains why it has none.

    `words` holds the columns with no role, as `as_words` gives them.
    """
    outlook, ended = np.zeros((2, len(grades)), dtype=bool)
    for name, values in words.items():
        named = bool(_OUTLOOK_NAME.search(folded(name)))
        found = values.cat.categories
        outlook |= values.isin([v for v in found if v and (named or is_outlook(v))]).to_numpy()
        ended |= values.isin([v for v in found if _ENDED.search(v)]).to_numpy()
    checks.refuse_rows(
        grades,
        keep & grades.isna().to_numpy() & (ended | ~outlook),
        "{name} is missing in {rows}, and nothing there shows that only an outlook changed.",
        "Fill in the grade, or the symbol of a default or a withdrawal, or remove those rows.",
    )


def as_words(values: pd.Series) -> pd.Series:
    """A column as folded text, with "" for a blank."""
    codes, found = pd.factorize(values)
    text = np.array([*(folded(value).removesuffix(".0") for value in found), ""], dtype=object)
    return pd.Series(text[codes], dtype="category")
