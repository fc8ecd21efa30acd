"""The shipped rules, on synthetic flights, on the same flights made untidy, and on real ones."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from synthetic_recordings import synthetic_recording

from rotorlife.data import DATA
from rotorlife.tables.errors import InputError
from rotorlife.tables.read import read_table
from rotorlife.transforms.recognition.recognize import RecognitionSettings, recognize
from rotorlife.transforms.recognition.rules import RULE_COLUMNS, Rules, parse_rules

HUMS = pl.read_csv(DATA / "platform/hums_regimes.csv")
RULES = parse_rules(read_table(DATA / "platform/recognition_rules.csv", RULE_COLUMNS), "r", HUMS)
TIME = pl.col("time_s")
PULLOUTS = {*range(73, 82), 90}
REAL_HEADERS = {
    "time_s": "time_s",
    "Airspeed": "airspeed_kt",
    "Groundspeed": "ground_speed_kt",
    "Roll": "roll_deg",
    "Vertical Speed": "vertical_speed_fpm",
    "Altitude AGL": "height_ft",
    "Heading": "heading_deg",
    "Nr": "rotor_speed_percent",
    "Gear On Ground": "on_ground",
}


@cache
def flight(seed=0, rate_hz=10):
    return synthetic_recording(seed, rate_hz)


def real(name):
    if "ROTORLIFE_REAL_DATA" not in os.environ:
        pytest.skip("ROTORLIFE_REAL_DATA is not set")
    (path,) = (Path(os.environ["ROTORLIFE_REAL_DATA"]) / "helicopter").glob(f"{name}*.csv")
    frame = pl.read_csv(path, infer_schema_length=None)
    return frame.select(pl.col(h).alias(ours) for h, ours in REAL_HEADERS.items() if h in frame)


def recognized(frame, rules=RULES):
    """Every use also checks that time is conserved, and that no unseen regime is given."""
    result = recognize(frame, rules, RecognitionSettings())
    durations_s = result.sequence["duration_s"]
    assert durations_s.sum() == pytest.approx(frame["time_s"].max() - frame["time_s"].min())
    assert durations_s.min() > 0
    assert set(result.sequence["regime"]).isdisjoint(result.unseen["regime"])
    return result


def at(sequence, times_s):
    return sequence["regime"].to_numpy()[sequence["start_s"].to_numpy().searchsorted(times_s) - 1]


def moved(one, other):
    times_s = np.arange(0.05, one["duration_s"].sum(), 0.1)
    return (at(one, times_s) != at(other, times_s)).mean()


def starts(sequence, regime):
    return sequence.filter(regime=regime)["start_s"].to_list()


def seconds(sequence, regime):
    return sequence.filter(regime=regime)["duration_s"].sum()


def needs(result):
    return dict(result.unseen.select("regime", "needs").iter_rows())


def during(frame, name, low_s, high_s, value):
    inside = TIME.is_between(low_s, high_s)
    return frame.with_columns(pl.when(inside).then(value).otherwise(name).alias(name))


def recording(name):
    return flight()[0] if name == "synthetic" else real(name)


def test_every_shipped_rule_fires_on_a_noisy_synthetic_flight():
    numbered = tuple(rule._replace(regime=n) for n, rule in enumerate(RULES.rules, 1))
    result = recognized(flight()[0], Rules(numbered, RULES.steps, {}))
    assert set(result.sequence["regime"]) == set(range(1, len(numbered) + 1))
    assert {rule.regime for rule in RULES.rules} == set(HUMS["regime"])


@pytest.mark.parametrize("rate_hz", [1, 2, 8, 50])
def test_nine_tenths_of_a_synthetic_flight_is_given_the_regime_that_was_flown(rate_hz):
    frame, truth = flight(1, rate_hz)
    result = recognized(frame)
    assert moved(truth, result.sequence) < 0.1
    assert not result.set_aside


@pytest.mark.parametrize("name", ["synthetic", "offshore", "heli_nr"])
@pytest.mark.parametrize("offset", [0, 1])
def test_halving_the_rate_moves_under_3_percent_of_the_time(name, offset):
    frame = recording(name)[offset:].with_columns(TIME - TIME.min())
    assert moved(recognized(frame.gather_every(2)).sequence, recognized(frame).sequence) < 0.03


@pytest.mark.parametrize("name", ["synthetic", "offshore", "heli_nr"])
def test_mirroring_swaps_left_for_right(name):
    frame = recording(name)
    about = {"roll_deg": 0, "lateral_g": 0, "heading_deg": 360, "track_deg": 360}
    about |= {"pedal_percent": 100, "lateral_percent": 100}
    mirrored = frame.with_columns((v - pl.col(c)).alias(c) for c, v in about.items() if c in frame)
    names = {regime: text.lower() for regime, text in RULES.regime_names.items()} | {0: ""}
    other = {"left": "right", "right": "left"}
    one, two = recognized(frame).sequence, recognized(mirrored).sequence
    swapped = [" ".join(other.get(w, w) for w in names[r].split()) for r in one["regime"]]
    assert [names[regime] for regime in two["regime"]] == swapped
    assert two["duration_s"].equals(one["duration_s"])


@pytest.mark.parametrize(
    ("name", "liftoffs_s", "landings_s"),
    [
        ("offshore", [539.5, 3289], [2445.5, 5415.5]),
        ("heli_nr", [259, 2034, 2787, 3172, 3996, 4684], [1757, 2510, 3009, 3737, 4473, 5462]),
    ],
)
def test_real_takeoffs_and_landings_match_the_source(name, liftoffs_s, landings_s):
    sequence = recognized(real(name)).sequence
    assert starts(sequence, 5) == pytest.approx(liftoffs_s, abs=10)
    assert starts(sequence, 6) == pytest.approx(landings_s, abs=10)


def test_the_offshore_flight_is_recognized_and_has_no_steep_turn():
    result = recognized(real("offshore"))
    assert seconds(result.sequence, 0) < 0.05 * result.sequence["duration_s"].sum()
    steep = {*range(56, 59), *range(60, 63), *range(64, 67), *range(68, 71), 86, 87}
    assert steep.isdisjoint(result.sequence["regime"])
    assert {needs(result)[regime] for regime in PULLOUTS} == {"load_factor_g"}


def test_with_no_speed_the_time_in_the_air_is_unrecognized_between_takeoff_and_landing():
    frame = flight()[0].select("time_s", "rotor_speed_percent", "heading_deg", "on_ground")
    result = recognized(frame)
    assert result.sequence["regime"].to_list()[-5:] == [5, 0, 6, 2, 1]
    assert set(needs(result)) == set(range(7, 95))


@pytest.mark.parametrize("name", flight()[0].columns[1:])
def test_without_any_one_channel_each_regime_flown_is_found_or_listed_as_unseen(name):
    frame, truth = flight()
    result = recognized(frame.with_columns(pl.lit(None, pl.Float64).alias(name)))
    assert set(result.sequence["regime"]) | set(needs(result)) >= set(HUMS["regime"])
    for regime in (5, 6):
        assert starts(result.sequence, regime) == pytest.approx(starts(truth, regime), abs=2)


@pytest.mark.parametrize(
    ("value", "why"),
    [
        (pl.lit(1.0), "constant"),
        (pl.col("load_factor_g") - 1, "implausible in flight"),
        (pl.col("load_factor_g") * 9.81, "mostly impossible values"),
        (pl.when(TIME < 1000).then("load_factor_g"), "out for most of the flight"),
        (pl.when(TIME % 4 == 0).then("load_factor_g"), "recorded under 1 Hz"),
    ],
)
def test_a_faulty_load_factor_makes_pullouts_unseen(value, why):
    result = recognized(flight()[0].with_columns(load_factor_g=value))
    assert {needs(result)[regime] for regime in PULLOUTS} == {f"load_factor_g ({why})"}
    assert result.set_aside[f"channel load_factor_g ({why})"] == 1


@pytest.mark.parametrize(("value", "long_s"), [(None, 60), (1.0, 700)])
def test_time_with_no_live_load_factor_is_unrecognized(value, long_s):
    result = recognized(during(flight()[0], "load_factor_g", 1000, 1000 + long_s, value))
    assert seconds(result.sequence, 0) == pytest.approx(long_s, abs=1)


@pytest.mark.parametrize("stuck", [0.0, 1.0])
def test_a_dead_wheel_switch_gives_way_to_height(stuck):
    frame, truth = flight()
    sequence = recognized(frame.with_columns(on_ground=stuck)).sequence
    assert starts(sequence, 6) == pytest.approx(starts(truth, 6), abs=2)


@pytest.mark.parametrize(("gap_s", "lost_s"), [(4, 0), (30, 30)])
def test_only_a_gap_longer_than_the_limit_is_unrecognized(gap_s, lost_s):
    frame = flight()[0].filter(~TIME.is_between(1000, 1000 + gap_s, closed="none"))
    sequence = recognized(frame).sequence
    assert seconds(sequence, 0) == lost_s
    assert len(starts(sequence, 5)) == len(starts(sequence, 6)) == 1


def test_a_liftoff_within_a_gap_is_still_a_takeoff():
    frame, truth = flight()
    (liftoff_s,) = starts(truth, 5)
    sequence = recognized(frame.filter((TIME - liftoff_s).abs() > 10)).sequence
    assert starts(sequence, 5) == pytest.approx([liftoff_s + 10], abs=1)


def test_a_recording_that_starts_and_ends_in_the_air_has_no_takeoff_or_landing():
    sequence = recognized(flight()[0].filter(TIME.is_between(1000, 2000.3))).sequence
    assert set(sequence["regime"]).isdisjoint({0, 1, 2, 5, 6})
    assert sequence["start_s"][0] == 1000


def test_a_bouncing_switch_and_a_contact_in_cruise_make_one_landing():
    frame, truth = flight()
    (landing_s,) = starts(truth, 6)
    frame = during(frame, "on_ground", landing_s + 1, landing_s + 2, 0.0)
    result = recognized(during(frame, "on_ground", 1500, 1510, 1.0))
    assert starts(result.sequence, 6) == pytest.approx([landing_s], abs=1)
    assert result.set_aside == {
        "ground contacts at speed or height": 1,
        "bounces between ground and air": 1,
    }


def test_a_radio_altimeter_out_of_range_loses_no_time():
    frame = flight()[0].drop("on_ground")
    limited = frame.with_columns(pl.when(pl.col("height_ft") < 2500).then("height_ft"))
    assert moved(recognized(frame).sequence, recognized(limited).sequence) == 0


def test_a_long_stay_on_the_ground_with_no_rotor_speed_is_not_called_taxi():
    frame = pl.DataFrame({"time_s": np.arange(4000.0), "on_ground": 1.0})
    assert recognized(frame).sequence["regime"].to_list() == [0]
    assert recognized(frame[:600]).sequence["regime"].to_list() == [2]


def test_spikes_are_counted_and_change_nothing():
    frame = spiked = flight()[0]
    for name, value in {"load_factor_g": 4.5, "roll_deg": 80.0, "airspeed_kt": 9999.0}.items():
        spiked = during(during(spiked, name, 100, 100, value), name, 100.2, 100.2, value)
    result = recognized(spiked)
    assert moved(result.sequence, recognized(frame).sequence) == 0
    assert result.set_aside == {
        "impossible values of airspeed_kt": 2,
        "spikes in roll_deg": 2,
        "spikes in load_factor_g": 2,
    }


@pytest.mark.parametrize("rate_hz", [1, 2, 4, 10, 50])
def test_a_pullout_of_one_second_is_classed_by_its_peak(rate_hz):
    frame, truth = flight(0, rate_hz)
    level = truth.filter(pl.col("regime").is_between(19, 25)).sort("duration_s")
    peak_s = round(level["start_s"][-1] + level["duration_s"][-1] / 2)
    pulse = 1 + ((TIME - peak_s) * np.pi).cos()
    sequence = recognized(
        during(frame, "load_factor_g", peak_s - 0.5, peak_s + 0.5, pulse)
    ).sequence
    assert at(sequence, peak_s + 0.1) == 74


@pytest.mark.parametrize("rate_hz", [1, 2, 10])
def test_a_compass_reset_is_not_a_dynamic_yaw(rate_hz):
    frame, truth = flight(0, rate_hz)
    reset_s = starts(truth, 25)[0] + 1.2
    reset = during(frame, "heading_deg", reset_s, 1e6, (pl.col("heading_deg") + 70) % 360)
    result = recognized(reset.drop("track_deg"))
    assert starts(result.sequence, 85) == pytest.approx(starts(truth, 85), abs=1)
    assert result.set_aside["jumps in heading_deg"] == 1


def test_a_coarse_clock_and_slow_channels_move_little_time():
    frame = flight()[0]
    slow = pl.when(pl.int_range(pl.len()) % 10 == 3).then(pl.col("heading_deg", "airspeed_kt"))
    result = recognized(frame.with_columns(slow, TIME.floor()))
    assert moved(result.sequence, recognized(frame).sequence) < 0.03
    assert result.set_aside == {"repeated time stamps": (frame.height - 1) * 9 // 10}


def test_controls_recorded_at_1_hz_cannot_show_reversals():
    assert needs(recognized(flight(1, 1)[0]))[26] == "pedal_percent (at 2 Hz or more)"


def test_turn_rate_runs_through_north_and_vertical_speed_comes_from_height():
    time_s = np.arange(100.0)
    columns = {"heading_deg": (300 + 3 * time_s) % 360, "height_ft": 500 + 10 * time_s}
    channels = recognized(pl.DataFrame({"time_s": time_s, **columns})).channels[10:-10]
    np.testing.assert_allclose(channels["turn_rate_dps"], 3)
    np.testing.assert_allclose(channels["vertical_speed_fpm"], 600)


def test_a_segment_has_its_first_row_and_the_weight_last_entered():
    frame = pl.DataFrame(
        {
            "time_s": [None, *map(float, range(40))],
            "on_ground": [1.0] * 21 + [0.0] * 20,
            "gross_weight_lb": [None] * 21 + [17_000.0] + [None] * 19,
        }
    )
    result = recognized(frame)
    assert result.sequence["regime"].to_list() == [2, 5, 0]
    assert result.sequence["first_row"].to_list() == [1, 21, 27]
    assert result.sequence["gross_weight_lb"].to_list() == [None, 17_000, 17_000]
    assert result.set_aside == {"rows with no time": 1}


@pytest.mark.parametrize(
    ("time_s", "roll_deg", "said"),
    [
        ([0, 2, 1], [0, 1, 2], "line 4, column time_s: time runs backwards"),
        ([0, 1e12, 2e12], [0, 1, 2], "line 3, column time_s: the recording spans"),
        ([5, 5, 5], [0, 1, 2], "no passing of time"),
        ([None] * 3, [0, 1, 2], "no passing of time"),
        ([0, 1, 2], [None] * 3, "no usable channel"),
        ([0, 1, 2], ["a", "b", "c"], "column roll_deg: found values of type String"),
    ],
)
def test_an_unusable_recording_is_refused(time_s, roll_deg, said):
    frame = pl.DataFrame({"line": [2, 3, 4], "time_s": time_s, "roll_deg": roll_deg}, strict=False)
    with pytest.raises(InputError, match=said):
        recognize(frame, RULES, RecognitionSettings())


def test_time_is_conserved_in_scraps_of_recordings():
    random = np.random.default_rng(0)
    for _ in range(60):
        rows = np.sort(random.integers(0, random.choice([9, 400, 30_000]), random.integers(6, 60)))
        frame = flight()[0][rows]
        holes = [
            pl.when(pl.Series(random.random(len(rows)) < random.random())).then(name)
            for name in frame.columns[2:]
        ]
        assert recognized(frame.with_columns(holes)).sequence["first_row"].max() < len(rows)


@pytest.mark.parametrize("value", [0, -1, float("nan"), "fast"])
def test_a_setting_must_be_a_positive_number(value):
    with pytest.raises(InputError, match="vh_kt is"):
        RecognitionSettings(vh_kt=value)
