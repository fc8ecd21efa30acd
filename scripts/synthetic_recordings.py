"""Synthetic recordings whose true regimes are known.

A script moves the channels along ramps and names each maneuver that it flies. Heading, height and
a turn's load factor follow by kinematics. There is no flight dynamics, and nothing was measured.
The regime numbers are those of the default platform's hums_regimes.csv.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats

VH_KT = 145.0
_TICK_S = 0.1
_BY_SPEED = -1  # level flight, named afterwards by its fraction of VH
_CRUISE = {"climb": 0.0, "roll": 0.0, "torque": 60.0, "slip": 0.0}
_CONTROLS = ("pedal", "longitudinal", "lateral", "collective")
_NOISE = {  # standard deviations
    "airspeed_kt": 1.5,
    "ground_speed_kt": 0.5,
    "height_ft": 0.4,
    "vertical_speed_fpm": 60.0,
    "roll_deg": 0.7,
    "pitch_deg": 0.5,
    "heading_deg": 0.3,
    "track_deg": 1.0,
    "load_factor_g": 0.03,
    "lateral_g": 0.015,
    "rotor_speed_percent": 0.2,
    "torque_percent": 1.0,
} | {f"{control}_percent": 0.7 for control in _CONTROLS}


class _Script:
    """The corners of each quantity's path, and the regime flown from each time on."""

    def __init__(self, random: np.random.Generator) -> None:
        self.between = random.uniform
        still = ("speed", "climb", "roll", "yaw", "drift", "slip", "rotor", "torque", "pull")
        self.paths = {name: [(0.0, 0.0)] for name in (*still, *_CONTROLS)}
        self.starts_s: list[float] = []
        self.regimes: list[int] = []
        self.now_s = self.height_ft = 0.0

    def value(self, name: str) -> float:
        return self.paths[name][-1][1]

    def fly(self, regime: int, seconds: float, ramp_s: float | None = None, **to: float) -> None:
        """Fly a regime, moving to the given values over `ramp_s`, or over all of it."""
        ramp_s = seconds if ramp_s is None else ramp_s
        before = self.value("climb")
        after = to.get("climb", before)
        self.height_ft += (after * seconds - (after - before) * ramp_s / 2) / 60
        for name, target in to.items():
            self.paths[name] += [(self.now_s, self.value(name)), (self.now_s + ramp_s, target)]
        self.starts_s.append(self.now_s)
        self.regimes.append(regime)
        self.now_s += seconds

    def hold(self, regime: int, low_s: float, high_s: float, ramp_s: float, **to: float) -> None:
        """Go to the values, stay for a while, and come back."""
        back = {name: self.value(name) for name in to}
        self.fly(regime, self.between(low_s, high_s), ramp_s, **to)
        self.fly(regime, ramp_s, None, **back)

    def change_height(self, regime: int, height_ft: float, fpm: float) -> None:
        seconds = abs(height_ft - self.height_ft) / fpm * 60
        self.hold(regime, seconds, seconds, 2, climb=fpm if height_ft > self.height_ft else -fpm)

    def cruise(self, of_vh: float) -> None:
        ramp_s = abs(of_vh * VH_KT - self.value("speed")) / 2.5 + 1
        self.fly(_BY_SPEED, ramp_s + self.between(8, 16), ramp_s, speed=of_vh * VH_KT)

    def reverse(self, regime: int, control: str, around: int) -> None:
        size = self.between(18, 30) * (1 if self.between() < 0.5 else -1)
        self.fly(regime, 0.75, None, **{control: size})
        self.fly(regime, 0.75, None, **{control: 0.0})
        self.fly(around, self.between(5, 8))

    def turn(self, regime: int, bank_deg: float, around: int) -> None:
        entry, recovery = (91, 93) if bank_deg > 0 else (92, 94)
        if around == 40:
            entry = recovery = regime
        roll_s = 1.5 + abs(bank_deg) / 40
        self.fly(entry, roll_s, roll=bank_deg)
        self.fly(regime, self.between(8, 20))
        self.fly(recovery, roll_s, roll=0)
        self.fly(around, self.between(6, 10))


