"""Pages by their next arrival, true or predicted."""

import numpy as np

from cachesim.native.primitives import per_page, sortable
from cachesim.structures.ranking import Ranking


class Furthest:
    """Remembers the latest arrival noted for every page, and orders those that were added.

    The furthest arrival comes first, and among equal ones the least recently requested page.
    """

    def __init__(self, slots: int, pages: int) -> None:
        self.arrivals = per_page(pages, np.float64)
        self.requested = per_page(pages)
        self.ranking = Ranking(slots, pages)

    def note(self, page: int, arrival: float, now: int) -> None:
        """Takes effect when the page is next added."""
        self.arrivals[page] = arrival
        self.requested[page] = now

    def add(self, page: int) -> None:
        self.ranking.set(page, sortable(-self.arrivals[page]), self.requested[page])

    def remove(self, page: int) -> None:
        self.ranking.remove(page)

    def first(self) -> int:
        return self.ranking.first()
