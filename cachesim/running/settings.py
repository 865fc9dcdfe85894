"""The options that every experiment shares."""

import operator
from dataclasses import dataclass
from typing import Any

from cachesim.base.errors import CachesimError, quoted
from cachesim.running.sizes import Warmup
from cachesim.running.threads import cores
from cachesim.trace.options import TraceOptions

MAX_RUNS = 100_000


def whole_number(value: Any, option: str, low: int, high: int) -> int:
    if not hasattr(value, "__index__") or not low <= value <= high:
        raise CachesimError(f"{option} cannot be {quoted(value)}. Give a whole number from {low:,} to {high:,}.")
    return operator.index(value)


@dataclass(frozen=True)
class Settings:
    runs: int
    seed: int
    warmup: Warmup
    jobs: int
    resume: bool
    cluster: Any  # a Dask client, or None
    reading: TraceOptions

    @classmethod
    def parse(
        cls,
        runs: Any = 5,
        seed: Any = 0,
        warmup: Any = 0,
        jobs: Any = None,
        resume: bool = False,
        cluster: Any = None,
        **reading: Any,
    ) -> "Settings":
        if cluster is not None and not hasattr(cluster, "submit"):
            raise CachesimError(f"cluster cannot be {quoted(cluster)}. Pass a Dask Client, an address, or 'local'.")
        return cls(
            whole_number(runs, "--runs", 1, MAX_RUNS),
            whole_number(seed, "--seed", -(2**63), 2**63 - 1),
            Warmup.parse(warmup or 0),
            cores() if jobs is None else whole_number(jobs, "--jobs", 1, 4096),
            bool(resume),
            cluster,
            TraceOptions.parse(**reading),
        )
