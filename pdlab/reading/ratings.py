"""Read a file with one row for each rating action."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import pandas as pd

from pdlab._calendar.dates import refuse_stray_years
from pdlab.data.panel import Panel
from pdlab.data.rating_scales import RatingScale
from pdlab.errors import DataError, Setting
from pdlab.reading import limits
from pdlab.reading.cells import as_text
from pdlab.reading.finishing import Missing
from pdlab.reading.rating_actions import action_dates, choose, last_day, monthly_panel
from pdlab.reading.rating_states import DEFAULT
from pdlab.reading.source import Source
from pdlab.reading.table import Column, Header, Names, NoValues, Options, Table


def read_ratings(
    source: Source,
    obligor: Column,
    date: Column,
    grade: Column,
    scale: str | RatingScale | Sequence[object] = "sp",
    *,
    agency: str | Sequence[str] | None = None,
    merge_notches: bool = False,
    end: Any = None,
    header: Header = True,
    columns: Names = None,
    text: Names = None,
    missing: Missing = "keep",
    na_values: NoValues = None,
    decimal: Literal[".", ","] | None = None,
    dayfirst: bool | None = None,
    yearfirst: bool = False,
    timezone: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Panel:
    """Read rating actions from a file, and make a monthly panel of them.

    Each row holds the grade in force when its month began; see `panel_from_ratings`.

    Parameters
    ----------
    source : path, open file or DataFrame
        A CSV or TSV file, plain or in gzip or zip, a workbook, or a Parquet, Stata or SAS file.
    obligor, date, grade : str or int
        The columns of the identifier, the day or month of the action, and the new grade, in
        any letter case or by their place from 1.
    scale : {"sp", "fitch", "moodys"}, RatingScale or list, default "sp"
        An agency's scale, your own, or a list of grades from best to worst.
    agency : str or list, optional
        Whose actions to read, where obligors have those of several agencies or several kinds of
        rating: a value of the column that tells them apart, or one for each such column. "all"
        reads them as one history.
    merge_notches : bool, default False
        Make AA of AA+, AA and AA-, and so on, and one grade of all from CCC down.
    end : date, optional
        The last day observed; by default that of the last action. Its month counts in full.
    header : bool or list of str, default True
        False if the file has no row of column names, or the names to give its columns.
    columns : list of str, optional
        The covariates to read. By default all.
    text : list of str, optional
        Covariates that hold codes, though they look like numbers.
    missing : {"keep", "drop", "carry"}, default "keep"
        Missing covariates are always counted. "drop" sets their rows aside. "carry" uses the
        obligor's latest earlier value, and sets aside rows that have none. No lifetime is cut.
    na_values : value, list or dict, optional
        Further cells that mean "no value", such as -999, or by column, as in {"score": 9999}.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if nothing in the file tells what 1,234 means.
    dayfirst : bool, optional
        Whether 03/04/2020 is 3 April. Needed only if no date in the file tells.
    yearfirst : bool, default False
        Whether 8-Jun is June 2008, and 19-03-04 is in 2019.
    timezone : str, optional
        Such as "Europe/Berlin": the zone whose days are meant, if times are stored in UTC.
    sheet : str or int, optional
        A workbook's sheet, by name or by place from 0, or the name of a file in a zip. By
        default the sheet that has the columns, or the zip's one table.
    encoding : str, optional
        Such as "cp1250". UTF-8 and UTF-16 are recognised, and a Windows code page is guessed.

    Returns
    -------
    Panel
        A row for each obligor and month, with the grade as an ordered category and the flags
        `default` and `exit`. Its `notes` count the odd actions.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("ID;Date;Rating\\n007;15.01.2020;BB+\\n007;20.03.2020;D")
    >>> read_ratings(file, "id", "date", "rating").frame
        id     date rating  default  exit
    0  007  2020-02    BB+        0     0
    1  007  2020-03    BB+        1     0
    """
    options = Options(columns, text, missing, na_values, decimal, sheet, encoding, header)
    table = Table(source, [obligor, date, grade], options)
    obligor, date, grade = table.roles
    days, how = action_dates(table.complete(date), dayfirst, yearfirst, timezone)
    cells, grades = table.cells, table.cells.text(grade)
    roles = {cells.place(name) for name in (obligor, date, grade)}
    # Every column is looked at, since the agency matters even if it is no covariate.
    others = {n: as_text(cells.columns[k]) for k, n in enumerate(cells.names) if k not in roles}
    rest = pd.DataFrame(others, cells.index)
    keep, states = chosen = choose(
        table.obligors,
        days,
        grades,
        rest,
        scale,
        merge_notches,
        agency,
        partial(cells.doubt, stacklevel=4),
    )
    refuse_stray_years(days[keep].dt.year, bounded=end is not None)
    end = last_day(end, days[keep], dayfirst)
    waits = end - days[keep].groupby(table.obligors.to_numpy()[keep]).min()
    months = int(waits.dt.days.clip(lower=0).sum() / 30.44)
    earlier = "Look for a mistyped year, or {pass} an earlier {}.", Setting("end")
    limits.require(months, limits.ROWS, "obligor-months", table.cells.file, *earlier)
    covariates = table.covariates()
    if taken := [name for name in ("default", "exit") if name in covariates]:
        raise DataError(
            f"{table.cells.file} has a column {taken[0]!r}, but the panel works that out from "
            "the grades.",
            "Rename it, or leave it out by naming the others with {}.",
            Setting("columns"),
            column=taken[0],
        )
    actions = table.frame({date: days.array, grade: grades.array})
    ledger = table.ledger(states.state == DEFAULT)
    panel, ledger = monthly_panel(actions, chosen, (obligor, date, grade), end, ledger)
    return table.finish(panel, how, ledger)
