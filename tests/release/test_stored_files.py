"""`stored/` holds what commit 1109f87 wrote or read. Every later release opens it whole, so never rewrite it."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import cachesim


@pytest.fixture(autouse=True)
def stored():
    shutil.copytree(Path(__file__).parent / "stored", ".", dirs_exist_ok=True)


@pytest.mark.parametrize(("trace", "options"), [("pages.parquet", {}), ("array.log", {"format": "array.toml"})])
def test_a_block_trace_and_the_adapter_that_it_was_converted_with(trace, options):
    facts = cachesim.info(trace, **options)
    expected = {"requests": 6, "distinct_pages": 4, "page_size": 1024, "reads": 3, "writes": 2, "volumes": 2}
    assert facts.items() >= (expected | {"bytes": 6 * 512}).items()
    assert cachesim.evaluate(trace, "lru", ["2KiB", "3KiB"], **options)["misses"].to_list() == [5, 4]


def test_a_converted_trace_of_objects():
    facts = cachesim.info("objects.parquet")
    assert facts.items() >= {"requests": 4, "distinct_pages": 3, "reads": 3, "writes": 1, "bytes": 70}.items()
    assert cachesim.evaluate("objects.parquet", "lru", ["59B", "60B"])["misses"].to_list() == [4, 3]


@pytest.mark.parametrize(
    ("adapter", "content"),
    [
        ("pattern.toml", b"fetch a 5\n; no request\nfetch b 6\nfetch a 5\n"),
        ("binary.toml", b"\3\0\1\3\1\0\3\0\1"),
        ("lists.toml", b'{"blocks": [1, 2]}\n{"blocks": [2]}\n'),
    ],
)
def test_an_adapter_for_each_reader(adapter, content):
    Path("trace").write_bytes(content)
    assert cachesim.info("trace", format=adapter).items() >= {"requests": 3, "distinct_pages": 2}.items()


@pytest.mark.parametrize(
    ("ending", "read"), [("csv", pl.read_csv), ("json", pl.read_json), ("parquet", pl.read_parquet)]
)
def test_a_new_result_file_holds_all_that_an_old_one_does(cli, ending, read):
    options = ["-p", "lru,belady", "-k", 2, "--windows", 2, "--miss-cost", "1ms"]
    assert cli("eval", "pages.parquet", *options, "-o", f"new.{ending}").status == 0
    old, new = read(f"results.{ending}").drop("seconds"), read(f"new.{ending}")
    assert new.select(old.columns).schema == old.schema
    assert new.select(old.columns).rows() == old.rows()


def test_json_results_stay_a_list_of_rows(cli):
    [old, _] = json.loads(Path("results.json").read_text())
    assert cli.json("eval", "pages.parquet", "-p", "lru", "--windows", 2)[0].keys() >= old.keys()
