"""Policies and sizes on one trace. Each cell runs once, however often its rows are asked for."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from functools import cached_property
from itertools import chain
from typing import Any

from cachesim.base.errors import CachesimError, PolicyError
from cachesim.base.messages import log, progress
from cachesim.experiments.cells import Cell, Counts, Run
from cachesim.experiments.lower_bound import LowerBound
from cachesim.experiments.profile import load_and_announce
from cachesim.experiments.rows import Row, summarize
from cachesim.experiments.settings import Settings
from cachesim.experiments.sizes import Capacity, Size
from cachesim.experiments.threads import on_threads, outcome_of
from cachesim.native.kernel import Kernel
from cachesim.policies.assembly import is_randomized, sees_future, supports_bytes, uses_global_randomness
from cachesim.policies.registry import DEFAULT_POLICIES, DEFAULTS_FOR_BYTES, PAGING, POLICIES
from cachesim.policies.spec import Spec, specs_from
from cachesim.structures.random import derive_seed
from cachesim.trace.load import name_of


class Contender:
    """A spec that has been checked."""

    def __init__(self, spec: Spec | str) -> None:
        self.spec = spec if isinstance(spec, Spec) else Spec(spec)
        self.label = str(self.spec)
        self.recipe = PAGING.resolve(self.spec)
        self.randomized = is_randomized(self.recipe)
        self.sees_future = sees_future(self.recipe)

    def check(self, capacity: Capacity) -> None:
        if capacity.in_bytes and not supports_bytes(self.recipe):
            able = ", ".join(name for name, cls in POLICIES.items() if getattr(cls, "supports_bytes", False))
            raise CachesimError(f"{self.label} has no form for a capacity in bytes. Give -k in pages, or use: {able}.")
        for each in self.recipe.walk():
            if capacity.amount != (only := getattr(each.cls, "only_size", capacity.amount)):
                raise CachesimError(
                    f"{self.label} is for a cache of {only} pages, not {capacity.amount:,}. Use -k {only}."
                )

    def note_obstacle(self, kernel: Kernel) -> None:
        if kernel.obstacle:
            log.warning(f"{self.label} runs interpreted, which is far slower: {kernel.obstacle}.")


def contenders_from(given: Any) -> list[Contender]:
    contenders = map(Contender, specs_from(given))
    return list({(each.label, each.recipe.digest): each for each in contenders}.values())


def default_contenders(capacity: Capacity) -> list[Contender]:
    return contenders_from(DEFAULTS_FOR_BYTES if capacity.in_bytes else DEFAULT_POLICIES)


class Experiment:
    def __init__(self, trace: Any, settings: Settings) -> None:
        self.name = name_of(trace)
        self.settings = settings
        self.trace = load_and_announce(trace, settings.reading)
        self.warmup = settings.warmup.on(self.trace, self.name)
        self.failures: dict[str, str] = {}  # by policy
        self._outcomes: dict[Cell, Counts | PolicyError] = {}
        self._threadable: dict[tuple[str, str], bool] = {}
        self._belady = Contender("belady")

    def capacities(self, sizes: Iterable[Size]) -> list[Capacity]:
        return list(dict.fromkeys(size.on(self.trace, self.name) for size in sizes))

    def rows(self, pairs: Sequence[tuple[Contender, Capacity]], opt_size: Capacity | None = None) -> list[Row]:
        """A row for each pair whose policy did not fail. The optimum has the same size unless one is given."""
        for contender, capacity in pairs:
            contender.check(capacity)
            if opt_size and opt_size.unit != capacity.unit:
                raise CachesimError(
                    f"--opt-size is in {opt_size.unit} and -k in {capacity.unit}. Use one unit for both."
                )
        optima = [(self._belady, opt_size or capacity) for _, capacity in pairs if not capacity.in_bytes]
        self._run([*optima, *pairs])
        return [self._row(each, size, opt_size or size) for each, size in pairs if self.counts(each, size)]

    def _row(self, contender: Contender, capacity: Capacity, opt_size: Capacity) -> Row:
        optimum = None if capacity.in_bytes else self.counts(self._belady, opt_size)[0].misses
        runs = self.counts(contender, capacity)
        return summarize(runs, self.trace.requests - self.warmup, contender.randomized, optimum) | {
            "trace": self.name,
            "policy": contender.label,
            "cache_size": capacity.amount,
            "cache_unit": capacity.unit,
            "seed": self.settings.seed,
            "sees_future": contender.sees_future,
            "opt_size": opt_size.amount,
            "bound": None if capacity.in_bytes else contender.recipe.bound(capacity.amount, opt_size.amount),
            "opt_lower_bound": self._lower_bound.misses(opt_size.amount) if capacity.in_bytes else None,
        }

    @cached_property
    def _lower_bound(self) -> LowerBound:
        return LowerBound(self.trace, self.warmup)

    def counts(self, contender: Contender, capacity: Capacity) -> list[Counts]:
        """Of each run that was made; none if one failed."""
        outcomes = [self._outcomes[cell] for cell in self._cells(contender, capacity)]
        for outcome in outcomes:
            if isinstance(outcome, PolicyError):
                self.failures.setdefault(contender.label, f"{contender.label} on {self.name} {outcome}")
                return []
        return [outcome for outcome in outcomes if isinstance(outcome, Counts)]

    def _cells(self, contender: Contender, capacity: Capacity) -> list[Cell]:
        """Run i has the same seed for every policy and size, so that comparisons share their luck."""
        seeds = (
            [derive_seed(self.settings.seed, run) for run in range(self.settings.runs)] if contender.randomized else [0]
        )
        return [Cell(contender.recipe, contender.recipe.digest, capacity, seed, self.warmup) for seed in seeds]

    def _run(self, pairs: Sequence[tuple[Contender, Capacity]]) -> None:
        wanted = {cell: contender for contender, capacity in pairs for cell in self._cells(contender, capacity)}
        cells = [cell for cell in wanted if cell not in self._outcomes]
        for cell in cells:
            if cell.kind not in self._threadable:
                self._threadable[cell.kind] = self._compile(wanted[cell], cell)
        parallel = [cell for cell in cells if self._threadable[cell.kind]]
        serial = [cell for cell in cells if not self._threadable[cell.kind]]
        with (
            progress("Replaying", len(cells) * self.trace.requests) as advance,
            closing(on_threads(parallel, self.trace, self.settings.jobs, advance)) as threaded,
        ):
            for cell, outcome in chain(threaded, (outcome_of(cell, self.trace, advance) for cell in serial)):
                self._outcomes[cell] = outcome

    def _compile(self, contender: Contender, cell: Cell) -> bool:
        """Before any cell is timed. Interpreted cells gain nothing from threads, and would slow the others."""
        try:
            kernel = Run(cell, self.trace).kernel
        except PolicyError:
            return False  # its cells will say so
        contender.note_obstacle(kernel)
        return kernel.is_compiled and not uses_global_randomness(contender.recipe)
