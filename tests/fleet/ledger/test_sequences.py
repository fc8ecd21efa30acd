"""Rarer sequences of ordinary events, each of which could lose a flight or count it twice."""

import pytest
from pytest import approx


def used(fleet):
    """Run, and give the used flights as "tail flight"."""
    fleet.run()
    rows = fleet.result("flights.csv").filter(status="used")["tail", "flight"].rows()
    return sorted(" ".join(row) for row in rows)


def reasons(fleet):
    return " | ".join(fleet.result("flights.csv")["reason"].drop_nulls())


def export(fleet, flights, date=""):
    lines = [f"{t},{f},{r},{s},{date}\n" for (t, f), rows in flights.items() for r, s in rows]
    fleet.write("flights/all.csv", "tail,flight,regime,duration_s,date\n" + "".join(lines))


def with_change(rows, place, seconds=77.7):
    return [*rows[:place], (rows[place][0], seconds), *rows[place + 1 :]]


def test_settling_a_rejection_keeps_what_the_file_held_before(fleet):
    export(fleet, {("A", 1): fleet.sortie(1), ("A", 2): fleet.sortie(2)})
    fleet.run()
    export(fleet, {("A", 3): fleet.sortie(3)}, date="03/04/2026")
    assert used(fleet) == ["A 1", "A 2"]
    fleet.settings('[reading]\ndate_order = "dmy"')
    assert used(fleet) == ["A 1", "A 2", "A 3"]


@pytest.mark.parametrize("kept", [slice(10), slice(34), slice(12, None)])
def test_a_fragment_that_loses_a_takeoff_or_landing_never_replaces_its_flight(fleet, kept):
    fleet.drop("A/1.csv", 1)
    hours = fleet.run().usage.hours
    fleet.drop("A/1.csv", fleet.sortie(1)[kept])
    for settings in ("", '[reading]\ndate_order = "dmy"'):
        fleet.settings(settings)
        assert fleet.run().usage.hours == hours
        assert "the whole flight is kept" in reasons(fleet)


def test_trimming_rows_after_the_last_landing_is_a_correction(fleet):
    fleet.drop("A/1.csv", 1)
    hours = fleet.run().usage.hours
    fleet.drop("A/1.csv", fleet.sortie(1)[:-2])
    assert fleet.run().usage.hours == approx(hours - 40 / 3600)


def test_the_same_sortie_flown_again_is_another_flight(fleet):
    assert [r for r, _ in fleet.sortie(1)] == [r for r, _ in fleet.sortie(10)]
    for seed in (1, 10):
        fleet.drop("A/latest.csv", seed)
        fleet.run()
    assert used(fleet) == ["A latest", "A latest (2)"]


def test_a_file_saved_in_the_wrong_unit_can_be_put_right(fleet):
    for scale in (1 / 2, 1):
        fleet.drop("A/1.csv", [(regime, s * scale) for regime, s in fleet.sortie(1)])
        fleet.run()
    assert used(fleet) == ["A 1"]


def test_a_folder_of_flights_that_is_not_mounted_is_reported(fleet, rotorlife):
    try:
        (fleet.path / "flights").symlink_to(fleet.path / "nowhere")
    except OSError:
        pytest.skip("this account cannot make links")
    assert "flights: could not be read" in rotorlife("run", fleet.path, "--strict").stderr


def test_two_copies_that_are_corrected_in_different_ways_are_in_doubt(fleet):
    rows = fleet.sortie(1)
    for name, version in [
        ("1", rows),
        ("c", rows),
        ("1", with_change(rows, 3)),
        ("c", with_change(rows, 4)),
    ]:
        fleet.drop(f"A/{name}.csv", version)
        fleet.run()
    assert len(used(fleet)) == reasons(fleet).count("in doubt") == 2


def test_a_tail_and_a_value_corrected_together_are_one_flight(fleet):
    export(fleet, {("A", 1): fleet.sortie(1)})
    fleet.run()
    export(fleet, {("B", 1): with_change(fleet.sortie(1), 3)})
    assert used(fleet) == ["B 1"]


