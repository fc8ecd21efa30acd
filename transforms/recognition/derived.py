"""What follows from the recorded channels: whether the aircraft is airborne, and its rates."""

import numpy as np

from rotorlife.transforms.recognition.faults import surely_flying
from rotorlife.transforms.recognition.grid import Grid
from rotorlife.transforms.recognition.signals import (
    NO,
    STEP_S,
    UNKNOWN,
    YES,
    Numbers,
    Truth,
    covering,
    long_stretches,
    mean,
    rate,
    reaching,
    stretches,
    truth,
)

# The recorded channels from which each derived one can come. `Recognition.unseen` names them.
SOURCES = {
    "airborne": ("on_ground", "height_ft"),
    "vertical_speed_fpm": ("vertical_speed_fpm", "altitude_ft", "height_ft"),
    "turn_rate_dps": ("heading_deg", "yaw_rate_dps"),
}
_OUT_OF_RANGE_FT = 1000.0
_RESTING_FT, _RESTING_S = 2.0, 45.0


def airborne(
    grid: Grid, liftoff_height_ft: float, least_airborne_s: float, least_ground_s: float
) -> Truth | None:
    """Whether the aircraft is in the air, by the wheel switch or else by height, without bounces."""
    state = None
    if (switch := grid.values.get("on_ground")) is not None:
        state = truth(switch < 0.5, switch >= 0.5)
    if "height_ft" in grid.values and (state is None or (state == UNKNOWN).any()):
        by_height = _airborne_by_height(grid.values["height_ft"], liftoff_height_ft)
        state = by_height if state is None else np.where(state == UNKNOWN, by_height, state)
    if state is None:
        return None
    surely = surely_flying(grid)
    # In a true ground contact the aircraft is slow and low at some time. Any other is a fault.
    contact = truth(state == NO, state != NO)
    false_contact = (state == NO) & (reaching(contact, truth(~surely, surely)) == NO)
    stuck = long_stretches((state == NO) & surely, 30)
    grid.set_aside["ground contacts at speed or height"] = len(stretches(false_contact | stuck)[0])
    state[false_contact | stuck | (surely & (state == UNKNOWN))] = YES
    bounces = _debounce(state, YES, least_airborne_s) + _debounce(state, NO, least_ground_s)
    grid.set_aside["bounces between ground and air"] = bounces
    return state


def _airborne_by_height(height_ft: Numbers, liftoff_height_ft: float) -> Truth:
    """A flight is a stretch that passes the lift-off height.

    It begins where the height leaves its reading on the ground, and ends where it returns to it.
    """
    clear = truth(height_ft > liftoff_height_ft, height_ft <= liftoff_height_ft)
    # A radio altimeter gives no reading above its range.
    starts, ends = stretches(np.isnan(height_ft))
    sides_ft = np.minimum(height_ft[np.maximum(starts - 1, 0)], height_ft.take(ends, mode="clip"))
    high = sides_ft > _OUT_OF_RANGE_FT
    aloft = covering(starts[high], ends[high], len(height_ft))
    clear[aloft] = YES
    low_ft = height_ft[clear == NO]
    if len(low_ft) < 2:
        return clear
    ground_ft = np.partition(low_ft, len(low_ft) // 4)[len(low_ft) // 4]
    edge_ft = min(ground_ft + 4 * float(np.median(np.abs(np.diff(low_ft)))), liftoff_height_ft)
    off = truth(height_ft > edge_ft, height_ft <= edge_ft)
    off[aloft] = YES
    # A long stay just above that reading is a landing at a site that reads a little higher.
    off[long_stretches((off == YES) & (height_ft < ground_ft + _RESTING_FT), _RESTING_S)] = NO
    return reaching(off, clear)


def _debounce(state: Truth, value: int, least_s: float) -> int:
    """Give each short stretch of this state the opposite state beside it, and count them."""
    starts, ends = stretches(state == value)
    other = YES - value
    touches = (state[np.maximum(starts - 1, 0)] == other) | (
        state[np.minimum(ends, len(state) - 1)] == other
    )
    short = touches & ((ends - starts) * STEP_S < least_s)
    if value == NO:  # a recording may begin just before lift-off, or end just after touchdown
        short &= (starts > 0) & (ends < len(state))
    state[covering(starts[short], ends[short], len(state))] = other
    return int(short.sum())


def derive(grid: Grid) -> None:
    """Add vertical speed where it is not recorded, the turn rate and the drift angle."""
    values = grid.values
    for source in ("altitude_ft", "height_ft"):
        if source in values and _has_gaps(values.get("vertical_speed_fpm")):
            _fill(values, "vertical_speed_fpm", 60 * rate(mean(values[source], 1), 3))
    if "heading_deg" in values:
        values["turn_rate_dps"] = rate(values["heading_deg"], 1)
    if "yaw_rate_dps" in values and _has_gaps(values.get("turn_rate_dps")):
        turn_rate = values["yaw_rate_dps"]
        if "roll_deg" in values:  # in a level turn the body's yaw rate is turn rate x cos(bank)
            turn_rate = turn_rate / np.fmax(np.cos(np.radians(values["roll_deg"])), 0.25)
            turn_rate = np.where(np.isnan(values["roll_deg"]), values["yaw_rate_dps"], turn_rate)
        _fill(values, "turn_rate_dps", turn_rate)
    if "heading_deg" in values and "track_deg" in values:
        drift = values["track_deg"] - values["heading_deg"]
        values["drift_deg"] = drift - 360 * np.rint(drift / 360)
    for name in ("heading_deg", "track_deg"):
        if name in values:
            values[name] = values[name] - 360 * np.floor(values[name] / 360)


def _has_gaps(values: Numbers | None) -> bool:
    return values is None or bool(np.isnan(values).any())


def _fill(values: dict[str, Numbers], name: str, derived: Numbers) -> None:
    known = values.get(name)
    values[name] = derived if known is None else np.where(np.isnan(known), derived, known)
