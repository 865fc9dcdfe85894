"""heapq and bisect. The heap takes CPython's steps, since they decide the order of ties and of the list."""

from typing import Any

from cachesim.native.runtime.raw import give_up


def _rise(heap: Any, at: int, top: int, item: Any) -> None:
    items, start = heap._items, heap._start
    while at > top:
        parent = items[start + (at - 1 >> 1)]
        if not item < parent:
            break
        items[start + at] = parent
        at = at - 1 >> 1
    items[start + at] = item


def _sink(heap: Any, top: int, item: Any) -> None:
    """The gap at `top` goes all the way down, and the item rises from there."""
    items, start, count, at = heap._items, heap._start, heap._count, top
    while (child := 2 * at + 1) < count:
        if child + 1 < count:
            child += not items[start + child] < items[start + child + 1]
        items[start + at] = items[start + child]
        at = child
    _rise(heap, at, top, item)


def _only_list(heap: Any) -> None:
    if not isinstance(heap, list):
        give_up("a heap must be a list")


def heappush(heap: Any, item: Any, /) -> None:
    _only_list(heap)
    heap.append(item)
    _rise(heap, len(heap) - 1, 0, item)


def heappop(heap: Any, /) -> Any:
    _only_list(heap)
    if not heap:
        raise IndexError("index out of range")
    last = heap.pop()
    return heapreplace(heap, last) if heap else last


def heapreplace(heap: Any, item: Any, /) -> Any:
    _only_list(heap)
    if not heap:
        raise IndexError("index out of range")
    least = heap[0]
    _sink(heap, 0, item)
    return least


def heappushpop(heap: Any, item: Any, /) -> Any:
    _only_list(heap)
    return heapreplace(heap, item) if heap and heap[0] < item else item


def heapify(heap: Any, /) -> None:
    _only_list(heap)
    for top in range(len(heap) // 2 - 1, -1, -1):
        _sink(heap, top, heap[top])


def nsmallest(n: Any, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key)[: max(n, 0)]


def nlargest(n: Any, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key, reverse=True)[: max(n, 0)]


def _bisect(items: Any, item: Any, low: Any, high: Any, key: Any, is_right: bool) -> int:
    start: int = low.__index__()
    end = len(items) if high is None else high.__index__()
    if start < 0 or end < 0:
        give_up("a bound of bisect is negative")
    while start < end:
        middle = start + end >> 1
        other = items[middle] if key is None else key(items[middle])
        if not item < other if is_right else other < item:
            start = middle + 1
        else:
            end = middle
    return start


def bisect_left(a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> int:
    return _bisect(a, x, lo, hi, key, False)


def bisect_right(a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> int:
    return _bisect(a, x, lo, hi, key, True)


def insort_left(a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> None:
    a.insert(_bisect(a, x if key is None else key(x), lo, hi, key, False), x)


def insort_right(a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> None:
    a.insert(_bisect(a, x if key is None else key(x), lo, hi, key, True), x)
