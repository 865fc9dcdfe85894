"""What readers hand on: a table's rows, then batches of requests, and an account of what was read."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from cachesim.trace.adapter import Adapter

BATCH_ROWS = 1 << 18
READ, WRITE, OTHER = 0, 1, 2


@dataclass
class Rows:
    """Some rows of a table. Each is used, skipped for a reason, or bad; the first verdict on a row stands."""

    columns: dict[int, pa.Array]
    numbers: np.ndarray  # of the lines, rows or records, from 1
    skips: list[tuple[np.ndarray, str]] = field(default_factory=list)
    faults: list[tuple[np.ndarray, Callable[[int], str]]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.usable = np.ones(len(self.numbers), bool)

    def skip(self, which: np.ndarray, reason: str) -> None:
        if (new := which & self.usable).any():
            self.skips.append((new, reason))
            self.usable &= ~new

    def reject(self, which: np.ndarray, cause: Callable[[int], str]) -> None:
        if (new := which & self.usable).any():
            self.faults.append((new, cause))
            self.usable &= ~new


@dataclass
class Table:
    """`read(positions)` yields those columns. Without a header, the names are "1", "2" and so on."""

    place: str
    format: str
    names: list[str]
    read: Callable[[list[int]], Iterator[Rows]]
    unit: str = "line"
    adapter: Adapter | None = None
    rows: int = 0  # if known beforehand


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
