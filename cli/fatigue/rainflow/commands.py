"""`rotorlife fatigue rainflow` and `survey`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorlife.cli.fatigue.platform_rows import write_rows
from rotorlife.cli.standalone import Exchange, standalone
from rotorlife.cli.terminal import show, show_frame
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.report.page import Section

_MOST_GAPS_NAMED = 10


@standalone
def rainflow(
    exchange: Exchange,
    file: Annotated[Path, typer.Argument(help="A load history, a sample a row.")],
    column: Annotated[
        str | None, typer.Option(help="The history's column: its name, or its number from 1.")
    ] = None,
    repeating: Annotated[
        bool, typer.Option("--repeating", help="The history repeats, so all cycles are whole.")
    ] = False,
    gaps: Annotated[
        Literal["refuse", "split", "join"],
        typer.Option(help="At a gap: stop, count each side alone, or count straight across."),
    ] = "refuse",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write range, mean and count.")
    ] = None,
) -> None:
    """Count the cycles of a load history (ASTM E1049). A range is twice an amplitude."""
    from rotorlife.cli.fatigue.rainflow.history import read_history
    from rotorlife.reliability.fatigue.rainflow import count_cycles, exceedances, range_classes
    from rotorlife.tables.write import csv_bytes

    history, found, warnings = read_history(exchange, file, column)
    named = found[:_MOST_GAPS_NAMED]
    if len(found) > len(named):
        named.append(Problem(f"... and {len(found) - len(named):,} more gaps"))
    if found and gaps == "refuse":
        remedy = "give --gaps split to count each side alone, or --gaps join to count across"
        raise InputError(*named, Problem(f"Expected an unbroken history: {remedy}."))
    done = "each side is counted alone" if gaps == "split" else "counted straight across"
    warnings += [f"{replace(gap, file=gap.file and file.name)}; {done}." for gap in named]
    cycles = count_cycles(history, repeating=repeating, gaps=gaps)
    cycles = cycles.sort("range", "mean", "count", descending=True)
    if out:
        exchange.write(out, csv_bytes(cycles))
    samples, halves = len(history) - len(found), int((cycles["count"] < 1).sum())
    headline = f"{samples:,} samples: {cycles.height - halves:,} whole and {halves:,} half cycles."

    def show_cycles() -> None:
        show(f"{headline} Ranges are peak to valley, twice the amplitude.\n")
        if cycles.height > 20:
            show_frame(range_classes(cycles).rename({"above": "range above", "up_to": "up to"}), 7)
            show("\n--out or --json gives every cycle.")
        elif cycles.height:
            show_frame(cycles, 7)

    def sections() -> "Sequence[Section]":
        from rotorlife.report.fatigue.rainflow import cycle_sections

        return cycle_sections(headline, cycles, exceedances(cycles), range_classes(cycles))

    exchange.deliver(
        "Rainflow count",
        summary={"samples": samples, "cycles": cycles.to_dicts() if exchange.as_json else []},
        show=show_cycles,
        sections=sections,
        warnings=warnings,
    )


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
    from rotorlife.cli.fatigue.rainflow.history import LONG_HISTORY, TIME_ALIASES
    from rotorlife.fleet.platform.read import DEFAULT_PLATFORM, TABLES
    from rotorlife.reliability.fatigue.survey import survey_loads
    from rotorlife.tables.read import read_table
    from rotorlife.tables.schema import Column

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
    if regimes:
        fsr = exchange.read("fsr_regimes", regimes, TABLES["fsr_regimes"]).fill_nan(None)
    else:
        fsr = read_table(DEFAULT_PLATFORM / "fsr_regimes.csv", TABLES["fsr_regimes"])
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
        write_rows(exchange, out, result.loads)

    def show_regimes() -> None:
        show_frame(result.regimes, 6)
        where = f"are in {out}" if out else "can be written with --out"
        show(f"\n{result.loads.height:,} rows for loads.csv {where}. Loads are amplitudes.")

    def sections() -> "Sequence[Section]":
        from rotorlife.report.fatigue.rainflow import survey_sections

        return survey_sections(result)

    exchange.deliver(
        f"Survey loads for {failure_mode}",
        summary={
            "rate_hz": result.rate_hz,
            "regimes": result.regimes.to_dicts(),
            "loads": result.loads.to_dicts(),
        },
        show=show_regimes,
        sections=sections,
        warnings=result.warnings,
    )


COMMANDS: list[Callable[..., None]] = [rainflow, survey]
