"""Batches of requests become page ids, in one pass, and next arrivals, in a second pass backward."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from cachesim.base.errors import CachesimError, plural
from cachesim.base.messages import progress
from cachesim.native.kernel import Kernel
from cachesim.native.primitives import prefetch, view, zeros
from cachesim.trace.batch import BATCH_ROWS, Batch, Reading
from cachesim.trace.numbering import Numbering
from cachesim.trace.options import MAX_REQUESTS, too_many_requests
from cachesim.trace.prepared import seal

AHEAD = 24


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
    requests, pages = _write_pages(name, batches, folder)
    if requests == 0:
        skipped = "".join(f", {plural(count, 'row')} skipped as {why}" for why, count in reading.skipped.items())
        raise CachesimError(f"{name}: no requests in it{skipped}. Check that it is the right file, and the options.")
    counts = _write_arrivals(requests, pages, folder)
    facts = {"trace": name, "requests": requests, "distinct_pages": pages, "requested_once": int((counts == 1).sum())}
    seal(folder, vars(reading) | facts, {"pages": "uint32", "arrivals": "uint32"})


def read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Decodes the next batch on another core while this one is used."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            if len(batch):
                yield batch


def _write_pages(name: str, batches: Iterator[Batch], folder: Path) -> tuple[int, int]:
    numbering, requests = Numbering(name), 0
    with (folder / "pages").open("wb") as pages, progress("Reading", None) as advance:
        for batch in read_ahead(batches):
            requests += len(batch)
            if requests > MAX_REQUESTS:
                raise too_many_requests(name)
            pages.write(numbering.number(list(batch.keys.values())).data)
            advance(len(batch))
    return requests, numbering.pages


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
