import copy
import gc
import json
import os
import pickle
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl
import pytest
from hypothesis import settings
from typer.testing import CliRunner

from rotorlife.cli.main import app
from rotorlife.data import DATA
from rotorlife.fleet import folder as fleet_folder
from rotorlife.fleet.flights import arrivals
from rotorlife.fleet.ledger import labels, paged
from rotorlife.fleet.ledger.matching import search
from rotorlife.fleet.platform import wide
from rotorlife.fleet.store import disk
from rotorlife.flows import run_fleet, runner
from rotorlife.flows.stages import ingest

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# A developer's own Prefect server must not see the tests.
os.environ["PREFECT_API_URL"] = ""
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="rotorlife-prefect-")

FIXTURES = Path(__file__).parent / "fixtures"

# A test that uses one of these fixtures gets the marker, and `make quick` leaves it out.
MARKERS = {"background": "server", "prefect_server": "server", "browser": "browser"}
# `make quick` also leaves out these files and folders, which run whole fleets or long simulations.
SLOW = [
    *("flows", "fleet/ledger", "fleet/store", "fleet/demo", "fleet/platform/test_slips.py"),
    *(
        "fleet/platform/test_own_type.py",
        "cli/test_demo.py",
        "cli/test_optimize.py",
        "test_docs.py",
    ),
    *("reliability/fatigue/test_load_paths.py", "transforms/recognition/test_idealized.py"),
]
# The files that take longest start first, so that no worker is left alone with one at the end.
LONGEST = [f"test_{name}.py" for name in ("prefect", "hosts", "serve", "docs", "faults", "browser")]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for fixture in MARKERS.keys() & item.fixturenames:
            item.add_marker(MARKERS[fixture])
        if any(item.path.is_relative_to(FIXTURES.parent / part) for part in SLOW):
            item.add_marker("slow")
    items.sort(key=lambda item: item.path.name not in LONGEST)
    gc.freeze()  # or the collector walks through every imported library again and again


def platform_files(folder):
    return [(f.name, f.read_bytes()) for f in sorted(folder.glob("platform/*")) if f.is_file()]


def remembered(read, contents=lambda source: source):
    """`read`, answering from memory when its first argument's contents and all the others recur."""
    answers = {}

    def read_once(first, *arguments):
        key = pickle.dumps((contents(first), arguments))
        if key not in answers:
            answers[key] = read(first, *arguments)
        return copy.deepcopy(answers[key])

    return read_once


READ_PLATFORM = remembered(fleet_folder.read_platform, platform_files)
READ_SHEET = remembered(wide.read_source)


@pytest.fixture(scope="session", autouse=True)
def threads():
    """The Makefile gives Polars one thread, which is quicker on small frames. Subprocesses get all."""
    pl.thread_pool_size()
    os.environ.pop("POLARS_MAX_THREADS", None)


