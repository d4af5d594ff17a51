"""The controls of the upload form, each under the name of the argument that it sets."""

from __future__ import annotations

from functools import partial
from typing import Any

import ipywidgets as widgets

from pdlab._calendar.clock import FREQUENCIES
from pdlab.data.rating_scales import SCALES
from pdlab.report.validate.layouts import LAYOUTS
from pdlab.report.validate.study import MODELS, REPAIRS

WIDTH, _LABEL_WIDTH = "420px", "160px"
ROLES = {
    "obligor": "Obligor",
    "period": "Period",
    "default": "Default or status",
    "exit": "Exit flag",
    "start": "Start",
    "end": "End",
    "status": "Status",
    "duration": "Duration or stop",
    "event": "Event",
    "date": "Date",
    "grade": "Grade",
    "count": "Obligors in a row",
}
_AUTOMATIC: dict[str, Any] = {"work it out": None}
#: The choices of `default_on`, of which each reader takes some.
FLAGGED_ROWS = _AUTOMATIC | {
    "last row counts": "last",
    "first row counts": "first",
    "only a change counts": "change",
    "a default came in the period before": "next",
    "every row counts": "each",
}


class Choice(widgets.Dropdown):
    """A drop-down in which None is the value of an entry, such as "work it out".

    To ipywidgets None means that nothing is picked, so it would blank the box.
    """

    def __init__(self, description: str, choices: dict[str, Any]) -> None:
        super().__init__(description=description, options=list(choices.items()), index=0)
        self.observe(self._show_none, "index")

    def offer(self, choices: dict[str, Any], value: object) -> None:
        """Replace the entries, and pick the one that has `value`, or else the first."""
        self.options, values = list(choices.items()), list(choices.values())
        self.index = values.index(value) if value in values else 0

    def _show_none(self, _change: object) -> None:
        if self.index is None:
            values = [value for _, value in self.options]
            self.index = values.index(None) if None in values else 0


def offer_several(control: widgets.SelectMultiple, entries: list[str]) -> None:
    """Replace the entries of a list, and keep those picked that are still there."""
    picked = [value for value in control.value if value in entries]
    control.value, control.options, control.disabled = (), entries, not entries
    control.value = picked


def _typed(description: str, hint: str) -> widgets.Text:
    return widgets.Text(description=description, placeholder=hint, continuous_update=False)


_several = partial(widgets.SelectMultiple, rows=5)


def make_controls() -> dict[str, dict[str, widgets.Widget]]:
    """All the controls but the buttons, in the groups in which they stand."""
    groups = {
        "file": {"path": _typed("or type its path", "and press Enter")},
        "where": {
            "sheet": _typed("Sheet", "work it out"),
            "encoding": _typed("Encoding", "work it out"),
            "header": Choice("Header", {"names the columns": True, "none": False}),
        },
        "meaning": {
            "task": Choice(
                "Report on", {"a new model": False, "the file's own grades or PDs": True}
            ),
            "layout": Choice("A row is", {"choose": None} | {k.row: k for k in LAYOUTS}),
            **{role: Choice(label, {"none": None}) for role, label in ROLES.items()},
        },
        "lists": {
            "default_values": _several(description="Means default"),
            "exit_values": _several(description="Means exit"),
            "other_end": _several(description="Further end dates"),
            "columns": _several(description="Covariates"),
            "text": _several(description="Codes, not numbers"),
            "default_grades": _several(description="Already in default"),
            "pds": _several(description="PDs"),
            "horizons": _typed("Their horizons", "a year, or such as 12; 24"),
            "percent": Choice("A PD of 2.5 means 2.5%", _AUTOMATIC | {"yes": True, "no": False}),
        },
        "reading": _reading_controls(),
        "report": {
            "horizon": widgets.BoundedIntText(1, min=1, max=600, description="Horizon in periods"),
            "test_start": _typed("Start of the test", "the middle period"),
            "model": Choice("Model", _AUTOMATIC | {model: model for model in MODELS}),
            "repair": widgets.Dropdown(description="Repair", options=REPAIRS),
            "winsorize": widgets.Checkbox(True, description="Winsorise the numbers"),
        },
        "scale": {"master_scale": _typed("Master scale", "or type its path, if you have one")},
    }
    for group in groups.values():
        for control in group.values():
            control.style.description_width, control.layout.width = _LABEL_WIDTH, WIDTH
    return groups


def _reading_controls() -> dict[str, widgets.Widget]:
    """The controls that settle a reader's doubts."""
    missing = {"count them": "keep", "drop": "drop", "carry forward": "carry"}
    agencies = dict(zip(["S&P", "Fitch", "Moody's"], SCALES, strict=True))
    return {
        "default_on": Choice("Flagged rows", FLAGGED_ROWS),
        "missing": Choice("Missing values", missing),
        "gaps": Choice("Gaps", {"end the lifetime": "censor", "read across": "bridge"}),
        "dayfirst": Choice("Dates", _AUTOMATIC | {"day first": True, "month first": False}),
        "yearfirst": Choice("Year first", _AUTOMATIC | {"yes, so 8-Jun is June 2008": True}),
        "decimal": Choice("Decimal mark", _AUTOMATIC | {"point": ".", "comma": ","}),
        "frequency": Choice("Frequency", _AUTOMATIC | {unit: unit for unit in FREQUENCIES}),
        "drop_undated": Choice("Ended, but no date", {"refuse": None, "set aside": True}),
        "round_up": Choice("Fractions", {"refuse": None, "round up": True}),
        "scale": Choice("Scale", {"not stated": None} | agencies),
        "grades": _typed("Grades, best first", "in place of a scale, such as A; B; C"),
        "merge_notches": Choice("Notches", {"keep": None, "merge": True}),
        "na_values": _typed("Means no value", "such as -999, or score=9999"),
        "as_of": _typed("Observed until", "the latest date in the file"),
        "agency": _typed("Agency", "such as Fitch; Long-term"),
        "timezone": _typed("Time zone", "such as Europe/Berlin"),
    }
