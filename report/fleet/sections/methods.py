"""The fleet page's methods: the one that gives the verdict, and those that do not decide it."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import polars as pl

from rotorlife.reliability import Comparison
from rotorlife.reliability.life.verdict import CHANGES
from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import BELOW, remarks
from rotorlife.report.fleet.results import FleetResults, Method, deciding_method, judged
from rotorlife.report.fleet.verdict import (
    Verdict,
    changing_lives,
    system_figures,
    system_places,
    unmade_checks,
    verdicts,
    verdicts_by,
)
from rotorlife.report.page import Section
from rotorlife.report.table import Column, Table, bar_percent, largest, table

JUDGING_METHODS: tuple[Method, ...] = ("method3", "method3_truncated", "method2")
CHANGING_LIVES = 5


@dataclass(frozen=True)
class SystemRow:
    """One spectrum's line in a table of system figures."""

    spectrum: str
    is_baseline: bool
    verdict: Verdict | None  # the baseline has none, and Method 1 gives none
    reliability: str
    nines: str
    nines_bar_percent: float | None
    difference: str
    difference_untruncated: str
    modes_longer: int
    modes_shorter: int


def verdict_section(results: FleetResults) -> Section:
    method = deciding_method(results)
    candidates = verdicts(results)
    comparison = judged(results)
    values = {
        "results": results,
        "method": method,
        "rows": _system_rows(comparison, method) if comparison and method else [],
        "candidates": candidates,
        "outcomes": Counter(verdict.outcome for verdict in candidates),
        "checks": _checks_table(comparison) if comparison else None,
        "unmade_checks": unmade_checks(results),
        "lives": _lives_table(results),
        "warnings": sorted(results.warnings, key=lambda note: note.topic != "verdict"),
        "remarks": remarks(results, "verdict"),
    }
    return Section("verdict", "Verdict", "fleet/verdict.html", values)


def other_methods_section(results: FleetResults) -> Section | None:
    others = [name for name in results.comparisons if name != deciding_method(results)]
    if not others:
        return None
    values = {
        "results": results,
        "rows": {name: _system_rows(results.comparisons[name], name) for name in others},
    }
    return Section("other-methods", "Other methods", "fleet/other_methods.html", values)


def _checks_table(comparison: Comparison) -> Table | None:
    """A row for each check, and a column for the baseline and for each set that it could reverse."""
    passing = comparison.system.filter("meets_baseline")["spectrum"]
    names = sorted(passing, key=lambda name: name != comparison.baseline)
    checks = comparison.checks
    if checks.is_empty() or len(names) < 2:
        return None
    pairs = checks.drop_nulls("condition")["reliability", "baseline_reliability"].rows()
    shown = partial(formats.reliability, places=formats.places_apart(pairs, 6))
    rows = checks.filter(spectrum=comparison.baseline).select("check")
    columns = [Column("check", "Check"), Column("change", "What it changes")]
    for at, name in enumerate(names):
        own = checks.filter(spectrum=name)
        rows = rows.with_columns(
            own["reliability"].alias(f"figure:{at}"), (~own["meets_baseline"]).alias(f"short:{at}")
        )
        columns.append(Column(f"figure:{at}", name, shown, mark_key=f"short:{at}"))
    return table(
        "checks-table",
        "System reliability under each check, for the lives that reach the baseline's without it",
        rows.with_columns(change=pl.col("check").replace(CHANGES)),
        columns,
        mark=(BELOW, "Below the baseline's figure in that row"),
        note="Each check keeps every life as it is, and changes one thing.",
        sortable=False,
    )


def _lives_table(results: FleetResults) -> Table:
    names, rows = changing_lives(results, CHANGING_LIVES)
    columns = [Column(f"life:{at}", name, formats.life) for at, name in enumerate(names)]
    return table(
        "changing-lives-table",
        "The retirement lives that change most, in flight hours",
        rows,
        [Column("label", "Part"), *columns] if names else [],
        note="A part retires at the shortest life of its failure modes. Parts are in order of the "
        "change in removals per flight hour.",
        sortable=False,
    )


def _system_rows(comparison: Comparison, method: str) -> list[SystemRow]:
    by_name = {
        verdict.spectrum: verdict
        for judging in JUDGING_METHODS
        if judging == method
        for verdict in verdicts_by(comparison, judging)
    }
    figures = system_figures(comparison)
    places, _ = system_places(comparison)
    most_nines = largest(comparison.system["nines"])
    rows = [
        SystemRow(
            spectrum=row["spectrum"],
            is_baseline=row["spectrum"] == comparison.baseline,
            verdict=by_name.get(row["spectrum"]),
            reliability=figures[row["spectrum"]][0],
            nines=figures[row["spectrum"]][1],
            nines_bar_percent=bar_percent(row["nines"], most_nines),
            difference=formats.signed(row["delta_reliability"], places),
            difference_untruncated=formats.signed(row.get("delta_reliability_untruncated"), places),
            modes_longer=row["modes_longer"],
            modes_shorter=row["modes_shorter"],
        )
        for row in comparison.system.iter_rows(named=True)
    ]
    return sorted(rows, key=lambda row: not row.is_baseline)
