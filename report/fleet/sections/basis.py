"""What the fleet page's figures rest on, what changed since the last run, and how to trace them."""

from collections.abc import Sequence

import polars as pl

from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import (
    MODE,
    REGIME,
    labelled_modes,
    remarks,
    with_regime_labels,
)
from rotorlife.report.fleet.results import FleetResults, deciding_method
from rotorlife.report.page import Section
from rotorlife.report.table import Column, Table, table

NAMED_MODES = 8


def changes_section(results: FleetResults) -> Section | None:
    if results.changes is None:
        return None
    values = {"changes": results.changes}
    return Section("changes", "Since the last run", "fleet/changes.html", values)


def assumptions_section(results: FleetResults) -> Section:
    values = {
        "results": results,
        "method": deciding_method(results),
        "remarks": remarks(results, "settings"),
        # With no spectrum at all there is no section on spectra to hold their notes.
        "load_remarks": remarks(results, "loads", *([] if results.spectra.height else ["spectra"])),
        "assumed": _assumed_table(results) if results.usage else None,
        "missing_loads": _missing_loads_table(results) if results.missing_loads.height else None,
        "curves": _curves_table(results) if results.failure_modes.height else None,
    }
    return Section("assumptions", "Assumptions and limits", "fleet/assumptions.html", values)


def record_section(results: FleetResults, beside: Sequence[str]) -> Section:
    values = {"results": results, "beside": beside}
    return Section("record", "Terms and sources", "fleet/record.html", values)


def _assumed_table(results: FleetResults) -> Table:
    rows = with_regime_labels(results.regimes.drop_nulls("assumed_per_100h"), results)
    columns = [
        REGIME,
        Column("assumed_per_100h", "Assumed rate", formats.as_given, unit="per 100 h"),
        Column("assumed_sd_per_100h", "Standard deviation", formats.as_given, unit="per 100 h"),
    ]
    return table("assumed-table", "Rates that are assumed, not measured", rows, columns)


def _missing_loads_table(results: FleetResults) -> Table:
    named = pl.col("failure_mode").head(NAMED_MODES).str.join(", ")
    more = pl.when(pl.len() > NAMED_MODES).then(pl.lit(", \N{HORIZONTAL ELLIPSIS}"))
    rows = (
        results.missing_loads.group_by("regime")
        .agg(modes=pl.len(), named=named + more.otherwise(pl.lit("")))
        .pipe(with_regime_labels, results)
        .sort("regime")
    )
    return table(
        "missing-loads-table",
        "Regimes that are flown, and the failure modes with no load for them",
        rows,
        [REGIME, Column("modes", "Modes", formats.count), Column("named", "Which")],
        note="missing_loads.csv lists every pair.",
    )


def _curves_table(results: FleetResults) -> Table:
    columns = [
        MODE,
        Column("mean_el", "Mean", formats.as_given, group="Endurance limit"),
        Column("working_el", "Working", formats.as_given, group="Endurance limit"),
        Column("beta", "\N{GREEK SMALL LETTER BETA}", formats.as_given, group="Curve shape"),
        Column("gamma", "\N{GREEK SMALL LETTER GAMMA}", formats.as_given, group="Curve shape"),
        Column("frequency_hz", "Frequency", formats.as_given, unit="Hz"),
    ]
    return table(
        "curves-table",
        "Each failure mode's fatigue curve, as given",
        labelled_modes(results),
        columns,
        note="Endurance limits are in the unit of that mode's loads.",
        whole_in="platform/failure_modes.csv",
    )
