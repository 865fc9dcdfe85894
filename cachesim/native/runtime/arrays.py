"""NumPy's reductions of a whole array."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cachesim.native.runtime.raw import give_up


def _extreme(array: Any, is_least: bool) -> Any:
    if not len(array):
        give_up("it searches an empty array")
    at, best = 0, array[0]
    for other in range(len(array)):
        item = array[other]
        if item != item:
            give_up("it searches an array that holds a NaN")
        if item < best if is_least else item > best:
            at, best = other, item
    return np.int64(at)


def _value_at(array: Any, at: int) -> Any:
    if isinstance(array[at], np.floating) and array[at] == 0:  # NumPy may give either zero
        for item in array:
            if item == 0 and 1 / item < 0:
                give_up("it searches an array that holds -0.0")
    return array[at]


def _total(array: Any) -> Any:
    if not len(array):
        give_up("it adds up an empty array")
    total = np.uint64(0) if isinstance(array[0], np.unsignedinteger) else np.int64(0)
    for item in array:
        total += item
    return total


REDUCTIONS: dict[str, Callable[[Any], Any]] = {
    "argmin": lambda array: _extreme(array, True),
    "argmax": lambda array: _extreme(array, False),
    "min": lambda array: _value_at(array, _extreme(array, True)),
    "max": lambda array: _value_at(array, _extreme(array, False)),
    "sum": _total,
    "any": lambda array: np.bool_(any(array)),
    "all": lambda array: np.bool_(all(array)),
}
