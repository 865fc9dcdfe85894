"""Marking algorithms act only on a page's first request in a phase, and know a stale page by its place in the last."""

from cachesim.fast.outline import Outline
from cachesim.fast.path import AHEAD, Stretch
from cachesim.native.primitives import prefetch, select, zeros
from cachesim.store.prepared import Chunk

CLEAN = -1


class Phases(Outline):
    """A step is a first request: the page's place in the previous phase, or `CLEAN`."""

    def __init__(self, capacity: int, pages: int) -> None:
        super().__init__(capacity)
        self.capacity = capacity
        self.serial = zeros(pages)  # of the page's latest first request, among all first requests
        self.previous_start = self.start = self.next_serial = 1

    def run(self) -> None:
        for at in range(self.requests.count):
            prefetch(self.serial, self.requests.items[at + AHEAD])
            page = self.requests.items[at]
            serial = self.serial[page]
            if self.next_serial == self.start + self.capacity and serial < self.start:
                self.previous_start, self.start = self.start, self.next_serial
                self.open_phase(at)
            is_first = serial < self.start  # no branch, as none could be predicted
            self.steps.items[self.steps.count] = max(serial - self.previous_start, CLEAN)
            self.steps.count += is_first
            self.serial[page] = serial = select(is_first, self.next_serial, serial)
            self.next_serial += is_first
            self.note(serial - self.start, at)

    def open_phase(self, at: int) -> None:
        pass

    def note(self, place: int, at: int) -> None:
        """Any request, with the page's place in this phase."""


class PhasesWithWaits(Phases):
    """As a phase opens, the details are the waits for the next request to each page of the previous one."""

    def __init__(self, capacity: int, pages: int) -> None:
        super().__init__(capacity, pages)
        self.arrivals = Stretch()
        self.arrival_of = zeros(capacity)

    def load(self, chunk: Chunk) -> None:
        super().load(chunk)
        self.arrivals.load(chunk.trace, "arrivals", chunk.start, chunk.stop)

    def open_phase(self, at: int) -> None:
        for place in range(self.capacity):
            self.details.add(self.arrival_of[place] - (self.requests.start + at - 1))

    def note(self, place: int, at: int) -> None:
        self.arrival_of[place] = self.arrivals.items[at]
