"""The histories in fixtures/cases/ledger: each night's files are laid over flights/, and it is run."""

import shutil

import polars as pl
import pytest
from pytest import approx


@pytest.fixture
def play(fleet, fixtures):
    def played(name, between=lambda: None):
        for number, night in enumerate(sorted((fixtures / "cases/ledger" / name).iterdir())):
            if number:
                between()
            shutil.copytree(night, fleet.path / "flights", dirs_exist_ok=True)
            fleet.run()
        return fleet.result("flights.csv").with_columns(pl.col("file").str.strip_prefix("flights/"))

    return played


@pytest.mark.parametrize(
    ("name", "used"),
    [
        ("minutes-copy", ["T1/0001.csv"]),
        ("shared-shape", [f"T1/000{n}.csv" for n in (1, 2, 3, 4)]),
        ("ends-differ-new-name", ["T1/dl1.csv"]),
        ("correct-then-old-backup", ["T1/1.csv"]),
        ("reused-name-same-day-ts", ["T1/latest.csv"] * 2),
        ("identical-am-pm", ["T1/0001.csv", "T1/0002.csv", "T2/0001.csv"]),
        ("daily-counter", ["T1/e1.csv", "T1/e1.csv", "T1/e2.csv"]),
    ],
)
def test_each_flight_counts_once_with_no_doubt(play, name, used):
    ledger = play(name)
    assert ledger.filter(status="used")["file"].to_list() == used
    assert not ledger["reason"].str.contains("in doubt").any()


@pytest.mark.parametrize("name", ["overlap-new-name", "overlap-same-name"])
def test_two_downloads_that_overlap_are_joined(play, fleet, fixtures, rotorlife, name):
    first, second = map(pl.read_csv, sorted((fixtures / "cases/ledger" / name).rglob("*.csv")))
    # The last leg, of 19 rows, is all that the second download adds.
    seconds = first["duration_s"].sum() + second["duration_s"].tail(19).sum()
    ((hours, reason),) = play(name).filter(status="used")["hours", "reason"].rows()
    assert hours == approx(seconds / 3600) == approx(0.85, abs=0.01)
    assert "joined from 2 downloads" in reason
    query = "SELECT gag_cycles::INT n FROM flights WHERE status = 'used'"
    assert rotorlife("sql", fleet.path, query, "--csv").stdout == "n\n3\n"
    figures = fleet.figures()
    shutil.rmtree(fleet.path / "store/cache")
    assert (fleet.run().changes, fleet.figures()) == ([], figures)


def test_a_flight_corrected_in_its_tail_and_a_row_counts_under_the_new_tail(play):
    assert play("short-tail-and-row-fixed")["tail", "status"].rows() == [("T2", "used")]


def test_an_old_backup_does_not_undo_a_correction(play, fixtures):
    corrected = pl.read_csv(fixtures / "cases/ledger/correct-then-old-backup/night2/T1/1.csv")
    ledger = play("correct-then-old-backup")
    assert ledger["hours"][0] == approx(corrected["duration_s"].sum() / 3600)
    assert ledger["reason"][1].startswith("an earlier version of flights/T1/1.csv")


def test_a_copy_is_known_after_a_regime_is_renumbered(play, fleet):
    def renumber():
        fleet.edit("platform/hums_regimes.csv", "\n38,Approach", "\n122,Approach")

    ledger = play("renumbered-regime", renumber)
    assert ledger["file", "status"].rows() == [("T1/1-copy.csv", "duplicate"), ("T1/1.csv", "used")]


def test_a_daily_counter_is_no_reused_name(play):
    ledger = play("daily-counter").filter(status="used")
    assert ledger["flight"].to_list() == ["1", "1 (2026-03-15)", "1 (2026-03-16)"]
    assert ledger["reason"].count() == 0


def test_three_spellings_are_one_aircraft_and_any_of_them_names_it(play, fleet, rotorlife):
    assert play("tails")["tail", "status"].rows() == [("N-123AB", "used")] * 3
    assert rotorlife("explain", fleet.path, "n123 ab", "2").exit_code == 0
    assert rotorlife("forget", fleet.path, "N123AB", "2", "--reason", "x").exit_code == 0
    assert fleet.result("summary.json")["flights"]["used"] == 2


def test_implausible_dates_are_flagged_with_their_cause_and_taken_as_undated(play, fleet):
    ledger = play("clock")
    assert ledger["status"].to_list() == ["used"] * 5
    assert ledger["date"].to_list() == [None, None, "2026-03-14", None, None]
    first, second, third, fourth, fifth = ledger["reason"]
    assert "1970-01-01" in first and "battery" in first and "battery" in second
    assert (third, fourth, "set wrongly" in fifth) == (None, None, True)
    assert "3 flights with an implausible date" in " ".join(
        fleet.result("summary.json")["warnings"]
    )


def test_a_clock_change_is_flagged_with_its_cause_until_the_zone_is_stated(play, fleet):
    ledger = play("dst")
    assert ledger["status"].to_list() == ["rejected", "used"]
    assert ledger["reason"].str.contains("time_zone").all()
    fleet.settings('[reading]\ntime_zone = "America/New_York"')
    ledger = play("dst")
    # 01:50:00 to 02:08:16, and 01:50:00 to 02:10:01, by clocks that were not changed.
    assert (ledger["hours"] * 3600).to_list() == approx([1096, 1201])
    assert ledger["status", "reason"].rows() == [("used", None)] * 2
