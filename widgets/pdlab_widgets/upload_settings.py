"""Between the upload form's controls and Python's arguments, in both directions.

`Settings.arguments` reads the controls. `Settings.label` spells an argument as its control, with
a value that gives that argument when it is picked or typed as shown.
"""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Sequence
from inspect import signature
from typing import Any

import ipywidgets as widgets

from pdlab import DataError, monitoring_report, read_panel
from pdlab.errors import Setting
from pdlab.reading.cells import names_of
from pdlab.reading.status import FLAGS, word
from pdlab.report.validate.layouts import DURATIONS, LAYOUTS, PANELS, RATINGS, Layout, no_values
from pdlab_widgets.upload_controls import FLAGGED_ROWS, ROLES

#: The columns of a review. With no period, or one row for each obligor, a row is an account.
REVIEW = Layout(
    "an account", read_panel, ("default",), ("obligor", "period", "exit", "grade", "count")
)
#: The entry that stands for an empty list, in the lists where picking nothing states nothing.
NONE_OF_THESE, MAY_BE_EMPTY = "(none of these)", ("exit_values", "default_grades")
#: The controls of a report on a new model that its reader does not take.
FITTING = ("horizon", "test_start", "model", "repair")
WHERE = ("sheet", "encoding", "header")
_ALWAYS = ("upload", "path", *WHERE, "task", "report")
_OF_A_MODEL = ("layout", "columns", "text", "read", "winsorize", *FITTING)
_OF_A_REVIEW = signature(monitoring_report).parameters
#: The controls that set an argument of another name.
_ARGUMENTS = {"grades": "scale", "upload_scale": "master_scale"}
_LISTS = ("na_values", "agency", "grades", "horizons")


class Settings:
    """What the controls say."""

    def __init__(self, controls: dict[str, widgets.Widget]) -> None:
        self._controls = controls

    def __getitem__(self, name: str) -> Any:
        """A control's value. Typed text comes without padding or quotes."""
        value = self._controls[name].value
        if not isinstance(self._controls[name], widgets.Text):
            return value
        if name in _LISTS:
            return words(value)
        if name in ("path", "master_scale"):  # a backslash in a path escapes nothing
            return _unquoted(value)
        return (_literal(value) or [_unquoted(value)])[0]

    @property
    def layout(self) -> Layout | None:
        """What a row is, or None while that is an open question."""
        return REVIEW if self["task"] else self["layout"]

    @property
    def outcome(self) -> str | None:
        """The column that holds the defaults."""
        roles = (self.layout or PANELS).roles
        return next((self[role] for role in ("default", "status", "event") if role in roles), None)

    @property
    def where(self) -> dict[str, Any]:
        """The arguments that say where the table is in the file."""
        return {name: None if self[name] == "" else self[name] for name in WHERE}

    def arguments(self) -> dict[str, Any]:
        """The arguments of the layout's reader, or of a review, apart from files and covariates."""
        given = {
            _argument(name, self.layout): list(value) if isinstance(value, tuple) else value
            for name in self._controls
            if _sets_argument(name, self.layout)
            and name not in ("columns", "master_scale", "upload_scale")
            and (value := self[name]) not in ((), [], "", None)
        }
        if "scale" in given and self["scale"] and self["grades"]:
            raise DataError("The scale is given twice.", "Use {}, not both.", Setting("scale"))
        if "na_values" in given and not _literal(self._controls["na_values"].value):
            given["na_values"] = no_values(given["na_values"])
        if "horizons" in given:
            typed = re.findall(r"[^\s,]+", " ".join(given["horizons"]))
            given["horizons"] = [int(text) if text.isdecimal() else text for text in typed]
        for name in given.keys() & MAY_BE_EMPTY:
            given[name] = [value for value in given[name] if value != NONE_OF_THESE]
        return given

    def label(self, setting: Setting) -> str | None:
        """Spell an argument as the control that sets it."""
        name, value = self._control_of(setting), setting.value
        if name not in self._controls:
            return None
        if name == "scale" and value is ... and shows("grades", self.layout):
            return f"{self.named('scale')} or {self.named('grades')}"
        label = self.named(name, None if value is ... else self._shown(name, value))
        if shows(name, self.layout):
            return label
        other = next(k for k in (*LAYOUTS, REVIEW) if shows(name, k))
        if (other is REVIEW) != self["task"]:
            return f"{label} (under {self.label(Setting('task', other is REVIEW))})"
        return f"{label} (under {self.label(Setting('layout', other))})"

    def named(self, name: str, value: str | None = None) -> str:
        """A control as a message names it."""
        label = self._controls[name].description
        return f"[{label}]" if value is None else f"[{label}: {value}]"

    def _control_of(self, setting: Setting) -> str:
        name, layout = setting.name, self.layout
        if name == "end" and layout is RATINGS:
            return "as_of"
        if name == "start" and layout in (PANELS, RATINGS):
            return "test_start"
        if name == "scale" and isinstance(setting.value, list | tuple):
            return "grades"
        if name == "text" and layout is REVIEW:  # a review's only column of codes is its grade
            return "grade"
        return "columns" if name == "formula" else name

    def _shown(self, name: str, value: object) -> str:
        """A value as the control shows it."""
        control = self._controls[name]
        if isinstance(control, widgets.Dropdown):
            entries = [e if isinstance(e, tuple) else (e, e) for e in control.options]
            return next((label for label, held in entries if held == value), str(value))
        if isinstance(value, dict):
            values = [f"{key}={one}" for key, held in value.items() for one in names_of(held)]
        else:
            values = names_of(value)
        if isinstance(control, widgets.SelectMultiple):
            if not values or (name, value) == ("default_grades", "none"):
                return NONE_OF_THESE
            if name in ("default_values", "exit_values"):
                values = [entry for one in values for entry in _spellings(one, control.options)]
            return "; ".join(values)
        if name == "na_values":  # what is typed there has settled an earlier doubt
            misread = any(re.search(r".=.|\d,-\d", one) for one in values)
            return as_typed([*self[name], *values], quote=misread and not isinstance(value, dict))
        return as_typed(values)


