"""The public functions. Import them from `cachesim`."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from cachesim.base.errors import PolicyError
from cachesim.experiments import evaluate as evaluation
from cachesim.experiments import profile
from cachesim.experiments.rows import Results
from cachesim.policies.spec import Spec
from cachesim.report.files import as_frame
from cachesim.structures.queue import Queue

__all__ = ["Queue", "Spec", "evaluate", "info"]

Policy = str | type | Spec
Policies = Policy | Iterable[Policy] | None
Sizes = int | str | Iterable[int | str] | None


def evaluate(
    trace: Any,
    policies: Policies = None,
    sizes: Sizes = None,
    *,
    runs: int = 5,
    seed: int = 0,
    warmup: int | str = 0,
    jobs: int | None = None,
    **options: Any,
) -> pl.DataFrame:
    """Replay a trace through each policy at each size, and return a row for each pair.

    `trace` is a path, a list or NumPy array of keys, or a polars or Arrow table. A policy is a spec such as
    "random-mark:alpha=0.5", a class, or a `Spec`. A size is pages (1000), a share ("10%") or bytes ("256MiB").
    `options` are the other options of `cachesim eval`, such as `key="url"` or `page_size="4KiB"`.

    Raises `CachesimError` for bad input, and `PolicyError` if a policy fails.
    """
    return _frame(
        evaluation.evaluate([trace], policies, sizes, runs=runs, seed=seed, warmup=warmup, jobs=jobs, **options)
    )


def info(trace: Any, **options: Any) -> dict[str, Any]:
    """The facts that `cachesim info --json` prints."""
    return profile.info(trace, **options)


def _frame(results: Results) -> pl.DataFrame:
    if results.failures:
        error = PolicyError("\n".join(results.failures))
        error.results = as_frame(results)
        raise error
    return as_frame(results)
