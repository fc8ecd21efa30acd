"""The optimized lives of a run, and its optimized spectrum."""

from dataclasses import replace

from rotorlife.flows.findings.early_removals import removals_of
from rotorlife.flows.stages.assess import Evidence
from rotorlife.reliability.optimize.lives.best import best_lives
from rotorlife.reliability.optimize.lives.limits import LifeLimits
from rotorlife.reliability.optimize.spectrum.best import best_spectrum
from rotorlife.report.fleet.findings.optimize.lives import LivesFinding
from rotorlife.report.fleet.findings.optimize.spectrum import SpectrumFinding
from rotorlife.report.fleet.results import Finding, NotMade
from rotorlife.tables.errors import InputError


def lives(evidence: Evidence) -> Finding:
    settings = evidence.fleet.settings
    others = {"max_regime_ratio", "early_removals"}
    given = settings.optimize.model_dump(exclude_none=True, exclude=others)
    try:
        study, parts = evidence.study_and_parts()
        problem = study, parts, settings.baseline, LifeLimits(**given), evidence.checks.made
        if not settings.optimize.early_removals:
            return LivesFinding(best_lives(*problem))
        # Imported late, because the field analyses load libraries that most runs do not need.
        from rotorlife.reliability.optimize.lives.removals import best_lives_with_removals

        return LivesFinding(best_lives_with_removals(*problem, removals_of(evidence)))
    except InputError as error:
        return NotMade(f"The lives were not optimized: {error}.")


def spectrum(evidence: Evidence) -> Finding:
    settings = evidence.fleet.settings
    ratio = settings.optimize.max_regime_ratio
    try:
        study, parts = evidence.study_and_parts()
        found = best_spectrum(
            study, parts, evidence.spectra, settings.baseline, ratio, evidence.checks.made
        )
    except InputError as error:
        return NotMade(f"The spectrum was not optimized: {error}.")
    if "optimize" in settings.report.include:  # which has warned about the costs already
        found = replace(found, warnings=tuple(w for w in found.warnings if w not in parts.warnings))
    return SpectrumFinding(found)