def shows(name: str, layout: Layout | None) -> bool:
    """Whether a control is in view under a layout."""
    if name in _OF_A_MODEL:
        return layout is not REVIEW and (name, layout) != ("test_start", DURATIONS)
    return name in _ALWAYS or _sets_argument(name, layout)


def flagged_rows(layout: Layout) -> dict[str, Any]:
    """The choices of `default_on` that a layout takes."""
    if layout is DURATIONS:
        return {k: v for k, v in FLAGGED_ROWS.items() if v in (None, "last", "each")}
    return {k: v for k, v in FLAGGED_ROWS.items() if v != "each" or layout is REVIEW}


def _sets_argument(name: str, layout: Layout | None) -> bool:
    if layout is None or (layout is REVIEW and name in _OF_A_MODEL):
        return False
    if name in ROLES:
        return name in layout.roles
    argument = _argument(name, layout)
    return layout.takes(argument) or (layout is REVIEW and argument in _OF_A_REVIEW)


def _argument(name: str, layout: Layout | None) -> str:
    return "end" if (name, layout) == ("as_of", RATINGS) else _ARGUMENTS.get(name, name)


def _spellings(status: str, offered: Sequence[str]) -> list[str]:
    """The entries of a list that stand for a status: "Yes" for "yes", or failing that for 1."""
    same = [entry for entry in offered if word(entry) == word(status)]
    alike = [entry for entry in offered if FLAGS.get(word(entry), ...) == FLAGS.get(word(status))]
    return same or alike or [status]


def words(text: str) -> list[str]:
    """The values in a box. Semicolons part them, or they are quoted as a message lists them.

    >>> words("Fitch; 'Long-term'"), words("'a;b', 'c'"), words("a; 'b', 'c'")
    (['Fitch', 'Long-term'], ['a;b', 'c'], ['a', 'b', 'c'])
    """
    parts = (_literal(part) or [_unquoted(part)] for part in text.split(";"))
    return _literal(text) or [value for part in parts for value in part if value]


def as_typed(values: Sequence[str], *, quote: bool = False) -> str:
    """What to type into a box for these values. It has quotes only where they are needed.

    >>> as_typed(["Fitch", "Long-term"]), as_typed(["a;b"])
    ('Fitch; Long-term', "'a;b'")
    """
    values = list(dict.fromkeys(values))
    plain = "; ".join(values)
    return ", ".join(map(repr, values)) if quote or words(plain) != values else plain


def _literal(text: str) -> list[str]:
    """The texts, if all are in Python's quotes."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of a backslash that escapes nothing
            value = ast.literal_eval(text.strip()) if re.match(r"""\s*\[?['"]""", text) else None
    except (SyntaxError, ValueError):
        return []
    values: list[Any] = list(value) if isinstance(value, list | tuple) else [value]
    return values if all(isinstance(one, str) for one in values) else []


def _unquoted(text: str) -> str:
    quoted = re.fullmatch(r"""(['"])(.*)\1""", text.strip())
    return quoted[2] if quoted else text.strip()
