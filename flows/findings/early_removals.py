"""Method 3 with credit for early removals, beside the verdict. It is made only on request."""

import polars as pl

from rotorlife.flows.stages.assess import Evidence
from rotorlife.report.fleet.results import Finding, NotMade
from rotorlife.tables.errors import InputError, Problem


def analyse(evidence: Evidence) -> Finding | None:
    settings = evidence.fleet.settings
    if not settings.reliability.early_removals:
        return None

    # Imported late, so that a fleet without the credit pays nothing.
    from rotorlife.reliability.field.early_removals.credit import judge_with_removals
    from rotorlife.report.fleet.findings.early_removals import RemovalsFinding

    try:
        study, parts = evidence.study_and_parts()
        credit = judge_with_removals(study, parts, removals_of(evidence), settings.baseline)
    except InputError as error:
        return NotMade(f"Early removals were not credited: {error}.")
    return RemovalsFinding(credit, evidence.conditional)


def removals_of(evidence: Evidence) -> pl.DataFrame:
    removals = evidence.fleet.platform.removals
    if removals.is_empty():
        message = (
            "found no removal distributions; expected platform/removals.csv, with the columns "
            "component, shape and scale_hours"
        )
        raise InputError(Problem(message))
    return removals
