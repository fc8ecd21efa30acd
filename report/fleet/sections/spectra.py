"""The fleet page's spectra against the baseline, and the regimes that are flown harder."""

import polars as pl

from rotorlife.report import formats
from rotorlife.report.charts import Axis, Chart, Series, column_chart
from rotorlife.report.fleet.exhibits import (
    ABOVE,
    MEASURES,
    REGIME,
    UNITS,
    across_the_page,
    labelled_regimes,
    remarks,
    side_by_side,
    spectrum_column,
    spectrum_heading,
    spectrum_styles,
    with_mode_labels,
    with_regime_labels,
)
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.page import Section
from rotorlife.report.table import Column, Table, table

CHART_CAPTIONS = {
    "percent_time": "Regimes measured by time",
    "occurrences_per_100h": "Regimes measured by occurrence",
}


def spectra_section(results: FleetResults) -> Section | None:
    if results.spectra.is_empty():
        return None
    regimes = labelled_regimes(results)
    wide = side_by_side(regimes, results.spectra, "regime", list(MEASURES))
    against = results.against_baseline
    harder = against.filter("harder") if against is not None else None
    harder_regimes = harder["regime"].to_list() if harder is not None else []
    wide = wide.with_columns(harder=pl.col("regime").is_in(harder_regimes))
    values = {
        "results": results,
        "remarks": remarks(results, "spectra"),
        "harder_count": None if harder is None else harder.height,
        "harder": None if harder is None else _harder_table(results, harder),
        "charts": [_chart(results, wide, measure) for measure in MEASURES],
        "tables": [one for measure in MEASURES for one in _tables(results, wide, measure)],
    }
    has_baseline = results.baseline in spectrum_styles(results)
    title = "Spectra against the baseline" if has_baseline else "Spectra"
    return Section("spectra", title, "fleet/spectra.html", values)


def _harder_table(results: FleetResults, harder: pl.DataFrame) -> Table:
    rows = with_regime_labels(harder, results).with_columns(
        unit=pl.col("measure").cast(pl.String).replace(UNITS)
    )
    columns = [
        REGIME,
        Column("unit", "Unit"),
        Column("baseline", results.baseline, formats.four_digits),
        Column("mean", "M", formats.four_digits),
        Column("ratio", "Ratio", formats.ratio),
    ]
    note = f"Ratio is M over {results.baseline}; {formats.INFINITY} means that the latter has none."
    if results.failure_modes.height:
        rows = with_mode_labels(rows, results)
        columns += [
            Column("damage_percent", "Damage", formats.percent, unit="%", bar_full=100),
            Column("mode_label", "To failure mode"),
        ]
        note += (
            " Damage is the largest share that the regime does of any mode's damage under M, at"
            " the working endurance limit. A regime that does none there may damage a weaker part."
        )
    caption = f"Regimes that the fleet flies harder than {results.baseline} assumes"
    return table("harder-table", caption, rows, columns, note=note)


def _chart(results: FleetResults, wide: pl.DataFrame, measure: str) -> Chart:
    rows = wide.filter(pl.col("measure") == measure)
    series = [
        Series(spectrum_heading(spectrum, results), rows[f"{measure}:{spectrum}"], style)
        for spectrum, style in spectrum_styles(results).items()
    ]
    shading = "Shaded regimes are flown harder than the baseline assumes. "
    return column_chart(
        f"spectra-chart-{measure}",
        CHART_CAPTIONS[measure],
        rows["tick"].to_list(),
        rows["regime_label"].to_list(),
        series,
        across="Regime (named in the tables below)",
        axis=Axis(MEASURES[measure], log=True),
        shaded=rows["harder"].to_list(),
        note=f"{shading if rows['harder'].any() else ''}A rate of zero has no marker.",
    )


def _tables(results: FleetResults, wide: pl.DataFrame, measure: str) -> list[Table]:
    spectra = list(spectrum_styles(results))
    occurs = pl.any_horizontal(pl.col(f"{measure}:{spectrum}") > 0 for spectrum in spectra)
    rows = wide.filter(occurs | (pl.col("measure") == measure)).with_columns(
        marked=pl.col("harder") & (pl.col("measure") == measure)
    )
    return [
        table(
            f"spectra-table-{measure}{ending}",
            f"{MEASURES[measure]} in each regime",
            rows,
            [REGIME]
            + [
                spectrum_column(
                    measure, s, results, formats.four_digits, "marked" if s == "M" else None
                )
                for s in group
            ],
            mark=(ABOVE, "Flown harder than the baseline assumes"),
            whole_in="spectra.csv",
        )
        for ending, group in across_the_page(spectra)
    ]
