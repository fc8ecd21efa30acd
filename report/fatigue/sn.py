"""The pages of an S-N fit, and of endurance limits from component tests."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import polars as pl

from rotorlife.reliability.fatigue.sn.endurance_limits import EnduranceLimits
from rotorlife.reliability.fatigue.sn.fit import SnFit
from rotorlife.report import formats
from rotorlife.report.analysis_page import line, markers
from rotorlife.report.charts import PALETTE, Axis, Chart, Series, Style, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

_LOAD = {"faa": "amplitude", "nasa": "range", "random-limit": "range or amplitude, as tested"}
_FAILURE, _RUN_OUT = Style("#1c2530", "circle", size=6), Style("#b0416b", "triangle-right-open")
_FIGURE = partial(formats.significant, digits=5)


def fit_basis(fit: SnFit) -> list[str]:
    failures = int(fit.specimens["failed"].sum())
    run_outs = formats.counted(fit.specimens.height - failures, "run-out")
    return [
        f"{fit.equation}.",
        f"S is the load {_LOAD[fit.form]}. The limit is an extrapolation to unlimited life.",
        f"{failures} failures and {run_outs}; log likelihood {fit.log_likelihood:.3f}.",
    ]


def fit_sections(fit: SnFit) -> list[Section]:
    level = f"{100 * fit.confidence:g} % bounds"
    columns = [
        Column("name", "Parameter"),
        Column("estimate", "Estimate", lambda v: "not settled" if v is None else _FIGURE(v)),
        *(
            Column(side, side.title(), lambda v: "open" if v is None else _FIGURE(v), group=level)
            for side in ("lower", "upper")
        ),
    ]
    note = "Each bound is from the profile likelihood, with the other parameters refitted."
    lines = {"load_50": "50 % failed", "load_5": "5 % failed", "load_95": "95 % failed"}
    return [
        plain_section(
            "fit",
            "The fitted curve",
            " ".join(fit_basis(fit)),
            _chart(fit.specimens, fit.curves, lines, _LOAD[fit.form]),
            table("parameters", "Parameters", fit.parameters, columns, note=note, sortable=False),
        ),
        plain_section("tests", "The tests", _specimen_table(fit.specimens, _LOAD[fit.form])),
    ]


def limit_sections(limits: EnduranceLimits) -> list[Section]:
    figures = pl.DataFrame(
        {
            "name": ["Mean", "Working (mean less three deviations)"],
            "value": [limits.mean_el, limits.working_el],
            "lower": [limits.mean_el_lower, limits.working_el_lower],
        }
    )
    columns = [
        Column("name", "Limit"),
        Column("value", "Amplitude", _FIGURE),
        Column(
            "lower",
            f"{100 * limits.confidence:g} % lower bound",
            lambda v: "none above 0" if v is None else _FIGURE(v),
        ),
    ]
    lines = {"mean": "Mean curve", "working": "Working curve"}
    return [
        plain_section(
            "limits",
            "Mean and working limits",
            f"The curve S / EL = 1 + {limits.beta:g} N^-{limits.gamma:g}, with N in millions, is "
            "passed through each failure and extrapolated to unlimited life. The limits' deviation "
            f"is {_FIGURE(limits.el_sd)}. The bounds take the shape as exact.",
            table("limit-table", "Endurance limits", figures, columns, sortable=False),
            _chart(limits.specimens, limits.curves, lines, "amplitude"),
        ),
        plain_section("tests", "The tests", _specimen_table(limits.specimens, "amplitude")),
    ]


def _chart(
    specimens: pl.DataFrame, curves: pl.DataFrame, lines: Mapping[str, str], load: str
) -> Chart:
    series = [
        markers(name, rows, "cycles", "load", style)
        for name, style, rows in (
            ("Failure", _FAILURE, specimens.filter("failed")),
            ("Run-out", _RUN_OUT, specimens.filter(~pl.col("failed"))),
        )
        if rows.height
    ]
    tested = curves.filter(~pl.col("extrapolated"))
    longer = curves.filter(pl.col("cycles") >= tested["cycles"][-1])
    for (key, name), style in zip(lines.items(), PALETTE, strict=False):
        series.append(line(name, tested, "cycles", key, replace(style, dash="solid")))
    beyond = [value for key in lines for value in (*longer[key], None)]
    at = [*longer["cycles"], None] * len(lines)
    series.append(Series("Extrapolated", beyond, Style("#5d6874", "circle", "dot"), at, "lines"))
    return xy_chart(
        "sn-chart", "Load against life", series, Axis("Cycles", log=True), Axis(f"Load {load}")
    )


def _specimen_table(specimens: pl.DataFrame, load: str) -> Table:
    result = pl.when("failed").then(pl.lit("Failure")).otherwise(pl.lit("Run-out"))
    columns = [
        Column("load", f"Load {load}", formats.as_given),
        Column("cycles", "Cycles", formats.as_given),
        Column("result", "Result"),
    ]
    note = ""
    if "endurance_limit" in specimens:
        columns.append(Column("endurance_limit", "Endurance limit", _FIGURE))
        note = "A run-out's own limit is at least the figure shown, which is not used."
    return table(
        "specimens", "Specimens", specimens.with_columns(result=result), columns, note=note
    )
