"""A trace's rows as batches of requests."""

import os
from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace import columns
from cachesim.trace.batch import Batch, Reading
from cachesim.trace.options import MAX_REQUESTS, TraceOptions, too_many_requests
from cachesim.trace.source import parts_of
from cachesim.trace.tables import Table, memory_table, parquet_table


def read(trace: Any, name: str, options: TraceOptions, reading: Reading) -> Iterator[Batch]:
    is_path = isinstance(trace, str | os.PathLike)
    made, first = 0, None
    for table in map(parquet_table, parts_of(trace)) if is_path else [memory_table(trace, name)]:
        if table.rows > MAX_REQUESTS and not options.limit:
            raise too_many_requests(name)
        reading.format = table.format
        names = _key_columns(table, options.key)
        keyed_by = [(columns.plain(each), _is_text(table.schema.field(each).type)) for each in names]
        if keyed_by != (first := first or keyed_by):
            raise CachesimError(
                f"{table.name}: its key differs in name or type from the first part's. Make them agree."
            )
        done = 0
        for rows in table.read(names):
            batch = _requests(table, rows.select(names), done, options, reading, made)
            done, made = done + len(rows), made + len(batch)
            yield batch
            if made == options.limit:
                return


def _requests(table: Table, rows: pa.Table, done: int, options: TraceOptions, reading: Reading, made: int) -> Batch:
    keys = {name: _exact(rows[name].combine_chunks(), name, table.name) for name in rows.schema.names}
    valid = reduce(np.logical_and, (key.is_valid().to_numpy(zero_copy_only=False) for key in keys.values()))
    if options.limit:
        valid = valid[: np.searchsorted(np.cumsum(valid), options.limit - made) + 1]
    reading.rows += len(valid)
    if valid.all():
        return Batch(keys).head(len(valid))
    if not options.skip_bad_rows:
        raise CachesimError(f"{table.name}, row {done + valid.argmin() + 1}: the key is null. Pass --skip-bad-rows.")
    reading.skipped["bad"] += int((~valid).sum())
    return Batch({name: key[: len(valid)].filter(valid) for name, key in keys.items()})


def _is_text(kind: pa.DataType) -> bool:
    return not pa.types.is_integer(getattr(kind, "value_type", kind))


def _exact(column: pa.Array, name: str, place: str) -> pa.Array:
    """The column as integers or bytes, with equal values equal and no others."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _exact(column.dictionary, name, place).take(column.indices)
    if pa.types.is_floating(kind) or pa.types.is_nested(kind):
        raise CachesimError(
            f"{place}: the key {quoted(name)} is floating-point or nested. Store it as integers or text."
        )
    if pa.types.is_integer(kind):
        return column
    if pa.types.is_decimal(kind) or pa.types.is_temporal(kind) or pa.types.is_boolean(kind):
        column = column.cast(pa.large_string())
    return getattr(column, "storage", column).cast(pa.large_binary())


def _key_columns(table: Table, asked: tuple[str, ...]) -> list[str]:
    names = table.schema.names
    found = [columns.named(each, names, table.name) for each in asked] or columns.usual("key", names)
    if asked or len(found) == 1 or len(names) == 1:
        return list(dict.fromkeys(names[i] for i in found or [0]))
    raise CachesimError(f"{table.name}: name the column that identifies a page with --key. {columns.listing(names)}")
