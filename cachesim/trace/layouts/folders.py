"""Folders named `name=value` are columns, as Arrow, Spark and DuckDB write them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from urllib.parse import unquote_to_bytes

import pyarrow as pa

from cachesim.trace.containers import columns
from cachesim.trace.containers.rows import Rows, text_of
from cachesim.trace.containers.table import Table


def with_folders(table: Table, folders: Sequence[str]) -> Table:
    """A column that the file has too is taken from the file."""
    pairs = [list(map(unquote_to_bytes, folder.encode(errors="surrogateescape").split(b"=", 1))) for folder in folders]
    values = {text_of(pair[0]): pair[1] for pair in pairs if len(pair) == 2 and pair[0]}
    values = {name: value for name, value in values.items() if not columns.matching(name, table.names)}
    if not values:
        return table
    constants = dict(enumerate(values.values(), start=len(table.names)))

    def read(positions: list[int]) -> Iterator[Rows]:
        inside = [i for i in positions if i not in constants] or [0]
        table.identifying = widened.identifying
        for rows in table.read(inside):
            for i in constants.keys() & positions:
                rows.columns[i] = pa.repeat(pa.scalar(constants[i], pa.large_binary()), len(rows.numbers))
            yield rows
            inside[:] = [i for i in inside if i in positions] or inside[:1]

    widened = replace(table, names=[*table.names, *values], read=read, from_folders=len(values))
    return widened
