"""Parquet files and DataFrames, whose columns have types already.

Numbers stay numbers. All else becomes text, to be read as in any other file.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pdlab.errors import DataError
from pdlab.reading import limits
from pdlab.reading.cells import Cells, written
from pdlab.reading.header import column_names
from pdlab.reading.source import FRAME, Content

_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def read_parquet(content: Content) -> Cells:
    """Read a Parquet file, without its columns of lists and records."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content.release()))
        rows, schema = file.metadata.num_rows, file.schema_arrow
        limits.require_shape(rows, len(schema), content.name)
        table = file.read(use_threads=False)
        nested = [pa.types.is_nested(field.type) for field in schema]
        own = [not name.startswith("__index_level_") for name in schema.names]
        flat = [k for k in range(len(schema)) if own[k] and not nested[k]]
        columns = [_plain(table.select([k])) for k in flat]
    except (pa.ArrowException, OSError) as error:
        problem = f"{content.name} cannot be read as Parquet ({error})."
        raise DataError(problem, "Save or download it again.") from error
    names = column_names([schema.names[k] for k in flat])
    cells = Cells(content.name, names, columns, 1 + np.arange(rows), "Parquet")
    cells.timedeltas = _timedeltas([schema.types[k] for k in flat])
    if any(nested):
        cells.notes["columns of lists or records, not read"] = sum(nested)
    return cells


def read_frame(frame: pd.DataFrame, name: str = FRAME, format: str = "DataFrame") -> Cells:
    """The columns of a DataFrame, with those of its index if they have names."""
    if all(level is not None and level not in frame for level in frame.index.names):
        frame = frame.reset_index()
    limits.require_shape(len(frame), len(frame.columns), name)
    columns = [_of_series(values) for _, values in frame.items()]
    cells = Cells(name, column_names(list(frame)), columns, 1 + np.arange(len(frame)), format)
    cells.timedeltas = _timedeltas([_first_type(values) for _, values in frame.items()])
    return cells


def _first_type(values: pd.Series) -> pa.DataType:
    """The type that Arrow gives a column, judged by its first value."""
    try:
        return pa.array(values[values.notna()].head(1)).type
    except (pa.ArrowException, TypeError, OverflowError):
        return pa.string()


def _timedeltas(types: list[pa.DataType]) -> dict[int, str]:
    """The columns that hold lengths of time, which come out as counts of their stored unit."""
    plain = [kind.value_type if pa.types.is_dictionary(kind) else kind for kind in types]
    return {k: _UNITS[kind.unit] for k, kind in enumerate(plain) if pa.types.is_duration(kind)}


def _of_series(values: pd.Series) -> pa.ChunkedArray:
    try:
        column = _plain(pa.Table.from_pandas(values.to_frame("values"), preserve_index=False))
    except (pa.ArrowException, TypeError, OverflowError):  # several types in one column
        text = values.astype(object).map(written).mask(values.isna(), "")
        return pa.chunked_array([text], pa.string())
    if values.dtype == np.float32:  # 0.8, and not 0.800000012
        return column.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
    return column


def _plain(table: pa.Table) -> pa.ChunkedArray:
    """A table's one column as integers, 64-bit floats or text."""
    column, marks = table.column(0), table.field(0).metadata or {}
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if "pandas.period" in str(kind) or b"pandas.period" in marks.values():
        periods = table.to_pandas().reset_index()[table.column_names[0]]
        places, values = periods.factorize()
        weekly = periods.array.freqstr[0] in "WD"
        text = values.end_time.strftime("%Y-%m-%d") if weekly else values.astype(str)
        return pa.chunked_array([text], pa.string()).take(pa.array(places, mask=places < 0))
    if pa.types.is_integer(kind):
        return column
    if pa.types.is_floating(kind):
        return column.cast(pa.float64())
    if pa.types.is_decimal(kind):
        text = column.cast(pa.string())
        return text.cast(pa.float64()) if kind.scale else text
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.chunked_array([[written(value) for value in column.to_pylist()]], pa.string())
