"""Read a master scale: the grades in order, with their PDs, their limits or both."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pdlab import _checks as checks
from pdlab._display import counted
from pdlab.data.rating_scales import symbol
from pdlab.errors import DataError, DoubtWarning, Setting
from pdlab.reading.cells import Cells
from pdlab.reading.covariates import Covariates
from pdlab.reading.header import folded
from pdlab.reading.opening import open_cells
from pdlab.reading.rated_rows import TOTAL, percent_signs
from pdlab.reading.source import FRAME, UNNAMED

# A column has the first role whose words its header holds.
_ROLES = {
    "lower": r"lower|minimum|\b(pd)?(low|min|from)(pd)?\b",
    "upper": r"upper|maximum|\b(pd)?(high|max|to)(pd)?\b",
    "pds": r"\bpd|pd\b|probability|\bmid",
    "development": r"development|obligors|\baccounts\b|\bcount\b",
    "grade": r"grade|rating|class",
}
_RATES = ("pds", "lower", "upper")
_WORDS = {
    "pds": "PDs",
    "lower": "lower limits",
    "upper": "upper limits",
    "development": "counts at development",
}


@dataclass(frozen=True)
class Scale:
    """A master scale, from the best grade to the worst. What it does not give is None or empty."""

    grades: list[str]
    pds: list[np.ndarray]  # for each horizon
    upper: np.ndarray | None  # the largest PD of each grade
    development: np.ndarray | None  # the obligors in each grade at development
    described: str
    path: Path | None
    doubts: list[DoubtWarning]

    @property
    def rates(self) -> np.ndarray:
        """The PDs of the first horizon, or failing those the limits."""
        return self.pds[0] if self.pds else np.empty(0) if self.upper is None else self.upper


def key(grade: object) -> str:
    """A grade as it is compared: letter case and leading zeros do not count."""
    return re.sub(r"^0+(?=\d)", "", symbol(unicodedata.normalize("NFKC", str(grade))))


def as_numbers(values: pd.Series) -> np.ndarray:
    """A column of PDs as numbers from 0 to 100. Blanks stay missing."""
    found = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    problem = "{name} must hold PDs, but has {found} in {rows}."
    remedy = "If it holds grades, {pass} {}. If that means no value, {pass} {}."
    odd = values.notna().to_numpy() & ~(found >= 0)
    checks.refuse_rows(values, odd, problem, remedy, Setting("grade"), Setting("na_values"))
    remedy = "Divide basis points by 10,000 in the file. If that means no value, {pass} {}."
    checks.refuse_rows(values, found > 100, problem, remedy, Setting("na_values"))
    return found


@contextmanager
def _blaming_the_scale() -> Iterator[None]:
    """Let an error say that it is the master scale which is at fault."""
    try:
        yield
    except DataError as error:
        problem = f"In the master scale: {error.problem}"
        parts = [s for s in error.settings if s.name in ("percent", "decimal", "horizons")]
        remedy = "Correct that file" + ", or {pass} {}" * len(parts) + "."
        if error.argument == "horizons" or not error.settings:
            remedy, parts = error.remedy, []
        elif "basis points" in error.remedy.lower():
            remedy += " Basis points must be divided by 10,000."
        where: Any = {"column": error.column, "rows": error.rows}
        argument = error.argument if error.argument == "horizons" else None
        raise DataError(problem, remedy, *parts, **where, argument=argument) from None


class ScaleFile:
    """A master scale as it is written, before its unit is known.

    `horizons` is how many the report has. If the scale's PDs are `tested`, it needs a column
    for each.
    """

    def __init__(
        self, source: Any, grade: str | None, decimal: str | None, horizons: int, *, tested: bool
    ) -> None:
        with _blaming_the_scale(), warnings.catch_warnings():
            warnings.simplefilter("ignore", DoubtWarning)  # their advice is for the main file
            self._cells = cells = open_cells(source, [], None, None)
            self._first, self._roles = first, roles = _roles(cells, grade)
            totals = cells.text(first).fillna("").str.fullmatch(rf"(?i){TOTAL}:?|")
            cells.keep(~totals.to_numpy(bool))
            self._names = names = cells.text(first)
            if len(names) < 2:
                problem = f"{cells.file} has fewer than two grades."
                raise DataError(problem, "Give each grade a row.")
            problem, remedy = "{name} repeats {found} in {rows}.", "Give each grade one row."
            checks.refuse_rows(names, names.map(key).duplicated(), problem, remedy)
            _find_limits(cells, roles, decimal, horizons)
            if tested and len(roles["pds"]) > horizons:
                raise DataError(
                    f"{checks.listed(roles['pds'])} all look like PDs, but the report has "
                    f"{counted(horizons, 'horizon')}, and each has one column of PDs.",
                    "Call the limits 'lower' and 'upper', and remove any other column. If each "
                    "has its own horizon, give those with {}.",
                    Setting("horizons"),
                )
            rates = [name for role in _RATES for name in roles[role]]
            signed = percent_signs(cells, rates)
            self._frame = frame = _columns(cells, rates + roles["development"], decimal)
            for name in frame:
                checks.require_complete(frame[name], name, "Give every grade a value.")
            for name in rates:
                frame[name] = as_numbers(frame[name])
        #: The columns that have no percent signs.
        self.bare = [name for name in rates if name not in signed]
        self.above_1 = bool((frame[self.bare] > 1).any(axis=None))
        #: Whether the headers settle the unit. A spreadsheet keeps fractions under such a header.
        self.says_percent = self.above_1 and all("%" in name for name in self.bare)

    def scale(self, percent: bool) -> Scale:
        """The scale, if its bare numbers are percentages or if they are fractions."""
        with _blaming_the_scale():
            return self._scale(percent)

    def _scale(self, percent: bool) -> Scale:
        frame, roles, cells = self._frame.copy(), self._roles, self._cells
        for name in self.bare:
            frame[name] /= 100 if percent else 1
            problem, remedy = "{name} is above 1 in {rows}.", "{Pass} {}."
            setting = Setting("percent", True)
            checks.refuse_rows(frame[name], frame[name] > 1, problem, remedy, setting)
        rates = [name for role in _RATES for name in roles[role]]
        frame = frame.sort_values(rates, kind="stable") if rates else frame
        pds, lower, upper, development = (
            [frame[name].to_numpy() for name in roles[role]] for role in _WORDS
        )
        limits = upper[0] if upper else np.r_[lower[0][1:], 1] if lower else None
        if limits is not None and (np.diff(limits) < 0).any():
            raise DataError("The limits do not rise with the PDs.", "Correct the file.")
        how = [f"{_WORDS[r]} from {checks.listed(roles[r])}" for r in _WORDS if roles[r]]
        how += ["in percent"] * bool(percent and self.bare)
        if not pds and limits is not None and lower and lower[0][0] > 0:
            pds = [np.sqrt(lower[0] * limits)]
            how.append("its PDs are the geometric means of its limits")
        elif pds and limits is None:
            better, worse = pds[0], np.r_[pds[0][1:], 1]
            limits = np.where(worse < 1, np.sqrt(better * worse), 1)  # no live PD goes to default
        if unused := [name for name in cells.names if name not in [self._first, *frame]]:
            how.append(f"not used: {checks.listed(unused)}")
        counts = checks.numbers(development[0], "The count at development") if development else None
        described = "; ".join([f"grades from {self._first!r}", *how])
        described += f" (in {cells.file})" * (cells.file not in (UNNAMED, FRAME))
        remedy = "Save the master scale as a plain file of its own."
        doubts = [DoubtWarning(doubt.problem, remedy) for doubt in cells.doubts]
        names = self._names[frame.index].tolist()
        return Scale(names, pds, limits, counts, described, cells.path, doubts)


def _roles(cells: Cells, grade: str | None) -> tuple[str, dict[str | None, list[str]]]:
    """The column of grades, and the others by the role that their headers suggest."""
    roles: dict[str | None, list[str]] = {role: [] for role in [*_ROLES, None]}
    for name in cells.names:
        role = next((r for r, words in _ROLES.items() if re.search(words, folded(name))), None)
        roles["grade" if folded(name) == folded(grade) else role].append(name)
    own = [name for name in roles["grade"] if folded(name) == folded(grade)]
    first = [*own, *roles["grade"], cells.names[0]][0]
    if any(len(roles[role]) > 1 for role in ("lower", "upper", "development")):
        problem = f"{cells.file} has the columns {checks.listed(cells.names, most=12)}."
        raise DataError(problem, "Keep one lower limit, one upper limit and one count at most.")
    return first, {role: [name for name in names if name != first] for role, names in roles.items()}


def _columns(cells: Cells, names: list[str], decimal: Any) -> pd.DataFrame:
    cells = replace(cells, columns=list(cells.columns))
    return pd.DataFrame(Covariates(cells, [], names, None, decimal, None).values, cells.index)


def _find_limits(
    cells: Cells, roles: dict[str | None, list[str]], decimal: str | None, horizons: int
) -> None:
    """Tell limits by their numbers: each grade begins where the one before it ends."""
    if roles["lower"] and roles["upper"]:
        return
    numbers = {}
    for name in [*roles["lower"], *roles["upper"], *roles["pds"], *roles[None]]:
        with suppress(ValueError, TypeError):
            numbers[name] = np.sort(_columns(cells, [name], decimal)[name].to_numpy(float))
    for low, high in permutations(numbers, 2):
        lower, upper = numbers[low], numbers[high]
        step = lower[1:] - upper[:-1]  # a scale may start each grade one digit higher
        meet = (step >= -1e-12) & (step <= np.maximum(np.diff(upper), np.diff(lower)) / 2)
        if not (meet.all() and np.median(step / np.maximum(lower[1:], 1e-12)) <= 0.05):
            continue
        # PDs that double from grade to grade and from horizon to horizon meet like this too.
        needed = len(roles["pds"]) == horizons and {low, high} & {*roles["pds"]} and lower[0] > 0
        if needed or upper[-1] > 100 or {*roles["lower"]} - {low} or {*roles["upper"]} - {high}:
            continue
        if {low, high} <= {*roles[None]} and not (lower % 1).any() and not (upper % 1).any():
            continue  # bands of scores
        roles |= {role: [n for n in names if n not in (low, high)] for role, names in roles.items()}
        roles |= {"lower": [low], "upper": [high]}
        return
