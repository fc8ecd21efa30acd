"""All that a run found, gathered for the page and the result files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
import polars as pl

from rotorlife.fleet.ledger.status import COLUMNS, ORDER
from rotorlife.fleet.ledger.sums import USED
from rotorlife.fleet.platform.unsaid import LIVES_IN_FORCE
from rotorlife.fleet.records.statuses import Statuses
from rotorlife.fleet.settings.file import toml_value
from rotorlife.fleet.settings.model import keys
from rotorlife.flows.stages.assess import Evidence
from rotorlife.flows.stages.notes.analysis import analysis_notes, check_notes
from rotorlife.flows.stages.notes.flights import REJECTED, flight_notes
from rotorlife.flows.stages.spectra import Measured
from rotorlife.reliability import Comparison
from rotorlife.reliability.drivers import against_baseline, missing_loads
from rotorlife.reliability.life.in_force import beside_computed
from rotorlife.reliability.life.method1 import by_method1
from rotorlife.reliability.life.method2 import by_method2
from rotorlife.reliability.life.method3 import by_method3, verdicts
from rotorlife.report.fleet.results import (
    Finding,
    FleetResults,
    FlightList,
    MeasuredUsage,
    Note,
    Setting,
    TimeAccount,
)
from rotorlife.report.fleet.sections.reading import agreement
from rotorlife.transforms.usage import SECONDS_PER_HOUR
from rotorlife.transforms.usage.bookings import unrecognized_percent

TWO_BANDS = ("usage.low_weight_share", "usage.high_weight_above_lb")  # a table of bands replaces


@dataclass(frozen=True)
class Outcome:
    results: FleetResults
    measured: Measured
    rejected: list[tuple[str, str]]  # the files that need attention now, and why


def gather_results(
    evidence: Evidence, findings: Mapping[str, Finding], absences: Sequence[Note]
) -> Outcome:
    fleet, measured, checks = evidence.fleet, evidence.measured, evidence.checks
    platform, settings = fleet.platform, fleet.settings
    spectra, study = evidence.spectra, evidence.study
    comparisons = _compare(evidence)
    missing = missing_loads(platform.failure_modes, platform.loads, spectra)
    comparable = {"M", settings.baseline} <= set(spectra["spectrum"])
    in_force = beside_computed(study, settings.baseline) if study else None
    notes = [
        *(Note("warning", "verdict", text) for c in comparisons.values() for text in c.warnings),
        *check_notes(checks),
        *_in_force_notes(in_force),
        *analysis_notes(fleet, measured, study, missing),
        *absences,
        *flight_notes(measured, fleet.intake),
        *(note for finding in findings.values() for note in finding.notes),
    ]
    results = FleetResults(
        name=fleet.name,
        synthetic=settings.synthetic,
        version=version("rotorlife"),
        created=datetime.now(UTC),
        baseline=settings.baseline,
        life_cap_hours=settings.reliability.life_cap_hours,
        settings=[
            Setting(key.path, toml_value(key.value), key.value == key.default, key.meaning)
            for key in keys(settings)
            if key.value is not None and not (platform.regimes.own_bands and key.path in TWO_BANDS)
        ],
        platform_sha256=platform.sha256,
        notes=sorted(notes, key=lambda note: note.level != "warning"),
        changes=None,
        regimes=platform.regimes.fsr,
        flight_list=_flight_list(measured.statuses),
        usage=_usage(measured),
        spectra=spectra,
        against_baseline=against_baseline(spectra, settings.baseline, study)
        if comparable
        else None,
        failure_modes=platform.failure_modes,
        missing_loads=missing,
        comparisons=comparisons,
        assigned=platform.assigned_lives["name"].unique(maintain_order=True).to_list(),
        findings=findings,
        checks_not_made=checks.not_made,
        with_optimized=_with_optimized(evidence, findings),
        account=platform.account,
        lives_in_force=in_force if in_force is not None and in_force.height else None,
        whole_workbook="whole_workbook" in settings.report.include,
    )
    rejected = measured.statuses.with_reasons.only(REJECTED).select(*ORDER, "reason").sort(ORDER)
    return Outcome(results, measured, rejected["file", "reason"].rows())


def _flight_list(statuses: Statuses) -> FlightList:
    sums, flights = statuses.sums, pl.col("flights").sum()
    is_early = pl.int_range(pl.len()).over("status") < FlightList.MOST_REMARKED
    remarked = statuses.with_reasons.ask(
        lambda page: page.select(*COLUMNS, *ORDER[1:]).filter(is_early)
    )
    used = sums.filter(USED).select(
        pl.col("remarked", "dated").sum(), pl.min("first_date"), pl.max("last_date")
    )
    return FlightList(
        counts=dict(sums.group_by("status").agg(flights).sort("status").rows()),
        exclusions=sums.drop_nulls("excluded_as")
        .group_by(reason="excluded_as")
        .agg(flights)
        .sort("flights", "reason", descending=[True, False]),
        remarked=remarked.sort(ORDER).filter(is_early).select(COLUMNS),
        in_order=statuses.in_order,
        **used.rename({"remarked": "flagged"}).row(0, named=True),
    )


def _in_force_notes(lives: pl.DataFrame | None) -> list[Note]:
    """A set with a name of its own may be a proposal, which need not agree."""
    if lives is None or not (in_force := lives.filter(name=LIVES_IN_FORCE))["apart"].any():
        return []
    return [Note("warning", "verdict", text) for text in agreement(in_force)]


def _compare(evidence: Evidence) -> dict[str, Comparison]:
    study, settings = evidence.study, evidence.fleet.settings
    comparisons: dict[str, Comparison] = {}
    if study is None:
        return comparisons
    if evidence.method3:
        comparisons["method3"] = evidence.method3
        cap_hours = settings.reliability.life_cap_hours
        comparisons["method3_truncated"] = by_method3(study, settings.baseline, cap_hours)
    comparisons["method2"] = by_method2(study, settings.baseline)
    if settings.reliability.method1:
        comparisons["method1"] = by_method1(study, settings.baseline)
    return comparisons


def _with_optimized(evidence: Evidence, findings: Mapping[str, Finding]) -> Comparison | None:
    study, finding = evidence.study, findings.get("optimize")
    lives = finding.tables().get("optimized_lives.csv") if finding else None
    if study is None or lives is None:
        return None
    name = "Optimized"
    while name in study.names:  # the user may have kept an earlier run's under that name
        name += " again"
    life_hours = np.vstack([study.life_hours, lives["life_hours"].to_numpy()])
    study = replace(study, names=[*study.names, name], life_hours=life_hours)
    return verdicts(study, evidence.fleet.settings.baseline, evidence.checks.made)


def _usage(measured: Measured) -> MeasuredUsage | None:
    if measured.spectra is None or measured.rates is None:
        return None
    used = measured.used
    reassigned_s = pl.col("reassigned_s").sum()
    return MeasuredUsage(
        hours=measured.statuses.hours,
        flights=int(used["flights"].sum()),
        tails=used.group_by("tail", maintain_order=True)
        .agg(pl.col("flights", "hours", "^.*_s$").sum())
        .select("tail", "flights", "hours", unrecognized_percent=unrecognized_percent())
        .sort("tail"),
        tail_spectra=measured.spectra.tails,
        time=TimeAccount(
            **{
                part: float(used[f"{part}_s"].sum()) / SECONDS_PER_HOUR
                for part in TimeAccount.__dataclass_fields__
            }
        ),
        reassigned=measured.rates.group_by("regime")
        .agg(
            hours=reassigned_s / SECONDS_PER_HOUR,
            percent_of_regime=100 * reassigned_s / pl.col("seconds").sum(),
        )
        .filter(pl.col("hours") > 0)
        .sort("hours", "regime", descending=[True, False]),
    )
