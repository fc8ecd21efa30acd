"""Method 3 again, for many other versions of the measured spectra at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE, meets
from rotorlife.reliability.life.inputs import MEASURED
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.risk import Risk, method3_risk
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.tail_usage import TailUsage

MOST_CELLS = 1_000_000  # cases times load rows at one time: this bounds the memory


@dataclass(frozen=True)
class Margins:
    """Systems against the baseline. Each array has a row for each case, and a column for each name."""

    system: Risk
    meets_baseline: NDArray[np.bool_]
    baseline: int

    @property
    def delta_nines(self) -> Floats:
        nines = self.system.nines
        base = nines[:, [self.baseline]]
        with np.errstate(invalid="ignore"):  # inf - inf, where nothing can fail
            return np.where(nines == base, 0.0, nines - base)

    @property
    def delta_reliability(self) -> Floats:
        failure = np.exp(self.system.log_failure)
        return np.asarray(failure[:, [self.baseline]] - failure)


@dataclass(frozen=True)
class Rejudged:
    life_hours: Floats  # shaped (cases, measured spectra, modes)
    reworked: Margins  # the measured spectra's lives are each case's own, as a run would give them
    fixed_lives: Margins  # every life is the study's, and only the way of flying is the case's


def rejudge(study: Study, baseline: str, usage: TailUsage, spectra: Floats) -> Rejudged:
    """`spectra` holds M, M+1 and M+2 for each case, as `usage.fleet_spectra` gives them."""
    measured = [study.index(name) for name in MEASURED if name in study.spectra]
    base = study.index(baseline)
    at_once = max(MOST_CELLS // max(len(study.modes.load), 1), 1)
    parts = [
        _lives_and_systems(study, base, measured, usage, spectra[first : first + at_once])
        for first in range(0, len(spectra), at_once)
    ]
    life_hours, failure, survival, passes = map(np.concatenate, zip(*parts, strict=True))
    reworked, fixed = (
        Margins(Risk(failure[:, way], survival[:, way]), passes[:, way], base) for way in (0, 1)
    )
    return Rejudged(life_hours, reworked, fixed)


def _lives_and_systems(
    study: Study, base: int, measured: list[int], usage: TailUsage, spectra: Floats
) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    modes, working = study.modes, study.modes.damaging()
    lives = [working.life_hours(usage.cycles(working, spectra[:, k])) for k in range(len(measured))]
    mean = spectra[:, 0]
    fixed = np.stack([_z(modes, usage, mean, row[None]) for row in study.retired_at_hours], axis=1)
    reworked = fixed.copy()
    for k, row in enumerate(measured):
        retired = modes.retired_at(lives[k])
        if k == 0 and np.isfinite(retired).all() and (retired == lives[0]).all():
            reworked[:, row] = modes.working_z  # M's own life is at the working limit
        else:
            reworked[:, row] = _z(modes, usage, mean, retired)
    risk = method3_risk(np.stack([reworked, fixed], axis=1))
    system = risk.system()
    return np.stack(lives, axis=1), system.log_failure, system.log_survival, meets(risk, base)


def _z(modes: LoadedModes, usage: TailUsage, mean: Floats, life_hours: Floats) -> Floats:
    """`z_at_life`, without the load rows that lie below the limit in every case."""
    # The gentlest flying and the shortest life give a limit that no case can go below.
    gentlest = usage.cycles(modes, mean.min(axis=0, keepdims=True))
    z = modes.z_at_life(gentlest, life_hours.min(axis=0, keepdims=True))[0]
    lowest_el = modes.limit_at(z)
    kept = modes.with_rows(modes.load >= (lowest_el - TIE * modes.mean_el)[modes.mode])
    return kept.z_at_life(usage.cycles(kept, mean), life_hours)
