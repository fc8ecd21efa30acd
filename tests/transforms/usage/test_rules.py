"""Flights worked by hand on the default platform."""

import math

import pytest
from pytest import approx

WORKED = [
    *[(1, 60), (2, 120), (5, 6), (7, 30), (10, 10), (0, 4), (10, 6), (23, 600)],
    *[(91, 2), (60, 20), (0, 5), (23, 300), (38, 8), (6, 3), (2, 40), (1, 30)],
]
GAG, START_STOP = 102, 103


@pytest.fixture
def flown(usage_of):
    """Seconds by regime, occurrences by regime, and the flight's totals."""

    def flown(rows, **rules):
        usage = usage_of(rows, **rules)
        seconds, occurrences = (
            {regime: value for regime, value in usage.by_regime["regime", column].rows() if value}
            for column in ("seconds", "occurrences")
        )
        return seconds, occurrences, usage.by_flight.row(0, named=True)

    return flown


def test_the_designs_worked_flight(flown):
    seconds, occurrences, flight = flown(WORKED)
    assert (flight["booked_s"], flight["hours"] * 3600) == approx((1159, 1154))
    assert flown(WORKED, entries_add_hours=True)[2]["hours"] * 3600 == approx(1159)
    assert flight["exclusion"] is None
    assert [occurrences[regime] for regime in (GAG, START_STOP, 93, 94)] == approx([1, 1, 1, 1])
    assert [seconds[r] for r in (3, 42, 32, 71, 22, 61)] == approx([18, 2, 1.8, 0.2, 22.5, 2.5])
    assert flight["unrecognized_percent"] == approx(100 * 9 / 1154)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(23, 10), (0, 5), (51, 10)], {12: 10, 18: 15}),  # a dive is more severe
        ([(51, 10), (0, 2), (0, 3), (23, 10)], {18: 15, 12: 10}),
        ([(22, 10), (0, 5), (23, 10)], {11: 15, 12: 10}),  # a tie goes to the one before
        ([(1, 10), (0, 5), (23, 10)], {12: 15}),  # stopped ties on severity, and does not count
        ([(23, 10), (0, 5)], {12: 15}),
        ([(1, 10), (0, 5), (1, 10), (23, 10)], {12: 10}),
        ([(0, 5)], {}),
    ],
)
def test_unrecognized_time_goes_to_the_more_severe_neighbor(flown, rows, expected):
    assert flown(rows, low_weight_share=1)[0] == approx(expected)


def test_of_a_long_stretch_in_the_air_the_limit_is_reassigned_and_the_rest_is_unrecorded(flown):
    rows = [(10, 10), (0, 200), (-1, 201), (0, 50), (10, 10)]
    seconds, occurrences, flight = flown(rows, low_weight_share=1)
    assert seconds == approx({3: 320, 93: 2.5, 94: 2.5})
    assert occurrences == approx({93: 1, 94: 1, GAG: 1, START_STOP: 1})
    assert (flight["removed_s"], flight["hours"] * 3600) == approx((151, 320))
    assert flown(rows, low_weight_share=1, max_reassigned_s=math.inf)[0][3] == 471
    assert flown(rows, low_weight_share=1, max_reassigned_s=0)[0][3] == 20


@pytest.mark.parametrize(
    ("before", "after", "in_the_air"),
    [
        *[(23, 2, True), (5, 2, True), (2, 23, True), (2, 6, True), (23, 1, True), (1, 23, True)],
        *[(6, 2, False), (2, 5, False), (6, 5, False), (2, 2, False), (1, 1, False)],
    ],
)
def test_a_long_stretch_is_flying_if_it_follows_or_leads_to_the_air(
    flown, before, after, in_the_air
):
    recorded, gap = (flown([(before, 9), (code, 1000), (after, 9)])[2] for code in (0, -1))
    expected = (300, 700, 700) if in_the_air else (0, 1000, 0)
    assert (recorded["reassigned_s"], recorded["removed_s"], gap["removed_s"]) == expected


@pytest.mark.parametrize("code", [0, -1])
def test_a_long_stretch_on_the_ground_stops_the_rotors(flown, code):
    sortie = [(2, 60), (5, 6), (23, 600), (6, 3), (2, 60)]
    assert flown([*sortie, (code, 300), *sortie])[1][START_STOP] == 1
    _, occurrences, flight = flown([*sortie, (code, 301), *sortie])
    assert (occurrences[START_STOP], flight["hours"] * 3600) == approx((2, 1458))


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ([(23, 50), (61, 5), (0, 40), (61, 5), (0, 50), (23, 9)], None),
        ([(23, 50), (61, 5), (0, 40), (61, 5), (0, 51), (23, 9)], 3),
        ([(22, 1), (0, 200), (23, 1)], None),  # level flight is no maneuver
        ([(2, 1), (0, 200), (2, 1)], None),
    ],
)
def test_a_maneuver_made_over_ten_times_as_long_is_flagged(flown, rows, line):
    assert flown(rows)[2]["stretched_line"] == line


def test_a_stretch_at_the_limit_stays_however_its_floats_add_up(flown):
    assert 0.1 + 0.2 > 0.3
    assert flown([(23, 1), (0, 0.1), (0, 0.2)], max_reassigned_s=0.3)[2]["removed_s"] == 0


def test_a_gap_is_stopped_time_beside_a_stopped_row_on_the_ground_and_otherwise_unrecognized(flown):
    flight = flown([(1, 5), (-1, 100), (2, 10), (-1, 7), (2, 10), (-1, 50), (1, 5)])[2]
    assert (flight["stopped_s"], flight["reassigned_s"], flight["booked_s"]) == approx((160, 7, 27))


