"""How many cores this process has, and how many of them the work at hand may keep busy."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from cachesim.base import cgroups

_jobs: ContextVar[int | None] = ContextVar("jobs", default=None)


def cores() -> int:
    """The lesser of the affinity mask and the control group's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(count, cgroups.cpu_limit() or count)


def allowed() -> int:
    """The size for any pool of threads."""
    return _jobs.get() or cores()


@contextmanager
def at_most(jobs: int) -> Iterator[None]:
    token = _jobs.set(min(jobs, allowed()))
    try:
        yield
    finally:
        _jobs.reset(token)
