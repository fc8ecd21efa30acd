"""A store that is behind its results stops the run, and a flights/ that is gone is noticed."""

import re
import shutil

import pytest

from rotorlife.tables import InputError


@pytest.fixture(scope="module")
def nights(new_fleet, rotorlife):
    """The store of night 1 is kept. Then A 2 comes and is archived, and A 1 is forgotten."""
    fleet = new_fleet()
    fleet.drop("A/1.csv", 1)
    fleet.drop("A/=3.csv", 3)
    fleet.run()
    for name in ("store", "results"):
        shutil.copytree(fleet.path / name, fleet.path / f"first {name}")
    archived = fleet.drop("A/2.csv", 2)
    fleet.run()
    rotorlife("forget", fleet.path, "A", "1", "--reason", "a test flight")
    archived.unlink()
    return fleet


@pytest.fixture
def fleet(fleet, nights):
    shutil.copytree(nights.path, fleet.path, dirs_exist_ok=True)
    return fleet


def restore(fleet, name):
    shutil.copytree(fleet.path / f"first {name}", fleet.path / name, dirs_exist_ok=True)


def unmark(fleet):
    """Make the page one of an earlier release, or one that was edited."""
    page = fleet.contents("results")["report.html"]
    fleet.write("results/report.html", re.sub(rb"<!-- rotorlife run .*", b"", page))


def test_an_older_store_stops_the_run_and_names_what_would_be_lost(fleet, rotorlife):
    restore(fleet, "store")
    before = fleet.contents()
    for command in ("run", "check"):
        done = rotorlife(command, fleet.path)
        assert done.exit_code == 1
        for text in ("older than results/", "folder: A 2\n", "again: A 1\n", "runs 2 to 3"):
            assert text in done.stderr
    assert fleet.contents() == before
    assert rotorlife("run", fleet.path, "--accept-loss").exit_code == 0
    assert fleet.run().flights_by_status["used"] == 2


def test_a_missing_store_stops_the_run_and_is_not_made(fleet):
    shutil.rmtree(fleet.path / "store")
    with pytest.raises(InputError, match=r"(?s)is missing.*A 2.*again: A 1.*runs 1 to 3"):
        fleet.run()
    assert not (fleet.path / "store").exists()
    assert fleet.run(accept_loss=True).usage.flights == 2


def test_results_that_do_not_name_their_run_are_judged_by_their_flights(fleet):
    unmark(fleet)
    restore(fleet, "store")
    with pytest.raises(InputError, match=r"(?s)folder: A 2\n.*again: A 1\n"):
        fleet.run()


def test_results_that_are_waiting_count_too(fleet):
    (fleet.path / "results").rename(fleet.path / "results-waiting-1")
    restore(fleet, "results")
    restore(fleet, "store")
    with pytest.raises(InputError, match="older than results-waiting-1/"):
        fleet.run()


def test_older_results_stop_no_run(fleet):
    restore(fleet, "results")
    assert fleet.run().usage.flights == 2


def test_edited_results_stop_no_run(fleet):
    unmark(fleet)
    fleet.edit("results/flights.csv", "\n", "\r\n")
    assert fleet.run().usage.flights == 2


def test_flight_files_that_all_vanish_get_one_warning_and_change_no_result(fleet):
    def warnings():
        return [note.text.split(".")[0] for note in fleet.run().warnings if note.passing]

    shutil.rmtree(fleet.path / "flights/A")
    assert warnings() == ["Every file that was in flights/ at the last run is gone"]
    figures = fleet.figures()
    assert warnings() == []
    (fleet.path / "flights").rmdir()
    assert warnings() == ["The folder flights/ is missing"]
    assert b"flights/ is missing" in fleet.contents("results")["report.html"]
    assert fleet.figures() == figures


def test_a_run_stays_committed_if_its_manifest_was_held_up_and_its_results_are_moved(
    new_fleet, faults
):
    fleet = new_fleet()
    fleet.drop("A/1.csv", 1)
    fleet.run()
    second = fleet.drop("A/2.csv", 2)
    with faults(
        fleet.path, 13, lambda call, path: (call, path.name) == ("replace", "manifest.next.json")
    ):
        fleet.run()
    assert (fleet.path / "store/manifest.next.json").exists()
    second.unlink()
    (fleet.path / "results").rename(fleet.path / "submitted")
    assert fleet.run().ledger["flight"].to_list() == ["1", "2"]


@pytest.mark.parametrize("words", [["history"], ["sql", "SELECT count(*) FROM flights"]])
def test_a_command_that_only_reads_an_older_store_warns(fleet, rotorlife, words):
    assert rotorlife(words[0], fleet.path, *words[1:]).stderr == ""
    restore(fleet, "store")
    done = rotorlife(words[0], fleet.path, *words[1:])
    assert done.exit_code == 0
    assert "lacks what results/ shows" in done.stderr


def test_a_lost_cache_is_no_reason_to_restore_a_backup(fleet, rotorlife):
    shutil.rmtree(fleet.path / "store/cache")
    said = rotorlife("sql", fleet.path, "SELECT count(*) FROM flights").stderr
    assert "`rotorlife run` makes it again" in said
    assert "backup" not in said
