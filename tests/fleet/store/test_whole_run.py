"""Each file-system call of a whole run fails in turn, and the store is the old state or the new.

The calls take the kinds of fault in rotation. With ROTORLIFE_ALL_FAULTS=1, each gets every kind.
"""

import errno
import itertools
import os
import re
import shutil
import time
from collections import Counter
from contextlib import contextmanager

import pytest

from rotorlife.fleet import connect
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.platform.read import read_platform
from rotorlife.fleet.records.state import FleetRecords, store_of
from rotorlife.flows.runner import Runner
from rotorlife.tables import InputError

ERRORS = (errno.ENOENT, errno.EACCES, errno.EIO, errno.ENOSPC)
LASTING = {
    "once": lambda call, first: False,
    "that call for good": lambda call, first: call == first,
    "every call for good": lambda call, first: True,
}
KINDS = list(itertools.product(LASTING, ERRORS))
# A run in which every call fails soon stops, so that would hide a fault that was passed over.
ROTATION = [kind for kind in KINDS if kind[0] != "every call for good"]
FIGURES = ("flights.csv", "spectra.csv", "parts.csv")

PLATFORM = {
    "platform/fsr_regimes.csv": "regime,name,role\n1,Taxi,ground\n2,Hover,\n3,Turn,\n",
    "platform/failure_modes.csv": "failure_mode,mean_el,working_el,beta,gamma,frequency_hz\n"
    "EX,3699,2589,0.526,0.667,4.3\n",
    "platform/loads.csv": "failure_mode,regime,load\nEX,2,2000\nEX,3,3500\n",
    "platform/spectra.csv": "spectrum,regime,percent_time\nCWC,1,10\nCWC,2,60\nCWC,3,30\n",
}
# Each of these may be left out, so that taking one for absent would give other figures.
OPTIONAL = {
    "fleet.toml": "[usage]\nhours = 'airborne'\n",
    "installations.csv": "part,serial,tail,date_on,date_off\nEX,S1,A,2026-01-01,\n",
}


def without_chance(name):
    return re.sub(r"\w{32}\.tmp", "tmp", str(name))


class Fault:
    """Fails the call whose turn it is, and the later ones to which the fault lasts."""

    def __init__(self, turn=None, lasting="once"):
        self.turn, self.lasts, self.calls, self.failures = turn, LASTING[lasting], [], 0

    def fails(self, calls, index):
        if self.turn is None or index < self.turn:
            return False
        return index == self.turn or self.lasts(calls[index], calls[self.turn])

    def would_spare(self, coming):
        calls = self.calls + coming
        return not any(self.fails(calls, i) for i in range(len(self.calls), len(calls)))

    def __call__(self, call, path):
        self.calls.append((call, without_chance(path)))
        failed = self.fails(self.calls, len(self.calls) - 1)
        self.failures += failed
        return failed


class Night(Runner):
    """Runs the fleet again and again. To save time, a stage is played back from an earlier run if
    the fault spares all of its calls and it starts from the same settings, tables and manifest.
    """

    def __init__(self, fleet, faults):
        super().__init__()
        self.fleet, self.faults, self.played = fleet, faults, {}

    def run(self, fault, error=errno.EIO):
        self.fault, self.trail, self.is_aside = fault, [], False
        with self.faults(self.fleet.path, error, lambda *call: not self.is_aside and fault(*call)):
            return self.fleet.run()

    def aside(self, action):
        self.is_aside = True
        try:
            return action()
        finally:
            self.is_aside = False

    def note(self, made):
        if isinstance(made, Fleet):
            self.trail.append(repr((made.settings, made.platform.sha256, made.installations)))
        elif isinstance(records := getattr(made, "records", made), FleetRecords):
            self.trail.append(repr(records.contents))
        return made

    def stage(self, name, work):
        if name == "publish":
            return work()
        key, fault = (name, *self.trail), self.fault
        if key in self.played and fault.would_spare(self.played[key][0]):
            calls, files, made = self.played[key]
            fault.calls += calls
            self.aside(lambda: [self.fleet.write(*file) for file in files])
            return self.note(made)
        start, failures, before = len(fault.calls), fault.failures, self.aside(self.output)
        made = work()
        if fault.failures == failures:
            files = self.aside(self.output).items() - before.items()
            self.played[key] = fault.calls[start:], files, made
        return self.note(made)

    def output_folders(self):
        inputs = {"platform", "flights", *OPTIONAL}
        return [path for path in self.fleet.path.iterdir() if path.name not in inputs]

    def output(self):
        return {
            f"{folder.name}/{name}": data
            for folder in self.output_folders()
            for name, data in self.fleet.contents(folder.name).items()
        }

    def put_back(self, output):
        for folder in self.output_folders():
            shutil.rmtree(folder)
        for file in output.items():
            self.fleet.write(*file)


