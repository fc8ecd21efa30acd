"""`rotorlife history`: a fleet's past runs."""

from typing import TYPE_CHECKING, Annotated

import typer

from rotorlife.cli.terminal import (
    AsJson,
    FleetFolder,
    plain_errors,
    show,
    show_frame,
    show_json,
    show_table,
    warn_of_an_old_store,
)
from rotorlife.tables.errors import InputError, Problem

if TYPE_CHECKING:
    from rotorlife.fleet.ledger.entries import Ledger, Ruling
    from rotorlife.fleet.records.history import RunRecord


def history(
    folder: FleetFolder,
    run: Annotated[
        int | None, typer.Option(min=1, help="Show one run in full, with the flights that it used.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the fleet's runs, and what has been forgotten or ruled."""
    from rotorlife.fleet.folder import require_fleet
    from rotorlife.fleet.records.state import FleetRecords, store_of

    with plain_errors():
        require_fleet(folder)
        warn_of_an_old_store(folder)
        records = FleetRecords.load(store_of(folder))
        store, ledger, files = records.store, records.ledger, records.contents.runs
        if run and run > len(files):
            raise InputError(Problem(f"found {len(files)} runs, so no run {run}", str(folder)))
        if run:
            _show_run(records.read_run(files[run - 1]), ledger, as_json)
            return
        runs = [records.read_run(file) for file in files if store.is_sound(file)]
        _show_runs(runs, ledger, as_json)
        if len(runs) < len(files):
            store.verify(files)


def _show_runs(runs: "list[RunRecord]", ledger: "Ledger", as_json: bool) -> None:
    from rotorlife.fleet.ledger.rulings import pair_id

    forgotten = ledger.forgotten
    if as_json:
        show_json(
            {
                "runs": [r.model_dump(mode="json", exclude={"used_flight_ids"}) for r in runs],
                "forgotten": [record.model_dump(mode="json") for record in forgotten],
                "rulings": [
                    {"id": pair_id(r.a, r.b), **r.model_dump(mode="json")} for r in ledger.rulings
                ],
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
    if ledger.rulings:
        show()
        show_table(
            ("Ruled (UTC)", "Pair", "Ruling", "Undone", "Reason"),
            [
                (
                    f"{r.at:%Y-%m-%d %H:%M}",
                    pair_id(r.a, r.b),
                    _in_words(r),
                    f"{r.undone_at:%Y-%m-%d %H:%M}" if r.undone_at else "",
                    r.reason,
                )
                for r in ledger.rulings
            ],
            "<<<<<",
        )


def _in_words(ruling: "Ruling") -> str:
    if not ruling.same:
        return "different"
    if ruling.keep is None:
        return "same; joined"
    return f"same; {'first' if ruling.keep == ruling.a else 'second'} kept"


def _show_run(run: "RunRecord", ledger: "Ledger", as_json: bool) -> None:
    from rotorlife.fleet.ledger.paged import one_of

    records = ledger.flights.only(one_of("flight_id", run.used_ids()))
    used = records.select("tail", "flight", "file").sort("tail", "flight")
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
