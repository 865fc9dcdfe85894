"""A demand-paged cache: pages enter on a miss, and the policy says which leave."""

from typing import Any

from cachesim.engine.protocol import Fault, Policy
from cachesim.engine.victims import Victims
from cachesim.native.prefetching import Prefetched
from cachesim.native.primitives import whole
from cachesim.structures.sets import PageSet


class _Indifferent:
    def miss(self, page: int) -> None:
        pass


class Residents:
    """A policy and the pages cached under it, kept in step."""

    def __init__(self, policy: Policy, pages: int, victims: Victims) -> None:
        self.policy = policy
        self.victims = victims
        self.told_of_misses: Any = policy if getattr(policy, "miss", None) else _Indifferent()
        self.cached = PageSet(pages)
        self.pages = pages
        self.prefetched = Prefetched(policy, pages)

    def evict(self) -> int:
        victim = whole(self.policy.evict())
        if victim < 0 or victim >= self.pages or not self.cached.has(victim):
            raise Fault("evict() named a page that is not cached")
        self.cached.remove(victim)
        self.victims.note(victim)
        return victim

    def insert(self, page: int) -> None:
        self.cached.add(page)
        self.policy.insert(page)


class PageCache(Residents):
    """Holds `capacity` pages."""

    def __init__(self, policy: Policy, capacity: int, pages: int, victims: Victims | None = None) -> None:
        super().__init__(policy, pages, victims or Victims())
        self.capacity = capacity
        self.misses = 0
        self.evicted = 0

    @property
    def loads(self) -> int:
        return self.misses

    def serve(self, page: int) -> None:
        if self.cached.has(page):
            self.policy.hit(page)
            return
        self.told_of_misses.miss(page)
        if self.misses >= self.capacity:
            self.evicted = self.evict()
        self.misses += 1
        self.insert(page)
