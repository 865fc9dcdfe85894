"""How to read a trace, and the limits past which it is refused."""

from dataclasses import dataclass, fields
from typing import Any

from cachesim.base.errors import CachesimError, did_you_mean, quoted
from cachesim.base.units import parse_bytes, split_amount

MAX_REQUESTS = 2**32 - 2  # a next arrival, at most one past the end, is stored in 32 bits
MAX_PAGES = 2**31 - 2


@dataclass(frozen=True)
class TraceOptions:
    key: tuple[str, ...] = ()
    page_size: int | None = None
    limit: int | None = None
    skip_bad_rows: bool = False

    @classmethod
    def parse(cls, **given: Any) -> "TraceOptions":
        """From values as a user types or passes them; None is the default."""
        known = [field.name for field in fields(cls)]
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


_PARSERS: dict[str, Any] = {
    "key": _columns,
    "page_size": lambda value: parse_bytes(value, "--page-size"),
    "limit": _limit,
    "skip_bad_rows": bool,
}


def too_many_requests(name: str) -> CachesimError:
    return CachesimError(f"{name}: more than {MAX_REQUESTS:,} requests, which is the limit. Take a part with --limit.")
