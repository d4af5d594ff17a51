"""``pdlab report``: write the report on a file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from pdlab.cli.flags import SEVERAL, ReportParser
from pdlab.report.validate.report import validation_report
from pdlab.report.validate.study import MODELS, REPAIRS

_EXAMPLE = """examples:
  pdlab report book.xlsx --obligor firm --period month --default status --default-values bad \\
      --formula "winsorize(leverage) + log(assets) + sector" --horizon 12 --out report.html
  pdlab report loans.csv --obligor loan --start issued --end closed --status bad \\
      --formula "ltv + loan_age" --horizon 12
  pdlab report spells.dta --duration months --event bad --formula ltv --horizon 12
  pdlab report actions.csv --obligor issuer --date day --grade rating --agency Fitch \\
      --scale fitch --merge-notches --formula rating --horizon 12"""


def _parser() -> ReportParser:
    parser = ReportParser(
        "pdlab report",
        "Fit a PD model to a file, test it out of sample, and write one HTML page.",
        _EXAMPLE,
    )
    parser.add_argument("source", metavar="FILE", help="CSV, Excel, Parquet, Stata or SAS")
    add = parser.group("required")
    add("--formula", required=True, help='the covariates, such as "leverage + sector"')
    add("--horizon", required=True, type=int, metavar="N", help="in periods of the file")

    about = "Name the columns of one layout, by their headers or by their places from 1."
    add = parser.group("columns", about)
    for flag, text in {
        "--obligor": "every layout: the identifier (optional for durations)",
        "--period": "panel: the date, month, quarter or year",
        "--default": "panel: the default flag, or a status",
        "--start": "loans: the start date; durations: the start time, if there is one; "
        "otherwise the same as --test-start",
        "--end": "loans: the end date; rating actions: no column, but the last day observed",
        "--status": "loans: how each ended",
        "--duration": "durations: the periods followed, or with --start the stop time",
        "--event": "durations: whether each ended in default",
        "--date": "rating actions: the day of the action",
        "--grade": "rating actions: the new grade",
    }.items():
        add(flag, metavar="COLUMN", help=text)

    add = parser.group("report")
    add("--out", default="report.html", metavar="FILE", help="by default report.html")
    add("--predictions", metavar="FILE", help="also write each current obligor's PD curve as CSV")
    add("--model", choices=MODELS, help="by default logit for a horizon of 1, else log-logistic")
    add(
        "--test-start",
        metavar="PERIOD",
        help="the first period to test on; by default the middle one",
    )
    add("--repair", choices=REPAIRS, help="by default auto: repair only if a trial favours it")
    add("--as-of", metavar="DATE", help="panels and loans: the last period or day observed")
    add("--quiet", dest="progress", action="store_false", help="show no progress")

    parser.add_reading_flags()
    add = parser.group("loans, durations and rating actions")
    columns: dict[str, Any] = SEVERAL | {"metavar": "COLUMN"}
    add("--other-end", **columns, help="loans: further columns of end dates")
    add("--drop-undated", action="store_true", help="loans: set aside ended ones with no end date")
    add("--round-up", action="store_true", help="durations: read 2.5 as 3")
    add("--agency", **SEVERAL, help="ratings: the agency, or kind of rating, to read")
    add("--scale", **SEVERAL, help="ratings: sp, fitch, moodys, or your grades from the best")
    add("--merge-notches", action="store_true", help="ratings: make AA of AA+, AA and AA-")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``pdlab report`` with the words that follow it, and return the exit status."""
    parser = _parser()
    options = parser.options(arguments)
    if len(options.get("scale", ())) == 1:
        options["scale"] = options["scale"][0]
    written = " and ".join(options[name] for name in ("out", "predictions") if name in options)
    return parser.run(lambda: validation_report(**options), lambda _: written)
