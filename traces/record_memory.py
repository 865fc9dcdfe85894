"""Records memory.parquet: the data pages that Perl touches while it fills and reads a hash. Needs valgrind."""

import subprocess
import tempfile
from itertools import groupby, islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

PAGE = 4096
REQUESTS = 1_500_000
PROGRAM = "srand 1; $h{int 6000 * rand() ** 2} .= 'x' x 600 for 1 .. 6000; $n += length $h{$_} for sort keys %h"

with tempfile.NamedTemporaryFile("r") as log:
    valgrind = ["valgrind", "--tool=lackey", "--trace-mem=yes", f"--log-file={log.name}"]
    subprocess.run([*valgrind, "perl", "-e", PROGRAM], check=True, env={"PATH": "/usr/bin:/bin", "PERL_HASH_SEED": "1"})
    touched = (int(line[3:].split(",")[0], 16) // PAGE for line in log if line[:2] in (" L", " S", " M"))
    changes = [page for page, _ in groupby(touched)]  # a repeat of the last page is a hit in any cache

pages = pa.array(islice(changes, max(0, len(changes) - REQUESTS), None), pa.int64())
pq.write_table(pa.table({"page": pages}), Path(__file__).with_name("memory.parquet"), compression="zstd")
