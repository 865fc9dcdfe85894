"""A column's values as keys: integers or text, with equal values equal and no others, whatever their type's unit."""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError, quoted
from cachesim.trace.containers.rows import Rows, mask, plain_array
from cachesim.trace.requests.values import is_text

_ROUNDED = r"^-?[1-9][.,]\d{4,}[eE]\+\d\d$"


def kind_of(column: pa.Array) -> str:
    """Keys of one kind can be matched by value."""
    kind = plain_array(column[:0]).type
    if pa.types.is_timestamp(kind):
        return "instants" if kind.tz else "times without a zone"
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind) or pa.types.is_floating(kind):
        return "numbers"
    return "text" if is_text(plain_array(column[:0])) else str(kind).partition("[")[0].rstrip("2346") + "s"


def keys(rows: Rows, position: int, name: str, place: str, may_have_gaps: bool) -> pa.Array:
    column = plain_array(rows.columns[position])
    if may_have_gaps and pa.types.is_floating(column.type):  # as pandas makes of integers with gaps
        with suppress(pa.ArrowInvalid):
            column = pa.array(column.to_numpy(zero_copy_only=False), from_pandas=True).cast(pa.int32())
    if pa.types.is_floating(column.type) or pa.types.is_nested(column.type):
        what = "floating-point, which may have lost digits" if pa.types.is_floating(column.type) else "a list or a map"
        raise CachesimError(f"{place}: the key {quoted(name)} is {what}. Store it as integers or text.")
    if column.null_count and may_have_gaps:
        return _as_text(column).fill_null(b"")
    if column.null_count:
        rows.reject(mask(column.is_null()), lambda row: f"the key {quoted(name)} is null or empty")
    if pa.types.is_integer(column.type):
        return column
    column = _as_text(column)
    _reject_rounded(rows, column, name)
    return column


def _as_text(column: pa.Array) -> pa.Array:
    """Without the zeros that only a unit or a scale put there."""
    kind = column.type
    if is_text(column):
        return column.cast(pa.large_binary())
    import pyarrow.compute as pc

    if pa.types.is_timestamp(kind) and kind.tz:
        column = column.cast(pa.timestamp(kind.unit))  # in UTC
    if pa.types.is_duration(kind):
        zeros = "000" * ("ns", "us", "ms", "s").index(kind.unit)
        text = pc.replace_substring_regex(
            column.cast(pa.int64()).cast(pa.large_string()), r"([1-9]\d*)$", rf"\1{zeros}"
        )
    elif pa.types.is_decimal(kind):  # Arrow would write small ones with an exponent
        text = pa.array([None if each is None else f"{each:f}" for each in column.to_pylist()], pa.large_string())
    else:
        text = column.cast(pa.large_string())
    return pc.replace_substring_regex(text, r"\.0*$|(\.\d*[1-9])0+$", r"\1").cast(pa.large_binary())


def _reject_rounded(rows: Rows, column: pa.Array, name: str) -> None:
    """A spreadsheet shows long numbers as 1.23457E+11 and saves them so. It does that to many, so a look suffices."""
    sample = column[:2048]
    _, offsets, text = sample.buffers()
    ends = np.frombuffer(offsets, np.int64, len(sample) + 1, 8 * sample.offset)
    if text and b"+" in text[int(ends[0]) : int(ends[-1])].to_pybytes():
        import pyarrow.compute as pc

        rows.reject(
            mask(pc.match_substring_regex(column, _ROUNDED)),
            lambda row: f"the key {quoted(name)} is {quoted(column[row].as_py())}, a number that may have been rounded",
        )
