"""One record from downloads that overlap. It is stored like any other, and names its `pieces`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from rotorlife.fleet.ledger.admission import sizes_and_digests
from rotorlife.fleet.ledger.entries import IS_READ, Entry, Ledger
from rotorlife.fleet.ledger.grouping import Grouping, Piece
from rotorlife.fleet.ledger.paged import one_of

c = pl.col


def recipe(pieces: Sequence[Piece]) -> str:
    return " ".join(f"{p.entry.flight_id}:{p.from_s:.3f}-{p.to_s:.3f}" for p in pieces)


def with_joined(
    ledger: Ledger,
    grouping: Grouping,
    rows_of: Callable[[Entry], pl.DataFrame],
    batch: int,
    first_id: int,
) -> tuple[Ledger, pl.DataFrame | None]:
    """The ledger with just the joined records that are needed, and the rows of any new ones."""
    wanted = {recipe(pieces): head for head, pieces in grouping.joins.items()}
    is_stale = ~one_of("pieces", list(wanted))
    made = ledger.current.where(~IS_READ)
    stale = made.filter(is_stale).with_columns(replaced_by=pl.lit(first_id, pl.Int64))
    ledger = replace(ledger, flights=ledger.flights.with_rows(stale))
    recipes = set(made["pieces"])
    needed = [(text, head) for text, head in wanted.items() if text not in recipes]
    if not needed:
        return ledger, None

    ids = [piece.entry.flight_id for _, head in needed for piece in grouping.joins[head]]
    flights = ledger.flights.where(one_of("flight_id", ids))
    rows, records = [], []
    for flight_id, (text, head) in enumerate(needed, first_id):
        pieces = grouping.joins[head]
        rows += [
            _cut(rows_of(p.entry), p).with_columns(flight_id=pl.lit(flight_id, pl.Int64))
            for p in pieces
        ]
        parts = flights.filter(c("flight_id").is_in([p.entry.flight_id for p in pieces]))
        unseen = parts["unseen"].drop_nulls().str.split(" ").explode().unique().sort()
        records.append(
            parts.filter(flight_id=pieces[0].entry.flight_id).with_columns(
                flight_id=flight_id,
                batch=batch,
                pieces=pl.lit(text),
                left=None,
                repeats=None,
                unseen=pl.lit(" ".join(unseen).strip() if len(unseen) else None),
            )
        )
    joined = pl.concat(rows)
    new = pl.concat(r.cast(flights.schema) for r in records)
    new = new.update(sizes_and_digests(joined), on="flight_id")
    return replace(ledger, flights=ledger.flights.with_rows(new)), joined


def _cut(rows: pl.DataFrame, piece: Piece) -> pl.DataFrame:
    end_s, seconds = c("duration_s").cum_sum(), c("duration_s")
    inside_s = pl.min_horizontal(end_s, piece.to_s) - pl.max_horizontal(
        end_s - seconds, piece.from_s
    )
    return rows.with_columns(duration_s=inside_s.round(6)).filter(seconds > 0)
