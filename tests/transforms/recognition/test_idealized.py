"""Noise-free synthetic recordings, such as an engineer writes by hand for a check."""

import numpy as np
import polars as pl
import pytest

from rotorlife.fleet import recognize

TIME = pl.col("time_s")
TAKEOFF, LANDING, HOVER, CRUISE, RIGHT_45, PULLOUT = 5, 6, 7, 24, 60, 74


def flight(rate_hz=8, cruise_s=0):
    """Lift-off at 30 s, 45 degrees of bank at 200 s, 2.2 g at 300 s, landing at 460 s."""
    time_s = np.arange((500 + cruise_s) * rate_hz + 1) / rate_hz
    script_s = np.where(time_s < 170, time_s, np.maximum(170, time_s - cruise_s))

    def line(*points):
        return np.interp(script_s, points[::2], points[1::2])

    roll = np.radians(line(200, 0, 203, 45, 220, 45, 223, 0))
    return pl.DataFrame(
        {
            "time_s": time_s,
            "airspeed_kt": line(60, 0, 100, 120, 380, 120, 440, 0),
            "height_ft": line(30, 0, 35, 10, 60, 10, 140, 900, 340, 900, 440, 10, 460, 0),
            "roll_deg": np.degrees(roll),
            "heading_deg": np.cumsum(1092 * np.tan(roll) / 120 / rate_hz) % 360,
            "load_factor_g": 1 / np.cos(roll) + line(300, 0, 301, 1.2, 303, 1.2, 304, 0),
            "on_ground": ((script_s < 30) | (script_s >= 460)).astype(float),
        }
    )


def regimes(frame):
    return recognize(frame).sequence["regime"].to_list()


def test_a_long_steady_cruise_does_not_lose_the_maneuvers_after_it():
    frame = flight(cruise_s=700)
    assert regimes(frame).count(PULLOUT) == 1
    found = regimes(frame.with_columns(ground_speed_kt="airspeed_kt"))
    assert found.count(PULLOUT) == found.count(RIGHT_45) == 1
    assert CRUISE in found


def test_a_recording_all_at_one_speed_and_height_is_recognized():
    found = regimes(flight().filter(TIME.is_between(160, 330)))
    assert found == [CRUISE, 91, RIGHT_45, 93, CRUISE, PULLOUT, CRUISE]


@pytest.mark.parametrize("cruise_s", [0, 700])
def test_a_flight_that_only_hovers_may_have_no_airspeed_at_all(cruise_s):
    frame = flight(cruise_s=cruise_s).select(
        "time_s", "on_ground", pl.col("height_ft").clip(0, 10), airspeed_kt=0.0
    )
    assert regimes(frame) == [2, TAKEOFF, HOVER, LANDING, 2]


def test_a_dead_airspeed_does_not_make_a_cruise_a_hover():
    assert HOVER not in regimes(flight().with_columns(airspeed_kt=0.0))


def test_a_reversed_wheel_switch_gives_way_to_height():
    result = recognize(flight().with_columns(on_ground=1 - pl.col("on_ground")))
    events = result.sequence.filter(pl.col("regime").is_in([TAKEOFF, LANDING]))
    assert events["regime"].to_list() == [TAKEOFF, LANDING]
    assert events["start_s"].to_list() == pytest.approx([30, 460], abs=3)
    assert "channel on_ground (reads ground in flight: check its sign)" in result.set_aside


def test_roll_in_radians_does_not_make_a_turn_a_pullout():
    found = regimes(flight().with_columns(pl.col("roll_deg").radians()))
    assert RIGHT_45 in found
    assert [regime for regime in found if 73 <= regime <= 81] == [PULLOUT]


@pytest.mark.parametrize("rate_hz", [1, 2])
def test_a_row_of_zeros_is_not_a_pushover(rate_hz):
    frame = flight(rate_hz)
    zeros = pl.when(TIME == 180).then(0).otherwise(pl.exclude("time_s")).name.keep()
    assert regimes(frame.with_columns(zeros)) == regimes(frame)


@pytest.mark.parametrize("at_s", [150, 150.125, 349.875, 350])
def test_a_spike_at_either_end_is_not_a_pullout(at_s):
    frame = flight().filter(TIME.is_between(150, 350))
    spike = pl.when(at_s == TIME).then(4.0).otherwise("load_factor_g")
    result = recognize(frame.with_columns(load_factor_g=spike))
    assert result.sequence["regime"].to_list() == regimes(frame)
    assert result.set_aside["spikes in load_factor_g"] == 1


@pytest.mark.parametrize("header", ["Radar Alt (ft)", "RADIO_ALT", "RALT"])
def test_short_names_for_height_are_understood(header):
    assert "height_ft" in recognize(flight(1).rename({"height_ft": header})).channels
