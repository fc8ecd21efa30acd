"""However a store came to be, its results are those of working everything out afresh."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from rotorlife.fleet import connect
from rotorlife.fleet.records import batches, compaction
from rotorlife.fleet.records.state import store_of

SETTINGS = [
    "low_weight_share = 0.5",
    "min_flight_hours = 0.6",
    "max_reassigned_s = 1",
    'occurrences = "count"',
    'start_stop = "all"',
    'hours = "airborne"',
]
PLATFORM_EDITS = [
    ("hums_regimes", "0.8 VH,12,51", "0.8 VH,13,52"),
    ("episodes", "28,67,28,67", "28,67,29,68"),
    ("fsr_regimes", "Moderate Pullout,10", "Moderate Pullout,4"),
    ("fsr_regimes", ",50,25", ",70,5"),
    ("loads", "EX,102,7670", "EX,102,9000"),
]
STEP = st.one_of(
    st.tuples(st.sampled_from(["add", "correct", "archive", "forget"]), st.integers(0, 4)),
    st.tuples(st.just("setting"), st.sampled_from(SETTINGS)),
    st.tuples(st.just("platform"), st.sampled_from(PLATFORM_EDITS)),
)


def assert_same_results(first, second):
    for name in ("spectra.csv", "tail_spectra.csv", "method3.csv"):
        if name in first.figures() or name in second.figures():
            assert_frame_equal(
                first.result(name), second.result(name), rel_tol=1e-10, abs_tol=1e-12
            )


@settings(max_examples=5, phases=[Phase.generate])
@given(st.lists(st.lists(STEP, min_size=2, max_size=4), min_size=4, max_size=4))
def test_any_history_ends_where_a_fresh_start_does(new_fleet, rotorlife, nights):
    fleet, flown, stored, forgotten, versions = new_fleet(), {}, set(), set(), 0

    def put(number):
        nonlocal versions
        versions += 1
        flown[number] = [*fleet.sortie(number), (2, versions), (0, 5)]
        fleet.drop(f"T{number % 2}/{number}.csv", flown[number])

    put(0)
    put(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compaction, "MOST_SMALL_BATCHES", 1)
        for night in [[], *nights]:
            changed = set()
            for step, what in night:
                if step == "add" or (step == "correct" and what in flown):
                    put(what)
                    changed.add(what)
                elif step == "archive" and what in stored - changed:
                    (fleet.path / f"flights/T{what % 2}/{what}.csv").unlink(missing_ok=True)
                elif step == "forget" and what in stored:
                    how = ["--undo"] if what in forgotten else ["--reason", "test"]
                    assert (
                        rotorlife("forget", fleet.path, f"T{what % 2}", what, *how).exit_code == 0
                    )
                    forgotten ^= {what}
                elif step == "setting":
                    fleet.settings(f"[usage]\n{what}")
                elif step == "platform":
                    name, old, new = f"platform/{what[0]}.csv", *what[1:]
                    undo = old not in (fleet.path / name).read_text()
                    fleet.edit(name, *((new, old) if undo else (old, new)))
            fleet.run()
            stored = set(flown)

    fresh = new_fleet()
    shutil.copytree(fleet.path / "platform", fresh.path / "platform", dirs_exist_ok=True)
    shutil.copy(fleet.path / "fleet.toml", fresh.path)
    for number in stored - forgotten:
        fresh.drop(f"T{number % 2}/{number}.csv", flown[number])
    fresh.run()
    assert_same_results(fleet, fresh)

    shutil.rmtree(fleet.path / "store/cache")
    shutil.rmtree(fleet.path / "flights")
    fleet.run()
    assert_same_results(fleet, fresh)


def test_changed_loads_and_assumed_rates_process_no_flight_again(flown_fleet, monkeypatch):
    before = flown_fleet.run().comparisons["method3"].modes["life_hours"]
    monkeypatch.setattr(batches, "usage_by_flight", pytest.fail)
    flown_fleet.edit("platform/loads.csv", "EX,102,7670", "EX,102,9000")
    flown_fleet.edit("platform/fsr_regimes.csv", ",50,25", ",70,25")
    assert (flown_fleet.run().comparisons["method3"].modes["life_hours"] < before).all()


def test_nightly_batches_are_merged_and_superseded_rows_are_kept(fleet):
    for night in range(11):
        fleet.drop(f"A/{night}.csv", night)
        fleet.run()
    assert len(store_of(fleet.path).manifest().batches) == 3  # nine were merged on the ninth night

    for night in range(3):
        fleet.drop(f"A/{night}.csv", [*fleet.sortie(night), (2, 5)])
    fleet.run()
    fleet.run()
    batches_now = store_of(fleet.path).manifest().batches
    assert sum(batch.rows for batch in batches_now) == 14 * len(fleet.sortie(0)) + 3
    assert len(fleet.contents("store/rows")) == len(batches_now)
    assert connect(fleet.path).sql("SELECT count(DISTINCT flight_id) FROM usage").fetchall() == [
        (11,)
    ]


def test_the_benchmarks_numpy_script_gives_the_example_fleets_spectra(example_fleet, fixtures):
    script = Path(__file__).parents[3] / "benchmarks/numpy_script.py"
    shutil.copytree(fixtures / "example/expected", example_fleet.path / "results")
    subprocess.run(
        [sys.executable, script, example_fleet.path, example_fleet.path / "results/rival.csv"],
        check=True,
    )
    assert_frame_equal(
        example_fleet.result("rival.csv"), example_fleet.result("spectra.csv"), rel_tol=1e-9
    )
