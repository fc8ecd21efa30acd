"""`rotorlife init`: an empty fleet folder."""

from pathlib import Path
from typing import Annotated

import typer

from rotorlife.cli.terminal import plain_errors, show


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
