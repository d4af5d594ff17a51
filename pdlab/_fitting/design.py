"""From a formula and a frame to a checked matrix of covariates."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.transforms import TRANSFORMS as BUILT_IN

from pdlab import _checks as checks
from pdlab._fitting import operators, quoting
from pdlab._fitting.ranges import Range, warn_of
from pdlab._fitting.transforms import TRANSFORMS
from pdlab.errors import DataError, FitError

INTERCEPT = "Intercept"
MOST_CATEGORIES = 200
_EXAMPLE = "'nita + tlta + sector'"
#: By a pattern in the message of a term that failed, what to write instead.
_REMEDIES = {
    "NameError": "The functions include log, exp, np.sqrt, np.where, C for a category, and "
    "winsorize.",
    "truth value of a Series|'rand_'|'ror_'|'invert'": "Write conditions as in "
    "I((a > 1) & (b == 0)) or I(a.isin([1, 2])), and choices with np.where, np.maximum or "
    "np.minimum.",
}


@contextmanager
def blaming(argument: str) -> Iterator[None]:
    """Set the `argument` of any error that pdlab raises inside this block, or this function."""
    try:
        yield
    except (DataError, FitError) as error:
        error.argument = argument
        raise


@blaming("formula")
def parse(formula: str) -> Any:
    """Parse the right-hand side of a model formula. The result is cached, so never change it."""
    if not isinstance(formula, str) or not formula.strip():
        raise DataError(f"The formula must be text such as {_EXAMPLE}, or '1' for no covariates.")
    return _parse(formula)


@lru_cache
def _parse(formula: str) -> Any:
    try:
        operators.refuse_arithmetic(formula)
        parsed = Formula(quoting.hide(formula))
    except (FormulaicError, SyntaxError) as error:
        problem = quoting.reveal(str(error).splitlines()[0])
        raise DataError(
            f"The formula {formula!r} cannot be read: {problem}",
            f"Write it like {_EXAMPLE}, with backticks around names that hold spaces or symbols. "
            "Arithmetic and comparisons go inside I(), as in I(tlta > 0.5).",
        ) from error
    if not hasattr(parsed, "ordering") or not len(parsed):
        raise DataError(
            f"Give only the covariates, as in {_EXAMPLE}, not {formula!r}. "
            "The panel supplies the outcome, and neither ~ nor | is needed."
        )
    for code in [factor.expr for term in parsed for factor in term.factors if _is_code(factor)]:
        operators.refuse_caret(code)
        operators.refuse_numpy_traps(code)
    return quoting.with_plain_lookups(parsed)


def columns_read(formula: str, known: Container[str]) -> tuple[list[str], set[str]]:
    """The columns that a formula reads, in its order, and those that it marks with C().

    `known` holds the data's column names, which take precedence over formulaic's own names.
    """
    factors = [factor for term in parse(formula) for factor in term.factors]
    names = [name for factor in factors for name in _columns_in(factor, known)]
    marks = [re.match(r"C\((\w+)[,)]", f.expr) for f in factors if _is_code(f)]
    return list(dict.fromkeys(names)), {quoting.column(mark[1]) for mark in marks if mark}


@dataclass(frozen=True)
class Design:
    """A formula with all that it learnt from the training rows.

    Matrices have a row for each coefficient and a column for each observation, which keeps every
    covariate contiguous in memory.
    """

    spec: ModelSpec  # formulaic's record of the terms, with their knots and limits
    names: tuple[str, ...]  # of the matrix's rows, and so of the coefficients
    levels: dict[str, list[Any]]  # of the categorical variables
    typical: dict[str, Any]  # each variable's mean, or its most frequent level
    spread: dict[str, float]  # the range of each numeric variable
    dtypes: dict[str, Any]
    #: By variable, the categories that count as another one.
    merged: dict[str, dict[Any, Any]] | None = field(default=None, kw_only=True)
    #: The training range of each numeric variable, and of each other row of the matrix.
    ranges: dict[str, Range] | None = field(default=None, kw_only=True)

    @classmethod
    @blaming("formula")
    def learn(cls, formula: str, frame: pd.DataFrame) -> tuple[Design, np.ndarray]:
        """Learn categories, knots and limits from `frame`, and return its matrix too."""
        parsed = parse(formula)
        variables, coded = columns_read(formula, frame)
        checks.require_columns(frame, variables)
        if INTERCEPT in variables:
            problem = f"{INTERCEPT!r} is the name of the constant."
            raise DataError(problem, "Rename that column.", column=INTERCEPT)
        remedy = "Fill it in, or set those rows aside with panel.dropna({!r})."
        columns = {v: _column(frame[v], remedy.format(v), marked=v in coded) for v in variables}
        data = pd.DataFrame(columns, index=frame.index, copy=False)
        levels = {
            name: _levels(data[name])
            for name in variables
            if name in coded or isinstance(data[name].dtype, pd.CategoricalDtype)
        }
        typical = {
            name: data[name].mode().iloc[0] if name in levels else data[name].to_numpy().mean()
            for name in variables
        }
        ranges = {name: Range.of(data[name].to_numpy()) for name in variables if name not in levels}
        spread = {name: seen.high - seen.low for name, seen in ranges.items()}
        if (matrix := _stacked(parsed, data)) is None:
            spec, matrix = _materialise(ModelSpec(formula=parsed, na_action="ignore"), data)
        else:
            spec = _spec_of_a_sum(formula, tuple(variables))
        kinds = {name: kind.value for name, (kind, _) in spec.encoder_state.items()}
        categories = {quoting.column(name) for name in kinds if kinds[name] == "categorical"}
        operators.refuse_ratios(formula, categories)
        names = tuple(map(quoting.reveal, spec.column_names))
        design = cls(spec, names, levels, typical, spread, dict(data.dtypes), ranges=ranges)
        design._require_finite(matrix, frame.index)
        for name, row in zip(names, matrix, strict=True):
            if name not in ranges and name != INTERCEPT:
                low, high = row.min(), row.max()
                ranges[name] = Range(low, high, 1e-9 * (high - low))
        if any(_is_code(factor) for term in parsed for factor in term.factors):
            design._require_row_wise(data, matrix)
        return design, matrix

    @property
    def typical_row(self) -> dict[str, Any]:
        """A typical value of every column that `matrix` reads."""
        return self.typical

    @property
    def terms(self) -> dict[str, list[str]]:
        """Each term of the formula, with the names of its coefficients. A spline has several."""
        return {
            quoting.reveal(str(term)): [self.names[position] for position in positions]
            for term, positions in self.spec.term_indices.items()
        }

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        """The matrix of new rows, with a warning if they lie far from the training rows."""
        matrix = self.terms_of(frame)
        self.warn_if_far(frame, matrix)
        return matrix

    def warn_if_far(self, frame: pd.DataFrame, matrix: np.ndarray) -> None:
        """Warn of a variable far outside its range, unless its terms limit it as winsorize does."""
        ranges = self.ranges or {}  # an old pickle has none
        for name in (name for name in self.spread if name in ranges):
            plain = name in self.names
            values = matrix[self.names.index(name)] if plain else frame[name].to_numpy(dtype=float)
            if not (far := ranges[name].exceeded_by(values)).any():
                continue
            terms = [names for t, names in self.terms.items() if name in self.variables_of(t)]
            columns = [column for names in terms for column in names]
            far &= np.any([ranges[c].exceeded_by(matrix[self.names.index(c)]) for c in columns], 0)
            if far.any():
                warn_of(name, values, far, frame.index, ranges[name])

    @blaming("frame")
    def terms_of(self, frame: pd.DataFrame) -> np.ndarray:
        """The formula's terms in new rows, coded exactly as the training rows were."""
        checks.require_frame(frame)
        checks.require_columns(frame, self.typical)
        if not len(frame):
            return np.empty((len(self.names), 0))
        if not self.levels and self.names == (INTERCEPT, *self.typical):  # a sum of columns
            block = frame[list(self.typical)].to_numpy()
            if block.dtype == float and np.isfinite(block).all():
                return np.vstack([np.ones(len(frame)), block.T])
        columns = {name: self._conform(frame[name]).array for name in self.typical}
        matrix = _evaluate(self.spec, pd.DataFrame(columns, pd.RangeIndex(len(frame))))
        self._require_finite(matrix, frame.index)
        return matrix

    def columns_of(self, term: str) -> list[str]:
        """The coefficients behind one term of the formula, such as a category's dummies."""
        if term in self.names:
            return [term]
        terms = self.terms
        unspaced = {known.replace(" ", ""): names for known, names in terms.items()}
        if names := terms.get(term) or unspaced.get(str(term).replace(" ", "")):
            return names
        remedy = f"Choose from {checks.listed(terms, most=20)}."
        raise DataError(f"{term!r} is not a term of this model.", remedy, argument="terms")

    def variables_of(self, term: str) -> list[str]:
        """The columns of the data that one of `terms` reads."""
        parsed = dict(zip(self.terms, self.spec.term_indices, strict=True))[term]
        return list(dict.fromkeys(v for f in parsed.factors for v in _columns_in(f, self.typical)))

    def is_plain(self, term: str) -> bool:
        """Whether a term is one number, and not a spline, a category, a product or a condition."""
        parsed = dict(zip(self.terms, self.spec.term_indices, strict=True))[term]
        (first, *others), columns = parsed.factors, self.terms[term]
        nodes = ast.walk(ast.parse(first.expr, mode="eval")) if _is_code(first) else []
        return not (others or any(isinstance(n, ast.Compare) for n in nodes)) and columns == [term]

    def _conform(self, values: pd.Series) -> pd.Series:
        """A column of new rows, in the type and the categories that it had in training."""
        name = values.name
        values = _column(values, "Fill it in, or leave those rows out.")
        if name not in self.levels:
            if isinstance(values.dtype, pd.CategoricalDtype):
                found = checks.listed(values.unique(), most=3)
                problem = f"{name!r} held numbers when the model was fitted, but now holds {found}."
                raise DataError(problem, "Convert it with pd.to_numeric.", column=name)
            return values
        if targets := (self.merged or {}).get(name):
            values = values.astype(object).map(lambda level: targets.get(level, level))
        unseen = ~values.isin(self.levels[name]).to_numpy()
        if unseen.any():
            raise checks.bad_rows(
                values,
                unseen,
                f"{name!r} has the category {checks.listed(values[unseen].unique())} in "
                f"{checks.offending(values.index, unseen)}, which the fit never saw.",
                f"Map it to one of {checks.listed(self.levels[name], most=12)}, or refit with "
                "such rows.",
            )
        return values.astype(object).astype(self.dtypes[name])

    def _variable_behind(self, position: int) -> str | None:
        """The first column of the data that goes into one row of the matrix."""
        term = next(term for term, at in self.spec.term_indices.items() if position in at)
        return next((v for f in term.factors for v in _columns_in(f, self.typical)), None)

    def _require_finite(self, matrix: np.ndarray, index: pd.Index) -> None:
        for position, name in enumerate(self.names):
            if (bad := ~np.isfinite(matrix[position])).any():
                raise DataError(
                    f"The term {name!r} is missing or infinite in {checks.offending(index, bad)}.",
                    "Look for a logarithm of a value at or below zero, or a division by zero.",
                    column=self._variable_behind(position),
                    rows=checks.first_rows(index, bad),
                )

    def _require_row_wise(self, data: pd.DataFrame, matrix: np.ndarray) -> None:
        """Refuse a term such as x - x.mean(), with which a PD would depend on the other rows.

        Such a term shows itself by changing when three of the rows are evaluated on their own.
        """
        rows = np.unique(np.linspace(0, len(data) - 1, 3).astype(int))
        again = _evaluate(self.spec, data.iloc[rows])
        tolerance = 1e-9 * np.abs(matrix).max(axis=1, keepdims=True)
        differs = ~(np.abs(again - matrix[:, rows]) <= tolerance).all(axis=1)
        if differs.any():
            raise DataError(
                f"The term {self.names[differs.argmax()]!r} depends on the other rows, so it "
                "cannot be repeated for new ones.",
                "Use center, scale or winsorize, which remember what they learnt, or compute it "
                "as a column first.",
                column=self._variable_behind(differs.argmax()),
            )


