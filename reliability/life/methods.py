"""Lives, and Methods 1 to 3 of DOT/FAA/TC-15/36, on frames.

The frames have the columns of a platform's failure_modes.csv, loads.csv and spectra.csv. Give the
spectra a `seconds_per_occurrence` column to have a missing percent or count filled in.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.reliability.arguments import require
from rotorlife.reliability.life.comparison import TIE, Comparison, meets, mode_table, tabulate
from rotorlife.reliability.life.curve import WORKING_Z, Floats
from rotorlife.reliability.life.inputs import checked_lives, checked_parts, checked_spectra
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.risk import Risk, method1_risk, method2_risk, method3_risk
from rotorlife.reliability.life.unseen import baseline_spectra, find_unseen, unseen_regimes
from rotorlife.reliability.life.verdict import LIFE_CAP_HOURS, Check, capped_lives, with_verdicts
from rotorlife.tables.errors import InputError, Problem

METHOD1_WARNING = (
    "Method 1 is shown on request only. The FAA report found it invalid, because parts do not all "
    "start from one reliability; it accepts no spectrum."
)
FEW_MODES = 3


def lives(failure_modes: pl.DataFrame, loads: pl.DataFrame, spectra: pl.DataFrame) -> pl.DataFrame:
    """`spectrum, failure_mode, life_hours`: Miner's rule at the working endurance limits."""
    study = Study.from_frames(failure_modes, loads, spectra)
    return mode_table(study.spectra, study.modes.names, life_hours=study.life_hours)


