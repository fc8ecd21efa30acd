"""The precision that a flight's times were written with: one unit of their last digit."""

import numpy as np

from rotorlife.tables.faults import Floats, Integers
from rotorlife.tables.values.moments import SECOND_US, Int64s
from rotorlife.tables.values.times import LARGEST_INSTANT_S

MINUTE_US = 60 * SECOND_US
_HOUR_S = 3600
_FINEST_US = 1_000
# What seconds come in when they were converted from 0.0001 h, 0.01 min or 0.001 h.
_CONVERTED_US = (360_000, 600_000, 3_600_000)
_ODDS_AGAINST_CHANCE = 100_000


def last_digit_s(duration_s: Floats, starts: Integers, unit_s: Floats | None = None) -> Floats:
    """For each flight, whose first row is at `starts`, one unit of its durations' last digit.

    `unit_s` is the seconds in each flight's unit of time. Without it, the values count as seconds.
    """
    is_time = np.abs(duration_s) < LARGEST_INSTANT_S
    duration_us = np.rint(np.where(is_time, duration_s, 0) * SECOND_US).astype(np.int64)
    return step_of(
        np.gcd.reduceat(duration_us, starts),
        np.add.reduceat(duration_us != 0, starts, dtype=np.int64),
        np.ones(len(starts)) if unit_s is None else unit_s,
    )


def step_of(divisor_us: Int64s, count: Integers, unit_s: Floats) -> Floats:
    """The same, from the greatest common divisor of each flight's `count` values that are not 0."""
    in_hours = unit_s >= _HOUR_S
    in_unit_us = decimal_step_us(divisor_us, np.where(in_hours, unit_s / 10, unit_s))
    # Values that no decimal of their unit fits were written as a clock, or converted from seconds.
    as_clock_us = np.where(
        in_hours & (divisor_us % MINUTE_US == 0), MINUTE_US, _step_in_seconds_us(divisor_us, count)
    )
    step_us = np.where((unit_s == 1) | (in_unit_us < _FINEST_US), as_clock_us, in_unit_us)
    return np.maximum(step_us, _FINEST_US) / SECOND_US


def decimal_step_us(divisor_us: Int64s, coarsest_s: Floats) -> Int64s:
    """The coarsest step, or the tenth or hundredth of it and so on, that goes into the divisor."""
    step_us = np.maximum(np.rint(coarsest_s * SECOND_US).astype(np.int64), 1)
    while (too_coarse := divisor_us % step_us != 0).any():
        step_us = np.where(too_coarse, np.maximum(step_us // 10, 1), step_us)
    return step_us


def _step_in_seconds_us(divisor_us: Int64s, count: Integers) -> Int64s:
    step_us = written_us = decimal_step_us(divisor_us, np.ones(len(divisor_us)))
    for converted_us in _CONVERTED_US:
        odds_for_a_row = np.lcm(written_us, converted_us) / written_us
        beyond_chance = count * np.log(odds_for_a_row) >= np.log(_ODDS_AGAINST_CHANCE)
        fits = beyond_chance & (divisor_us % converted_us == 0)
        step_us = np.where(fits, np.maximum(step_us, converted_us), step_us)
    return step_us
