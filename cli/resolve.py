"""`rotorlife resolve`: records that may be the same flying, and the user's ruling on them."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.terminal import (
    AsJson,
    FleetFolder,
    plain_errors,
    progress_bar,
    show,
    show_json,
    show_table,
)

if TYPE_CHECKING:
    from rotorlife.flows.resolve import Pair

FACTS = {
    "file": "File",
    "tail": "Tail",
    "flight": "Flight",
    "date": "Date",
    "start": "Clock at the start",
    "seconds": "Recorded seconds",
    "rows": "Rows",
    "mean_weight_lb": "Mean weight, lb",
    "step_s": "Written to, s",
}


class Keep(StrEnum):
    first = "first"
    second = "second"


def resolve(
    folder: FleetFolder,
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID]...", help="Pairs to show run by run, or to rule on."),
    ] = None,
    same: Annotated[bool, typer.Option("--same", help="They are one flight.")] = False,
    different: Annotated[bool, typer.Option("--different", help="They are two flights.")] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Take the ruling back.")] = False,
    keep: Annotated[Keep | None, typer.Option(help="With --same: the record that counts.")] = None,
    reason: Annotated[str, typer.Option(help="Why. It is kept with the ruling.")] = "",
    every: Annotated[
        bool, typer.Option("--all", help="Also list rulings, copies and corrections.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the flights in doubt with the evidence, or rule that a pair is the same or different."""
    rules = same + different + undo
    if rules > 1:
        raise typer.BadParameter("give only one of --same, --different and --undo")
    if rules and not ids:
        raise typer.BadParameter("name the pairs to rule on", param_hint="ID")
    if keep and not same:
        raise typer.BadParameter("it goes with --same", param_hint="--keep")
    if reason and not rules:
        raise typer.BadParameter("it goes with --same or --different", param_hint="--reason")
    from rotorlife.cli.summary import show_changed
    from rotorlife.flows import resolve as flow
    from rotorlife.flows.pipeline import run_stages
    from rotorlife.flows.runner import Runner

    with plain_errors(), flow.docket(folder) as docket:
        listed = [pair for pair in docket.pairs if every or pair.outcome == flow.IN_DOUBT]
        pairs = docket.named(ids) if ids else listed
        runs = {pair.id: docket.side_by_side(pair) for pair in pairs} if ids and not rules else {}
    if rules:
        ruling = flow.ruling_on(pairs, same=same, keep=keep, reason=reason.strip())
        with plain_errors(), progress_bar() as progress:
            amend = flow.undoing(pairs) if undo else ruling
            outcome = run_stages(folder, Runner(progress), read_files=False, amend=amend)
        show_changed(outcome, folder)
    elif as_json:
        found: dict[str, list[object]] = {"doubts": [], "settled": []}
        for pair in pairs:
            shown = {"id": pair.id, "outcome": pair.outcome, "why": pair.link.why}
            more = {"kept_if_same": pair.kept_if_same, "runs": runs.get(pair.id)}
            kind = "doubts" if pair.outcome == flow.IN_DOUBT else "settled"
            found[kind].append({**shown, "first": pair.first, "second": pair.second, **more})
        show_json(found)
    elif not pairs:
        show("No flight is in doubt.")
    else:
        for pair in pairs:
            _show_pair(pair, runs.get(pair.id))
        command = f"rotorlife resolve {folder} {pairs[0].id}"
        if not ids:
            show(f"To see a pair run by run:  {command}")
        show(f'To rule on it:  {command} --same (or --different) --reason "..."')


def _show_pair(pair: "Pair", runs: list[tuple[str | float | None, ...]] | None) -> None:
    def cell(value: object) -> str:
        return "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)

    show(f"{pair.id}, {pair.outcome}: {pair.link.why}.")
    facts = [(title, cell(pair.first[key]), cell(pair.second[key])) for key, title in FACTS.items()]
    show_table(("", "First", "Second"), [row for row in facts if any(row[1:])], "<<<")
    if runs:
        show()
        rows = [
            (*map(cell, run), "differs" * (None not in run and run[:2] != run[2:])) for run in runs
        ]
        show_table(("First: regime", "Seconds", "Second: regime", "Seconds", ""), rows, "<><><")
    if not pair.outcome.endswith("same"):
        outcome = f"the {pair.kept_if_same} counts" if pair.kept_if_same else "they are joined"
        show(f"With --same, {outcome}, unless you give --keep.")
    show()