def _near_the_ground(s: _Script) -> None:
    s.fly(1, s.between(20, 40))
    s.fly(2, 50, 20, rotor=100, torque=20)
    for regime, side in ((3, -1), (4, 1)):
        s.hold(regime, 4, 8, 1, yaw=side * s.between(8, 14))
        s.hold(2, 10, 20, 3, speed=6)
    s.fly(5, 4, 2, climb=200, torque=70)
    s.fly(5, 2, climb=0)
    s.fly(7, s.between(10, 20))
    for regime, side in ((13, -1), (14, 1)):
        s.hold(regime, 8, 14, 1, yaw=side * s.between(10, 25))
        s.fly(7, s.between(6, 12))
    for regime, drift_deg in ((10, 90), (11, -90), (12, 180), (9, 0)):
        s.fly(7, 2, drift=drift_deg)
        s.hold(regime, 12, 25, 2, speed=s.between(12, 18))
        s.fly(7, s.between(6, 12))
    for regime, control in zip((15, 16, 17), _CONTROLS, strict=False):
        s.reverse(regime, control, 7)
    s.change_height(7, 50, 300)
    s.change_height(8, 150, 300)
    s.fly(8, s.between(10, 20))
    s.fly(8, 3, speed=8)
    s.fly(9, 5, speed=20, torque=60)


def _climb_or_descent(s: _Script, regime: int, of_vh: float, fpm: float, torque: float) -> None:
    """Fly a climb or descent, with each reversal, sideslip and turn that has a regime in it."""
    s.cruise(of_vh)
    s.fly(regime, s.between(12, 20), 3, climb=fpm * s.between(0.9, 1.1), torque=torque)
    reversals = {40: (43, 44, 45, 46), 47: (48, 49, 50), 51: (52, 53, 54)}.get(regime, ())
    for reversal, control in zip(reversals, _CONTROLS, strict=False):
        s.reverse(reversal, control, regime)
    for slip, side in zip({32: (34, 35), 40: (41, 42)}.get(regime, ()), (1, -1), strict=False):
        s.hold(slip, 6, 12, 1.5, slip=side * s.between(0.1, 0.2))
        s.fly(regime, 6)
    turns = {
        32: ((36, 37, 14, 32), (86, 87, 53, 60)),
        40: ((71, 72, 15, 30),),
        47: ((63, 67, 13, 33), (64, 68, 37, 48), (65, 69, 52, 63), (66, 70, 67, 71)),
    }
    for left, right, low_deg, high_deg in turns.get(regime, ()):
        s.turn(left, -s.between(low_deg, high_deg), regime)
        s.turn(right, s.between(low_deg, high_deg), regime)
    s.fly(regime, 3, None, **_CRUISE)


def _level_turn(s: _Script, regime: int, bank_deg: float) -> None:
    s.cruise(s.between(0.6, 0.9))
    s.turn(regime, bank_deg, _BY_SPEED)


def _pull(s: _Script, regime: int, peak_g: float, bank_deg: float, of_vh: float) -> None:
    s.cruise(of_vh)
    pull = peak_g * float(np.cos(np.radians(bank_deg))) - 1
    s.hold(regime, 2, 4, 1.2, pull=pull, roll=bank_deg)


def _level_maneuvers(s: _Script) -> None:
    s.cruise(s.between(0.6, 0.8))
    for regime, control in zip((26, 28, 27), _CONTROLS, strict=False):
        s.reverse(regime, control, _BY_SPEED)
    for regime, side in ((29, 1), (30, -1)):
        s.hold(regime, 6, 12, 1.5, slip=side * s.between(0.1, 0.2))
        s.fly(_BY_SPEED, 6)
    s.hold(85, 1.5, 2.5, 0.4, yaw=s.between(20, 30))


def _air_work(s: _Script) -> list[Callable[[], None]]:
    work: list[Callable[[], None]] = [partial(_level_maneuvers, s)]
    work += [partial(s.cruise, tenth / 10 + s.between(0.02, 0.08)) for tenth in range(2, 11)]
    for steady in (
        *((31, 0.5, 1200, 80), (32, 0.7, 700, 75), (33, 0.65, 1600, 97), (40, 0.5, -1800, 3)),
        *((47, 0.65, -700, 35), (51, 0.95, -1800, 55), (89, 1.25, -2200, 60)),
    ):
        work.append(partial(_climb_or_descent, s, *steady))
    for step, (low, high) in enumerate(((13, 33), (37, 48), (52, 63), (67, 71))):
        work.append(partial(_level_turn, s, 55 + step, -s.between(low, high)))
        work.append(partial(_level_turn, s, 59 + step, s.between(low, high)))
    for step, (low_g, high_g) in enumerate(((1.5, 1.75), (1.9, 2.9), (3.1, 3.6))):
        for regime, bank_deg in ((73, 0), (76, -22), (79, 22)):
            work.append(partial(_pull, s, regime + step, s.between(low_g, high_g), bank_deg, 0.85))
    for regime, low_g, high_g in ((82, 0.4, 0.7), (83, 0.05, 0.25), (84, -0.4, -0.1)):
        work.append(partial(_pull, s, regime, s.between(low_g, high_g), 0, 0.75))
    return [*work, partial(_pull, s, 90, s.between(1.5, 2), 0, 1.25)]


