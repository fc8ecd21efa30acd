import json
from pathlib import Path

import numpy as np
import pytest
import rainflow
import xlsxwriter


def cycles(result):
    return sorted((c["range"], c["mean"], c["count"]) for c in json.loads(result.stdout)["cycles"])


def test_the_sea_record_equals_the_rainflow_package(run_on, real_data):
    path = real_data("loads/sea.dat")
    expected = sorted(cycle[:3] for cycle in rainflow.extract_cycles(np.loadtxt(path)[:, 1]))
    assert cycles(run_on("rainflow", path, "--json")) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1\n4\n", ()),
        ("  0.0  1\n  0.5  4\n\n", ()),
        ("Gauge 3 (MPa)\n1\n4\n", ()),
        ("Time (s);stress\n0,5;1\n1,0;4\n", ()),
        ("load,b (ksi)\n7,1\n9,4\n", ("--column", "b")),
        (",a,b\n0,7,1\n1,9,4\n", ("--column", 3)),
        ("0 1 8\n1 4 9\n", ("--column", 2)),
        ("a,load\n7,1\n9,4\n8,\n", ()),
    ],
)
def test_the_history_is_found_in_files_as_people_save_them(run_on, content, words):
    assert cycles(run_on("rainflow", content, *words, "--json")) == [(3, 2.5, 0.5)]


@pytest.mark.parametrize(
    ("content", "words"),
    [("load,a\n1,2\n3,4\n", ("--column", "b")), ("0 1 8\n1 4 9\n", ()), ("a,b\n1,2\n3,4\n", ())],
)
def test_a_column_is_never_guessed(run_on, content, words):
    assert run_on("rainflow", content, *words).exit_code == 1


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("0\n1\n2\n\n5\n3\n1\n", 4),
        ("load\n0\n2\nNaN\n5\n1\n", 4),
        ("time,load\n0,0\n1,2\n2,\n3,5\n4,1\n", 4),
        ("time,load\n0,0\n1,2\n,\n3,5\n4,1\n", 4),
        ("Run A\ntime,load\n0,0\n1,1\n2,2\n9,5\n10,3\n11,1\n", 6),
        ("0 0\n1 2\n\n3 5\n4 1\n", 3),
        ("0 0\n1 1\n2 2\n9 5\n10 3\n11 1\n", 4),
    ],
)
def test_a_gap_is_named_and_never_bridged_in_silence(run_on, content, line):
    refused, split = (
        run_on("rainflow", content),
        run_on("rainflow", content, "--gaps", "split", "--json"),
    )
    assert refused.exit_code == 1
    assert all(f"line {line}: found a gap" in result.stderr for result in (refused, split))
    assert cycles(split) == [(2, 1, 0.5), (4, 3, 0.5)]


def test_a_blank_row_in_a_workbook_is_a_gap(run_on):
    with xlsxwriter.Workbook("in.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["load", 0, 2, None, 5, 1])
    assert "line 4: found a gap" in run_on("rainflow", Path("in.xlsx")).stderr


def test_of_two_bare_columns_the_second_is_the_history_only_if_the_first_is_time(run_on):
    content = "5.5 0\n-2.5 1\n7.5 2\n"
    assert "expected --column 1 or --column 2" in run_on("rainflow", content).stderr
    chosen = run_on("rainflow", content, "--column", 1, "--json")
    assert cycles(chosen) == [(8, 1.5, 0.5), (10, 2.5, 0.5)]


@pytest.mark.parametrize("top", ["timestamp", "Elapsed time (s)", "time_ms", "Run A\ntimestamp"])
def test_a_jump_in_time_is_a_gap_under_the_clocks_other_names(run_on, top):
    result = run_on("rainflow", f"{top},load\n0,0\n1,1\n2,2\n9,5\n10,3\n11,1\n")
    assert "found a gap: time moves by 7" in result.stderr
