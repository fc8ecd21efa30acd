import io
import json
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest

from rotorlife.report.files.results import RESULT_NAMES

METHOD_HEADER = "spectrum,failure_mode,life_hours,z,nines,reliability"
HEADERS = {
    "verdict_checks.csv": "spectrum,check,reliability,baseline_reliability,meets_baseline,condition",
    "spectra.csv": "spectrum,regime,percent_time,occurrences_per_100h",
    "tail_spectra.csv": "tail,spectrum,regime,percent_time,occurrences_per_100h",
    "flights.csv": "file,tail,flight,status,reason,hours,unrecognized_percent",
    "tails.csv": "tail,flights,hours,unrecognized_percent",
    "missing_loads.csv": "failure_mode,regime",
    "method3.csv": METHOD_HEADER,
    "method3_truncated.csv": METHOD_HEADER,
    "method2.csv": METHOD_HEADER,
    "method1.csv": METHOD_HEADER,
}
ALWAYS = {"spectra.csv", "flights.csv", "summary.json", "report.html", "report.xlsx"}


@pytest.fixture(scope="module")
def files(results, as_files):
    return as_files(results)


def test_a_whole_run_gives_every_file_of_the_main_job(files):
    assert set(files) == set(HEADERS) | ALWAYS <= RESULT_NAMES


@pytest.mark.parametrize("name", HEADERS)
def test_the_documented_columns_come_first(files, name):
    assert files[name].decode().startswith(HEADERS[name])


def test_an_empty_fleet_still_has_its_ledger_and_page(make_results, as_files):
    assert set(as_files(make_results(tails=None, strengths={}, spectra=()))) == ALWAYS


def test_a_later_rerun_changes_only_the_page(results, files, as_files):
    later = as_files(replace(results, created=results.created + timedelta(days=1), changes=[]))
    assert [name for name in files if files[name] != later[name]] == ["report.html"]


def test_the_published_part_has_its_checked_life_and_z(files):
    modes = pl.read_csv(io.BytesIO(files["method3.csv"]), infer_schema_length=None)
    row = modes.filter(spectrum="CWC", failure_mode="EX").row(0, named=True)
    assert row["life_hours"] == pytest.approx(25_126, abs=0.5)
    assert row["z"] == pytest.approx(-2.8695, abs=5e-5)
    assert b"CWC,007,inf," in files["method3.csv"]


def test_the_summary_counts_flights_and_holds_the_warnings(files):
    summary = json.loads(files["summary.json"])
    assert summary["flights"] == {"used": 5, "excluded": 2, "duplicate": 0, "rejected": 1}
    assert summary["hours"] == 7.5
    assert summary["warnings"] == ["A load is missing."]
    assert summary["method3"]["CWC"]["meets_baseline"] is True
    assert set(summary["method1"]["M"]) == {"reliability", "nines"}


def test_the_summary_is_strict_json_with_the_methods_that_were_made(any_results, as_files):
    summary = json.loads(as_files(any_results)["summary.json"], parse_constant=pytest.fail)
    assert {key for key in summary if key.startswith("method")} == set(any_results.comparisons)
