"""The budgets of risk that optimized lives keep: the baseline's, by Method 3 and under each check."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.risk import Risk, method3_risk
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import Check
from rotorlife.reliability.optimize.lives.limits import LifeRanges
from rotorlife.reliability.optimize.lives.search import GAP
from rotorlife.tables.errors import InputError, Problem

SYSTEM = "system reliability"  # the name of Method 3's own budget
# A mode whose risk changes is charged this share more, so that no pass rests on round-off, or on
# a change so small that the verdict takes it for a tie.
MARGIN = 10 * TIE
_ROUND_OFF = TIE / 10  # a risk that has grown by less is the baseline's own
_FAR_BEYOND = 30.0  # the logarithm of a risk, in budgets, past which its size does not matter
_LEAST = 1e-300  # no growth of a risk is so small that it counts for nothing
_LONGER = 1.01  # how far a life is stretched to find the budget that limits it


@dataclass(frozen=True)
class LifeCurves:
    """What a retirement life brings. All take and give arrays with a row for each trial.

    The search holds for any curves whose risk does not fall with life, and whose rate does not rise.
    """

    risk: Callable[[Floats], Risk]  # a column for each mode
    replacements_per_hour: Callable[[Floats], Floats]  # a column for each part
    joint_risk: Callable[[Floats], Risk] | None = None  # where a part's modes are not independent

    def additive_risk(self, mode_life_hours: Floats) -> Risk:
        """A column for each mode, whose hazards add up to each part's and to the system's."""
        return (self.joint_risk or self.risk)(mode_life_hours)

    @classmethod
    def method3(cls, study: Study) -> Self:
        """Every part flies M until its retirement life."""
        return cls(lambda hours: method3_risk(study.z_under_mean(hours)), np.reciprocal)


class Budget:
    """The baseline's risk, -ln(reliability), which adds over modes."""

    def __init__(
        self,
        name: str,
        curves: LifeCurves,
        parts: Parts,
        base_hours: Floats,
        life_cap_hours: float = math.inf,
    ) -> None:
        """Lives are given for each part, here and below."""
        self.name, self.curves, self.parts = name, curves, parts
        self.life_cap_hours = life_cap_hours
        self.log_base = self._log_hazard(base_hours[None])
        log_total = float(np.logaddexp.reduce(self.log_base[0]))
        self.log_total = log_total if log_total > -math.inf else 0.0  # else nothing can fail

    def added_risk(self, life_hours: Floats) -> Floats:
        """What each part adds to the baseline's risk, as a share of the whole of that.

        A mode at the baseline's risk adds exactly 0, so a large risk cannot hide a small one.
        """
        log_hazard = self._log_hazard(life_hours)
        share = np.exp(np.minimum(log_hazard - self.log_total, _FAR_BEYOND))
        added = share * (1 + MARGIN) - np.exp(self.log_base - self.log_total)
        grown = log_hazard > self.log_base + _ROUND_OFF
        by_mode = np.where(grown, np.maximum(added, _LEAST), np.minimum(added, 0))
        by_part = np.zeros(life_hours.shape)
        np.add.at(by_part.T, self.parts.of_mode, by_mode.T)
        return by_part

    def _log_hazard(self, life_hours: Floats) -> Floats:
        counted = np.minimum(life_hours, self.life_cap_hours)
        return self.curves.additive_risk(counted[:, self.parts.of_mode]).log_hazard


def under_check(study: Study, check: Check) -> Study:
    """The study with the check's M in place of its own."""
    cycles = study.cycles.copy()
    cycles[study.index("M")] = check.mean_cycles[0]
    return replace(study, cycles=cycles)


def require_room(budgets: Sequence[Budget], parts: Parts, ranges: LifeRanges) -> None:
    """Raises an InputError that names the constraints, if the shortest lives break a budget."""
    shortest = [budget.added_risk(ranges.shortest_hours[None])[0] for budget in budgets]
    broken = [
        (b.name, added) for b, added in zip(budgets, shortest, strict=True) if added.sum() > 0
    ]
    if not broken:
        return
    name, added = broken[0]
    causes = [
        f"{ranges.shortest_by[part]} holds {parts.label(part)} at "
        f"{ranges.shortest_hours[part]:,.10g} h"
        for part in map(int, np.argsort(-added, kind="stable")[:5])
        if added[part] > 0
    ]
    if "no_shortening" in ranges.shortest_by:
        causes.append("no_shortening keeps the other parts from paying for it")
    # A mode's risk is cut off at _FAR_BEYOND, so a sum that large is only a lower limit.
    times = f"{1 + added.sum():,.6g}" if added.sum() < 1e12 else "over 1e+12"
    size = "just above" if times == "1" else f"{times} times"
    under = remedy = ""
    if name != SYSTEM:
        under = f" under the check {name}"
        names = " and ".join(name for name, _ in broken)
        remedy = f". Ease those constraints, or waive {names} and accept a conditional verdict"
    message = (
        f"the baseline's system reliability cannot be met{under}: {'; '.join(causes)}. With every "
        f"life as short as is allowed, the risk is {size} the baseline's{remedy}"
    )
    raise InputError(Problem(message))


def limited_by(
    budgets: Sequence[Budget], ranges: LifeRanges, life_hours: Floats, step_hours: float | None
) -> list[str]:
    """What limits each life: an end of its range, or the budget that a longer life would break.

    If it would break several, it is the one in which shortening the other parts could least make up
    for it. If it would break none, it is the one that comes nearest to breaking.
    """
    longer = np.maximum(life_hours * _LONGER, life_hours + (step_hours or 0))
    trials = np.vstack([ranges.shortest_hours, life_hours, longer])
    least, now, then = np.stack([budget.added_risk(trials) for budget in budgets], axis=1)
    spare = np.maximum(-now.sum(axis=1, keepdims=True), _LEAST)
    others_could_pay = (now - least).sum(axis=1, keepdims=True) - (now - least)
    needed = np.maximum(then - now, _LEAST)
    unpaid = needed / (needed + np.maximum(others_could_pay, 0))
    nearest = np.where(needed > spare, 1 + unpaid, np.minimum(needed, spare) / spare).argmax(axis=0)
    at_top = ranges.longest_hours * (1 - GAP)  # the search may stop this little short of it
    ends = ranges.shortest_hours, at_top, ranges.shortest_by, ranges.longest_by
    return [
        high_by if hours >= high else low_by if hours <= low else budgets[budget].name
        for hours, budget, low, high, low_by, high_by in zip(
            life_hours, nearest, *ends, strict=True
        )
    ]
