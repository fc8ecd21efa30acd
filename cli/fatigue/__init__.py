"""`rotorlife fatigue`: the analyses that supply and complete Method 3."""

import typer

from rotorlife.cli.fatigue import acoustic, load_paths, six_nines
from rotorlife.cli.fatigue.crack import commands as crack
from rotorlife.cli.fatigue.rainflow import commands as rainflow
from rotorlife.cli.fatigue.sn import commands as sn

app = typer.Typer(
    no_args_is_help=True, help="Probabilistic fatigue: curves, cycles, lives and cracks."
)
for module in (six_nines, sn, rainflow, crack, load_paths, acoustic):
    for command in module.COMMANDS:
        app.command()(command)
