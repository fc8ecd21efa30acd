"""The page of a choice of sensors."""

import polars as pl

from rotorlife.reliability.field.sensors import SensorCover
from rotorlife.report import formats
from rotorlife.report.charts import Axis, Series, row_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

_MOST_DRAWN = 20


def sensor_texts(cover: SensorCover) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sensors and the modes, with their flags and lists in words."""
    sensors = cover.sensors.with_columns(
        pl.col("needed_for").list.join(", "),
        status=pl.when("chosen")
        .then(pl.lit("add"))
        .when("fitted")
        .then(pl.lit("fitted"))
        .otherwise(pl.lit("not chosen")),
    )
    modes = cover.modes.with_columns(
        dominant=pl.when("dominant").then(pl.lit("yes")).otherwise(pl.lit("no")),
        detected_by=pl.when("covered")
        .then(pl.col("detected_by").list.join(", "))
        .when("detectable")
        .then(pl.lit("(none of those chosen)"))
        .otherwise(pl.lit("(no sensor can)")),
    )
    return sensors.sort("status", maintain_order=True), modes


def sensor_sections(text: str, cover: SensorCover) -> list[Section]:
    sensors, modes = sensor_texts(cover)
    drawn = sensors.filter(~pl.col("fitted")).head(_MOST_DRAWN)
    costs = [
        Series(
            name,
            [cost if chosen == wanted else None for cost, chosen in drawn["cost", "chosen"].rows()],
        )
        for name, wanted in (("Add", True), ("Not chosen", False))
    ]
    cut = f"At most {_MOST_DRAWN} are drawn." * (sensors.height > _MOST_DRAWN)
    sensor_columns = [
        Column("sensor", "Sensor"),
        Column("cost", "Cost", formats.as_given),
        Column("status", "Choice"),
        Column("needed_for", "Dominant modes lost without it"),
    ]
    mode_columns = [
        Column("failure_mode", "Failure mode"),
        Column("criticality", "Criticality", formats.as_given),
        Column("dominant", "Dominant"),
        Column("detected_by", "Detected by"),
    ]
    labels = drawn["sensor"].to_list()
    return [
        plain_section(
            "sensors",
            "Sensors",
            text,
            table("sensor-table", "The choice", sensors, sensor_columns, whole_in="--json"),
            row_chart(
                "sensor-costs", "What each would cost", labels, costs, Axis("Cost"), note=cut
            ),
        ),
        plain_section(
            "modes",
            "Failure modes",
            table("mode-table", "What detects each mode", modes, mode_columns, whole_in="--json"),
        ),
    ]
