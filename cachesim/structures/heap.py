"""A binary heap of (key, tag) pairs, least first."""

import numpy as np

from cachesim.native.primitives import zeros


def precedes(key: float, tag: int, other_key: float, other_tag: int) -> bool:
    return (key < other_key) | ((key == other_key) & (tag < other_tag))


class Heap:
    """The least pair is `keys[0]`, `tags[0]`."""

    def __init__(self, slots: int) -> None:
        self.keys = zeros(slots + 1, np.float64)
        self.tags = zeros(slots + 1, np.int64)
        self.count = 0

    def push(self, key: float, tag: int) -> None:
        self.count += 1
        self._rise(self.count - 1, key, tag)

    def pop(self) -> None:
        """Sink the hole to a leaf, which needs no unpredictable branch, then fill it with the last pair."""
        self.count -= 1
        keys, tags = self.keys, self.tags
        at, child = 0, 1
        while child < self.count:
            child += precedes(keys[child + 1], tags[child + 1], keys[child], tags[child]) & (child + 1 < self.count)
            keys[at], tags[at] = keys[child], tags[child]
            at, child = child, 2 * child + 1
        self._rise(at, keys[self.count], tags[self.count])

    def _rise(self, at: int, key: float, tag: int) -> None:
        keys, tags = self.keys, self.tags
        while at > 0:
            parent = (at - 1) >> 1
            if not precedes(key, tag, keys[parent], tags[parent]):
                break
            keys[at], tags[at] = keys[parent], tags[parent]
            at = parent
        keys[at], tags[at] = key, tag
