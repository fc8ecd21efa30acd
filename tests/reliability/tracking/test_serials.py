"""By hand: with beta = gamma = 1, a load of twice the limit has N = 1e6, so 1 s at 10 Hz does 1e-5."""

import math
import random
from datetime import date, timedelta

import polars as pl
import pytest

from rotorlife.reliability import track_parts
from rotorlife.reliability.tracking.installations import INSTALLATION_COLUMNS
from rotorlife.tables.errors import InputError

CURVE = {"mean_el": 150, "working_el": 100, "beta": 1, "gamma": 1, "frequency_hz": 10}
MODES = pl.DataFrame(
    [
        {"failure_mode": "lug", "part": "hub", **CURVE},
        {"failure_mode": "arm", "part": "hub", **CURVE},
    ]
)
LOADS = pl.DataFrame(
    {
        "failure_mode": ["lug", "arm"],
        "regime": [1, 2],
        "load": [200, 200],
        "cycles_per_occurrence": [None, 100],
    }
)
FLIGHTS = [("A", 1, 100), ("A", 5, 200), ("A", 9, 400), ("B", 5, 800), ("B", 9, 1600)]
A_RATE, B_RATE, FLEET_RATE = 700e-5 / 6, 2400e-5 / 4, 3100e-5 / 10  # the lug's damage per hour


def day(number):
    return None if number is None else date(2026, 1, 1) + timedelta(days=number)


def row(serial, tail, on, off=None, **more):
    dates = {"date_on": day(on), "date_off": day(off)}
    return {"part": "hub", "serial": serial, "tail": tail, **dates, **more}


def track(*rows, flights=FLIGHTS, lives=(1000.0, 4000.0), more=None, **options):
    """Each flight is (tail, day, seconds in regime 1), lasts 2 hours, and has `more` columns."""
    flown = pl.DataFrame(
        [(n, tail, day(when), 2.0, 1, s, 0.0) for n, (tail, when, s) in enumerate(flights)],
        ["flight_id", "tail", "date", "hours", "regime", "seconds", "occurrences"],
        orient="row",
    ).with_columns(pl.Series(name, values) for name, values in (more or {}).items())
    frames = {
        "flights": flown,
        "usage": flown,
        "baseline_lives": pl.DataFrame({"failure_mode": ["lug", "arm"], "life_hours": lives}),
    }
    installations = pl.DataFrame(list(rows), INSTALLATION_COLUMNS)
    return track_parts(MODES, LOADS, installations, **frames | options)


def one(*rows, **options):
    (serial,) = track(*rows, **options).serials.to_dicts()
    return serial


def test_a_serial_takes_its_damage_from_tail_to_tail():
    serial = one(row("1", "B", 7), row("1", "A", 0, 6))
    assert serial["damage"] == pytest.approx((100 + 200 + 1600) * 1e-5)
    assert (serial["tail"], serial["tails_flown"], serial["flights"]) == ("B", "A, B", 3)
    assert not serial["incomplete"]


def test_a_flight_on_the_day_of_a_swap_is_charged_to_both_serials():
    serials = track(row("old", "A", 0, 5), row("new", "A", 5)).serials
    assert serials["serial"].to_list() == ["new", "old"]
    assert serials["damage"].to_list() == pytest.approx([600e-5, 300e-5])
    assert serials["swap_day_hours"].to_list() == [2, 2]


def test_a_serial_refitted_on_the_same_day_is_charged_for_that_day_once():
    serial = one(row("1", "A", 0, 5), row("1", "A", 5, 5), row("1", "A", 5))
    assert serial["damage"] == pytest.approx(700e-5)
    assert (serial["flights"], serial["swap_day_hours"]) == (3, 2)


def test_random_histories_agree_with_a_loop_over_the_flights():
    chance = random.Random(5)
    flights = [(chance.choice("ABC"), chance.randrange(40), chance.random()) for _ in range(200)]
    rows, expected = [], {}
    for serial in "abcdefghijkl":
        days = sorted(chance.sample(range(40), 5))
        stays = [(chance.choice("ABCD"), *days[n : n + 2]) for n in range(4)]
        rows += [row(serial, *stay) for stay in stays]
        expected[serial] = 1e-5 * sum(
            seconds
            for tail, when, seconds in flights
            if any(tail == on_tail and on <= when <= off for on_tail, on, off in stays)
        )
    chance.shuffle(rows)
    found = dict(track(*rows, flights=flights).serials["serial", "damage"].rows())
    assert found == pytest.approx(expected)


