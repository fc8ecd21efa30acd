"""A run's results as the files of its results folder."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import polars as pl

from rotorlife.reliability import Comparison
from rotorlife.report.files.workbook import METHODS, book_of, workbook
from rotorlife.report.fleet.page import fleet_page
from rotorlife.report.fleet.results import FleetResults, deciding_method
from rotorlife.tables.write import Content, csv_bytes, csv_in_parts, json_bytes
from rotorlife.transforms.regimes import labelled

# Begins a call, perhaps on another core, and gives a function that waits for its result.
Aside = Callable[[Callable[[], bytes]], Callable[[], bytes]]

# Every file of the main job, so that a run can clear away those of the run before.
RESULT_NAMES = {
    *("spectra.csv", "tail_spectra.csv", "tails.csv", "flights.csv", "missing_loads.csv"),
    *(f"{method}.csv" for method in METHODS),
    *("verdict_checks.csv", "summary.json", "report.xlsx", "report.html"),
}

SPECTRUM_COLUMNS = ("spectrum", "regime", "percent_time", "occurrences_per_100h")
FLIGHT_COLUMNS = ("file", "tail", "flight", "status", "reason", "hours", "unrecognized_percent")
MODE_COLUMNS = ("spectrum", "failure_mode", "life_hours", "z", "nines", "reliability")
LEADING_COLUMNS: dict[str, tuple[str, ...]] = {
    "spectra.csv": SPECTRUM_COLUMNS,
    "tail_spectra.csv": ("tail", *SPECTRUM_COLUMNS),
    **{f"{method}.csv": MODE_COLUMNS for method in METHODS},
}


@contextmanager
def result_files(
    results: FleetResults, aside: Aside = lambda call: call
) -> Iterator[dict[str, Content]]:
    """The content of each file that applies to this run, by name. Only the page holds a time."""
    further = {
        name: t for finding in results.findings.values() for name, t in finding.tables().items()
    }
    book = aside(partial(workbook, book_of(results, further)))
    tables = {name: csv_bytes(table) for name, table in _tables(results).items()}
    parts = (_leading(part, FLIGHT_COLUMNS) for part in results.flight_list.in_order())
    with csv_in_parts(parts) as flights:
        files: dict[str, Content] = {"spectra.csv": b"", "flights.csv": flights, **tables}
        files |= {"report.xlsx": b"", "summary.json": json_bytes(summary(results))}
        files["report.html"] = fleet_page(results, beside=list(files)).encode("utf-8")
        yield files | {"report.xlsx": book()}


def _tables(results: FleetResults) -> dict[str, pl.DataFrame]:
    tables = {"spectra.csv": results.spectra}
    if usage := results.usage:
        tables["tail_spectra.csv"] = usage.tail_spectra
        tables["tails.csv"] = usage.tails
    for method in METHODS:
        if comparison := results.comparisons.get(method):
            tables[f"{method}.csv"] = comparison.modes
    if method3 := results.comparisons.get("method3"):
        tables["verdict_checks.csv"] = method3.checks
    if results.failure_modes.height:
        tables["missing_loads.csv"] = results.missing_loads
    for finding in results.findings.values():
        tables |= finding.tables()
    return {
        name: _leading(labelled(table, results.regimes), LEADING_COLUMNS.get(name, ()))
        for name, table in tables.items()
    }


def summary(results: FleetResults) -> dict[str, object]:
    """The content of summary.json."""
    return {
        "name": results.name,
        "synthetic": results.synthetic,
        "version": results.version,
        "baseline": results.baseline,
        "hours": results.usage.hours if results.usage else 0.0,
        "tails": results.usage.tails.height if results.usage else 0,
        "flights": results.flights_by_status,
        "deciding_method": deciding_method(results),
        "life_cap_hours": results.life_cap_hours,
        **{
            method: _system_summary(results.comparisons[method], judged=method != "method1")
            for method in METHODS
            if method in results.comparisons
        },
        "checks_not_made": dict(results.checks_not_made),
        **{name: finding.summary() for name, finding in results.findings.items()},
        "warnings": [note.text for note in results.warnings if not note.passing],
    }


def _system_summary(comparison: Comparison, *, judged: bool) -> dict[str, object]:
    keys = ["reliability", "nines", "meets_baseline"] if judged else ["reliability", "nines"]
    systems: dict[str, object] = {}
    for row in comparison.system.iter_rows(named=True):
        figures = {key: row[key] for key in keys}
        if "verdict" in row:
            conditions = comparison.conditions(row["spectrum"])
            figures["verdict"] = row["verdict"]
            figures["conditions"] = [{"check": check, "text": text} for check, text in conditions]
        systems[row["spectrum"]] = figures
    return systems


def _leading(table: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    return table.select(*columns, *(name for name in table.columns if name not in columns))
