"""An open file as a table."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from cachesim.trace.containers.rows import Rows
from cachesim.trace.layouts.adapter import Adapter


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
    identifying: Collection[int] = ()  # the columns that are to be keys, for a reader that must know
