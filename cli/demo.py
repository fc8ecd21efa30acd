"""`rotorlife demo`: a synthetic fleet, made and run."""

from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.run import run_fleets
from rotorlife.cli.terminal import plain_errors, progress_bar, warn
from rotorlife.tables.errors import InputError, Problem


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
    run_fleets([folder], Period(), full=True)
