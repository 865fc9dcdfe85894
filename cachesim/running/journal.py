"""Finished cells, on disk as soon as they end, so that an interrupted command can resume."""

import json
import os
import time
from contextlib import suppress
from dataclasses import astuple
from functools import cache
from pathlib import Path

import xxhash

from cachesim.base.files import reason
from cachesim.base.messages import log
from cachesim.running.cells import Cell, Counts
from cachesim.store import disk
from cachesim.store.prepared import Prepared

KEPT_SECONDS = 30 * 24 * 3600


@cache
def code_digest() -> str:
    """Of all of cachesim, since any of it may bear on a count."""
    sources = sorted(Path(__file__).parent.parent.rglob("*.py"))
    return xxhash.xxh3_64_hexdigest(b"".join(path.read_bytes() for path in sources))


def _key(cell: Cell) -> str:
    return xxhash.xxh3_128_hexdigest(repr(cell).encode())


class Journal:
    """One file for each trace content and version of cachesim. A line is a checksum, a cell's key and its counts.

    The key covers the policy's code, its parameters, the size, the seed and the warm-up.
    """

    def __init__(self, trace: Prepared) -> None:
        self.path = disk.journal(xxhash.xxh3_128_hexdigest(f"{trace.content}{code_digest()}".encode()))
        self.is_broken = False
        self.recorded: dict[str, Counts] = {}
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines():
                checksum, _, entry = line.partition(b" ")
                if checksum == xxhash.xxh3_64_hexdigest(entry).encode():  # a power cut may have torn the last one
                    key, *counts, windows = json.loads(entry)
                    self.recorded[key] = Counts(*counts, windows=tuple(windows))  # type: ignore[misc]
        for other in disk.journals():
            with suppress(OSError):
                if other != self.path and other.stat().st_mtime < time.time() - KEPT_SECONDS:
                    other.unlink()

    def recall(self, cell: Cell) -> Counts | None:
        return self.recorded.get(_key(cell))

    def record(self, cell: Cell, counts: Counts) -> None:
        if self.is_broken or self.recall(cell):
            return
        entry = json.dumps([_key(cell), *astuple(counts)]).encode()
        try:
            with self.path.open("ab", buffering=0) as file:
                line = b"\n" + xxhash.xxh3_64_hexdigest(entry).encode() + b" " + entry
                if file.write(line) < len(line):
                    file.write(b"\n")  # which raises the cause
                os.fsync(file.fileno())
        except OSError as error:
            self.is_broken = True
            log.warning(
                f"Cannot record finished cells in {self.path.parent} ({reason(error)}); `--resume` will redo them."
            )
