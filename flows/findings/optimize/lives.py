"""The optimized lives of a run."""

from rotorlife.flows.findings.early_removals import removals_of
from rotorlife.flows.findings.evidence import Evidence
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.optimize.lives.best import best_lives
from rotorlife.reliability.optimize.lives.limits import LifeLimits
from rotorlife.report.fleet.findings.optimize.lives import LivesFinding
from rotorlife.report.fleet.results import Finding, NotMade
from rotorlife.tables.errors import InputError, Problem


def analyse(evidence: Evidence) -> Finding:
    settings = evidence.fleet.settings
    others = {"max_regime_ratio", "early_removals"}
    given = settings.optimize.model_dump(exclude_none=True, exclude=others)
    try:
        study, parts = study_and_parts(evidence)
        problem = study, parts, settings.baseline, LifeLimits(**given), evidence.checks
        if not settings.optimize.early_removals:
            return LivesFinding(best_lives(*problem))
        from rotorlife.reliability.optimize.lives.removals import (
            best_lives_with_removals,  # seldom needed
        )

        return LivesFinding(best_lives_with_removals(*problem, removals_of(evidence)))
    except InputError as error:
        return NotMade(f"The lives were not optimized: {error}.")


def study_and_parts(evidence: Evidence) -> tuple[Study, Parts]:
    name = "platform/failure_modes.csv"
    if evidence.study is None:
        raise InputError(Problem(f"found no failure modes; expected {name} and its loads"))
    return evidence.study, Parts.of(
        evidence.study.modes, evidence.fleet.platform.failure_modes, name
    )
