"""What the fleet page's figures rest on, what changed since the last run, and how to trace them."""

from collections.abc import Sequence

import polars as pl

from rotorlife.reliability.life.curve import curves_of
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
from rotorlife.transforms.regimes import has_bands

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
        "points": _points_table(results),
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
    note = "A regime's assumed rate is split among its bands by their shares." * has_bands(rows)
    return table("assumed-table", "Rates that are assumed, not measured", rows, columns, note=note)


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
        Column("sd_el", "Deviation", formats.as_given, group="Endurance limit"),
        Column("ultimate", "Ultimate", formats.as_given),
        Column("curve", "Table", group="Curve shape"),
        Column("beta", "\N{GREEK SMALL LETTER BETA}", formats.as_given, group="Curve shape"),
        Column("gamma", "\N{GREEK SMALL LETTER GAMMA}", formats.as_given, group="Curve shape"),
        Column("frequency_hz", "Frequency", formats.as_given, unit="Hz"),
    ]
    modes = labelled_modes(results).with_columns(
        pl.col("frequency_hz").cast(pl.Float64).round_sig_figs(6)  # it may come from a rotor speed
    )
    given = {column.name for column in modes if column.count()}
    note = "Endurance limits are in the unit of that mode's loads."
    if "sd_el" in given:
        note += " Where no deviation is given, it is a third of the mean less the working limit."
    if "ultimate" in given:
        note += (
            " By Goodman's correction, a load on a steady load counts as "
            "load / (1 \N{MINUS SIGN} steady / ultimate). Compression earns no credit."
        )
    return table(
        "curves-table",
        "Each failure mode's fatigue curve, as given",
        modes,
        [column for column in columns if column.key in given],
        note=note,
        whole_in="your table of failure modes",
    )


def _points_table(results: FleetResults) -> Table | None:
    points = curves_of(results.failure_modes)
    if points.is_empty():
        return None
    columns = [
        Column("curve", "Curve"),
        Column("cycles", "Cycles", formats.as_given),
        Column("load_ratio", "Load / endurance limit", formats.as_given),
    ]
    return table(
        "curve-points-table",
        "The tabulated curves, as given",
        points,
        columns,
        note="The points are joined by straight lines on logarithmic axes.",
        sortable=False,
        whole_in="report.xlsx",
    )
