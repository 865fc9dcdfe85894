"""A column of lists, of which each item is a row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cachesim.trace.containers import columns
from cachesim.trace.containers.rows import Rows, mask, plain_array
from cachesim.trace.containers.table import Table
from cachesim.trace.layouts.adapter import Adapter


def with_a_row_an_item(table: Table, adapter: Adapter | None) -> Table:
    """The rows that come of one list keep its number."""
    table.lists = [i for name in (adapter.lists if adapter else ()) for i in columns.matching(name, table.names)][:1]
    if not table.lists:
        return table
    [position] = table.lists

    def read(positions: list[int]) -> Iterator[Rows]:
        for rows in table.read(positions):
            is_list = position in rows.columns and "list<" in str(rows.columns[position].type)[:16]
            yield _spread(rows, position) if is_list else rows

    return replace(table, read=read)


def _spread(rows: Rows, position: int) -> Rows:
    lists = rows.columns.pop(position)
    lengths = lists.cast(pa.large_list(lists.type.value_type)).value_lengths().fill_null(0).to_numpy()
    rows.skip((lengths == 0) & ~mask(lists.is_null()), "empty")
    rows.columns = {i: plain_array(column) for i, column in rows.columns.items()}
    origin = np.repeat(np.arange(len(lengths)), np.maximum(lengths, 1))
    is_item, spread = lengths[origin] > 0, rows.take(origin)
    spread.columns[position] = plain_array(lists.flatten()).take(pa.array(np.cumsum(is_item) - 1, mask=~is_item))
    return spread
