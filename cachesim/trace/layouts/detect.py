"""Tells a file's format from its content, header, first rows or name, and opens it with the right reader."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager

from cachesim.base.errors import CachesimError
from cachesim.trace.containers.streams import Stream, as_text, unpacked
from cachesim.trace.layouts import columns, text, typed
from cachesim.trace.layouts.adapter import Adapter, built_in
from cachesim.trace.layouts.binary import binary_table
from cachesim.trace.layouts.sniff import DELIMITERS, Line, Sniffer, first_lines
from cachesim.trace.layouts.table import Table
from cachesim.trace.options import TraceOptions
from cachesim.trace.sources.parts import Part
from cachesim.trace.sources.remote import is_url


@contextmanager
def opened(part: Part, adapter: Adapter | None, options: TraceOptions) -> Iterator[Table | None]:
    """None for a file with nothing in it."""
    with ExitStack() as stack:
        stream = unpacked(stack.enter_context(part.open()), part.name, stack)
        yield _table(stream, part.name, adapter, options, stack) if stream.peek(1) else None


def _table(
    stream: Stream, place: str, adapter: Adapter | None, options: TraceOptions, stack: ExitStack
) -> Table | None:
    head, asked = stream.peek(8), (options.format or "").lower()
    name = re.sub(
        r"(\.(gz|zst|zstd|xz|bz2|lz4|zip))+$", "", place.lower().partition("?")[0] if is_url(place) else place.lower()
    )
    if adapter and adapter.reader == "binary":
        return binary_table(stream, place, adapter)
    if re.match(rb"PAR1[\x00-\x1f]", head) or asked == "parquet" or (name.endswith(".parquet") and not asked):
        if not head.startswith(b"PAR1"):
            raise CachesimError(f"{place}: not a Parquet file. Check it, or name its real format with `--format`.")
        return _recognised(typed.parquet_table(stream.seekable_copy(stack), place), adapter, options)
    if not asked:
        adapter = _one(
            place,
            (each for each in built_in().values() if name.endswith(tuple(map(str.lower, each.recognise.endings)))),
        )
        if adapter and adapter.reader == "binary":
            return binary_table(stream, place, adapter)
    if head.startswith((b"ARROW1\0\0", b"\xff\xff\xff\xff")) or asked == "arrow":
        return _recognised(typed.arrow_table(stream.seekable_copy(stack), place), adapter, options)
    stream = as_text(stream, place)
    if re.search(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]", start := stream.peek(4096)) and (
        b"\0" in start or not start.isascii()
    ):
        raise CachesimError(
            f"{place}: a binary file of unknown layout. Name it with `--format`; see 'cachesim formats'."
        )
    lines = first_lines(stream, place)
    return _text_table(stream, place, lines, adapter, options) if lines else None


def _text_table(stream: Stream, place: str, lines: list[Line], adapter: Adapter | None, options: TraceOptions) -> Table:
    asked = (options.format or "").lower()
    body = [line for line in lines if not line.is_comment] or lines
    looks_like_json = re.match(r'\s*\{\s*["}]', body[0].text)
    if asked == "jsonl" or (adapter.reader == "jsonl" if adapter else looks_like_json and not asked):
        if not (paths := text.json_fields(body)):
            raise CachesimError(f"{place}, line {body[0].number}: not a JSON object. Write one object on each line.")
        adapter = adapter or (None if asked else _by_header(place, [".".join(path) for path in paths]))
        return text.json_table(stream, place, paths, adapter)
    if not asked and not adapter:
        if re.match(r'\[\s*($|[{"]|\d+,)', body[0].text) or body[0].text == "{":
            raise CachesimError(f"{place}: one JSON document, not JSON Lines. Write one object a line: jq -c '.[]'.")
        adapter = _one(
            place, (each for each in built_in().values() if each.reader == "pattern" and _rows_match(each, body))
        )
    if adapter and adapter.reader == "pattern":
        return text.pattern_table(stream, place, adapter)
    dialect, names = Sniffer(lines, place, options, adapter).layout()
    if not asked and not adapter:
        candidates = (each for each in built_in().values() if each.reader == "delimited")
        if names is not None:
            adapter = _by_header(place, names)
        elif dialect.width == 1:
            adapter = built_in()["keys"]
        else:
            adapter = _one(place, (each for each in candidates if _rows_match(each, body)))
    return text.delimited_table(stream, place, dialect, names, adapter)


def _recognised(table: Table, adapter: Adapter | None, options: TraceOptions) -> Table:
    """A public layout keeps its meaning in Parquet or Arrow."""
    if not table.adapter:
        table.adapter = adapter or (None if options.format else _by_header(table.place, table.names))
        if table.adapter and table.adapter.lists:
            table.adapter = None
        elif table.adapter:
            table.format += f" ({table.adapter.name})"
    return table


def _by_header(place: str, names: list[str]) -> Adapter | None:
    headers = ((each, each.recognise.header) for each in built_in().values() if each.recognise.header)
    return _one(place, (each for each, header in headers if all(columns.matching(name, names) for name in header)))


def _rows_match(adapter: Adapter, lines: list[Line]) -> bool:
    """A pattern format is told by one of its first lines; a delimited one by most, with commas between the fields."""
    if not adapter.recognise.rows:
        return False
    shape = re.compile(adapter.recognise.rows)
    if adapter.reader == "pattern":
        return any(shape.fullmatch(line.text[:1000].strip()) for line in lines[:10])
    lines = lines[:20]
    return any(
        2 * sum(bool(shape.fullmatch(",".join(line.fields(each))[:1000])) for line in lines) >= len(lines)
        for each in DELIMITERS
    )


def _one(place: str, adapters: Iterable[Adapter]) -> Adapter | None:
    found = list(adapters)
    if len(found) > 1:
        raise CachesimError(f"{place}: it could be {' or '.join(each.name for each in found)}. Choose with `--format`.")
    return found[0] if found else None
