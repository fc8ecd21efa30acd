"""The fleet page's tails. `assets/tail_picker.js` puts the chosen tail into the exhibits."""

from dataclasses import replace

import polars as pl

from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, REFERENCE, Axis, Chart, Series, column_chart
from rotorlife.report.fleet.exhibits import (
    ABOVE,
    MEASURES,
    REGIME,
    UNITS,
    labelled_regimes,
    side_by_side,
)
from rotorlife.report.fleet.results import FleetResults, MeasuredUsage
from rotorlife.report.fleet.sections.spectra import CHART_CAPTIONS
from rotorlife.report.page import Section
from rotorlife.report.table import Column, Table, largest, table
from rotorlife.transforms.spectra.queries import MEASURED

FLEET_MEAN = replace(REFERENCE, color="#7b8591")  # gray, since black always marks the baseline


def tails_section(results: FleetResults) -> Section | None:
    usage = results.usage
    if usage is None:
        return None
    regimes = labelled_regimes(results)
    fleet_rates = _rates(results.spectra.filter(pl.col("spectrum").is_in(MEASURED)), regimes)
    fleet = side_by_side(regimes, fleet_rates, "regime", ["rate"])
    values = {
        "tails": usage.tails["tail"].to_list(),
        "tails_table": _tails_table(usage),
        "charts": [_chart(fleet, measure) for measure in MEASURES],
        "table": _picked_table(fleet),
        "data": {
            "measures": regimes["measure"].to_list(),
            "fleetMean": fleet["rate:M"].to_list(),
            "tails": _tail_data(usage, regimes),
        },
    }
    return Section("tails", "Tail by tail", "fleet/tails.html", values, ["tail_picker.js"])


def _rates(spectra: pl.DataFrame, regimes: pl.DataFrame) -> pl.DataFrame:
    """Each regime's `rate` in its own measure, rounded as it prints, which keeps the page small."""
    value = (
        pl.when(pl.col("measure") == "percent_time")
        .then("percent_time")
        .otherwise("occurrences_per_100h")
    )
    rounded = pl.when(value >= 1000).then(value.round(0)).otherwise(value.round_sig_figs(4))
    return spectra.join(regimes.with_row_index("position"), on="regime").with_columns(rate=rounded)


def _tail_data(usage: MeasuredUsage, regimes: pl.DataFrame) -> list[dict[str, object]]:
    """For each tail, a line of facts and its M, M+1 and M+2 in the regimes' order."""
    listed = (
        _rates(usage.tail_spectra, regimes)
        .group_by("tail", "spectrum")
        .agg(pl.col("rate").sort_by("position"))
    )
    rates = {
        (tail, spectrum): values
        for tail, spectrum, values in listed.select("tail", "spectrum", "rate").iter_rows()
    }
    return [
        {
            "name": row["tail"],
            "facts": (
                f"{formats.counted(row['flights'], 'flight')}, "
                f"{formats.hours(row['hours'])} flight hours, "
                f"{formats.percent(row['unrecognized_percent'])} % unrecognized."
            ),
            "spectra": [rates.get((row["tail"], spectrum)) for spectrum in MEASURED],
        }
        for row in usage.tails.iter_rows(named=True)
    ]


def _chart(fleet: pl.DataFrame, measure: str) -> Chart:
    rows = fleet.filter(pl.col("measure") == measure)
    blank = [None] * rows.height
    return column_chart(
        f"tail-chart-{measure}",
        f"{CHART_CAPTIONS[measure]}: the chosen tail and the fleet",
        rows["tick"].to_list(),
        rows["regime_label"].to_list(),
        [Series("Fleet M", rows["rate:M"], FLEET_MEAN)]
        + [Series(name, blank, style) for name, style in zip(MEASURED, PALETTE, strict=False)],
        across="Regime (named in the table below)",
        axis=Axis(MEASURES[measure], log=True),
        note="A rate of zero has no marker.",
    )


def _picked_table(fleet: pl.DataFrame) -> Table:
    rows = fleet.with_columns(unit=pl.col("measure").replace(UNITS), blank=None)
    columns = [REGIME, Column("unit", "Unit")]
    columns += [Column("blank", name, formats.four_digits, group="Tail") for name in MEASURED]
    columns += [
        Column(f"rate:{name}", name, formats.four_digits, group="Fleet")
        for name in MEASURED
        if f"rate:{name}" in rows.columns
    ]
    return table(
        "tail-table",
        "The chosen tail's spectra and the fleet's",
        rows,
        columns,
        note=f"{ABOVE} Above the fleet's M.",
        mark=(ABOVE, ""),
        whole_in="tail_spectra.csv",
    )


def _tails_table(usage: MeasuredUsage) -> Table:
    most_hours = largest(usage.tails["hours"])
    columns = [
        Column("tail", "Tail"),
        Column("flights", "Flights used", formats.count),
        Column("hours", "Flight hours", formats.hours, bar_full=most_hours),
        Column("unrecognized_percent", "Unrecognized", formats.percent, unit="% of time"),
    ]
    return table("tails-table", "Each tail's flying", usage.tails, columns, whole_in="tails.csv")
