"""`rotorlife fatigue rainflow`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from rotorlife.cli.standalone import Exchange, standalone
from rotorlife.cli.terminal import show, show_frame
from rotorlife.tables.errors import InputError, Problem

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
    from rotorlife.cli.fatigue.inputs.history import read_history
    from rotorlife.reliability.fatigue.rainflow import count_cycles, exceedances, range_classes
    from rotorlife.report.fatigue.rainflow import cycle_sections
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

    exchange.deliver(
        "Rainflow count",
        summary={"samples": samples, "cycles": cycles},
        show=show_cycles,
        sections=lambda: cycle_sections(
            headline, cycles, exceedances(cycles), range_classes(cycles)
        ),
        warnings=warnings,
    )
