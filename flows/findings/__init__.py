"""The further analyses of a fleet, a module each. They read what the stages made, and write nothing.

An analysis gives None where it does not apply to the fleet and nobody asked for it.
"""

from collections.abc import Callable
from typing import NamedTuple, get_args

from rotorlife.fleet.settings.model import Analysis as OnRequest
from rotorlife.flows.findings import (
    confidence,
    drivers,
    early_removals,
    load_scatter,
    optimize,
    sensitivity,
    tracking,
    unseen,
)
from rotorlife.flows.stages.assess import Evidence
from rotorlife.report.fleet.results import Finding


class Analysis(NamedTuple):
    analyse: Callable[[Evidence], Finding | None]
    files: tuple[str, ...]  # all that it may write to results/


# In the report's order, by the key in summary.json. One that `report.include` can name is slow, and
# is made only on request.
ANALYSES = {
    "unseen": Analysis(unseen.analyse, ("unseen_regimes.csv", "unseen_damage.csv")),
    "confidence": Analysis(
        confidence.analyse, ("confidence.csv", "confidence_lives.csv", "confidence_spectra.csv")
    ),
    "drivers": Analysis(drivers.analyse, ("damage_by_regime.csv", "tail_damage.csv")),
    "sensitivity": Analysis(sensitivity.analyse, ("sensitivity.csv",)),
    "early_removals": Analysis(early_removals.analyse, ("early_removals.csv",)),
    "optimize": Analysis(optimize.lives, ("optimized_lives.csv", "optimized_curve.csv")),
    "optimize_spectrum": Analysis(optimize.spectrum, ("optimized_spectrum.csv",)),
    "parts": Analysis(tracking.analyse, ("parts.csv", "part_damage.csv")),
    "load_scatter": Analysis(load_scatter.analyse, ("load_scatter.csv",)),
}


def find(evidence: Evidence) -> dict[str, Finding]:
    unwanted = set(get_args(OnRequest)) - set(evidence.fleet.settings.report.include)
    return {
        name: finding
        for name, analysis in ANALYSES.items()
        if name not in unwanted and (finding := analysis.analyse(evidence))
    }


def result_names(same_basis: bool) -> set[str]:
    """The files of the last run to clear away.

    One that was made on request is kept for as long as nothing that it rests on changes.
    """
    kept = get_args(OnRequest) if same_basis else ()
    return {file for name, each in ANALYSES.items() if name not in kept for file in each.files}
