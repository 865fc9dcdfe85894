"""Phases, and a cache that can be reset to the previous phase's pages."""

import numpy as np

from cachesim.advice.oracles import Suggestions
from cachesim.engine.own_cache import OwnCache
from cachesim.native.primitives import per_page
from cachesim.structures.marks import Marks
from cachesim.structures.sets import Stack

CURRENT, PREVIOUS, CHANGED = 1, 2, 4


class Phased:
    """The base of the strike family. A reset costs only the pages that changed since the last one."""

    def __init__(self, capacity: int, pages: int, cache: OwnCache, suggestions: Suggestions) -> None:
        self.capacity = capacity
        self.cache = cache
        self.suggestions = suggestions
        self.marks = Marks(capacity, pages)
        self.flags = per_page(pages, np.uint8)
        self.current = Stack(capacity)
        self.previous = Stack(capacity)
        self.changed = Stack(2 * capacity)  # each is of the previous phase or of this one
        self.clean = 0  # this phase's clean pages so far
        self.opened = False  # whether this request opened a phase other than the first

    def count(self, page: int) -> None:
        """Enter a request in the phase."""
        self.opened = False
        if not self.flags[page] & CURRENT:
            if self.current.count == self.capacity:
                self.open_phase()
            self.clean += not self.flags[page] & PREVIOUS
            self.flags[page] |= CURRENT
            self.current.push(page)

    def open_phase(self) -> None:
        """A phase has at least k requests, which pay for these steps."""
        while self.previous.count > 0:
            page = self.previous.pop()
            self.flags[page] &= ~PREVIOUS
            self.note_change(page)
        while self.current.count > 0:
            page = self.current.pop()
            self.flags[page] = self.flags[page] & CHANGED | PREVIOUS
            self.previous.push(page)
            self.note_change(page)
        self.clean, self.opened = 0, True

    def reset(self) -> None:
        for at in range(self.changed.count):
            page = self.changed.items[at]
            if not self.flags[page] & PREVIOUS and self.cache.holds(page):
                self.drop(page)
        while self.changed.count > 0:
            page = self.changed.pop()
            if self.flags[page] & PREVIOUS and not self.cache.holds(page):
                self.load(page)
            self.flags[page] &= ~CHANGED

    def note_change(self, page: int) -> None:
        if not self.flags[page] & CHANGED:
            self.flags[page] |= CHANGED
            self.changed.push(page)

    def load(self, page: int) -> None:
        self.cache.load(page)
        self.suggestions.add(page)
        self.marks.add(page)
        self.note_change(page)

    def drop(self, page: int) -> None:
        self.cache.drop(page)
        self.suggestions.remove(page)
        self.marks.remove(page)
        self.note_change(page)
