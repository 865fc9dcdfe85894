"""A cell is one policy at one size in one run."""

import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from cachesim.advice.learned import Training
from cachesim.base.errors import CachesimError, PolicyError
from cachesim.base.messages import Advance
from cachesim.engine.protocol import Fault
from cachesim.engine.replay import Replay
from cachesim.native.fingerprint import is_ours
from cachesim.running.sizes import Capacity
from cachesim.specs.assembly import Assembly, ByteAssembly, uses_global_randomness
from cachesim.specs.plugins import describe_exception
from cachesim.specs.recipe import Recipe
from cachesim.store.prepared import Prepared

_globals_lock = threading.Lock()


@dataclass(frozen=True)
class Cell:
    """Equal cells have equal counts on the same trace."""

    recipe: Recipe = field(compare=False, repr=False)
    digest: str
    capacity: Capacity
    seed: int
    warmup: int
    windows: int = 0

    @property
    def kind(self) -> tuple[str, str]:
        """Cells of one kind run the same machine code."""
        return self.digest, self.capacity.unit


@dataclass(frozen=True)
class Counts:
    misses: int
    loads: int
    seconds: float
    byte_miss_ratio: float | None = None
    windows: tuple[float, ...] = ()  # the miss ratio in each
    tallies: tuple[float, ...] = ()  # what a policy of ours counted besides


class Tallying:
    """A policy that measures something while it runs."""

    def tallies(self) -> tuple[float, ...]:
        raise NotImplementedError


class Run:
    """Constructing it compiles the policy, if that was never done."""

    def __init__(self, cell: Cell, trace: Prepared) -> None:
        self.cell, self.trace = cell, trace
        self.replay: Replay | None = None
        with blaming_the_policy(self.cell.recipe, self._place):
            amount, seed = cell.capacity.amount, cell.seed
            assembly = (
                ByteAssembly(amount, trace, seed) if cell.capacity.in_bytes else Assembly(amount, trace.pages, seed)
            )
            assembly.training = Training(trace, cell.warmup)
            self.cache = assembly.cache(cell.recipe)
            self.replay = Replay(self.cache, assembly.watchers)
        self.kernel = self.replay.kernel

    def counts(self, advance: Advance) -> Counts:
        cell, started = self.cell, time.perf_counter()
        stretches = max(cell.windows, 1)
        edges = [cell.warmup + (self.trace.requests - cell.warmup) * i // stretches for i in range(stretches + 1)]
        totals = []
        for start, stop in pairwise([0, *edges]):
            self._play(start, stop, advance)
            totals.append(self._totals())
        misses, loads, missed, requested = (now - then for now, then in zip(totals[-1], totals[0], strict=True))
        windows = tuple((totals[i + 1][0] - totals[i][0]) / (edges[i + 1] - edges[i]) for i in range(cell.windows))
        byte_miss_ratio = missed / requested if requested else None
        tallies = self.cache.policy.tallies() if issubclass(cell.recipe.cls, Tallying) else ()
        return Counts(misses, loads, time.perf_counter() - started, byte_miss_ratio, windows, tallies)

    def _totals(self) -> list[Any]:
        return [getattr(self.cache, name, 0) for name in ("misses", "loads", "missed_bytes", "requested_bytes")]

    def _play(self, start: int, stop: int, advance: Advance) -> None:
        assert self.replay
        for chunk in self.trace.chunks(start, stop):
            with blaming_the_policy(self.cell.recipe, self._place):
                self.replay.play(chunk)
            advance(len(chunk))

    def _place(self) -> str:
        moment = f"at request {self.replay.now:,}" if self.replay else "when constructed"
        return f"{moment}, cache size {self.cell.capacity.amount:,}"


@contextmanager
def blaming_the_policy(recipe: Recipe, place: Callable[[], str]) -> Iterator[None]:
    """Turns a fault of a user's class into a message. A fault of ours keeps its traceback."""
    try:
        yield
    except (CachesimError, MemoryError):
        raise
    except Fault as fault:
        raise PolicyError(f"failed {place()}: {fault}. Fix the policy.") from fault
    except (Exception, SystemExit) as error:
        if all(is_ours(each.cls) for each in recipe.walk()):
            raise
        cause = describe_exception(error)
        hint = "" if ", line " in cause else "; NUMBA_DISABLE_JIT=1 shows the line"
        raise PolicyError(f"failed {place()}: {cause}. Fix the policy{hint}.") from error


def run_cell(cell: Cell, trace: Prepared, advance: Advance) -> Counts:
    if not uses_global_randomness(cell.recipe):
        return Run(cell, trace).counts(advance)
    with _globals_lock, _seeded_globals(cell.seed):
        return Run(cell, trace).counts(advance)


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """Makes a policy that draws from Python's or NumPy's global generator repeatable, and leaves both as found."""
    saved, saved_numpy = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(saved)
        np.random.set_state(saved_numpy)
