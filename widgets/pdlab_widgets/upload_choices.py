"""Fill the upload form's controls with its guesses, and know which of them the user has stated."""

from __future__ import annotations

from typing import Any

import ipywidgets as widgets

from pdlab import DataError
from pdlab._checks import listed
from pdlab.errors import Setting, advice
from pdlab.report.validate.layouts import DURATIONS, LOANS, PANELS, RATINGS
from pdlab_widgets import upload_guesses as guesses
from pdlab_widgets.preview import Preview
from pdlab_widgets.upload_controls import ROLES, offer_several
from pdlab_widgets.upload_settings import (
    MAY_BE_EMPTY,
    NONE_OF_THESE,
    REVIEW,
    Settings,
    flagged_rows,
    shows,
)

#: The value of "choose" in a role that may also be none.
_UNANSWERED = ""


class Choices:
    """The choices for one open file. `stated` names the controls that the user has set."""

    def __init__(
        self, file: Preview, controls: dict[str, widgets.Widget], stated: set[str]
    ) -> None:
        self.file, self._controls, self._stated = file, controls, stated
        self._settings, self._no_layout = Settings(controls), ""
        self._rivals: dict[str, list[str]] = {}  # by role, the columns that suit it equally
        self._listed: dict[str, str | None] = {}  # by list, the column whose values it offers
        if "task" not in stated:
            controls["task"].value = guesses.is_for_review(file)
        if "layout" not in stated:
            controls["layout"].value, self._no_layout = guesses.layout_of(file)
        self._guess_columns()
        self._fill_lists()

    def state(self, name: str) -> None:
        """Take note that the user has set a control, and renew those that depend on it."""
        self._stated.add(name)
        if name in ("task", "layout"):
            self._guess_columns()
        if name in ("task", "layout", "other_end", *ROLES):
            self._fill_lists()

    def _guess_columns(self) -> None:
        layout, columns = self._settings.layout or PANELS, {n: n for n in self.file.names}
        self._controls["default_on"].offer(flagged_rows(layout), self._settings["default_on"])
        roles = [*layout.roles, *["pds"] * (layout is REVIEW)]
        found = {role: guesses.columns_for(role, layout, self.file) for role in roles}
        for role in ROLES:
            if role in self._stated and self._settings[role] not in (None, *columns):
                self._stated.discard(role)
        taken = {self._settings[role] for role in layout.roles if role in self._stated}
        self._rivals = {}
        for role in roles:
            suited = [name for name in found[role] if name not in taken]
            if role not in self._stated:
                taken |= {*suited} if len(suited) == 1 else set()
                self._rivals |= {role: suited} if len(suited) > 1 else {}
            if role == "pds":
                if role not in self._stated:
                    offer_several(self._controls[role], self.file.names)
                    self._controls[role].value = suited if len(suited) == 1 else ()
                continue
            first: dict[str, Any] = {"choose" if role in layout.required else "none": None}
            if role in self._rivals and role not in layout.required:
                first = {"choose": _UNANSWERED, **first}
            guess = suited[0] if len(suited) == 1 else next(iter(first.values()))
            value = self._settings[role] if role in self._stated else guess
            entries = {f"({k})" if k in columns else k: v for k, v in first.items()} | columns
            self._controls[role].offer(entries, value)

    def _fill_lists(self) -> None:
        """Offer the columns that have no role, and the values of those that have one."""
        settings, layout = self._settings, self._settings.layout
        taken = {settings[role] for role in layout.roles} if layout else set()
        free = [name for name in self.file.names if name not in taken]
        outcome = None if self._counted else settings.outcome
        exits = settings["exit"] if shows("exit", layout) else None
        offer_several(self._controls["other_end"], free)
        if shows("other_end", layout):
            free = [name for name in free if name not in settings["other_end"]]
        for name in ("columns", "text", "pds"):
            offer_several(self._controls[name], free)
        for name, column in {
            "default_values": outcome,
            "exit_values": exits or outcome,
            "default_grades": settings["grade"] if layout is REVIEW else None,
        }.items():
            if self._listed.get(name, column) != column:  # a 1 may mean something else there
                self._controls[name].value = ()
            entries = self.file.values(column)
            entries += [NONE_OF_THESE] * bool(entries and name in MAY_BE_EMPTY)
            self._listed[name] = column
            offer_several(self._controls[name], entries)

    @property
    def _counted(self) -> bool:
        return self._settings.layout is REVIEW and bool(self._settings["count"])

    def questions(self) -> list[str]:
        """What the user must settle before the file is read."""
        settings, layout, file = self._settings, self._settings.layout, self.file
        if file.twin_sheets and not settings["sheet"]:
            sheets = listed([file.sheet, *file.twin_sheets])
            problem = f"The sheets {sheets} have the same columns. "
            return [problem + advice("Name one, as in {}.", Setting("sheet", file.sheet))]
        if layout is None:
            return [f"{self._no_layout} {_other_kinds('Say what a row is')}"]
        asked = []
        for role in layout.roles:
            if settings[role] == _UNANSWERED or (role in layout.required and not settings[role]):
                rivals = self._rivals.get(role)
                why = f" The headers and values of {listed(rivals)} all suit it." if rivals else ""
                asked.append(f"Choose a column under {ROLES[role]}.{why}")
        if asked and layout is PANELS and "layout" not in self._stated:
            asked.append(_other_kinds("If the file is no panel, say what a row is"))
        if layout is REVIEW and "pds" in self._rivals and "pds" not in self._stated:
            problem = f"{listed(self._rivals['pds'])} may all hold PDs. "
            asked.append(problem + advice("Pick those to review under {}.", Setting("pds")))
        return asked + self._about_the_outcome()

    def _about_the_outcome(self) -> list[str]:
        layout, outcome = self._settings.layout, self._settings.outcome
        # Most lifetimes in a file of durations may well end in their event.
        if not outcome or not self._flags_unstated or layout is DURATIONS:
            return []
        statuses = Setting("default_values")
        if problem := guesses.mostly_flagged(self.file, outcome):
            return [f"{problem} {advice('Pick the value for default under {}.', statuses)}"]
        if layout is REVIEW and (problem := guesses.may_count(self.file, outcome)):
            ask = "If it counts a group's defaults, set {}. If it holds codes, pick under {}."
            return [f"{problem} {advice(ask, Setting('count'), statuses)}"]
        return []

    @property
    def _flags_unstated(self) -> bool:
        settings = self._settings
        return bool(settings.outcome and not settings["default_values"] and not self._counted)

    def require_answers(self) -> None:
        """Refuse to go on while a question is open, or a guess of a panel is not borne out.

        The guess is tested again with the columns that are now chosen.
        """
        settings = self._settings
        if settings.layout is PANELS and "layout" not in self._stated and settings["obligor"]:
            self._no_layout = guesses.against_panel(
                self.file, settings["obligor"], settings["period"]
            )
            if self._no_layout:
                self._controls["layout"].value = None
        if questions := self.questions():
            raise DataError(" ".join(questions))

    def guessed(self) -> list[str]:
        """Each guess that stands, in a sentence that names the control that states it."""
        settings, layout, lines = self._settings, self._settings.layout, []

        def unstated(*names: str) -> str:
            held = [Setting(n, settings[n]) for n in names if n not in self._stated]
            return ", ".join(
                advice("{}", setting) for setting in held if setting.value not in (None, "", ())
            )

        if self.file.sheet is not None and not settings["sheet"]:
            lines.append(advice("The table to read: {}.", Setting("sheet", self.file.sheet)))
        if kind := unstated("task", *["layout"] * (layout is not REVIEW)):
            lines.append(f"The kind of file: {kind}.")
        if layout is None:
            return lines
        if columns := unstated(*layout.roles, *["pds"] * (layout is REVIEW)):
            lines.append(f"The columns: {columns}.")
        if self._flags_unstated and (yes := guesses.flagged(self.file, settings.outcome or "")):
            line = "The value {} of {} means default, unless you pick another under {}."
            parts = listed(yes), repr(settings.outcome), Setting("default_values")
            lines.append(advice(line, *parts))
        if layout is LOANS and not settings["exit_values"]:
            line = "Statuses and end dates tell which loans have left, unless you pick under {}."
            lines.append(advice(line, Setting("exit_values")))
        if layout is RATINGS and not settings["scale"] and not settings["grades"]:
            lines.append(advice("The grades are S&P's, unless you set {}.", Setting("scale")))
        if layout is not REVIEW and settings["winsorize"] and "winsorize" not in self._stated:
            line = (
                "A covariate with more than ten different numbers has outliers, and is capped at "
                "its 5th and 95th percentiles, unless you untick {}."
            )
            lines.append(advice(line, Setting("winsorize")))
        return lines


def _other_kinds(ask: str) -> str:
    ask += " under {}. To review grades or PDs that the file has, set {}."
    return advice(ask, Setting("layout"), Setting("task", True))
