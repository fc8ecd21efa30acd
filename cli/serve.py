"""`rotorlife serve`: fleets run on a schedule."""

from typing import Annotated

import typer

from rotorlife.cli.terminal import FleetFolders, plain_errors, warn


def serve(
    folders: FleetFolders,
    cron: Annotated[
        str, typer.Option(help="When to run: minute, hour, day, month and weekday.")
    ] = "0 2 * * *",
    timezone: Annotated[
        str | None, typer.Option(help="As Europe/Oslo.", show_default="this machine's")
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Of the server started here.", show_default="4200"),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="A rejected file fails a run.")] = False,
) -> None:
    """Run fleets on a schedule until stopped. Starts a local Prefect server if none is set."""
    from rotorlife.flows.launch import serve_fleets

    with plain_errors():
        serve_fleets(folders, cron=cron, timezone=timezone, port=port, strict=strict, say=warn)
