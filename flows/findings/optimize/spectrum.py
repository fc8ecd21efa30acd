"""The optimized spectrum of a run."""

from dataclasses import replace

from rotorlife.flows.findings.evidence import Evidence
from rotorlife.flows.findings.optimize.lives import study_and_parts
from rotorlife.reliability.optimize.spectrum.best import best_spectrum
from rotorlife.report.fleet.findings.optimize.spectrum import SpectrumFinding
from rotorlife.report.fleet.results import Finding, NotMade
from rotorlife.tables.errors import InputError


def analyse(evidence: Evidence) -> Finding:
    settings = evidence.fleet.settings
    ratio = settings.optimize.max_regime_ratio
    try:
        study, parts = study_and_parts(evidence)
        found = best_spectrum(
            study, parts, evidence.spectra, settings.baseline, ratio, evidence.checks
        )
    except InputError as error:
        return NotMade(f"The spectrum was not optimized: {error}.")
    if "optimize" in settings.report.include:  # which has warned about the costs already
        found = replace(found, warnings=tuple(w for w in found.warnings if w not in parts.warnings))
    return SpectrumFinding(found)
