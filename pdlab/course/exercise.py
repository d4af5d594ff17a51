"""The two kinds of exercise, and how each judges an answer."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np
import pandas as pd

from pdlab._display import counted

Status = Literal["correct", "incorrect", "not attempted"]
_UNTOUCHED: tuple[Status, str] = ("not attempted", "Replace the dots and run both cells again.")


@dataclass(frozen=True, repr=False)
class Feedback:
    """The verdict on one answer."""

    exercise: str
    status: Status
    message: str

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {self.status}. {self.message}"

    def _repr_html_(self) -> str:
        colour = {"correct": "#009E73", "incorrect": "#D55E00"}.get(self.status, "#777777")
        return (
            f'<div class="tex2jax_ignore mathjax_ignore" style="border-left:5px solid {colour};'
            f'padding:4px 10px"><strong>Exercise {self.exercise}: {self.status}.</strong> '
            f"{escape(self.message)}</div>"
        )


@dataclass(frozen=True)
class Choice:
    """A judgement among lettered options, each with its own explanation."""

    right: str
    explanations: Mapping[str, str]

    def judge(self, answer: object) -> tuple[Status, str]:
        """Say whether `answer` is the right letter, and why."""
        if answer is ... or answer is None:
            return _UNTOUCHED
        letter = answer.strip(" ().").lower() if isinstance(answer, str) else ""
        if letter not in self.explanations:
            letters = ", ".join(f'"{option}"' for option in self.explanations)
            return "incorrect", f"Answer with one letter in quotes: {letters}."
        return "correct" if letter == self.right else "incorrect", self.explanations[letter]


@dataclass(frozen=True)
class Task:
    """A function to write, compared with a reference on several inputs.

    Attributes
    ----------
    cases : callable
        Returns the inputs, each a dict of arguments in the order of the function's parameters.
    solution : callable
        Computes the right result.
    mistakes : mapping
        From the message for a usual mistake to a function that makes it.
    praise : str
        What a right answer is told.
    """

    cases: Callable[[], Sequence[dict[str, Any]]]
    solution: Callable[..., Any]
    mistakes: Mapping[str, Callable[..., Any]]
    praise: str

    def judge(self, answer: object) -> tuple[Status, str]:
        """Run `answer` on every case and name the mistake, if it is a known one."""
        if answer is ... or answer is None:
            return _UNTOUCHED
        if not callable(answer):
            return "incorrect", "Pass the function itself, without brackets, not its result."
        cases, results = self.cases(), []
        for case in cases:
            try:
                result = answer(*copy.deepcopy(list(case.values())))
            except Exception as error:
                caret = "xor" in str(error) or "for ^" in str(error)
                problem = "a power is written **, not ^." if caret else error
                return "incorrect", f"{_given(case)} it raised {type(error).__name__}: {problem}"
            if result is ...:
                return _UNTOUCHED
            if (numbers := _numbers(result)) is None:
                return "incorrect", _not_numbers(result)
            results.append(numbers)
        expected = _results(self.solution, cases)
        if _agree(results, expected):
            return "correct", self.praise
        case, found, wanted = next(
            (c, f, w)
            for c, f, w in zip(cases, results, expected, strict=True)
            if not _agree([f], [w])
        )
        example = f"{_given(case)} you return {_brief(found)}; expected {_brief(wanted)}."
        return "incorrect", f"{self._diagnose(cases, results, expected)} {example}".strip()

    def _diagnose(
        self, cases: Sequence[dict[str, Any]], results: list[np.ndarray], expected: list[np.ndarray]
    ) -> str:
        for message, mistake in self.mistakes.items():
            if _agree(results, _results(mistake, cases)):
                return message
        slips: dict[str, Callable[[np.ndarray], np.ndarray]] = {
            "That is a percentage. Return a fraction: 0.05 for 5%.": lambda v: 100 * v,
            "That is one minus the answer: survival and default are swapped.": lambda v: 1 - v,
            "The sign is flipped. Larger means riskier.": lambda v: -v,
            "The ratio is upside down.": lambda v: 1 / v,
        }
        with np.errstate(all="ignore"):
            for message, slip in slips.items():
                if _agree(results, [slip(values) for values in expected]):
                    return message
        for found, wanted in zip(results, expected, strict=True):
            if found.size != wanted.size:
                return f"The number of values should be {wanted.size}, not {found.size}."
        if any(np.isnan(found).any() for found in results):
            return "Look for a logarithm of a negative number, or a division of zero by zero."
        if _agree(results, expected, tolerance=0.01):
            return "Close, but not equal. If you round the result, leave that out."
        return ""


def _results(function: Callable[..., Any], cases: Sequence[dict[str, Any]]) -> list[np.ndarray]:
    with np.errstate(all="ignore"):
        return [np.asarray(function(*case.values()), dtype=float).ravel() for case in cases]


def _numbers(result: object) -> np.ndarray | None:
    if result is None or isinstance(result, str):
        return None
    try:
        return np.asarray(result, dtype=float).ravel()
    except (TypeError, ValueError):
        return None


def _not_numbers(result: object) -> str:
    if result is None:
        return "Your function returns nothing. End it with a return statement."
    if hasattr(result, "estimate"):
        return "That is the whole result. Return its .estimate."
    if isinstance(result, complex):
        return "A negative number was raised to a power. Is an np.exp missing?"
    return f"Your function should return numbers, not a {type(result).__name__}."


def _agree(found: list[np.ndarray], wanted: list[np.ndarray], tolerance: float = 1e-5) -> bool:
    return all(
        a.shape == b.shape and np.allclose(a, b, rtol=tolerance, atol=1e-10, equal_nan=True)
        for a, b in zip(found, wanted, strict=True)
    )


def _given(case: dict[str, Any]) -> str:
    return "With " + ", ".join(f"{name} = {_brief(value)}" for name, value in case.items())


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 1:
        shown = ", ".join(f"{item:.4g}" for item in value[:8].astype(float))
        return shown if len(value) == 1 else f"[{shown}{', ...' * (len(value) > 8)}]"
    if isinstance(value, int | float | str):
        return repr(value)
    if isinstance(value, pd.DataFrame):
        return f"a table of {counted(len(value), 'row')}"
    return "a fitted model" if hasattr(value, "predict") else f"a {type(value).__name__}"
