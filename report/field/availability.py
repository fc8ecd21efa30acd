"""The pages of an availability study and of a cost of ownership, and their figures as text."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import polars as pl

from rotorlife.reliability.field.availability.study import AvailabilityStudy
from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, Axis, Chart, Series, row_chart, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

_OPTION = Column("option", "Option")
_COSTS = [
    Column("fixed_cost", "Fixed", formats.count),
    Column("maintenance_cost", "Maintenance", formats.count),
    Column("downtime_cost", "Downtime", formats.count),
    Column("total_cost", "Total", formats.count),
]


def availability_percent(value: float) -> str:
    """Enough places for three digits of the unavailability."""
    places = 2 if value >= 1 else min(max(2, -math.floor(math.log10(1 - value))), 10)
    return f"{100 * value:.{places}f}"


def option_texts(options: pl.DataFrame) -> pl.DataFrame:
    """The frame with `<name>_text` and `<name>_interval` for availability and total_cost."""
    ways = {"availability": availability_percent, "total_cost": formats.count}
    return _with_texts(options, ways)


def difference_texts(differences: pl.DataFrame) -> pl.DataFrame:
    def points(value: float) -> str:
        return f"{'+' if value > 0 else ''}{formats.significant(100 * value, 3)}"

    money = partial(formats.signed, places=0)
    return _with_texts(differences, {"availability_change": points, "cost_change": money})


def _with_texts(frame: pl.DataFrame, ways: Mapping[str, Callable[[float], str]]) -> pl.DataFrame:
    for name, shown in ways.items():
        bounds = frame.select(f"{name}_lower", f"{name}_upper").rows()
        spans = ["not settled" if a is None else f"{shown(a)} to {shown(b)}" for a, b in bounds]
        frame = frame.with_columns(
            pl.Series(f"{name}_text", [shown(value) for value in frame[name]], pl.String),
            pl.Series(f"{name}_interval", spans, pl.String),
        )
    return frame


def headline(study: AvailabilityStudy) -> str:
    """Names the cheapest option, and those that the runs do not tell from it."""
    if study.options.height == 1:
        return f"Availability is {availability_percent(study.options['availability'][0])} %."
    if not study.options["total_cost"].abs().sum():
        return "No costs were given, so the options are compared by availability alone."
    cheapest = study.options.sort("total_cost", maintain_order=True)["option"][0]
    close = [
        f"'{against if option == cheapest else option}'"
        for option, against, lower, upper in study.differences.select(
            "option", "against", "cost_change_lower", "cost_change_upper"
        ).rows()
        if cheapest in (option, against) and (lower is None or lower <= 0 <= upper)
    ]
    if close:
        rivals = ", ".join(close)
        return f"'{cheapest}' costs least here, but the runs do not settle its lead over {rivals}."
    return f"'{cheapest}' has the lowest expected cost, by more than the simulation's error."


def _interval_chart(name: str, caption: str, frame: pl.DataFrame, unit: str) -> Chart:
    labels = [f"{a} less {b}" for a, b in frame.select("option", "against").rows()]
    factor = 100 if name == "availability_change" else 1
    means = [Series("Mean difference", (frame[name] * factor))]
    chart = row_chart(name, caption, labels, means, Axis(unit), note="Bars are the intervals.")
    bars = {
        "array": ((frame[f"{name}_upper"] - frame[name]) * factor).to_list(),
        "arrayminus": ((frame[name] - frame[f"{name}_lower"]) * factor).to_list(),
        "color": PALETTE[0].color,
    }
    across = chart.layout["xaxis"] | {"rangemode": "tozero", "zeroline": True}
    traces = [chart.traces[0] | {"error_x": bars}]
    return replace(chart, traces=traces, layout=chart.layout | {"xaxis": across})


def _cost_chart(options: pl.DataFrame) -> Chart:
    series = [Series(cost.heading, options[cost.key]) for cost in reversed(_COSTS)]
    labels = options["option"].to_list()
    return row_chart("cost-chart", "What each option costs", labels, series, Axis("Present value"))


def availability_sections(study: AvailabilityStudy) -> list[Section]:
    options, differences = option_texts(study.options), difference_texts(study.differences)
    interval = f"{100 * study.confidence:g} % interval"
    results = [
        _OPTION,
        Column("availability", "Availability", availability_percent, "%"),
        Column("availability_interval", interval),
        Column("total_cost", "Total cost", formats.count),
        Column("total_cost_interval", interval),
    ]
    lines = [
        Series(name, (rows["availability"] * 100), None, list(rows["mid_years"]), "lines")
        for (name,), rows in study.timeline.group_by("option", maintain_order=True)
    ]
    spread = [
        Column("total_cost_p05", "5th percentile", formats.count),
        Column("total_cost_p95", "95th percentile", formats.count),
    ]
    percentiles = (
        "The percentiles are of one run's total: how far the real bill may be from the mean."
    )
    changes = [
        _OPTION,
        Column("against", "Less"),
        Column(
            "availability_change",
            "Availability",
            str,
            "points",
            text_key="availability_change_text",
        ),
        Column("availability_change_interval", interval),
        Column("cost_change", "Cost", str, text_key="cost_change_text"),
        Column("cost_change_interval", interval),
    ]
    named = [_OPTION, Column("component", "Component")]
    causes = [
        Column("failures", "Failures", formats.tenths),
        Column("planned_replacements", "Planned", formats.tenths),
        Column("downtime_hours", "Downtime begun", formats.tenths, "h"),
        Column("spare_wait_hours", "Wait for spares", formats.tenths, "h"),
        Column("crew_wait_hours", "Wait for crews", formats.tenths, "h"),
    ]
    means = (
        "Means for the whole fleet and period. A redundant unit can wait while its system is up."
    )
    inputs = [
        Column("needed", "Needed", formats.count),
        Column("units", "Of", formats.count),
        Column("life", "Life"),
        Column("life_from", "From"),
        Column("repair", "Repair"),
    ]
    first = differences.filter(pl.col("against") == options["option"][0])
    compared = plain_section(
        "differences",
        "Differences",
        "Options are compared run by run, so the luck that they share cancels. An interval that "
        "holds zero does not show which is better.",
        _interval_chart("cost_change", "Cost against the first option", first, "Present value"),
        _interval_chart(
            "availability_change",
            "Availability against the first option",
            first,
            "Percentage points",
        ),
        table("pairs", "Every pair of options", differences, changes),
    )
    return [
        plain_section(
            "options",
            "Options",
            headline(study),
            table("results", "Availability and cost", options, results),
            xy_chart(
                "timeline", "Availability over time", lines, Axis("Years"), Axis("Availability, %")
            ),
            _cost_chart(options),
            table("costs", "Costs", options, [_OPTION, *_COSTS, *spread], note=percentiles),
        ),
        *([compared] if differences.height else []),
        plain_section(
            "components",
            "Components",
            table("causes", "Removals and waits", study.components, [*named, *causes], note=means),
            table("simulated", "What was simulated", study.components, [*named, *inputs]),
        ),
        plain_section("assumptions", "Modelling choices", *study.assumptions),
    ]


def cost_sections(text: str, costs: pl.DataFrame) -> list[Section]:
    columns = [_OPTION, Column("availability", "Availability", availability_percent, "%"), *_COSTS]
    costed = table("costs", "Availability and cost", costs, columns)
    return [plain_section("options", "Options", text, costed, _cost_chart(costs.head(30)))]
