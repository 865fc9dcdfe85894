"""JSON Lines. A nested field is a column named `outer.inner`."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError
from cachesim.trace.containers.lines import Line
from cachesim.trace.containers.rows import Rows
from cachesim.trace.containers.streams import Stream
from cachesim.trace.containers.table import Table
from cachesim.trace.containers.tokenizer import WHOLE_LINES, text_rows

_JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)  # numbers keep every digit


def _object(line: bytes | None) -> dict[str, Any] | None:
    try:
        parsed = _JSON.decode((line or b"").decode(errors="surrogateescape"))
    except (ValueError, RecursionError):
        return None
    return parsed if isinstance(parsed, dict) else None


def _paths(record: dict[str, Any], depth: int = 8) -> Iterator[tuple[str, ...]]:
    for name, value in record.items():
        inner = _paths(value, depth - 1) if isinstance(value, dict) and depth else [()]
        yield from ((name, *path) for path in inner)


def _bytes(values: list[Any]) -> pa.Array:
    """Numbers are text already. Whatever is neither is a null."""
    try:
        return pa.array(
            [value.strip(" ") or None if type(value) is str else None for value in values], pa.large_binary()
        )
    except UnicodeError:
        encoded = [value.strip(" ").encode(errors="surrogatepass") if type(value) is str else None for value in values]
        return pa.array([value or None for value in encoded], pa.large_binary())


def _lists(values: list[Any]) -> pa.Array:
    """A value that is no list counts as a list of one."""
    lists = [value if type(value) is list else [value] for value in values]
    return pa.LargeListArray.from_arrays(
        np.cumsum([0, *map(len, lists)]), _bytes([item for each in lists for item in each])
    )


def json_table(stream: Stream, place: str, first: list[Line]) -> Table:
    """Its columns are the fields of the first objects."""
    paths = list(dict.fromkeys(path for line in first for path in _paths(_object(line.raw) or {})))
    if not paths:
        raise CachesimError(f"{place}, line {first[0].number}: not a JSON object. Write one object on each line.")

    def read(positions: list[int]) -> Iterator[Rows]:
        for rows in text_rows(stream, WHOLE_LINES, [0], place):
            records = [_object(line) for line in rows.columns.pop(0).to_pylist()]
            rows.reject(np.array([record is None for record in records]), lambda row: "it is not one whole JSON object")
            for i in positions:
                values: list[Any] = records
                for name in paths[i]:
                    values = [each.get(name) if type(each) is dict else None for each in values]
                rows.columns[i] = _lists(values) if i in table.lists else _bytes(values)
            yield rows

    table = Table(place, "jsonl", [".".join(path) for path in paths], read)
    return table
