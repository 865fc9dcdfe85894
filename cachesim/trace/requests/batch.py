"""Batches of requests, and an account of what was read."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

READ, WRITE, OTHER = 0, 1, 2


@dataclass
class Batch:
    """One request a row. A page's identity is its values in all of `volumes` and `keys`."""

    keys: list[pa.Array]
    volumes: list[pa.Array]
    operations: np.ndarray | None = None
    sizes: np.ndarray | None = None  # an object's bytes, or those of an extent that lie in this page
    times: pa.Array | None = None
    predictions: list[np.ndarray] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.keys[0])


@dataclass
class Reading:
    """Filled in while a trace is read."""

    format: str = ""
    page_size: int | None = None
    has_object_sizes: bool = False
    size_fault: str | None = None  # why a column that only looked like sizes is not used
    rows: int = 0
    rows_announced: int = 0  # by the parts opened so far, where their format tells
    skipped: Counter[str] = field(default_factory=Counter)
    predictions: list[str] = field(default_factory=list)  # the names of the columns that hold some
    notes: list[str] = field(default_factory=list)
