"""A binary heap of (key, tag) pairs of integers, least first."""

import numpy as np

from cachesim.native.primitives import zeros


def precedes(key: int, tag: int, other_key: int, other_tag: int) -> bool:
    return key < other_key + (tag < other_tag)


class Heap:
    """Keys are at the even positions of `pairs`, each followed by its tag. The least pair is at position 2."""

    def __init__(self, slots: int) -> None:
        self.pairs = zeros(2 * slots + 4, np.int64)
        self.count = 0

    def least(self) -> tuple[int, int]:
        return self.pairs[2], self.pairs[3]

    def push(self, key: int, tag: int) -> None:
        self.count += 1
        self._rise(2 * self.count, key, tag)

    def pop(self) -> None:
        """Sink the hole to a leaf, which needs no unpredictable branch, then fill it with the last pair."""
        pairs, last = self.pairs, 2 * self.count
        self.count -= 1
        at, child = 2, 4
        while child < last:
            child += 2 * precedes(pairs[child + 2], pairs[child + 3], pairs[child], pairs[child + 1])
            pairs[at], pairs[at + 1] = pairs[child], pairs[child + 1]
            at, child = child, 2 * child
        self._rise(at, pairs[last], pairs[last + 1])

    def _rise(self, at: int, key: int, tag: int) -> None:
        pairs = self.pairs
        while at > 2:
            parent = at >> 2 << 1
            if not precedes(key, tag, pairs[parent], pairs[parent + 1]):
                break
            pairs[at], pairs[at + 1] = pairs[parent], pairs[parent + 1]
            at = parent
        pairs[at], pairs[at + 1] = key, tag
