from cachesim.structures.queue import Queue


class Lru:
    """Evict the least recently requested page."""

    source = "Sleator and Tarjan, Amortized Efficiency of List Update and Paging Rules, 1985"
    guarantee = "k"

    def __init__(self, slots: int, pages: int) -> None:
        self.recency = Queue(slots, pages)

    @staticmethod
    def bound(k: int) -> float:
        return k

    def hit(self, page: int) -> None:
        self.recency.touch(page)

    def evict(self) -> int:
        return self.recency.pop()

    def insert(self, page: int) -> None:
        self.recency.push(page)
