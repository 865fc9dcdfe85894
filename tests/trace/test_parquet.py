import datetime
import decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cachesim.store.load import load
from cachesim.store.numbering import TEXT, Numbering, TextWords
from cachesim.trace.options import TraceOptions
from tests.helpers import numbered, page_ids, skewed
from tests.reference.classic import next_arrivals


@pytest.mark.parametrize(
    "keys",
    [
        pa.array([-128, 127, 0, -128], pa.int8()),
        pa.array([2**64 - 1, 2**63, 0, 2**64 - 2, 2**63], pa.uint64()),
        pa.array([2**53, 2**53 + 1, -(2**63), 2**53 + 2**32, 2**53]),
        pa.array(["7", "07", "", " 7", "7.0", "é", "7", "", "9" * 18, "9" * 19, "18446744073709551623"]),
        pa.array([b"\0", b"", b"\0\0", b"\xff", b"\0"], pa.large_binary()),
        pa.array([b"ab", b"ba", b"ab"], pa.binary(2)),
        pa.array(["b", "a", "b", "c"]).dictionary_encode(),
        pa.array([decimal.Decimal(10**30 + i) for i in (0, 1, 0)]),
        pa.array([datetime.date(2020, 1, day) for day in (1, 2, 1)]),
        pa.array([True, False, True]),
    ],
)
def test_identity_is_exact(parquet, keys):
    assert page_ids(parquet(keys, row_group_size=2)) == numbered(keys.to_pylist())


@given(st.lists(st.tuples(st.text("ab1", max_size=2), st.integers(-2, 2), st.binary(max_size=1)), min_size=1))
def test_several_columns(rows):
    table = pa.table(dict(zip("xyz", zip(*rows, strict=True), strict=True)))
    assert page_ids(table, key="x,2,Z") == numbered(rows)


def test_texts_with_equal_hashes_stay_apart(monkeypatch):
    def collide(self):
        for row in range(len(self.words)):
            self.words[row], self.kinds[row] = 1, TEXT

    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(TextWords, "run", collide)
    assert Numbering("").number([pa.array(["a", "b", "ab", "a", "ab"])]).tolist() == [0, 1, 2, 0, 2]


@pytest.mark.parametrize("as_key", [int, "k{}".format])
def test_many_batches_and_a_growing_table(parquet, as_key):
    keys = [as_key(key) for key in skewed(600_000, 100_000)]
    trace = load(parquet(keys), TraceOptions())
    assert trace.read("pages", 0, len(keys)).tolist() == numbered(keys)
    assert trace.read("arrivals", 0, len(keys)).tolist() == next_arrivals(keys)


def test_a_folder_is_its_parts_in_natural_order(parquet):
    parquet(pa.array([2**64 - 1, 1], pa.uint64()), "t/part-10.parquet")
    parquet(pa.array([-1, 1, 1], pa.int8()), "t/part-2.parquet")
    parquet(pa.array([], pa.int8()), "t/part-3.parquet")
    Path("t/_SUCCESS").touch()
    assert page_ids("t") == [0, 1, 1, 2, 1]


def test_parts_must_agree(cli, parquet):
    parquet({"key": [1], "x": [1]}, "t/1.parquet")
    parquet({"page": [1], "x": [1]}, "t/2.parquet")
    assert "t/2.parquet" in cli.error("info", "t")
    parquet(["1"], "t/2.parquet")
    assert "t/2.parquet" in cli.error("info", "t")


def test_choosing_the_key(cli, parquet, warnings_of):
    assert page_ids(parquet({"LBA": [8, 8], "size": [8192, None], "op": [0, 1]})) == [0, 0]
    assert cli("info", "trace.parquet").status == 0
    assert "--offset LBA --sector-size 512" in warnings_of()[0]
    assert page_ids(parquet({"time": [1, 2], "OBJ_ID": [5, 5]})) == [0, 0]
    message = cli.error("info", parquet({"left": [1], "right": [2]}))
    assert all(word in message for word in ("--key", "left", "right"))
    assert "--key" in cli.error("info", parquet({"key": [1], "page": [2]}))
    assert "'a.b'" in cli.error("info", parquet({"a": [{"b": 1}], "c": [2]}), "--key", "b")
    assert page_ids(parquet({"a": [{"b": 1, "x": 1}, {"b": 1, "x": 2}], "c": [2, 3]}), key="a.b") == [0, 0]
    assert page_ids(parquet({"a.b": [1, 1], "c": [2, 3]}), key="a.b") == [0, 0]


def test_a_null_key(cli, parquet):
    path = parquet(pa.array(np.arange(300_000), mask=np.arange(300_000) == 299_990))
    assert "row 299991" in cli.error("info", path)
    assert cli.json("info", path, "--limit", 299_990)["requests"] == 299_990
    facts = cli.json("info", path, "--skip-bad-rows")
    assert (facts["requests"], facts["skipped_rows"]) == (299_999, 1)


def test_bad_files(cli, parquet):
    assert "no such file" in cli.error("eval", "absent.parquet")
    assert "floating" in cli.error("eval", parquet([1.5]))
    assert "no requests" in cli.error("eval", parquet(pa.array([], pa.int8())))
    whole = Path(parquet(range(5000), write_page_checksum=True)).read_bytes()
    for content, words in [
        (b"", "empty"),
        (whole[:-9], "truncated"),
        (whole[:100] + bytes(500) + whole[600:], "damaged"),
        (b"1\n2\n", "not a Parquet"),
    ]:
        Path("bad.parquet").write_bytes(content)
        assert words in cli.error("eval", "bad.parquet")
