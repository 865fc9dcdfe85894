"""strace's output: the pread64 and pwrite64 calls.

With several threads, a call can be written as two lines. The first has its file, and it counts at the second.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from cachesim.trace.containers.rows import Rows, mask
from cachesim.trace.containers.table import Table
from cachesim.trace.layouts.adapter import Adapter
from cachesim.trace.layouts.head import Head
from cachesim.trace.layouts.readers.pattern import matched_lines

NAMES = ["time", "call", "file", "offset", "bytes"]
# Before the call may come the thread (-f), the time (-t, -r), and numbers in brackets (-i, -n).
_CALL = (
    r"^(?:\[pid +)?(?:(?P<thread>\d+)(?:<[^>]*>)?\]? )? *(?:(?P<time>\d+[:.][\d:.]+) )?(?:\([^)]*\) )?(?:\[[^\]]*\] )*"
    r"(?:(?P<resumed><)\.\.\. )?(?P<call>pread|pwrite)(?:64)?[( ](?P<descriptor>-?\d*)(?:<(?P<path>[^>]*)>)?"
    r"(?:(?:.*, (?P<offset>-?\d+)|.*)"
    r"(?:\) += (?:(?P<bytes>\d+)|(?P<failed>[-?]))[^\"]*| <(?P<cut>[ud])[a-z]+ \.\.\.>)$)?"
)
_DESCRIPTORS = (
    "It names descriptors, which a program reuses for other files. Capture with strace -y to tell those apart."
)


def tables(head: Head, adapter: Adapter) -> Iterable[Table]:
    import pyarrow.compute as pc

    notes: list[str] = []

    def read(positions: list[int]) -> Iterator[Rows]:
        halves = _Halves()
        for rows, is_call, groups in matched_lines(head, adapter, _CALL):
            has = {name: mask(each.is_valid()) for name, each in groups.items()}
            rows.skip(~is_call, "other line")
            is_whole = has["bytes"] | has["failed"] | has["cut"]
            rows.reject(~is_whole, lambda row: "the call is cut short; strace -o FILE keeps other output out of it")
            files, offsets = pc.coalesce(groups["path"], groups["descriptor"]), groups["offset"]
            if (has["cut"] | has["resumed"]).any():
                files, offsets = halves.join(has["cut"], has["resumed"], groups["thread"], files, offsets)
            rows.skip(has["cut"], "first half of a call")
            rows.skip(has["resumed"] & mask(files.is_null()), "begun before the capture")
            rows.skip(has["failed"], "failed")
            if not notes and (rows.usable & has["descriptor"] & ~has["path"]).any():
                notes.append(_DESCRIPTORS)
            rows.columns = dict(enumerate([groups["time"], groups["call"], files, offsets, groups["bytes"]]))
            yield rows

    return [Table(head.place, adapter.name, NAMES, read, notes=notes)]


class _Halves:
    """Gives the second half of a call what its first half said."""

    def __init__(self) -> None:
        self.waiting = [pa.nulls(0, pa.large_binary())] * 3  # the threads, files and offsets of earlier first halves

    def join(self, is_first: np.ndarray, is_second: np.ndarray, *said: pa.Array) -> tuple[pa.Array, pa.Array]:
        import pyarrow.compute as pc

        earlier = len(self.waiting[0])
        threads, files, offsets = (pa.concat_arrays(pair) for pair in zip(self.waiting, said, strict=True))
        is_first, is_second = np.append(np.ones(earlier, bool), is_first), np.append(np.zeros(earlier, bool), is_second)
        codes = threads.fill_null(b"").dictionary_encode().indices.to_numpy()
        halves = np.flatnonzero(is_first | is_second)
        order = halves[np.argsort(codes[halves], kind="stable")]
        before, after = order[:-1], order[1:]
        is_same_thread = codes[before] == codes[after]
        is_pair = is_same_thread & is_first[before] & is_second[after]
        source = np.arange(len(codes))
        source[after[is_pair]] = before[is_pair]
        lasts = order[np.append(~is_same_thread, True)]
        unanswered, is_named = sorted(lasts[is_first[lasts]].tolist()), mask(threads.is_valid())
        for row in np.flatnonzero(is_second & (source == np.arange(len(codes))))[:1000].tolist():
            # A thread is named only while there are several, which can change between a call's halves.
            fitting = [first for first in unanswered if first < row and is_named[first] != is_named[row]]
            if len(fitting) == 1:
                source[row] = fitting[0]
                unanswered.remove(fitting[0])
        self.waiting = [each.take(np.array(unanswered, int)) for each in (threads, files, offsets)]
        return files.take(source)[earlier:], pc.coalesce(offsets, offsets.take(source))[earlier:]
