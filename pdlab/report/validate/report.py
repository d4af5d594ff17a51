"""From a file or a panel to a validation report."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from pdlab import _checks as checks
from pdlab._display import Card, Displayable, counted
from pdlab.data.panel import Panel, source_path
from pdlab.errors import DataError, FitError, Setting
from pdlab.reading.finishing import Missing
from pdlab.reading.source import Source
from pdlab.report import files
from pdlab.report.validate.account import account
from pdlab.report.validate.answers import headline
from pdlab.report.validate.assumptions import doubts, standing
from pdlab.report.validate.cautions import cautions
from pdlab.report.validate.layouts import PANELS, layout_of, read_for, with_headers
from pdlab.report.validate.schedule import FOLDS, SEED
from pdlab.report.validate.study import MODELS, REPAIRS, announce, run_study
from pdlab.validation.out_of_sample import OutOfSample
from pdlab.validation.recalibration import recalibrate


@dataclass(frozen=True, eq=False, repr=False)
class Report(Displayable):
    """The result of `validation_report`. It displays its headline figures.

    Attributes
    ----------
    html : str
        The page.
    predictions : DataFrame
        Each current obligor, its last period, and the cumulative PDs pd_1, pd_2 and so on.
    oos : OutOfSample
        The out-of-sample predictions, with the panel and the unrepaired fit.
    cautions : list of str
        What a reader must know before relying on the report, with any doubts about the data first.
    repair : str
        The repair that the predictions went through, or "none".
    levels : DataFrame
        The model's own PDs by horizon and group: the predicted and the observed rate, the two
        p-values and the verdict. Without a calendar there is no test by year.
    ledger : DataFrame
        The rows and defaults that were read, set aside for each reason, fitted and tested. Its
        columns are kind, what, rows and defaults. It is None in a report saved by pdlab 0.2.0.
    """

    html: str
    predictions: pd.DataFrame
    oos: OutOfSample
    cautions: list[str]
    repair: str
    levels: pd.DataFrame
    _headline: dict[str, str]
    ledger: pd.DataFrame | None = None
    _fit: Any = None

    @property
    def fit(self) -> Any:
        """The model, with any repair, that made `predictions`. Its `predict` scores new rows."""
        if self._fit is not None:
            return self._fit
        method: Any = self.repair  # a report of an earlier release did not keep its fit
        return self.oos.fit if method == "none" else recalibrate(self.oos, method)

    def _card(self) -> Card:
        numbered = {f"Caution {k}": text for k, text in enumerate(self.cautions, start=1)}
        return Card("Validation report", self._headline | numbered)


def validation_report(
    source: Source | Panel,
    formula: str,
    horizon: int,
    out: str | os.PathLike[str] | None = None,
    *,
    predictions: str | os.PathLike[str] | None = None,
    model: Literal["log-logistic", "logit", "stepwise-lag", "weibull", "cox"] | None = None,
    start: Any = None,
    test_start: Any = None,
    repair: Literal["auto", "by-horizon", "weibull", "log-logistic", "none"] = "auto",
    missing: Missing = "keep",
    progress: bool = True,
    **reading: Any,
) -> Report:
    """Fit a model, test it out of sample, and describe it all on one self-contained page.

    The test walks forward in time. Durations have no calendar, so there it goes across five
    groups of obligors, and the page says so.

    Parameters
    ----------
    source : path, open file or Panel
        A panel, or a file of obligors by period, of loans, of durations or of rating actions.
    formula : str
        The covariates. Headers may be written in any letter case, and without backticks.
    horizon : int
        How many periods ahead the PDs reach.
    out, predictions : path, optional
        Where to write the page, and a CSV file of each current obligor's PD curve. Both are
        written whole or not at all, and never over the input.
    model : {"log-logistic", "logit", "stepwise-lag", "weibull", "cox"}, optional
        By default the logit for a horizon of 1, and otherwise the log-logistic.
    start : str or period, optional
        In a file of loans or durations, the column of starts. Otherwise the same as `test_start`.
    test_start : period, optional
        The first period to test on; by default the middle one.
    repair : {"auto", "by-horizon", "weibull", "log-logistic", "none"}
        How the PDs of current obligors are recalibrated; see `recalibrate`. "auto" tries the
        repair by horizon on periods that it was not learnt from, and keeps it only if it
        helps there. A repair that you name is applied whatever its trial shows.
    missing : {"keep", "drop", "carry"}
        What to do where a column of the formula has no value: raise an error, set the row
        aside, or use the obligor's latest earlier value.
    progress : bool
        Whether to print each stage.
    **reading
        For a file, the arguments of its reader. The columns that you name choose the reader:
        obligor, period and default for `read_panel`; obligor, start, end and status for
        `read_loans`; duration and event for `read_durations`; obligor, date and grade for
        `read_ratings`.

    Returns
    -------
    Report
        The page, each current obligor's PD curve, the model that made it, the tests of the
        level, the ledger and the cautions.

    Examples
    --------
    >>> import pdlab
    >>> panel = pdlab.simulate_panel(600, 48, seed=1)
    >>> report = validation_report(panel, "tlta + vola", horizon=3, progress=False)
    >>> report.predictions.columns.tolist()
    ['firm', 'month', 'pd_1', 'pd_2', 'pd_3']
    """
    horizon = checks.whole_number(horizon, "horizon")
    name = ("logit" if horizon == 1 else "log-logistic") if model is None else model
    checks.one_of(name, "model", MODELS)
    checks.one_of(repair, "repair", REPAIRS)
    checks.one_of(missing, "missing", ["keep", "drop", "carry"])
    places = {"out": out, "predictions": predictions}
    targets = {k: Path(os.path.expanduser(v)) for k, v in places.items() if v is not None}
    files.check_targets(targets, None)
    layout = PANELS if isinstance(source, Panel) else layout_of(reading | {"start": start})
    if layout.takes("start"):
        reading, start = reading | {"start": start}, None
    if start is not None and test_start is not None:
        both = Setting("start"), Setting("test_start")
        raise DataError("The start of the test is given twice.", "Leave out {} or {}.", *both)
    first = Setting("test_start", test_start)
    if test_start is None and not layout.takes("start"):
        first = Setting("start", start)
    if isinstance(source, Panel):
        if reading:
            raise DataError(
                "A Panel has been read already.", f"Leave out {checks.listed(reading)}."
            )
        headers = [column for column in source.frame if isinstance(column, str)]
        panel, formula = source, with_headers(formula, headers, "The panel")
    else:
        announce(progress, "Reading the file")
        reading = {name: value for name, value in reading.items() if value is not None}
        panel, formula = read_for(formula, source, layout, reading)
    files.check_targets(targets, source_path(panel))

    chosen = MODELS[name](formula, horizon)
    try:
        study = run_study(panel, chosen, horizon, first, repair, missing, progress)
    except FitError as error:
        if not (doubted := doubts(panel)):
            raise
        remedy = f"{error.remedy} The data may have been misread. {' '.join(doubted)}".lstrip()
        raise FitError(error.problem, remedy, column=error.column, rows=error.rows) from error
    announce(progress, "Drawing the page")
    from pdlab.report.validate.page import render

    roles = reading or {role: getattr(panel, role) for role in PANELS.roles}
    if layout is PANELS and panel.has_calendar:
        roles = roles | {"gaps": panel.gaps}
    test = {"Test": f"{FOLDS} folds by obligor, with seed {SEED}"}
    if panel.has_calendar:
        test = {"Test start": study.period(study.oos.record.lives.step.min())}
    settings = {
        "Model": name,
        "Formula": formula,
        "Horizon": counted(horizon, panel.unit),
        **test,
        "Repair": repair,
        "Missing values": {"keep": "none allowed"}.get(missing, missing),
        "Reading": ", ".join(f"{k}={v!r}" for k, v in roles.items() if v is not None),
    }
    ledger, warned = account(study.oos).table(), cautions(study)
    assumed = standing(study, None if isinstance(source, Panel) else layout, reading)
    html = render(study, settings, ledger, assumed, warned)
    contents = {
        "out": html.encode(errors="replace"),
        "predictions": files.as_csv(study.predictions),
    }
    files.write_all({path: contents[argument] for argument, path in targets.items()})
    levels = pd.DataFrame([asdict(level) | {"verdict": level.verdict} for level in study.levels])
    return Report(
        html,
        study.predictions,
        study.oos,
        [*doubts(panel), *warned],
        study.repaired.method if study.repaired else "none",
        levels.astype({"p_years": float}).set_index(["horizon", "group"]),
        headline(study),
        ledger,
        study.fit,
    )