def _is_code(factor: Any) -> bool:
    """Whether a factor of a formula is Python code, such as log(x), and not a name or a number."""
    return factor.eval_method.value == "python"


def _columns_in(factor: Any, known: Container[str]) -> list[str]:
    """The columns that one factor of a formula reads."""
    if not _is_code(factor):
        return [quoting.column(factor.expr)] if factor.eval_method.value == "lookup" else []
    tree = ast.parse(factor.expr, mode="eval")
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    names = [n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and id(n) not in called]
    return [quoting.column(name) for name in names if name in known or name not in BUILT_IN]


def _column(values: pd.Series, remedy: str, *, marked: bool = False) -> pd.Series:
    """One complete variable, as plain numbers or as a category without unused levels.

    `marked` says that the formula wraps it in C().
    """
    if values.dtype == object:
        values = values.infer_objects()
        if pd.api.types.infer_dtype(values) in ("decimal", "mixed-integer-float"):
            values = pd.to_numeric(values)
    if values.dtype == np.float64 and np.isfinite(values.to_numpy()).all():
        return values
    checks.require_complete(values, values.name, remedy)
    if pd.api.types.is_numeric_dtype(values):
        # Floats cannot overflow in x**2, but the codes in C(x) should keep their labels.
        keep = isinstance(values.dtype, np.dtype) and (values.dtype == float or marked)
        return values if keep else values.astype(float)
    if values.dtype.kind in "mM":
        remedy = "Turn it into a number first, such as an age in years."
        raise DataError(f"{values.name!r} holds dates or durations.", remedy, column=values.name)
    return values.astype("category").cat.remove_unused_categories()


