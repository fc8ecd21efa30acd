"""`rotorlife run`: from new flights to the report."""

import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.terminal import BAD_INPUT, FleetFolders, describe, progress_bar, show, warn
from rotorlife.flows.processes import start_ahead
from rotorlife.tables.errors import InputError

if TYPE_CHECKING:
    from rotorlife.fleet.ledger.status import Period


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
    accept_loss: Annotated[
        bool,
        typer.Option(
            "--accept-loss", help="Go on though store/ is missing or older than results/."
        ),
    ] = False,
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
    if not dask:
        start_ahead()
    from rotorlife.fleet.ledger.status import Period

    period = Period(first.date() if first else None, last.date() if last else None)
    run_fleets(
        folders,
        period,
        full=full,
        strict=strict,
        accept_loss=accept_loss,
        prefect=prefect,
        dask=dask,
    )


def quiet_prefect() -> None:
    """Keep Prefect's log off the terminal, which gets our summary. Its server still has the log."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def run_fleets(
    folders: list[Path],
    period: "Period",
    *,
    full: bool = False,
    strict: bool = False,
    accept_loss: bool = False,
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
                    accept_loss=accept_loss,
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
