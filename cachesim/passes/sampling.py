"""Every request to a random share of a trace's pages."""

from collections.abc import Iterator

import numpy as np

from cachesim.store import disk
from cachesim.store.prepared import Prepared


def sample_of(trace: Prepared, rate: float, seed: int) -> tuple[Prepared, np.ndarray]:
    """The sample as a trace of its own, and which pages are in it."""
    import pyarrow as pa

    from cachesim.store.prepare import prepare
    from cachesim.trace.requests.batch import Batch, Reading

    chosen = np.random.default_rng(seed % 2**64).permutation(trace.pages) < max(1, round(rate * trace.pages))
    has_sizes, columns = "sizes" in trace.facts["arrays"], trace.facts["predictions"]

    def batches() -> Iterator[Batch]:
        for chunk in trace.chunks():
            if (kept := chosen[chunk["pages"]]).any():
                predictions = [chunk[f"prediction{i}"][kept] * rate for i in range(len(columns))]
                sizes = chunk["sizes"][kept] if has_sizes else None
                yield Batch([pa.array(chunk["pages"][kept])], [], sizes=sizes, predictions=predictions)

    reading = Reading(has_object_sizes=has_sizes, predictions=columns)
    return disk.unstored(lambda folder: prepare("the sample", batches(), reading, folder)), chosen
