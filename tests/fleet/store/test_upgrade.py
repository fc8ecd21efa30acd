"""The store in fixtures/format-1-untidy, which the first release made of cases in cases/ledger.

A has correct-then-old-backup, B shared-shape, C the T1 of identical-am-pm, and D overlap-new-name.
Each file of `tails` came as 1.csv, and then the whole of tail n123ab was forgotten.
"""

import shutil

import pytest
from pytest import approx


@pytest.fixture
def old(fleet, fixtures):
    shutil.copytree(fixtures / "format-1-untidy/store", fleet.path / "store")
    return fleet


def statuses(fleet, tail):
    return fleet.run().ledger.filter(tail=tail)["file", "status"].rows()


def test_what_the_first_release_counted_wrongly_is_put_right_with_no_files(old):
    ledger = old.run().ledger
    by_tail = {tail: rows for (tail,), rows in ledger.group_by("tail", maintain_order=True)}
    assert by_tail["A"]["file", "status"].rows() == [
        ("flights/A/1.csv", "used"),
        ("flights/A/old/1.csv", "duplicate"),
    ]
    assert by_tail["B"]["status"].to_list() == ["duplicate", *["used"] * 4]
    assert by_tail["D"].filter(status="used")["hours"].item() == approx(0.85, abs=0.01)
    assert not ledger["reason"].str.contains("in doubt").any()
    assert old.run().changes == []


def test_a_duplicate_stays_one_until_its_file_shows_another_clock_time(old, fixtures):
    assert [status for _, status in statuses(old, "C")] == ["used", "duplicate"]
    shutil.copytree(fixtures / "cases/ledger/identical-am-pm/night1/T1", old.path / "flights/C")
    assert [status for _, status in statuses(old, "C")] == ["used", "used"]


def test_tails_that_become_one_keep_their_flights_apart_and_just_what_was_forgotten(old, rotorlife):
    assert [status for _, status in statuses(old, "N-123AB")] == ["used", "used", "excluded"]
    assert rotorlife("forget", old.path, "n123ab", "1 (n123ab)", "--undo").exit_code == 0
    assert [status for _, status in statuses(old, "N-123AB")] == ["used"] * 3


def test_a_backup_of_a_version_whose_rows_were_dropped_undoes_no_correction(old, fixtures):
    backup = (fixtures / "cases/ledger/correct-then-old-backup/night1/T1/1.csv").read_bytes()
    old.run()
    old.write("flights/A/older.csv", backup)
    assert [status for _, status in statuses(old, "A")] == ["used", "duplicate", "duplicate"]
