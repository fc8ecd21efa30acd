"""The page of a Weibull analysis, and the words that it shares with the terminal."""

import math
from dataclasses import replace

import polars as pl

from rotorlife.reliability.field.weibull.analysis import WeibullAnalysis, WeibullComponent
from rotorlife.reliability.field.weibull.records import ScreenedRecords
from rotorlife.report import formats
from rotorlife.report.charts import Axis, Chart, Series, Style, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

Rows = tuple[list[str], list[list[str]]]

SERIES_NOTE = (
    "Use the lower limit. The Woods-Yee limit takes the shapes as known, and is too hopeful."
)
_OUTSIDE = "An extrapolated figure lies before the first failure or beyond the longest lifetime."
_TICKS = (1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 63.2, 90, 99.9)


def records_summary(screened: ScreenedRecords) -> str:
    statuses = screened.records["status"].to_list()
    counts = ", ".join(f"{statuses.count(s):,} {s}" for s in ("used", "set aside", "at odds"))
    tables = screened.records["table"].to_list()
    removals, ages = (formats.counted(tables.count(f"{t}s"), t) for t in ("removal", "age"))
    return f"{removals} and {ages}: {counts}."


def component_summary(component: WeibullComponent) -> str:
    failures = formats.counted(component.failures, "failure")
    counts = f"{failures} and {formats.counted(component.suspensions, 'suspension')}."
    if component.basis == "not settled":
        return f"{counts} These cannot settle a shape or a life."
    if component.basis == "stated shape":
        return f"{counts} The shape is stated, and the bounds are one-sided."
    if component.fit_p_value is None:
        return f"{counts} Too few to check the fit. The bounds are two-sided."
    return f"{counts} Check of fit: p = {component.fit_p_value:.2g}. The bounds are two-sided."


def figure_rows(component: WeibullComponent, confidence: float) -> Rows:
    one, level = component, f"{100 * confidence:g} %"
    scale = one.scale_hours, one.scale_lower_hours, one.scale_upper_hours
    shape = one.shape, one.shape_lower, one.shape_upper
    rows = [
        ["Shape", *map(_figure, shape), "stated" if one.basis == "stated shape" else ""],
        ["Scale, h", *map(_figure, scale), _note(one.scale_extrapolated)],
    ]
    for percent, *lives, outside in [] if one.b_lives is None else one.b_lives.iter_rows():
        rows.append([f"B{percent:g} life, h", *map(_figure, lives), _note(outside)])
    return ["Figure", "Estimate", f"{level} lower", f"{level} upper", "Note"], rows


def series_rows(series: pl.DataFrame, confidence: float) -> Rows:
    limit = f"{100 * confidence:g} % lower limit"
    rows = [
        [formats.as_given(hours), *map(_reliability, figures), _note(outside)]
        for hours, *figures, outside in series.iter_rows()
    ]
    return ["Mission, h", "Reliability", limit, "Woods-Yee limit", "Note"], rows


def _figure(value: float | None) -> str:
    return "-" if value is None else formats.significant(value, 4).replace(formats.INFINITY, "open")


def _reliability(value: float | None) -> str:
    return "-" if value is None else formats.reliability(value, nines=0, places=4)


def _note(extrapolated: bool | None) -> str:
    return "extrapolated" if extrapolated else ""


def weibull_sections(analysis: WeibullAnalysis, screened: ScreenedRecords | None) -> list[Section]:
    sections = []
    if analysis.series is not None:
        rows = series_rows(analysis.series, analysis.confidence)
        sections.append(
            plain_section(
                "series",
                "All components in series",
                "The chance that one of each component, all new, lasts the mission. The limits are "
                f"one-sided. {SERIES_NOTE}",
                _text_table("series-limits", "Reliability of the system", rows),
            )
        )
    for number, component in enumerate(analysis.components, 1):
        sections.append(_component(f"component-{number}", component, analysis.confidence))
    return [*sections, _records(screened)] if screened else sections


