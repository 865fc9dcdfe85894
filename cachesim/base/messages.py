"""Notes and progress. The library logs; the command line decides what to show."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from cachesim.base.wording import spelled


def _spell_options(record: logging.LogRecord) -> bool:
    record.msg = spelled(str(record.msg))
    return True


log = logging.getLogger("cachesim")
log.addFilter(_spell_options)

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]


def unwatched(steps: int) -> None:
    """Progress that nobody displays."""


@contextmanager
def no_display(label: str, total: int | None) -> Iterator[Advance]:
    yield unwatched


display: ContextVar[Display] = ContextVar("display", default=no_display)


def progress(label: str, total: int | None) -> AbstractContextManager[Advance]:
    """Yields a function to call with the number of requests just done."""
    return display.get()(label, total)
