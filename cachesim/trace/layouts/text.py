"""Text tables: fields between delimiters, lines that match a pattern, and JSON Lines."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError, printable
from cachesim.trace.containers.rows import Rows, mask
from cachesim.trace.containers.streams import Stream
from cachesim.trace.containers.tokenizer import Dialect, text_rows
from cachesim.trace.layouts import columns
from cachesim.trace.layouts.adapter import Adapter
from cachesim.trace.layouts.sniff import Line
from cachesim.trace.layouts.table import Table

_WHOLE_LINES = Dialect(has_quotes=False)
_JSON = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)  # numbers keep every digit


def _skip_ignored(rows: Rows, column: pa.Array, adapter: Adapter) -> None:
    import pyarrow.compute as pc

    for reason, pattern in adapter.ignore.items():
        rows.skip(mask(pc.match_substring_regex(column, pattern)), reason)


def _bad_pattern(adapter: Adapter, error: Exception) -> CachesimError:
    return CachesimError(f"The format {adapter.name} has a pattern that RE2 refuses ({printable(error)}). Rewrite it.")


def delimited_table(
    stream: Stream, place: str, dialect: Dialect, names: list[str] | None, adapter: Adapter | None
) -> Table:
    if adapter and adapter.columns:
        request = adapter.request
        needed = [*request.key, *request.size, *request.volume, *filter(None, (request.offset, request.operation))]
        if names is None or not all(columns.matching(name, names) for name in needed):
            names = adapter.columns  # a header in other words does not change the order
            dialect = replace(dialect, width=len(names))
        dialect = replace(dialect, more_columns=adapter.more_columns)

    def read(positions: list[int]) -> Iterator[Rows]:
        for rows in text_rows(stream, dialect, positions, place):
            if adapter and adapter.ignore:
                try:
                    _skip_ignored(rows, rows.columns[positions[0]], adapter)
                except pa.ArrowInvalid as error:
                    raise _bad_pattern(adapter, error) from None
            yield rows

    format = adapter.name if adapter else "tsv" if dialect.delimiter == "\t" else "csv"
    return Table(place, format, names or columns.numbered(dialect.width), read, adapter=adapter)


def pattern_table(stream: Stream, place: str, adapter: Adapter) -> Table:
    import pyarrow.compute as pc

    names = list(re.compile(adapter.pattern).groupindex)

    def read(positions: list[int]) -> Iterator[Rows]:
        for rows in text_rows(stream, _WHOLE_LINES, [0], place):
            try:
                _skip_ignored(rows, rows.columns[0], adapter)
                matches = pc.extract_regex(rows.columns[0], adapter.pattern)
            except pa.ArrowInvalid as error:
                raise _bad_pattern(adapter, error) from None
            rows.reject(mask(matches.is_null()), lambda row: f"it is not a line of the format {adapter.name}")
            groups = {i: pc.struct_field(matches, names[i]) for i in positions}
            rows.columns = {
                i: pc.if_else(pc.equal(pc.binary_length(each), 0), None, each) for i, each in groups.items()
            }
            yield rows

    return Table(place, adapter.name, names, read, adapter=adapter)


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


def json_fields(lines: list[Line]) -> list[tuple[str, ...]]:
    """The fields of the first objects, nested ones included."""
    return list(dict.fromkeys(path for line in lines for path in _paths(_object(line.raw) or {})))


def _bytes(values: list[Any]) -> pa.Array:
    """Numbers are text already. Whatever is neither is a null."""
    try:
        return pa.array(
            [value.strip(" ") or None if type(value) is str else None for value in values], pa.large_binary()
        )
    except UnicodeError:
        encoded = [value.strip(" ").encode(errors="surrogatepass") if type(value) is str else None for value in values]
        return pa.array([value or None for value in encoded], pa.large_binary())


def json_table(stream: Stream, place: str, paths: list[tuple[str, ...]], adapter: Adapter | None) -> Table:
    names = [".".join(path) for path in paths]
    lists = [i for name in (adapter.lists if adapter else ()) for i in columns.matching(name, names)]

    def read(positions: list[int]) -> Iterator[Rows]:
        for rows in text_rows(stream, _WHOLE_LINES, [0], place):
            records = [_object(line) for line in rows.columns[0].to_pylist()]
            rows.reject(np.array([record is None for record in records]), lambda row: "it is not one whole JSON object")
            values: dict[int, list[Any]] = {}
            for i in positions:
                values[i] = records
                for name in paths[i]:
                    values[i] = [each.get(name) if type(each) is dict else None for each in values[i]]
            if lists and lists[0] in values:
                rows = _one_row_an_item(rows, values, lists[0])
            rows.columns = {i: _bytes(column) for i, column in values.items()}
            yield rows

    return Table(place, adapter.name if adapter else "jsonl", names, read, adapter=adapter)


def _one_row_an_item(rows: Rows, values: dict[int, list[Any]], position: int) -> Rows:
    rows.skip(np.array([value == [] for value in values[position]]), "empty")
    items = [value if value and type(value) is list else [value] for value in values[position]]
    origin = np.repeat(np.arange(len(items)), list(map(len, items)))
    for i, column in values.items():
        values[i] = (
            [item for each in items for item in each] if i == position else [column[row] for row in origin.tolist()]
        )
    expanded = Rows({}, rows.numbers[origin])
    for which, reason in rows.skips:
        expanded.skip(which[origin], reason)
    for which, cause in rows.faults:
        expanded.reject(which[origin], lambda row, cause=cause: cause(origin[row]))  # type: ignore[misc]
    return expanded
