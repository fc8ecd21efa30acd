"""The fleet page's failure modes: which carry the risk, and how long each lives."""

from dataclasses import replace

import polars as pl

from rotorlife.report import formats
from rotorlife.report.charts import Axis, Chart, Series, row_chart
from rotorlife.report.fleet.exhibits import (
    BELOW,
    MODE,
    MOST_ACROSS,
    across_the_page,
    judged_styles,
    labelled_modes,
    reliability_texts,
    side_by_side,
    spectrum_column,
    spectrum_heading,
)
from rotorlife.report.fleet.results import FleetResults, deciding_method
from rotorlife.report.page import Section
from rotorlife.report.table import Column, Table, largest, table

CHARTED_MODES = 12


def risk_section(results: FleetResults) -> Section | None:
    method = deciding_method(results)
    if method is None:
        return None
    modes = results.comparisons[method].modes
    wide = side_by_side(
        labelled_modes(results),
        modes.with_columns(text=reliability_texts(modes)),
        "failure_mode",
        ["risk_percent", "failure_probability", "z", "reliability", "text"],
    )
    if method == "method2":
        # Method 2's terms are no risks: a larger one marks the safer spectrum.
        values = {"tables": _z_tables(results, wide, method)}
        return Section("risk", "Method 2, mode by mode", "fleet/method2_modes.html", values)

    shares = [f"risk_percent:{spectrum}" for spectrum in judged_styles(results)]
    wide = wide.sort(
        pl.max_horizontal(pl.col(shares).fill_nan(None)),
        descending=True,
        nulls_last=True,
        maintain_order=True,
    )
    chart = _mode_chart(
        results,
        wide,
        "failure_probability",
        "risk-chart",
        "Failure probability of the riskiest modes",
        Axis("Failure probability by Method 3", log=True),
        "Further left is safer. A mode that cannot fail has no marker.",
    )
    most_percent = largest(modes["risk_percent"])
    return Section(
        "risk",
        "Which failure modes carry the risk",
        "fleet/risk.html",
        {
            "chart": chart,
            "share_tables": _share_tables(results, wide, most_percent) if wide.height > 1 else [],
            "z_tables": _z_tables(results, wide, method),
        },
    )


def lives_section(results: FleetResults) -> Section | None:
    method = deciding_method(results)
    if method is None:
        return None
    spectra = list(judged_styles(results))
    modes = results.comparisons[method].modes
    wide = side_by_side(labelled_modes(results), modes, "failure_mode", ["life_hours"])
    wide = wide.sort(pl.min_horizontal(f"life_hours:{s}" for s in spectra), maintain_order=True)
    baseline_hours = wide[f"life_hours:{results.baseline}"].to_list()
    for spectrum in spectra:
        pairs = zip(wide[f"life_hours:{spectrum}"].to_list(), baseline_hours, strict=True)
        shorter = [own < base and formats.life(own) != formats.life(base) for own, base in pairs]
        wide = wide.with_columns(pl.Series(f"shorter:{spectrum}", shorter))
    chart = _mode_chart(
        results,
        wide,
        "life_hours",
        "lives-chart",
        "The shortest lives",
        Axis("Life, flight hours", log=True),
        "An unlimited life has no marker.",
    )
    tables = [
        table(
            f"lives-table{ending}",
            "Life of each failure mode in flight hours, starting with the shortest",
            wide,
            [
                MODE,
                *(
                    spectrum_column("life_hours", s, results, formats.life, f"shorter:{s}")
                    for s in group
                ),
            ],
            mark=(BELOW, "Shorter than under the baseline"),
            whole_in=f"{method}.csv",
        )
        for ending, group in across_the_page(spectra)
    ]
    values = {"chart": chart, "tables": tables, "parts": _part_tables(results, modes)}
    return Section("lives", "Lives under each spectrum", "fleet/lives.html", values)


def _part_tables(results: FleetResults, modes: pl.DataFrame) -> list[Table]:
    """The life that each part of several modes retires at, which is the life that is judged."""
    if "part" not in results.failure_modes:
        return []
    wide = (
        side_by_side(results.failure_modes, modes, "failure_mode", ["retired_at_hours"])
        .filter(pl.col("part").is_not_null() & pl.col("part").is_duplicated())
        .group_by("part", maintain_order=True)
        .agg(pl.col("failure_mode").str.join(", "), pl.col("^retired_at_hours:.*$").first())
    )
    return [
        table(
            f"part-lives-table{ending}",
            "Parts with several failure modes retire, and are judged, at the shortest of those lives",
            wide,
            [Column("part", "Part"), Column("failure_mode", "Failure modes")]
            + [spectrum_column("retired_at_hours", s, results, formats.life) for s in group],
        )
        for ending, group in across_the_page(list(judged_styles(results)))
    ]


def _mode_chart(
    results: FleetResults,
    wide: pl.DataFrame,
    value: str,
    name: str,
    caption: str,
    axis: Axis,
    note: str,
) -> Chart:
    top = wide.head(CHARTED_MODES)
    if top.height < wide.height:
        caption += f" ({top.height} of {wide.height:,} modes)"
    series = [
        Series(spectrum_heading(spectrum, results), top[f"{value}:{spectrum}"], style)
        for spectrum, style in judged_styles(results).items()
    ]
    return row_chart(name, caption, top["mode_label"].to_list(), series, axis, note=note)


def _share_tables(results: FleetResults, wide: pl.DataFrame, most: float | None) -> list[Table]:
    return [
        table(
            f"risk-table{ending}",
            "Each mode's share of a spectrum's system risk, in percent",
            wide,
            [MODE]
            + [
                replace(spectrum_column("risk_percent", s, results, formats.percent), bar_full=most)
                for s in group
            ],
            note="Each column is a share of its own total: compare down a column, not along a row.",
            whole_in="method3.csv",
        )
        for ending, group in across_the_page(list(judged_styles(results)))
    ]


def _z_tables(results: FleetResults, wide: pl.DataFrame, method: str) -> list[Table]:
    figure = "Figure" if method == "method2" else "Reliability"
    spectra = list(judged_styles(results))
    # Reliabilities very near 1 take many digits, and then fewer spectra fit across a sheet.
    widest = sum(max(map(len, wide[f"text:{spectrum}"])) for spectrum in spectra) / len(spectra)
    tables = []
    for ending, group in across_the_page(spectra, MOST_ACROSS if widest <= 13 else 3):
        columns = [MODE]
        for spectrum in group:
            heading = spectrum_heading(spectrum, results)
            columns += [
                Column(f"z:{spectrum}", "z", formats.fixed, group=heading),
                Column(
                    f"reliability:{spectrum}",
                    figure,
                    formats.reliability,
                    group=heading,
                    text_key=f"text:{spectrum}",
                ),
            ]
        caption = f"Each mode's z and {figure.lower()} by Method {method[-1]}"
        tables.append(table(f"z-table{ending}", caption, wide, columns, whole_in=f"{method}.csv"))
    return tables
