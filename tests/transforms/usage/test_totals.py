"""Totals on a small type with three bands. Each banded FSR regime has three numbers in a row."""

import math
import random
from collections import defaultdict

import polars as pl
import pytest
from pytest import approx

from rotorlife.transforms.regimes import Bands, RegimeMap, UsageRules
from rotorlife.transforms.usage import usage_by_flight
from rotorlife.transforms.usage.trace import trace_flight

NONE = math.nan
GROUND, TAKEOFF, LANDING, CRUISE, FLARE, GAG, START = CODES = range(1, 8)
ROLES = ["ground", "takeoff", "landing", None, None, "gag", "start_stop"]
LIGHT, MEDIUM, HEAVY = 1000, 2000, 3000
NUMBER = pl.Int32
HUMS = pl.DataFrame({"regime": pl.Series(CODES, dtype=NUMBER), "role": ROLES}).with_columns(
    **dict.fromkeys(["code", "name"], pl.col("regime").cast(pl.String)),
    **dict.fromkeys(
        ["fsr_low", "fsr_high"], pl.when(pl.col("regime") < GAG).then(pl.col("regime") * 10)
    ),
    severity=pl.lit(0.0),
    episode=pl.lit(None, pl.String),
)
FSR = HUMS.join(pl.DataFrame({"band_index": [0, 1, 2]}), how="cross").select(
    "code",
    "name",
    "band_index",
    regime=(pl.col("regime") * 10 + pl.col("band_index")).cast(NUMBER),
    role=pl.when(pl.col("regime") >= GAG).then("role"),
    seconds_per_occurrence=pl.when(regime=FLARE).then(4.0),
    has_occurrences=pl.col("regime") >= FLARE,
)
ROWS = {
    "flight_id": pl.Int64,
    "line": pl.Int32,
    "regime": pl.Int32,
    "duration_s": pl.Float64,
    "count": pl.Float64,
    "gross_weight_lb": pl.Float64,
}


@pytest.fixture(scope="module")
def type_(regimes):
    bands = Bands(("Light", "Medium", "Heavy"), (LIGHT, MEDIUM, HEAVY), (0.2, 0.5, 0.3))
    return RegimeMap(HUMS, regimes.context.clear(), regimes.episodes.clear(), FSR, bands)


def frame(*flights):
    """Each row is (regime, seconds, count), with a weight if it is not a light one."""
    rows = [
        (n, line, *(*row, LIGHT)[:4])
        for n, f in enumerate(flights)
        for line, row in enumerate(f, 2)
    ]
    return pl.DataFrame(rows, ROWS, orient="row")


@pytest.fixture(scope="module")
def booked(type_):
    def of(*rows, **rules):
        usage = usage_by_flight(frame(rows), type_, UsageRules(low_weight_share=0.7, **rules))
        seconds, occurrences = (
            {r: value for r, value in usage.by_regime["regime", name].rows() if value}
            for name in ("seconds", "occurrences")
        )
        return seconds, occurrences, usage.by_flight.row(0, named=True)

    return of


@pytest.mark.parametrize("setting", ["time", "count"])
@pytest.mark.parametrize(
    ("flare", "seconds", "times", "in_hours"),
    [((20, 2), 20, 2, 20), ((20, NONE), 20, 5, 20), ((20, 0), 20, 5, 20), ((0, 3), 12, 3, 0)],
)
def test_counts_are_the_occurrences_and_each_stands_in_for_the_other(
    booked, setting, flare, seconds, times, in_hours
):
    time, occurrences, flight = booked((CRUISE, 900, 7), (FLARE, *flare), occurrences=setting)
    assert time == {40: 900, 50: seconds}
    assert occurrences == {50: times, 60: 1, 70: 1}
    assert flight["hours"] * 3600 == approx(900 + in_hours)


@pytest.mark.parametrize(
    ("rows", "gag", "starts"),
    [
        ([(TAKEOFF, 9, 3), (LANDING, 9, 4)], 4, 4),
        ([(TAKEOFF, 0, 5), (LANDING, 9, 4), (START, 0, 2)], 5, 2),
        ([(LANDING, 9, 4), (GAG, 0, 6), (START, 0, 0)], 6, 0),
        ([(LANDING, 9, 4), (GAG, 0, 0), (START, 0, NONE)], 4, 4),
        ([(LANDING, 9, NONE)], 1, 1),
    ],
)
def test_cycles_are_their_own_counts_or_else_follow_the_takeoffs_and_landings(
    booked, rows, gag, starts
):
    *_, flight = booked((CRUISE, 900, 1), *rows)
    assert (flight["gag_cycles"], flight["start_stop_cycles"]) == (gag, starts)
    assert flight["gag_assumed"] == (gag == 1)
    assert not (flight["starts_in_air"] or flight["ends_in_air"] or flight["exclusion"])


def test_a_ground_run_has_no_gag_cycle_and_a_cycle_has_no_time(booked):
    *_, flight = booked((GROUND, 900, 1), (GAG, 500, 0), start_stop="all")
    assert (flight["exclusion"], flight["hours"], flight["start_stop_cycles"]) == (
        "no_gag",
        0.25,
        1,
    )


