"""Optimized lives with credit for early removals, and what they come to without it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from rotorlife.reliability.field.early_removals.credit import MILLION_HOURS
from rotorlife.reliability.field.early_removals.risk import RemovalRisk
from rotorlife.reliability.life.comparison import TIE, meets
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import Check
from rotorlife.reliability.optimize.lives.best import OptimizedLives, RemovalReliance, best_lives
from rotorlife.reliability.optimize.lives.budgets import LifeCurves
from rotorlife.reliability.optimize.lives.limits import LifeLimits


def best_lives_with_removals(
    study: Study,
    parts: Parts,
    baseline: str,
    limits: LifeLimits,
    checks: Sequence[Check],
    removals: pl.DataFrame,
) -> OptimizedLives:
    """From checked tables. The baseline gets the same credit as the lives that are tried.

    The checks are held with the credit too. The verdict gives none, as a run's verdict gives none.
    """
    study.require_mean()
    model = RemovalRisk.of(study, parts, removals)

    def curves_of(flown: Study) -> LifeCurves:
        same = np.array_equal(flown.mean_cycles, study.mean_cycles)
        risk = model if same else RemovalRisk.of(flown, parts, removals)
        return LifeCurves(risk.mode_risk, risk.replacements_per_hour, risk.joint_risk)

    found = best_lives(study, parts, baseline, limits, checks, curves_of)

    retired = found.parts["baseline_life_hours", "life_hours"].to_numpy().T
    plain = model.plain(retired[:, parts.of_mode])
    failures = MILLION_HOURS * model.failures_per_hour(retired).sum(axis=1)
    longer = retired[1] > retired[0] * (1 + TIE)
    reliance = RemovalReliance(
        credited_parts=len(model.credited),
        extrapolated_parts=int(longer[model.credited].sum()),
        plain_reliability=float(plain.system().reliability[1]),
        plain_baseline_reliability=float(plain.system().reliability[0]),
        plain_meets_baseline=bool(meets(plain, 0)[1]),
        failures_per_million_h=float(failures[1]),
        baseline_failures_per_million_h=float(failures[0]),
    )
    lives = found.lives.with_columns(
        early_removal_credit=pl.Series(np.isin(parts.of_mode, model.credited)),
        plain_reliability=pl.Series(plain.reliability[1]),
        plain_nines=pl.Series(plain.nines[1]),
    )
    warnings = list(found.warnings)
    if not reliance.plain_meets_baseline:
        warnings.append(
            f"The optimized lives meet {baseline} only for as long as the early removals go on. "
            "By plain Method 3 they fall short of it."
        )
    if credited := [check for check, _ in found.conditions if check in found.checks_held]:
        warnings.append(
            f"The optimized lives pass {' and '.join(credited)} only for as long as the early "
            "removals go on, so their verdict is conditional."
        )
    if failures[1] > failures[0] * (1 + TIE):
        warnings.append(
            f"The optimized lives keep {baseline}'s risk for each part fitted, but have more "
            "fatigue failures per flight hour."
        )
    floor = limits.min_mode_reliability
    if floor and (below := int((plain.reliability[1] < floor * (1 - TIE)).sum())):
        warnings.append(
            f"Without the early removals, {below} of the failure modes would be below "
            "min_mode_reliability."
        )
    return replace(found, lives=lives, early_removals=reliance, warnings=tuple(warnings))
