"""Make the upload form's two reports, and show each with links to download it."""

from __future__ import annotations

import io
import warnings
import zipfile
from base64 import b64encode
from html import escape
from typing import Any

from pdlab import Panel, monitoring_report, validation_report
from pdlab._checks import listed
from pdlab._fitting.quoting import quoted
from pdlab.errors import DoubtWarning, Setting
from pdlab.report import Report
from pdlab.report.files import as_csv
from pdlab.report.monitor.report import MonitoringReport
from pdlab_widgets.upload_guesses import defaults_in_tails, has_tails


def review(**arguments: Any) -> tuple[MonitoringReport, str]:
    """The review of the file's own grades or PDs, and what the form shows of it."""
    report, packed = monitoring_report(**arguments), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in report.csv().items():
            archive.writestr(name, content)
    return report, _shown(report, "tables.zip", packed.getvalue())


def validate(
    panel: Panel, columns: list[str], winsorize: bool, **arguments: Any
) -> tuple[Report, str]:
    """The report on a model of these columns of `panel`, and what the form shows of it."""
    capped = [name for name in columns if winsorize and has_tails(panel.frame.get(name))]
    if telling := [name for name in capped if defaults_in_tails(panel, name)]:
        problem = (
            f"Most defaults follow a value of {listed(telling)} outside its 5th to 95th "
            "percentile. Winsorising takes those values for outliers, and may hide the risk."
        )
        remedy = "To keep them, untick {}."
        warnings.warn(DoubtWarning(problem, remedy, Setting("winsorize")), stacklevel=2)
    terms = [f"winsorize({quoted(name)})" if name in capped else quoted(name) for name in columns]
    report = validation_report(formula=" + ".join(terms), progress=False, **arguments)
    note = f"These covariates were winsorised: {listed(capped, most=len(capped))}." * bool(capped)
    return report, _shown(report, "predictions.csv", as_csv(report.predictions), note)


def as_text(html: str) -> str:
    """The classes stop MathJax from reading dollar signs as mathematics."""
    style = "line-height:1.45;max-width:840px;overflow-x:auto"
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{html}</div>'


def _shown(report: Report | MonitoringReport, name: str, content: bytes, note: str = "") -> str:
    links = _link("report.html", report.html.encode(errors="replace")), _link(name, content)
    said = f"<p>{escape(note)}</p>" if note else ""
    return as_text(f"<p>{' · '.join(links)}</p>{said}{report._repr_html_()}")


def _link(name: str, content: bytes) -> str:
    kind = {"html": "text/html", "csv": "text/csv", "zip": "application/zip"}[name.split(".")[1]]
    address = f"data:{kind};base64,{b64encode(content).decode()}"
    style = "color:var(--jp-content-link-color);text-decoration:underline"
    return f'<a download="{name}" href="{address}" style="{style}">Download {name}</a>'
