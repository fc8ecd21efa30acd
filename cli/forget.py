"""`rotorlife forget`: flights taken out of the results, or put back."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.terminal import FleetFolder, Tail, plain_errors, progress_bar

if TYPE_CHECKING:
    from rotorlife.fleet.ledger.entries import Ledger


def forget(
    folder: FleetFolder,
    tail: Tail,
    flights: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FLIGHT]...", help="Flights of that tail. None: the whole tail."),
    ] = None,
    reason: Annotated[str, typer.Option(help="Why. It is kept, and shown in the ledger.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Put them back.")] = False,
) -> None:
    """Take flights, or a whole tail, out of the results, and write the results again."""
    if not undo and not reason.strip():
        raise typer.BadParameter("say why they are taken out", param_hint="--reason")
    from rotorlife.cli.summary import show_changed
    from rotorlife.fleet.ledger import forgetting
    from rotorlife.flows.pipeline import run_stages
    from rotorlife.flows.runner import Runner

    def amend(ledger: "Ledger") -> "Ledger":
        if undo:
            return forgetting.restore(ledger, tail, flights or [])
        return forgetting.forget(ledger, tail, flights or [], reason.strip())

    with plain_errors(), progress_bar() as progress:
        outcome = run_stages(folder, Runner(progress), read_files=False, amend=amend)
    show_changed(outcome, folder)
