"""libcachesim at its best: its own binary format, its C loop, and the hash-table size that suits it.

As a program, it runs cells on all cores and prints their miss ratios: peer.py TRACE POLICY:SIZE:HASHPOWER...
"""

import json
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import libcachesim

POLICIES = {
    "belady": "Belady",
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "lfu": "LFU",
    "random": "Random",
}
SAME_RULES = {"belady", "lru", "fifo", "clock", "lfu"}


def replay(trace: str, policy: str, size: int, hashpower: int, requests: int = -1) -> tuple[float, float]:
    """The miss ratio, and the seconds of the replay alone."""
    reader = libcachesim.TraceReader(trace, libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    cache = getattr(libcachesim, POLICIES[policy])(size, hashpower=hashpower)
    started = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader, 0, requests)
    return miss_ratio, time.perf_counter() - started


def best_hashpower(trace: str, policy: str, size: int) -> int:
    """Of three sizes from just above the cache's to 16 times that, the fastest on the first 3 M requests."""
    powers = [min(size.bit_length() + extra, 24) for extra in (1, 3, 5)]
    return min(powers, key=lambda power: replay(trace, policy, size, power, 3_000_000)[1])


def _cell(text: str, trace: str) -> float:
    policy, size, hashpower = text.split(":")
    return replay(trace, policy, int(size), int(hashpower))[0]


def _csv(trace: str, size: str, hashpower: str, key_kind: str) -> float:
    """LRU over a CSV of time and key."""
    layout = libcachesim.ReaderInitParam(has_header=True, has_header_set=True, delimiter=",", ignore_obj_size=True)
    layout.time_field, layout.obj_id_field = 1, 2
    layout.obj_id_is_num, layout.obj_id_is_num_set = key_kind == "integer", True
    reader = libcachesim.TraceReader(trace, libcachesim.TraceType.CSV_TRACE, layout)
    return libcachesim.LRU(int(size), hashpower=int(hashpower)).process_trace(reader)[0]


if __name__ == "__main__" and sys.argv[1].endswith(".csv"):
    print(_csv(*sys.argv[1:]))
elif __name__ == "__main__":
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        print(json.dumps(list(pool.map(_cell, sys.argv[2:], [sys.argv[1]] * len(sys.argv)))))
