"""`rotorlife explain`: where each second of one flight went."""

from typing import Annotated

import typer

from rotorlife.cli.terminal import (
    AsJson,
    FleetFolder,
    Tail,
    plain_errors,
    show,
    show_frame,
    show_json,
)


def explain(
    folder: FleetFolder,
    tail: Tail,
    flight: Annotated[str, typer.Argument(metavar="FLIGHT", help="A flight, as in flights.csv.")],
    as_json: AsJson = False,
) -> None:
    """Show why a flight counts or does not, and where each of its seconds went."""
    from rotorlife.flows.explain import explain_flight

    with plain_errors():
        explanation = explain_flight(folder, tail, flight)
    facts = explanation.flight
    if as_json:
        show_json({**facts, "why": explanation.why, "rows": explanation.rows.to_dicts()})
        return
    show_frame(explanation.rows)
    show(f"\nTail {tail}, flight {flight}, from {facts['file']}")
    account = (
        "{recorded_s:.10g} s recorded - {stopped_s:.10g} stopped - {removed_s:.10g} removed - "
        "{unplaced_s:.10g} with no neighbor + {added_s:.10g} added = {booked_s:.10g} s booked"
    )
    show(account.format_map(facts))
    show(
        f"{facts['hours']:.4f} hours; GAG cycles: {facts['gag_cycles']:g}; "
        f"start-stop cycles: {facts['start_stop_cycles']:g}"
    )
    show(f"Status: {facts['status']}" + (f" ({facts['reason']})" if facts["reason"] else ""))
    for sentence in explanation.why:
        show(sentence)
