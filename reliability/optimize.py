"""Retirement lives that cost least, at the baseline's Method 3 system reliability."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import polars as pl

from rotorlife.reliability.comparison import TIE
from rotorlife.reliability.curve import Floats
from rotorlife.reliability.methods import Study
from rotorlife.reliability.optimize_limits import LifeLimits, LifeRanges, life_ranges
from rotorlife.reliability.optimize_parts import (
    PER_HOURS,
    Parts,
    require_mean,
    saving_percent,
    with_lives,
)
from rotorlife.reliability.optimize_search import BUDGET, LifeProblem, cheapest_lives
from rotorlife.reliability.risk import Risk, method3_risk
from rotorlife.reliability.verdict import Check
from rotorlife.tables.errors import InputError, Problem

WIDE_GAP_PERCENT = 1.0
_FAR_BEYOND = 30.0  # the logarithm of a risk, in budgets, past which its size does not matter


@dataclass(frozen=True)
class RemovalReliance:
    """For lives with credit for early removals: their figures without it, and per flight hour."""

    credited_parts: int
    extrapolated_parts: int  # credited, and given more life than the baseline's
    plain_reliability: float
    plain_baseline_reliability: float
    plain_meets_baseline: bool
    failures_per_million_h: float
    baseline_failures_per_million_h: float


@dataclass(frozen=True)
class OptimizedLives:
    """The lives found, against the baseline with each part retired at its shortest mode's life.

    `lives` has a row for each failure mode, `parts` one for each part, and `curve` the savings at
    other system reliabilities. No allowed lives cost less than `cost_bound_per_1000h`.
    """

    baseline: str
    cap: str
    lives: pl.DataFrame
    parts: pl.DataFrame
    curve: pl.DataFrame
    reliability: float
    baseline_reliability: float
    baseline_nines: float
    baseline_reliability_by_mode: float  # as if each mode could stay on to its own life
    baseline_cost_per_1000h: float
    cost_per_1000h: float
    cost_bound_per_1000h: float
    saving_percent: float
    saving_bound_percent: float
    gap_percent: float
    warnings: tuple[str, ...]
    early_removals: RemovalReliance | None = None
    verdict: str = field(kw_only=True)  # by plain Method 3, under every check
    conditions: tuple[tuple[str, str], ...] = field(kw_only=True)  # a check's name and sentence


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


def optimize_lives(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    limits: LifeLimits | None = None,
    assigned_lives: pl.DataFrame | None = None,
    removals: pl.DataFrame | None = None,
) -> OptimizedLives:
    """Minimize the sum of cost / life, with Method 3 reliability no lower than the baseline's.

    The frames are those of `method3`; `failure_modes` may also have `part` and `cost`. Constraints
    that cannot be met raise an InputError that names them. `removals`, as for
    `field.removal_credit`, gives the baseline and the result credit for early removals.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives)
    parts, limits = Parts.of(study.modes, failure_modes), limits or LifeLimits()
    require_mean(study)
    checks = study.checks(baseline, study.unseen(baseline))
    if removals is None:
        return best_lives(study, parts, baseline, limits, checks)

    # Imported late: they build on this module.
    from rotorlife.reliability.field.removals_inputs import checked_removals
    from rotorlife.reliability.optimize_removals import best_lives_with_removals

    removals = checked_removals(removals, failure_modes)
    return best_lives_with_removals(study, parts, baseline, limits, checks, removals)


