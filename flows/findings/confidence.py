"""How sure the verdict is, for a fleet's run."""

from collections.abc import Iterator

import polars as pl

from rotorlife.fleet.settings.analyses import ConfidenceSettings
from rotorlife.flows.stages.assess import Evidence
from rotorlife.reliability.confidence.resampling import resample_tails
from rotorlife.report.fleet.findings.confidence import ConfidenceFinding
from rotorlife.report.fleet.results import Finding, Note, NotMade
from rotorlife.report.formats import counted, listed


def analyse(evidence: Evidence) -> Finding:
    fleet, measured, study = evidence.fleet, evidence.measured, evidence.study
    if study is None:
        return NotMade(
            "There are no intervals: found no failure modes; expected some in platform/."
        )
    tails = measured.used["tail"].n_unique()
    if measured.tail_usage is None or tails < 2:
        return NotMade(
            f"There are no intervals: found flights of {counted(tails, 'tail')}, which is too few "
            "tails to resample; expected two or more."
        )
    evidence.runner.progress.begin("Resampling the tails")
    options = fleet.settings.confidence
    usage = measured.tail_usage
    confidence = resample_tails(
        study, fleet.settings.baseline, usage, options.level, options.resamples, options.seed
    )
    warnings = [*confidence.warnings, *_few_hours(measured.used, options)]
    notes = [Note("warning", "verdict", text) for text in warnings]
    return ConfidenceFinding(confidence, notes, evidence.conditional)


def _few_hours(used: pl.DataFrame, options: ConfidenceSettings) -> Iterator[str]:
    hours = float(used["hours"].sum())
    if hours < options.warn_below_fleet_hours:
        # The rule of three: what has a mean count of 3 is missed 5 % of the time.
        yield (
            f"Too few hours for sound intervals: {hours:,.1f}, where "
            f"{options.warn_below_fleet_hours:,g} are wanted. A maneuver flown once in "
            f"{hours / 3:,.1f} hours could be missing from the records, and resampling cannot "
            "show what was never recorded."
        )
    tails = used.group_by("tail").agg(pl.col("hours").sum()).sort("hours", "tail")
    if few := tails.filter(pl.col("hours") < options.warn_below_tail_hours).rows():
        yield (
            f"{counted(len(few), 'tail')} flew under {options.warn_below_tail_hours:g} hours: "
            f"{listed([f'{tail} ({flown:.1f} h)' for tail, flown in few])}. Each tail counts "
            "equally in M, however little it flew. min_tail_hours under [usage] leaves such "
            "tails out."
        )
