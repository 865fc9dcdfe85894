"""Typed tables: Parquet files, and traces that are already in memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cachesim.base.errors import CachesimError, printable, quoted
from cachesim.trace.batch import BATCH_ROWS
from cachesim.trace.source import Part, unreadable


@dataclass
class Table:
    """`read(names)` yields those columns, some rows at a time. A field of a struct is named `outer.inner`."""

    name: str
    format: str
    schema: pa.Schema
    rows: int
    read: Callable[[list[str]], Iterator[pa.Table]]


def _flat(table: pa.Table) -> pa.Table:
    while any(pa.types.is_struct(column.type) for column in table.schema):
        table = table.flatten()
    return table


def parquet_table(part: Part) -> Table:
    try:
        with part.path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        raise unreadable(part.name, error) from None
    if not magic:
        raise CachesimError(f"{part.name}: the file is empty, so it has no requests. Check how it was written.")
    if magic != b"PAR1":
        raise CachesimError(f"{part.name}: not a Parquet file. Convert it to Parquet first.")

    def damaged(error: Exception) -> CachesimError:
        detail = printable(str(error).partition("\n")[0][:120])
        return CachesimError(
            f"{part.name}: the Parquet file is truncated or damaged ({detail}). Copy or write it again."
        )

    try:
        # A small buffer streams each row group, however large.
        parquet = pq.ParquetFile(part.path, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True)
        schema = _flat(parquet.schema_arrow.empty_table()).schema
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(error) from None

    def read(names: list[str]) -> Iterator[pa.Table]:
        rows = 0
        try:
            for batch in parquet.iter_batches(BATCH_ROWS, columns=names, use_threads=False):
                rows += len(batch)
                yield _flat(pa.table(batch))
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None
        if rows != parquet.metadata.num_rows:
            raise damaged(ValueError(f"{rows:,} of its {parquet.metadata.num_rows:,} rows could be read"))

    return Table(part.name, "parquet", schema, parquet.metadata.num_rows, read)


def memory_table(trace: Any, name: str) -> Table:
    table = _flat(_as_arrow(trace, name))

    def read(names: list[str]) -> Iterator[pa.Table]:
        return (pa.table(batch) for batch in table.select(names).to_batches(BATCH_ROWS))

    return Table(name, "memory", table.schema, len(table), read)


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
    if set(map(type, values)) - {type(None)} in ({int}, {str}, {bytes}, {float}):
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
