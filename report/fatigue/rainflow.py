"""The page of a rainflow count."""

import polars as pl

from rotorlife.report import formats
from rotorlife.report.analysis_page import markers
from rotorlife.report.charts import Axis, Style, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

_MOST_POINTS = 2000
_WHOLE, _HALF = Style("#1f5f8b", "circle", size=4), Style("#c06a12", "diamond-open")


def cycle_sections(
    headline: str, cycles: pl.DataFrame, exceedances: pl.DataFrame, classes: pl.DataFrame
) -> list[Section]:
    """`cycles` has the largest range first."""
    text = f"{headline} A range is peak to valley, twice the amplitude, in the history's units."
    if cycles.is_empty():
        return [plain_section("cycles", "Cycles", text)]
    reached = markers("Cycles", exceedances, "cycles", "range", _WHOLE)
    largest = cycles.head(_MOST_POINTS)
    points = [
        markers(name, rows, "mean", "range", style)
        for name, style, count in (("Whole cycle", _WHOLE, 1.0), ("Half cycle", _HALF, 0.5))
        if (rows := largest.filter(pl.col("count") == count)).height
    ]
    cut = f"Only the {_MOST_POINTS:,} largest are drawn." if largest.height < cycles.height else ""
    columns = [
        Column("above", "Range above", formats.four_digits),
        Column("up_to", "Up to", formats.four_digits),
        Column("cycles", "Cycles", formats.tenths),
    ]
    across = Axis("Cycles of this range or more", log=True)
    return [
        plain_section(
            "cycles",
            "Cycles",
            text,
            xy_chart(
                "exceedances", "How often a range is reached", [reached], across, Axis("Range")
            ),
            xy_chart("means", "Range against mean", points, Axis("Mean"), Axis("Range"), note=cut),
            table("classes", "Cycles by range", classes, columns),
        )
    ]