def test_a_copy_in_rounded_minutes_is_a_duplicate(fleet):
    fleet.drop("A/1.csv", 1)
    minutes = "".join(f"{regime},{s / 60:.2f}\n" for regime, s in fleet.sortie(1))
    fleet.write("flights/A/2.csv", "regime,duration (min)\n" + minutes)
    assert used(fleet) == ["A 1"]


def test_a_file_that_gains_a_flight_column_is_not_counted_whole_as_well(fleet):
    export(fleet, {("A", "both"): fleet.sortie(1) + fleet.sortie(2)})
    fleet.run()
    export(fleet, {("A", 1): fleet.sortie(1), ("A", 2): fleet.sortie(2)})
    assert used(fleet) == ["A 1", "A 2"]


def test_a_flight_that_is_also_the_end_of_another_counts_once(fleet):
    fleet.drop("A/1.csv", fleet.sortie(1) + fleet.sortie(2))
    fleet.drop("A/2.csv", 2)
    assert used(fleet) == ["A 1"]
    assert "part of flights/A/1.csv" in reasons(fleet)


@pytest.mark.parametrize("at_once", [True, False])
def test_a_correction_counts_after_its_file_has_moved(fleet, at_once):
    old = fleet.drop("A/1.csv", [(*row, 16000) for row in fleet.sortie(1)])
    fleet.run()
    rows = with_change(fleet.sortie(1), 3) if at_once else fleet.sortie(1)
    old.unlink()
    if not at_once:
        fleet.drop("A/2026/1.csv", [(*row, 16000) for row in rows])
        fleet.run()
    fleet.drop("A/2026/1.csv", [(*row, 19000) for row in rows])
    assert used(fleet) == ["A 1"]
    assert fleet.result("spectra.csv").filter(spectrum="M", regime=12)["percent_time"].item() == 0


def test_forgetting_follows_a_flight_to_its_new_name_and_frees_no_old_one(fleet, rotorlife):
    export(fleet, {("A", 1): fleet.sortie(1)})
    fleet.run()
    rotorlife("forget", fleet.path, "A", "1", "--reason", "bad")
    export(fleet, {("A", "001"): fleet.sortie(1)})
    assert used(fleet) == []
    fleet.drop("A/1.csv", 2)
    assert used(fleet) == ["A 1 (2)"]


def test_forgetting_a_duplicate_names_the_flight_that_counts(fleet, rotorlife):
    for name in ("1", "x"):
        fleet.drop(f"A/{name}.csv", 1)
    fleet.run()
    done = rotorlife("forget", fleet.path, "A", "x", "--reason", "bad")
    assert (done.exit_code, done.stderr.strip()[-15:]) == (1, "its original, 1")


def test_an_undated_copy_does_not_merge_two_short_flights_of_different_days(fleet):
    for name, day in enumerate([None, "2026-03-14", "2026-03-15"]):
        fleet.drop(f"A/{name}.csv", fleet.sortie(1, legs=5), date=day)
    assert len(used(fleet)) == 2


def test_a_standard_hop_under_several_names_counts_each_time_in_doubt(fleet):
    hop = [(2, 60), (5, 6), (20, 300), (6, 6), (2, 60)]
    for night in (1, 2, 3, 4):  # a cumulative export, under a new name each night
        export(fleet, {("K", n): hop for n in range(1, night + 1)}, "2026-03-01")
        (fleet.path / "flights/all.csv").rename(fleet.path / f"flights/night-{night}.csv")
        assert used(fleet) == [f"K {n}" for n in range(1, night + 1)]
    assert fleet.result("flights.csv").filter(status="used")["reason"].str.contains("doubt").all()


def test_a_long_flight_under_two_names_counts_once(fleet):
    export(fleet, {("K", name): fleet.sortie(1) for name in ("S1", "S2")}, "2026-03-01")
    assert used(fleet) == ["K S1"]


def test_flights_that_add_up_to_min_tail_hours_exactly_are_used(fleet):
    fleet.settings("[usage]\nmin_tail_hours = 10")
    for n, seconds in enumerate([1800, 8640, 1080, 23760, 720]):
        fleet.drop(f"A/{n}.csv", [(5, 6), (23, seconds - 12), (6, 6)], f"2026-03-0{n + 1}")
    assert len(used(fleet)) == 5
