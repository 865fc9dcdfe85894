"""Gets cells done: from the journal, on threads or on a cluster. Each runs once, however often it is asked for."""

import os
from collections.abc import Generator, Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from cachesim.base import memory
from cachesim.base.cores import allowed
from cachesim.base.errors import CachesimError, PolicyError, plural
from cachesim.base.messages import Advance, log, progress
from cachesim.native.kernel import compiling_together
from cachesim.running import cluster
from cachesim.running.cells import Cell, Counts, Run
from cachesim.running.contenders import Contender
from cachesim.running.journal import Journal
from cachesim.running.settings import Settings
from cachesim.running.threads import Outcome, on_threads, outcome_of
from cachesim.running.worker import Source
from cachesim.specs.assembly import uses_global_randomness
from cachesim.store.prepared import Prepared
from cachesim.trace.options import TraceOptions
from cachesim.trace.sources.parts import parts_of
from cachesim.trace.sources.remote import is_url


def source_of(trace: Any, options: TraceOptions, prepared: Prepared) -> Source | None:
    """None for a trace that only this process has: in memory, or from a pipe."""
    if not isinstance(trace, str | os.PathLike) or not (location := os.fspath(trace)).strip("-"):
        return None
    if not is_url(location) and any(part.is_stream for part in parts_of(location)):
        return None
    is_name = is_url(location) or not os.path.exists(os.path.expanduser(location))
    own = Path(options.format).expanduser() if options.format and options.format.lower().endswith(".toml") else None
    adapter = (own.name, own.read_bytes()) if own else None
    return Source(
        location if is_name else os.path.abspath(os.path.expanduser(location)), options, prepared.content, adapter
    )


class Runner:
    def __init__(self, trace: Prepared, settings: Settings, source: Source | None) -> None:
        if settings.cluster is not None and source is None:
            raise CachesimError("Workers cannot reach a trace in memory or in a pipe. Write it to a shared path first.")
        self.trace, self.settings, self.source = trace, settings, source
        self.outcomes: dict[Cell, Counts | PolicyError] = {}
        self._journal = Journal(trace) if source or settings.resume else None
        self._holders = None if settings.cluster is None else cluster.survey(settings.cluster, source)
        self._threadable: dict[tuple[str, str], bool] = {}

    def for_sample(self, sample: Prepared, rate: float) -> "Runner":
        return Runner(sample, self.settings, self.source and replace(self.source, sample=(rate, self.settings.seed)))

    def run(self, wanted: Mapping[Cell, Contender]) -> None:
        cells = [cell for cell in wanted if cell not in self.outcomes]
        if self._journal and self.settings.resume:
            recalled = {cell: counts for cell in cells if (counts := self._journal.recall(cell))}
            if recalled:
                log.info(f"Resuming: {len(recalled):,} of {plural(len(cells), 'cell')} already done.")
            self.outcomes |= recalled
            cells = [cell for cell in cells if cell not in recalled]
        if not cells:
            return
        jobs = self._jobs(cells, wanted) if self._holders is None else 0
        with (
            progress("Replaying", len(cells) * self.trace.requests) as advance,
            closing(self._outcomes(cells, jobs, advance)) as outcomes,
        ):
            for cell, outcome in outcomes:
                self.outcomes[cell] = outcome
                if self._journal and isinstance(outcome, Counts):
                    self._journal.record(cell, outcome)

    def _outcomes(self, cells: list[Cell], jobs: int, advance: Advance) -> Generator[Outcome, None, None]:
        if self._holders is not None:
            yield from cluster.on_cluster(
                cells, self.source, self.settings.cluster, self._holders, self.trace.requests, advance
            )
            return
        yield from on_threads([cell for cell in cells if self._threadable[cell.kind]], self.trace, jobs, advance)
        # Interpreted cells gain nothing from threads, and would slow the others.
        yield from (outcome_of(cell, self.trace, advance) for cell in cells if not self._threadable[cell.kind])

    def _jobs(self, cells: list[Cell], contenders: Mapping[Cell, Contender]) -> int:
        """How many cells fit in memory at once. Building each policy also compiles it, before any cell is timed."""
        largest = {cell.kind: cell for cell in sorted(cells, key=lambda cell: cell.capacity)}
        with compiling_together() if allowed() > 1 else nullcontext():
            need, hungriest = max(
                ((self._build(cell, contenders[cell]), cell) for cell in largest.values()), key=lambda pair: pair[0]
            )
        memory.require(need, f"{contenders[hungriest].label} at {hungriest.capacity}")
        wanted = min(self.settings.jobs, len(cells))
        jobs = min(wanted, max(1, int(0.9 * memory.available() / max(need, 1))))
        if jobs < wanted:
            log.warning(f"Running {plural(jobs, 'cell')} at a time instead of {wanted}, to fit in memory.")
        return jobs

    def _build(self, cell: Cell, contender: Contender) -> int:
        """Returns the bytes of its arrays, which take no memory until they are written."""
        try:
            kernel = Run(cell, self.trace).kernel
        except PolicyError:  # its cells will say so
            self._threadable[cell.kind] = False
            return 0
        if cell.kind not in self._threadable:
            contender.note_obstacle(kernel)
        self._threadable[cell.kind] = kernel.is_compiled and not uses_global_randomness(contender.recipe)
        return kernel.array_bytes
