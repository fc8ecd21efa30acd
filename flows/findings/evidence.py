"""The further analyses of a run. Each is the module of its name here, with an `analyse`."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import get_args

import polars as pl

from rotorlife.fleet.batches import BatchWork
from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.settings.model import Analysis
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.spectra import Measured
from rotorlife.reliability.life.comparison import Comparison
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.unseen import baseline_rates
from rotorlife.reliability.life.verdict import Check
from rotorlife.report.fleet.results import Finding

# In the report's order. Those that are also an `Analysis` are slow, and made only on request.
ANALYSES = (
    "unseen",
    "confidence",
    "drivers",
    "sensitivity",
    "early_removals",
    "optimize",
    "optimize_spectrum",
    "parts",
    "load_scatter",
)


@dataclass(frozen=True)
class Evidence:
    """What a run has established, for an analysis to start from."""

    fleet: Fleet
    measured: Measured
    work: BatchWork
    runner: Runner
    spectra: pl.DataFrame  # measured, then given
    study: Study | None  # None without failure modes
    checks: Sequence[Check]  # of the verdict; none without failure modes or M
    unseen: Sequence[int]  # regimes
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
            self.spectra, self.fleet.settings.baseline, [*self.unseen, *undetected]
        )


def find(evidence: Evidence) -> dict[str, Finding]:
    """An analysis gives None where it does not apply to the fleet and nobody asked for it."""
    wanted = evidence.fleet.settings.report.include
    findings = {}
    for name in ANALYSES:
        if name in get_args(Analysis) and name not in wanted:
            continue
        # Imported late: some bring in libraries that would slow every run.
        moved = {
            "optimize": "optimize.lives",
            "optimize_spectrum": "optimize.spectrum",
            "parts": "tracking",
        }
        if finding := import_module(f"rotorlife.flows.findings.{moved.get(name, name)}").analyse(
            evidence
        ):
            findings[name] = finding
    return findings