def test_turn_entries_and_recoveries_take_the_bank_of_their_turn(flown):
    rows = [(91, 1), (91, 1), (61, 9), (93, 3), (92, 4), (55, 9), (94, 5), (91, 6), (23, 9)]
    seconds = flown(rows, low_weight_share=1)[0]
    assert seconds == approx({34: 5, 24: 9, 29: 9, 19: 9, 30: 6, 12: 9})


def test_an_episode_gets_one_entry_and_one_recovery_across_its_regimes(flown):
    rows = [(40, 10), (71, 15), (40, 10), (23, 5), (40, 10), (47, 10)]
    seconds, occurrences, flight = flown(rows, low_weight_share=1)
    assert occurrences == approx({89: 2, 90: 2, 28: 2, 35: 1, GAG: 1, START_STOP: 1})
    assert (seconds[89], seconds[28], flight["added_s"]) == approx((4, 3, 11))


def test_a_row_goes_wholly_to_the_band_of_the_last_weight_or_else_the_first(flown):
    rows = [(23, 1), (1, 5, 17001), (23, 10), (23, 20, 17000), (23, 100)]
    assert flown(rows)[0] == approx({12: 120, 51: 11})
    assert flown(rows, high_weight_above_lb=16000)[0] == approx({51: 131})


def test_only_a_flight_with_no_weight_is_split_and_it_borrows_none_from_its_neighbors(usage_of):
    usage = usage_of([(23, 10, 18000)], [(23, 100)], [(23, 10, 16000)], low_weight_share=0.98)
    timed = usage.by_regime.filter(usage.by_regime["regime"] < GAG)
    assert timed["flight_id", "regime", "seconds", "heavier_seconds"].rows() == [
        (0, 51, 10, 0),
        (1, 12, approx(98), -100),
        (1, 51, approx(2), 100),
        (2, 12, 10, 0),
    ]


def test_an_entry_takes_its_first_rows_weight_and_a_recovery_its_last(flown):
    seconds = flown([(47, 10, 18000), (47, 10, 18000), (47, 10, 16000)])[0]
    assert seconds == approx({56: 20, 17: 10, 67: 1.5, 28: 1.5})


def test_occurrences_follow_from_time_or_from_runs(flown):
    rows = [(74, 1), (23, 9), (74, 0.5), (74, 0.5), (13, 3, 18000), (13, 3, 16000), (14, 6)]
    cycles = {GAG: 1, START_STOP: 1}
    assert flown(rows)[1] == approx({88: 0.4, 65: 0.25, 26: 0.25, 27: 0.5, **cycles})
    assert flown(rows, occurrences="count")[1] == approx({88: 2, 65: 1, 27: 1, **cycles})


@pytest.mark.parametrize(
    ("runs", "cycles", "missing"),
    [
        ((2, 5, 23, 6, 2), 1, (0, 0)),
        ((2, 5, 23, 6, 5, 23, 6, 2), 2, (0, 0)),  # a touch-and-go
        ((2, 5, 23, 2, 5, 23, 6, 2), 2, (0, 1)),
        ((2, 23, 2, 23, 1, 23), 3, (3, 3)),
        ((6, 5, 7, 5, 6, 6, 2, 6, 5, 6, 5), 4, (0, 0)),
        ((5, 23, 5, 23, 5, 23, 6), 3, (0, 2)),
        ((1, 2, 3, 2, 1), 0, (0, 0)),
    ],
)
def test_a_leg_has_its_takeoffs_or_its_landings_as_gag_cycles_and_at_least_one(
    flown, runs, cycles, missing
):
    flight = flown([(regime, 5) for regime in runs])[2]
    assert flight["gag_cycles"] == cycles
    assert (flight["missing_takeoffs"], flight["missing_landings"]) == missing


def test_start_stop_cycles_are_the_flown_starts_or_all_of_them(flown):
    rows = [(regime, 5) for regime in (2, 1, 2, 5, 6, 5, 6, 1, 0, 1, 5, 1, 6)]
    assert flown(rows)[1][START_STOP] == 3
    assert flown(rows, start_stop="all")[1][START_STOP] == 4


def test_airborne_hours_leave_out_ground_time_which_stays_in_the_spectrum(flown):
    seconds, _, flight = flown(WORKED, hours="airborne")
    assert flight["hours"] * 3600 == approx(1154 - 160)
    assert seconds[38] + seconds[77] == approx(160)


@pytest.mark.parametrize(
    ("rows", "rules", "exclusion"),
    [
        ([(2, 1000)], {}, "no_gag"),
        ([(1, 1000)], {}, "no_gag"),
        ([(5, 6), (7, 171), (6, 3)], {}, "too_short"),
        ([(5, 6), (7, 171.1), (6, 3)], {}, None),
        ([(5, 6), (7, 171), (6, 3)], {"min_flight_hours": 0}, None),
        ([(2, 900), (5, 6), (0, 81), (6, 3)], {}, None),
        ([(2, 900), (5, 6), (0, 82), (6, 3)], {}, "unrecognized"),
        ([(2, 60), (5, 6), (23, 391), (-1, 3601), (6, 3)], {}, "unrecognized"),
        ([(0, 9000), (2, 60), (5, 6), (23, 391), (6, 3)], {}, None),
        ([(2, 500), (5, 6), (6, 3)], {"hours": "airborne"}, "too_short"),
    ],
)
def test_a_flight_needs_a_gag_cycle_and_more_than_the_least_hours(flown, rows, rules, exclusion):
    assert flown(rows, **rules)[2]["exclusion"] == exclusion
