"""Approximate request counts in bounded memory."""

import numpy as np

from cachesim.native.primitives import mix, zeros

MOST = 15


class CountMin:
    """Four counters a page, each up to 15, all in one 64-byte block. There are at least 16 for each cached page."""

    def __init__(self, slots: int) -> None:
        self.counters = zeros(64 << (max(slots, 64) // 4).bit_length(), np.uint8)

    def counter(self, digest: int, row: int) -> int:
        return ((digest >> 16) & (len(self.counters) - 64)) + 16 * row + (digest >> 4 * row & 15)

    def estimate(self, page: int) -> int:
        digest = mix(page + 1)
        least = self.counters[self.counter(digest, 0)]
        for row in range(1, 4):
            least = min(least, self.counters[self.counter(digest, row)])
        return least

    def add(self, page: int) -> None:
        """Only the least counters grow, which keeps collisions from inflating the others."""
        digest, raised = mix(page + 1), min(self.estimate(page) + 1, MOST)
        for row in range(4):
            at = self.counter(digest, row)
            self.counters[at] = max(self.counters[at], raised)

    def halve(self) -> None:
        for at in range(len(self.counters)):
            self.counters[at] >>= 1
