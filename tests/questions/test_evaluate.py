import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import cachesim
from cachesim.running.statistics import ci95, student_975
from tests.helpers import misses, row, skewed
from tests.reference import classic

TRACE = skewed(1000, 50)


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        iter,
        np.array,
        pa.array,
        pl.Series,
        lambda keys: np.array(keys, ">u2"),
        lambda keys: np.array(keys).repeat(2)[::2],
        lambda keys: np.array(keys).astype(str),
        lambda keys: [(key % 7, str(key // 7)) for key in keys],
        lambda keys: [key << 70 for key in keys],
        lambda keys: pa.chunked_array([keys[:9], [], keys[9:]]),
        lambda keys: pa.table({"Page": keys, "when": range(len(keys))}),
        lambda keys: pl.DataFrame({"name": [f"x{key}" for key in keys]}),
        lambda keys: pl.DataFrame({"name": [f"x{key}" for key in keys]}, {"name": pl.Categorical}).lazy(),
    ],
)
def test_every_form_of_trace(form):
    assert misses(form(TRACE), "lru", 10) == classic.lru(TRACE, 10)


def test_keys_of_different_types_are_different():
    assert cachesim.info([1, "1", b"1", 1])["distinct_pages"] == 3


@pytest.mark.parametrize("bad", [[], [1.5], [1, 2.0], [[1]], [1, None], 7, np.zeros((2, 2), int), {1, 2}])
def test_what_is_no_trace(bad):
    with pytest.raises(cachesim.CachesimError):
        cachesim.evaluate(bad, "lru", 1)


def test_a_row():
    result = row(list("abcabdab"), "fifo", "50%", seed=3)
    assert result.pop("seconds") > 0
    expected = {"trace": "<list>", "policy": "fifo", "cache_size": 2, "cache_unit": "pages", "requests": 8, "runs": 1}
    expected |= {"seed": 3, "misses": 8, "misses_ci95": 0, "miss_ratio": 1, "loads": 8, "opt_misses": 6}
    assert result.items() >= (expected | {"opt_ratio": 8 / 6, "sees_future": False}).items()


def test_only_advice_sees_the_future():
    results = cachesim.evaluate(TRACE, "belady,random-mark,random-mark:alpha=0.1", 5, runs=3)
    assert results.select("sees_future", "runs").rows() == [(True, 1), (False, 3), (True, 3)]


@pytest.mark.parametrize("warmup", [300, "30%"])
def test_warmup(warmup):
    result = row(TRACE, "lru", 10, warmup=warmup)
    assert (result["requests"], result["misses"]) == (700, classic.lru(TRACE, 10) - classic.lru(TRACE[:300], 10))


def test_sizes():
    results = cachesim.evaluate(
        range(1000), "lru", ["0.01%", "29%", "1MiB", "1MB", 10**15], limit=100, page_size="4KiB"
    )
    assert results["cache_size"].to_list() == [1, 29, 256, 244, 10**15]


def test_the_seed_decides():
    assert (
        misses(TRACE, "random", 10, seed=1)
        == misses(TRACE, "random", 10, seed=1)
        != misses(TRACE, "random", 10, seed=2)
    )


def test_student_quantiles_match_the_printed_table():
    assert [student_975(n) for n in (1, 2, 4, 9, 30, 1000)] == pytest.approx(
        [12.706, 4.303, 2.776, 2.262, 2.042, 1.962], abs=0.0005
    )
    assert ci95([1, 2, 3]) == pytest.approx(4.303 / 3**0.5, abs=0.001)
    assert ci95([1]) is None