def best_lives(
    study: Study,
    parts: Parts,
    baseline: str,
    limits: LifeLimits,
    checks: Sequence[Check],
    curves: LifeCurves | None = None,
) -> OptimizedLives:
    """From checked tables. Other `curves` replace Method 3 and 1 / life, for the baseline too."""
    require_mean(study)
    curves = curves or LifeCurves.method3(study)
    own = study.life_hours[study.index(baseline)]
    base = parts.least(own)
    ranges = life_ranges(study, parts, baseline, limits, curves.risk)
    problem = _problem(parts, curves, base, ranges, limits.step_hours)
    _require_room(problem, parts, ranges)
    optimum = cheapest_lives(problem)
    found = optimum.life_hours

    sets = {"baseline": base[parts.of_mode], "optimized": found[parts.of_mode], "own": own}
    risk = curves.risk(np.vstack(list(sets.values())))
    whole = curves.additive_risk(np.vstack(list(sets.values()))).system()
    system = whole.reliability
    judged = with_lives(study, sets).verdicts("baseline", checks)

    rates = curves.replacements_per_hour(np.vstack([base, found]))
    changes = parts.changes((base, found), (rates[0], rates[1])).with_columns(
        limited_by=pl.Series(_limited_by(found, ranges), dtype=pl.String)
    )
    before, after = (float(PER_HOURS * parts.cost @ rate) for rate in rates)
    bound = min(PER_HOURS * optimum.cost_bound, after)
    gap_percent = saving_percent(after, bound)
    warnings = [*parts.warnings, *ranges.warnings]
    if gap_percent > WIDE_GAP_PERCENT:
        warnings.append(
            f"Lives may exist that cost up to {gap_percent:.1f} % less than those found."
        )
    if after > before * (1 + TIE):
        warnings.append(
            "Under these constraints the optimized lives cost more than the baseline's."
        )
    return OptimizedLives(
        baseline=baseline,
        cap=ranges.cap,
        lives=pl.DataFrame(
            {
                "failure_mode": parts.modes,
                "life_hours": sets["optimized"],
                "baseline_life_hours": sets["baseline"],
                "part": changes["part"].gather(parts.of_mode),
                "cost": parts.cost[parts.of_mode],
                "limited_by": changes["limited_by"].gather(parts.of_mode),
                "reliability": risk.reliability[1],
                "nines": risk.nines[1],
                "baseline_reliability": risk.reliability[0],
                "baseline_nines": risk.nines[0],
            }
        ),
        parts=changes,
        curve=_curve(parts, curves, np.vstack([found, optimum.frontier_hours]), before),
        reliability=float(system[1]),
        baseline_reliability=float(system[0]),
        baseline_nines=float(whole.nines[0]),
        baseline_reliability_by_mode=float(system[2]),
        baseline_cost_per_1000h=before,
        cost_per_1000h=after,
        cost_bound_per_1000h=bound,
        saving_percent=saving_percent(before, after),
        saving_bound_percent=saving_percent(before, bound),
        gap_percent=gap_percent,
        warnings=tuple(warnings),
        verdict=judged.system.filter(spectrum="optimized")["verdict"].item(),
        conditions=tuple(judged.conditions("optimized")),
    )


def _problem(
    parts: Parts, curves: LifeCurves, base: Floats, ranges: LifeRanges, step_hours: float | None
) -> LifeProblem:
    """Risk is -ln(reliability), which adds over modes, as a share of the baseline's."""
    log_budget = curves.additive_risk(base[None, parts.of_mode]).system().log_hazard[0]
    belongs = np.equal.outer(parts.of_mode, np.arange(len(base))).astype(float)

    def risk(life_hours: Floats) -> Floats:
        log_hazard = curves.additive_risk(life_hours[:, parts.of_mode]).log_hazard
        with np.errstate(invalid="ignore"):  # -inf less -inf, where nothing can fail
            share = np.exp(np.minimum(log_hazard - log_budget, _FAR_BEYOND))
        return np.asarray(np.where(np.isneginf(log_hazard), 0.0, share) @ belongs)

    def cost(life_hours: Floats) -> Floats:
        return parts.cost * curves.replacements_per_hour(life_hours)

    return LifeProblem(risk, cost, ranges.shortest_hours, ranges.longest_hours, base, step_hours)


def _require_room(problem: LifeProblem, parts: Parts, ranges: LifeRanges) -> None:
    least, base = problem.risk(np.vstack([problem.shortest_hours, problem.start_hours]))
    if least.sum() <= BUDGET:
        return
    causes = [
        f"{ranges.shortest_by[part]} holds {parts.label(part)} at "
        f"{problem.shortest_hours[part]:,.10g} h"
        for part in map(int, np.argsort(base - least)[:5])
        if least[part] > base[part] * (1 + TIE)
    ]
    if "no_shortening" in ranges.shortest_by:
        causes.append("no_shortening keeps the other parts from paying for it")
    # A mode's risk is cut off at _FAR_BEYOND, so a sum that large is only a lower limit.
    times = f"{least.sum():,.6g}" if least.sum() < 1e12 else "over 1e+12"
    message = (
        f"the baseline's system reliability cannot be met: {'; '.join(causes)}. With every life "
        f"as short as is allowed, the risk is {times} times the baseline's"
    )
    raise InputError(Problem(message))


def _limited_by(life_hours: Floats, ranges: LifeRanges) -> list[str]:
    ends = ranges.shortest_hours, ranges.longest_hours, ranges.shortest_by, ranges.longest_by
    return [
        high_by if hours >= high else low_by if hours <= low else "system reliability"
        for hours, low, high, low_by, high_by in zip(life_hours, *ends, strict=True)
    ]


def _curve(parts: Parts, curves: LifeCurves, life_hours: Floats, before: float) -> pl.DataFrame:
    """The first row of lives is the optimum. A row that a safer one matches in cost is dropped."""
    system = curves.additive_risk(life_hours[:, parts.of_mode]).system()
    costs = PER_HOURS * curves.replacements_per_hour(life_hours) @ parts.cost
    cost = pl.col("cost_per_1000h")
    return (
        pl.DataFrame(
            {
                "reliability": system.reliability,
                "nines": system.nines,
                "cost_per_1000h": costs,
                "saving_percent": [saving_percent(before, one) for one in costs],
                "chosen": np.arange(len(costs)) == 0,
            }
        )
        .sort("nines", descending=True, maintain_order=True)
        .filter(pl.col("chosen") | (cost < cost.cum_min().shift(fill_value=np.inf)))
    )
