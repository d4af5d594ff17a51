"""One look for every result, as text and in a notebook."""

from __future__ import annotations

import math
import re
import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")


@dataclass(frozen=True)
class Card:
    """What a result shows of itself.

    Attributes
    ----------
    title : str
        The heading.
    facts : dict
        Lines of text by their labels. There must be at least one.
    table : DataFrame or None
        A table to show below the facts, with its cells already formatted as text.
    """

    title: str
    facts: dict[str, str]
    table: pd.DataFrame | None = None


class Displayable(ABC):
    """The base of the classes that show themselves as a tidy summary.

    ``print(result)`` gives a title, some labelled facts and often a table. As the last line of a
    notebook cell, the result shows the same in HTML. The numbers there are rounded, so read the
    result's attributes to compute with them.

    A subclass implements ``_card``, which returns the `Card` that both forms are made from.
    """

    @abstractmethod
    def _card(self) -> Card:
        """Return the title, facts and table to show."""

    def __repr__(self) -> str:
        card = self._card()
        width = max(map(len, card.facts))
        lines = [card.title, *(f"  {key:<{width}}  {text}" for key, text in card.facts.items())]
        if card.table is not None:
            lines += ["", card.table.to_string()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        card = self._card()
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{escape(key)}</th><td {left}>{escape(text)}</td></tr>"
            for key, text in card.facts.items()
        )
        table = "" if card.table is None else card.table.to_html(border=0)
        # The classes stop MathJax from reading dollar signs in users' names as mathematics.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{escape(card.title)}</strong></p><table>{rows}</table>{table}</div>"
        )


def counted(number: int, noun: str) -> str:
    """Write a count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def p_text(p_value: float) -> str:
    """Write a p-value to three decimals, as "<0.001" if it is smaller, or as "" if missing."""
    return "" if math.isnan(p_value) else "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def rate(value: float) -> str:
    """Write a probability in percent, with enough digits to tell small ones apart."""
    return "" if math.isnan(value) else f"{value:.3%}" if 0 < value < 0.001 else f"{value:.2%}"


def printable(line: str) -> str:
    """Keep a user's words from steering a terminal, or from turning the text around them."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", "?", line)


def no_formula(cell: str) -> str:
    """Keep a spreadsheet from running a user's words as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def code_mark(source: str) -> str:
    """A short checksum of a cell, by which a saved verdict tells the code that it judged."""
    return f"{zlib.crc32(' '.join(source.split()).encode(errors='replace')):08x}"
