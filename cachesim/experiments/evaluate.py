"""Every policy at every size, on every trace."""

import os
from collections.abc import Sequence
from typing import Any

from cachesim.experiments.experiment import Experiment, contenders_from
from cachesim.experiments.rows import COLUMNS, Results
from cachesim.experiments.settings import Settings
from cachesim.experiments.sizes import Size, sizes_from
from cachesim.policies.registry import DEFAULT_POLICIES
from cachesim.trace.source import parts_of

DEFAULT_SIZES = ("1%", "10%")


def evaluate(traces: Sequence[Any], policies: Any, sizes: Any, opt_size: Any = None, **options: Any) -> Results:
    settings = Settings.parse(**options)
    contenders = contenders_from(DEFAULT_POLICIES if policies is None else policies)
    wanted = sizes_from(DEFAULT_SIZES if sizes is None else sizes)
    other_size = None if opt_size is None else Size.parse(opt_size)
    for trace in traces:
        if isinstance(trace, str | os.PathLike):
            parts_of(trace)  # a mistyped last trace should not cost the wait for the first
    results = Results(COLUMNS)
    for trace in traces:
        experiment = Experiment(trace, settings)
        capacities = experiment.capacities(wanted)
        pairs = [(each, capacity) for capacity in capacities for each in contenders]
        results.rows += experiment.rows(pairs, experiment.capacities([other_size])[0] if other_size else None)
        results.failures += experiment.failures.values()
    return results
