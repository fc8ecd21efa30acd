"""Optimized lives from a caller's own frames, which are checked first."""

import polars as pl

from rotorlife.reliability.life.method3 import checks_of
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.optimize.lives.best import OptimizedLives, best_lives
from rotorlife.reliability.optimize.lives.limits import LifeLimits


def optimize_lives(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    limits: LifeLimits | None = None,
    assigned_lives: pl.DataFrame | None = None,
    removals: pl.DataFrame | None = None,
    curves: pl.DataFrame | None = None,
) -> OptimizedLives:
    """Minimize the sum of cost / life, with Method 3 reliability no lower than the baseline's.

    The same holds with lives capped at 10,000 h, and with unseen regimes at the baseline's rate,
    unless `limits` waives those checks. The frames are those of `method3`; `failure_modes` may also
    have `part` and `cost`. Constraints that cannot be met raise an InputError that names them.
    `removals`, as for `field.removal_credit`, gives the baseline and the result credit for early
    removals.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives, curves)
    parts, limits = Parts.of(study.modes, failure_modes), limits or LifeLimits()
    study.require_mean()
    checks = checks_of(study, baseline)
    if removals is None:
        return best_lives(study, parts, baseline, limits, checks)

    # Imported late, because they load all of `field`, which a run does not need.
    from rotorlife.reliability.field.early_removals.risk import checked_removals
    from rotorlife.reliability.optimize.lives.removals import best_lives_with_removals

    removals = checked_removals(removals, failure_modes)
    return best_lives_with_removals(study, parts, baseline, limits, checks, removals)
