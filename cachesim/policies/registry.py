"""Policies by name."""

from cachesim.advice.future import Future
from cachesim.advice.oracles import Oracle
from cachesim.policies.classic.belady import Belady
from cachesim.policies.classic.clock import Clock
from cachesim.policies.classic.fifo import Fifo
from cachesim.policies.classic.lfu import Lfu
from cachesim.policies.classic.lifo import Lifo
from cachesim.policies.classic.lru import Lru
from cachesim.policies.classic.mru import Mru
from cachesim.policies.classic.random import RandomEviction
from cachesim.policies.marking.random_mark import RandomMark
from cachesim.policies.recipe import Catalogue, Kind

POLICIES: dict[str, type] = {
    "belady": Belady,
    "lru": Lru,
    "fifo": Fifo,
    "lifo": Lifo,
    "mru": Mru,
    "random": RandomEviction,
    "clock": Clock,
    "lfu": Lfu,
    "random-mark": RandomMark,
}

DEFAULT_POLICIES = ("belady", "lru", "fifo", "clock", "lfu", "random-mark", "random-mark:alpha=0.5")

PAGING = Catalogue(
    kinds={"policy": Kind(POLICIES, "cachesim.policies", (("hit", "evict", "insert"), ("serve",)))},
    parts={"future": Future, "oracle": Oracle},
    given=("capacity", "slots", "pages", "rng"),
)
