"""The user's constraints on lives, as each part's shortest and longest life."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.risk import Risk
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import CheckName
from rotorlife.reliability.optimize.lives.search import longest_where, rounded_down
from rotorlife.reliability.optimize.savings import severe_usage
from rotorlife.tables.errors import InputError, Problem, refuse

NO_CAP = "none"
SHORTEST_HOURS = 1.0  # the search needs an end; a baseline life or cap below it takes its place


@dataclass(frozen=True)
class LifeLimits:
    """Constraints on optimized lives. The fields are the keys of `[optimize]` in fleet.toml."""

    cap: str | None = None
    max_life_hours: float | None = None
    pin: Mapping[str, float] = field(default_factory=dict)
    no_shortening: bool = False
    min_mode_reliability: float | None = None
    step_hours: float | None = None
    waive: Sequence[str] = ()  # the checks of the verdict that the lives need not pass

    def __post_init__(self) -> None:
        ranges = [
            ("max_life_hours", self.max_life_hours, math.inf, "hours above 0"),
            ("step_hours", self.step_hours, math.inf, "hours above 0"),
            ("min_mode_reliability", self.min_mode_reliability, 1, "a number between 0 and 1"),
        ]
        problems = [
            Problem(f"found {value}; expected {expected}", name)
            for name, value, top, expected in ranges
            if value is not None and not 0 < value < top
        ]
        problems += [
            Problem(f"found {hours} for {name}; expected hours above 0, or inf", "pin")
            for name, hours in self.pin.items()
            if not hours > 0
        ]
        if isinstance(self.waive, str) or not set(self.waive) <= set(get_args(CheckName)):
            known = ", ".join(get_args(CheckName))
            problems.append(
                Problem(f"found {self.waive!r}; expected a list of any of {known}", "waive")
            )
        refuse(problems)


@dataclass(frozen=True)
class LifeRanges:
    """Each part's range, and the constraint that sets each end."""

    shortest_hours: Floats
    longest_hours: Floats
    shortest_by: list[str]
    longest_by: list[str]
    cap: str
    warnings: list[str]


def life_ranges(
    study: Study, parts: Parts, baseline: str, limits: LifeLimits, risk: Callable[[Floats], Risk]
) -> LifeRanges:
    """Raises an InputError that names the constraints at odds, if a part has no life left."""
    own = study.life_hours[study.index(baseline)]
    base = parts.least(own)
    cap, warnings = (limits.cap, []) if limits.cap else severe_usage(study, "the cap on lives")
    tops = {"cap": parts.least(np.maximum(own, _cap_hours(study, cap)))}
    if limits.max_life_hours:
        tops["max_life_hours"] = np.full(len(base), float(limits.max_life_hours))
    pins = _pins(parts, limits.pin)
    capped = np.min(list(tops.values()), axis=0)
    warnings += [
        f"The pin on {parts.label(part)}, {hours:,.6g} h, is above its cap, {capped[part]:,.6g} h."
        for part, hours in pins.items()
        if hours > capped[part] * (1 + TIE)
    ]
    least = np.minimum(np.minimum(base, capped), SHORTEST_HOURS)
    if floor := limits.min_mode_reliability:
        tops["min_mode_reliability"] = _longest_at_floor(parts, risk, floor, least)

    ends, problems = [], []
    for part in range(len(base)):
        above = {name: float(hours[part]) for name, hours in tops.items()}
        low, low_by = float(least[part]), "shortest life"
        if part in pins:
            low, low_by = pins[part], "pin"
            above = {"pin": low} | {k: v for k, v in above.items() if k == "min_mode_reliability"}
        elif limits.no_shortening:
            low, low_by = float(base[part]), "no_shortening"
        elif limits.step_hours:
            low, low_by = float(limits.step_hours), "step_hours"
        high_by = min(above, key=above.__getitem__)
        high = above[high_by]
        if high < low * (1 - 10 * TIE):
            allows = f"at most {high:,.6g} h" if high else "no life at all"
            message = (
                f"the constraints on {parts.label(part)} cannot both be met: {low_by} asks for "
                f"{low:,.6g} h, and {high_by} allows {allows}"
            )
            problems.append(Problem(message))
        if parts.cost[part] == 0 and part not in pins and base[part] <= high:
            high, high_by = float(base[part]), "zero cost"
        high = max(low, float(rounded_down(np.array(high), limits.step_hours)))
        if parts.cost[part] == 0 and part not in pins:  # else it would be cut to nothing, for free
            low, low_by = high, "zero cost"
        ends.append((low, high, low_by, high_by))
    refuse(problems)
    lows, highs, lows_by, highs_by = zip(*ends, strict=True)
    return LifeRanges(np.array(lows), np.array(highs), [*lows_by], [*highs_by], cap, warnings)


def _cap_hours(study: Study, cap: str) -> Floats:
    if cap in study.names:
        return np.asarray(study.life_hours[study.index(cap)])
    if cap == NO_CAP:
        return np.full(len(study.modes.names), np.inf)
    message = f"found cap = {cap}; expected one of {', '.join(study.names)} or {NO_CAP}"
    raise InputError(Problem(message))


def _pins(parts: Parts, pin: Mapping[str, float]) -> dict[int, float]:
    pins: dict[int, float] = {}
    problems = []
    for name, hours in pin.items():
        named = {index for index, part in enumerate(parts.names) if part == name}
        if name in parts.modes:
            named.add(int(parts.of_mode[parts.modes.index(name)]))
        if not named:
            problems.append(f"found a pin on {name}; expected a failure mode or a part")
        elif len(named) > 1:
            problems.append(
                f"found a pin on {name}, which is a part and also a failure mode of another; "
                "expected a name that means one of them"
            )
        elif pins.setdefault(part := named.pop(), float(hours)) != hours:
            problems.append(
                f"found pins of {pins[part]:,.12g} h and {hours:,.12g} h on {parts.label(part)}; "
                "expected one life for all its modes"
            )
    refuse([Problem(message) for message in problems])
    return pins


def _longest_at_floor(
    parts: Parts, risk: Callable[[Floats], Risk], floor: float, least_hours: Floats
) -> Floats:
    """The longest life at which every mode of each part is reliable enough; 0 if there is none."""

    def margin(life_hours: Floats) -> Floats:
        survival = risk(life_hours[:, parts.of_mode]).log_survival[0]
        return parts.least(survival - math.log(floor))[None]

    longest = longest_where(lambda x: margin(x) >= 0, least_hours, least_hours + np.inf)
    return np.where(margin(least_hours[None])[0] >= 0, longest, 0.0)
