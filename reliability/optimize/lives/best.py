"""Retirement lives that cost least, at the baseline's Method 3 system reliability.

They keep it under each check of the verdict too, unless that check is waived.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.method3 import verdicts
from rotorlife.reliability.life.parts import PER_HOURS, Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import Check
from rotorlife.reliability.optimize.lives.budgets import (
    SYSTEM,
    Budget,
    LifeCurves,
    limited_by,
    require_room,
    under_check,
)
from rotorlife.reliability.optimize.lives.limits import LifeLimits, life_ranges
from rotorlife.reliability.optimize.lives.search import LifeProblem, cheapest_lives
from rotorlife.reliability.optimize.savings import part_changes, saving_percent

WIDE_GAP_PERCENT = 1.0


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
    verdict: str = ""  # by plain Method 3, under every check
    conditions: tuple[tuple[str, str], ...] = ()  # a check's name and sentence
    checks_held: tuple[str, ...] = ()
    checks_waived: tuple[str, ...] = ()

    @property
    def riskier(self) -> pl.DataFrame:
        """The rows of `lives` for the modes that became riskier, the highest `risk_ratio` first."""
        grown = self.lives.filter(pl.col("risk_ratio") > 1 + TIE)
        return grown.sort("risk_ratio", descending=True, maintain_order=True)


def best_lives(
    study: Study,
    parts: Parts,
    baseline: str,
    limits: LifeLimits,
    checks: Sequence[Check],
    curves_of: Callable[[Study], LifeCurves] = LifeCurves.method3,
) -> OptimizedLives:
    """From checked tables.

    `curves_of` may put another risk in place of Method 3's, and another rate of replacement in place
    of 1 / life. They then hold in every budget, for the baseline too, but never in the verdict.
    """
    study.require_mean()
    curves = curves_of(study)
    own = study.life_hours[study.index(baseline)]
    base = parts.least(own)
    ranges = life_ranges(study, parts, baseline, limits, curves.risk)
    held = [check for check in checks if check.name not in limits.waive]
    budgets = [Budget(SYSTEM, curves, parts, base)]
    for check in held:
        flown = curves_of(under_check(study, check))
        budgets.append(Budget(check.name, flown, parts, base, check.life_cap_hours))
    require_room(budgets, parts, ranges)
    problem = LifeProblem(
        [budget.added_risk for budget in budgets],
        lambda hours: parts.cost * curves.replacements_per_hour(hours),
        ranges.shortest_hours,
        ranges.longest_hours,
        base,
        limits.step_hours,
    )
    optimum = cheapest_lives(problem)
    found = optimum.life_hours

    sets = {"baseline": base[parts.of_mode], "optimized": found[parts.of_mode], "own": own}
    rows = np.vstack(list(sets.values()))
    risk, whole = curves.risk(rows), curves.additive_risk(rows).system()
    system = whole.reliability
    judged = verdicts(_with_lives(study, sets), "baseline", checks)

    rates = curves.replacements_per_hour(np.vstack([base, found]))
    changes = part_changes(parts, (base, found), (rates[0], rates[1])).with_columns(
        limited_by=pl.Series(limited_by(budgets, ranges, found, limits.step_hours), dtype=pl.String)
    )
    before, after = (float(PER_HOURS * (parts.cost * rate).sum()) for rate in rates)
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
                "failure_probability": np.exp(risk.log_failure[1]),
                "baseline_failure_probability": np.exp(risk.log_failure[0]),
                "risk_ratio": _ratio(risk.log_failure[1], risk.log_failure[0]),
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
        checks_held=tuple(check.name for check in held),
        checks_waived=tuple(check.name for check in checks if check.name in limits.waive),
    )


def _with_lives(study: Study, life_hours: dict[str, Floats]) -> Study:
    """The study with only M and these sets of lives, for the ordinary Method 3 to judge."""
    mean = [study.index("M")]
    return replace(
        study,
        spectra=["M"],
        cycles=study.cycles[mean],
        names=["M", *life_hours],
        life_hours=np.vstack([study.life_hours[mean], *life_hours.values()]),
    )


def _ratio(log_new: Floats, log_old: Floats) -> Floats:
    """1 for a mode that cannot fail at either life."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(log_new == log_old, 1.0, np.exp(log_new - log_old))


def _curve(parts: Parts, curves: LifeCurves, life_hours: Floats, before: float) -> pl.DataFrame:
    """The first row of lives is the optimum. A row that a safer one matches in cost is dropped.

    So is one that looks both safer and cheaper than the optimum: it fails a check.
    """
    system = curves.additive_risk(life_hours[:, parts.of_mode]).system()
    costs = PER_HOURS * (parts.cost * curves.replacements_per_hour(life_hours)).sum(axis=1)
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
        .filter((pl.col("nines") < system.nines[0]) | (cost >= costs[0]))
        .sort("nines", descending=True, maintain_order=True)
        .filter(pl.col("chosen") | (cost < cost.cum_min().shift(fill_value=np.inf)))
    )