def _approach(s: _Script, regime: int, knots_per_s: float) -> None:
    s.cruise((20 + 8 * knots_per_s) / VH_KT)
    s.fly(regime, 8, speed=20)
    s.fly(9, 12 / knots_per_s, speed=8)
    s.fly(8, 12, 4, speed=0)


def _scripted(random: np.random.Generator) -> _Script:
    s = _Script(random)
    _near_the_ground(s)
    work = _air_work(s)
    for index in random.permutation(len(work)):
        if s.height_ft < 5500:
            s.cruise(0.5)
            s.change_height(31, 7000, 1500)
        work[index]()
        s.fly(_BY_SPEED, s.between(6, 12))
    s.cruise(0.6)
    s.change_height(47, 120, 1000)
    _approach(s, 39, s.between(5, 6))
    s.fly(9, 8, speed=20)
    _approach(s, 38, s.between(1.5, 3))
    s.change_height(8, 50, 300)
    s.change_height(7, 0, 150)
    s.fly(6, 3, torque=20)
    s.fly(2, 30)
    s.fly(2, 20, rotor=0, torque=0)
    s.fly(1, 20)
    return s


def _true_sequence(s: _Script, time_s: Floats, of_vh: Floats) -> pl.DataFrame:
    regimes = np.array(s.regimes)[np.searchsorted(s.starts_s, time_s[:-1], "right") - 1]
    bands = np.array([*range(18, 26), 88])[np.searchsorted(np.arange(3, 11) / 10, of_vh[:-1])]
    regimes = np.where(regimes == _BY_SPEED, bands, regimes).astype(np.int32)
    firsts = np.flatnonzero(np.diff(regimes, prepend=0))
    start_s = time_s[firsts]
    duration_s = np.diff(start_s, append=time_s[-1])
    return pl.DataFrame({"regime": regimes[firsts], "duration_s": duration_s, "start_s": start_s})


def _true_channels(s: _Script, time_s: Floats) -> dict[str, Floats]:
    path = {name: np.interp(time_s, *np.array(corners).T) for name, corners in s.paths.items()}
    speed, roll = path["speed"], np.radians(path["roll"])
    # A coordinated turn: rate = g tan(bank) / speed, which is 1092 tan(bank) / knots in deg/s.
    turn_rate = path["yaw"] + 1092 * np.tan(roll) / np.maximum(speed, 20)
    heading = s.between(0, 360) + turn_rate.cumsum() * _TICK_S
    liftoff_s, touchdown_s = (s.starts_s[s.regimes.index(regime)] for regime in (5, 6))
    airborne = (time_s >= liftoff_s) & (time_s < touchdown_s)
    ahead = speed * np.cos(np.radians(path["drift"]))
    return {
        "airspeed_kt": np.where(ahead > 25, ahead, 0),
        "ground_speed_kt": speed,
        "height_ft": np.maximum(path["climb"].cumsum() * _TICK_S / 60, 0) * airborne,
        "vertical_speed_fpm": path["climb"],
        "roll_deg": path["roll"],
        "pitch_deg": 4 - speed / 20 + 8 * path["pull"],
        "heading_deg": heading,
        "track_deg": heading + path["drift"],
        "load_factor_g": (1 + path["pull"]) / np.cos(roll),
        "lateral_g": path["slip"],
        "rotor_speed_percent": path["rotor"],
        "torque_percent": path["torque"],
        "on_ground": 1.0 - airborne,
        **{f"{control}_percent": 50 + path[control] for control in _CONTROLS},
        "gross_weight_lb": s.between(16_000, 19_000) - 0.25 * time_s,
    }


def synthetic_recording(
    seed: int, rate_hz: float = 10.0, *, noise: float = 1.0
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A synthetic recording, and its true sequence (`regime`, `duration_s`, `start_s`).

    It flies every regime of the default platform, in about 70 minutes. `noise` scales the
    sensors' noise. A seed gives the same flight at any rate.
    """
    random = np.random.default_rng(seed)
    script = _scripted(random)
    span_s = int(script.now_s)
    ticks_s = np.arange(round(span_s / _TICK_S) + 1, dtype=np.float64) * _TICK_S
    true = _true_channels(script, ticks_s)
    time_s = np.arange(int(span_s * rate_hz) + 1) / rate_hz
    columns = {"time_s": time_s}
    for name, values in true.items():
        sampled = np.interp(time_s, ticks_s, values)
        if name in _NOISE:
            sampled += random.normal(0, noise * _NOISE[name], len(time_s))
        if name in ("heading_deg", "track_deg"):
            sampled %= 360
        columns[name] = sampled.round(3 if name.endswith("_g") else int(name in _NOISE))
    return pl.DataFrame(columns), _true_sequence(script, ticks_s, true["ground_speed_kt"] / VH_KT)
