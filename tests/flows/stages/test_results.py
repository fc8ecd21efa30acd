import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from rotorlife.data import DATA
from rotorlife.tables import InputError


def warned(results, words):
    return any(words in note.text for note in results.notes if note.level == "warning")


def test_the_example_fleet_gives_the_expected_figures(example_fleet, fixtures):
    example_fleet.run()
    folder = fixtures / "example" / "expected"
    for name in ("spectra.csv", "tail_spectra.csv", "flights.csv", "method3.csv"):
        expected = pl.read_csv(folder / name, infer_schema_length=None)
        found = example_fleet.result(name).select(expected.columns)
        if name == "spectra.csv":
            found = found.filter(pl.col("spectrum") != "CWC")
        assert_frame_equal(found, expected, rel_tol=1e-8, abs_tol=0)
    summary = example_fleet.result("summary.json")["method3"]
    expected = dict(pl.read_csv(folder / "system.csv").rows())
    assert {name: row["reliability"] for name, row in summary.items()} == approx(expected, rel=1e-8)


def test_the_shipped_fleet_gives_the_lives_and_z_of_figure_24s_part(fleet):
    shutil.copytree(DATA / "figure24" / "platform", fleet.path / "platform", dirs_exist_ok=True)
    fleet.run()
    found = fleet.result("method3.csv")
    assert found["life_hours"].to_list()[:4] == approx([25126, 24016, 15342, 11286], abs=0.5)
    assert found["z"][0] == approx(-2.8695, abs=5e-5)


def test_reordering_the_files_changes_no_figure(new_fleet):
    fleets = new_fleet(), new_fleet()
    for fleet, names in zip(fleets, ("123", "312"), strict=True):
        for seed, name in enumerate(names):
            fleet.drop(f"A/{name}.csv", seed)
            fleet.drop(f"B/{name}.csv", seed + 10)
        fleet.run()
    for name in ("spectra.csv", "tail_spectra.csv", "method3.csv"):
        assert_frame_equal(fleets[0].result(name), fleets[1].result(name), rel_tol=1e-10)


def test_without_usage_there_is_method_2_alone(fleet):
    results = fleet.run()
    assert list(results.comparisons) == ["method2"]
    assert fleet.result("method2.csv")["life_hours"].to_list() == approx([25126], abs=0.5)
    assert warned(results, "no Method 3")


def test_without_failure_modes_there_are_still_spectra_and_no_stale_verdict(flown_fleet):
    flown_fleet.run()
    for table in ("failure_modes", "loads", "spectra"):
        (flown_fleet.path / f"platform/{table}.csv").unlink()
    assert warned(flown_fleet.run(), "no failure modes")
    assert set(flown_fleet.result("spectra.csv")["spectrum"]) == {"M", "M+1", "M+2"}
    assert not (flown_fleet.path / "results/method3.csv").exists()


def test_m_cannot_be_both_given_and_measured(flown_fleet):
    flown_fleet.edit("platform/spectra.csv", "CWC,1,", "M,1,")
    with pytest.raises(InputError, match="found M given, but this fleet has flights"):
        flown_fleet.run()


def test_the_cap_and_method_1_are_settings(flown_fleet):
    flown_fleet.settings("[reliability]\nlife_cap_hours = 500\nmethod1 = true")
    assert warned(flown_fleet.run(), "Method 1")
    assert set(flown_fleet.result("method3_truncated.csv")["life_hours"]) == {500}
    assert flown_fleet.result("method1.csv").filter(spectrum="CWC")["nines"].item() == approx(6)


def test_hours_are_warned_of_until_they_are_set(flown_fleet):
    assert warned(flown_fleet.run(), "these lives are too long")
    flown_fleet.settings('[usage]\nhours = "rotors_turning"')
    assert not warned(flown_fleet.run(), "these lives are too long")


def test_flown_regimes_without_a_load_are_listed(fleet):
    fleet.settings("[usage]\nlow_weight_share = 1")
    fleet.drop("007/1.csv", [(5, 6), (23, 600), (73, 10), (6, 3)])
    results = fleet.run()
    assert fleet.result("missing_loads.csv").rows() == [("EX", 79), ("EX", 87)]
    assert fleet.result("flights.csv")["tail"].to_list() == ["007"]
    assert warned(results, "no load")
    assert warned(results, "One tail has no scatter")
    assert any("One flight has no scatter" in note.text for note in results.notes)


