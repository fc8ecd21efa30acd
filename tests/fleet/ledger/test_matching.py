"""Clocks, content and chance, on the kinds of fleet that make flights hard to tell apart."""

import random
import re
from datetime import date, datetime, timedelta
from itertools import accumulate

import polars as pl
import pytest
from pytest import approx

from rotorlife.fleet.records.state import FleetRecords, store_of

CIRCUIT = [(2, 60), (5, 7), (7, 15), (31, 45), *[(55, 20), (21, 50)] * 5, (47, 35), (6, 6), (2, 40)]
NINE = datetime(2026, 3, 14, 9)


def outcome(fleet):
    """Run, and give the numbers of flights that are used, and of those in doubt."""
    ledger = fleet.run().ledger.filter(status="used")
    return ledger.height, ledger["reason"].str.contains("in doubt").sum()


def seconds(rows):
    return sum(s for regime, s in rows if regime != 1)


def timed(fleet, name, rows, start):
    times = [start + timedelta(seconds=s) for s in accumulate([0, *(s for _, s in rows)])]
    lines = [f"{row[0]},{a},{b}\n" for row, a, b in zip(rows, times, times[1:], strict=False)]
    fleet.write(f"flights/{name}", "regime,start,end\n" + "".join(lines))


def rounded(fleet, name, rows, unit="min", size=60, decimals=2, day=""):
    lines = [f"{regime},{s / size:.{decimals}f},{day}\n" for regime, s in rows]
    fleet.write(f"flights/{name}", f"regime,duration ({unit}),date\n" + "".join(lines))


def jittered(number, decimals):
    chance = random.Random(number)
    return [(regime, round(s + chance.uniform(-3, 3), decimals)) for regime, s in CIRCUIT]