def _levels(values: pd.Series) -> list[Any]:
    levels = list(values.astype("category").cat.categories)
    if len(levels) == 1:
        problem = f"{values.name!r} is constant: every row has {levels[0]!r}."
        raise FitError(problem, "Drop it from the formula.", column=values.name)
    if len(levels) > MOST_CATEGORIES:
        raise DataError(
            f"{values.name!r} has {len(levels):,} categories ({checks.listed(levels, most=3)}), "
            f"and the limit is {MOST_CATEGORIES}.",
            "If these are numbers stored as text, convert them with pd.to_numeric; otherwise "
            "merge categories.",
            column=values.name,
        )
    return levels


def _evaluate(spec: ModelSpec, data: pd.DataFrame) -> np.ndarray:
    """The matrix of `data`, under what `spec` has learnt."""
    matrix = _stacked(spec.formula, data)
    return _materialise(spec, data)[1] if matrix is None else matrix


def _stacked(terms: Any, data: pd.DataFrame) -> np.ndarray | None:
    """The matrix of a sum of numeric columns, made faster than by formulaic. Otherwise None."""
    rows = [_as_it_stands(term, data) for term in terms]
    return None if any(row is None for row in rows) else np.array(rows)


@lru_cache
def _spec_of_a_sum(formula: str, variables: tuple[str, ...]) -> ModelSpec:
    """Formulaic's record of a sum of numeric columns, which learns nothing from the data."""
    row = pd.DataFrame(0.0, [0], list(variables))
    return _materialise(ModelSpec(formula=parse(formula), na_action="ignore"), row)[0]


