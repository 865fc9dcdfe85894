"""The one way in: any trace, prepared, from the store when it is there."""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import xxhash

from cachesim.base.errors import CachesimError
from cachesim.base.files import StrPath, shipped
from cachesim.store import disk
from cachesim.store.prepared import STORE_VERSION, Prepared
from cachesim.trace.layouts.adapter import adapter_for
from cachesim.trace.options import TraceOptions
from cachesim.trace.sources.parts import Part, identity, parts_of, stamps


def name_of(trace: Any) -> str:
    """A path as typed, or the kind of a trace in memory."""
    if isinstance(trace, str | os.PathLike):
        return os.fsencode(trace).decode(errors="replace")
    return f"<{type(trace).__name__}>"


def load(trace: Any, options: TraceOptions) -> Prepared:
    parts = parts_of(trace) if isinstance(trace, str | os.PathLike) else []
    if not parts or any(part.is_stream for part in parts):
        return disk.unstored(lambda folder: _prepare(trace, options, folder))
    before = stamps(parts)

    def build(folder: Path) -> None:
        _prepare(trace, options, folder)
        if stamps(parts) != before:
            raise CachesimError(f"{trace}: it changed while it was read. Wait until it is complete, or use a copy.")

    return disk.fetch(_key(parts, options), build)


def is_stored(trace: StrPath, options: TraceOptions) -> bool:
    return disk.holds(_key(parts_of(trace), options))


def _key(parts: list[Part], options: TraceOptions) -> str:
    adapter = adapter_for(options.format)  # its content counts, not its path
    reading = replace(options, format=None) if adapter else options
    key = repr((STORE_VERSION, _readers_digest(), identity(parts), reading, adapter))
    return xxhash.xxh3_128_hexdigest(key.encode())


def _prepare(trace: Any, options: TraceOptions, folder: Path) -> None:
    # These bring in Arrow, which a trace found in the store does not need.
    from cachesim.store.prepare import prepare
    from cachesim.trace.read import read
    from cachesim.trace.requests.batch import Reading

    reading = Reading(predictions=list(options.predictions))
    prepare(name_of(trace), read(trace, name_of(trace), options, reading), reading, folder)


@cache
def _readers_digest() -> str:
    """Part of every key, so that a corrected reader never meets an entry made by the old one."""
    package = Path(__file__).parent.parent
    code = [path for folder in ("trace", "store") for path in (package / folder).rglob("*.py")]
    paths = sorted([*code, *shipped("adapters").rglob("*.toml")])
    return xxhash.xxh3_64_hexdigest(b"".join(path.read_bytes() for path in paths))
