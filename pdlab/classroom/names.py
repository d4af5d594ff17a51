"""The names that a cell's code sets and uses, read without running it."""

from __future__ import annotations

import ast
import builtins
import re
import symtable
import warnings
from collections.abc import Iterator
from typing import NamedTuple

_MAGIC = re.compile(r"^[%!].*", re.M)


class Statement(NamedTuple):
    """A statement at the top level of a cell."""

    text: str
    sets: set[str]
    uses: set[str]


def statements(source: str) -> list[Statement]:
    """Split a cell's code into statements. Code that is not valid Python has none."""
    code = _MAGIC.sub("", source)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a bad escape in the learner's text
        try:
            return [_statement(ast.unparse(node)) for node in ast.parse(code).body]
        except (SyntaxError, ValueError, RecursionError):
            return []


def names_set(source: str) -> set[str]:
    """The global names to which a cell's code gives a value."""
    return {name for statement in statements(source) for name in statement.sets}


def _statement(text: str) -> Statement:
    table = symtable.symtable(text, "cell", "exec")
    sets = {name.get_name() for name in table.get_symbols() if name.is_local()}
    return Statement(text, sets, set(_globals_read(table)) - set(vars(builtins)))


def _globals_read(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (n.get_name() for n in table.get_symbols() if n.is_global() and n.is_referenced())
    for inner in table.get_children():
        yield from _globals_read(inner)


def definitions_for(source: str, earlier: list[str], known: set[str]) -> list[str]:
    """The statements of the `earlier` cells that `source` needs, beyond the names `known`."""
    wanted: set[str] = set()
    own = set(known)
    for statement in statements(source):
        wanted |= statement.uses - own
        own |= statement.sets
    found: list[str] = []
    for cell in reversed(earlier):
        for statement in reversed(statements(cell) if wanted else []):
            if statement.sets & wanted:
                found.insert(0, statement.text)
                wanted = (wanted - statement.sets) | (statement.uses - known)
    return found
