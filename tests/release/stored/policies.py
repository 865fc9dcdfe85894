"""Classes written for commit 1109f87. Each is a known policy in disguise, so its count is known."""

import numpy as np

from cachesim import Queue

REQUESTS = 400


class Lru:
    supports_bytes = True

    def __init__(self, capacity, slots, pages, sizes, label: str = "", weight=1.5):
        self.queue, self.sizes = Queue(slots, pages), sizes
        self.capacity, self.used, self.missed = capacity, 0, -1
        assert (label, weight) in (("", 1.5), ("7", 2.0))

    def hit(self, page):
        assert self.queue.has(page)
        self.queue.touch(page)

    def miss(self, page):
        self.missed = page

    def evict(self):
        assert not self.queue.has(self.missed)
        page = self.queue.first()
        if self.queue.count % 2:
            self.queue.remove(page)
        else:
            self.queue.pop()
        self.used -= self.sizes.of(page)
        return page

    def insert(self, page):
        self.used += self.sizes.of(page)
        assert page == self.missed and self.used <= self.capacity
        self.queue.push(page)


class Furthest:
    def __init__(self, pages, future):
        self.arrivals, self.told = np.zeros(pages), future

    def hit(self, page):
        assert self.told.now < self.told.next_arrival
        self.arrivals[page] = self.told.next_arrival

    insert = hit

    def evict(self):
        page = self.arrivals.argmax()
        self.arrivals[page] = 0
        return page


class Predicted(Furthest):
    def __init__(self, pages, predictions):
        super().__init__(pages, predictions)


class Truth:
    def __init__(self, future):
        self.future = future

    def predict(self, page, now):
        assert now == self.future.now and self.future.never == REQUESTS + 1
        return self.future.next_arrival


class Advised:
    def __init__(self, oracle, rng):
        self.advice, self.rng = oracle, rng

    def hit(self, page):
        assert self.advice.has(page) and self.advice.count > 0
        assert self.rng.below(1) == 0 and self.rng.uniform() < 1 and self.rng.chance(1.0) and self.rng.normal() < 99

    def evict(self):
        page = self.advice.choose()
        self.advice.remove(page)
        return page

    def insert(self, page):
        self.advice.add(page)


class Suggested(Advised):
    def __init__(self, suggestions, rng):
        super().__init__(suggestions, rng)


class OwnFifo:
    def __init__(self, cache, capacity, pages):
        self.cache, self.queue = cache, Queue(capacity, pages)

    def serve(self, page):
        if not self.cache.holds(page):
            if self.cache.is_full:
                self.cache.drop(self.queue.pop())
            self.cache.load(page)
            self.queue.push(page)
