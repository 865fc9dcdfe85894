"""The layers of a paging work function, and a cache drawn from it by random priorities.

Layers are intervals of last-request time. Along the time line, each layer's start counts +1 and each cached page
-1, so the oldest layers hold as many cached pages as they are layers exactly where the running sum returns to 0.
A segment tree over the line finds that place, and the lowest priority before it, in O(log k).
"""

import numpy as np

from cachesim.native.primitives import per_page, zeros

PAGE_BITS = 31
NOBODY = 2**63 - 1


class Layers:
    """A position stands for one request. It is kept while a layer starts at it or its page is cached."""

    def __init__(self, capacity: int, pages: int) -> None:
        self.length = 1 << (3 * capacity + 8).bit_length()
        self.used = 1  # position 0 stands for all the time before the oldest layer
        self.times = zeros(self.length)
        self.older = zeros(self.length)  # itself where a layer starts; else a step toward the start of its layer
        self.members = zeros(self.length)  # where a layer starts, its number of pages
        self.requested = per_page(pages)
        self.position = per_page(pages)  # of a cached page
        self.sums = zeros(2 * self.length, np.int32)
        self.dips = zeros(2 * self.length, np.int32)  # the least sum of a prefix
        self.lowest = zeros(2 * self.length, np.int64)  # the least priority, with its page in the low bits
        np.asarray(self.lowest)[:] = NOBODY
        self.now = 0
        self.count = 0
        self.active = 0
        self.oldest = 1  # no layer starts before this

    @property
    def newest(self) -> int:
        return self.used - 1

    def last_layer(self) -> int:
        while self.older[self.oldest] != self.oldest:
            self.oldest += 1
        return self.oldest

    def layer_at(self, position: int) -> int:
        """The position at which its layer starts, or 0."""
        while self.older[position] != position:
            self.older[position] = self.older[self.older[position]]
            position = self.older[position]
        return position

    def layer_of_uncached(self, page: int) -> int:
        """0 if the page is not active."""
        low, span = 0, self.used
        while span > 1:
            half = span >> 1
            low += half * (self.times[low + half] <= self.requested[page])
            span -= half
        return self.layer_at(low)

    def leave(self, layer: int) -> None:
        self.members[layer] -= 1
        self.active -= 1

    def dissolve(self, layer: int) -> None:
        """Merge a layer into the next older one. The pages of the oldest cease to be active."""
        self.older[layer] = layer - 1
        into = self.layer_at(layer)
        if into == 0:
            self.active -= self.members[layer]
        else:
            self.members[into] += self.members[layer]
        self.count -= 1
        self._change(layer, -1, self.lowest[self.length + layer])

    def uncache(self, page: int) -> None:
        self._change(self.position[page], 1, NOBODY)

    def put_in_front(self, page: int, priority: int) -> None:
        """A new layer of one cached page. The priority has 31 bits."""
        if self.used == self.length:
            self._compact()
        at = self.used
        self.used, self.now, self.count, self.active = at + 1, self.now + 1, self.count + 1, self.active + 1
        self.times[at], self.older[at], self.members[at] = self.now, at, 1
        self.requested[page], self.position[page] = self.now, at
        # The start and the page cancel, so no sum changes.
        node, entry = self.length + at, priority << PAGE_BITS | page
        while node > 0 and entry < self.lowest[node]:
            self.lowest[node] = entry
            node >>= 1

    def lowest_of_all(self) -> int:
        return self.lowest[1] & (2**PAGE_BITS - 1)

    def lowest_in_full_layers(self, layer: int) -> int:
        """The lowest page in the fewest oldest layers that include this one and can hold no more."""
        total, lowest, node = 0, NOBODY, self.length + layer
        while node > 1:  # all that lies before the layer
            if node & 1:
                total, lowest = total + self.sums[node - 1], min(lowest, self.lowest[node - 1])
            node >>= 1
        node = self.length + layer
        while True:  # rightward, until the leaf at which the sum returns to 0
            if total + self.dips[node] > 0:
                total, lowest = total + self.sums[node], min(lowest, self.lowest[node])
                while node & 1:
                    node >>= 1
                node += 1
            elif node < self.length:
                node *= 2
            else:
                return min(lowest, self.lowest[node]) & (2**PAGE_BITS - 1)

    def _change(self, position: int, step: int, lowest: int) -> None:
        node = self.length + position
        self.sums[node] += step
        self.dips[node], self.lowest[node] = self.sums[node], lowest
        while node > 1:
            node >>= 1
            self._combine(node)

    def _combine(self, node: int) -> None:
        left, right = 2 * node, 2 * node + 1
        self.sums[node] = self.sums[left] + self.sums[right]
        self.dips[node] = min(self.dips[left], self.sums[left] + self.dips[right])
        self.lowest[node] = min(self.lowest[left], self.lowest[right])

    def _compact(self) -> None:
        kept, leaves = 1, self.length
        for at in range(1, self.length):
            starts, entry, total = self.older[at] == at, self.lowest[leaves + at], self.sums[leaves + at]
            self.sums[leaves + at], self.dips[leaves + at], self.lowest[leaves + at] = 0, 0, NOBODY
            if starts or entry != NOBODY:
                self.times[kept], self.members[kept] = self.times[at], self.members[at]
                self.older[kept] = kept if starts else kept - 1
                self.sums[leaves + kept], self.dips[leaves + kept], self.lowest[leaves + kept] = total, total, entry
                if entry != NOBODY:
                    self.position[entry & (2**PAGE_BITS - 1)] = kept
                kept += 1
        self.used, self.oldest = kept, 1
        for node in range(leaves - 1, 0, -1):
            self._combine(node)
