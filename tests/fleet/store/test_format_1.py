"""A store written by the first release. Its flights are (5, 6 s), (23, n s), (6, 3 s).

A/1: n = 300, later corrected to 351.  A/copy: a copy of the corrected A/1.  A/bad: rejected.
B/1: n = 711, by name and at 18,000 lb.  B/2: n = 1000, forgotten.
"""

import json
import shutil

import pytest
from pytest import approx


@pytest.fixture
def old_fleet(fleet, fixtures):
    shutil.rmtree(fleet.path)
    shutil.copytree(fixtures / "format-1", fleet.path)
    return fleet


def test_a_format_1_store_opens_whole_with_no_flight_files(old_fleet, rotorlife):
    assert len(json.loads(rotorlife("history", old_fleet.path, "--json").stdout)["runs"]) == 3
    assert (
        rotorlife("sql", old_fleet.path, "SELECT count(*) n FROM rows", "--csv").stdout == "n\n12\n"
    )
    old_fleet.run()
    assert old_fleet.result("flights.csv")["tail", "flight", "status", "hours"].rows() == [
        ("A", "1", "used", approx(0.1)),
        ("A", "bad", "rejected", None),
        ("A", "copy", "duplicate", approx(0.1)),
        ("B", "1", "used", approx(0.2)),
        ("B", "2", "excluded", approx(1009 / 3600)),
    ]
    heavy_cruise = old_fleet.result("spectra.csv").filter(spectrum="M", regime=51)
    assert heavy_cruise["percent_time"].item() == approx(50 * (35.1 / 360 + 711 / 720))


def test_a_format_1_store_still_knows_its_flights_again(old_fleet):
    old_fleet.drop("A/restored.csv", [(5, 6), (23, 351), (6, 3)])
    old_fleet.run()
    assert old_fleet.result("flights.csv").filter(flight="restored")["status"].item() == "duplicate"


def test_the_first_run_under_corrected_rules_says_so_and_the_next_does_not(old_fleet, rotorlife):
    first, second = (rotorlife("run", old_fleet.path).stderr for _ in range(2))
    assert "moved since the last run, because rotorlife's rules were corrected" in first
    assert "moved since" not in second


def test_a_format_1_store_takes_totals_beside_its_flights_in_todays_format(
    old_fleet, rotorlife, monkeypatch
):
    def counts():
        query = 'SELECT count(*) n, count("count") counted FROM rows'
        return rotorlife("sql", old_fleet.path, query, "--csv").stdout.split()[1]

    def manifest():
        return json.loads((old_fleet.path / "store/manifest.json").read_bytes())

    assert (manifest()["format"], counts()) == (1, "12,0")
    old_fleet.write("flights/C/1.csv", "regime,duration_s,count\n23,700,2\n6,20,3\n")
    old_fleet.run()
    assert (manifest()["format"], counts()) == (4, "14,2")
    before = old_fleet.figures()["spectra.csv"]
    monkeypatch.setattr("rotorlife.fleet.records.compaction.MOST_SMALL_BATCHES", 0)
    old_fleet.run()
    assert (len(manifest()["batches"]), counts()) == (1, "14,2")
    assert old_fleet.figures()["spectra.csv"] == before
    assert "360 s booked" in rotorlife("explain", old_fleet.path, "A", "1").stdout
