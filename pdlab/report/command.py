"""The ``pdlab report`` command."""

from __future__ import annotations

import argparse
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NoReturn

from pdlab._calendar.clock import FREQUENCIES
from pdlab.errors import DataError, FitError, Setting, spelt_as
from pdlab.report.layouts import no_values
from pdlab.report.study import MODELS, REPAIRS
from pdlab.report.validation import validation_report

_EXAMPLE = """examples:
  pdlab report book.xlsx --obligor firm --period month --default status --default-values bad \\
      --formula "winsorize(leverage) + log(assets) + sector" --horizon 12 --out report.html
  pdlab report loans.csv --obligor loan --start issued --end closed --status bad \\
      --formula "ltv + loan_age" --horizon 12
  pdlab report spells.dta --duration months --event bad --formula ltv --horizon 12
  pdlab report actions.csv --obligor issuer --date day --grade rating --agency Fitch \\
      --scale fitch --merge-notches --formula rating --horizon 12"""
_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "VALUE"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Also turn the words of --na-values into a list, or into a dict by column."""
        options, rest = super().parse_known_args(args, namespace)
        try:
            if getattr(options, "na_values", None):
                options.na_values = no_values(options.na_values)
        except DataError as error:
            self.error(error.worded(partial(_flag, self)).removesuffix("."))
        return options, rest


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pdlab report",
        description="Fit a PD model to a file, test it out of sample, and write one HTML page.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        argument_default=argparse.SUPPRESS,
    )
    parser.add_argument("source", metavar="FILE", help="CSV, Excel, Parquet, Stata or SAS")
    add = parser.add_argument_group("required").add_argument
    add("--formula", required=True, help='the covariates, such as "leverage + sector"')
    add("--horizon", required=True, type=int, metavar="N", help="in periods of the file")

    about = "Name the columns of one layout, by their headers or by their places from 1."
    add = parser.add_argument_group("columns", about).add_argument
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

    add = parser.add_argument_group("report").add_argument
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

    add_reading_flags(parser)
    add = parser.add_argument_group("loans, durations and rating actions").add_argument
    columns: dict[str, Any] = _SEVERAL | {"metavar": "COLUMN"}
    add("--other-end", **columns, help="loans: further columns of end dates")
    add("--drop-undated", action="store_true", help="loans: set aside ended ones with no end date")
    add("--round-up", action="store_true", help="durations: read 2.5 as 3")
    add("--agency", **_SEVERAL, help="ratings: the agency, or kind of rating, to read")
    add("--scale", **_SEVERAL, help="ratings: sp, fitch, moodys, or your grades from the best")
    add("--merge-notches", action="store_true", help="ratings: make AA of AA+, AA and AA-")
    return parser


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option of `read_panel`."""
    add = parser.add_argument_group("reading the file").add_argument
    add("--no-header", dest="header", action="store_false", help="columns are column_1 and so on")
    names: dict[str, Any] = {"dest": "header", "nargs": "+", "metavar": "NAME"}
    add("--names", **names, help="the names of the columns of a file with no header")
    add("--default-values", **_SEVERAL, help="the statuses that mean default")
    add("--exit", metavar="COLUMN", help="flags a departure for another reason")
    about = "the statuses that mean such a departure; give no value if none does"
    add("--exit-values", nargs="*", action="extend", metavar="VALUE", help=about)
    add(
        "--default-on",
        choices=["first", "last", "change", "next", "each"],
        help="which flagged row counts",
    )
    add("--gaps", choices=["censor", "bridge"], help="end a lifetime at a gap, or read across")
    add("--missing", choices=["drop", "carry"], help="set such rows aside, or use earlier values")
    add("--frequency", choices=FREQUENCIES, help="the length of a period; by default inferred")
    add("--dayfirst", action="store_true", help="03/04/2020 is 3 April")
    add("--monthfirst", dest="dayfirst", action="store_false", help="03/04/2020 is 4 March")
    add("--yearfirst", action="store_true", help="8-Jun is June 2008")
    add("--timezone", metavar="NAME", help="of times stored in UTC, such as Europe/Berlin")
    add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
    about = "further cells that mean no value, such as -999 or score=9999"
    add("--na-values", **_SEVERAL, help=about)
    columns: dict[str, Any] = _SEVERAL | {"metavar": "COLUMN"}
    add("--text", **columns, help="columns of codes that look like numbers")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a zip's file")
    add("--encoding", metavar="NAME", help="such as cp1250")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``pdlab report`` with the words that follow it, and return the exit status."""
    parser = _parser()
    options = vars(parser.parse_args(arguments))
    if len(options.get("scale", ())) == 1:
        options["scale"] = options["scale"][0]
    try:
        with speaking_of_flags(parser) as told:
            report = validation_report(**options)
            told += report.cautions
    except (DataError, FitError) as error:
        return _fail(error.worded(partial(_flag, parser)))
    except MemoryError:
        return _fail("There is not enough memory. Export fewer columns, or a sample of obligors.")
    except KeyboardInterrupt:
        return _fail("Stopped.", 130)
    written = " and ".join(options[name] for name in ("out", "predictions") if name in options)
    _show(f"{report!r}\nWrote {written}.", sys.stdout)
    return 0


@contextmanager
def speaking_of_flags(parser: argparse.ArgumentParser) -> Iterator[list[str]]:
    """Let the messages made meanwhile name flags. Then print each warning once, as plain text.

    Add to the list the cautions that will be printed anyway, and their warnings are left out.
    """
    told: list[str] = []
    with spelt_as(partial(_flag, parser)), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield told
        finally:
            for text in dict.fromkeys(str(warning.message) for warning in caught):
                if not any(text in caution for caution in told):
                    _show(f"{parser.prog}: warning: {' '.join(text.splitlines())}", sys.stderr)


def _flag(parser: argparse.ArgumentParser, setting: Setting) -> str | None:
    """Spell an argument of Python as the command line does, if it has a flag for it."""
    name, value = setting
    actions = [a for a in parser._actions if a.dest == name and a.option_strings]
    if not actions:
        return None
    if value is ... or actions[0].nargs == 0:  # a switch, such as --monthfirst, holds its value
        return " or ".join(a.option_strings[0] for a in actions if value in (..., a.const))
    # A plain word gets no quotation marks, which Windows' prompt would pass on.
    values = value if isinstance(value, list | tuple) else [value]
    words = [str(v) if re.fullmatch(r"\w[\w-]*", str(v)) else repr(v) for v in values]
    return " ".join([actions[0].option_strings[0], *(words or ["(with no value)"])])


def _fail(message: str, status: int = 1) -> int:
    _show(f"pdlab report: {' '.join(message.splitlines())}", sys.stderr)
    return status


def _show(text: str, stream: Any) -> None:
    """Print without letting text from the file steer the terminal, or overtax its code page."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
