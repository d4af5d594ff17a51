"""Lesson 13: upload a file, choose its columns, and get a panel and a report."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from pdlab import DataError, FitError, Panel
from pdlab._checks import listed
from pdlab.errors import spelt_as
from pdlab.reading.opening import open_cells
from pdlab.report import Report
from pdlab.report.monitor.report import MonitoringReport
from pdlab.report.validate.layouts import RATINGS
from pdlab_widgets.preview import Preview
from pdlab_widgets.saved import LiveOrStill
from pdlab_widgets.upload_button import UploadButton
from pdlab_widgets.upload_choices import Choices
from pdlab_widgets.upload_controls import make_controls
from pdlab_widgets.upload_reports import as_text, review, validate
from pdlab_widgets.upload_settings import FITTING, REVIEW, WHERE, Settings, shows

_START = (
    "Upload a CSV, Excel, Parquet, Stata or SAS file of obligors by period, of loans, of durations "
    "or of rating actions."
)
_RECEIVING = "Receiving the file ... If this message stays, the file may be too large."
_LOST = (
    "The file did not arrive, so no file is open now. The connection to the server broke, most "
    "likely because the file is too large."
)
_NO_KERNEL = "A form to upload a file and choose its columns. Run the notebook to use it."
_STILL = {"text/html": f"<p><em>{_NO_KERNEL}</em></p>", "text/plain": _NO_KERNEL}
_SCALE_LOST = (
    "The master scale did not arrive, so there is none now. Upload it again, or type its path."
)
_NEXT = "Check the guesses above, pick the covariates or the PDs, and make the report."
_HINT = "Hold Ctrl or ⌘ to pick several entries of a list, or to unpick one."


class PortfolioUploader:
    """A form in which to upload a file, choose its columns, and get a panel and a report.

    It calls the file's reader, and `validation_report` to fit a model or `monitoring_report` to
    review the grades or PDs that the file has. It writes nothing to disk. Make it the last line
    of a notebook's cell to show it.

    Attributes
    ----------
    panel : Panel or None
        What was last read. Changing the file or a choice clears it.
    report : Report, MonitoringReport or None
        The report that was last made, until the next change or click.
    controls : dict
        The widgets, by the name of the argument that each sets.
    message : ipywidgets.HTML
        What the form says under its controls: the next step, an error or the result.
    widget : ipywidgets.VBox
        The whole form, to place in a layout of your own.
    """

    def __init__(self) -> None:
        self.panel: Panel | None = None
        self.report: Report | MonitoringReport | None = None
        self._source: Callable[[], Any] | None = None
        self._path = ""
        self._version: tuple[int, ...] = ()  # of the file at that path, when it was opened
        self._scales: dict[str, Callable[[], Any]] = {}  # an upload, by the text that shows it
        self._choices: Choices | None = None
        self._stated: set[str] = set()
        self._busy = False
        self._button = UploadButton(
            "Upload a file",
            chosen=partial(self._act, partial(self._drop_file, _RECEIVING)),
            arrived=lambda control: self._act(partial(self._uploaded, control)),
            lost=partial(self._act, partial(self._drop_file, _LOST, problem=True)),
        )
        self._scale_button = UploadButton(
            "Upload a master scale",
            chosen=partial(self._act, partial(self._drop_scale, _RECEIVING)),
            arrived=lambda control: self._act(partial(self._scale_uploaded, control)),
            lost=partial(self._act, partial(self._drop_scale, _SCALE_LOST, problem=True)),
        )
        groups = make_controls()
        inputs = {name: control for group in groups.values() for name, control in group.items()}
        buttons = {
            "read": widgets.Button(description="Read the panel"),
            "report": widgets.Button(description="Make the report", button_style="primary"),
        }
        uploads = {"upload": self._button.control, "upload_scale": self._scale_button.control}
        self.controls: dict[str, widgets.Widget] = uploads | inputs | buttons
        self._settings = Settings(self.controls)
        self._label = self._settings.label
        self._fresh = {name: control.value for name, control in inputs.items()}
        self.message, self._table, self._guesses = widgets.HTML(), widgets.HTML(), widgets.HTML()

        groups["file"] = {"upload": self._button.widget} | groups["file"]
        groups["scale"] = {"upload_scale": self._scale_button.widget} | groups["scale"]
        file, where, meaning, *rest = map(_row, groups.values())
        self._form = widgets.VBox(
            [self._table, meaning, widgets.HTML(_HINT), *rest, self._guesses, _row(buttons)],
            layout={"display": "none"},
        )
        self.widget = widgets.VBox([file, where, self._form, self.message])
        self._place = LiveOrStill(self.widget, lambda: _STILL)

        for name, control in inputs.items():
            step = self._open if name in WHERE else partial(self._changed, name)
            control.observe(partial(self._act, self._typed if name == "path" else step), "value")
        inputs["path"].on_msg(self._entered)
        buttons["read"].on_click(partial(self._act, self._read))
        buttons["report"].on_click(partial(self._act, self._make_report))
        self._say(f"{_START} {_about_large_files()}")

    def _act(self, action: Callable[[], object], _event: object = None) -> None:
        """Run a step, which may set controls without setting off further steps."""
        if self._busy:
            return
        self._busy, self.report = True, None
        # A callback's warnings would go to a log that the user does not see.
        with spelt_as(self._label, "set"), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                action()
            except (DataError, FitError) as error:
                self._say(error.worded(self._label, verb="set"), problem=True)
            except Exception as error:
                self._say(f"Something went wrong: {error!r}", problem=True)
                raise
            finally:
                self._busy = False
                self._warn([w.message for w in caught if issubclass(w.category, UserWarning)])
                self._show_choices()

    def _drop_file(self, message: str, *, problem: bool = False) -> None:
        """Forget the present file, so that it cannot be mistaken for the one on its way."""
        self._source = self.panel = self._choices = None
        self.controls["upload"].value = ()
        self.controls["path"].value = self._path = ""
        self._say(f"{message} {_about_large_files()}", problem=problem)

    def _uploaded(self, control: widgets.FileUpload) -> None:
        self.controls["upload"], file = control, control.value[0]
        self._source = partial(_named, file["name"], bytes(file["content"]))
        self.controls["path"].value = self._path = ""
        self._start_over()

    def _typed(self) -> None:
        if path := self._settings["path"]:
            self._source, self._path = lambda: path, path
            self._start_over()

    def _entered(self, _control: object, content: dict[str, Any], _buffers: object) -> None:
        """Enter in the box of the path. If its text is the same, no value changes."""
        if content.get("event") == "submit" and self._path and (self._stale or not self._choices):
            self._act(self._reopen)

    @property
    def _stale(self) -> bool:
        return bool(self._path) and _version(self._path) != self._version

    def _reopen(self) -> bool:
        """Open the file on disk again. Say whether it has the same columns, so the choices stay."""
        before = self._choices.file if self._choices else None
        self._open()
        assert self._choices is not None
        file, outcome = self._choices.file, self._settings.outcome
        if before is None:
            return False
        if before.names != file.names:
            self._start_over(keep=WHERE)
            warnings.warn("The file has other columns now, so choose them again.", stacklevel=1)
            return False
        told = "The file has changed, and was opened again. Your choices were kept."
        if new := [value for value in file.values(outcome) if value not in before.values(outcome)]:
            told += f" {outcome!r} now also holds {listed(new)}, so check what that means."
        warnings.warn(told, stacklevel=1)
        return True

    def _start_over(self, keep: tuple[str, ...] = ()) -> None:
        """What was chosen for the last file says nothing of this one."""
        for name in self._fresh.keys() - {"path", *keep}:
            self.controls[name].value = self._fresh[name]
        self._stated, self._scales = set(), {}
        self._open()

    def _open(self) -> None:
        if self._source is None:
            return
        self.panel, self._choices, self._form.layout.display = None, None, "none"
        self._say("Opening the file ...")
        source, self._version = self._source(), _version(self._path)
        file = Preview(open_cells(source, [], **self._settings.where))
        self._choices = Choices(file, self.controls, self._stated)
        self._ask(f"{getattr(source, 'name', source)} is open.", _NEXT)

    def _drop_scale(self, message: str, *, problem: bool = False) -> None:
        self._scales, self.controls["master_scale"].value = {}, ""
        self._say(message, problem=problem)

    def _scale_uploaded(self, control: widgets.FileUpload) -> None:
        self.controls["upload_scale"], file = control, control.value[0]
        self.controls["master_scale"].value = shown = f"{file['name']} (uploaded)"
        self._scales = {shown: partial(_named, file["name"], bytes(file["content"]))}
        control.value = ()
        self._ask(f"The master scale is {file['name']}.", _NEXT)

    def _changed(self, name: str) -> None:
        self.panel = None
        if self._choices is not None:
            self._choices.state(name)
            self._ask("", "When the choices are right, read the panel or make the report.")

    def _ready(self) -> bool:
        """Whether the choices are those for the file as it is now."""
        self.panel = None
        if (self._stale and not self._reopen()) or self._choices is None:
            return False
        self._choices.require_answers()
        return True

    def _arguments(self) -> dict[str, Any]:
        assert self._source is not None
        return {"source": self._source(), **self._settings.arguments()}

    def _read(self) -> None:
        if self._ready():
            self.message.value = self._read_panel()._repr_html_()

    def _read_panel(self) -> Panel:
        layout = self._settings.layout
        assert layout is not None
        self._say("Reading ...")
        self.panel = layout.reader(**self._arguments(), columns=self._settings["columns"])
        return self.panel

    def _make_report(self) -> None:
        if not self._ready():
            return
        settings = self._settings
        if settings.layout is REVIEW:
            scale = settings["master_scale"]
            scale = self._scales[scale]() if scale in self._scales else scale or None
            self._say("Reviewing ...")
            self.report, self.message.value = review(**self._arguments(), master_scale=scale)
            return
        grade = [settings["grade"]] if settings.layout is RATINGS else []
        if not (columns := [*grade, *settings["columns"]]):
            raise DataError("Pick at least one column under Covariates.")
        panel = self._read_panel()
        self._say("Fitting and testing. A large file can take minutes ...")
        fitting = {name: settings[name] or None for name in FITTING if shows(name, settings.layout)}
        self.report, self.message.value = validate(
            panel, columns, settings["winsorize"], **fitting, **self._arguments()
        )

    def _show_choices(self) -> None:
        """Show the file, the controls that its layout has, and the guesses that stand."""
        self._form.layout.display = None if self._choices else "none"
        self._table.value = as_text(self._choices.file.html) if self._choices else ""
        if self._choices is None:
            return
        for name, control in [*self.controls.items(), ("upload_scale", self._scale_button.widget)]:
            control.layout.display = None if shows(name, self._settings.layout) else "none"
        lines = "".join(f"<li>{escape(line)}</li>" for line in self._choices.guessed())
        heading = "<strong>The form has guessed the following.</strong> Correct what is wrong."
        self._guesses.value = as_text(f"<p>{heading}</p><ul>{lines}</ul>") if lines else ""

    def _ask(self, news: str, next_step: str) -> None:
        """Put the open questions, or if there are none name the next step."""
        questions = self._choices.questions() if self._choices else []
        self._say(" ".join([news, *(questions or [next_step])]).strip(), problem=bool(questions))

    def _say(self, text: str, *, problem: bool = False) -> None:
        look = 'role="alert" style="border-left:5px solid #D55E00;padding-left:10px"'
        self.message.value = as_text(f"<p {look if problem else 'role=status'}>{escape(text)}</p>")

    def _warn(self, caught: list[Any]) -> None:
        """Put warnings above the message, apart from those that are among a report's cautions."""
        cautions = self.report.cautions if self.report else []
        texts = [t for t in dict.fromkeys(map(str, caught)) if not any(t in c for c in cautions)]
        if shown := "".join(f"<p><strong>Warning:</strong> {escape(text)}</p>" for text in texts):
            self.message.value = as_text(shown) + self.message.value

    def _ipython_display_(self) -> None:
        """Show the live form, and a line for readers who have no kernel."""
        self._place.show()


def _about_large_files() -> str:
    megabytes = os.environ.get("PDLAB_UPLOAD_MB", "")  # set by `pdlab lab` and on Binder
    limit = (
        f"This server takes uploads of up to {megabytes} MB."
        if megabytes.isdecimal()
        else "Most Jupyter servers take uploads of up to 10 MB."
    )
    return (
        f"{limit} Put a larger file beside this notebook, for example with the upload button of "
        "Jupyter's file browser, and type its name into [or type its path]."
    )


def _row(controls: dict[str, widgets.Widget]) -> widgets.Widget:
    return widgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})


def _named(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def _version(path: str) -> tuple[int, ...]:
    """What changes when a file is written again. It is empty if there is no such file."""
    try:
        found = os.stat(os.path.expanduser(path))
    except OSError:
        return ()
    return found.st_mtime_ns, found.st_ctime_ns, found.st_size