def _component(anchor: str, component: WeibullComponent, confidence: float) -> Section:
    blocks: list[str | Table | Chart] = [component_summary(component)]
    if component.curve is not None:
        rows = figure_rows(component, confidence)
        blocks.append(_text_table(f"{anchor}-figures", "Shape, scale and B-lives", rows))
        blocks.append(_probability_plot(f"{anchor}-plot", component, component.curve, confidence))
    if component.bands is not None:
        columns = [
            Column("from_hours", "From", formats.hours, "h"),
            Column("to_hours", "To", formats.hours, "h"),
            Column("failures", "Failures", formats.count),
            Column("expected_failures", "Expected", formats.tenths),
        ]
        caption = "Check of fit: failures by age"
        note = "A p-value under 0.05 speaks against the Weibull. A larger one does not prove it."
        blocks.append(
            table(f"{anchor}-bands", caption, component.bands, columns, note=note, sortable=False)
        )
    return plain_section(anchor, f"Component: {component.name}", *blocks)


def _text_table(name: str, caption: str, content: Rows) -> Table:
    header, rows = content
    frame = pl.DataFrame(rows, header, orient="row").with_row_index("place")
    figures = [Column("place", heading, str, text_key=heading) for heading in header[1:-1]]
    columns = [Column(header[0], header[0]), *figures, Column(header[-1], header[-1])]
    return table(name, caption, frame, columns, note=_OUTSIDE, sortable=False)


def _probability_plot(
    name: str, component: WeibullComponent, curve: pl.DataFrame, confidence: float
) -> Chart:
    level, line = f"{100 * confidence:g} %", Style("#1f5f8b", "circle")
    outside = pl.col("extrapolated")
    # The dotted line reaches one point into the solid one, so that the two meet.
    dotted = outside | outside.shift(1, fill_value=False) | outside.shift(-1, fill_value=False)
    hours = pl.col("hours")
    drawn = [
        ("Failures", component.points, hours, Style("#1c2530", "circle", size=6)),
        ("Weibull", curve, pl.when(~outside).then(hours), line),
        ("Extrapolated", curve, pl.when(dotted).then(hours), replace(line, dash="dot")),
        (f"{level} lower", curve, pl.col("lower_hours"), Style("#c06a12", "circle", "dash")),
        (f"{level} upper", curve, pl.col("upper_hours"), Style("#5d6874", "circle", "dashdot")),
    ]
    series, percents = [], []
    for label, rows, ages, style in drawn:
        x = rows.select(ages).to_series()
        if x.is_not_null().any():
            percents.append(rows["percent_failed"].to_list())
            heights = [_height(percent) for percent in percents[-1]]
            draw = Series(label, heights, style, x)
            series.append(draw if rows is component.points else replace(draw, draw="lines"))
    chart = xy_chart(
        name,
        "Weibull probability plot",
        series,
        Axis("Age, h", log=True),
        Axis("Failed, % (Weibull scale)"),
        note="Each point is the middle of a Kaplan-Meier step, which allows for suspensions; tied "
        "failures share a point, and a large sample's middle is thinned. The bounds are on the age "
        "at each percent, one at a time.",
    )
    hover = "%{fullData.name}<br>%{x:,.4~r} h<br>%{customdata:.3~r} % failed<extra></extra>"
    ticks = {
        "tickvals": [_height(tick) for tick in _TICKS],
        "ticktext": [f"{tick:g}" for tick in _TICKS],
        "zeroline": False,
    }
    return replace(
        chart,
        traces=[
            trace | {"customdata": own, "hovertemplate": hover}
            for trace, own in zip(chart.traces, percents, strict=True)
        ],
        layout=chart.layout | {"height": 460, "yaxis": chart.layout["yaxis"] | ticks},
    )


def _height(percent: float) -> float:
    """On this scale, against log age, a Weibull is a straight line."""
    return math.log(-math.log1p(-percent / 100))


def _records(screened: ScreenedRecords) -> Section:
    blocks: list[str | Table] = [records_summary(screened)]
    unusual = screened.records.filter(pl.col("status") != "used").sort(
        "status", maintain_order=True
    )
    if unusual.height:
        columns = [
            Column("table", "Table"),
            Column("line", "Line", formats.count),
            Column("component", "Component"),
            Column("serial", "Serial"),
            Column("hours_since_new", "Since new", formats.as_given, "h"),
            Column("reason", "Reason"),
            Column("status", "Status"),
            Column("note", "Why"),
        ]
        caption = "Records at odds or set aside"
        blocks.append(table("unusual", caption, unusual, columns, whole_in="--records-out"))
    return plain_section("screening", "The records", *blocks)
