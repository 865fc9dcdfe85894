"""Rows become requests: they are checked, filtered by operation, and split into pages."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError
from cachesim.base.units import format_bytes
from cachesim.trace.containers.rows import BATCH_ROWS, Rows, mask, plain_array
from cachesim.trace.containers.table import Table
from cachesim.trace.layouts.opening import Opened
from cachesim.trace.layouts.roles import Roles
from cachesim.trace.options import MAX_EXTENT, MAX_OBJECT, MAX_REPEATS, MAX_REQUESTS, TraceOptions, too_many_requests
from cachesim.trace.requests import values
from cachesim.trace.requests.batch import READ, WRITE, Batch, Reading
from cachesim.trace.requests.keys import keys, kind_of


class Requests:
    """Takes the rows of all of a trace's parts, in order."""

    def __init__(self, options: TraceOptions, reading: Reading) -> None:
        self.options = options
        self.reading = reading
        self.made = 0
        self._line = 0  # of the last request made of the current rows

    @property
    def is_done(self) -> bool:
        return self.made == self.options.limit

    def of(self, opened: Opened, roles: Roles, rows: Rows, suspects: list[int], with_time: bool) -> Iterator[Batch]:
        table, adapter, _ = opened
        operations = self._operations(roles, rows)
        left_out = np.zeros(len(rows.numbers), bool)
        if operations is not None and self.options.ops != "all":
            left_out = rows.usable & (operations != {"read": READ, "write": WRITE}[self.options.ops])
        tells_sizes = roles.may_lack_sizes and self.options.ops != "all"  # a write that is left out still does
        rows.skip(left_out & (not tells_sizes), f"not a {self.options.ops}")
        keyed, volumes = (
            [keys(rows, i, table.names[i], table.place, i in roles.with_gaps) for i in each]
            for each in (roles.key, roles.volume)
        )
        predictions = [values.predictions(rows, i) for i in roles.predictions]
        starts = None
        if roles.offset is None:
            sizes, spans = self._object_sizes(table, roles, rows, operations), None
        else:
            starts, sizes, spans = self._extents(table, roles, rows)
        left_out &= rows.usable
        rows.skip(left_out, f"not a {self.options.ops}")
        counts = self._counts(roles, rows, spans)
        self._account(table, rows, counts, bool(adapter and adapter.has_several_rows_a_line))
        times = _joined([rows.columns[i] for i in roles.time]) if with_time and roles.time else None
        for origin, step in self._expand(counts + left_out[: len(counts)]):
            batch = Batch(
                [_taken(key, origin) for key in keyed],
                [_taken(volume, origin) for volume in volumes],
                None if operations is None else operations[origin],
                None if sizes is None else sizes[origin],
                None if times is None else _taken(times, origin),
                [each[origin] for each in predictions],
                [kind_of(rows.columns[i]) for i in (*roles.volume, *roles.key)],
                {table.names[i]: _taken(rows.columns[i], origin) for i in suspects},
                is_request=~left_out[origin] if tells_sizes else None,
            )
            if adapter and adapter.prefixes and roles.key[-1:] == list(table.lists):
                lines = rows.numbers[origin]
                batch.starts_list, self._line = np.diff(lines, prepend=self._line) != 0, int(lines[-1])
            if starts is not None and spans is not None and roles.page_size:
                _split(batch, starts[origin], step % spans[origin], np.uint64(roles.page_size))
            yield batch
        self._line = 0

    def _operations(self, roles: Roles, rows: Rows) -> np.ndarray | None:
        if roles.operation is None:
            return None
        column, is_hex = rows.columns[roles.operation], roles.operation in roles.hex
        if "operation" in roles.guesses and (pa.types.is_nested(column.type) or pa.types.is_floating(column.type)):
            roles.operation = None
            return None
        operations = values.operations(column, roles.codes, is_hex)
        if "operation" in roles.guesses and rows.usable.any():
            roles.guesses.remove("operation")
            if (operations[rows.usable] <= WRITE).mean() < 0.25:  # the column only has the name of one
                self.reading.note(f"Column {roles.operation + 1} holds no known operations, so every row counts.")
                roles.operation = None
                return None
        rows.reject(operations == values.UNKNOWN, values.unknown_operation(column, is_hex))
        rows.skip(operations == values.SKIP, "delete, trim or flush")
        rows.skip(operations == values.IGNORE, "other operation")
        return operations

    def _sizes(self, roles: Roles, rows: Rows, what: str, limit: int, absent: dict[int, np.ndarray]) -> np.ndarray:
        parts = [values.whole_numbers(rows, i, what, i in roles.hex, absent.get(i)) for i in roles.size]
        sizes = sum((np.minimum(part, limit + 1) for part in parts), np.zeros(len(rows.numbers), np.uint64))
        too_long = f"the {what} is past the limit of {format_bytes(limit)}"
        rows.reject(sizes > limit // roles.size_unit, lambda row: too_long)
        return np.where(rows.usable, sizes, 0).astype(np.int64) * roles.size_unit

    def _known_sizes(self, roles: Roles, rows: Rows, operations: np.ndarray | None) -> np.ndarray:
        """An unknown size is -1 less what its other columns give."""
        if not roles.may_lack_sizes:
            return self._sizes(roles, rows, "size", MAX_OBJECT, {})
        is_unknown = np.zeros(len(rows.numbers), bool)
        for i, pattern in roles.size_if.items():
            is_unknown |= ~values.matches(rows.columns[i], pattern)
        for i in roles.size if roles.size_is_optional else ():
            is_unknown |= mask(rows.columns[i].is_null()) | values.matches(rows.columns[i], "-")
        absent = dict.fromkeys(roles.size, is_unknown)
        for i, pattern in roles.found_nothing.items():
            found_nothing = values.matches(rows.columns[i], pattern) & (
                True if operations is None else operations == READ
            )
            absent[i], is_unknown = absent.get(i, False) | found_nothing, is_unknown | found_nothing
        sizes = self._sizes(roles, rows, "size", MAX_OBJECT, absent)
        return np.where(is_unknown, -1 - sizes, sizes)

    def _object_sizes(self, table: Table, roles: Roles, rows: Rows, operations: np.ndarray | None) -> np.ndarray | None:
        if not roles.size or self.reading.size_fault:
            return None
        if "size" not in roles.guesses:
            return self._known_sizes(roles, rows, operations)
        # Nobody asked for these sizes, so a bad one matters only once a capacity is in bytes.
        trial = Rows(rows.columns, rows.numbers)
        trial.usable = rows.usable.copy()
        if any(pa.types.is_nested(rows.columns[i].type) for i in roles.size):
            self.reading.size_fault = f"{table.place}: its sizes are not numbers"
            return None
        sizes = self._known_sizes(roles, trial, operations)
        self.reading.size_fault = _first_fault(table, trial, len(sizes))
        return None if self.reading.size_fault else sizes

    def _extents(self, table: Table, roles: Roles, rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each row's first byte, its bytes, and its number of pages."""
        assert roles.offset is not None and roles.page_size
        offsets = values.whole_numbers(rows, roles.offset, "offset", roles.offset in roles.hex)
        lengths = self._sizes(roles, rows, "length", MAX_EXTENT, {}) if roles.size else np.ones(len(offsets), np.int64)
        rows.skip(lengths == 0, "empty")
        if "size unit" in roles.guesses and rows.usable.any():
            roles.guesses.remove("size unit")
            if lengths.max() < roles.offset_unit:
                raise CachesimError(
                    f"{table.place}: its first lengths are all less than a sector, so they may count sectors. "
                    f"Pass `--size-unit {roles.offset_unit}` if so, or `--size-unit 1` for bytes."
                )
        starts, page = offsets * np.uint64(roles.offset_unit), np.uint64(roles.page_size)
        lasts = starts + (lengths - 1).astype(np.uint64)
        rows.reject(
            (offsets > (2**64 - 1) // roles.offset_unit) | (lasts < starts), lambda row: "it ends past 2^64 bytes"
        )
        return starts, lengths, np.where(rows.usable, lasts // page - starts // page + 1, 1).astype(np.int64)

    def _counts(self, roles: Roles, rows: Rows, spans: np.ndarray | None) -> np.ndarray:
        """The requests that each row makes, ending with the row that reaches --limit."""
        each = np.int64(1) if spans is None else np.minimum(spans, MAX_REQUESTS + 1)
        if roles.count is not None:
            repeats = values.whole_numbers(rows, roles.count, "count", roles.count in roles.hex)
            rows.reject(repeats > MAX_REPEATS, lambda row: f"the count is past the limit of {MAX_REPEATS:,}")
            rows.skip(repeats == 0, "empty")
            each = np.minimum(each * np.where(rows.usable, repeats, 0).astype(np.int64), MAX_REQUESTS + 1)
        counts: np.ndarray = rows.usable * each
        if self.options.limit and counts.sum() >= (left := self.options.limit - self.made):
            counts = counts[: np.searchsorted(np.cumsum(counts), left) + 1]
            counts[-1] -= counts.sum() - left
        return counts

    def _account(self, table: Table, rows: Rows, counts: np.ndarray, has_lists: bool) -> None:
        used = len(counts)
        if not self.options.skip_bad_rows and (fault := _first_fault(table, rows, used)):
            raise CachesimError(f"{fault}. Correct it, or pass `--skip-bad-rows` to skip and count such rows.")
        for which, reason in [*rows.skips, *((which, "bad") for which, _ in rows.faults)]:
            if count := int(which[:used].sum()):
                self.reading.skipped[reason] += count
        # The items of a list in one row are several rows here, with one number.
        self.reading.rows += int(np.count_nonzero(np.diff(rows.numbers[:used], prepend=0))) if has_lists else used
        self.made += int(counts.sum())
        if self.made > MAX_REQUESTS:
            raise too_many_requests(table.place)

    @staticmethod
    def _expand(counts: np.ndarray) -> Iterator[tuple[np.ndarray | slice, np.ndarray]]:
        """For a bounded number of requests at a time: the row that each comes from, and its place among that row's."""
        if len(counts) and counts.min() == counts.max() == 1:
            yield slice(len(counts)), np.zeros(1, np.int64)
            return
        ends = np.cumsum(counts)
        for start in range(0, int(counts.sum()), BATCH_ROWS):
            stop = min(start + BATCH_ROWS, int(ends[-1]))
            first, last = np.searchsorted(ends, [start, stop - 1], side="right")
            inside = np.diff(np.minimum(ends[first : last + 1], stop), prepend=start)
            origin = np.repeat(np.arange(first, last + 1), inside)
            yield origin, np.arange(start, stop) - (ends[origin] - counts[origin])


def _joined(columns: list[pa.Array]) -> pa.Array:
    """Such as a date and a time of day."""
    if len(columns) == 1:
        return columns[0]
    import pyarrow.compute as pc

    texts = [
        (each if values.is_text(each) else each.cast(pa.large_string())).cast(pa.large_binary()) for each in columns
    ]
    return pc.binary_join_element_wise(*texts, pa.scalar(b" ", pa.large_binary()))


def _taken(column: pa.Array, origin: np.ndarray | slice) -> pa.Array:
    if isinstance(origin, slice):
        return column[origin]
    return pa.nulls(len(origin), column.type) if pa.types.is_nested(column.type) else plain_array(column).take(origin)


def _split(batch: Batch, starts: np.ndarray, steps: np.ndarray, page_size: np.uint64) -> None:
    """Give each request its page, and the bytes of its extent that lie there."""
    assert batch.sizes is not None
    batch.keys = [pa.array(starts // page_size + steps.astype(np.uint64))]
    before = steps * int(page_size) - (starts % page_size).astype(np.int64)
    batch.sizes = np.minimum(batch.sizes, before + int(page_size)) - np.maximum(before, 0)


def _first_fault(table: Table, rows: Rows, used: int) -> str | None:
    firsts = [(int(which.argmax()), cause) for which, cause in rows.faults if which[:used].any()]
    if not firsts:
        return None
    row, cause = min(firsts, key=lambda first: first[0])
    return f"{table.place}, {table.unit} {rows.numbers[row]}: {cause(row)}"
