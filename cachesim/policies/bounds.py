"""The terms that competitive ratios are written in."""

import math
from typing import Protocol

import numpy as np


class Bounded(Protocol):
    """Another policy, as a term in the ratio of one that is built on it."""

    def bound(self, k: int) -> float | None: ...


def harmonic(k: int) -> float:
    """H_k = 1 + 1/2 + ... + 1/k."""
    if k < 1000:
        return math.fsum(1 / i for i in range(1, k + 1))
    return math.log(k) + np.euler_gamma + 1 / (2 * k) - 1 / (12 * k * k)


def over(numerator: float, accuracy: float) -> float:
    """numerator / accuracy, and no bound at all where the accuracy is 0."""
    return numerator / accuracy if accuracy else math.inf


def against_smaller_cache(k: int, h: int) -> float:
    """The ratio of every marking or conservative policy with k pages to the optimum with h; it is k when h = k."""
    return k / (k - h + 1)