def nudged(number, _):
    """All but four runs are the same in every flight, and so is the total."""
    nudges = {3: number % 20, 5: -(number % 20), 7: 2 * (number // 20), 9: -2 * (number // 20)}
    return [(r, round(s + 0.2 * at + nudges.get(at, 0), 1)) for at, (r, s) in enumerate(CIRCUIT)]


@pytest.mark.parametrize(
    ("fly", "decimals", "a_day"),
    [(jittered, 0, 5), (jittered, 1, None), (jittered, 0, None), (nudged, 1, 1), (nudged, 1, 5)],
)
def test_among_200_circuits_50_rounded_copies_are_found_and_no_flight_is_lost(
    fleet, fly, decimals, a_day
):
    days = [date(2026, 1, 1) + timedelta(n // a_day) if a_day else "" for n in range(200)]
    for n, day in enumerate(days):
        fleet.drop(f"A/{n}.csv", fly(n, decimals), day)
    assert outcome(fleet) == (200, 0)
    for n in range(0, 200, 4):
        rounded(fleet, f"A/excel-{n}.csv", fly(n, decimals), day=days[n])
    assert outcome(fleet) == (200, 0)


@pytest.mark.parametrize("name", ["A/{}.csv", "A/latest.csv"])
def test_a_look_alike_each_night_is_not_taken_for_a_chain_of_corrections(fleet, name):
    for n in range(6):
        fleet.drop(name.format(n), nudged(21 * n, 1))
        used, _ = outcome(fleet)
    assert used >= 5  # only the second could be told from no correction


def test_sorties_of_nominal_durations_under_one_name_all_count(fleet):
    for out_s, back_s in ((600, 900), (1800, 300), (1200, 1500)):
        rows = [(2, 120), (5, 10), (7, 60), (31, 120), (23, out_s), (55, 30), (21, back_s)]
        fleet.drop("A/latest.csv", [*rows, (47, 120), (7, 30), (6, 10), (2, 120)], "2026-03-14")
        used, _ = outcome(fleet)
    assert used == 3


def test_a_correction_says_what_it_replaced_and_how_to_overrule_that(fleet, rotorlife):
    for cruise_s in (300, 250):
        fleet.drop("A/latest.csv", [(r, cruise_s if s == 300 else s) for r, s in fleet.sortie(1)])
        (reason,) = fleet.run().ledger["reason"]
    assert "it corrects flights/A/latest.csv" in reason
    rotorlife("resolve", fleet.path, re.search(r"rule on (\w+)", reason)[1], "--different")
    assert outcome(fleet) == (2, 0)


@pytest.mark.parametrize("name", ["A/1.csv", "A/2.csv"])
def test_a_later_file_that_lacks_a_leg_in_the_middle_is_a_doubt(fleet, name):
    out, middle, back = fleet.sortie(1)[:-2], fleet.sortie(2, legs=6)[1:-2], fleet.sortie(3)[1:]
    fleet.drop("A/1.csv", out + middle + back)
    fleet.run()
    fleet.drop(name, out + back)
    assert outcome(fleet) == (2, 2)


@pytest.mark.parametrize("way", ["cut off", "from a clock", "in halves"])
def test_a_copy_with_the_same_digits_rounded_another_way_counts_once(fleet, way):
    for n in range(5):
        rows = fleet.sortie(n)
        fleet.drop(f"A/{n}.csv", [(r, round(s)) for r, s in rows])
        clock = [round(s) for s in accumulate([0, *(s for _, s in rows)])]
        copies = {
            "cut off": [(r, int(s)) for r, s in rows],
            "from a clock": [(r, clock[at + 1] - clock[at]) for at, (r, _) in enumerate(rows)],
            "in halves": [(r, round(s / 2)) for r, s in rows for _ in range(2)],
        }
        fleet.drop(f"A/copy-{n}.csv", copies[way])
    assert outcome(fleet) == (5, 0)


@pytest.mark.parametrize("moved", [1, 2, 37])
def test_flights_a_second_apart_in_a_few_runs_or_in_all_are_not_one_flight(fleet, moved):
    rows = [(regime, round(s)) for regime, s in fleet.sortie(1)]
    for n in range(6):
        places = range(10, 10 + moved) if moved < len(rows) else range(moved)
        fleet.drop(f"A/{n}.csv", [(r, s + n * (at in places)) for at, (r, s) in enumerate(rows)])
    assert outcome(fleet)[0] == 6


def test_coarse_copies_do_not_make_one_flight_of_those_that_were_told_apart(fleet):
    def circuits(n):
        chance = random.Random(n)
        return [(r, round(6 * (s // 6 + 2) + chance.uniform(-1, 1), 1)) for r, s in CIRCUIT * 3]

    for n in range(12):
        fleet.drop(f"T{n % 3}/{n}.csv", circuits(n))
    fleet.run()
    for n in range(3):
        rounded(fleet, f"T{n}/excel.csv", circuits(n), decimals=1)
    originals = fleet.run().ledger.filter(~pl.col("file").str.contains("excel"))
    assert originals["status"].to_list() == ["used"] * 12


def test_a_short_hop_is_found_in_a_later_download_of_the_whole_day(fleet):
    hop = [(2, 61.3), (5, 6.4), (23, 203.7), (6, 3.9), (2, 41.2)]
    fleet.drop("A/am.csv", hop, "2026-03-14")
    fleet.run()
    fleet.drop("A/day.csv", hop + fleet.sortie(2), "2026-03-14")
    assert outcome(fleet) == (1, 0)


def test_a_standard_sortie_that_is_logged_day_after_day_raises_no_doubt(fleet):
    for day in range(1, 9):
        fleet.drop(f"A/{day}.csv", 1, f"2026-03-0{day}")
    assert outcome(fleet) == (8, 0)


@pytest.mark.parametrize(
    ("unit", "size", "decimals"), [("min", 60, 2), ("min", 60, 1), ("h", 3600, 4)]
)
def test_the_example_fleet_saved_again_in_another_unit_counts_once(
    example_fleet, unit, size, decimals
):
    before = example_fleet.run().spectra
    for path in sorted(example_fleet.path.glob("flights/*/*.csv")):
        rows = pl.read_csv(path, infer_schema=False)
        if "duration_s" in rows:
            again = (pl.col("duration_s").cast(pl.Float64) / size).round(decimals)
            rows = rows.with_columns(again).rename({"duration_s": f"duration ({unit})"})
            rows.write_csv(path.with_stem(f"{path.stem}-again"))
    results = example_fleet.run()
    assert results.ledger.filter(pl.col("file").str.contains("again")).height > 20
    assert results.spectra.equals(before)


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (timedelta(hours=5), (1, 0)),
        (timedelta(hours=-5.5), (1, 0)),
        (timedelta(seconds=3), (1, 0)),  # two ground stations
        (timedelta(hours=5, minutes=7), (2, 2)),
        (timedelta(days=1), (2, 2)),
    ],
)
def test_long_identical_records_are_one_flight_only_at_once_or_a_time_zone_apart(
    fleet, later, expected
):
    timed(fleet, "A/1.csv", fleet.sortie(1), NINE)
    timed(fleet, "A/2.csv", fleet.sortie(1), NINE + later)
    assert outcome(fleet) == expected


def test_two_flights_of_one_tail_at_once_are_in_doubt_and_of_two_tails_are_not(fleet):
    for seed, name in enumerate(["A/1.csv", "A/2.csv", "B/1.csv"]):
        timed(fleet, name, fleet.sortie(seed), NINE + timedelta(minutes=5 * seed))
    assert outcome(fleet) == (3, 2)


@pytest.mark.parametrize(("stop", "resume"), [(1, 0), (1, 1), (3, 2)])
def test_clocks_join_downloads_however_little_they_overlap(fleet, stop, resume):
    """Each is cut inside a run. With (1, 1), they share only two seconds of one."""
    rows = [(2, 60), (5, 6), (23, 300), (55, 20), (21, 100), (47, 30), (6, 3), (2, 40)]
    last, first = 1 + stop, 1 + resume
    head = [*rows[:last], (rows[last][0], rows[last][1] // 2 + 1)]
    rest = [(rows[first][0], rows[first][1] // 2 + 1), *rows[first + 1 :]]
    timed(fleet, "A/1.csv", head, NINE)
    timed(fleet, "A/2.csv", rest, NINE + timedelta(seconds=seconds(rows) - seconds(rest)))
    assert outcome(fleet) == (1, 0)
    assert fleet.result("summary.json")["hours"] * 3600 == approx(seconds(rows))


@pytest.mark.parametrize("order", ["abc", "acb", "cab", "bca"])
def test_three_downloads_make_one_flight_in_whatever_order_they_come(fleet, order):
    rows = fleet.sortie(1, legs=90)
    for name in order:
        fleet.drop(f"A/{name}.csv", {"a": rows[:40], "b": rows[32:70], "c": rows[62:]}[name])
        found = outcome(fleet)
    assert found == (1, 0)
    assert fleet.result("summary.json")["hours"] * 3600 == approx(seconds(rows))


@pytest.mark.parametrize("piece", [slice(100, 141), slice(9), slice(-9, None)])
def test_a_piece_of_a_stored_flight_is_found_with_its_file_gone(fleet, piece):
    rows = fleet.sortie(1, legs=300)
    whole = fleet.drop("A/1.csv", rows)
    fleet.run()
    whole.unlink()
    fleet.drop("A/2.csv", rows[piece])
    assert fleet.run().ledger["status"].to_list() == ["used", "duplicate"]


def test_a_file_of_one_row_a_second_matches_its_copy_and_no_other_circuit(fleet):
    for n in range(3):
        fleet.drop(f"A/{n}.csv", [(r, 1) for r, s in jittered(n, None) for _ in range(s)])
    fleet.drop("A/copy.csv", jittered(1, None))
    assert outcome(fleet) == (3, 0)


def test_a_cumulative_export_under_a_new_name_costs_what_is_new_in_it(fleet):
    lines = []
    for night in range(1, 7):
        for number in (1, 2):
            rows = fleet.sortie(2 * night + number)
            lines += [f"A,{number},2026-03-0{night},{r},{s}\n" for r, s in rows]
        fleet.write(f"flights/{night}.csv", "tail,flight,date,regime,duration_s\n" + "".join(lines))
        ledger = fleet.run().ledger
    assert dict(ledger["status"].value_counts().rows()) == {"used": 12, "duplicate": 5}
    assert "9 more of this file's flights" in ledger.filter(status="duplicate")["reason"][-1]
    batches = FleetRecords.load(store_of(fleet.path)).contents.batches
    assert sum(batch.rows for batch in batches) == 17 * len(rows)
