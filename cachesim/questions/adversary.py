"""The sequence on which a deterministic policy misses every request."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cachesim.base.errors import CachesimError, PolicyError
from cachesim.engine.protocol import Watcher
from cachesim.engine.replay import all_of
from cachesim.native.kernel import Kernel
from cachesim.native.primitives import view, zeros
from cachesim.running.cells import blaming_the_policy
from cachesim.running.contenders import Contender
from cachesim.specs.assembly import Assembly
from cachesim.trace.generators import positions


class _Adversary:
    """Requests k + 1 pages in order, and from then on the one that was just evicted."""

    def __init__(self, cache: Any, watchers: Watcher, k: int) -> None:
        self.cache = cache
        self.watchers = watchers
        self.k = k
        self.now = 0
        self.requests = zeros(0, np.int64)

    def run(self) -> None:
        for at in range(len(self.requests)):
            page = self.now if self.now <= self.k else self.cache.evicted
            self.requests[at] = page
            self.now += 1
            self.watchers.observe(page, at)
            self.cache.serve(page)


def adversary(requests: int, k: int, against: Contender) -> Iterator[np.ndarray]:
    if against.randomized or against.sees_future:
        raise CachesimError(
            f"{against.label} {'sees the future' if against.sees_future else 'is randomized'}, so its cache cannot be "
            "known in advance. Name a deterministic online policy, or generate 'uniform'."
        )
    try:
        with blaming_the_policy(against.recipe, lambda: "against the adversary"):
            assembly = Assembly(k, k + 1, seed=0)
            player = _Adversary(assembly.cache(against.recipe), all_of(assembly.watchers), k)
            play = Kernel(player)
            against.note_obstacle(play)
            for batch in positions(requests):
                player.requests = view(batch)
                play()
                yield batch
    except PolicyError as error:
        raise PolicyError(f"{against.label} {error}") from error
