"""python -m benchmarks [PART...] [--trace PATH] [-k SIZE,...] [-p SPEC,...] [--rounds N]"""

import argparse
from pathlib import Path

from benchmarks import processes, replay
from benchmarks.common import zipf

PARTS = {"whole": processes.whole, "start": processes.start, "growth": processes.growth, "csv": processes.csv}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "parts", nargs="*", help=f"of replay, answers, {', '.join(PARTS)}; default: all, or replay with --trace"
)
parser.add_argument("--trace", type=Path, help="any trace to replay; default: the Zipf trace")
parser.add_argument("-k", help="cache sizes in pages; default: 10000, or 200000 on the Zipf trace")
parser.add_argument("-p", default="lru,fifo,belady", help="policies to replay, or 'shared' for all that both have")
parser.add_argument("--rounds", type=int, default=3)
arguments = parser.parse_args()

for part in arguments.parts or (["replay"] if arguments.trace else ["replay", *PARTS]):
    if part in PARTS:
        PARTS[part](arguments.rounds)
    elif part == "answers":
        processes.answers(arguments.trace or zipf(2_000_000, 200_000), arguments.rounds)
    elif part == "replay":
        policies = [*replay.peer.POLICIES, "lru-bytes"] if arguments.p == "shared" else arguments.p.split(",")
        for size in (arguments.k or ("10000" if arguments.trace else "200000")).split(","):
            replay.compare(arguments.trace or zipf(), int(size), policies, arguments.rounds)
    else:
        parser.error(f"no part is named {part}")
