"""Parquet and Arrow files. A field of a struct is a column named `outer.inner`."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.containers.rows import BATCH_ROWS, Rows
from cachesim.trace.containers.streams import damaged
from cachesim.trace.layouts.adapter import Adapter, Operations, Request
from cachesim.trace.layouts.table import Table

TRACE_VERSION = 1
VERSION_KEY, COLUMNS_KEY = "cachesim.trace_version", "cachesim.columns"
_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


def flat(table: pa.Table) -> pa.Table:
    while any(pa.types.is_struct(column.type) for column in table.schema):
        table = table.flatten()
    return table


def numbered_rows(tables: Iterable[pa.Table], positions: list[int]) -> Iterator[Rows]:
    done = 0
    for table in filter(len, tables):
        arrays = (each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in table.columns)
        yield Rows(dict(zip(positions, arrays, strict=True)), np.arange(done + 1, done + len(table) + 1))
        done += len(table)


@contextmanager
def _reporting_damage(place: str, what: str) -> Iterator[None]:
    try:
        yield
    except CachesimError:
        raise
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise damaged(place, what, error) from None


def parquet_table(file: IO[bytes], place: str) -> Table:
    import pyarrow.parquet as pq

    with _reporting_damage(place, "Parquet file"):
        # A small buffer streams each row group, however large.
        parquet = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True)
        names = flat(parquet.schema_arrow.empty_table()).schema.names
        adapter = _converted(parquet.schema_arrow.metadata or {}, names, place)

    def tables(wanted: list[str]) -> Iterator[pa.Table]:
        rows = 0
        with _reporting_damage(place, "Parquet file"):
            for batch in parquet.iter_batches(BATCH_ROWS, columns=wanted, use_threads=False):
                rows += len(batch)
                yield flat(pa.table(batch)).select(wanted)
            if rows != parquet.metadata.num_rows:
                raise ValueError(f"{rows:,} of its {parquet.metadata.num_rows:,} rows could be read")

    def read(positions: list[int]) -> Iterator[Rows]:
        return numbered_rows(tables([names[i] for i in positions]), positions)

    return Table(place, "parquet", names, read, "row", adapter, parquet.metadata.num_rows)


def _converted(metadata: dict[bytes, bytes], names: list[str], place: str) -> Adapter | None:
    """The meaning of the columns that `cachesim convert` wrote."""
    version = metadata.get(VERSION_KEY.encode(), b"1")
    if version != str(TRACE_VERSION).encode():
        raise CachesimError(f"{place}: it has trace format {quoted(version)}, from a later cachesim. Upgrade cachesim.")
    if COLUMNS_KEY.encode() not in metadata:
        return None
    stored = json.loads(metadata[COLUMNS_KEY.encode()])
    request = Request(
        key=stored["key"],
        volume=stored["volume"],
        size=["size"] if "size" in names else [],
        operation="operation" if "operation" in names else "",
        time="time",
    )
    codes = Operations(read=["read"], write=["write"], other=["other"])
    return Adapter(name="parquet", page_size=int(stored["page_size"] or 0), request=request, operations=codes)


def arrow_table(file: IO[bytes], place: str) -> Table:
    with _reporting_damage(place, "Arrow file"):
        is_stream = file.read(6) != b"ARROW1"
        file.seek(-len(_END_OF_STREAM), os.SEEK_END)
        if is_stream and file.read() != _END_OF_STREAM:  # Arrow would take a cut between two batches for the end
            raise ValueError("it has no end marker; if it is not Arrow, pass `--format`")
        file.seek(0)
        reader = pa.ipc.open_stream(file) if is_stream else pa.ipc.open_file(file)
        names = flat(reader.schema.empty_table()).schema.names

    def tables(positions: list[int]) -> Iterator[pa.Table]:
        with _reporting_damage(place, "Arrow file"):
            for batch in reader if is_stream else map(reader.get_batch, range(reader.num_record_batches)):
                batch.validate(full=True)
                yield from map(pa.table, flat(pa.table(batch)).select(positions).to_batches(BATCH_ROWS))

    return Table(place, "arrow", names, lambda positions: numbered_rows(tables(positions), positions), "row")
