"""The public functions. Import them from `cachesim.online`."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from cachesim.base.files import StrPath
from cachesim.online.contest import solve
from cachesim.online.hedge import CoveringProblem, cover_hedge
from cachesim.output.files import frame_of

__all__ = ["CoveringProblem", "cover_hedge"]

Algorithms = str | Iterable[str] | None


def _frame(
    problem: str, source: Any, algorithms: Algorithms, plot: StrPath | None = None, **options: Any
) -> pl.DataFrame:
    return frame_of(lambda: solve(problem, source, algorithms, **options), plot, "online_plot")


def retention(trace: Any, algorithms: Algorithms = None, *, fetch_cost: int, **options: Any) -> pl.DataFrame:
    """Ski rental as an elastic cache: keeping a page costs 1 a request, and fetching it `fetch_cost`."""
    return _frame("retention", trace, algorithms, fetch_cost=fetch_cost, **options)


def mts(costs: Any, algorithms: Algorithms = None, *, metric: Any = None, **options: Any) -> pl.DataFrame:
    """A metrical task system. `costs` has a row for each task and a column for each state: a file or an array."""
    return _frame("mts", costs, algorithms, metric=metric, **options)


def switching(
    trace: Any, algorithms: Algorithms = None, *, policies: Any = None, cache_size: int | str = "10%", **options: Any
) -> pl.DataFrame:
    """The task system whose states are policies, and whose tasks are their misses in each window."""
    return _frame("switching", trace, algorithms, policies=policies, cache_size=cache_size, **options)


def set_cover(file: StrPath, algorithms: Algorithms = None, **options: Any) -> pl.DataFrame:
    """Online set cover, on an OR-Library `scp` file."""
    return _frame("set_cover", file, algorithms, **options)


def facility(file: StrPath, algorithms: Algorithms = None, **options: Any) -> pl.DataFrame:
    """Online facility location, on an OR-Library `cap` file or a table of points."""
    return _frame("facility", file, algorithms, **options)


def steiner(file: StrPath, algorithms: Algorithms = None, **options: Any) -> pl.DataFrame:
    """Online Steiner tree, or survivable network design with `pairs=`, on a SteinLib or PACE graph."""
    return _frame("steiner", file, algorithms, **options)


def covering(file: StrPath, algorithms: Algorithms = None, **options: Any) -> pl.DataFrame:
    """A covering program whose constraints arrive in order."""
    return _frame("covering", file, algorithms, **options)


def knapsack(trace: Any, algorithms: Algorithms = None, *, capacity: int | str, **options: Any) -> pl.DataFrame:
    """Fill `capacity` bytes with a trace's objects, or with a list of weights."""
    return _frame("knapsack", trace, algorithms, capacity=capacity, **options)
