"""The key's arithmetic. Each result is calculated from the line that is printed beside it."""

from __future__ import annotations

import ast
import math
import operator
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal

_SIGNS = str.maketrans({"−": "-", "×": "*", "^": "**", "√": "sqrt"})
_FUNCTIONS: dict[str, Callable[..., float]] = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


class Rounded(float):
    """A number with four significant digits, whose value is exactly what it prints.

    Examples
    --------
    >>> print(Rounded(5 / 32), Rounded(-2.0), Rounded(1 / 30000))
    0.1563 −2 0.00003333
    """

    def __new__(cls, value: float) -> Rounded:
        return super().__new__(cls, Context(4, ROUND_HALF_UP).create_decimal(f"{value:.12g}"))

    def __str__(self) -> str:
        return f"{Decimal(repr(self)).normalize():f}".replace("-", "−")


def percent(fraction: float) -> str:
    """Write 0.025 as "2.5%"."""
    return f"{Rounded(100 * fraction)}%"


def calculate(line: str) -> Rounded:
    """Give what a pocket calculator gives for a line of the key.

    Examples
    --------
    >>> calculate("1 − (1 − 0.1)^2 × √(4 / 9)")
    0.46
    """
    return Rounded(_value(ast.parse(line.translate(_SIGNS), mode="eval").body))


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(int(number) | float(number)):
            return number
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](_value(left), _value(right))
        case ast.Call(ast.Name(name), [argument]):
            return _FUNCTIONS[name](_value(argument))
    raise ValueError(f"{ast.unparse(node)} is not arithmetic.")
