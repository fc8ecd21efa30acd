"""Method 3 (DOT/FAA/TC-15/36, section 3.5): how reliable each set of lives is, as the fleet flies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import require
from rotorlife.reliability.life.comparison import Comparison, meets, tabulate
from rotorlife.reliability.life.risk import method3_risk
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.unseen import find_unseen, unseen_regimes
from rotorlife.reliability.life.verdict import LIFE_CAP_HOURS, Check, capped_lives, with_verdicts


def method3(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    life_cap_hours: float = math.inf,
    assigned_lives: pl.DataFrame | None = None,
    curves: pl.DataFrame | None = None,
) -> Comparison:
    """Each spectrum's lives, flown the way of the spectrum named M.

    z is the strength at which M's life equals the life at which the mode's `part` retires, and the
    mode fails with probability Phi(z) / 2. A spectrum meets the baseline when its system reliability
    is no lower. With a cap, every life is truncated to it, the baseline's too. With none, each
    spectrum has a verdict, after the checks for lives capped at 10,000 h and for unseen regimes.
    `assigned_lives` has `name, failure_mode, life_hours`: sets that are judged like spectra, and may
    be the baseline.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives, curves)
    if life_cap_hours == math.inf:
        return verdicts(study, baseline, checks_of(study, baseline))
    return by_method3(study, baseline, life_cap_hours)


def by_method3(study: Study, baseline: str, life_cap_hours: float = math.inf) -> Comparison:
    require("life_cap_hours", life_cap_hours, life_cap_hours > 0, "hours above 0")
    base = study.index(baseline)
    life_hours = np.minimum(study.life_hours, life_cap_hours)
    z = study.z_under_mean(study.modes.retired_at(life_hours))
    risk = method3_risk(z)
    result = tabulate(study.names, study.modes, base, life_hours, z, risk, meets(risk, base))
    if math.isinf(life_cap_hours):
        return result
    uncapped = method3_risk(study.z_under_mean(study.retired_at_hours[[base]])).system()
    gain = np.exp(uncapped.log_failure) - np.exp(risk.system().log_failure)
    system = result.system.with_columns(pl.Series("delta_reliability_untruncated", gain))
    return replace(result, system=system)


def verdicts(study: Study, baseline: str, checks: Sequence[Check]) -> Comparison:
    """Method 3 with no cap on lives, and the verdict on each set of lives after these checks."""
    return with_verdicts(by_method3(study, baseline), study.modes, checks)


def checks_of(
    study: Study,
    baseline: str,
    unseen: Sequence[int] | None = None,
    life_cap_hours: float = LIFE_CAP_HOURS,
    regime_titles: Mapping[int, str] | None = None,
    regime_listing: str = "platform/fsr_regimes.csv",
) -> list[Check]:
    """The checks that need no flights: capped lives, and unseen regimes if there are any."""
    unseen = find_unseen(study, baseline) if unseen is None else unseen
    checks = [capped_lives(study.mean_cycles, life_cap_hours)]
    if unseen:
        checks.append(unseen_regimes(study, baseline, unseen, regime_titles or {}, regime_listing))
    return checks
