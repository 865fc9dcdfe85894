"""A column's values as keys, numbers or operations. Whatever does not fit marks its row as bad."""

import math
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.containers.rows import Rows, mask
from cachesim.trace.layouts.adapter import Operations
from cachesim.trace.requests.batch import OTHER, READ, WRITE

SKIP, UNKNOWN = 3, 4


def is_text(column: pa.Array) -> bool:
    return any(name in str(column.type) for name in ("string", "binary"))


def _decoded(column: pa.Array) -> pa.Array:
    column = getattr(column, "storage", column)
    if pa.types.is_string_view(column.type) or pa.types.is_binary_view(column.type):
        return column.cast(pa.large_binary())
    return _decoded(column.dictionary).take(column.indices) if pa.types.is_dictionary(column.type) else column


def _shown(column: pa.Array, row: int) -> str:
    value = column[row].as_py()
    return "empty" if value in (None, b"", "") else quoted(value)


def keys(rows: Rows, position: int, name: str, place: str) -> pa.Array:
    """Integers or text, with equal values equal and no others."""
    column = _decoded(rows.columns[position])
    kind = column.type
    if pa.types.is_floating(kind) or pa.types.is_nested(kind):
        what = "floating-point, which may have lost digits" if pa.types.is_floating(kind) else "a list or a map"
        raise CachesimError(f"{place}: the key {quoted(name)} is {what}. Store it as integers or text.")
    if column.null_count:
        rows.reject(mask(column.is_null()), lambda row: f"the key {quoted(name)} is null or empty")
    if pa.types.is_integer(kind):
        return column
    return (column if is_text(column) else column.cast(pa.large_string())).cast(pa.large_binary())


def _each_distinct(column: pa.Array, convert: Callable[[str], object], dtype: type) -> np.ndarray:
    """Converts each distinct value once, from its text."""
    encoded = column.dictionary_encode(null_encoding="encode")
    values = encoded.dictionary.to_pylist()
    texts = (
        value.decode(errors="replace") if isinstance(value, bytes) else "" if value is None else str(value)
        for value in values
    )
    return np.array([convert(text.strip()) for text in texts], dtype)[encoded.indices.to_numpy()]


def _whole(text: str, is_hex: bool) -> int:
    """The number from 0 to 2^64 - 1 that a text spells, or -1. A spreadsheet's 4096.0 is exact; its 1.2E+11 is not."""
    if match := re.fullmatch(r"(?:0[xX])?([0-9a-fA-F]{1,16})" if is_hex else r"0[xX]([0-9a-fA-F]{1,16})", text):
        return int(match[1], 16)
    match = None if is_hex else re.fullmatch(r"\+?0*([0-9]{1,20})(\.00?)?", text)
    return int(match[1]) if match and int(match[1]) < (2**53 if match[2] else 2**64) else -1


def whole_numbers(rows: Rows, position: int, what: str, is_hex: bool = False) -> np.ndarray:
    """As unsigned 64-bit integers; 0 in rows that are not usable."""
    given = column = _decoded(rows.columns[position])
    if is_text(column) and not is_hex:
        with suppress(pa.ArrowInvalid):
            column = (column if rows.usable.all() else _null_unless(rows.usable, column)).cast(pa.uint64())
    if pa.types.is_integer(column.type):
        values = (column.fill_null(0) if column.null_count else column).to_numpy()
        bad = (values < 0) | mask(column.is_null())
    else:
        values = _each_distinct(column, lambda text: _whole(text, is_hex), object)
        bad = values < 0
    rows.reject(bad, lambda row: f"the {what} is {_shown(given, row)}, not a whole number from 0")
    return np.where(rows.usable, values, 0).astype(np.uint64)


def _null_unless(keep: np.ndarray, column: pa.Array) -> pa.Array:
    return column.take(pa.array(np.arange(len(keep)), mask=~keep))


def operations(column: pa.Array, codes: Operations, is_hex: bool) -> np.ndarray:
    """READ, WRITE, OTHER, SKIP or UNKNOWN for each row."""
    column = _decoded(column)
    meanings = ((READ, codes.read), (WRITE, codes.write), (OTHER, codes.other), (SKIP, codes.skip))
    patterns = [(meaning, re.compile("|".join(each), re.IGNORECASE)) for meaning, each in meanings if each]

    def meaning_of(text: str) -> int:
        code = f"{int(text):x}" if is_hex and text and pa.types.is_integer(column.type) else text.removeprefix("0x")
        return next((meaning for meaning, pattern in patterns if pattern.fullmatch(code)), UNKNOWN)

    return _each_distinct(column, meaning_of, np.uint8)


def unknown_operation(column: pa.Array, is_hex: bool) -> Callable[[int], str]:
    in_hex = is_hex and pa.types.is_integer(column.type)
    return lambda row: (
        f"the operation is {hex(column[row].as_py()) if in_hex else _shown(column, row)}, an unknown code"
    )


def _real(text: str) -> float:
    with suppress(ValueError):
        return math.inf if text.lower() in ("", "null") else float(text.replace("_", "x"))
    return math.nan


def predictions(rows: Rows, position: int) -> np.ndarray:
    """Numbers from 0; a null is infinity, which means never."""
    given = column = _decoded(rows.columns[position])
    with suppress(pa.ArrowException):
        column = column.cast(pa.float64(), safe=False) if not pa.types.is_boolean(column.type) else column
    if pa.types.is_float64(column.type):
        values = np.asarray(column.fill_null(math.inf).to_numpy())
    else:
        values = _each_distinct(column.cast(pa.string()) if pa.types.is_boolean(column.type) else column, _real, float)
    rows.reject(~(values >= 0), lambda row: f"the prediction is {_shown(given, row)}, not a number from 0 or a null")
    return values
