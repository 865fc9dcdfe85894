"""Traces that are already in memory."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.containers.rows import BATCH_ROWS, Rows
from cachesim.trace.layouts.table import Table
from cachesim.trace.layouts.typed import flat, numbered_rows


def memory_table(trace: Any, name: str) -> Table:
    table = flat(_as_arrow(trace, name))

    def read(positions: list[int]) -> Iterator[Rows]:
        return numbered_rows(map(pa.table, table.select(positions).to_batches(BATCH_ROWS)), positions)

    return Table(name, "memory", table.schema.names, read, "row", rows=len(table))


def _as_arrow(trace: Any, name: str) -> pa.Table:
    if hasattr(trace, "collect_schema") and hasattr(trace, "collect"):  # a polars LazyFrame
        trace = trace.collect()
    if isinstance(trace, np.ndarray):
        if trace.dtype.names:
            return pa.table({field: _column(trace[field], name) for field in trace.dtype.names})
        if trace.ndim != 1:
            raise CachesimError(f"{name}: the array has {trace.ndim} dimensions. Pass one key a request, or a table.")
    elif hasattr(trace, "columns") or isinstance(trace, pa.RecordBatchReader):
        return pa.table(trace)
    elif isinstance(trace, pa.Array) or hasattr(trace, "__arrow_c_stream__"):
        return pa.table({"key": pa.chunked_array(trace)})
    elif isinstance(trace, dict):
        return pa.table({str(column): _column(values, name) for column, values in trace.items()})
    elif not isinstance(trace, Iterable) or isinstance(trace, bytes | set | frozenset):
        raise CachesimError(f"{name} is not a trace. Pass a path, a list, a NumPy array, or a polars or Arrow table.")
    return pa.table({"key": _column(trace, name)})


def _column(values: Any, name: str) -> pa.Array:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iufb":
        return pa.array(values.astype(values.dtype.newbyteorder("="), copy=False))
    values = values.tolist() if isinstance(values, np.ndarray) else list(values)
    if set(map(type, values)) - {type(None)} in ({int}, {str}, {bytes}, {float}, {int, float}):
        try:
            return pa.array(values)
        except (OverflowError, UnicodeError, pa.ArrowException):
            pass
    return _numbered(values, name)


def _numbered(values: Sequence[Any], name: str) -> pa.Array:
    """Keys that Arrow cannot hold exactly, such as tuples, huge integers and mixtures, compare as in Python."""
    ids: dict[Any, int] = {}
    for row, value in enumerate(values, start=1):
        if isinstance(value, float | np.floating) or type(value).__hash__ is None:
            raise CachesimError(
                f"{name}, row {row}: the key {quoted(value)} is a {type(value).__name__}. Use integers, text or tuples."
            )
    return pa.array([None if value is None else ids.setdefault(value, len(ids)) for value in values], pa.int64())
