import json
import math
import os
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from rotorlife.tables.schema import Column
from rotorlife.tables.write import csv_bytes, json_bytes, write_atomically, write_durably


def test_floats_have_twelve_significant_digits_and_nulls_are_empty():
    values = [1 / 3, 0.1 + 0.2, 1e-20, 123456.0, -0.0, math.inf, -math.inf, math.nan, None]
    lines = csv_bytes(pl.DataFrame({"x": values, "n": 1})).decode().split("\n")
    cells = ["0.333333333333", "0.3", "1e-20", "123456", "0", "inf", "-inf", "", ""]
    assert lines == ["x,n", *(f"{cell},1" for cell in cells), ""]


def test_other_types_are_written_plainly_in_utf8():
    frame = pl.DataFrame(
        {"t": ["é, b", ""], "d": [date(2026, 3, 4), None], "i": [-1, 2], "n": None}
    )
    assert csv_bytes(frame) == 't,d,i,n\n"é, b",2026-03-04,-1,\n,,2,\n'.encode()
    assert csv_bytes(frame.clear()) == b"t,d,i,n\n"


def test_a_formula_is_written_as_text_and_read_back_as_it_was(read):
    names = ["=1+1", "+a", "-a", "@a", "'=a", "'plain", "a=b"]
    data = csv_bytes(pl.DataFrame({"name": names, "=x": 1}))
    written = ["'=1+1", "'+a", "'-a", "'@a", "''=a", "'plain", "a=b"]
    assert data.decode().splitlines() == ["name,'=x", *(f"{cell},1" for cell in written)]
    assert read(data, Column("name", "text"))["name"].to_list() == names


def test_json_is_strict():
    value = {"a": (math.inf, np.float64("nan"), np.int64(3)), "b": {"c": np.array([1.5, -np.inf])}}
    assert json.loads(json_bytes(value)) == {"a": [None, None, 3], "b": {"c": [1.5, None]}}


@pytest.mark.durability
def test_a_write_replaces_the_file_and_leaves_nothing_else(tmp_path):
    write_durably(tmp_path / "a", b"old")
    write_atomically(tmp_path / "a", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"new"}


@pytest.mark.durability
@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, step):
    def fail(*_):
        raise OSError("disk full")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(*step, fail)
    with pytest.raises(OSError, match="disk full"):
        write_atomically(tmp_path / "a", b"new")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old"}