def _as_it_stands(term: Any, data: pd.DataFrame) -> np.ndarray | None:
    """The values of a term that is the constant or a column of floats, and otherwise None."""
    factor, *others = term.factors
    if others:
        return None
    if factor.eval_method.value == "lookup":
        values = data[quoting.column(factor.expr)]
        return values.to_numpy() if values.dtype == float else None
    is_constant = factor.eval_method.value == "literal" and factor.expr == "1"
    return np.broadcast_to(1.0, len(data)) if is_constant else None


def _materialise(spec: ModelSpec, data: pd.DataFrame) -> tuple[ModelSpec, np.ndarray]:
    """Have formulaic build the matrix, and restate its errors."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("error", DataMismatchWarning)
        try:
            aliased = quoting.with_aliases(data, spec.formula)
            table = spec.get_model_matrix(aliased, context=TRANSFORMS)
        except DataMismatchWarning as error:
            code = [f.expr for term in spec.formula for f in term.factors if _is_code(f)]
            known = {
                quoting.reveal(name): state["categories"]
                for name, (_, state) in spec.encoder_state.items()
                if name in code and "categories" in state
            }
            choices = "".join(f" {n} has {checks.listed(v, most=12)}." for n, v in known.items())
            raise DataError(
                "A term of the formula has a category that the fit never saw, or that its levels "
                "leave out.",
                f"Map it to a known one, or refit with such rows.{choices}",
            ) from error
        except (FormulaicError, ValueError, TypeError) as error:
            raise _restated(error) from error
    return table.model_spec, np.ascontiguousarray(table.to_numpy(dtype=float).T)


def _restated(error: Exception) -> DataError:
    """The error for a term that failed, in the words of pdlab's own function if that refused."""
    message, cause = quoting.reveal(str(error)), error.__cause__
    if isinstance(cause, DataError):
        term = re.search(r"factor `(.*)`\. \[", message)
        problem = f"The term {term[1]} cannot be used: " if term else ""
        return DataError(problem + cause.problem, cause.remedy, column=cause.column)
    remedies = (remedy for sign, remedy in _REMEDIES.items() if re.search(sign, message))
    remedy = next(remedies, "Check that term and its columns.")
    return DataError(f"The formula cannot be evaluated: {message}", remedy)
