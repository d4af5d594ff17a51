"""Read a column of dates without guessing."""

from __future__ import annotations

import pandas as pd

from pdlab.data import checks
from pdlab.errors import DataError


def read_dates(values: pd.Series, dayfirst: bool | None) -> pd.Series:
    """Dates as they are, or from text that is year first, day first or month first.

    The order of day and month is taken from the column if only one fits all of it.
    """
    checks.require_complete(values, values.name, "Fill it in, or remove those rows.")
    if isinstance(values.dtype, pd.PeriodDtype):
        return values.dt.to_timestamp()
    if pd.api.types.infer_dtype(values) in ("datetime64", "datetime", "date"):
        return pd.to_datetime(values).dt.tz_localize(None)
    text = values.astype(str).str.strip().str.replace(r"[ T]\d\d?:.*$", "", regex=True)
    text = text.str.replace(r"[./ ]", "-", regex=True)
    orders = {None: ["%d-%m-%Y", "%m-%d-%Y"], True: ["%d-%m-%Y"], False: ["%m-%d-%Y"]}[dayfirst]
    forms = ["%Y-%m-%d", "%d-%b-%Y", *orders] + ["%Y%m%d"] * bool((text.str.len() == 8).all())
    readings = [pd.to_datetime(text, format=form, errors="coerce") for form in forms]
    whole = [reading for reading in readings if reading.notna().all()]
    if not whole:
        bad = max(readings, key=pd.Series.count).isna().to_numpy()
        raise DataError(
            f"{values.name!r} is not a readable date in {checks.offending(values.index, bad)}: "
            f"{checks.listed(values[bad], most=2)}. Write dates as 2020-03-31, or convert the "
            "column with pd.to_datetime."
        )
    if (differs := whole[0] != whole[-1]).any():
        raise DataError(
            f"{values.name!r} has dates such as {values[differs].iloc[0]!r} that could be day "
            "first or month first. Pass dayfirst=True or dayfirst=False."
        )
    return whole[0]
