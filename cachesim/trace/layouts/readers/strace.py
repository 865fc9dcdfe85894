"""strace's output: the pread64 and pwrite64 calls.

With several threads, a call can be written as two lines. The first has its file, and it counts at the second.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from cachesim.trace.containers.rows import Rows, mask
from cachesim.trace.containers.table import Table
from cachesim.trace.containers.tokenizer import WHOLE_LINES, text_rows
from cachesim.trace.layouts.adapter import Adapter
from cachesim.trace.layouts.head import Head
from cachesim.trace.layouts.readers.pattern import groups_in, skip_ignored

NAMES = ["time", "call", "file", "offset", "bytes"]
# Before the call may come the thread (-f), the time (-t, -r), and numbers in brackets (-i, -n).
_START = (
    r"^(?:\[pid +)?(?P<stamps>[\d:. ]*\]?[\d:. ]*)(?:<[^.][^>]*>\]? [\d:. ]*)?(?:\([^)]*\) )?(?:\[[^\]]*\] )*"
    r"(?P<call>p[a-z]{4,5}(?:64)?\(|<\.\.\. p[a-z]{4,5}(?:64)? )(?P<descriptor>-?\d*)(?:<(?P<path>[^>]*)>)?"
)
_END = r"(?:, (?P<offset>-?\d+))?(?:\) += (?P<result>-?\d+|\?)[^\"]*| <(?P<cut>unfinished|detached) \.\.\.>)$"
_DESCRIPTORS = (
    "It names descriptors, which a program reuses for other files. Capture with strace -y to tell those apart."
)


def tables(head: Head, adapter: Adapter) -> Iterable[Table]:
    import pyarrow.compute as pc

    begun: dict[bytes, tuple[Any, Any]] = {}  # by thread: the file and offset of a call that has yet to return
    notes: list[str] = []

    def read(positions: list[int]) -> Iterator[Rows]:
        for rows in text_rows(head.text, WHOLE_LINES, [0], head.place):
            skip_ignored(rows, lines := rows.columns[0], adapter)
            start = groups_in(lines, _START, rows.usable)
            kinds = start["call"].dictionary_encode()
            calls = pc.replace_substring_regex(kinds.dictionary, r"[<.( ]|64", "").take(kinds.indices)
            rows.skip(~mask(pc.is_in(calls, pa.array([b"pread", b"pwrite"], calls.type))), "other line")
            end = groups_in(lines, _END, rows.usable)
            rows.reject(
                mask(end[""].is_null()), lambda row: "the call is cut short; strace -o FILE keeps other output out"
            )
            is_begun, is_resumed = mask(end["cut"].is_valid()), mask(pc.starts_with(start["call"], "<"))
            files, offsets = pc.coalesce(start["path"], start["descriptor"]), end["offset"]
            if (split := (is_begun | is_resumed) & rows.usable).any():
                halves = (each.filter(split).to_pylist() for each in (start["stamps"], files, offsets))
                joined = _joined(begun, is_resumed[split].tolist(), *halves)
                files, offsets = (
                    pc.replace_with_mask(old, split, pa.array(new, old.type))
                    for old, new in zip((files, offsets), joined, strict=True)
                )
            rows.skip(is_begun, "first half of a call")
            rows.skip(is_resumed & mask(files.is_null()), "begun before the capture")
            rows.skip(mask(pc.or_(pc.starts_with(end["result"], "-"), pc.equal(end["result"], b"?"))), "failed")
            if not notes and (rows.usable & ~is_resumed & mask(start["path"].is_null())).any():
                notes.append(_DESCRIPTORS)
            rows.columns = {1: calls, 2: files, 3: offsets, 4: end["result"]}
            if 0 in positions:
                rows.columns[0] = groups_in(start["stamps"], r"(?P<time>\d+[:.][\d:.]+)", rows.usable)["time"]
            yield rows

    return [Table(head.place, adapter.name, NAMES, read, notes=notes)]


def _joined(
    begun: dict[bytes, tuple[Any, Any]], resumed: list[bool], stamps: list[Any], files: list[Any], offsets: list[Any]
) -> tuple[list[Any], list[Any]]:
    """Gives each second half what its first half said."""
    for row, is_resumed in enumerate(resumed):
        thread = (stamps[row] or b"").partition(b" ")[0].rstrip(b"]")
        if not is_resumed:
            begun[thread if thread.isdigit() else b""] = files[row], offsets[row]
            continue
        if thread not in begun:  # a thread is named only while there are several
            thread = b"" if thread.isdigit() or len(begun) != 1 else next(iter(begun))
        files[row], offset = begun.pop(thread, (None, None))
        offsets[row] = offsets[row] or offset
    return files, offsets
