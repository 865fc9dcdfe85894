from cachesim.native.primitives import per_page
from cachesim.structures.queue import Queue
from cachesim.structures.ranking import Ranking


class Lfu:
    """Evict the page with the fewest requests since it was loaded; among equals, the least recently requested."""

    source = "Aho, Denning and Ullman, Principles of Optimal Page Replacement, 1971"
    supports_bytes = True

    def __init__(self, slots: int, pages: int) -> None:
        self.hits = per_page(pages)
        self.never_hit = Queue(slots, pages)  # nearly every victim comes from here
        self.by_hits = Ranking(slots, pages)
        self.now = 0

    def hit(self, page: int) -> None:
        if self.hits[page] == 0:
            self.never_hit.remove(page)
        self.hits[page] += 1
        self.now += 1
        self.by_hits.set(page, self.hits[page], self.now)

    def evict(self) -> int:
        return self.never_hit.pop() if self.never_hit.count > 0 else self.by_hits.pop()

    def insert(self, page: int) -> None:
        self.hits[page] = 0
        self.never_hit.push(page)
