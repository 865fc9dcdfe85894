"""Records of a fixed size, and libCacheSim's lcs, whose header says which."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from cachesim.base.errors import CachesimError
from cachesim.trace.containers.records import record_table
from cachesim.trace.containers.rows import Rows
from cachesim.trace.containers.table import Table
from cachesim.trace.layouts.adapter import Adapter
from cachesim.trace.layouts.head import Head

_LCS_HEADER = struct.Struct("<8sQ8xq8152x8s")  # magic, version, number of requests, magic
_LCS_3 = {"time": ("<u4", 0), "key": ("<u8", 4), "size": ("<i8", 12), "operation": ("u1", 20), "ttl": ("<u4", 24)}
# By version: each field's type and offset, and the bytes of a record. From version 4 on, features follow.
_LCS = {
    1: ({"time": ("<u4", 0), "key": ("<u8", 4), "size": ("<u4", 12)}, 24),
    2: ({"time": ("<u4", 0), "key": ("<u8", 4), "size": ("<u4", 12), "operation": ("u1", 16)}, 28),
    **{version: (_LCS_3, 36 + 4 * features) for version, features in enumerate((0, 1, 2, 4, 8, 16), start=3)},
}


def tables(head: Head, adapter: Adapter) -> Iterable[Table]:
    return [record_table(head.stream, head.place, adapter.name, np.dtype(adapter.record), adapter.require)]


def lcs_tables(head: Head, adapter: Adapter) -> Iterable[Table]:
    header, magic = head.stream.read(_LCS_HEADER.size), bytes.fromhex(adapter.recognise.magic)
    if header.startswith(magic[: len(header)]) and len(header) < _LCS_HEADER.size:
        raise CachesimError(f"{head.place}: truncated within its header. Copy the file again.")
    first, version, announced, last = _LCS_HEADER.unpack(header.ljust(_LCS_HEADER.size))
    if not first == last == magic:
        raise CachesimError(
            f"{head.place}: it has no lcs header of {_LCS_HEADER.size:,} bytes. If an early libCacheSim wrote it, "
            "convert it again with a current one. Else check its `--format`."
        )
    if version not in _LCS:
        raise CachesimError(
            f"{head.place}: it has lcs version {version}, and 1 to {max(_LCS)} are read. Convert it to one of those."
        )
    fields, size = _LCS[version]
    kinds, offsets = zip(*fields.values(), strict=True)
    record = np.dtype({"names": list(fields), "formats": kinds, "offsets": offsets, "itemsize": size})
    table = record_table(head.stream, head.place, adapter.name, record, {})

    def read(positions: list[int]) -> Iterator[Rows]:
        found = 0
        for rows in table.read(positions):
            found += len(rows.numbers)
            yield rows
        if found < announced:
            raise CachesimError(
                f"{head.place}: truncated after {found:,} of its {announced:,} records. Copy the file again."
            )

    return [replace(table, read=read)]