def test_cycles_take_the_bands_of_the_takeoffs_and_any_more_the_heaviest(booked):
    _, occurrences, _ = booked(
        (TAKEOFF, 0, 2, LIGHT), (TAKEOFF, 0, 1, MEDIUM), (LANDING, 0, 7, LIGHT),
        (CRUISE, 900, 1, LIGHT), (CRUISE, 0, 0, HEAVY),
    )  # fmt: skip
    assert occurrences == {60: 2, 61: 5, 70: 2, 71: 5}


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        (LIGHT, {40: 10 + 200, 41: 500, 42: 300}),
        (MEDIUM, {40: 200, 41: 10 + 500, 42: 300}),
        (HEAVY, {42: 1010}),
    ],
)
def test_a_row_with_no_weight_is_never_lighter_than_the_shares_make_it(booked, weight, expected):
    time, *_ = booked((CRUISE, 10, 1, weight), (CRUISE, 1000, 1, None), (GAG, 0, 1, weight))
    assert time == approx(expected)


@pytest.mark.parametrize(
    ("rows", "heavy", "estimated"),
    [
        ([(TAKEOFF, 200, NONE, HEAVY)], 20, True),
        ([(TAKEOFF, 0, NONE, HEAVY)], 0, False),
        ([(TAKEOFF, 200, 20, HEAVY), (GAG, 0, 10), (GAG, 0, NONE, HEAVY)], 20, True),
        ([(TAKEOFF, 200, 20, HEAVY), (GAG, 0, 10)], 20, True),
        ([(TAKEOFF, 200, 20, HEAVY), (GAG, 0, 10), (GAG, 0, 0, HEAVY)], 0, False),
        ([(TAKEOFF, 200, 20, HEAVY), (GAG, 0, NONE), (GAG, 0, NONE, HEAVY)], 20, False),
        ([(GAG, 0, 10), (GAG, 0, NONE, HEAVY)], 30, True),
    ],
)
def test_a_blank_count_of_cycles_beside_another_bands_count_is_not_zero(
    booked, rows, heavy, estimated
):
    _, occurrences, flight = booked(
        (TAKEOFF, 100, 10), (CRUISE, 900, 1), (CRUISE, 3000, 1, HEAVY), *rows
    )
    assert (occurrences[60], occurrences.get(62, 0)) == (10, heavy)
    assert flight["cycles_estimated"] == estimated


def test_totals_with_no_weight_are_split_by_the_shares(booked):
    time, occurrences, _ = booked((CRUISE, 1000, 1, None), (GAG, 0, 10, None), (START, 0, 0, None))
    assert time == approx({40: 200, 41: 500, 42: 300})
    assert occurrences == approx({60: 2, 61: 5, 62: 3})


def test_unrecognized_time_is_spread_over_the_air_by_time_and_adds_no_occurrence(booked):
    time, occurrences, flight = booked(
        (0, 500, 9, None),
        (GROUND, 70, 1),
        (LANDING, 8, 1),
        (CRUISE, 900, 1),
        (FLARE, 100, 2, HEAVY),
    )
    assert time == approx({10: 70, 30: 8, 40: 1350, 52: 150})
    assert occurrences == {52: 2, 62: 1, 72: 1}
    assert (flight["reassigned_s"], flight["removed_s"]) == (approx(500), 0)
    assert flight["recorded_s"] == approx(1578)


@pytest.mark.parametrize(("air_s", "removed_s"), [(99, 0), (0, 901)])
def test_totals_that_are_nearly_all_unrecognized_are_excluded(booked, air_s, removed_s):
    *_, flight = booked((0, 901, 1), (CRUISE, air_s, NONE), (GAG, 0, 1))
    assert (flight["exclusion"], flight["removed_s"]) == ("unrecognized", removed_s)


@pytest.mark.parametrize("seed", range(5))
def test_a_sequence_and_its_own_totals_give_the_same_usage(type_, seed):
    chance, sequence = random.Random(seed), []
    for _ in range(chance.randint(1, 5)):
        weight = chance.choice([LIGHT, MEDIUM, HEAVY])
        leg = [GROUND, TAKEOFF, *[CRUISE, FLARE] * chance.randint(1, 4), LANDING]
        sequence += [(regime, chance.randint(1, 400), None, weight) for regime in leg]
    times = defaultdict(list)
    for regime, seconds, _, weight in sequence:
        times[regime, weight].append(seconds)
    totals = [(regime, sum(each), len(each), weight) for (regime, weight), each in times.items()]
    totals.append((START, 0, 1, sequence[0][3]))
    chance.shuffle(totals)
    usage = usage_by_flight(frame(totals, sequence), type_, UsageRules(occurrences="count"))
    ours, theirs = (usage.by_regime.filter(flight_id=n).drop("flight_id") for n in (0, 1))
    assert ours.equals(theirs)
    assert usage.by_flight["hours"].n_unique() == 1


def test_the_trace_shows_each_row_once_and_all_of_its_time(type_):
    rows = frame(
        [(0, 100, 1), (LANDING, 8, 2), (CRUISE, 300, 1), (FLARE, 100, NONE), (START, 5, 1)]
    )
    trace = trace_flight(rows, type_, UsageRules())
    assert trace.drop_nulls("line")["duration_s", "count"].rows() == [
        (100, 1), (8, 2), (300, 1), (100, None), (5, 1)
    ]  # fmt: skip
    assert trace["booked_s"].to_list() == [75, 25, 8, 0, 300, 100, 0, 0]
    rules = trace["rule"].to_list()
    assert rules[0].startswith("1 spread by time, to 4")
    assert rules[3].endswith("5 GAG cycles, by the takeoffs or landings, and at least one: 2")
    assert rules[7].endswith("5 start-stop cycles, as counted: 1")
