"""Fields between delimiters."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from cachesim.trace.containers import columns
from cachesim.trace.containers.lines import lines_in
from cachesim.trace.containers.rows import Rows
from cachesim.trace.containers.sniff import Sniffed
from cachesim.trace.containers.table import Table
from cachesim.trace.containers.tokenizer import text_rows
from cachesim.trace.layouts.adapter import Adapter
from cachesim.trace.layouts.head import Head
from cachesim.trace.layouts.readers.pattern import skip_ignored


def tables(head: Head, adapter: Adapter) -> Iterable[Table]:
    is_told_by_content = not head.asked and not adapter.recognise.rows and not adapter.recognise.endings
    sniffed = head.sniffed if is_told_by_content else head.sniffed_as(adapter)
    dialect, names = replace(sniffed.dialect, has_quotes=adapter.quotes), sniffed.names
    if adapter.columns:
        request = adapter.request
        needed = [*request.key, *request.size, *request.volume, *filter(None, (request.offset, request.operation))]
        if names is None or not all(columns.matching(name, names) for name in needed if not name.endswith("?")):
            names = adapter.columns  # a header in other words does not change the order
            dialect = replace(dialect, width=len(names))
        [surplus, *_] = columns.matching(adapter.may_hold_delimiter, names) or [-1]
        dialect = replace(dialect, more_columns=adapter.more_columns, surplus=surplus)
    table = table_of(head, replace(sniffed, dialect=dialect, names=names))

    def read(positions: list[int]) -> Iterator[Rows]:
        first = positions[0]
        for rows in table.read(positions):
            skip_ignored(rows, rows.columns[first], adapter)
            yield rows

    return [replace(table, read=read) if adapter.ignore else table]


def table_of(head: Head, sniffed: Sniffed) -> Table:
    dialect, tail = sniffed.dialect, b""

    def blocks() -> Iterator[bytes]:
        nonlocal tail
        for block in head.text:
            tail = (tail + block[-4096:])[-4096:]
            yield block

    table = Table(
        head.place,
        "tsv" if dialect.delimiter == "\t" else "csv",
        sniffed.names or columns.numbered(dialect.width),
        lambda positions: text_rows(blocks(), dialect, positions, head.place),
    )
    table.notes, table.delimiter, table.splits_at = sniffed.notes, dialect.delimiter, sniffed.splits_at
    table.last_row = lambda: [field for line in lines_in(tail)[-1:] for field in line.fields(dialect.delimiter)]
    return table
