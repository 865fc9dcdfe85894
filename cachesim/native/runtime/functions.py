"""Built-in functions that loop."""

import math
import sys
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from cachesim.native.runtime.dicts import Dict
from cachesim.native.runtime.raw import MISSING, exact, give_up
from cachesim.native.runtime.sequences import List, Sequence
from cachesim.native.runtime.sets import Set

SUM_COMPENSATES = sys.version_info >= (3, 12)


def each_item(items: Any) -> Iterator[Any]:
    for at in range(len(items)):
        yield items[at]


def backwards(items: Any) -> Iterator[Any]:
    for at in range(len(items) - 1, -1, -1):
        yield items[at]


def list_of(items: Any = (), /) -> List:
    made = List()
    for item in items:
        made._push(item)
    return made


def tuple_of(items: Any = (), /) -> Any:
    if type(items) is tuple:
        return items
    made = Sequence()
    for item in items:
        made._push(item)
    return made


def set_of(items: Any) -> Set:
    return Set(items)


def dict_of(pairs: Any) -> Dict:
    return Dict(pairs)


def from_keys(cls: Any, keys: Any, value: Any = None, /) -> Any:
    made = cls()
    for key in keys:
        made[key] = value
    return made


def sorted_list(items: Any, /, *, key: Any = None, reverse: Any = False) -> List:
    made = list_of(items)
    made.sort(key=key, reverse=reverse)
    return made


def extreme(is_least: bool, items: Any, key: Any, default: Any) -> Any:
    """min or max. The first of equals wins."""
    best = MISSING
    for item in items:
        rank = item if key is None else key(item)
        if best is MISSING or (rank < best[0] if is_least else rank > best[0]):
            best = rank, item
    if best is not MISSING:
        return best[1]
    if default is MISSING:
        raise ValueError("min() or max() of nothing")
    return default


@exact
def total(items: Any, /, start: Any = 0) -> Any:
    """From Python 3.12, a sum of floats carries what each addition lost, as Neumaier proposed."""
    result, lost = start, 0.0
    for item in items:
        before, result = result, result + item
        if SUM_COMPENSATES and type(before) is float:
            if type(item) is not float:
                give_up("sum() of floats and other numbers does not compile; convert them with float()")
            lost += float(before - result + item if abs(before) >= abs(item) else item - result + before)
    if SUM_COMPENSATES and type(result) is float and lost and math.isfinite(lost):
        return result + lost
    return result


def any_of(items: Any, /) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def all_of(items: Any, /) -> bool:
    return not any_of(not item for item in items)


def enumerated(iterable: Any, start: Any = 0) -> Iterator[Any]:
    at = start.__index__()
    for item in iterable:
        yield at, item
        at += 1


def zipped(first: Any, second: Any, third: Any = MISSING, /, *, strict: Any = False) -> Iterator[Any]:
    if not isinstance(second, (list, tuple, deque, range, np.ndarray)):
        give_up("zip() does not compile with this value; make it a list")
    at = 0
    for item in first:
        if at >= len(second):
            if strict:
                give_up("zip() is given unequal lengths")
            return
        if third is MISSING:
            yield item, second[at]
        elif isinstance(third, (list, tuple, deque, range, np.ndarray)) and len(third) == len(second):
            yield item, second[at], third[at]
        else:
            give_up("zip() does not compile with these values; give it lists of one length")
        at += 1
    if strict and at != len(second):
        give_up("zip() is given unequal lengths")


def mapped(function: Any, items: Any, /) -> Iterator[Any]:
    for item in items:
        yield function(item)


def filtered(function: Any, items: Any, /) -> Iterator[Any]:
    for item in items:
        if item if function is None else function(item):
            yield item


def first_few(items: Any, count: Any, /) -> Iterator[Any]:
    """itertools.islice."""
    left = count.__index__()
    if left < 0:
        give_up("islice() is given less than 0")
    if left:
        for item in items:
            yield item
            if not (left := left - 1):
                return


def chained(*parts: Any) -> Iterator[Any]:
    for part in parts:
        yield from part
