"""Runs cells on this machine's cores. Compiled code releases the interpreter's lock, so threads suffice."""

import queue
import threading
from collections.abc import Generator, Sequence

from cachesim.base.errors import PolicyError
from cachesim.base.messages import Advance
from cachesim.running.cells import Cell, Counts, run_cell
from cachesim.store.prepared import Prepared

Outcome = tuple[Cell, Counts | PolicyError]


class _Stopped(Exception):
    pass


def outcome_of(cell: Cell, trace: Prepared, advance: Advance) -> Outcome:
    try:
        return cell, run_cell(cell, trace, advance)
    except PolicyError as error:
        return cell, error


def on_threads(cells: Sequence[Cell], trace: Prepared, jobs: int, advance: Advance) -> Generator[Outcome, None, None]:
    """Yields each cell as it ends. If the caller stops, as on Ctrl-C, the threads end after their chunk."""
    waiting, stop = iter(list(cells)), threading.Event()
    ended: queue.SimpleQueue[Outcome | BaseException] = queue.SimpleQueue()

    def advance_or_stop(requests: int) -> None:
        if stop.is_set():
            raise _Stopped
        advance(requests)

    def work() -> None:
        try:
            for cell in waiting:
                ended.put(outcome_of(cell, trace, advance_or_stop))
        except BaseException as error:
            ended.put(error)

    try:
        for _ in range(min(jobs, len(cells))):
            # Daemons, so that a policy caught in an endless loop cannot keep the process alive.
            threading.Thread(target=work, daemon=True).start()
        for _ in cells:
            outcome = ended.get()
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome
    finally:
        stop.set()
