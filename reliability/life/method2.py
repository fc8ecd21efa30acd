"""Method 2 (DOT/FAA/TC-15/36, section 3.4): whether a spectrum is as severe as the baseline."""

from dataclasses import replace

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE, Comparison, meets, tabulate
from rotorlife.reliability.life.method3 import by_method3
from rotorlife.reliability.life.risk import Risk, method2_risk
from rotorlife.reliability.life.study import Study

FEW_MODES = 3


def method2(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    curves: pl.DataFrame | None = None,
) -> Comparison:
    """The baseline's lives, flown the way of each spectrum. It needs no measured usage.

    z is the strength at which the spectrum's life equals the baseline's, and the mode fails with
    probability Phi(z). A more severe spectrum has the *smaller* figure, and meets the baseline.
    """
    return by_method2(Study.from_frames(failure_modes, loads, spectra, curves=curves), baseline)


def by_method2(study: Study, baseline: str) -> Comparison:
    names, base, life_hours, z = flown_to_baseline_lives(study, baseline)
    risk = method2_risk(z)
    verdicts = meets(risk, base, riskier_is_safer=True)
    result = tabulate(names, study.modes, base, life_hours, z, risk, verdicts)
    if "M" in study.spectra:
        warnings = _disagreements(result, by_method3(study, baseline))
    else:
        passes = map(int, np.flatnonzero(verdicts))
        warnings = [w for row in passes if (w := _lopsided(study, risk, row, base, baseline))]
    return replace(result, warnings=tuple(warnings))


def flown_to_baseline_lives(study: Study, baseline: str) -> tuple[list[str], int, Floats, Floats]:
    """The names, the baseline's row, the lives, and the z at which each has the baseline's lives.

    Sets of assigned lives are left out, but for the baseline: they do not say how the aircraft flies.
    """
    base, count = study.index(baseline), len(study.spectra)
    z = study.modes.z_at_life(study.cycles, study.life_hours[[base]])[:count]
    if base < count:
        return study.spectra, base, study.life_hours[:count], z
    # An assigned baseline is taken to have been worked out at the working limits.
    own = study.modes.working_z[None]
    life_hours = study.life_hours[[*range(count), base]]
    return [*study.spectra, baseline], count, life_hours, np.concatenate([z, own])


def _lopsided(study: Study, risk: Risk, candidate: int, base: int, baseline: str) -> str | None:
    """A warning if the pass rests on modes that govern no part, or on a few modes' gains."""
    own, old = study.retired_at_hours[[candidate, study.index(baseline)]]
    if (own >= old * (1 - TIE)).all() and (own > old * (1 + TIE)).any():
        return (
            f"{study.spectra[candidate]} passes Method 2, but it only lengthens the lives at "
            "which parts retire: the lives that it shortens govern no part. So it leaves the "
            "aircraft less reliable, however the fleet flies."
        )
    hazard, base_hazard = -risk.log_survival[candidate], -risk.log_survival[base]
    gain = hazard - base_hazard
    order = np.argsort(-gain)
    for count in range(1, min(FEW_MODES, len(gain)) + 1):
        if gain[order[count:]].sum() < -TIE * base_hazard.sum():
            named = ", ".join(study.modes.names[mode] for mode in order[:count])
            return (
                f"{study.spectra[candidate]} passes Method 2 only through failure "
                f"mode{'s' if count > 1 else ''} {named}. In Method 2 one much-shortened life "
                "can pay for any extension of the rest, so the aircraft may still be less "
                "reliable. Confirm it by Method 3, with measured usage."
            )
    return None


def _disagreements(second: Comparison, third: Comparison) -> list[str]:
    both = second.system.join(third.system, on="spectrum", maintain_order="left")
    verdicts = both["spectrum", "meets_baseline", "meets_baseline_right"].rows()
    return [
        f"{spectrum} {'passes' if by_two else 'fails'} Method 2 but "
        f"{'passes' if by_three else 'fails'} Method 3. Method 3 decides: Method 2 takes no "
        "account of how the fleet flies, and one much-shortened life can outweigh all the rest."
        for spectrum, by_two, by_three in verdicts
        if by_two != by_three
    ]
