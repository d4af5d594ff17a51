"""A question with its worked answer, and the drawing of its numbers."""

from __future__ import annotations

import random
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from pdlab.classroom.exam.arithmetic import Rounded, calculate


@dataclass
class Part:
    """What the paper asks, and the key's steps, each with its marks."""

    text: str
    steps: list[tuple[str, int]] = field(default_factory=list)

    @property
    def marks(self) -> int:
        return sum(marks for _, marks in self.steps)


@dataclass
class Question:
    """A question. Its text may have ``x^2`` or ``x^(a + b)`` for a power, and ``x_s`` for an index.

    `formula` is printed on a line of its own. `table` holds the columns by their headings, and
    `results` the key's numbers by their names. A concept question has only a part, and no `text`.
    """

    text: str = ""
    formula: str = ""
    table: dict[str, Sequence[object]] = field(default_factory=dict)
    parts: list[Part] = field(default_factory=list)
    results: dict[str, float] = field(default_factory=dict)

    @property
    def marks(self) -> int:
        return sum(part.marks for part in self.parts)

    def ask(self, text: str) -> None:
        """Begin a part. The steps that follow belong to it."""
        self.parts.append(Part(text))

    def explain(self, text: str, marks: int = 1) -> None:
        """Add a step in words."""
        self.parts[-1].steps.append((text, marks))

    def work(self, name: str, line: str, marks: int = 1) -> Rounded:
        """Add a step of arithmetic, and return its result as the key prints it."""
        line = re.sub(r"(?<=[+−×/] )−[\d.]+", r"(\g<0>)", line)  # 1 + (−2), not 1 + −2
        result = self.results[name] = calculate(line)
        sides = dict.fromkeys([name, line, str(result)])  # a plain number is not written twice
        self.explain(" = ".join(sides), marks)
        return result


class Draw(random.Random):
    """The source of a problem's numbers."""

    def between(self, low: float, high: float, step: float) -> Rounded:
        """One of low, low + step, and so on up to high."""
        return Rounded(low + step * self.randint(0, round((high - low) / step)))


class _Degenerate(Exception):
    """These numbers make a poor problem."""


def require(*conditions: object) -> None:
    """Have the problem drawn again, unless all the conditions hold."""
    if not all(conditions):
        raise _Degenerate


#: A kind of problem. It fills an empty question.
Kind = Callable[[Question, Draw], None]


def drawn(kind: Kind, seed: int) -> Question:
    """Draw a problem. Its numbers depend on nothing but the seed and the name of its kind."""
    draw = Draw(f"{seed} {kind.__name__}")
    while True:
        with suppress(_Degenerate):
            kind(question := Question(), draw)
            return question


def chained(hazards: Iterable[object]) -> str:
    """The line that turns hazards into a cumulative PD."""
    return "1 − " + " × ".join(f"(1 − {hazard})" for hazard in hazards)


def added(terms: Iterable[object]) -> str:
    """The line that adds terms."""
    return " + ".join(map(str, terms))
