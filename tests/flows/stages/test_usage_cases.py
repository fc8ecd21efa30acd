"""Honest records that could lengthen a life. The lives were worked out apart from this code."""

import pytest
from pytest import approx


def life(fleet, mode, spectrum="M"):
    table = fleet.result("method3.csv").filter(spectrum=spectrum, failure_mode=mode)
    return table["life_hours"].item()


def reason(fleet, flight, **where):
    return (
        fleet.result("flights.csv").filter(file=f"flights/{flight}.csv", **where)["reason"].item()
    )


@pytest.mark.parametrize(
    ("name", "mode", "hours", "within"),
    [
        ("usage/landing-unrecognized", "Lug", 1784, 0.5),
        ("usage/split-flight", "Rod", 2300, 50),
        ("usage/weight-once", "Rod", 2922, 0.5),
        ("usage/removed-in-manoeuvre", "Rod", 1182, 0.5),
        ("tables/base", "LINK", 100_000, 1e-6),
        ("tables/added-time-in-hours", "LINK", 100_000, 1e-6),
        ("tables/two-sorties-no-stop-row", "LINK", 50_000, 1e-6),
    ],
)
def test_the_life_under_m(case, name, mode, hours, within):
    fleet = case(name)
    fleet.run()
    assert life(fleet, mode) == approx(hours, abs=within)


def test_the_reports_wording_adds_the_entries_to_the_hours_and_warns(case):
    fleet = case("tables/added-time-in-hours")
    assert fleet.run().usage.hours == approx(1)
    fleet.settings('[usage]\nhours = "rotors_turning"\nentries_add_hours = true')
    warnings = " ".join(note.text for note in fleet.run().notes if note.level == "warning")
    assert life(fleet, "LINK") == approx(100_000 * 3900 / 3600)
    assert "about 8.3 % longer" in warnings


def test_hours_parked_between_sorties_are_no_fault(case):
    fleet = case("tables/two-sorties-no-stop-row")
    results = fleet.run()
    assert results.ledger["reason", "unrecognized_percent"].row(0) == (None, 0)
    assert not [note for note in results.notes if "unrecorded" in note.text]


def test_both_halves_of_a_split_flight_count_and_are_flagged(case):
    fleet = case("usage/split-flight")
    fleet.run()
    assert reason(fleet, "3a", status="used") == "ends in the air"
    assert reason(fleet, "3b", status="used") == "starts in the air"


def test_a_lost_landing_is_flagged(case):
    ledger = case("usage/landing-unrecognized").run().ledger
    assert ledger["reason"].str.contains("lacks a landing").any()


def test_a_dropout_in_a_turn_before_a_stopped_row_is_unrecorded_flying(case, rotorlife):
    fleet = case("usage/gap-beside-stopped")
    fleet.run()
    rows = (fleet.path / "flights/A/1.csv").read_text().splitlines()
    gap_s = float(rows[-1].split(",")[1]) - float(rows[-2].split(",")[2])
    assert f"{gap_s - 300:.0f} s of unrecorded flying" in reason(fleet, "A/1")
    assert "1 unrecorded flying" in rotorlife("explain", fleet.path, "A", "1").stdout


def test_the_terminal_says_why_flights_were_excluded(flown_fleet, rotorlife):
    flown_fleet.drop("A/run.csv", [(2, 900)])
    flown_fleet.drop("A/wait.csv", [(2, 800), (0, 900), (2, 10)])
    flown_fleet.drop("A/blind.csv", [(2, 900), (5, 6), (0, 3000), (6, 3)])
    said = rotorlife("run", flown_fleet.path).stdout
    assert "2 excluded: no ground-air-ground cycle" in said
    assert "1 excluded: over nine tenths of its time in the air is unrecognized" in said
    assert "900 s unrecognized on the ground, which may hide a sortie" in reason(
        flown_fleet, "A/wait"
    )


def test_many_short_hops_are_not_left_out_in_silence(flown_fleet):
    flown_fleet.drop("A/hop.csv", [(2, 30), (5, 6), (7, 60), (6, 3)])
    texts = [note.text for note in flown_fleet.run().notes if note.level == "warning"]
    assert any("have 1 GAG cycles, beside the 4 in the spectra" in text for text in texts)


def test_hours_that_are_mostly_on_the_ground_are_warned_of(fleet):
    fleet.drop("A/1.csv", [(2, 2700), (5, 6), (23, 891), (6, 3)])
    assert any("up to 4.0 times too long" in note.text for note in fleet.run().notes)


def test_the_starts_of_excluded_ground_runs_are_not_left_out_in_silence(flown_fleet):
    flown_fleet.settings('[usage]\nstart_stop = "all"')
    flown_fleet.drop("A/run.csv", [(2, 300), (1, 60), (2, 200)])
    assert any("2 start-stop cycles, beside the 4" in note.text for note in flown_fleet.run().notes)


def test_airborne_hours_that_may_have_been_taxiing_are_warned_of(fleet):
    fleet.settings('[usage]\nhours = "airborne"')
    fleet.drop("A/1.csv", [(2, 60), (0, 200), (5, 6), (23, 791), (6, 3), (2, 60)])
    assert any("up to 25 % too long" in note.text for note in fleet.run().notes)


@pytest.mark.parametrize(
    ("table", "old", "new", "warning"),
    [
        ("failure_modes", "17.2,Hub", "17.2,", "name no part, though others do: Lug"),
        ("failure_modes", "3699,2589", "36990,25890", "no limit on their lives under any spectrum"),
        ("spectra", "CWC,24", "CWC,97,0.01,100\nCWC,24", "0.01 % of time beside 100 occurrences"),
    ],
)
def test_an_entry_that_lengthens_a_life_if_it_is_a_slip_is_warned_of(
    case, table, old, new, warning
):
    fleet = case("usage/part-phantom-credit")
    fleet.edit(f"platform/{table}.csv", old, new)
    assert any(warning in note.text for note in fleet.run().notes if note.level == "warning")
