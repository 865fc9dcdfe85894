"""Files of fixed-size records."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError
from cachesim.trace.containers.rows import BATCH_ROWS, Rows
from cachesim.trace.containers.streams import Stream
from cachesim.trace.containers.table import Table


def record_table(stream: Stream, place: str, format: str, record: np.dtype, required: Mapping[str, int]) -> Table:
    """`required` has the values that fields must have."""
    names = list(record.names or ())

    def read(positions: list[int]) -> Iterator[Rows]:
        done = 0
        while block := stream.read(BATCH_ROWS * record.itemsize):
            records = np.frombuffer(block, record, len(block) // record.itemsize)
            for name, wanted in required.items():
                if (wrong := records[name] != wanted).any():
                    raise CachesimError(
                        f"{place}, record {done + wrong.argmax() + 1}: it has {name} {records[name][wrong.argmax()]}, "
                        f"and {format} is read only with {name} {wanted}. Check `--format`, or write an adapter for it."
                    )
            columns = {i: pa.array(records[names[i]].astype(record[i].newbyteorder("="))) for i in positions}
            yield Rows(columns, done + 1 + np.arange(len(records)))
            done += len(records)
            if extra := len(block) % record.itemsize:
                raise CachesimError(
                    f"{place}, record {done + 1}: truncated after {extra} of its {record.itemsize} bytes. "
                    "Copy the file again, or check its `--format`."
                )

    return Table(place, format, names, read, "record")