def test_hours_with_no_record_are_charged_at_the_baselines_rate_where_that_is_the_highest():
    modes = track(row("1", "A", 0, prior_hours=10, logbook_hours=16), lives=(100.0, 4000.0)).modes
    assert modes["prior_damage"].to_list() == pytest.approx([0.1, 0.0025])
    assert modes["unrecorded_damage"].to_list() == pytest.approx([0.1, 0.0025])
    assert modes["damage"].to_list() == pytest.approx([0.207, 0.005])


@pytest.mark.parametrize(
    ("fitted", "prior_rate", "unrecorded_rate"),
    [
        (row("1", "A", 0, logbook_hours=16), FLEET_RATE, A_RATE),
        (row("1", "B", 0, logbook_hours=14), B_RATE, B_RATE),
        (row("1", "A", 0, 2, logbook_hours=12), FLEET_RATE, A_RATE),  # its own flight was milder
        (row("1", "A", 8, logbook_hours=12), FLEET_RATE, 400e-5 / 2),  # and here harder
        (row("1", "C", 0, logbook_hours=10), FLEET_RATE, FLEET_RATE),
    ],
)
def test_hours_with_no_record_take_a_harder_rate_mode_by_mode(fitted, prior_rate, unrecorded_rate):
    modes = track(fitted | {"prior_hours": 20}).modes
    assert modes["prior_damage"].to_list() == pytest.approx([20 * prior_rate, 20 / 4000])
    assert modes["unrecorded_damage"].to_list() == pytest.approx([10 * unrecorded_rate, 10 / 4000])
    assert modes["unrecorded_damage_per_hour"][0] == pytest.approx(unrecorded_rate)


@pytest.mark.parametrize(
    ("logbook", "hours"),
    [
        ({}, 4),
        ({"logbook_hours": 7}, 4),
        ({"logbook_hours": 10}, 4),
        ({"logbook_hours": 15}, 9),
        ({"logbook_hours": 7, "logbook_date": day(5)}, 3 + 3),
    ],
)
def test_unrecorded_flying_is_charged_once_whether_or_not_a_logbook_holds_it(logbook, hours):
    serial = one(row("1", "A", 0, **logbook), more={"unrecorded_flying_hours": [1, 0, 3, 5, 0]})
    assert (serial["unrecorded_hours"], serial["unrecorded_flying_hours"]) == (hours, 4)
    assert serial["damage"] == pytest.approx(700e-5 + hours * A_RATE)
    assert not serial["incomplete"]


def test_added_hours_are_recorded_hours_but_a_logbook_is_compared_with_the_clock():
    serial = one(row("1", "A", 0, logbook_hours=6), more={"added_hours": [0.5] * 5})
    assert (serial["recorded_hours"], serial["unrecorded_hours"]) == (6, 1.5)
    assert serial["damage"] == pytest.approx(700e-5 * 6 / 4.5)


def rates(percent_time, occurrences_per_100h):
    return pl.DataFrame(
        {
            "regime": [1, 2],
            "percent_time": [percent_time, 0],
            "occurrences_per_100h": [0, occurrences_per_100h],
        }
    )


@pytest.mark.parametrize(
    ("unseen", "damage"),
    [
        (rates(2, 50), [700e-5, 6 * 100e-6]),  # below the 700 s recorded and the 6 times assumed
        (rates(5, 300), [1080e-5, 18 * 100e-6]),
    ],
)
def test_an_unseen_regime_is_brought_up_to_its_rate_and_no_further(unseen, damage):
    assumed = pl.DataFrame({"regime": 2, "assumed_per_100h": 100, "seconds_per_occurrence": None})
    modes = track(
        row("1", "A", 0), regimes=assumed, unseen_rates=unseen, min_forecast_hours=1
    ).modes
    assert modes["damage"].to_list() == pytest.approx(damage)
    assert modes["recorded_damage"].to_list() == pytest.approx([700e-5, 6 * 100e-6])
    assert (modes["forecast_damage_per_hour"] * 6).to_list() == pytest.approx(damage)


