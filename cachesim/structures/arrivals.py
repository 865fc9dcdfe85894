"""Pages by their true next arrival."""

from cachesim.native.primitives import zeros
from cachesim.structures.ranking import BEYOND, PAGE_BITS, Ranking


class Arrivals(Ranking):
    """A ranking that keeps nothing for each page: an entry dies by itself when its arrival comes."""

    def __init__(self, slots: int) -> None:
        super().__init__(slots, 0)
        self.times = zeros(0)  # so that the engine does not prefetch it
        self.now = 0

    def add(self, page: int, arrival: int) -> None:
        self._enter(-arrival, arrival << PAGE_BITS | page)

    def take_furthest(self) -> int:
        page = self.first()
        if self.first_key == self.waiting_key:
            self.waiting_key = BEYOND
        else:
            self.front.pop()
        return page

    def _is_live(self, tag: int) -> bool:
        return tag >> PAGE_BITS > self.now

    def _expect(self, tag: int) -> None:
        pass

    def _drop_copies(self) -> None:
        pass
