"""Whatever stops a run, the store and results/ are the last complete run's or the new one's."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rotorlife.fleet import connect
from rotorlife.fleet.platform.read import read_platform
from rotorlife.fleet.records import rates
from rotorlife.fleet.records.state import FleetRecords, store_of
from rotorlife.flows import run_fleet
from rotorlife.tables import InputError

pytestmark = pytest.mark.durability


@pytest.fixture(scope="module")
def night(new_fleet):
    """A fleet that has run once, with a new flight and a corrected one waiting; and the outcome."""
    fleet = new_fleet()
    fleet.settings('name = "Fleet"')
    fleet.drop("A/1.csv", 1)
    fleet.drop("B/1.csv", 2)
    fleet.run()
    fleet.write("results/my notes.txt", "mine")
    fleet.drop("A/2.csv", 3)
    fleet.drop("B/1.csv", [*fleet.sortie(2), (2, 5)])
    done = copy_of(fleet, new_fleet)
    done.run()
    return fleet, done


def copy_of(fleet, new_fleet):
    copy = new_fleet()
    shutil.copytree(fleet.path, copy.path, dirs_exist_ok=True)
    return copy


def stored_flights(fleet):
    with connect(fleet.path) as connection:
        return connection.sql("SELECT count(DISTINCT flight_id) FROM rows").fetchall()[0][0]


def state(fleet, night):
    """Which run the store holds, and which results/ holds. A mixture fails."""
    old, new = night
    results = [old.figures(), new.figures()].index(fleet.figures())
    assert (b"newly used" in fleet.contents("results")["report.html"]) == bool(results)
    assert fleet.contents("results")["my notes.txt"] == b"mine"
    return [2, 3].index(stored_flights(fleet)), results


def assert_next_run_needs_no_help(fleet, night):
    fleet.run()
    assert fleet.figures() == night[1].figures()
    assert {path.name for path in fleet.path.iterdir()} == {p.name for p in night[1].path.iterdir()}
    assert not [name for name in fleet.contents("store") if name.endswith(".tmp")]


def test_a_full_disk_is_a_plain_error(night, new_fleet, monkeypatch, rotorlife):
    fleet = copy_of(night[0], new_fleet)

    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        done = rotorlife("run", fleet.path)
    assert (done.exit_code, state(fleet, night)) == (1, (0, 0))
    assert "No space left on device" in done.stderr
    assert_next_run_needs_no_help(fleet, night)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        ("open", "store/manifest.json"),
        ("stat", "fleet.toml"),
        ("stat", "platform/loads.csv"),
        ("scandir", "flights"),
        ("scandir", "flights/A"),
        ("open", "flights/A/2.csv"),
    ],
)
def test_what_is_out_of_reach_for_one_call_changes_no_result(
    night, new_fleet, faults, monkeypatch, call, name
):
    fleet, calls = copy_of(night[0], new_fleet), itertools.count()
    if name.startswith("platform"):  # the other tests read it from memory
        monkeypatch.setattr("rotorlife.fleet.folder.read_platform", read_platform)

    def now_and_then(called, path):
        return (called, path) == (call, fleet.path / name) and next(calls) in (0, 2, 4)

    with faults(fleet.path / name, errno.ENOENT, now_and_then):
        fleet.run()
    assert state(fleet, night) == (1, 1)


@pytest.mark.parametrize("times", [1, 99])
def test_a_fault_in_duckdb_is_tried_again_and_is_no_damage(
    night, new_fleet, monkeypatch, rotorlife, times
):
    fleet, real, left = copy_of(night[0], new_fleet), rates.parquet_view, iter(range(times))

    def out_of_reach(connection, *arguments):
        for _ in left:
            connection.read_parquet(str(fleet.path / "out of reach.parquet"))
        real(connection, *arguments)

    monkeypatch.setattr(rates, "parquet_view", out_of_reach)
    done = rotorlife("run", fleet.path)
    assert (done.exit_code, state(fleet, night)) == ((0, (1, 1)) if times == 1 else (1, (0, 0)))
    assert "damaged" not in done.stderr


def test_with_a_result_open_in_excel_the_new_ones_wait_beside_it(
    night, new_fleet, rotorlife, faults
):
    fleet = copy_of(night[0], new_fleet)
    with faults(
        fleet.path, errno.EACCES, lambda call, path: call == "rename" and path.name == "results"
    ):
        done = rotorlife("run", fleet.path)
    waiting = fleet.path / "results-waiting-1"
    assert done.exit_code == 0
    assert f"results are in {waiting}" in done.stderr
    assert f"Report: {waiting / 'report.html'}" in done.stdout
    assert night[1].figures().items() <= fleet.contents(waiting.name).items()
    assert state(fleet, night) == (1, 0)
    assert_next_run_needs_no_help(fleet, night)


def test_a_store_that_stays_out_of_reach_is_a_fault_and_no_damage(night, new_fleet, faults):
    fleet = copy_of(night[0], new_fleet)
    with (
        faults(fleet.path / "store", errno.ENOENT, lambda *_: True),
        pytest.raises(OSError, match="store"),
    ):
        fleet.run()
    assert state(fleet, night) == (0, 0)


def test_flights_that_cannot_be_listed_are_not_taken_for_none(night, new_fleet, faults):
    fleet = copy_of(night[0], new_fleet)
    with faults(fleet.path, errno.ENOENT, lambda _, path: path.name == "flights"):
        results = fleet.run()
    assert results.ledger.filter(status="rejected")["file"].to_list() == ["flights"]
    assert results.usage.flights == 2
    assert fleet.run().usage.flights == 3


KILLED_RUN = """
import os, shutil, sys
import psutil
from rotorlife.fleet.store import results_folder
from rotorlife.flows import run_fleet

