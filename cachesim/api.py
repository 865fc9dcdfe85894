"""The public functions. Import them from `cachesim`."""

from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from cachesim.base.files import StrPath, check_output
from cachesim.output.files import conclude, frame_of
from cachesim.questions import curve as curves
from cachesim.questions import evaluate as evaluation
from cachesim.questions import info as profile
from cachesim.questions import report as study
from cachesim.questions import score as scores
from cachesim.questions import sweep as sweeps
from cachesim.specs.spec import Spec
from cachesim.store.load import name_of
from cachesim.structures.queue import Queue

__all__ = ["Queue", "Spec", "curve", "evaluate", "info", "report", "score", "sweep"]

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
    plot: StrPath | None = None,
    **options: Any,
) -> pl.DataFrame:
    """Replay a trace through each policy at each size, and return a row for each pair.

    `trace` is a path, a list or NumPy array of keys, or a polars or Arrow table. A policy is a spec such as
    "random-mark:alpha=0.5", a class, or a `Spec`. A size is pages (1000), a share ("10%") or bytes ("256MiB").
    `options` are the other options of `cachesim eval`, such as `key="url"` or `page_size="4KiB"`.

    Raises `CachesimError` for bad input, and `PolicyError` if a policy fails.
    """
    options |= {"runs": runs, "seed": seed, "warmup": warmup, "jobs": jobs}
    return frame_of(lambda: evaluation.evaluate([trace], policies, sizes, **options), plot, "ranking_plot")


def curve(
    trace: Any,
    policies: Policies = None,
    sizes: Sizes = None,
    *,
    sample: float | str | None = None,
    target: float | str | None = None,
    plot: StrPath | None = None,
    **options: Any,
) -> pl.DataFrame:
    """Miss ratio against size, as `cachesim curve`. The other options are those of `evaluate`."""
    return frame_of(lambda: curves.curve(trace, policies, sizes, sample, target, **options), plot, "curve_plot")


def sweep(
    trace: Any,
    policy: Policy | None = None,
    sizes: Sizes = None,
    *,
    vary: str | None = None,
    values: Sequence[float] | None = None,
    baseline: Policies = None,
    plot: StrPath | None = None,
    **options: Any,
) -> pl.DataFrame:
    """Misses against the parameter `vary`, and where they break even with the baseline, as `cachesim sweep`."""
    return frame_of(lambda: sweeps.sweep(trace, policy, sizes, vary, values, baseline, **options), plot, "sweep_plot")


def score(
    trace: Any,
    predictor: Policy,
    sizes: Sizes = None,
    *,
    baseline: Policies = None,
    plot: StrPath | None = None,
    **options: Any,
) -> pl.DataFrame:
    """A predictor's errors, and the misses of the policies that follow it, as `cachesim score`."""
    return frame_of(lambda: scores.score(trace, predictor, sizes, baseline, **options), plot, "ranking_plot")


def report(trace: Any, output: StrPath, policies: Policies = None, sizes: Sizes = None, **options: Any) -> list[str]:
    """Write the HTML page of `cachesim report`, and return its findings."""
    from cachesim.output.page import save_page

    check_output(output, [".html", ".htm"], [trace])
    found = study.study(trace, policies, sizes, **options)
    named = {"policies": policies, "sizes": sizes} | options
    arguments = [repr(name_of(trace)), repr(str(output)), *(f"{k}={v!r}" for k, v in named.items() if v is not None)]
    save_page(found, f"cachesim.report({', '.join(arguments)})", output)
    conclude(found.ranking)
    return found.findings


def info(trace: Any, **options: Any) -> dict[str, Any]:
    """The facts that `cachesim info --json` prints."""
    return profile.info(trace, **options)