@pytest.mark.parametrize(
    ("shift", "damage"), [(0.5, [700e-5, 6 * 100e-6]), (-0.1, [(700 + 3 * 30) * 1e-5, 0])]
)
def test_unweighed_flights_take_the_worse_split_for_each_mode(shift, damage):
    usage = pl.DataFrame(
        [
            line
            for flight, (_, _, seconds) in enumerate(FLIGHTS)
            for line in ((flight, 1, seconds, 0, -300, 0), (flight, 2, 0, 0, 0, 4))
        ],
        ["flight_id", "regime", "seconds", "occurrences", "heavier_seconds", "heavier_occurrences"],
        orient="row",
    )
    modes = track(row("1", "A", 0), usage=usage, heavy_shift=shift).modes
    assert modes["damage"].to_list() == pytest.approx(damage)
    assert modes["recorded_damage"].to_list() == pytest.approx([700e-5, 0])


def test_a_short_logbook_takes_nothing_away_and_is_remarked_on():
    serial = one(row("1", "A", 0, logbook_hours=1))
    assert serial["damage"] == pytest.approx(700e-5)
    assert "below the 6.0 h recorded" in serial["remark"]


def test_flights_after_the_logbook_date_do_not_use_up_unrecorded_hours():
    assert one(row("1", "A", 0, logbook_hours=5, logbook_date=day(5)))["unrecorded_hours"] == 1


def test_an_unlimited_baseline_life_charges_at_the_fleets_rate_or_says_that_it_is_zero():
    tracked = track(row("1", "C", 0, logbook_hours=10), lives=(math.inf, math.inf))
    assert tracked.modes["damage"].to_list() == pytest.approx([3100e-5, 0])
    assert tracked.modes["hours_left"][1] == math.inf
    assert "did no damage" in tracked.serials["remark"][0]


def test_assumed_regimes_are_charged_by_the_hour_in_time_and_in_occurrences():
    regimes = pl.DataFrame(
        {"regime": [1, 2], "assumed_per_100h": [50, 200], "seconds_per_occurrence": [4, None]}
    )
    modes = track(row("1", "A", 0), regimes=regimes).modes
    assert modes["damage"].to_list() == pytest.approx([(700 + 3 * 4) * 1e-5, 12 * 100e-6])


def test_hours_left_follow_the_tail_once_it_has_enough_hours():
    fitted = row("1", "A", 0, prior_damage=0.4)
    lives = (500.0, 4000.0)
    enough = one(fitted, lives=lives, min_forecast_hours=6)
    assert enough["hours_left"] == pytest.approx(0.093 / A_RATE)
    serial = one(fitted, lives=lives)
    assert serial["hours_left"] == pytest.approx(0.093 * 500)
    assert (serial["forecast_from"], serial["status"]) == ("baseline", "due_soon")


@pytest.mark.parametrize(
    ("fitted", "source", "rate"),
    [
        (row("1", "B", 10), "tail", B_RATE),
        (row("1", "C", 10), "fleet", FLEET_RATE),
        (row("1", "A", 10, 11), "fleet", FLEET_RATE),
        (row("1", "B", 10, 11), "tail", B_RATE),
    ],
)
def test_few_hours_or_no_tail_do_not_hide_flying_that_was_harder_than_the_baseline(
    fitted, source, rate
):
    serial = one(fitted)
    assert (serial["forecast_from"], serial["hours_left"]) == (source, pytest.approx(0.5 / rate))
    assert serial["hours_left_at_baseline"] == pytest.approx(500)


@pytest.mark.parametrize(
    ("seconds", "source", "rate"),
    [((100, 100, 200, 600), "recent", 800e-5 / 4), ((900, 100, 100, 100), "tail", 1200e-5 / 8)],
)
def test_hours_left_take_the_higher_of_the_tails_last_90_days_and_its_long_run(
    seconds, source, rate
):
    flights = [*zip("AAAA", (0, 10, 11, 100), seconds, strict=True), ("B", 900, 0)]
    serial = one(row("1", "A", 101), flights=flights, min_forecast_hours=1)
    assert (serial["forecast_from"], serial["hours_left"]) == (source, pytest.approx(0.5 / rate))


