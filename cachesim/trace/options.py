"""How to read a trace, and the limits past which it is refused."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cachesim.base.errors import CachesimError, did_you_mean, quoted
from cachesim.base.units import format_bytes, parse_bytes, split_amount

MAX_REQUESTS = 2**32 - 2  # a next arrival, at most one past the end, is stored in 32 bits
MAX_PAGES = 2**31 - 2
MAX_LINE = 8 << 20
MAX_EXTENT = 16 << 30
MAX_OBJECT = 1 << 44
MAX_REPEATS = 100_000_000


@dataclass(frozen=True)
class TraceOptions:
    format: str | None = None
    key: tuple[str, ...] = ()
    size: str | None = None
    offset: str | None = None
    volume: tuple[str, ...] = ()
    sector_size: int | None = None
    size_unit: int | None = None
    page_size: int | None = None
    ops: str = "all"
    delimiter: str | None = None
    header: bool | None = None
    predictions: tuple[str, ...] = ()  # the columns that policies ask for; not an option of the user's
    limit: int | None = None
    skip_bad_rows: bool = False

    @classmethod
    def parse(cls, **given: Any) -> "TraceOptions":
        """From values as a user types or passes them; None is the default."""
        if given.get("key") and given.get("offset"):
            raise CachesimError("--key reads one request a row, and --offset reads extents. Pass only one of them.")
        known = _PARSERS.keys()
        for name in given.keys() - known:
            raise TypeError(f"unexpected keyword argument '{name}'. {did_you_mean(name, known)}")
        return cls(**{name: _PARSERS[name](value) for name, value in given.items() if value is not None})


def _columns(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        return tuple(value.split(","))
    return tuple(map(str, value)) if isinstance(value, list | tuple) else (str(value),)


def _limit(value: Any) -> int:
    amount = split_amount(value)
    if not amount or amount[1] or amount[0].denominator != 1 or amount[0] < 1:
        raise CachesimError(f"--limit {quoted(value)} is not a number of requests. Give a whole number from 1.")
    return int(amount[0])


def _unit(option: str) -> Callable[[Any], int]:
    def parse(value: Any) -> int:
        if (count := parse_bytes(value, option)) > MAX_EXTENT:
            raise CachesimError(f"{option} {quoted(value)} is past the limit of {format_bytes(MAX_EXTENT)}. Give less.")
        return count

    return parse


def _ops(value: Any) -> str:
    if value not in (known := ("read", "write", "all")):
        raise CachesimError(f"--ops cannot be {quoted(value)}. {did_you_mean(str(value), known)}")
    return str(value)


def _delimiter(value: Any) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(value, str(value))
    if delimiter != "none" and not (len(delimiter) == 1 and delimiter.isascii() and delimiter not in '"\r\n\0'):
        raise CachesimError(f"--delimiter cannot be {quoted(value)}. Give one character, or tab, space or none.")
    return delimiter


_PARSERS: dict[str, Any] = {
    "format": os.fspath,
    "key": _columns,
    "size": str,
    "offset": str,
    "volume": _columns,
    "sector_size": _unit("--sector-size"),
    "size_unit": _unit("--size-unit"),
    "page_size": _unit("--page-size"),
    "ops": _ops,
    "delimiter": _delimiter,
    "header": bool,
    "limit": _limit,
    "skip_bad_rows": bool,
}


def too_many_requests(name: str) -> CachesimError:
    return CachesimError(f"{name}: more than {MAX_REQUESTS:,} requests, which is the limit. Take a part with --limit.")
