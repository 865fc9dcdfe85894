"""Any trace as a plain Parquet file, one request a row."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cachesim.base.ahead import read_ahead
from cachesim.base.files import StrPath, check_output, replacing
from cachesim.base.messages import progress
from cachesim.store.census import Census
from cachesim.store.load import name_of
from cachesim.store.prepare import no_requests
from cachesim.store.sizes import size_book
from cachesim.trace.containers.rows import BATCH_ROWS
from cachesim.trace.layouts.converted import COLUMNS_KEY, TRACE_VERSION, VERSION_KEY
from cachesim.trace.options import TraceOptions
from cachesim.trace.read import read
from cachesim.trace.requests.batch import Batch, Reading

_OPERATIONS = pa.array(["read", "write", "other"])


def convert(trace: StrPath, output: StrPath, options: TraceOptions) -> dict[str, Any]:
    """A column's type is known only at its end, so the rows are written as read and then copied with their types."""
    check_output(output, [".parquet"], [trace])
    name, reading = name_of(trace), Reading()
    with (
        replacing(output) as final,
        size_book(final.parent) as sizes,
        tempfile.TemporaryFile(dir=final.parent) as filled,
    ):
        draft, census = final.with_suffix(".draft"), Census(name, reading, sizes)
        try:
            batches = (
                batch for batch, _ in map(census.take, read_ahead(read(trace, name, options, reading, with_time=True)))
            )
            types, requests = _write_draft(filter(len, batches), draft)
            if requests == 0:
                raise no_requests(name, reading)
            census.conclude()
            if reading.size_fault:
                types.pop("size", None)
            elif sizes.entries:
                sizes.write_filled(filled, reading)
                filled.seek(0)
            _write_final(draft, final, types, reading, filled if sizes.entries and "size" in types else None)
        finally:
            draft.unlink(missing_ok=True)
    return reading.facts() | {"requests": requests}


def _columns(batch: Batch) -> dict[str, pa.Array]:
    def numbered(name: str, arrays: list[pa.Array]) -> dict[str, pa.Array]:
        return {f"{name}_{i + 1}" if i else name: array for i, array in enumerate(arrays)}

    optional = {
        "operation": None if batch.operations is None else _OPERATIONS.take(batch.operations),
        "size": None if batch.sizes is None else pa.array(batch.sizes),
        "time": batch.times,
    }
    present = {name: column for name, column in optional.items() if column is not None}
    return numbered("key", batch.keys) | numbered("volume", batch.volumes) | present


def _holds(kind: pa.DataType, column: pa.Array, is_key: bool) -> bool:
    """Whether the type keeps every value; for a key, to the letter, so that 007 stays apart from 7."""
    with suppress(pa.ArrowException):
        converted = column.cast(kind)
        if not is_key or not pa.types.is_integer(kind):
            return True
        return bool(pc.all(pc.equal(converted.cast(pa.large_string()).cast(pa.large_binary()), column)).as_py())
    return False


def _write_draft(batches: Iterator[Batch], path: Path) -> tuple[dict[str, list[pa.DataType]], int]:
    """Returns the types that each column could have, best first, and the number of requests."""
    types: dict[str, list[pa.DataType]] = {}
    requests, writer = 0, None
    with ExitStack() as stack, progress("Converting", None) as advance:
        for batch in batches:
            columns = _columns(batch)
            for name, column in columns.items():
                if pa.types.is_integer(column.type) and name != "size":  # parts may differ in width and sign
                    column = columns[name] = column.cast(pa.large_string()).cast(pa.large_binary())
                numbers = [pa.int64(), pa.float64() if name == "time" else pa.uint64()]
                if column.type != pa.large_binary():
                    types.setdefault(name, [column.type])
                else:
                    candidates = types.get(name, [*numbers, pa.string(), pa.binary()])
                    types[name] = [kind for kind in candidates if _holds(kind, column, name != "time")]
            writer = writer or stack.enter_context(pq.ParquetWriter(path, pa.table(columns).schema))
            fitted = [columns.get(each.name, pa.nulls(len(batch))).cast(each.type) for each in writer.schema]
            writer.write_table(pa.table(fitted, writer.schema))
            requests += len(batch)
            advance(len(batch))
    return types, requests


def _write_final(
    draft: Path, path: Path, types: dict[str, list[pa.DataType]], reading: Reading, sizes: IO[bytes] | None
) -> None:
    """`sizes`, if given, replace the draft's."""
    with pq.ParquetFile(draft, pre_buffer=False) as source:
        names = [name for name in source.schema_arrow.names if name in types]
        roles = {role: [name for name in names if name.startswith(role)] for role in ("key", "volume")}
        page_size = None if reading.has_object_sizes else reading.page_size
        metadata = {VERSION_KEY: str(TRACE_VERSION), COLUMNS_KEY: json.dumps(roles | {"page_size": page_size})}
        schema = pa.schema({name: types[name][0] for name in names}, metadata)
        with pq.ParquetWriter(path, schema, compression="zstd", write_page_checksum=True) as writer:
            for batch in source.iter_batches(4 * BATCH_ROWS, columns=names):
                table = pa.table(batch)
                if sizes:
                    filled = pa.array(np.frombuffer(sizes.read(8 * len(table)), np.int64))
                    table = table.set_column(table.schema.get_field_index("size"), "size", filled)
                writer.write_table(table.cast(schema))
