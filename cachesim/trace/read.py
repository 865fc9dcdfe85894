"""A trace's parts, as batches of requests."""

import os
from collections.abc import Iterator
from typing import Any

from cachesim.base.errors import CachesimError
from cachesim.trace.layouts import columns
from cachesim.trace.layouts.adapter import adapter_for
from cachesim.trace.layouts.detect import opened
from cachesim.trace.layouts.memory import memory_table
from cachesim.trace.layouts.roles import roles_in
from cachesim.trace.layouts.table import Table
from cachesim.trace.options import MAX_REQUESTS, TraceOptions, too_many_requests
from cachesim.trace.requests import values
from cachesim.trace.requests.batch import Batch, Reading
from cachesim.trace.requests.making import Requests
from cachesim.trace.sources.parts import parts_of


def read(trace: Any, name: str, options: TraceOptions, reading: Reading, with_time: bool = False) -> Iterator[Batch]:
    requests, first = Requests(options, reading), None
    for table in _tables(trace, name, options):
        reading.rows_announced = min(reading.rows_announced + table.rows, options.limit or 2**63)
        if reading.rows_announced > MAX_REQUESTS:
            raise too_many_requests(name)
        roles = roles_in(table, options, with_time)
        reading.format, reading.page_size = table.format, roles.page_size
        reading.notes = [roles.note] if roles.note else []
        reading.has_object_sizes = bool(roles.size) and (roles.page_size is None or bool(roles.key and options.size))
        keyed_by = [columns.plain(table.names[i]) for i in (*roles.volume, *roles.key) if len(table.names) > 1]
        table.identifying = *roles.volume, *roles.key
        for rows in table.read(roles.positions):
            for batch in requests.of(table, roles, rows):
                shape = (
                    keyed_by,
                    list(map(values.is_text, batch.volumes + batch.keys)),
                    roles.page_size,
                    bool(roles.size),
                )
                if shape != (first := first or shape):
                    raise CachesimError(
                        f"{table.place}: its columns differ in name or type from the first part's. "
                        "Keep only the parts of one trace in the folder."
                    )
                yield batch
            if requests.is_done:
                return


def _tables(trace: Any, name: str, options: TraceOptions) -> Iterator[Table]:
    if not isinstance(trace, str | os.PathLike):
        yield memory_table(trace, name, options)
        return
    adapter = adapter_for(options.format)
    for part in parts_of(trace):
        with opened(part, adapter, options) as table:
            if table:
                yield table
