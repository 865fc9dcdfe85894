"""What tells whether a file changed, without reading it."""

from typing import NamedTuple


class Stamp(NamedTuple):
    size: int | None  # None if a server does not say
    version: tuple[object, ...] | None  # changes on any write; None if a server offers nothing that does
