"""What a run would lose for good, where the store is older than the results beside it."""

import hashlib
import re

import polars as pl

from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.history import MARK
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.results_folder import RESULTS, ResultsFolder
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.wording import listed
from rotorlife.tables.write import csv_bytes

MOST_NAMED = 10
NAME = ["tail", "flight"]


def require_no_loss(store: Store[Contents]) -> None:
    """Refuse a store that lacks what its results show. Nothing is written, not even the lock."""
    results = ResultsFolder(store.folder.parent)
    pages = results.pages()  # first, so that a run that ends meanwhile only makes the store newer
    contents = store.manifest()
    for place, page in (pages or {RESULTS: b""}).items():
        if hashlib.sha256(page).hexdigest() == contents.page_sha256:
            return
        if lost := _lost(FleetRecords.load(store, contents), results, place, page):
            raise _refusal(contents, place, lost)


def _refusal(contents: Contents, place: str, lost: list[str]) -> InputError:
    found = "is older than" if contents.runs else "is missing or empty beside"
    lines = [
        f"the store {found} {place}/. Nothing was changed. To go on would lose:",
        *(f"  {each}" for each in lost),
        f"Put the latest store/ back. If there is none, keep a copy of {place}/flights.csv, put the "
        "archived flight files back, and use `rotorlife run --accept-loss`",
    ]
    return InputError(Problem("\n".join(lines), "store"))


def _lost(records: FleetRecords, results: ResultsFolder, place: str, page: bytes) -> list[str]:
    runs, lost = records.contents.runs, []
    held = (records.read_run(run) for run in reversed(runs) if records.store.is_sound(run))
    if mark := re.search(MARK.format(run=r"(\d+)", at=r"(\S+)").encode(), page):
        if any(run.mark == mark[0].decode() for run in held):
            return []
        last, first, day = int(mark[1]), len(runs) + 1, mark[2][:10].decode()
        which = f"runs {first} to {last}, the last" if first < last else f"run {last},"
        lost.append(
            f"the history of {which} made on {day}, and any corrections and rulings taken in"
        )
    table = results.read(place, "flights.csv") or b""
    # An earlier release's page has no mark, but its run's record has the table's checksum.
    sha256 = hashlib.sha256(table).hexdigest()
    if not mark and any(run.results_sha256.get("flights.csv") == sha256 for run in held):
        return []
    flights = _flights_lost(records, table)
    return flights + (lost or ["the history of the runs that the store lacks"] * bool(flights))


def _flights_lost(records: FleetRecords, table: bytes) -> list[str]:
    try:
        shown = pl.read_csv(table, infer_schema=False).select(*NAME, "status", "reason")
    except pl.exceptions.PolarsError:  # there is none, or it was saved again in another shape
        return []
    shown = shown.filter(pl.col("status") != "rejected").unique(NAME, maintain_order=True)
    in_force = [(r.tail, r.flight) for r in records.ledger.forgotten if r.undone_at is None]
    forgotten = _as_written(pl.DataFrame(in_force, dict.fromkeys(NAME, pl.String), orient="row"))
    kinds = {
        "these flights, unless their files are in the fleet folder": shown.join(
            _as_written(records.ledger.flights.select(*NAME)), NAME, "anti", maintain_order="left"
        ),
        "the forgetting of these flights, which would count again": shown.filter(
            pl.col("reason").str.starts_with("forgotten"),
            ~pl.col("tail").is_in(forgotten.filter(pl.col("flight").is_null())["tail"].implode()),
        ).join(forgotten, NAME, "anti", maintain_order="left"),
    }
    return [f"{what}: {_named(flights)}" for what, flights in kinds.items() if flights.height]


def _as_written(names: pl.DataFrame) -> pl.DataFrame:
    """In a result file, a name that looks like a formula is behind an apostrophe."""
    return pl.read_csv(csv_bytes(names), infer_schema=False)


def _named(flights: pl.DataFrame) -> str:
    return listed([f"{tail} {flight}" for tail, flight in flights[NAME].rows()], MOST_NAMED)
