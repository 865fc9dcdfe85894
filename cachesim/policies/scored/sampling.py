"""The base of policies whose scores change with time, so that no order can be kept."""

import math
from typing import Annotated

from cachesim.engine.parameters import Range
from cachesim.structures.random import Random
from cachesim.structures.records import Records
from cachesim.structures.sizes import Sizes

Samples = Annotated[int, Range(1, 4096)]


class Sampling:
    supports_bytes = True

    def __init__(self, slots: int, pages: int, sizes: Sizes, rng: Random, samples: int) -> None:
        self.records = Records(slots, pages)
        self.sizes, self.rng, self.samples = sizes, rng, samples
        self.now = 0

    def score(self, at: int) -> float:
        """Of the record at this position."""
        raise NotImplementedError

    def lowest_of_a_sample(self) -> int:
        lowest, lowest_score = 0, math.inf
        for draw in range(min(self.samples, self.records.count)):
            at = self.records.sample(draw, self.samples, self.rng.bits())
            score = self.score(at)
            if score < lowest_score:
                lowest, lowest_score = at, score
        return lowest

    def evict(self) -> int:
        return self.records.take(self.lowest_of_a_sample())
