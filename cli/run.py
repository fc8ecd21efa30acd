"""The main job: demo, init, check and run. Heavy imports wait until a command needs them."""

import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.terminal import BAD_INPUT, describe, plain_errors, progress_bar, show, warn
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.fleet.ledger.status import Period

FleetFolder = Annotated[Path, typer.Argument(metavar="FLEET", help="A fleet folder.")]
FleetFolders = Annotated[list[Path], typer.Argument(metavar="FLEET...", help="Fleet folders.")]


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new folder.")] = Path(
        "rotorlife-demo"
    ),
    tails: Annotated[int, typer.Option(min=1, help="Aircraft in the fleet.")] = 32,
    flights: Annotated[
        int | None, typer.Option(min=1, help="Flights in all.", show_default="6200 for 32 tails")
    ] = None,
) -> None:
    """Make a synthetic fleet and run it."""
    from rotorlife.fleet.demo.folder import make_demo_fleet
    from rotorlife.fleet.ledger.status import Period

    flights = flights or round(6200 * tails / 32)
    if flights < tails:
        raise typer.BadParameter(
            f"{tails} tails need at least {tails} flights", param_hint="--flights"
        )
    marker, size = folder / ".demo", f"{tails} tails, {flights} flights\n"
    with plain_errors():
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            with progress_bar() as progress:
                progress.begin("Writing synthetic flights", flights)
                make_demo_fleet(folder, tails=tails, flights=flights, progress=progress.advance)
            marker.write_text(size, encoding="utf-8")
        elif marker.is_file() and marker.read_text(encoding="utf-8") == size:
            warn(f"The demo fleet is in {folder} already; running it as it stands.")
        else:
            found = "a demo of another size" if marker.is_file() else "other files"
            message = f"found {found}, and left everything as it is; expected a new or empty folder"
            raise InputError(Problem(message, str(folder)))
    _run_all([folder], Period(), full=True)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")]) -> None:
    """Make an empty fleet, with the default platform and commented settings."""
    from rotorlife.fleet.folder import create_fleet

    with plain_errors():
        create_fleet(folder)
    show(f"Made a fleet in {folder}. Next:")
    show(f"  1. Put flight files in {folder / 'flights' / '<tail>'}.")
    show(f"  2. Fill in spectra.csv, failure_modes.csv and loads.csv in {folder / 'platform'}.")
    show(f"  3. Review {folder / 'fleet.toml'}, above all the hours setting.")
    show("  4. Try `rotorlife check`, then `rotorlife run`, on the folder.")


def check(folder: FleetFolder) -> None:
    """Validate the settings, platform, store and flight files. Writes nothing."""
    from rotorlife.cli.summary import show_fleet, show_warnings
    from rotorlife.flows.pipeline import check_fleet
    from rotorlife.flows.runner import Runner

    with plain_errors(), progress_bar() as progress:
        outcome = check_fleet(folder, Runner(progress))
    show_warnings(outcome, most_rejections=None)
    show_fleet(outcome.results)
    if outcome.rejected:
        show("A run would go on without the rejected files.")
        raise typer.Exit(BAD_INPUT)
    show("No errors.")


def run(
    folders: FleetFolders,
    first: Annotated[
        datetime | None,
        typer.Option(
            "--from", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The first day used."
        ),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option("--to", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The last day used."),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Add the slower analyses to the report.")
    ] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 if a file is rejected.")] = False,
    prefect: Annotated[
        bool,
        typer.Option("--prefect", help="Run as a Prefect flow even with no server configured."),
    ] = False,
    dask: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler, to work on its workers."),
    ] = None,
) -> None:
    """Take in new flights, then write the spectra, lives, verdicts and report."""
    if first and last and first > last:
        raise typer.BadParameter("it is later than --to", param_hint="--from")
    from rotorlife.fleet.ledger.status import Period

    period = Period(first.date() if first else None, last.date() if last else None)
    _run_all(folders, period, full=full, strict=strict, prefect=prefect, dask=dask)


def quiet_prefect() -> None:
    """Prefect's log, tracebacks and all, goes to its server; the terminal gets our summary."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def _run_all(
    folders: list[Path],
    period: "Period",
    *,
    full: bool = False,
    strict: bool = False,
    prefect: bool = False,
    dask: str | None = None,
) -> None:
    from rotorlife.cli.summary import show_outcome
    from rotorlife.flows.launch import FULL, launch

    quiet_prefect()
    failed = []
    for folder in folders:
        try:
            with progress_bar() as progress:
                outcome = launch(
                    folder,
                    progress,
                    period=period,
                    prefect=prefect,
                    dask=dask,
                    overrides=FULL if full else None,
                )
        except (InputError, OSError) as error:
            has_results = os.access(folder / "results" / "report.html", os.F_OK)
            stand = "; its last results stand" if has_results else ""
            warn(f"Error in {folder}{stand}.\n{describe(error)}")
            failed.append(folder)
            continue
        except Exception:
            if len(folders) == 1:
                raise
            import traceback

            warn(f"A fault in rotorlife stopped {folder}.\n{traceback.format_exc()}")
            failed.append(folder)
            continue
        show_outcome(outcome, folder)
        if len(folders) > 1:
            show()
        if strict and outcome.rejected:
            warn(f"Error in {folder}: files were rejected, and --strict is set.")
            failed.append(folder)
    if failed and len(folders) > 1:
        warn(f"{len(failed)} of {len(folders)} fleets failed: {', '.join(map(str, failed))}")
    if failed:
        raise typer.Exit(BAD_INPUT)
