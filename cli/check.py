"""`rotorlife check`: what a run would find wrong."""

import typer

from rotorlife.cli.terminal import BAD_INPUT, FleetFolder, plain_errors, progress_bar, show


def check(folder: FleetFolder) -> None:
    """Show how the type was read, and validate it, the store and the flights. Writes nothing."""
    from rotorlife.cli.summary import show_account, show_fleet, show_warnings
    from rotorlife.flows.pipeline import check_fleet
    from rotorlife.flows.runner import Runner

    with plain_errors(), progress_bar() as progress:
        outcome = check_fleet(folder, Runner(progress))
    show_account(outcome.results)
    show_warnings(outcome, most_rejections=None)
    show_fleet(outcome.results)
    if outcome.rejected:
        show("A run would go on without the rejected files.")
        raise typer.Exit(BAD_INPUT)
    show("No errors.")
