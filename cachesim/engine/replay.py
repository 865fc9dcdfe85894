"""The replay loop."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from cachesim.engine.protocol import Watcher
from cachesim.native.kernel import Kernel
from cachesim.native.prefetching import per_page_arrays
from cachesim.native.primitives import BitPerPage, Ints, between_requests, prefetch, view, zeros
from cachesim.store.prepared import Chunk

AHEAD = 48


class _Both(Watcher):
    def __init__(self, first: Watcher, second: Watcher) -> None:
        self.first = first
        self.second = second

    def observe(self, page: int, at: int) -> None:
        self.first.observe(page, at)
        self.second.observe(page, at)


class _Prefetcher(Watcher):
    def __init__(self, array: Ints) -> None:
        self.array = array

    def observe(self, page: int, at: int) -> None:
        prefetch(self.array, page)


class _BitPrefetcher(_Prefetcher):
    def observe(self, page: int, at: int) -> None:
        prefetch(self.array, page >> 5)


def all_of(watchers: Sequence[Watcher]) -> Watcher:
    return reduce(_Both, watchers) if watchers else Watcher()


class _Loop:
    def __init__(self, server: Any, watchers: Sequence[Watcher]) -> None:
        self.server = server
        self.watchers = all_of(watchers)
        # Waiting for memory is the main cost in a large cache, and the coming requests are known.
        arrays = per_page_arrays(self)
        self.prefetchers = all_of(
            [(_BitPrefetcher if isinstance(each.obj, BitPerPage) else _Prefetcher)(each) for each in arrays]
        )
        self.requests = zeros(0)
        self.at = 0

    def run(self) -> None:
        for at in range(len(self.requests) - AHEAD):
            self.at = at
            between_requests(self.requests[at + AHEAD])
            self.prefetchers.observe(self.requests[at + AHEAD], at)
            page = self.requests[at]
            self.watchers.observe(page, at)
            self.server.serve(page)


class Replay:
    """Shows each request to the watchers, then calls `server.serve(page)`. State carries over between chunks."""

    def __init__(self, server: Any, watchers: Sequence[Watcher] = ()) -> None:
        self._watchers = watchers
        self._loop = _Loop(server, watchers)
        self._start = 0
        self.kernel = Kernel(self._loop, getattr(server, "pages", 0))

    @property
    def now(self) -> int:
        """The request last begun, counted from 1."""
        return self._start + self._loop.at + 1

    def play(self, chunk: Chunk) -> None:
        self._start, self._loop.at = chunk.start, 0
        for watcher in self._watchers:
            watcher.load(chunk)
        self._loop.requests = view(chunk.trace.read("pages", chunk.start, chunk.stop, padding=AHEAD))
        self.kernel()