def method3(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    life_cap_hours: float = math.inf,
    assigned_lives: pl.DataFrame | None = None,
) -> Comparison:
    """Each spectrum's lives, flown the way of the spectrum named M.

    z is the strength at which M's life equals the life at which the mode's `part` retires, and the
    mode fails with probability Phi(z) / 2. A spectrum meets the baseline when its system reliability
    is no lower. With a cap, every life is truncated to it, the baseline's too. With none, each
    spectrum has a verdict, after the checks for lives capped at 10,000 h and for unseen regimes.
    `assigned_lives` has `name, failure_mode, life_hours`: sets that are judged like spectra, and may
    be the baseline.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives)
    if life_cap_hours == math.inf:
        return study.verdicts(baseline, study.checks(baseline, study.unseen(baseline)))
    return study.method3(baseline, life_cap_hours)


def method2(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
) -> Comparison:
    """The baseline's lives, flown the way of each spectrum. It needs no measured usage.

    z is the strength at which the spectrum's life equals the baseline's, and the mode fails with
    probability Phi(z). A more severe spectrum has the *smaller* figure, and meets the baseline.
    """
    return Study.from_frames(failure_modes, loads, spectra).method2(baseline)


def method1(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
) -> Comparison:
    """The method that the report found invalid. Only the baseline itself meets the baseline."""
    return Study.from_frames(failure_modes, loads, spectra).method1(baseline)


@dataclass(frozen=True)
class Study:
    """Failure modes under a set of spectra: what every method starts from."""

    modes: LoadedModes
    spectra: list[str]
    cycles: Floats  # a row for each spectrum
    names: list[str]  # the spectra, then the sets of assigned lives
    life_hours: Floats  # a row for each name

    @classmethod
    def from_frames(
        cls,
        modes: pl.DataFrame,
        loads: pl.DataFrame,
        spectra: pl.DataFrame,
        assigned_lives: pl.DataFrame | None = None,
    ) -> Self:
        modes, loads = checked_parts(modes, loads)
        spectra = checked_spectra(spectra, loads)
        if assigned_lives is not None:
            assigned_lives = checked_lives(assigned_lives, modes, spectra)
        return cls.under(LoadedModes.from_frames(modes, loads), spectra, assigned_lives)

    @classmethod
    def under(
        cls, modes: LoadedModes, spectra: pl.DataFrame, assigned_lives: pl.DataFrame | None = None
    ) -> Self:
        """From tables that have been checked."""
        spectrum_names, cycles = modes.cycles(spectra)
        names, life_hours = list(spectrum_names), [modes.life_hours(cycles)]
        sets = [] if assigned_lives is None else assigned_lives.partition_by("name")
        for lives in sets:
            by_mode = dict(lives["failure_mode", "life_hours"].rows())
            names.append(lives["name"][0])
            life_hours.append(np.array([[by_mode[mode] for mode in modes.names]]))
        return cls(modes, spectrum_names, cycles, names, np.concatenate(life_hours))

    def index(self, name: str) -> int:
        """The row of `life_hours`; for a spectrum, that of `cycles` too."""
        if name not in self.names:
            found = ", ".join(self.names) or "no spectrum"
            raise InputError(Problem(f"found {found}; expected one named {name}", "spectra"))
        return self.names.index(name)

    @property
    def mean_cycles(self) -> Floats:
        return self.cycles[[self.index("M")]]

    @property
    def retired_at_hours(self) -> Floats:
        return self.modes.retired_at(self.life_hours)

    def baseline_cycles(self, baseline: str) -> Floats:
        return self.cycles[[self.index(name) for name in baseline_spectra(self.spectra, baseline)]]

    def z_under_mean(self, life_hours: Floats) -> Floats:
        """Method 3's z: the strength at which each mode, flown the way of M, has these lives."""
        return self.modes.z_at_life(self.mean_cycles, life_hours)

    def unseen(
        self, baseline: str, *, unshown: Collection[int] = (), detected: Collection[int] = ()
    ) -> list[int]:
        cycles = self.mean_cycles, self.baseline_cycles(baseline)
        lives = self.retired_at_hours[[self.index(baseline)]]
        return find_unseen(self.modes, *cycles, lives, unshown=unshown, detected=detected)

    def checks(
        self,
        baseline: str,
        unseen: Sequence[int],
        life_cap_hours: float = LIFE_CAP_HOURS,
        regime_names: Mapping[int, str] | None = None,
    ) -> list[Check]:
        """The checks that need no flights: capped lives, and unseen regimes if there are any."""
        checks = [capped_lives(self.mean_cycles, life_cap_hours)]
        if unseen:
            cycles = self.mean_cycles, self.baseline_cycles(baseline)
            checks.append(unseen_regimes(self.modes, *cycles, unseen, regime_names or {}))
        return checks

    def verdicts(self, baseline: str, checks: Sequence[Check]) -> Comparison:
        return with_verdicts(self.method3(baseline), self.modes, checks)

    def method3(self, baseline: str, life_cap_hours: float = math.inf) -> Comparison:
        require("life_cap_hours", life_cap_hours, life_cap_hours > 0, "hours above 0")
        base = self.index(baseline)
        life_hours = np.minimum(self.life_hours, life_cap_hours)
        z = self.z_under_mean(self.modes.retired_at(life_hours))
        risk = method3_risk(z)
        result = self._tabulate(self.names, base, life_hours, z, risk, meets(risk, base))
        if math.isinf(life_cap_hours):
            return result
        uncapped = method3_risk(self.z_under_mean(self.retired_at_hours[[base]])).system()
        gain = np.exp(uncapped.log_failure) - np.exp(risk.system().log_failure)
        system = result.system.with_columns(pl.Series("delta_reliability_untruncated", gain))
        return replace(result, system=system)

    def method2(self, baseline: str) -> Comparison:
        names, base, life_hours, z = self._flown_to_baseline_lives(baseline)
        risk = method2_risk(z)
        verdicts = meets(risk, base, riskier_is_safer=True)
        result = self._tabulate(names, base, life_hours, z, risk, verdicts)
        if "M" in self.spectra:
            warnings = _disagreements(result, self.method3(baseline))
        else:
            passes = np.flatnonzero(verdicts)
            warnings = list(
                filter(None, (self._lopsided(risk, int(r), base, baseline) for r in passes))
            )
        return replace(result, warnings=tuple(warnings))

    def method1(self, baseline: str) -> Comparison:
        names, base, life_hours, z = self._flown_to_baseline_lives(baseline)
        itself = np.arange(len(names)) == base
        result = self._tabulate(names, base, life_hours, z, method1_risk(z), itself)
        return replace(result, warnings=(METHOD1_WARNING,))

    def _tabulate(
        self,
        names: list[str],
        base: int,
        life_hours: Floats,
        z: Floats,
        risk: Risk,
        verdicts: NDArray[np.bool_],
    ) -> Comparison:
        retired = self.modes.retired_at(life_hours)
        result = tabulate(names, self.modes.names, base, retired, z, risk, verdicts)
        modes = result.modes.with_columns(
            life_hours=life_hours.ravel(),
            endurance_limit=self.modes.limit_at(z).ravel(),
            retired_at_hours=retired.ravel(),
        )
        return replace(result, modes=modes)

    def _flown_to_baseline_lives(self, baseline: str) -> tuple[list[str], int, Floats, Floats]:
        """Names, the baseline's row, lives and z. Assigned lives have no way of flying to judge."""
        base, count = self.index(baseline), len(self.spectra)
        z = self.modes.z_at_life(self.cycles, self.life_hours[[base]])[:count]
        if base < count:
            return self.spectra, base, self.life_hours[:count], z
        # An assigned baseline is taken to have been worked out at the working limits.
        own = np.full((1, len(self.modes.names)), WORKING_Z)
        life_hours = self.life_hours[[*range(count), base]]
        return [*self.spectra, baseline], count, life_hours, np.concatenate([z, own])

    def _lopsided(self, risk: Risk, candidate: int, base: int, baseline: str) -> str | None:
        """A warning if the pass rests on modes that govern no part, or on a few modes' gains."""
        own, old = self.retired_at_hours[[candidate, self.index(baseline)]]
        if (own >= old * (1 - TIE)).all() and (own > old * (1 + TIE)).any():
            return (
                f"{self.spectra[candidate]} passes Method 2, but it only lengthens the lives at "
                "which parts retire: the lives that it shortens govern no part. So it leaves the "
                "aircraft less reliable, however the fleet flies."
            )
        hazard, base_hazard = -risk.log_survival[candidate], -risk.log_survival[base]
        gain = hazard - base_hazard
        order = np.argsort(-gain)
        for count in range(1, min(FEW_MODES, len(gain)) + 1):
            if gain[order[count:]].sum() < -TIE * base_hazard.sum():
                named = ", ".join(self.modes.names[mode] for mode in order[:count])
                return (
                    f"{self.spectra[candidate]} passes Method 2 only through failure "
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
