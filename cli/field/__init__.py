"""`rotorlife field`: what maintenance records say."""

import typer

from rotorlife.cli.field import availability, degraders, growth, removals
from rotorlife.cli.field.weibull import commands as weibull

app = typer.Typer(
    no_args_is_help=True, help="Field evidence: lives, availability, cost and growth."
)
for module in (weibull, removals, availability, degraders, growth):
    for command in module.COMMANDS:
        app.command()(command)
