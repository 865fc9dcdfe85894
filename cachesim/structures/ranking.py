"""Pages by a priority that changes with every request."""

import math

import numpy as np

from cachesim.native.primitives import mix, per_page, select, zeros
from cachesim.structures.heap import Heap, precedes

PAGE_BITS = 31
PAGE_MASK = 2**PAGE_BITS - 1
SAMPLES = 16


class Ranking:
    """A priority queue of pages: the least key comes first, and among equal keys the least time.

    Most entries are replaced before they come near the front, so only those up to a threshold are kept in
    order, in a heap; the rest are appended to a log. Nothing is searched for: an entry is live while `times`
    holds its time. The threshold changes the speed and never the order.
    """

    def __init__(self, slots: int, pages: int) -> None:
        self.times = per_page(pages)  # 0 for a page that is absent
        self.front = Heap(slots + slots // 4 + 64)
        self.front_limit = 0
        self.threshold_key = -math.inf
        self.threshold_tag = -1
        self.log_limit = 3 * slots + 1024
        self.keys = zeros(self.log_limit + len(self.front.keys), np.float64)
        self.tags = zeros(len(self.keys), np.int64)
        self.logged = 0
        self.refills = 0
        self.popped_key = 0.0

    def has(self, page: int) -> bool:
        return self.times[page] != 0

    def set(self, page: int, key: float, time: int) -> None:
        """Add a page or change its key. Times run from 1 to 2^32 - 1; a page's time always has the same key."""
        self.times[page] = time
        tag = time << PAGE_BITS | page
        if precedes(self.threshold_key, self.threshold_tag, key, tag):
            self.keys[self.logged], self.tags[self.logged] = key, tag
            self.logged += 1
        else:
            self.front.push(key, tag)
            if self.front.count >= self.front_limit:
                self._empty_front()
        if self.logged >= self.log_limit:
            self._compact()

    def remove(self, page: int) -> None:
        self.times[page] = 0

    def first(self) -> int:
        while True:
            if self.front.count == 0:
                self._refill()
            tag = self.front.tags[0]
            if self.times[tag & PAGE_MASK] == tag >> PAGE_BITS:
                return tag & PAGE_MASK
            self.front.pop()

    def pop(self) -> int:
        page = self.first()
        self.popped_key = self.front.keys[0]
        self.remove(page)
        return page

    def _compact(self) -> None:
        """Keep one copy of each live entry; a page that left and came back at the same time has two."""
        kept = 0
        for at in range(self.logged):
            tag = self.tags[at]
            time = self.times[tag & PAGE_MASK]
            live = time == tag >> PAGE_BITS
            self.keys[kept], self.tags[kept] = self.keys[at], tag
            self.times[tag & PAGE_MASK] = select(live, 0, time)
            kept += live
        for at in range(kept):
            self.times[self.tags[at] & PAGE_MASK] = self.tags[at] >> PAGE_BITS
        self.logged = kept

    def _empty_front(self) -> None:
        for at in range(self.front.count):
            self.keys[self.logged + at], self.tags[self.logged + at] = self.front.keys[at], self.front.tags[at]
        self.logged += self.front.count
        self.front.count = 0
        self.threshold_key, self.threshold_tag = -math.inf, -1

    def _refill(self) -> None:
        """Move to the heap all entries up to the least of a few samples."""
        self._compact()
        if self.logged == 0:
            raise IndexError("the ranking is empty")
        self.refills += 1
        key, tag = math.inf, 2**63 - 1
        for sample in range(SAMPLES):
            at = mix(self.refills * SAMPLES + sample) % self.logged
            if precedes(self.keys[at], self.tags[at], key, tag):
                key, tag = self.keys[at], self.tags[at]
        self.threshold_key, self.threshold_tag = key, tag
        kept = 0
        for at in range(self.logged):
            if precedes(key, tag, self.keys[at], self.tags[at]):
                self.keys[kept], self.tags[kept] = self.keys[at], self.tags[at]
                kept += 1
            else:
                self.front.push(self.keys[at], self.tags[at])
        self.front_limit = self.front.count + self.logged // 4 + 64
        self.logged = kept
