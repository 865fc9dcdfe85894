"""Runs cells on this machine's cores.

Our compiled code releases the interpreter's lock, and a user's runs in a child process, so threads suffice.
"""

import contextvars
import queue
import threading
import time
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from cachesim.running.cells import Cell

Answer = TypeVar("Answer")
GRACE_SECONDS = 0.5


def on_threads(
    cells: Sequence[Cell], work: Callable[[Cell, Callable[[], bool]], Answer], jobs: int
) -> Generator[tuple[Cell, Answer], None, None]:
    """Yields each cell as it ends. `work` is given a way to ask whether the caller has stopped, as on Ctrl-C."""
    waiting, stop = iter(list(cells)), threading.Event()
    ended: queue.SimpleQueue[tuple[Cell, Answer] | BaseException] = queue.SimpleQueue()

    def take_turns() -> None:
        try:
            for cell in waiting:
                if stop.is_set():
                    return
                ended.put((cell, work(cell, stop.is_set)))
        except BaseException as error:
            ended.put(error)

    threads = []
    try:
        for _ in range(min(jobs, len(cells))):
            # Daemons, so that one that is deep in a chunk cannot keep the process alive.
            thread = threading.Thread(target=contextvars.copy_context().run, args=(take_turns,), daemon=True)
            thread.start()
            threads.append(thread)
        for _ in cells:
            yield _next_of(ended)
    finally:
        stop.set()
        deadline = time.monotonic() + GRACE_SECONDS  # for them to end their children
        for thread in threads:
            thread.join(max(0, deadline - time.monotonic()))


def _next_of(ended: "queue.SimpleQueue[Answer | BaseException]") -> Answer:
    while True:
        try:
            answer = ended.get(timeout=0.2)  # Ctrl-C does not end a wait if it reaches another thread
        except queue.Empty:
            continue
        if isinstance(answer, BaseException):
            raise answer
        return answer
