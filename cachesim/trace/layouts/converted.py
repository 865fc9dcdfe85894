"""The Parquet files that `cachesim convert` and `generate` write say what their columns mean."""

import json

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.containers.streams import damaged
from cachesim.trace.containers.table import Table
from cachesim.trace.layouts.adapter import Adapter, Operations, Request

TRACE_VERSION = 1
VERSION_KEY, COLUMNS_KEY = "cachesim.trace_version", "cachesim.columns"


def adapter_of(table: Table) -> Adapter | None:
    version = table.metadata.get(VERSION_KEY.encode(), b"1")
    if version != str(TRACE_VERSION).encode():
        raise CachesimError(
            f"{table.place}: it has trace format {quoted(version)}, from a later cachesim. Upgrade cachesim."
        )
    if COLUMNS_KEY.encode() not in table.metadata:
        return None
    try:
        stored = json.loads(table.metadata[COLUMNS_KEY.encode()])
        key, volume, page_size = stored["key"], stored["volume"], int(stored["page_size"] or 0)
    except (ValueError, LookupError, TypeError) as error:
        raise damaged(table.place, "Parquet file", error) from None
    request = Request(key=key, volume=volume, size=["size?"], operation="operation?", time=["time"])
    codes = Operations(read=["read"], write=["write"], other=["other"])
    return Adapter(name="parquet", page_size=page_size, request=request, operations=codes)
