"""Which channels can be trusted, and what follows from them."""

import numpy as np

from rotorlife.transforms.recognition.grid import Grid
from rotorlife.transforms.recognition.signals import (
    NO,
    STEP_S,
    UNKNOWN,
    YES,
    Mask,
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

# What would supply a channel that is derived, in the words of `Recognition.unseen`.
SOURCES = {
    "airborne": ("on_ground", "height_ft"),
    "vertical_speed_fpm": ("vertical_speed_fpm", "altitude_ft", "height_ft"),
    "turn_rate_dps": ("heading_deg", "yaw_rate_dps"),
}
_SURELY_FLYING_KT = 70.0
_SURELY_FLYING_FT = 100.0
_HOVER_KT = 20.0
_G_KT_DPS = 1092.0  # in a coordinated turn, tan(bank) = speed x turn rate / this
_LEAST_FLIGHT_TO_JUDGE_S = 120.0
_FROZEN_S = 600.0
_SLOWEST_FOR_PULLOUTS_S = 1.1
_NEVER_STILL_IN_FLIGHT = ("airspeed_kt", "roll_deg", "load_factor_g")
# Under a tenth of the flight in this range means a wrong unit, offset or sign.
_USUAL_IN_FLIGHT = {
    "load_factor_g": (0.8, 1.25),
    "lateral_g": (-0.08, 0.08),
    "rotor_speed_percent": (70, 130),
    "torque_percent": (10, 200),
}
_OUT_OF_RANGE_FT = 1000.0
_RESTING_FT, _RESTING_S = 2.0, 45.0


def leave_out_dead_height_and_switch(grid: Grid) -> None:
    """A constant height, or a wheel switch, is dead if the other channels contradict it."""
    values = grid.values
    if "height_ft" in grid.constant and not _is_steady_cruise(grid):
        flown = _above(grid, "airspeed_kt", _SURELY_FLYING_KT)
        if "on_ground" in values and "on_ground" not in grid.constant:
            flown |= values["on_ground"] < 0.5
        if _seconds(flown) >= _LEAST_FLIGHT_TO_JUDGE_S:
            _leave_out(grid, "height_ft", "constant")
    if "on_ground" in grid.constant:
        if (values["on_ground"] > 0.5).any():
            against = _above(grid, "airspeed_kt", _SURELY_FLYING_KT) | _above(grid, "height_ft", 20)
        else:
            against = _below(grid, "height_ft", 1) | _below(grid, "rotor_speed_percent", 50)
        if _seconds(against) >= 10:
            _leave_out(grid, "on_ground", "constant")
    elif "on_ground" in values:
        surely = _surely_flying(grid)
        if _seconds(surely & (values["on_ground"] > 0.5)) > max(30, 0.9 * _seconds(surely)):
            _leave_out(grid, "on_ground", "reads ground in flight: check its sign")


def _surely_flying(grid: Grid) -> Mask:
    fast = _above(grid, "airspeed_kt", _SURELY_FLYING_KT)
    return fast | _above(grid, "height_ft", _SURELY_FLYING_FT)


def _is_steady_cruise(grid: Grid) -> bool:
    """Two separate sensors agree on one speed and one height, and the wheels never touch."""
    return bool(
        {"airspeed_kt", "height_ft"} <= grid.constant
        and _above(grid, "airspeed_kt", _SURELY_FLYING_KT).any()
        and _above(grid, "height_ft", _SURELY_FLYING_FT).any()
        and not _above(grid, "on_ground", 0.5).any()
    )


def _rightly_constant(grid: Grid) -> set[str]:
    """The channels that the others give reason to be constant."""
    names = {"rotor_speed_percent"} if _above(grid, "rotor_speed_percent", 80).any() else set()
    if _is_steady_cruise(grid):
        names |= {"airspeed_kt", "ground_speed_kt", "altitude_ft", "vertical_speed_fpm"}
    elif "height_ft" in grid.values and not _above(grid, "height_ft", _SURELY_FLYING_FT).any():
        speeds = {"airspeed_kt", "ground_speed_kt"}
        if not any(_above(grid, name, _HOVER_KT).any() for name in speeds):
            names |= speeds
    return names


def airborne(
    grid: Grid, liftoff_height_ft: float, least_airborne_s: float, least_ground_s: float
) -> Truth | None:
    """By the wheel switch, or else by height, without bounces."""
    state = None
    if (switch := grid.values.get("on_ground")) is not None:
        state = truth(switch < 0.5, switch >= 0.5)
    if "height_ft" in grid.values and (state is None or (state == UNKNOWN).any()):
        by_height = _airborne_by_height(grid.values["height_ft"], liftoff_height_ft)
        state = by_height if state is None else np.where(state == UNKNOWN, by_height, state)
    if state is None:
        return None
    surely = _surely_flying(grid)
    # A true ground contact is slow and low at some time; one that never is, is a sensor's fault.
    contact = truth(state == NO, state != NO)
    false_contact = (state == NO) & (reaching(contact, truth(~surely, surely)) == NO)
    stuck = long_stretches((state == NO) & surely, 30)
    grid.set_aside["ground contacts at speed or height"] = len(stretches(false_contact | stuck)[0])
    state[false_contact | stuck | (surely & (state == UNKNOWN))] = YES
    bounces = _debounce(state, YES, least_airborne_s) + _debounce(state, NO, least_ground_s)
    grid.set_aside["bounces between ground and air"] = bounces
    return state


def _airborne_by_height(height_ft: Numbers, liftoff_height_ft: float) -> Truth:
    """A flight passes the lift-off height, and runs from and to the reading on the ground."""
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
    # Another landing site may read a little higher.
    off[long_stretches((off == YES) & (height_ft < ground_ft + _RESTING_FT), _RESTING_S)] = NO
    return reaching(off, clear)


def _debounce(state: Truth, value: int, least_s: float) -> int:
    """Flip each short stretch of this value that touches the other, and count them."""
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


def leave_out_dead_channels(grid: Grid, state: Truth | None) -> None:
    """Leave out a channel that is constant, mostly out or implausible; blank a frozen one."""
    flying = _above(grid, "airspeed_kt", _SURELY_FLYING_KT) if state is None else state == YES
    flying_s = _seconds(flying)
    if flying_s < _LEAST_FLIGHT_TO_JUDGE_S:
        return
    rightly_constant = _rightly_constant(grid)
    frozen = _frozen(grid, flying, grid.constant - rightly_constant)
    # Where several stand still at once, no one sensor is to blame, and the rest of each is good.
    together = sum(frozen.values(), np.zeros(grid.cells, int)) > 1
    for name, values in list(grid.values.items()):
        if name in ("on_ground", "height_ft", "gross_weight_lb"):
            continue
        if name in grid.constant and name not in rightly_constant:
            _leave_out(grid, name, "constant")
            continue
        if name == "load_factor_g" and grid.interval_s[name] > _SLOWEST_FOR_PULLOUTS_S:
            _leave_out(grid, name, "recorded under 1 Hz")
            continue
        judged = flying
        if name in frozen:
            grid.set_aside[f"seconds of frozen {name}"] = round(_seconds(frozen[name]))
            values[frozen[name]] = np.nan
            # An airspeed that is also frozen alone would leave the maneuvers there undecided.
            if name != "airspeed_kt" or together[frozen[name]].all():
                judged = flying & ~together
        out = np.isnan(values) & flying
        if _seconds(out & judged) > flying_s / 2:
            _leave_out(grid, name, "out for most of the flight")
        elif name in _USUAL_IN_FLIGHT and _is_unusual(values[judged], *_USUAL_IN_FLIGHT[name]):
            _leave_out(grid, name, "implausible in flight")
        elif name == "roll_deg" and _misses_the_turns(grid):
            _leave_out(grid, name, "too small for the turns: check its unit")
        else:
            grid.set_aside[f"seconds of flight with no {name}"] = round(_seconds(out))


def _frozen(grid: Grid, flying: Mask, dead: set[str]) -> dict[str, Mask]:
    """Where each channel that is never still in flight has long been so."""
    frozen = {}
    for name in _NEVER_STILL_IN_FLIGHT:
        if name in grid.values and name not in dead:
            same = flying & _still(grid.values[name])
            if name in grid.constant:  # a pitot tube may read 0 through a long hover
                same &= grid.values[name] > _HOVER_KT
            if _seconds(same) >= _FROZEN_S and (long := long_stretches(same, _FROZEN_S)).any():
                frozen[name] = long
    others = [frozen[name] for name in frozen if name != "airspeed_kt"]
    if "airspeed_kt" in frozen and others and "ground_speed_kt" in grid.values:
        # While the other channels move, a ground speed as steady bears the airspeed out.
        steady = long_stretches(_still(grid.values["ground_speed_kt"]), _FROZEN_S)
        frozen["airspeed_kt"] &= ~steady | np.any(others, axis=0)
    return frozen


def _still(values: Numbers) -> Mask:
    return np.append(False, np.abs(np.diff(values)) < 1e-9)


def _misses_the_turns(grid: Grid) -> bool:
    """Roll in radians never passes 2, even where heading and speed show 15 degrees of bank."""
    values = grid.values
    speed_kt = values.get("airspeed_kt", values.get("ground_speed_kt"))
    if speed_kt is None or "heading_deg" not in values or (np.abs(values["roll_deg"]) > 2).any():
        return False
    tan_bank = np.abs(rate(values["heading_deg"], 2)) * speed_kt / _G_KT_DPS
    return bool(long_stretches((speed_kt > 50) & (tan_bank > np.tan(np.radians(15))), 5).any())


def _is_unusual(values: Numbers, low: float, high: float) -> bool:
    return bool(np.count_nonzero((values > low) & (values < high)) < len(values) / 10)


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


def _leave_out(grid: Grid, name: str, reason: str) -> None:
    del grid.values[name]
    grid.left_out[name] = reason


def _above(grid: Grid, name: str, limit: float) -> Mask:
    return grid.values[name] > limit if name in grid.values else np.zeros(grid.cells, bool)


def _below(grid: Grid, name: str, limit: float) -> Mask:
    return grid.values[name] < limit if name in grid.values else np.zeros(grid.cells, bool)


def _seconds(mask: Mask) -> float:
    return int(np.count_nonzero(mask)) * STEP_S
