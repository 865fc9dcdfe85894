"""Batches of requests become page ids, in one pass, and next arrivals, in a second pass backward."""

import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from cachesim.base.ahead import read_ahead
from cachesim.base.errors import CachesimError, plural
from cachesim.base.messages import progress
from cachesim.base.units import format_bytes
from cachesim.native.kernel import Kernel
from cachesim.native.primitives import prefetch, view, zeros
from cachesim.store.census import Census
from cachesim.store.prepared import seal
from cachesim.store.sizes import SizeBook, size_book
from cachesim.trace.containers.rows import BATCH_ROWS
from cachesim.trace.requests.batch import READ, WRITE, Batch, Reading

AHEAD = 48


class Backward:
    """Replaces each page id in `chunk` by that request's next arrival. Chunks come last first."""

    def __init__(self, pages: int, requests: int) -> None:
        self.seen = zeros(2 * pages)  # for each page, its earliest request so far and its number of requests
        self.chunk = zeros(0)
        self.now = requests
        self.never = requests + 1

    def run(self) -> None:
        for at in range(len(self.chunk) - 1, -1, -1):
            prefetch(self.seen, 2 * self.chunk[max(at - AHEAD, 0)])
            entry = 2 * self.chunk[at]
            self.chunk[at] = self.seen[entry] if self.seen[entry] != 0 else self.never
            self.seen[entry] = self.now
            self.seen[entry + 1] += 1
            self.now -= 1


def prepare(name: str, batches: Iterator[Batch], reading: Reading, folder: Path) -> None:
    """Fill `folder` with a prepared trace."""
    with size_book(folder) as sizes:
        census = Census(name, reading, sizes)
        facts, dtypes = _write_requests(name, batches, census, folder)
        if sizes.entries and facts["requests"] and not reading.size_fault:
            facts["bytes"] = _write_filled_sizes(sizes, reading, folder)
            dtypes |= {"sizes": "int64"} if reading.has_object_sizes else {}
    if facts["requests"] == 0:
        raise no_requests(name, reading)
    census.conclude()
    if reading.size_fault and "sizes" in dtypes:
        (folder / "sizes").unlink()
        del dtypes["sizes"]
    counts = _write_arrivals(facts["requests"], facts["distinct_pages"], folder)
    facts |= {"trace": name, "requested_once": int((counts == 1).sum())}
    seal(folder, reading.facts() | facts, dtypes | {"arrivals": "uint32"})


def no_requests(name: str, reading: Reading) -> CachesimError:
    skipped = "".join(f", {plural(count, 'row')} skipped ({why})" for why, count in reading.skipped.items())
    return CachesimError(f"{name}: no requests in it{skipped or '; it is empty'}. Check the file and the options.")


def _write_requests(
    name: str, batches: Iterator[Batch], census: Census, folder: Path
) -> tuple[dict[str, Any], dict[str, str]]:
    """Returns the trace's totals, and the type of each array written."""
    numbering, reading = census.numbering, census.reading
    totals, dtypes, files = Counter[str](), {}, {}
    checked = 0
    with ExitStack() as stack, progress("Reading", None) as advance:
        for batch, ids in map(census.take, read_ahead(batches)):
            if not len(batch):
                continue
            arrays = {"pages": ids}
            arrays |= {f"prediction{i}": values for i, values in enumerate(batch.predictions)}
            if batch.sizes is not None and not reading.may_lack_sizes:
                totals["bytes"] += total(batch.sizes)
                arrays |= {"sizes": batch.sizes} if reading.has_object_sizes else {}
            if batch.operations is not None:
                totals.update(
                    reads=int((batch.operations == READ).sum()), writes=int((batch.operations == WRITE).sum())
                )
            if reading.rows_announced > checked:
                checked = reading.rows_announced
                _check_disk(name, folder, checked, totals["requests"], sum(each.itemsize for each in arrays.values()))
            for array, values in arrays.items():
                if array not in files:
                    files[array], dtypes[array] = stack.enter_context((folder / array).open("wb")), values.dtype.name
                files[array].write(np.ascontiguousarray(values).data)
            totals["requests"] += len(batch)
            if batch.volumes:
                totals["volumes"] = numbering.distinct(len(batch.volumes))
            advance(len(batch))
    facts: dict[str, Any] = {fact: totals.get(fact) for fact in ("reads", "writes", "volumes", "bytes")}
    facts |= {"bytes": None} if reading.size_fault else {}
    return facts | {"requests": totals["requests"], "distinct_pages": numbering.pages}, dtypes


def _write_filled_sizes(sizes: SizeBook, reading: Reading, folder: Path) -> int:
    """Returns their sum."""
    with (folder / "sizes").open("w+b") as file:
        sizes.write_filled(file, reading)
        file.seek(0)
        added = sum(total(np.frombuffer(block, np.int64)) for block in iter(lambda: file.read(8 * BATCH_ROWS), b""))
    if not reading.has_object_sizes:
        (folder / "sizes").unlink()
    return added


def _check_disk(name: str, folder: Path, requests: int, written: int, bytes_each: int) -> None:
    need, free = (requests - written) * bytes_each + 4 * requests, shutil.disk_usage(folder).free
    if need > free:
        raise CachesimError(
            f"{name}: preparing it needs {format_bytes(need)} in {folder.parent}, and {format_bytes(free)} is free. "
            "Free some space (cachesim store --clear), set CACHESIM_CACHE_DIR, or use `--limit`."
        )


def total(sizes: np.ndarray) -> int:
    """The exact sum, which 64 bits may not hold."""
    return (int((sizes >> 20).sum()) << 20) + int((sizes & (2**20 - 1)).sum())


def _write_arrivals(requests: int, distinct: int, folder: Path) -> np.ndarray:
    """Returns each page's number of requests."""
    backward = Backward(distinct, requests)
    fill = Kernel(backward)
    with (
        (folder / "pages").open("rb") as pages,
        (folder / "arrivals").open("wb") as arrivals,
        progress("Finding next arrivals", requests) as advance,
    ):
        for start in reversed(range(0, requests, BATCH_ROWS)):
            chunk = np.empty(min(BATCH_ROWS, requests - start), np.uint32)
            pages.seek(4 * start)
            pages.readinto(chunk.data)
            backward.chunk = view(chunk)
            fill()
            arrivals.seek(4 * start)
            arrivals.write(chunk.data)
            advance(len(chunk))
    return np.asarray(backward.seen)[1::2]
