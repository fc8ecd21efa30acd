"""Faulty sensors: the channels that are dead, frozen or implausible, and so are left out."""

import numpy as np

from rotorlife.transforms.recognition.grid import Grid
from rotorlife.transforms.recognition.signals import (
    STEP_S,
    YES,
    Mask,
    Numbers,
    Truth,
    long_stretches,
    rate,
)

_SURELY_FLYING_KT = 70.0
_SURELY_FLYING_FT = 100.0
_HOVER_KT = 20.0
_G_KT_DPS = 1092.0  # in a coordinated turn, tan(bank) = speed x turn rate / this
_LEAST_FLIGHT_TO_JUDGE_S = 120.0
_FROZEN_S = 600.0
_SLOWEST_FOR_PULLOUTS_S = 1.1
_NEVER_STILL_IN_FLIGHT = ("airspeed_kt", "roll_deg", "load_factor_g")
# A channel that is in this range for under a tenth of the flight has a wrong unit, offset or sign.
_USUAL_IN_FLIGHT = {
    "load_factor_g": (0.8, 1.25),
    "lateral_g": (-0.08, 0.08),
    "rotor_speed_percent": (70, 130),
    "torque_percent": (10, 200),
}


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
        surely = surely_flying(grid)
        if _seconds(surely & (values["on_ground"] > 0.5)) > max(30, 0.9 * _seconds(surely)):
            _leave_out(grid, "on_ground", "reads ground in flight: check its sign")


def surely_flying(grid: Grid) -> Mask:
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
    """The channels that may truly be constant, to judge by the other channels."""
    names = {"rotor_speed_percent"} if _above(grid, "rotor_speed_percent", 80).any() else set()
    if _is_steady_cruise(grid):
        names |= {"airspeed_kt", "ground_speed_kt", "altitude_ft", "vertical_speed_fpm"}
    elif "height_ft" in grid.values and not _above(grid, "height_ft", _SURELY_FLYING_FT).any():
        speeds = {"airspeed_kt", "ground_speed_kt"}
        if not any(_above(grid, name, _HOVER_KT).any() for name in speeds):
            names |= speeds
    return names


def leave_out_dead_channels(grid: Grid, state: Truth | None) -> None:
    """Leave out a channel that is constant, mostly out or implausible; blank a frozen one."""
    flying = _above(grid, "airspeed_kt", _SURELY_FLYING_KT) if state is None else state == YES
    flying_s = _seconds(flying)
    if flying_s < _LEAST_FLIGHT_TO_JUDGE_S:
        return
    rightly_constant = _rightly_constant(grid)
    frozen = _frozen(grid, flying, grid.constant - rightly_constant)
    # Where several channels freeze at once, no one sensor is to blame, so that time does not count
    # against any of them.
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
            # Airspeed is not excused if it also freezes by itself: kept, it would leave the
            # maneuvers in that time undecided.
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
    """Where each channel that always moves in flight has kept one value for a long time."""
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
        # An airspeed is not frozen where the ground speed is as steady and the others move.
        steady = long_stretches(_still(grid.values["ground_speed_kt"]), _FROZEN_S)
        frozen["airspeed_kt"] &= ~steady | np.any(others, axis=0)
    return frozen


def _still(values: Numbers) -> Mask:
    return np.append(False, np.abs(np.diff(values)) < 1e-9)


def _misses_the_turns(grid: Grid) -> bool:
    """Whether roll stays under 2, as radians do, while heading and speed show a bank of 15 deg."""
    values = grid.values
    speed_kt = values.get("airspeed_kt", values.get("ground_speed_kt"))
    if speed_kt is None or "heading_deg" not in values or (np.abs(values["roll_deg"]) > 2).any():
        return False
    tan_bank = np.abs(rate(values["heading_deg"], 2)) * speed_kt / _G_KT_DPS
    return bool(long_stretches((speed_kt > 50) & (tan_bank > np.tan(np.radians(15))), 5).any())


def _is_unusual(values: Numbers, low: float, high: float) -> bool:
    return bool(np.count_nonzero((values > low) & (values < high)) < len(values) / 10)


def _leave_out(grid: Grid, name: str, reason: str) -> None:
    del grid.values[name]
    grid.left_out[name] = reason


def _above(grid: Grid, name: str, limit: float) -> Mask:
    return grid.values[name] > limit if name in grid.values else np.zeros(grid.cells, bool)


def _below(grid: Grid, name: str, limit: float) -> Mask:
    return grid.values[name] < limit if name in grid.values else np.zeros(grid.cells, bool)


def _seconds(mask: Mask) -> float:
    return int(np.count_nonzero(mask)) * STEP_S
