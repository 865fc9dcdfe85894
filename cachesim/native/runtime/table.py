"""Which part of the runtime stands for which part of Python."""

import bisect
import heapq
import itertools
from typing import Any

from cachesim.native.runtime import arithmetic, dicts, functions, heaps, ranges, sequences, sets, twister
from cachesim.native.runtime.raw import Runtime

_CONSTRUCTIBLE = dicts.Dict, dicts.OrderedDict, dicts.DefaultDict, dicts.Counter, sequences.Deque, sets.Set
_OTHERS = sequences.List, sequences.Sequence, sets.Frozen, twister.Twister, ranges.Count
_HEAPQ = "heappush", "heappop", "heapreplace", "heappushpop", "heapify", "nsmallest", "nlargest"
_BISECT = "bisect_left", "bisect_right", "insort_left", "insort_right"

STAND_INS: dict[type, type[Runtime]] = {each.stands_for: each for each in (*_CONSTRUCTIBLE, *_OTHERS)}

_REPLACED: dict[Any, Any] = {
    **{each.stands_for: each for each in _CONSTRUCTIBLE},
    **{getattr(heapq, name): getattr(heaps, name) for name in _HEAPQ},
    **{getattr(bisect, name): getattr(heaps, name) for name in _BISECT},
    range: ranges.new_range,
    list: functions.list_of,
    tuple: functions.tuple_of,
    sorted: functions.sorted_list,
    sum: functions.total,
    any: functions.any_of,
    all: functions.all_of,
    enumerate: functions.enumerated,
    zip: functions.zipped,
    map: functions.mapped,
    filter: functions.filtered,
    divmod: arithmetic.both_divided,
    itertools.islice: functions.first_few,
    itertools.chain: functions.chained,
}
REPLACEMENTS = {id(original): ours for original, ours in _REPLACED.items()}
NUMBER_METHODS = {"bit_length": arithmetic.bit_length, "bit_count": arithmetic.bit_count, "item": arithmetic.item}


def cure_for_value(what: str) -> str:
    if "subclass of" in what:
        return f"keep a plain {what.rpartition(' ')[2]} in a field instead"
    if "generator" in what.lower():
        return "use the random module, or take rng"
    return "use one array for each column" if "array" in what else "use numbers, tuples and containers of them"
