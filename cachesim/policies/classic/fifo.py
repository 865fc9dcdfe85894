from cachesim.structures.ring import Ring


class Fifo:
    """Evict the page that was loaded first."""

    source = "Sleator and Tarjan, Amortized Efficiency of List Update and Paging Rules, 1985"
    guarantee = "k"

    def __init__(self, slots: int) -> None:
        self.loaded = Ring(slots)

    @staticmethod
    def bound(k: int) -> float:
        return k

    def hit(self, page: int) -> None:
        pass

    def evict(self) -> int:
        return self.loaded.pop()

    def insert(self, page: int) -> None:
        self.loaded.push(page)
