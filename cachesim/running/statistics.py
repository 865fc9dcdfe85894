"""The mean of a few runs and its uncertainty."""

import math
from collections.abc import Sequence
from functools import cache


def mean(values: Sequence[float]) -> float:
    return math.fsum(values) / len(values)


def ci95(values: Sequence[float], randomized: bool = True) -> float | None:
    """Half the width of the mean's 95% Student interval. One random run has none."""
    if len(values) == 1:
        return None if randomized else 0.0
    centre = mean(values)
    variance = math.fsum((value - centre) ** 2 for value in values) / (len(values) - 1)
    return student_975(len(values) - 1) * math.sqrt(variance / len(values))


@cache
def student_975(freedom: int) -> float:
    """The 97.5% quantile of Student's distribution. Computed here, as SciPy would double the start-up time."""
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _within(angle, freedom) < 0.95 else (low, angle)
    return math.sqrt(freedom) * math.tan(low)


def _within(angle: float, freedom: int) -> float:
    """P(|T| < √freedom · tan(angle)), by the finite series for whole degrees of freedom."""
    odd = freedom % 2
    total, term = 0.0, math.cos(angle) ** odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total
