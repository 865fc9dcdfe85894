"""What must hold for whatever is in the registry."""

import pytest
from hypothesis import given

import cachesim
from cachesim.policies.registry import POLICIES
from cachesim.trace import prepared
from tests.helpers import row, sizes, skewed, traces

SPECS = [*POLICIES, "random-mark:alpha=0.5"]
COUNTS = ["policy", "cache_size", "misses", "misses_ci95", "loads"]


@pytest.mark.parametrize("spec", SPECS)
@given(trace=traces, k=sizes)
def test_lies_between_belady_and_its_loads(spec, trace, k):
    result = row(trace, spec, k, runs=1)
    assert len(set(trace)) <= result["opt_misses"] <= result["misses"] <= result["loads"]


@pytest.mark.parametrize("spec", SPECS)
def test_same_counts_compiled_and_interpreted(spec, monkeypatch):
    """Interpreted, every index is checked and no integer wraps."""
    trace, ks = skewed(1500, 60), [1, 2, 3, 7, 25]
    compiled = cachesim.evaluate(trace, spec, ks, runs=1).select(COUNTS)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert cachesim.evaluate(trace, spec, ks, runs=1).select(COUNTS).equals(compiled)


@pytest.mark.parametrize("spec", SPECS)
def test_one_request(spec):
    assert cachesim.evaluate(["a"], spec, [1, 2, 3], runs=1)["misses"].to_list() == [1, 1, 1]


def test_chunks_jobs_and_company_change_nothing(monkeypatch):
    trace = skewed(3000, 80)
    usual = cachesim.evaluate(trace, SPECS, [2, 20], runs=2, jobs=1).select(COUNTS)
    monkeypatch.setattr(prepared, "CHUNK_REQUESTS", 211)
    other = cachesim.evaluate(trace, SPECS[::-1], [20, 2], runs=2, jobs=3).select(COUNTS)
    assert other.reverse().equals(usual)
