"""Taking flights or a tail out of the results, and putting them back. Their rows stay stored."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl

from rotorlife.fleet.ledger.entries import Forgetting, Ledger
from rotorlife.fleet.ledger.grouping import group
from rotorlife.fleet.ledger.standing import standing
from rotorlife.reliability.tracking.installations import aircraft
from rotorlife.tables.errors import InputError, Problem, refuse


def forget(ledger: Ledger, tail: str, flights: Sequence[str], reason: str) -> Ledger:
    """With no flights named, the whole tail is forgotten, and any flight that it flies later."""
    tail = known_tail(tail, ledger.current.distinct("tail")["tail"])
    of_tail = ledger.current.where(pl.col("tail") == tail)
    known = of_tail["flight"].to_list()
    for flight in flights:
        require_known(f"flight of tail {tail}", flight, known)
    # A copy does not count, so its name may be meant for either it or its original.
    copies = of_tail.join(standing(ledger, group(ledger)), on="flight_id")
    for flight, original in copies.filter(~pl.col("other_tail"))["flight", "original"].rows():
        if flight in flights and original not in flights:
            message = (
                f"found that flight {flight} is a duplicate, and does not count; "
                f"to take the flight out, name its original, {original}"
            )
            raise InputError(Problem(message))
    records, now = ledger.forgotten, datetime.now(UTC)
    refuse(
        [
            Problem(f"{_named(record)} was forgotten already, on {record.at:%Y-%m-%d}")
            for record in _in_force(ledger, tail)
            if record.flight in _names(flights)
        ]
    )
    added = [
        Forgetting(tail=tail, flight=flight, reason=reason, at=now) for flight in _names(flights)
    ]
    return replace(ledger, forgotten=(*records, *added))


def restore(ledger: Ledger, tail: str, flights: Sequence[str]) -> Ledger:
    """Undo what was forgotten under these names. The record stays, marked as undone."""
    tail = known_tail(tail, ledger.flights.distinct("tail")["tail"])
    in_force = _in_force(ledger, tail)
    undone = [record for record in in_force if record.flight in _names(flights)]
    if len(undone) < len(_names(flights)):
        found = "; ".join(map(_named, in_force)) or "nothing"
        message = (
            f"found {found} forgotten for this tail; expected the same names as were forgotten"
        )
        raise InputError(Problem(message))
    now = datetime.now(UTC)
    return replace(
        ledger,
        forgotten=tuple(
            record.model_copy(update={"undone_at": now}) if record in undone else record
            for record in ledger.forgotten
        ),
    )


def known_tail(tail: str, tails: pl.Series) -> str:
    """The tail as the ledger spells it."""
    known = tails.drop_nulls().unique().sort().to_frame("tail")
    meant = known.filter(aircraft() == pl.DataFrame({"tail": [tail]}).select(aircraft()).item())
    tail = meant["tail"][0] if meant.height else tail
    require_known("tail", tail, known["tail"].to_list())
    return tail


def require_known(what: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        nearest = difflib.get_close_matches(name, known, n=3, cutoff=0)
        advice = f"the nearest are {', '.join(nearest)}" if nearest else "it holds no flights yet"
        raise InputError(Problem(f"found no {what} named '{name}' in the store; {advice}"))


def _names(flights: Sequence[str]) -> Sequence[str | None]:
    return list(dict.fromkeys(flights)) if flights else [None]


def _in_force(ledger: Ledger, tail: str) -> list[Forgetting]:
    return [r for r in ledger.forgotten if r.tail == tail and r.undone_at is None]


def _named(record: Forgetting) -> str:
    whole = record.flight is None
    return f"the whole of tail {record.tail}" if whole else f"flight {record.flight}"
