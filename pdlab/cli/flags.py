"""The flags of the two reports, and messages that name them in place of Python's arguments."""

from __future__ import annotations

import argparse
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from pdlab._calendar.clock import FREQUENCIES
from pdlab.cli.console import say
from pdlab.errors import DataError, FitError, Setting, spelt_as
from pdlab.report.validate.layouts import no_values

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "VALUE"}


class ReportParser(argparse.ArgumentParser):
    """A parser whose flags are the arguments of a function. One that is not given is left out."""

    def __init__(self, prog: str, description: str, examples: str) -> None:
        super().__init__(
            prog=prog,
            description=description,
            epilog=examples,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            argument_default=argparse.SUPPRESS,
        )
        self.flags: list[argparse.Action] = []

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")

    def group(self, title: str, about: str | None = None) -> Callable[..., None]:
        """A function that adds a flag under a heading of the help."""
        group = self.add_argument_group(title, about)
        return lambda *names, **how: self.flags.append(group.add_argument(*names, **how))

    def add_reading_flags(self) -> None:
        """Add a flag for each option of `read_panel`."""
        add = self.group("reading the file")
        add(
            "--no-header",
            dest="header",
            action="store_false",
            help="columns are column_1 and so on",
        )
        names: dict[str, Any] = {"dest": "header", "nargs": "+", "metavar": "NAME"}
        add("--names", **names, help="the names of the columns of a file with no header")
        add("--default-values", **SEVERAL, help="the statuses that mean default")
        add("--exit", metavar="COLUMN", help="flags a departure for another reason")
        about = "the statuses that mean such a departure; give no value if none does"
        add("--exit-values", nargs="*", action="extend", metavar="VALUE", help=about)
        add(
            "--default-on",
            choices=["first", "last", "change", "next", "each"],
            help="which flagged row counts",
        )
        add("--gaps", choices=["censor", "bridge"], help="end a lifetime at a gap, or read across")
        add(
            "--missing",
            choices=["drop", "carry"],
            help="set such rows aside, or use earlier values",
        )
        add("--frequency", choices=FREQUENCIES, help="the length of a period; by default inferred")
        add("--dayfirst", action="store_true", help="03/04/2020 is 3 April")
        add("--monthfirst", dest="dayfirst", action="store_false", help="03/04/2020 is 4 March")
        add("--yearfirst", action="store_true", help="8-Jun is June 2008")
        add("--timezone", metavar="NAME", help="of times stored in UTC, such as Europe/Berlin")
        add("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ','")
        about = "further cells that mean no value, such as -999 or score=9999"
        add("--na-values", **SEVERAL, help=about)
        columns: dict[str, Any] = SEVERAL | {"metavar": "COLUMN"}
        add("--text", **columns, help="columns of codes that look like numbers")
        add("--sheet", metavar="NAME", help="a workbook's sheet, or a zip's file")
        add("--encoding", metavar="NAME", help="such as cp1250")

    def options(self, arguments: Sequence[str] | None) -> dict[str, Any]:
        """The function's arguments. The words of --na-values become a list, or a dict by column."""
        options = vars(self.parse_args(arguments))
        try:
            if "na_values" in options:
                options["na_values"] = no_values(options["na_values"])
        except DataError as error:
            self.error(error.worded(self.spell).removesuffix("."))
        return options

    def spell(self, setting: Setting) -> str | None:
        """An argument of Python as the command line writes it, if it has a flag for it."""
        name, value = setting
        if not (flags := [flag for flag in self.flags if flag.dest == name]):
            return None
        if value is ... or flags[0].nargs == 0:  # a switch, such as --monthfirst, holds its value
            return " or ".join(f.option_strings[0] for f in flags if value in (..., f.const))
        if isinstance(value, dict):
            value = [f"{column}={cell}" for column, cells in value.items() for cell in cells]
        # A plain word gets no quotation marks, which Windows' prompt would pass on.
        values = value if isinstance(value, list | tuple) else [value]
        words = [str(v) if re.fullmatch(r"\w[\w=-]*", str(v)) else repr(v) for v in values]
        return " ".join([flags[0].option_strings[0], *(words or ["(with no value)"])])

    def run(self, make: Callable[[], Any], written: Callable[[Any], str]) -> int:
        """Make a report, print it or its error, and return the exit status."""
        report, message, status = None, "", 0
        with spelt_as(self.spell), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                report = make()
            except (DataError, FitError) as error:
                message, status = error.worded(self.spell), 1
            except MemoryError:
                message = "There is not enough memory. Export fewer columns, obligors or periods."
                status = 1
            except KeyboardInterrupt:
                message, status = "Stopped.", 130
        for text in dict.fromkeys(str(warning.message) for warning in caught):
            if not (report and any(text in caution for caution in report.cautions)):
                say(f"{self.prog}: warning: {' '.join(text.splitlines())}", error=True)
        if report is None:
            say(f"{self.prog}: {' '.join(message.splitlines())}", error=True)
        else:
            say(*repr(report).split("\n"), f"Wrote {written(report)}.")
        return status