@pytest.fixture
def night(fleet, faults, monkeypatch):
    night, load = Night(fleet, faults), FleetRecords.load
    monkeypatch.setattr("rotorlife.flows.launch.Runner", lambda _: night)
    monkeypatch.setattr(FleetRecords, "load", lambda *given: night.note(load(*given)))
    monkeypatch.setattr("rotorlife.fleet.folder.read_platform", read_platform)  # not from memory
    monkeypatch.setattr("rotorlife.flows.stages.publish.result_files", cheap_files)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    shutil.rmtree(fleet.path)
    for file in (PLATFORM | OPTIONAL).items():
        fleet.write(*file)
    return night


@contextmanager
def cheap_files(results, aside):
    """A few plain files stand for all, and hold every figure."""
    lives = [results.spectra, *(each.modes for each in results.comparisons.values())]
    tables = {
        "flights.csv": [results.ledger.select("file", "status", "hours")],
        "spectra.csv": lives,
        "parts.csv": [t for each in results.findings.values() for t in each.tables().values()],
    }
    yield {"report.html": b""} | {
        name: "".join(table.write_csv(float_precision=6) for table in group).encode()
        for name, group in tables.items()
    }


def stored(fleet):
    """The number of runs, and of flights, in a store that must be whole."""
    store = store_of(fleet.path)
    manifest = store.manifest()
    assert manifest.names() <= fleet.contents("store").keys()
    store.verify(batch.file for batch in manifest.batches)
    with connect(fleet.path) as connection:
        flights = connection.sql("SELECT count(DISTINCT flight_id) FROM rows").fetchall()[0][0]
    return len(manifest.runs), flights


def attempt(night, fault, error):
    """The run's results, or None if it stopped with a message that tells of the fault."""
    try:
        return night.run(fault, error)
    except OSError:
        return None
    except InputError as stop:  # where the whole fleet is "not found", nothing else can be known
        if error == errno.ENOENT and re.search("found no (such )?folder", str(stop)):
            return None
        raise


def check(night, results, old, new):
    fleet = night.fleet
    if results is None:
        assert stored(fleet) == (1, 1)
        # Between the two renames of a swap, the last results lie hidden until the next run.
        assert old in (fleet.contents("results"), fleet.contents(".results.old"))
    else:
        shown, (runs, flights) = fleet.contents(results.place), stored(fleet)
        rejected = results.ledger.filter(status="rejected")["file"].to_list()
        assert runs == 2
        assert flights == 2 or any(name.startswith("flights") for name in rejected)
        assert shown["spectra.csv"] == {1: old, 2: new}[flights]["spectra.csv"]
        assert all(shown[name] == new[name] for name in FIGURES) or rejected
    night.run(Fault())
    assert [name for name in FIGURES if fleet.figures()[name] != new[name]] == []
    assert (stored(fleet)[1], fleet.contents("results")["notes.txt"]) == (2, b"mine")
    assert sorted(folder.name for folder in night.output_folders()) == ["results", "store"]
    assert not [name for name in night.output() if name.endswith(".tmp")]


def test_a_fault_at_any_call_of_a_run_leaves_the_old_state_or_the_new(night, fleet):
    fleet.drop("A/1.csv", [(1, 60), (2, 900), (3, 200), (1, 30)], "2026-02-01")
    night.run(Fault())
    fleet.write("results/notes.txt", "mine")
    fleet.drop("A/2.csv", [(1, 90), (3, 50), (2, 1500), (1, 45)], "2026-02-02")
    start, old = night.output(), fleet.contents("results")
    night.put_back(start)
    night.run(clean := Fault())
    new = fleet.contents("results")
    assert old["spectra.csv"] != new["spectra.csv"]
    reached = {path for _, path in clean.calls}
    assert {
        str(fleet.path / n) for n in (*OPTIONAL, "platform/loads.csv", "flights/A/2.csv")
    } < reached

    checked, outcomes = set(), Counter()
    for turn, call in enumerate(clean.calls):
        in_turn = [ROTATION[turn * 5 % len(ROTATION)]]
        for lasting, error in KINDS if os.environ.get("ROTORLIFE_ALL_FAULTS") else in_turn:
            night.put_back(start)
            try:
                results = attempt(night, fault := Fault(turn, lasting), error)
                assert fault.failures
                assert results or lasting != "once"
                left = frozenset((without_chance(n), data) for n, data in night.output().items())
                if (state := (results and results.place, left)) not in checked:
                    check(night, results, old, new)
                    checked.add(state)
            except Exception as failure:
                failure.add_note(f"{errno.errorcode[error]}, {lasting}, at call {turn}: {call}")
                raise
            outcomes[results.place if results else "stopped"] += 1
    print(f"{len(clean.calls)} calls, {len(checked)} states on disk: {outcomes}")
