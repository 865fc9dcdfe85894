"""Estimates from a sample of the pages: SHARDS, of Waldspurger, Park, Garthwaite and Ahmad, 2015."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from cachesim.base.errors import CachesimError
from cachesim.base.messages import log
from cachesim.experiments.contenders import Contender
from cachesim.experiments.experiment import Experiment
from cachesim.experiments.rows import Row
from cachesim.experiments.sizes import Capacity
from cachesim.trace import store
from cachesim.trace.batch import Batch, Reading
from cachesim.trace.prepare import prepare

TRUSTED_PAGES = 100
_SCALED = ("misses", "misses_ci95", "loads", "opt_misses", "opt_lower_bound")


class Sample:
    """Every request to a random share of the pages, replayed through a cache scaled by that share.

    Counts are divided by the requests that the sample was expected to have, not by those it has. That is the paper's
    correction: the difference comes from a few hot pages, whose requests nearly all hit.
    """

    def __init__(self, whole: Experiment, rate: float) -> None:
        trace = whole.trace
        self.whole, self.asked_rate = whole, rate
        chosen = np.random.default_rng(whole.settings.seed % 2**64).permutation(trace.pages) < round(rate * trace.pages)
        self.rate = float(chosen.mean())
        warmup = sum(int(chosen[chunk["pages"]].sum()) for chunk in trace.chunks(0, whole.warmup))
        if not any(chosen[chunk["pages"]].any() for chunk in trace.chunks(whole.warmup)):
            raise CachesimError(
                f"{whole.name}: a sample of {100 * rate:g}% has no requests. Raise --sample, or leave it out."
            )
        has_sizes, columns = "sizes" in trace.facts["arrays"], trace.facts["predictions"]

        def batches() -> Iterator[Batch]:
            for chunk in trace.chunks():
                if (kept := chosen[chunk["pages"]]).any():
                    predictions = [chunk[f"prediction{i}"][kept] * self.rate for i in range(len(columns))]
                    sizes = chunk["sizes"][kept] if has_sizes else None
                    yield Batch([pa.array(chunk["pages"][kept])], [], sizes=sizes, predictions=predictions)

        reading = Reading(has_object_sizes=has_sizes, predictions=columns)
        sampled = store.unstored(lambda folder: prepare(whole.name, batches(), reading, folder))
        self.part = Experiment(whole.name, sampled, whole.settings, warmup)
        self.part.failures = whole.failures

    def scaled(self, capacity: Capacity) -> Capacity:
        return Capacity(max(1, round(capacity.amount * self.rate)), capacity.unit)

    def warn_if_small(self, capacities: Sequence[Capacity]) -> None:
        unit = (self.whole.trace.facts["bytes"] or 0) / self.whole.trace.requests
        small = [
            each
            for each in capacities
            if each.amount * self.rate < 0.995 * TRUSTED_PAGES * (unit if each.in_bytes else 1)
        ]
        if small:
            log.warning(
                f"At {max(small)} and below, the sampled cache holds fewer than {TRUSTED_PAGES} pages, "
                "which is too small to trust. Raise --sample."
            )

    def use_stacks(self, contenders: Sequence[Contender], capacities: Sequence[Capacity]) -> None:
        self.part.use_stacks(contenders, [self.scaled(each) for each in capacities])

    def miss_ratio(self, contender: Contender, capacity: Capacity) -> float:
        counted = self.part.miss_ratio(contender, self.scaled(capacity)) * self.part.requests
        return min(1.0, counted / self.rate / self.whole.requests)

    def rows(self, pairs: Sequence[tuple[Contender, Capacity]]) -> list[Row]:
        self.part.rows([(contender, self.scaled(capacity)) for contender, capacity in pairs])
        return [
            self._estimate(row, *pair) for pair in pairs for row in self.part.rows([(pair[0], self.scaled(pair[1]))])
        ]

    def _estimate(self, row: Row, contender: Contender, capacity: Capacity) -> Row:
        requests = self.whole.requests
        is_lazy = row["loads"] == row["misses"]
        for name in _SCALED:
            if row[name] is not None:
                estimate = min(row[name] / self.rate, requests if name != "loads" or is_lazy else math.inf)
                row[name] = round(estimate) if name.startswith("opt") else estimate
        return row | {
            "requests": requests,
            "miss_ratio": row["misses"] / requests,
            "cache_size": capacity.amount,
            "opt_size": capacity.amount,
            "bound": None if capacity.in_bytes else contender.recipe.bound(capacity.amount),
            "sample_rate": self.asked_rate,
        }
