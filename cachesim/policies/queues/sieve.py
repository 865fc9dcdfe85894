import numpy as np

from cachesim.native.primitives import per_page, zeros


class Sieve:
    """A hand moves from old pages to new, clears visited bits, and evicts the first unvisited page. Nothing moves.

    The queue is `line[:passed]`, behind the hand, and then `line[hand:end]`.
    """

    source = "Zhang, Yang, Yue, Vigfusson and Rashmi, SIEVE is Simpler than LRU, 2024"
    supports_bytes = True

    def __init__(self, slots: int, pages: int) -> None:
        self.line = zeros(2 * slots)
        self.visited = per_page(pages, np.uint8)
        self.passed = self.hand = self.end = 0

    def hit(self, page: int) -> None:
        self.visited[page] = 1

    def evict(self) -> int:
        while True:
            page = self.line[self.hand]
            visited, self.visited[page] = self.visited[page], 0
            self.line[self.passed] = page
            self.passed += visited
            self.hand += 1
            if self.hand == self.end:
                self.passed, self.hand, self.end = 0, 0, self.passed
            if not visited:
                return page

    def insert(self, page: int) -> None:
        if self.end == len(self.line):  # close the gap behind the hand
            for at in range(self.end - self.hand):
                self.line[self.passed + at] = self.line[self.hand + at]
            self.hand, self.end = self.passed, self.passed + self.end - self.hand
        self.line[self.end] = page
        self.end += 1
