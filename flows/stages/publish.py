"""The last stage: record the run, and put its results in place."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import polars as pl

from rotorlife.fleet.folder import Fleet
from rotorlife.fleet.ledger.labels import with_group
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.records.history import (
    RULES,
    Figure,
    RunRecord,
    changes_between,
    moved_by_the_rules,
)
from rotorlife.fleet.records.views import published_tables
from rotorlife.fleet.store.results_folder import RESULTS, ResultsFolder
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.results import Outcome
from rotorlife.flows.stages.spectra import Measured
from rotorlife.report.files.results import RESULT_NAMES, result_files
from rotorlife.report.fleet.results import FleetResults, Note, deciding_method

METHOD_NAMES = {"method3": "Method 3", "method2": "Method 2"}


def publish(
    fleet: Fleet, outcome: Outcome, further_names: Callable[[bool], set[str]], runner: Runner
) -> Outcome:
    """`further_names` gives the further analyses' files that this run may replace or clear away."""
    results, measured, records = outcome.results, outcome.measured, outcome.measured.records
    record = _record(measured, results)
    same_basis = False
    if before := records.last_run():
        changes = changes_between(before, record, partial(_records_of, measured))
        results = replace(results, changes=changes)
        if moved := moved_by_the_rules(before, record):
            results = replace(
                results,
                changes=[moved, *(results.changes or [])],
                notes=[Note("warning", "verdict", moved), *results.notes],
            )
        # While the last run's results are waiting, those in results/ are of an earlier one.
        are_waiting = ResultsFolder(fleet.folder).pages().keys() - {RESULTS}
        same_basis = before.basis() == record.basis() and not are_waiting
    elif records.contents.runs:
        damaged = (
            f"Not known: the last run's record, store/{records.contents.runs[-1].name}, is damaged."
        )
        results = replace(results, changes=[damaged])
    tables = published_tables(
        results.spectra,
        results.usage.tail_spectra if results.usage else None,
        fleet.platform.regimes,
    )
    stored = {name: records.store.put_table(f"cache/{name}", t) for name, t in tables.items()}
    ours = RESULT_NAMES | further_names(same_basis)
    with result_files(results, runner.crew.submit) as files:
        place = records.with_contents(published=stored).commit(record, files, ours)
    if place != RESULTS:
        text = (
            f"{RESULTS}/ could not be replaced, and is out of date. This run's results are in "
            f"{fleet.folder / place}. Close any file of {RESULTS}/ that is open, as in Excel, and "
            "the next run puts its results there again."
        )
        notes = [Note("warning", "verdict", text, passing=True), *results.notes]
        results = replace(results, place=place, notes=notes)
    return replace(outcome, results=results)


def _records_of(measured: Measured, ids: pl.Series) -> pl.DataFrame:
    flights = measured.records.ledger.flights.only(one_of("flight_id", ids))
    return with_group(flights.select("flight_id", "first_id", "tail", "flight"), measured.grouping)


def _record(measured: Measured, results: FleetResults) -> RunRecord:
    method = deciding_method(results)
    return RunRecord(
        run=len(measured.records.contents.runs) + 1,
        at=results.created,
        version=results.version,
        rules=RULES,
        period=str(measured.period),
        settings={setting.key: setting.value for setting in results.settings},
        platform_sha256=dict(results.platform_sha256),
        flights=dict(results.flight_list.counts),
        hours=results.usage.hours if results.usage else 0.0,
        method=METHOD_NAMES[method] if method else None,
        figures={
            row["spectrum"]: Figure(
                reliability=row["reliability"],
                nines=row["nines"] if math.isfinite(row["nines"]) else None,
                meets_baseline=row["meets_baseline"],
                verdict=row.get("verdict"),
            )
            for row in (results.comparisons[method].system.to_dicts() if method else [])
        },
        used_flight_ids=measured.used_ranges,
    )