@pytest.mark.parametrize(
    ("prior", "prior_use", "status"),
    [
        ({}, "taken_as_new", "not_due"),
        ({"prior_hours": 0}, "stated", "not_due"),
        ({"prior_hours": math.nan}, "unknown", "unknown"),
        ({"prior_damage": math.nan}, "unknown", "unknown"),
        ({"prior_hours": math.nan, "prior_damage": 0}, "unknown", "unknown"),
        ({"prior_hours": math.nan, "prior_damage": 0.1}, "stated", "not_due"),
    ],
)
def test_unknown_prior_use_is_not_new_and_has_no_hours_left(prior, prior_use, status):
    tracked = track(row("1", "A", 0, **prior))
    (serial,) = tracked.serials.to_dicts()
    assert (serial["prior_use"], serial["status"]) == (prior_use, status)
    assert serial["damage"] == pytest.approx(700e-5 + (0.1 in prior.values()) * 0.1)
    is_unknown = prior_use == "unknown"
    assert serial["incomplete"] == is_unknown
    for table in (tracked.serials, tracked.modes):
        for column in ("hours_left", "hours_left_at_baseline"):
            assert table[column].is_null().all() == is_unknown


def test_a_serial_of_unknown_prior_use_is_still_due_on_its_known_damage():
    fitted = row("1", "A", 0, prior_hours=math.nan)
    assert [
        (serial["status"], serial["hours_left"])
        for serial in (one(fitted, damage_limit=limit) for limit in (0.005, 0.01))
    ] == [("due", 0), ("due_soon", None)]


def test_a_tail_is_found_in_any_case_and_spacing():
    flights = [("N123AB", 1, 100), ("n-123ab", 2, 200), ("N124AB", 2, 400)]
    serial = one(row("1", "n 123 AB", 0), flights=flights)
    assert (serial["damage"], serial["incomplete"]) == (pytest.approx(300e-5), False)


def test_the_first_mode_to_the_limit_need_not_be_the_most_damaged():
    serial = one(row("1", "A", 0), lives=(1000.0, 100.0))
    assert (serial["failure_mode"], serial["hours_left"]) == ("arm", pytest.approx(50))


def test_fitted_serials_come_first_and_one_at_the_limit_is_due():
    serials = track(
        row("scrapped", "A", 0, 0, prior_damage=0.9),
        row("fresh", "A", 10),
        row("worn", "A", 10, prior_damage=0.5),
    ).serials
    assert serials["serial", "status", "hours_left"].rows() == [
        ("worn", "due", 0),
        ("fresh", "not_due", pytest.approx(0.5 / A_RATE)),
        ("scrapped", "due", 0),
    ]


def test_an_undated_flight_is_charged_once_to_every_serial_of_its_tail():
    rows = row("1", "A", 0, 2), row("1", "A", 4), row("2", "A", 2, 4), row("3", "B", 0)
    serials = track(*rows, flights=[("A", 1, 100), ("A", None, 5000), ("B", 1, 0)]).serials
    damage = dict(serials["serial", "damage"].rows())
    assert damage == pytest.approx({"1": 5100e-5, "2": 5000e-5, "3": 0})
    assert serials.sort("serial")["undated_hours"].to_list() == [2, 2, 0]
    assert not serials["incomplete"].any()


@pytest.mark.parametrize(("seconds", "damage"), [(5000, 5100e-5), (0, 100e-5 + 2 / 1000)])
def test_an_undated_flight_and_the_logbook_hours_that_may_be_its_own_are_charged_at_the_worse(
    seconds, damage
):
    serial = one(row("1", "A", 0, logbook_hours=4), flights=[("A", 1, 100), ("A", None, seconds)])
    assert serial["damage"] == pytest.approx(damage)


