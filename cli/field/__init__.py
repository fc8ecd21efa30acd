"""`rotorlife field`: what maintenance records say."""

import typer

from rotorlife.cli.field import availability, degraders, early_removals, growth, sensors, weibull

app = typer.Typer(
    no_args_is_help=True, help="Field evidence: lives, availability, cost and growth."
)
app.command()(weibull.weibull)
app.command()(early_removals.removals)
app.command()(availability.availability)
app.command()(availability.cost)
app.command()(degraders.degraders)
app.command()(sensors.sensors)
app.command()(growth.growth)