folder, step, when, renames = sys.argv[1:]
owner, name = {
    "batch": (os, "replace"),
    "results": (results_folder, "write_durably"),
    "swap": (results_folder.ResultsFolder, "swap"),
    "rename": (os, "rename"),
}[step]
real = getattr(owner, name)

def deadly(*arguments):
    if when == "after":
        real(*arguments)
    psutil.Process().kill()

setattr(owner, name, deadly)
if renames == "two":
    results_folder._exchange = lambda *_: False
run_fleet(folder)
"""


def kill_a_run(fleet, step, when, renames="one"):
    command = [sys.executable, "-c", KILLED_RUN, fleet.path, step, when, renames]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert done.stderr == ""


@pytest.mark.parametrize(
    ("step", "when", "expected"),
    [
        ("batch", "before", (0, 0)),
        ("results", "after", (0, 0)),
        ("swap", "after", (1, 1)),
    ],
)
def test_a_killed_run_leaves_whole_states(night, new_fleet, step, when, expected):
    fleet = copy_of(night[0], new_fleet)
    kill_a_run(fleet, step, when)
    assert state(fleet, night) == expected
    assert_next_run_needs_no_help(fleet, night)


def test_the_next_writer_undoes_a_swap_that_died_between_two_renames(night, new_fleet, rotorlife):
    fleet = copy_of(night[0], new_fleet)
    kill_a_run(fleet, "rename", "after", renames="two")
    assert rotorlife("forget", fleet.path, "no such tail", "--reason", "x").exit_code == 1
    assert state(fleet, night) == (0, 0)


def test_a_first_run_that_is_killed_needs_no_clean_up(flown_fleet):
    kill_a_run(flown_fleet, "results", "after")
    assert not (flown_fleet.path / "results").exists()
    assert flown_fleet.run().usage.flights == 4


def test_runs_at_once_take_turns(night, new_fleet):
    fleet = copy_of(night[0], new_fleet)
    command = [sys.executable, "-m", "rotorlife.cli", "run", fleet.path]
    with store_of(fleet.path).locked(on_wait=pytest.fail):
        runs = [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for _ in range(2)]
        assert all("Waiting for another run" in run.stderr.readline() for run in runs)
        assert state(fleet, night) == (0, 0)
    for run in runs:
        run.communicate(timeout=120)
        assert run.returncode == 0
    assert FleetRecords.load(store_of(fleet.path)).last_run().run == 3
    assert fleet.figures() == night[1].figures()


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize("damage", [flip_a_byte, Path.unlink, lambda path: path.write_bytes(b"")])
@pytest.mark.parametrize("pattern", ["rows/*", "ledger/flights*", "manifest.json"])
def test_damage_to_the_store_is_named_and_never_skipped(night, new_fleet, pattern, damage):
    fleet = copy_of(night[0], new_fleet)
    (path,) = (fleet.path / "store").glob(pattern)
    damage(path)
    before = fleet.contents()
    with pytest.raises(InputError, match=f"{path.name}: the store is damaged"):
        fleet.run()
    assert fleet.contents() == before


@pytest.mark.parametrize("shelf", ["cache", "runs"])
def test_damage_to_what_no_figure_rests_on_stops_no_run(night, new_fleet, shelf):
    fleet = copy_of(night[1], new_fleet)
    for path in (fleet.path / "store" / shelf).iterdir():
        flip_a_byte(path)
    fleet.run()
    assert (fleet.figures(), stored_flights(fleet)) == (night[1].figures(), 3)


def test_a_store_of_a_newer_format_is_refused_untouched(night, new_fleet):
    fleet = copy_of(night[0], new_fleet)
    (fleet.path / "store/lock").unlink(missing_ok=True)
    fleet.write("store/manifest.json", json.dumps({"format": 99, "all": "new"}))
    before = fleet.contents()
    for use in (run_fleet, connect):
        with pytest.raises(InputError, match="format 99, written by a newer rotorlife"):
            use(fleet.path)
    assert fleet.contents() == before
