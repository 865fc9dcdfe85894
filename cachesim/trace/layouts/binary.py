"""Files of fixed-size records."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError
from cachesim.trace.containers.rows import BATCH_ROWS, Rows
from cachesim.trace.containers.streams import Stream
from cachesim.trace.layouts.adapter import Adapter
from cachesim.trace.layouts.table import Table


def binary_table(stream: Stream, place: str, adapter: Adapter) -> Table:
    order = ">" if adapter.big_endian else "<"
    record = np.dtype([(f"f{i}", f"{order}{kind[0]}{int(kind[1:]) // 8}") for i, kind in enumerate(adapter.types)])

    def column(records: np.ndarray, position: int) -> np.ndarray:
        return records[f"f{position}"].astype(record[position].newbyteorder("="))

    def read(positions: list[int]) -> Iterator[Rows]:
        done = 0
        while block := stream.read(BATCH_ROWS * record.itemsize):
            records = np.frombuffer(block, record, len(block) // record.itemsize)
            for name, wanted in adapter.require.items():
                found = column(records, adapter.columns.index(name))
                if (wrong := found != wanted).any():
                    raise CachesimError(
                        f"{place}, record {done + wrong.argmax() + 1}: it has {name} {found[wrong.argmax()]}, and "
                        f"{adapter.name} is read only with {name} {wanted}. "
                        "Check `--format`, or write an adapter for it."
                    )
            yield Rows({i: pa.array(column(records, i)) for i in positions}, done + 1 + np.arange(len(records)))
            done += len(records)
            if extra := len(block) % record.itemsize:
                raise CachesimError(
                    f"{place}, record {done + 1}: truncated after {extra} of its {record.itemsize} bytes. "
                    "Copy the file again, or check its `--format`."
                )

    return Table(place, adapter.name, adapter.columns, read, "record", adapter)
