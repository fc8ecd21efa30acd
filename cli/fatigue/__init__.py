"""`rotorlife fatigue`: the analyses that supply and complete Method 3."""

import typer

from rotorlife.cli.fatigue import acoustic, crack, load_paths, rainflow, six_nines, sn, survey

app = typer.Typer(
    no_args_is_help=True, help="Probabilistic fatigue: curves, cycles, lives and cracks."
)
app.command()(six_nines.six_nines)
app.command()(sn.sn_fit)
app.command()(sn.endurance_limit)
app.command()(rainflow.rainflow)
app.command()(survey.survey)
app.command()(crack.crack)
app.command()(crack.crack_scatter)
app.command()(load_paths.load_paths)
app.command()(load_paths.load_path_life)
app.command()(load_paths.load_path_fit)
app.command()(acoustic.acoustic)
