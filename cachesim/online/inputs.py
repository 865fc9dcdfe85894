"""Instances as words and as tables, through the trace readers, so that every value knows its line."""

import math
import os
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import numpy as np

from cachesim.base.errors import CachesimError, quoted
from cachesim.online.contest import check_limit
from cachesim.store.load import name_of
from cachesim.trace.containers.streams import as_text, unpacked
from cachesim.trace.layouts import columns
from cachesim.trace.layouts.detect import opened
from cachesim.trace.options import TraceOptions
from cachesim.trace.sources.parts import Part, parts_of

MAX_BYTES = 64 << 20
MAX_CELLS = 2_000_000
LARGEST = 1e15  # beyond it a solver's tolerances swallow small costs
_HEADERS = ("weight", "weights", "cost", "x", "source", "row", "at_least")


def _file(source: Any) -> Part:
    [part, *others] = parts_of(source)
    if others:
        raise CachesimError(f"{source}: it is a folder. Name one file.")
    return part


def number(text: Any, place: str, what: str, signed: bool = False) -> float:
    value = math.nan
    with suppress(ValueError, TypeError):
        value = float(text.replace("_", "x") if isinstance(text, str) else text)
    if value < 0 and not signed:
        raise CachesimError(f"{place}: {what} is negative ({value:g}). Give a number from 0.")
    if abs(value) <= LARGEST:
        return value
    found = "missing" if text is None else quoted(text)
    raise CachesimError(f"{place}: {what} is {found}, not a number of at most {LARGEST:g}. Correct it.")


def whole(text: Any, place: str, what: str, low: int, high: float = math.inf) -> int:
    value = number(text, place, what)
    if not value.is_integer() or not low <= value <= high:
        limits = f"from {low}" + (f" to {high:,}" if high < math.inf else "")
        raise CachesimError(f"{place}: {what} is {quoted(text)}, not a whole number {limits}. Correct it.")
    return int(value)


def lines_of(source: Any) -> list[tuple[str, list[str]]]:
    """The place and the words of each line that is not blank or a comment."""
    part = _file(source)
    with ExitStack() as stack:
        stream = as_text(unpacked(stack.enter_context(part.open()), part.name, stack), part.name)
        content = stream.read(MAX_BYTES + 1)
    check_limit(part.name, len(content), MAX_BYTES, "bytes or more")
    texts = (
        line.decode("utf-8-sig", errors="replace").partition("#")[0] for line in content.rstrip(b"\x1a").splitlines()
    )
    lines = [(f"{part.name}, line {at}", text.split()) for at, text in enumerate(texts, start=1) if text.strip()]
    if not lines:
        raise CachesimError(f"{part.name}: the file is empty. Check that it is the right one.")
    return lines


class Words:
    """For OR-Library files, where line breaks mean nothing."""

    def __init__(self, source: Any) -> None:
        lines = lines_of(source)
        self._words = ((place, word) for place, words in lines for word in words)
        self.place = lines[0][0]

    def word(self, what: str) -> str:
        self.place, word = next(self._words, (self.place, ""))
        if not word:
            raise CachesimError(f"{self.place}: the file ends before {what}, so it is truncated. Copy it again.")
        return word

    def number(self, what: str) -> float:
        return number(self.word(what), self.place, what)

    def whole(self, what: str, low: int, high: float = math.inf) -> int:
        return whole(self.word(what), self.place, what, low, high)

    def end(self) -> None:
        for place, word in self._words:
            raise CachesimError(
                f"{place}: {quoted(word)} follows the end of the instance. Check the counts at the top."
            )


class Sheet(NamedTuple):
    name: str
    names: list[str]  # "1", "2" and so on without a header
    places: list[str]
    rows: list[list[Any]]

    @property
    def has_header(self) -> bool:
        return self.names != columns.numbered(len(self.names))

    def column(self, *names: str) -> int | None:
        return next(iter(columns.matching("|".join(names), self.names)), None)

    def numbers(self, positions: list[int], what: str, signed: bool = False) -> np.ndarray:
        labels = {i: f"{what} in column {quoted(self.names[i])}" for i in positions}
        return np.array(
            [
                [number(row[i], place, labels[i], signed) for i in positions]
                for place, row in zip(self.places, self.rows, strict=True)
            ]
        )


def sheet_of(source: Any, most_columns: int | None = None) -> Sheet:
    """A table in any format that a trace can have, or a 2-D array. Past `most_columns`, only the names are read."""
    name = name_of(source)
    if not isinstance(source, str | os.PathLike):
        array = np.asarray(source, object)
        if array.ndim != 2 or array.size == 0:
            raise CachesimError(f"{name}: not a table. Pass a path, or rows of equal length.")
        check_limit(name, array.size, MAX_CELLS, "cells")
        return Sheet(
            name, columns.numbered(array.shape[1]), [f"{name}, row {i + 1}" for i in range(len(array))], array.tolist()
        )
    with opened(_file(source), None, TraceOptions(key=_HEADERS)) as table:
        sheet = Sheet(name, table.names if table else [], [], [])
        if most_columns and len(sheet.names) > most_columns:
            return sheet
        for rows in table.read(list(range(len(table.names)))) if table else ():
            assert table
            check_limit(name, (len(sheet.rows) + len(rows.numbers)) * len(table.names), MAX_CELLS, "cells or more")
            for which, cause in rows.faults:
                raise CachesimError(
                    f"{name}, {table.unit} {rows.numbers[which.argmax()]}: {cause(int(which.argmax()))}. Correct it."
                )
            values = [column.filter(rows.usable).to_pylist() for column in rows.columns.values()]
            sheet.places.extend(f"{name}, {table.unit} {at}" for at in rows.numbers[rows.usable])
            sheet.rows.extend(
                [each.decode(errors="replace") if isinstance(each, bytes) else each for each in row]
                for row in zip(*values, strict=True)
            )
    if not sheet.rows:
        raise CachesimError(f"{name}: it has no rows. Check that it is the right file.")
    return sheet
