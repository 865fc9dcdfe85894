"""Synthetic traces, made a batch at a time."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cachesim.base.files import StrPath, replacing
from cachesim.base.messages import progress

BATCH = 1 << 20


def positions(requests: int) -> Iterator[np.ndarray]:
    """0 to `requests` - 1, in batches."""
    return (np.arange(start, min(start + BATCH, requests)) for start in range(0, requests, BATCH))


def zipf(requests: int, pages: int, exponent: float, seed: int) -> Iterator[np.ndarray]:
    """Independent requests; the i-th most popular page has weight i^-exponent. Keys say nothing of rank."""
    rng = np.random.default_rng(seed)
    keys = rng.permutation(pages)
    cumulative = np.cumsum(np.arange(1, pages + 1, dtype=float) ** -exponent)
    for batch in positions(requests):
        # Searching in ascending order is several times faster; a shuffle restores independence.
        ascending = keys[np.searchsorted(cumulative, np.sort(rng.random(len(batch))) * cumulative[-1])]
        rng.shuffle(ascending)
        yield ascending


def write_keys(batches: Iterable[np.ndarray], path: StrPath, requests: int) -> None:
    schema = pa.schema({"key": pa.int64()}, metadata={"cachesim.trace_version": "1"})
    with (
        replacing(path) as temporary,
        pq.ParquetWriter(temporary, schema, use_dictionary=False, write_page_checksum=True) as writer,
        progress("Generating", requests) as advance,
    ):
        for keys in batches:
            writer.write_table(pa.table({"key": keys}, schema))
            advance(len(keys))
