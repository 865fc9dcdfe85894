"""Runs cells on a Dask cluster."""

import logging
import pickle
import queue
import re
import sys
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from cachesim.base import pools
from cachesim.base.errors import CachesimError, PolicyError, needs_extra, printable, quoted
from cachesim.base.messages import Advance
from cachesim.native.fingerprint import fingerprint, is_ours
from cachesim.running.cells import Cell
from cachesim.running.threads import Outcome
from cachesim.specs.recipe import Recipe

PATIENCE = 5  # seconds, for a scheduler to answer or a worker to appear


def local_cluster(workers: int) -> Any:
    """Processes of one thread each, on loopback alone and without a dashboard."""
    from distributed import LocalCluster

    private = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with pools.loading_with(1):  # this also undoes what Dask sets in our environment for the workers to inherit
        return LocalCluster(
            n_workers=workers, threads_per_worker=1, memory_limit=0, silence_logs=logging.CRITICAL, **private
        )


@contextmanager
def client_at(address: str, jobs: int) -> Iterator[Any]:
    if not re.fullmatch(r"local|((tcp|tls)://)?[^/\s]+:\d{1,5}/?", address):
        raise CachesimError(f"`--cluster` {quoted(address)} is not an address. Write tcp://HOST:PORT, or local.")
    with needs_extra("cluster", "`--cluster`"):
        from distributed import Client
    with ExitStack() as stack:
        target: Any = address
        if address == "local":
            target = stack.enter_context(local_cluster(jobs))
        try:
            client = stack.enter_context(Client(target, timeout=PATIENCE, set_as_default=False))
        except Exception as error:  # a bad address, no answer, or an answer from something else
            raise CachesimError(
                f"`--cluster` {quoted(address)}: no scheduler answers ({printable(error)[:120]}). "
                "Check that 'dask scheduler' runs at tcp://HOST:PORT, or use `--cluster local`."
            ) from None
        yield client


def _packed(recipe: Recipe) -> bytes:
    """A user's classes travel by value, with the helpers that they call. Installed packages do not."""
    import cloudpickle

    names = {name for each in recipe.walk() if not is_ours(each.cls) for name in fingerprint(each.cls).own_modules}
    files = {
        sys.modules[name]: getattr(sys.modules[name], "__file__", None) or "" for name in names & sys.modules.keys()
    }
    travelling = [module for module, file in files.items() if not is_ours(module) and "-packages" not in file]
    with ExitStack() as stack:
        for module in travelling:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(recipe))
        except (pickle.PicklingError, TypeError) as error:
            raise CachesimError(
                f"{recipe.cls.__name__} cannot be sent to workers ({error}). Run it without `--cluster`."
            ) from None


def _threads(client: Any) -> dict[str, int]:
    """Of each worker, once there is one."""
    deadline = time.monotonic() + PATIENCE
    while not (threads := client.nthreads()):
        if time.monotonic() > deadline:
            raise CachesimError("The cluster has no workers. Start some with 'dask worker tcp://HOST:PORT'.")
        time.sleep(0.1)
    return dict(threads)


def survey(client: Any, source: Any) -> list[str]:
    """Checks every worker, and returns those that have the trace prepared."""
    from cachesim.running import worker

    _threads(client)
    for address, found in client.run(worker.version, on_error="return").items():
        if found != worker.version() and not isinstance(found, OSError):
            has = f"cachesim {found}" if isinstance(found, str) else "no cachesim that it can import"
            raise CachesimError(f"The worker {address} has {has}, and this is {worker.version()}. Install the same.")
    answers = client.run(worker.survey, source, on_error="ignore")
    for address, answer in answers.items():
        if isinstance(answer, str):
            raise CachesimError(
                f"On the worker {address}, {answer.partition('. Check')[0]}. Use a shared path or a URL."
            )
    return [address for address, is_prepared in answers.items() if is_prepared]


def on_cluster(
    cells: Sequence[Cell], source: Any, client: Any, holders: list[str], requests: int, advance: Advance
) -> Generator[Outcome, None, None]:
    """Cells prefer the `holders` of the prepared trace, if those can run them all at once. Dask redoes lost ones."""
    from distributed import KilledWorker

    from cachesim.running import worker

    futures: dict[Any, Cell] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        threads = _threads(client)
        suffice = sum(threads.get(address, 0) for address in holders) >= len(cells)
        placing = {"workers": holders, "allow_other_workers": True} if suffice else {}
        recipes = {digest: _packed(recipe) for digest, recipe in {cell.digest: cell.recipe for cell in cells}.items()}
        for cell in cells:
            fields = cell.digest, cell.capacity, cell.seed, cell.warmup, cell.windows
            future = client.submit(worker.run, source, recipes[cell.digest], *fields, pure=False, **placing)
            futures[future] = cell
            future.add_done_callback(ended.put)
        while futures:
            try:
                cell = futures.pop(future := ended.get(timeout=1))
                outcome = future.result()
            except queue.Empty:
                _threads(client)
                continue
            except KilledWorker:
                outcome = PolicyError("ended every worker that ran it. Check the workers' memory and logs.")
            if isinstance(outcome, CachesimError) and not isinstance(outcome, PolicyError):
                raise outcome
            advance(requests)
            yield cell, outcome
    except CachesimError:
        raise
    except Exception as error:  # Dask reports a lost scheduler in several ways
        raise CachesimError(
            f"The cluster failed ({printable(repr(error))[:160]}). Check it, and add `--resume`."
        ) from None
    finally:
        for future in futures:
            future.release()
