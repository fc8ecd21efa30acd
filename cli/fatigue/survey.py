"""`rotorlife fatigue survey`."""

from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.standalone import Exchange, fields_of, standalone
from rotorlife.cli.terminal import show, show_frame
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import Column


@standalone
def survey(
    exchange: Exchange,
    file: Annotated[Path, typer.Argument(help="regime, load, and optionally time_s and record.")],
    failure_mode: Annotated[str, typer.Option(help="The failure mode that the loads are for.")],
    column: Annotated[str, typer.Option(help="The name of the gauge's column.")] = "load",
    regimes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your fsr_regimes.csv, if it is not the default."),
    ] = None,
    rate_hz: Annotated[
        float | None, typer.Option(help="Samples a second, if there is no time_s.")
    ] = None,
    scale: Annotated[
        float, typer.Option(help="Turns a reading into the endurance limit's units.")
    ] = 1.0,
    step: Annotated[
        float | None, typer.Option(help="Round amplitudes up to multiples of this: fewer rows.")
    ] = None,
    between: Annotated[
        int | None,
        typer.Option(help="The regime (GAG) for cycles that span regimes; a record is a flight."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the rows for loads.csv.")
    ] = None,
) -> None:
    """Turn a strain survey, tagged by FSR regime, into rows of loads.csv (amplitudes)."""
    from rotorlife.cli.fatigue.inputs.history import LONG_HISTORY, TIME_ALIASES
    from rotorlife.fleet.platform.find import DEFAULT_PLATFORM
    from rotorlife.fleet.platform.tables import TABLES
    from rotorlife.reliability.fatigue.survey import survey_loads
    from rotorlife.report.fatigue.survey import survey_sections
    from rotorlife.tables.read import read_table

    columns = [
        Column("regime", "integer"),
        Column("time_s", "duration", required=False, unit="s", aliases=TIME_ALIASES),
        Column("record", "text", required=False, aliases=("flight",)),
    ]
    if column in ("line", *(each.name for each in columns)):
        raise InputError(Problem(f"found {column}; expected a gauge's column", "--column"))
    samples = exchange.read(
        "survey", file, [*columns, Column(column)], limits=LONG_HISTORY, others=None
    )
    listing = [columns[0], *TABLES["fsr_regimes"][1:]]
    if regimes:
        fsr = exchange.read("fsr_regimes", regimes, listing).fill_nan(None)
    else:
        fsr = read_table(DEFAULT_PLATFORM / "fsr_regimes.csv", listing)
    result = survey_loads(
        samples.rename({column: "load"}),
        fsr,
        failure_mode,
        rate_hz=rate_hz,
        scale=scale,
        step=step,
        between=between,
    )
    if out:
        exchange.write_rows(out, result.loads)

    def show_regimes() -> None:
        show_frame(result.regimes, 6)
        where = f"are in {out}" if out else "can be written with --out"
        show(f"\n{result.loads.height:,} rows for loads.csv {where}. Loads are amplitudes.")

    exchange.deliver(
        f"Survey loads for {failure_mode}",
        summary=fields_of(result, "rate_hz", "regimes", "loads"),
        show=show_regimes,
        sections=lambda: survey_sections(result),
        warnings=result.warnings,
    )
