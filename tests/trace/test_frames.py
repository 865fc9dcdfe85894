"""Frames as a notebook has them."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import cachesim
from tests.helpers import numbered, page_ids

KEYS = [5, 7, 5, 9, 7, 5]
JUNK = [1, "a", 2.5, None, [1], {"x": object()}]


def filtered(frame):
    return frame[np.array([True, False, True, True, False, True, True, False, True])]


PADDED = [5, 0, 7, 5, 0, 9, 7, 0, 5]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (filtered(pd.DataFrame({"name": PADDED})), {}),
        (filtered(pd.DataFrame({"name": PADDED}).rename_axis("row")), {}),
        (filtered(pd.DataFrame({"id": PADDED, "time": range(9)})), {}),
        (filtered(pd.DataFrame(PADDED)), {}),
        (filtered(pd.Series(PADDED)), {}),
        (pd.DataFrame({"name": KEYS}, pd.date_range("2024", periods=6, name="time")), {}),
        (pd.DataFrame({"name": KEYS}, list("abcdef")), {}),
        (pd.DataFrame({"key": KEYS, "remark": JUNK}), {}),
        (pd.DataFrame({"key": KEYS, "size": JUNK, "type": JUNK}), {}),
        (pd.DataFrame({"key": KEYS, "x": JUNK, "y": JUNK}).set_axis(["key", "x", "x"], axis=1), {}),
        (pd.DataFrame({"key": KEYS, "x": range(6)}).set_index("key"), {}),
        (pd.DataFrame({"who": KEYS, "x": range(6)}).set_index("who"), {"key": "who"}),
        (pd.DataFrame({"key": pd.Categorical(map(str, KEYS))}), {}),
        (pd.DataFrame({"key": pd.array(KEYS, "Int64")}), {}),
        (pd.DataFrame({"key": [1, "1", 1, b"1", "1", 1]}), {}),
        (pd.DataFrame({"key": ["1", b"1", "1", "2", b"1", "1"]}), {}),
        (pd.DataFrame({"key": [(key, "x") for key in KEYS]}), {}),
        (pd.DataFrame({"a": [{"b": key} for key in KEYS], "c": range(6)}), {"key": "a.b"}),
        (pd.Index(KEYS), {}),
        (pl.Series([key << 70 for key in KEYS], dtype=pl.Int128), {}),
        (pl.DataFrame({"a": [{"b": key} for key in KEYS], "c": range(6)}), {"key": "a.b"}),
        ({"key": KEYS, "remark": JUNK}, {}),
        (pl.DataFrame({"key": KEYS, "remark": pl.Series(JUNK, dtype=pl.Object)}), {}),
    ],
)
def test_a_frame_reads_as_its_keys(frame, options):
    assert page_ids(frame, **options) == numbered(KEYS)


def test_a_missing_key_names_its_row():
    with pytest.raises(cachesim.CachesimError, match="row 2: the key 'key' is null"):
        cachesim.info(pd.DataFrame({"key": ["a", np.nan, 3]}))


def test_sizes_of_mixed_types_are_read_by_value():
    assert cachesim.info(pd.DataFrame({"key": [1, 2], "size": [100, "20"]}))["bytes"] == 120


def test_columns_of_different_lengths():
    with pytest.raises(cachesim.CachesimError, match="differ in length"):
        cachesim.info({"key": [1, 2], "size": [1]})