@pytest.mark.parametrize(("pullout_s", "expected"), [(1, True), (4.8, False)])
def test_counting_is_warned_of_when_it_would_shorten_a_life_by_over_5_percent(
    fleet, pullout_s, expected
):
    fleet.write(
        "platform/loads.csv", "failure_mode,regime,load,cycles_per_occurrence\nEX,88,9000,1\n"
    )
    fleet.drop("A/1.csv", [(5, 6), (23, 600), (74, pullout_s), (6, 3)])
    assert warned(fleet.run(), "would shorten") == expected


def test_a_damaging_regime_that_no_flight_can_show_is_named_as_unseen(flown_fleet):
    flown_fleet.edit("platform/fsr_regimes.csv", ",50,25", ",,")
    assert any("Unseen regimes: 97 (Droop" in note.text for note in flown_fleet.run().notes)


def test_regimes_flown_harder_than_the_baseline_come_first_by_damage(fleet):
    fleet.drop("A/1.csv", [(5, 6), (7, 351), (6, 3)])  # 1,000 GAG cycles in 100 h, against 400
    harder = fleet.run().against_baseline.filter("harder")
    assert harder["regime", "ratio"].rows()[:2] == [(103, approx(5)), (102, approx(2.5))]
    assert set(harder["regime"]) == {102, 103, 1, 40, 25, 79}


def test_a_regime_is_harder_if_either_its_time_or_its_count_is(fleet):
    fleet.settings('[usage]\noccurrences = "count"\nlow_weight_share = 1')
    header = "spectrum,regime,percent_time,occurrences_per_100h\n"
    fleet.write("platform/spectra.csv", header + "CWC,87,0.5,200\nCWC,12,10,500\n")
    fleet.drop("A/1.csv", [(5, 6), (73, 54), (23, 3537), (6, 3)])
    harder = dict(fleet.run().against_baseline.filter("harder")["regime", "ratio"].rows())
    assert (harder[87], harder[12]) == approx((3, 9.825))


def test_assigned_lives_can_be_the_baseline_of_every_method(flown_fleet):
    flown_fleet.write(
        "platform/lives.csv", "name,failure_mode,life_hours\nNow,EX,25126\nOpen,EX,inf\n"
    )
    flown_fleet.settings('baseline = "Now"\n[reliability]\nmethod1 = true')
    flown_fleet.run()
    summary = flown_fleet.result("summary.json")
    assert [summary["method3"][name]["meets_baseline"] for name in ("CWC", "Now", "Open")] == [
        True,
        True,
        False,
    ]
    assert "Open" not in summary["method2"]
    assert summary["method2"]["Now"]["reliability"] == approx(0.998650, abs=1e-6)
    assert summary["method2"]["CWC"]["reliability"] == approx(0.998650, abs=1e-6)

    for name in ("platform/spectra.csv", "flights", "store", "results"):
        shutil.move(flown_fleet.path / name, flown_fleet.path.parent)
    assert warned(flown_fleet.run(), "Only Method 3 can judge assigned lives")


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("CWC,EX,5", "a name that no spectrum has"),
        ("A,EX,0", "hours above 0"),
        ("A,XE,5", "no life in set A"),
    ],
)
def test_faults_in_assigned_lives_are_named(fleet, rows, complaint):
    fleet.write("platform/lives.csv", f"name,failure_mode,life_hours\n{rows}\n")
    with pytest.raises(InputError, match=complaint):
        fleet.run()


def test_a_tail_with_few_hours_can_be_left_out(flown_fleet):
    flown_fleet.drop("C/1.csv", [(5, 6), (23, 600), (6, 3)])
    flown_fleet.settings("[usage]\nmin_tail_hours = 0.2")
    assert warned(flown_fleet.run(), "1 tail left out by min_tail_hours: C")
    assert set(flown_fleet.result("tail_spectra.csv")["tail"]) == {"A", "B"}


@pytest.mark.parametrize(("cruise_s", "expected"), [(7000, True), (9000, False)])
def test_removed_time_is_a_warning_above_5_percent_of_the_hours(fleet, cruise_s, expected):
    fleet.drop("A/1.csv", [(5, 6), (23, cruise_s), (0, 700), (6, 3)])
    assert warned(fleet.run(), "the spectra lack it") == expected
