"""A spreadsheet's last row, named Total, is no request."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cachesim.base.errors import quoted
from cachesim.trace.containers.rows import Rows, plain_array, text_of
from cachesim.trace.containers.table import Table

_LABEL = re.compile(r"(grand |sub)?(totals?|sum)\W*", re.IGNORECASE)


def label_in(fields: list[str]) -> str | None:
    return next((field for field in fields if _LABEL.fullmatch(field.strip())), None)


def values_of(text: str) -> list[float]:
    """What a number may mean, as a point or a comma can be the decimal sign."""
    found, text = [], re.sub(r"[\s'_]", "", text)
    for grouping, decimal in (",.", ".,"):
        if re.fullmatch(rf"[-+]?(\d+|\d{{1,3}}([{grouping}]\d{{3}})+)([{decimal}]\d+)?([eE][-+]?\d+)?", text):
            found.append(float(text.replace(grouping, "").replace(decimal, ".")))
    return found


def is_sum(claimed: str, total: float) -> bool:
    """A sheet adds up what it holds and shows it rounded, so sums of fractions agree only roughly."""
    margins = ((value, 1e-12 if value.is_integer() and total.is_integer() else 2e-3) for value in values_of(claimed))
    return total != 0 and any(abs(value - total) <= margin * abs(total) for value, margin in margins)


def without_total(table: Table, again: Callable[[], Table | None]) -> Table:
    """`again` opens the table anew, if it can. Adding up its columns is left until such a row is seen."""

    def read(positions: list[int]) -> Iterator[Rows]:
        table.identifying = checked.identifying
        batches = table.read(positions)
        held = next(batches, None)
        for rows in batches:
            assert held
            yield held
            held = rows
        if held and len(held.numbers):
            last = (
                table.last_row()
                if table.last_row
                else [text_of(each[-1].as_py()) for each in held.columns.values() if _is_text(each)]
            )
            if label := label_in(last):
                _judge(table, held, label, again())
            yield held

    checked = replace(table, read=read)
    return checked


def _is_text(column: pa.Array) -> bool:
    return any(name in str(column.type) for name in ("string", "binary")) and not pa.types.is_nested(column.type)


def _judge(table: Table, rows: Rows, label: str, again: Table | None) -> None:
    row = f"Its last row, {table.unit} {rows.numbers[-1]}, is named {quoted(label)}"
    if again is None:
        table.notes.append(f"{row}, and counts as a request. If it is a sum, remove it.")
    elif column := _added_up(again, int(rows.numbers[-1])):
        for which, _ in (*rows.faults, *rows.skips):
            which[-1] = False
        rows.usable[-1] = True
        rows.skip(np.arange(len(rows.numbers)) == len(rows.numbers) - 1, "total")
        table.notes.append(f"{row} and adds up column {quoted(column)}, so it is skipped.")


def _added_up(table: Table, last: int) -> str | None:
    """The name of a column whose last value is the sum of the others."""
    totals, claimed = np.zeros(len(table.names)), {}
    for rows in table.read(list(range(len(table.names)))):
        for i, column in rows.columns.items():
            if not pa.types.is_nested(column.type):
                column = plain_array(column)
                totals[i] += _sum(column.filter(rows.usable & (rows.numbers != last)))
                claimed[i] = text_of(column[-1].as_py()) if len(column) else ""
    return next((table.names[i] for i, text in claimed.items() if is_sum(text, float(totals[i]))), None)


def _sum(column: pa.Array) -> float:
    with suppress(pa.ArrowException):
        return float(np.nansum(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)))
    counted = column.value_counts().to_pylist() if _is_text(column) else []
    return sum((values_of(text_of(each["values"])) or [0.0])[0] * each["counts"] for each in counted)