@pytest.mark.parametrize(
    ("fitted", "said"),
    [
        (row("1", "A", -200), "201 days on tail A"),
        (row("1", "A", 0, 300), "291 days on tail A"),
        (row("1", "C", 0), "tail C has no recorded flight"),
    ],
)
def test_time_without_records_is_incomplete_unless_a_logbook_covers_it(fitted, said):
    assert said in one(fitted)["incomplete_because"]
    logbook = {"logbook_hours": 50, "logbook_date": fitted["date_off"] or day(9)}
    assert not one(fitted | logbook)["incomplete"]


def test_undated_logbook_hours_cover_a_gap_only_once_the_part_is_off():
    fitted = one(row("1", "A", -200, logbook_hours=50))
    assert "201 days on tail A" in fitted["incomplete_because"]
    assert "no logbook_date" in fitted["remark"]
    assert not one(row("1", "A", -200, 10, logbook_hours=50))["incomplete"]


def test_a_logbook_that_falls_short_of_the_records_covers_no_gap():
    assert one(row("1", "A", -200, 10, logbook_hours=2))["incomplete"]


def test_a_long_gap_between_two_flights_is_incomplete():
    serial = one(row("1", "A", 0), flights=[("A", 1, 1), ("A", 101, 1)])
    assert "100 days" in serial["incomplete_because"]


def test_serials_that_look_alike_stay_apart_with_a_remark():
    serials = track(row("007", "A", 0, 6), row("7", "B", 7)).serials
    assert serials["remark"].to_list() == ["007 and 7 look alike, and were summed apart"] * 2
    assert serials["incomplete"].all()
    assert not track(row("007", "A", 0), row("7", "B", 0)).serials["incomplete"].any()


def test_losing_records_to_the_logbook_or_a_date_never_lowers_the_damage_of_even_flying():
    chance = random.Random(11)
    for _ in range(10):
        seconds = chance.uniform(0, 900)
        flights = [("A", when, seconds) for when in range(1, 9)]
        fitted = row("1", "A", 0, logbook_hours=16, logbook_date=day(9))
        kept = [
            (tail, chance.choice([when, None]), s)
            for tail, when, s in chance.sample(flights, chance.randint(1, 8))
        ]
        assert one(fitted, flights=kept)["damage"] >= 8 * seconds * 1e-5 * (1 - 1e-12)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([row("1", "A", 0, 6), row("1", "B", 5)], "still on tail 'A'"),
        ([row("1", "B", 5, 6), row("1", "A", 0)], "still on tail 'A'"),
        ([row("1", "A", 0), row("1", "B", 0)], "do not overlap"),
        ([row("1", "A", 0, position="red"), row("2", "a", 3, position="red")], "still held"),
        ([row("1", "A", 3, 3), row("1", "A", 3, 3)], "repeats"),
        ([row("1", "A", 5, 4)], "or later"),
        ([row("1", "A", None)], "empty cell"),
        ([row("1", "A", 0, part="lug")], "a part of the failure modes"),
        ([row("1", "A", 0, prior_damage=20)], "0.2, not 20"),
        ([row("1", "A", 0, logbook_hours=-1)], "0 or more"),
        ([row("1", "A", 0, prior_damage=0.1, prior_hours=5)], "found both"),
        ([row("1", "A", 0, 2), row("1", "B", 3, prior_hours=5)], "earliest row only"),
        ([row("1", "A", 0, 2, logbook_hours=1, logbook_date=day(3))], "a day from date_on"),
    ],
)
def test_impossible_installations_are_refused(rows, said):
    with pytest.raises(InputError, match=said):
        track(*rows)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"damage_limit": 50}, "at most 1"),
        ({"heavy_shift": 2}, "from -1 to 1"),
        ({"unseen_rates": rates(-1, 0)}, "0 or more"),
        ({"more": {"unrecorded_flying_hours": [-1] * 5}}, "0 or more"),
        ({"lives": (0.0, 1.0)}, "hours above 0"),
        (
            {"usage": pl.DataFrame(schema=["flight_id", "regime", "seconds", "occurrences"])},
            "rows for it",
        ),
    ],
)
def test_a_callers_other_input_is_checked(options, said):
    with pytest.raises(InputError, match=said):
        track(row("1", "A", 0), **options)