@pytest.fixture(autouse=True)
def shortcuts(request):
    """All that the tests change in the product to save time. Subprocesses get none of it.

    A platform, or a sheet of one, that has been read without a fault is not read again. No write
    waits for the disk, unless the test is marked `durability`, and no fault is followed by a pause.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fleet_folder, "read_platform", READ_PLATFORM)
        patch.setattr(wide, "read_source", READ_SHEET)
        patch.setattr(disk, "PAUSES_S", (0,) * len(disk.PAUSES_S))
        if not request.node.get_closest_marker("durability"):
            patch.setattr(os, "fsync", lambda descriptor: None)
        yield


@pytest.fixture
def small_pages(monkeypatch):
    """A few flights then fill several pages of the ledger, and are taken in several turns."""
    monkeypatch.setattr(paged, "PAGE_ROWS", 3)
    monkeypatch.setattr(labels, "RECORDS_AT_ONCE", 4)
    monkeypatch.setattr(search, "MARKS_AT_ONCE", 60)
    monkeypatch.setattr(ingest, "ADMITTED_AT_ONCE", 5)
    monkeypatch.setattr(arrivals, "BATCH_FILES", 4)
    monkeypatch.setattr(runner, "batches_at_once", lambda: 1)  # other processes lack these changes


class FleetFolder:
    """A fleet on the default platform, with the published CWC and the part of figure 24."""

    def __init__(self, path):
        self.path = path
        shutil.copytree(DATA / "figure24" / "platform", path / "platform")
        spectra = pl.read_csv(DATA / "figure24/platform/spectra.csv", infer_schema=False)
        spectra.filter(pl.col("spectrum") == "CWC").write_csv(path / "platform/spectra.csv")
        self.settings("")

    @staticmethod
    def sortie(seed, legs=30):
        """The rows of a flight that shares nothing with that of any other seed."""
        chance = random.Random(seed)
        regimes = [7, 10, 13, 21, 23, 31, 47, 55, 73]
        middle = [
            (regimes[(seed + leg * 2) % 9], chance.randint(50, 900) / 10) for leg in range(legs)
        ]
        return [(1, 60 + seed), (2, 120), (5, 6), *middle, (23, 300), (6, 3), (2, 40), (1, 30)]

    def write(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def edit(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def settings(self, text):
        self.write("fleet.toml", text)

    def detect(self, rulings):
        """Fill in `detected`, by FSR regime."""
        path = self.path / "platform/fsr_regimes.csv"
        detected = pl.col("regime").cast(pl.Int32).replace_strict(rulings, default=None)
        pl.read_csv(path, infer_schema=False).with_columns(detected=detected).write_csv(path)

    def drop(self, name, rows, date=None):
        """Put a flight file in flights/. `rows` may be a seed."""
        rows = self.sortie(rows) if isinstance(rows, int) else rows
        header = ["regime", "duration_s", "gross_weight_lb"][: len(rows[0])] + ["date"] * bool(date)
        lines = [header, *([*row, *[date] * bool(date)] for row in rows)]
        return self.write(f"flights/{name}", "".join(",".join(map(str, c)) + "\n" for c in lines))

    def run(self, **options):
        return run_fleet(self.path, **options)

    def result(self, name):
        path = self.path / "results" / name
        if name.endswith(".json"):
            return json.loads(path.read_text(encoding="utf-8"))
        text = dict.fromkeys(["file", "tail", "flight", "failure_mode", "reason"], pl.String)
        header = path.read_text(encoding="utf-8").split("\n")[0].split(",")
        types = {name: text[name] for name in header if name in text}
        return pl.read_csv(path.read_bytes(), schema_overrides=types, infer_schema_length=None)

    def contents(self, folder="."):
        top = self.path / folder
        return {
            p.relative_to(top).as_posix(): p.read_bytes() for p in top.rglob("*") if p.is_file()
        }

    def figures(self):
        """The result files that hold no time stamp."""
        return {
            name: data
            for name, data in self.contents("results").items()
            if name.endswith((".csv", ".json"))
        }


@pytest.fixture(scope="session")
def new_fleet(tmp_path_factory):
    return lambda name="fleet": FleetFolder(tmp_path_factory.mktemp("t") / name)


@pytest.fixture
def fleet(new_fleet):
    return new_fleet()


@pytest.fixture
def flown_fleet(fleet):
    """Two tails of two flights each, not yet run."""
    for seed, name in enumerate(["A/1.csv", "A/2.csv", "B/1.csv", "B/2.csv"], 1):
        fleet.drop(name, seed)
    return fleet


@pytest.fixture
def example_fleet(fleet):
    shutil.rmtree(fleet.path)
    shutil.copytree(FIXTURES / "example" / "fleet", fleet.path)
    return fleet


@pytest.fixture
def case(new_fleet):
    """A fleet of fixtures/cases: `usage/` ones on the default platform, `tables/` ones on `base`."""

    def laid_out(name):
        fleet, cases = new_fleet(), FIXTURES / "cases"
        shutil.rmtree(fleet.path)
        if name.startswith("tables/"):
            shutil.copytree(cases / "tables" / "base", fleet.path)
        else:
            shutil.copytree(DATA / "platform", fleet.path / "platform")
        shutil.copytree(cases / name, fleet.path, dirs_exist_ok=True)
        return fleet

    return laid_out


@pytest.fixture(scope="session")
def fixtures():
    return FIXTURES


@pytest.fixture(scope="session")
def real_data():
    """The path of a file of other people's measurements. Without them, the test is skipped."""
    if not (folder := os.environ.get("ROTORLIFE_REAL_DATA")):
        pytest.skip("ROTORLIFE_REAL_DATA is not set")
    return Path(folder).joinpath


@pytest.fixture(scope="session")
def rotorlife():
    """Run a command in this process. An exception that would be a traceback fails the test."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def rotorlife_process():
    def run(*words, **options):
        command = [sys.executable, "-m", "rotorlife.cli", *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)

    return run
