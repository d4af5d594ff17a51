"""``pdlab monitor``: write the report on a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from pdlab._display import counted
from pdlab.cli.flags import ReportParser
from pdlab.report.monitor.report import MonitoringReport, monitoring_report

_EXAMPLES = """examples:
  pdlab monitor accounts.csv --obligor account --pd pd --default defaulted
  pdlab monitor book.xlsx --obligor firm --period month --default status --default-values bad \\
      --grade rating --master-scale scale.csv --development-ar 0.7"""


def _parser() -> ReportParser:
    parser = ReportParser(
        "pdlab monitor",
        "Test a file's grades or PDs against its defaults, and write one HTML page.",
        _EXAMPLES,
    )
    parser.add_argument("source", metavar="FILE", help="a row for each account, or a panel")
    add = parser.group("columns: an outcome, and a grade or a PD or both")
    column: dict[str, Any] = {"metavar": "COLUMN"}
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    add("--default", **column, help="the default flag, or a status")
    add("--grade", **column, help="the grade")
    add("--pd", "--pds", dest="pds", **column, **several, help="the PD, or one for each horizon")
    add("--obligor", **column, help="the identifier")
    add("--period", **column, help="the date, month, quarter or year")
    add("--count", **column, help="a number of obligors; --default then counts their defaults")

    add = parser.group("report")
    add("--out", default="monitoring.html", metavar="FILE", help="by default monitoring.html")
    add("--tables", metavar="DIR", help="the folder for the CSV tables; by default beside the page")
    horizons: dict[str, Any] = {"dest": "horizons", "type": int, "metavar": "N"} | several
    add("--horizon", "--horizons", **horizons, help="in periods of a panel; by default a year")
    add("--percent", action="store_true", help="a PD of 2.5 means 2.5%%")
    add("--master-scale", metavar="FILE", help="a row for each grade, with its PD or its limits")
    add("--correlation", type=float, metavar="RHO", help="the asset correlation; by default 0.12")
    add("--development-ar", type=float, metavar="AR", help="the Accuracy Ratio at development")
    about = "the grades of obligors in default already, or none"
    add("--default-grades", **several, metavar="GRADE", help=about)
    add("--as-of", metavar="PERIOD", help="the last period whose defaults are known")
    parser.add_reading_flags()
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``pdlab monitor`` with the words that follow it, and return the exit status."""
    parser = _parser()
    options = parser.options(arguments)
    options.setdefault("tables", f"{os.path.splitext(options['out'])[0]}_tables")

    def written(report: MonitoringReport) -> str:
        tables = counted(len(report.tables), "table")
        return f"{options['out']}, and {tables} in {options['tables']}"

    return parser.run(lambda: monitoring_report(**options), written)
