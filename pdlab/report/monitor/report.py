"""From a file of grades or PDs to a monitoring report."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pdlab import _checks as checks
from pdlab._display import Card, Displayable
from pdlab.data.panel import Panel
from pdlab.errors import DataError, DoubtWarning, Setting
from pdlab.reading.cells import names_of
from pdlab.reading.master_scales import ScaleFile
from pdlab.reading.rated_files import read_rows
from pdlab.reading.source import Source
from pdlab.report import files
from pdlab.report.monitor import wording
from pdlab.report.monitor.accounting import closed_ledger
from pdlab.report.monitor.cautions import cautions
from pdlab.report.monitor.doubts import assumed, doubts
from pdlab.report.monitor.portfolio import make_book
from pdlab.report.monitor.review import review


@dataclass(frozen=True, eq=False, repr=False)
class MonitoringReport(Displayable):
    """The result of `monitoring_report`. It displays its findings.

    Attributes
    ----------
    html : str
        The page.
    tables : dict of DataFrame
        The figures behind the page, by name. docs/monitoring.md lists them.
    cautions : list of str
        What a reader must know before relying on the report.
    """

    html: str
    tables: dict[str, pd.DataFrame]
    cautions: list[str]
    _headline: dict[str, str]

    def csv(self) -> dict[str, bytes]:
        """Give the tables as CSV, in which a spreadsheet takes no text for a formula.

        Returns
        -------
        dict
            The content of each file, by its name.
        """
        return {f"{name}.csv": files.as_csv(table) for name, table in self.tables.items()}

    def _card(self) -> Card:
        cautions = {f"Caution {k}": text for k, text in enumerate(self.cautions, start=1)}
        return Card("Monitoring report", self._headline | cautions)


def monitoring_report(
    source: Source | pd.DataFrame | Panel,
    out: str | os.PathLike[str] | None = None,
    *,
    tables: str | os.PathLike[str] | None = None,
    grade: str | None = None,
    pds: str | Sequence[str] | None = None,
    horizons: int | Sequence[int] | None = None,
    percent: bool = False,
    master_scale: Source | pd.DataFrame | None = None,
    count: str | None = None,
    correlation: float = 0.12,
    development_ar: float | None = None,
    default_grades: str | Sequence[str] | None = None,
    **reading: Any,
) -> MonitoringReport:
    """Review existing grades or PDs against the defaults that followed, on one page.

    It fits nothing. The page has backtests by grade, the ranking and the stability of the
    portfolio. A panel adds migration and each grade's term structure.

    Parameters
    ----------
    source : path, open file, DataFrame or Panel
        A row for each account, whose outcome covers the PD's horizon. Or a panel, with a row for
        each obligor and period.
    out, tables : path, optional
        Where to write the page, and a folder for its tables as CSV. No input is overwritten.
    grade : str, optional
        The column of grades. Without it, the PDs are cut by the master scale or into buckets.
    pds : str or list of str, optional
        The column of PDs, or in a panel a column of cumulative PDs for each horizon. Without it,
        the PDs are those of the master scale.
    horizons : int or list of int, optional
        In a panel, the periods that each column of PDs covers, from the shortest up. By default
        there is one horizon, of a year. For dated accounts or counts, the periods that one
        outcome covers.
    percent : bool, default False
        Whether a PD of 2.5 means 2.5%, in the file, in the master scale or in both. Percent signs
        are understood without it.
    master_scale : path, open file or DataFrame, optional
        A row for each grade, with columns such as grade, pd, lower, upper and development (the
        obligors at that time). All but the first are optional.
    count : str, optional
        A column of numbers of obligors, if a row stands for a whole grade. The column
        ``default`` then counts its defaults.
    correlation : float, default 0.12
        The asset correlation of the correlated test. The default is Basel's lowest for firms.
    development_ar : float, optional
        The Accuracy Ratio at development, over the first horizon. It is 2·AUC − 1.
    default_grades : str or list of str, optional
        The grades of obligors that are in default already, or "none". By default a grade is one
        only if all its obligors have defaulted, and its name, PD or history suggests it.
    **reading
        For a file or a DataFrame: ``default=``, which is required, ``obligor=``, ``period=`` and
        other arguments of `read_panel`. ``default_on="each"`` says that each row's flag is its
        own outcome over the PD's whole horizon, even if identifiers repeat.

    Returns
    -------
    MonitoringReport
        The page, its tables and its cautions.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("id,pd,bad\\nA,1%,0\\nB,2%,1\\nC,3%,0\\nD,9%,1")
    >>> report = monitoring_report(file, obligor="id", pds="pd", default="bad")
    >>> report.tables["ranking"]["accuracy_ratio"].tolist()
    [0.5]
    """
    correlation = checks.number_between(correlation, "correlation", 0, 0.99, inclusive=True)
    if development_ar is not None:
        development_ar = checks.number_between(development_ar, "development_ar", 0, 1)
    checks.one_of(percent, "percent", [True, False, None])
    page = {} if out is None else {"out": Path(os.path.expanduser(out))}
    files.check_targets(page, None)
    if len(names_of(grade)) > 1:
        raise DataError("grade must name one column.", "Make a report for each.", argument="grade")
    reading = {name: value for name, value in reading.items() if value is not None}
    with _each_warning_once():
        scale = None
        if master_scale is not None:
            spans = len(names_of(horizons)) or 1
            scale = ScaleFile(
                master_scale, grade, reading.get("decimal"), spans, tested=not names_of(pds)
            )
        rows = read_rows(source, names_of(grade), names_of(pds), count, horizons, reading)
        dead = None if default_grades is None else names_of(default_grades, "default_grades")
        book = make_book(rows, horizons, bool(percent), scale, dead)
        found = review(book, correlation, development_ar)
        ledger = closed_ledger(book, found["backtests"])
        found["ledger"], doubted = ledger.table(), doubts(book, found, ledger)
        for doubt in doubted:
            warnings.warn(doubt.warning, stacklevel=2)

    from pdlab.report.monitor.page import render

    named = {"grade": grade, "pds": pds, "count": count, "percent": percent or None} | reading
    named |= {"horizons": horizons, "default_grades": default_grades}
    settings = {
        "Reading": ", ".join(f"{k}={v!r}" for k, v in named.items() if v is not None),
        "Master scale": book.scale.described if book.scale else "none",
    }
    answers = wording.answers(book, found, doubted, correlation, development_ar)
    words = {
        "answers": answers,
        "cautions": cautions(book, found, ledger, doubted),
        "assumed": list(assumed(book, horizons_stated=horizons is not None)),
        "settings": settings,
    }
    html = render(book, found, correlation=correlation, development_ar=development_ar, **words)
    headline = {question: " ".join(answer) for question, answer in answers.items()}
    headline |= {"Data": wording.accounted(ledger), "Assumed": " ".join(words["assumed"])}
    headline = {label: text for label, text in headline.items() if text}
    report = MonitoringReport(html, found, list(words["cautions"]), headline)
    _write(report, page.get("out"), tables, [rows.path, book.scale.path if book.scale else None])
    return report


@contextmanager
def _each_warning_once() -> Iterator[None]:
    """A file may be read twice, and its doubts are given again by the review, or as its error."""
    refused = None
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DoubtWarning)
            yield
    except DataError as error:
        refused = error.problem
        raise
    finally:
        once = {getattr(w.message, "problem", str(w.message)): w.message for w in caught}
        for message in (once[text] for text in once if text != refused):
            warnings.warn(message, stacklevel=4)


def _write(report: MonitoringReport, page: Path | None, folder: Any, inputs: list[Any]) -> None:
    """Write the page and the tables: all of them whole, or none."""
    contents = {}
    if folder is not None:
        folder = Path(os.path.expanduser(folder))
        contents = {folder / name: content for name, content in report.csv().items()}
        if page and page.resolve() in [path.resolve() for path in (folder, *contents)]:
            problem = "The page and the tables would be written to the same place."
            raise DataError(problem, "Give {} and {} one each.", Setting("out"), Setting("tables"))
    for source in inputs if page else []:
        files.check_targets({"out": Path(page or "")}, source)
    try:
        if folder is not None:
            folder.mkdir(exist_ok=True)
    except OSError as error:
        problem = f"The folder {str(folder)!r} cannot be made: {error.strerror}."
        raise DataError(problem, "{Pass} another {}.", Setting("tables")) from error
    for source in inputs:
        for path in contents:
            files.check_targets({"tables": path}, source)
    files.write_all(contents | ({page: report.html.encode(errors="replace")} if page else {}))
