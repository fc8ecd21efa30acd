"""`rotorlife init`: a new fleet folder."""

from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.terminal import plain_errors, show


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    own_type: Annotated[
        bool,
        typer.Option("--own-type", help="Write a template workbook, and no default tables."),
    ] = False,
) -> None:
    """Make a fleet folder, for your own helicopter type or with the default one's regimes."""
    from rotorlife.fleet.creation import TEMPLATE, create_fleet

    with plain_errors():
        create_fleet(folder, own_type=own_type)
    platform = folder / "platform"
    show(f"Made a fleet in {folder}. Next:")
    if own_type:
        show(f"  1. Fill in {platform / TEMPLATE}, or replace it with your own workbook.")
    else:
        show(f"  1. Fill in spectra.csv, failure_modes.csv and loads.csv in {platform}.")
    show(f"  2. Put flight files in {folder / 'flights' / '<tail>'}.")
    show(f"  3. Review {folder / 'fleet.toml'}, above all the hours setting.")
    show("  4. Try `rotorlife check`, then `rotorlife run`, on the folder.")
