"""What runs on a Dask worker."""

import os
import pickle
import tempfile
import threading
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from cachesim.base.cores import at_most
from cachesim.base.errors import CachesimError, PolicyError
from cachesim.base.messages import unwatched
from cachesim.passes.sampling import sample_of
from cachesim.running.cells import Cell, Counts
from cachesim.running.journal import code_digest
from cachesim.running.threads import outcome_of
from cachesim.store.load import is_stored, load, name_of
from cachesim.store.prepared import Prepared
from cachesim.trace.options import TraceOptions
from cachesim.trace.sources.parts import parts_of
from cachesim.version import __version__

_lock = threading.Lock()


@dataclass(frozen=True)
class Source:
    """How another machine comes by a prepared trace, and the content that it must then have."""

    location: str = field(repr=False)  # it may hold secrets, and Dask logs a failed task's arguments
    options: TraceOptions
    content: str
    adapter: tuple[str, bytes] | None = None  # the name and text of the user's own
    sample: tuple[float, int] | None = None  # its rate and seed


def version() -> str:
    return f"{__version__} ({code_digest()[:8]})"


def _with_options(source: Source, use: Any) -> Any:
    if source.adapter is None:
        return use(source.location, source.options)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, source.adapter[0])).write_bytes(source.adapter[1])
        return use(source.location, replace(source.options, format=os.fspath(path)))


def survey(source: Source) -> bool | str:
    """Whether the trace is prepared here, or why it cannot be."""
    try:
        parts_of(source.location)
        return bool(_with_options(source, is_stored))
    except CachesimError as error:
        return str(error)


@lru_cache(maxsize=2)
def _trace(source: Source) -> Prepared:
    trace: Prepared = _with_options(source, load)
    if trace.content != source.content:
        raise CachesimError(
            f"{name_of(source.location)}: a worker has another file there. Put the trace on a shared path."
        )
    return sample_of(trace, *source.sample)[0] if source.sample else trace


_recipe = lru_cache(maxsize=256)(pickle.loads)


def run(source: Source, recipe: bytes, *fields: Any) -> Counts | CachesimError | str:
    """The fields are the rest of the cell's. Errors are returned, so that workers do not log them as their own.

    Text says, as from `survey`, why the trace is out of reach.
    """
    try:
        with at_most(1):  # Dask has given this cell one thread
            with _lock:
                trace = _trace(source)
            return outcome_of(Cell(_recipe(recipe), *fields), trace, unwatched)[1]
    except CachesimError as error:
        return reason if isinstance(reason := survey(source), str) else error
    except (ImportError, AttributeError) as error:
        return PolicyError(f"cannot be loaded on a worker ({error}). Install what it imports there.")
