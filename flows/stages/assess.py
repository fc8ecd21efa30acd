"""The third stage: the lives under every spectrum, and their verdicts by Method 3."""

from dataclasses import dataclass

import polars as pl

from rotorlife.fleet.folder import Fleet
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.checks import FleetChecks, fleet_checks
from rotorlife.flows.stages.spectra import Measured, undetected_rates
from rotorlife.reliability import Comparison
from rotorlife.reliability.life.method3 import verdicts
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.unseen import baseline_rates
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.spectra.queries import MEASURED, at_least


@dataclass(frozen=True)
class Evidence:
    """What a run has established, for an analysis to start from."""

    fleet: Fleet
    measured: Measured
    runner: Runner
    spectra: pl.DataFrame  # measured, then given
    study: Study | None  # None without failure modes
    checks: FleetChecks
    method3: Comparison | None  # with its verdicts

    @property
    def conditional(self) -> list[str]:
        """The candidates that meet the baseline only on conditions."""
        if self.method3 is None:
            return []
        return self.method3.system.filter(verdict="conditional")["spectrum"].to_list()

    @property
    def unseen_rates(self) -> pl.DataFrame:
        """The baseline's rates in the regimes that are unseen or not detected."""
        undetected = self.fleet.platform.regimes.fsr.filter(detected="no")["regime"]
        return baseline_rates(
            self.spectra, self.fleet.settings.baseline, [*self.checks.unseen, *undetected]
        )

    def study_and_parts(self) -> tuple[Study, Parts]:
        name = self.fleet.platform.table_names["failure_modes"]
        if self.study is None:
            raise InputError(
                Problem("found no failure modes; expected some in platform/, with their loads")
            )
        return self.study, Parts.of(self.study.modes, self.fleet.platform.failure_modes, name)


def assess(fleet: Fleet, measured: Measured, runner: Runner) -> Evidence:
    platform, spectra, study = fleet.platform, _all_spectra(fleet, measured), None
    if platform.failure_modes.height:
        modes = LoadedModes.from_frames(platform.failure_modes, platform.loads)
        study = Study.under(modes, spectra, platform.assigned_lives)
    checks, baseline = fleet_checks(fleet, measured, study), fleet.settings.baseline
    method3 = verdicts(study, baseline, checks.made) if study and checks.made else None
    return Evidence(fleet, measured, runner, spectra, study, checks, method3)


def _all_spectra(fleet: Fleet, measured: Measured) -> pl.DataFrame:
    """The measured spectra, then the given ones."""
    given = fleet.platform.given_spectra
    if measured.spectra is None:
        return at_least(given, undetected_rates(fleet), given=True)
    if clash := [name for name in MEASURED if name in given["spectrum"]]:
        message = (
            f"found {', '.join(clash)} given, but this fleet has flights, which give M, M+1 and "
            "M+2; expected other names, such as 'M published'"
        )
        raise InputError(Problem(message, fleet.platform.table_names["spectra"], None, "spectrum"))
    return pl.concat([measured.spectra.fleet, given])
