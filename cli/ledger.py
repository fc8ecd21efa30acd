"""Questions about a fleet's records: explain, history, sql and forget."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.run import FleetFolder
from rotorlife.cli.terminal import (
    AsJson,
    plain_errors,
    progress_bar,
    show,
    show_frame,
    show_json,
    show_table,
)
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.fleet.ledger.entries import Ledger
    from rotorlife.fleet.ledger.history import RunRecord

Tail = Annotated[str, typer.Argument(metavar="TAIL", help="A tail, as in flights.csv.")]


def explain(
    folder: FleetFolder,
    tail: Tail,
    flight: Annotated[str, typer.Argument(metavar="FLIGHT", help="A flight, as in flights.csv.")],
    as_json: AsJson = False,
) -> None:
    """Show, row by row, where each second of a flight went, and by which rule."""
    from rotorlife.flows.explain import explain_flight

    with plain_errors():
        explanation = explain_flight(folder, tail, flight)
    facts = explanation.flight
    if as_json:
        show_json({**facts, "rows": explanation.rows.to_dicts()})
        return
    show_frame(explanation.rows)
    show(f"\nTail {tail}, flight {flight}, from {facts['file']}")
    parts = ("recorded", "stopped", "removed", "unplaced", "added", "booked")
    account = "{:.10g} s recorded - {:.10g} stopped - {:.10g} removed - {:.10g} with no neighbor"
    show(
        f"{account} + {{:.10g}} added = {{:.10g}} s booked".format(
            *(facts[f"{p}_s"] for p in parts)
        )
    )
    show(
        f"{facts['hours']:.4f} hours; GAG cycles: {facts['gag_cycles']:g}; "
        f"start-stop cycles: {facts['start_stop_cycles']:g}"
    )
    show(f"Status: {facts['status']}" + (f" ({facts['reason']})" if facts["reason"] else ""))


def history(
    folder: FleetFolder,
    run: Annotated[
        int | None, typer.Option(min=1, help="Show one run in full, with the flights that it used.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the fleet's runs, and what has been forgotten."""
    from rotorlife.fleet.folder import require_fleet
    from rotorlife.fleet.ledger.entries import Ledger
    from rotorlife.fleet.ledger.history import read_run
    from rotorlife.fleet.transaction import store_of

    with plain_errors():
        require_fleet(folder)
        store = store_of(folder)
        ledger = Ledger.load(store)
        files = ledger.manifest.runs
        if run and run > len(files):
            raise InputError(Problem(f"found {len(files)} runs, so no run {run}", str(folder)))
        if run:
            _show_run(read_run(store, files[run - 1]), ledger, as_json)
            return
        runs = [read_run(store, file) for file in files if store.is_sound(file)]
        _show_runs(runs, ledger, as_json)
        if len(runs) < len(files):
            store.verify(files)


def _show_runs(runs: "list[RunRecord]", ledger: "Ledger", as_json: bool) -> None:
    forgotten = ledger.manifest.forgotten
    if as_json:
        show_json(
            {
                "runs": [r.model_dump(mode="json", exclude={"used_flight_ids"}) for r in runs],
                "forgotten": [record.model_dump(mode="json") for record in forgotten],
            }
        )
        return
    header = ("Run", "When (UTC)", "Version", "Dates", "Used", "Rejected", "Hours", "Verdict")
    rows = [
        (
            str(r.run),
            f"{r.at:%Y-%m-%d %H:%M}",
            r.version,
            r.period,
            f"{r.flights.get('used', 0):,}",
            f"{r.flights.get('rejected', 0):,}",
            f"{r.hours:,.1f}",
            r.verdict(),
        )
        for r in runs
    ]
    show_table(header, rows, "><<<>>><")
    if forgotten:
        show()
        show_table(
            ("Forgotten (UTC)", "Tail", "Flight", "Undone", "Reason"),
            [
                (
                    f"{r.at:%Y-%m-%d %H:%M}",
                    r.tail,
                    r.flight or "(all)",
                    f"{r.undone_at:%Y-%m-%d %H:%M}" if r.undone_at else "",
                    r.reason,
                )
                for r in forgotten
            ],
            "<<<<<",
        )


def _show_run(run: "RunRecord", ledger: "Ledger", as_json: bool) -> None:
    used = ledger.flights.join(run.used_ids().to_frame(), on="flight_id", how="semi")
    used = used.select("tail", "flight", "file").sort("tail", "flight")
    record = run.model_dump(mode="json", exclude={"used_flight_ids"})
    if as_json:
        show_json({**record, "used": used.to_dicts()})
        return
    for key, value in record.items():
        show(f"{key}:" if isinstance(value, dict) else f"{key}: {value}")
        for name, part in value.items() if isinstance(value, dict) else ():
            show(f"  {name}: {part}")
    show()
    show_frame(used)


def sql(
    folder: FleetFolder,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, in quotes.")],
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, for a spreadsheet.")] = False,
    as_json: AsJson = False,
) -> None:
    """Query the last run's views: rows, flights, usage, spectra and more."""
    import duckdb
    import polars as pl

    from rotorlife.fleet import connect
    from rotorlife.tables.write import csv_bytes

    with plain_errors(), connect(folder) as connection:
        try:
            relation = connection.sql(query)
            if relation is None:  # a statement such as COPY gives no rows
                return
            # Whatever is not a plain number, truth value or date is shown as DuckDB writes it.
            table = relation.project(", ".join(map(_plain, relation.types, range(1, 10**6)))).pl()
        except duckdb.Error as error:
            raise InputError(Problem(str(error), "the query")) from None
        names = relation.columns
    table.columns = [name + "_" * names[:place].count(name) for place, name in enumerate(names)]
    table = table.with_columns(pl.selectors.decimal().cast(pl.Float64))
    if as_json:
        show_json(table.to_dicts())
    elif as_csv:
        sys.stdout.buffer.write(csv_bytes(table))
    else:
        show_frame(table)


def _plain(sql_type: object, place: int) -> str:
    name = str(sql_type)
    if name == "HUGEINT":  # what a sum of integers is
        return f"#{place}::BIGINT AS c{place}"
    kept = name.endswith("INT") or name in ("INTEGER", "DOUBLE", "FLOAT", "BOOLEAN", "DATE")
    kept = kept or (name.startswith("DECIMAL") and name.endswith(")"))
    return f"#{place}{'' if kept else '::VARCHAR'} AS c{place}"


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
    from rotorlife.cli.summary import show_outcome
    from rotorlife.fleet.ledger import forgetting
    from rotorlife.flows.pipeline import run_stages
    from rotorlife.flows.runner import Runner

    def amend(ledger: "Ledger") -> "Ledger":
        if undo:
            return forgetting.restore(ledger, tail, flights or [])
        return forgetting.forget(ledger, tail, flights or [], reason.strip())

    with plain_errors(), progress_bar() as progress:
        outcome = run_stages(folder, Runner(progress), read_files=False, amend=amend)
    for change in outcome.results.changes or ():
        show(change)
    show()
    show_outcome(outcome, folder)
