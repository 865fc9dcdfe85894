"""An open file as a table."""

from collections.abc import Callable, Iterator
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
