"""Stata and SAS files, with their dates and value labels."""

from __future__ import annotations

import io
import re
import struct
import warnings
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pdlab.errors import DataError
from pdlab.reading import limits
from pdlab.reading.cells import Cells, written
from pdlab.reading.decoding import to_utf8
from pdlab.reading.source import Content
from pdlab.reading.typed import read_frame

#: How each kind of file begins. Stata's older formats start with their number and byte order.
STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
SAS = re.compile(rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB")

#: The values as stored, each column's format, and the value labels by column.
_Stored = tuple[pd.DataFrame, list[str], dict[int, dict[Any, str]]]
_LOSSLESS = "ISO-8859-1"  # a character for each byte, so that texts can be decoded afterwards

# A date is a number that counts from 1960, and its format tells the unit. pyreadstat converts
# too few of them: it would leave the months of both programs as numbers.
_START = datetime(1960, 1, 1)
_SAS_DAYS = (
    r"DATE|[EB]8601DA|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|DAY|DOWNAME"
    r"|JULDAY|JULIAN|MONNAME|MONTH|QTRR?|YEAR|(WEEK|WORD)DAT[EX]|WEEKDAY|WEEKV|NENGO|MINGUO"
)
_SAS_SECONDS = r"DATETIME|[EB]8601(D[NTXZ]|LX)|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR)|TOD"
_DATES: dict[str, Callable[[Any], object]] = {
    rf"%-?t?d.*|({_SAS_DAYS})[\d.]*": lambda n: _START + timedelta(days=int(n)),
    rf"({_SAS_SECONDS})[\d.]*": lambda n: _time(round(1000 * n)),
    r"%-?tc.*": lambda n: _time(int(n)),
    r"%-?tw.*": lambda n: datetime(1960 + int(n) // 52, 1, 1) + timedelta(weeks=int(n) % 52),
    r"%-?tm.*": lambda n: datetime(1960 + int(n) // 12, int(n) % 12 + 1, 1),
    r"%-?tq.*": lambda n: f"{1960 + int(n) // 4}Q{int(n) % 4 + 1}",
    r"%-?th.*": lambda n: f"{1960 + int(n) // 2}H{int(n) % 2 + 1}",
    r"%-?ty.*": int,
}
# What a damaged file raises, besides pyreadstat's own errors.
_DAMAGE = (ValueError, LookupError, TypeError, ArithmeticError, struct.error, UserWarning)


def read_statistical(content: Content, encoding: str | None) -> Cells:
    """Read a Stata or SAS file.

    A labelled value is read as its label, and its code is kept to compare statuses with. SAS keeps
    its labels in a catalogue beside the file, so its codes stay codes.
    """
    from pyreadstat import PyreadstatError, ReadstatError

    kind = "Stata" if STATA.match(content.data) else "SAS"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas advises on arguments that the caller lacks
            frame, formats, labels = _stata(content) if kind == "Stata" else _sas(content, encoding)
    except DataError:
        raise
    except (*_DAMAGE, PyreadstatError, ReadstatError) as error:
        problem = f"{content.name} cannot be read as a {kind} file ({error})."
        raise DataError(problem, "Download it again, or export it as CSV.") from error
    codes = {}
    for k, (name, values) in enumerate(frame.items()):
        if not pd.api.types.is_numeric_dtype(values):
            continue
        if rules := [rule for forms, rule in _DATES.items() if re.fullmatch(forms, formats[k])]:
            frame[name] = _each(values, partial(_date, rules[0]))
        elif k in labels:
            used = values.dropna().unique().tolist()
            words = {code: labels[k].get(code, written(code)) for code in used}
            codes[k] = {written(code): word for code, word in words.items()}
            frame[name] = _each(values, words.__getitem__)
    cells = read_frame(frame, content.name, kind)
    cells.codes.update(codes)
    return cells


def _described(read: Callable[..., Any], data: bytes, name: str) -> Any:
    """What a file says about its columns. Its size is checked before any value is read."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # that two columns have one name
        _, about = read(io.BytesIO(data), metadataonly=True, encoding=_LOSSLESS)
    limits.require_shape(about.number_rows or 0, about.number_columns, name)
    if not all(about.column_names):
        raise ValueError("its column names are lost")
    return about


def _stata(content: Content) -> _Stored:
    """pyreadstat tells each column's format and the name of its labels, which pandas does not.

    pandas reads the values. pyreadstat fails on Stata 13's long texts if they have accents, and
    passes over labels that are cut short.
    """
    from pyreadstat import read_dta

    data = content.release()
    about = _described(read_dta, data, content.name)
    frame = pd.read_stata(io.BytesIO(data), convert_dates=False, convert_categoricals=False)
    with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        known = reader.value_labels()
    used = [_spelled(about.variable_to_label.get(name, "")) for name in about.column_names]
    formats = [about.original_variable_types[name] or "" for name in about.column_names]
    return frame, formats, {k: known[name] for k, name in enumerate(used) if name in known}


def _sas(content: Content, encoding: str | None) -> _Stored:
    """A transport file states no encoding, so SAS's texts are decoded as those of a CSV file."""
    from pyreadstat import read_sas7bdat, read_xport

    data = content.release()
    transport = data.startswith(b"HEADER")
    if transport and data.count(b"HEADER RECORD*******MEMB") > 1:
        raise DataError(f"{content.name} holds several tables.", "Export one of them.")
    read: Any = read_xport if transport else read_sas7bdat
    about = _described(read, data, content.name)
    frame, _ = read(io.BytesIO(data), encoding=_LOSSLESS, disable_datetime_conversion=True)
    if transport:  # it does not state its number of rows, and only blanks may follow the last
        start = data.index(b"HEADER RECORD*******OBS") + 80
        if data[start + len(frame) * sum(about.variable_storage_width.values()) :].strip():
            raise ValueError("its last row is cut short")
    texts = [name for name in frame if about.readstat_variable_types[name] == "string"]
    if raw := [text for name in texts for text in frame[name].dropna().unique()]:
        together = "\n".join(text.replace("\n", " ") for text in raw).encode(_LOSSLESS)
        decoded = to_utf8(together, content.name, encoding, [])[0].decode().split("\n")
        spelled = dict(zip(raw, decoded, strict=True))
        for name in texts:
            frame[name] = _each(frame[name], spelled.__getitem__)
    formats = [(about.original_variable_types[name] or "").upper() for name in frame]
    return frame.rename(columns=_spelled), formats, {}


def _each(values: pd.Series, text: Callable[[Any], str]) -> np.ndarray:
    """Each value as text, worked out once for equal values. A missing one stays missing."""
    places, distinct = pd.factorize(values)
    return np.array([*map(text, distinct.tolist()), None], dtype=object)[places]


def _date(rule: Callable[[Any], object], number: float) -> str:
    try:
        return str(rule(number))
    except (OverflowError, ValueError):  # it matters only if the column is used as dates
        return f"out of range ({written(number)})"


def _time(milliseconds: int) -> str:
    return (_START + timedelta(milliseconds=milliseconds)).isoformat(" ", "milliseconds")


def _spelled(name: str) -> str:
    """A name that was read a byte at a time. Newer files hold UTF-8, and older ones Latin-1."""
    try:
        return name.encode(_LOSSLESS).decode()
    except UnicodeError:
        return name
