"""`rotorlife field sensors`."""

from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_frame
from rotorlife.tables.schema import Column


@standalone
def sensors(
    exchange: Exchange,
    file: Annotated[Path, typer.Argument(help="failure_mode, sensor, and optionally group.")],
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="sensor, cost, and optionally fitted.")
    ] = None,
    modes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="failure_mode, and dominant or criticality.")
    ] = None,
    dominant_share: Annotated[
        float | None,
        typer.Option(help="The modes that make up this fraction of all criticality are dominant."),
    ] = None,
) -> None:
    """Find the cheapest set of sensors that detects the dominant failure modes."""
    from rotorlife.reliability.field.sensors import choose_sensors
    from rotorlife.report import formats
    from rotorlife.report.field.sensors import sensor_sections, sensor_texts

    mode = Column("failure_mode", "text", aliases=("mode",))
    pairs = [mode, Column("sensor", "text", allow_empty=True), Column("group", "text", False)]
    prices = [
        Column("sensor", "text"),
        Column("cost", allow_empty=True),
        Column("fitted", "switch", required=False),
    ]
    marks = [mode, Column("criticality", required=False), Column("dominant", "switch", False)]
    cover = choose_sensors(
        exchange.read("detections", file, pairs),
        exchange.read("sensors", costs, prices) if costs else None,
        exchange.read("modes", modes, marks) if modes else None,
        dominant_share=dominant_share,
    )
    dominant = int(cover.modes["dominant"].sum())
    price = f", at a cost of {formats.as_given(cover.total_cost)}" if costs else ""
    text = (
        f"Add {formats.counted(int(cover.sensors['chosen'].sum()), 'sensor')}{price}, to cover "
        f"{dominant - len(cover.uncovered)} of {formats.counted(dominant, 'dominant mode')}. "
        f"No {'cheaper' if costs else 'smaller'} set covers them."
    )

    def show_cover() -> None:
        choice, detected = sensor_texts(cover)
        show(f"{text}\n")
        show_frame(choice.select("sensor", "cost", "status", "needed_for"))
        show()
        show_frame(detected.select("failure_mode", "dominant", "detected_by"))

    exchange.deliver(
        "Sensors for the dominant failure modes",
        summary=fields_of(cover, "total_cost", "uncovered", "sensors", "modes"),
        show=show_cover,
        sections=lambda: sensor_sections(text, cover),
        warnings=cover.warnings,
    )
