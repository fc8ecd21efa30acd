"""The user's rulings on pairs of records. A ruling that is undone stays on record."""

import hashlib
from dataclasses import replace
from datetime import UTC, datetime

from rotorlife.fleet.ledger.entries import Ledger, Ruling


def pair_id(a: int, b: int) -> str:
    """The same from night to night. It begins with a letter, so a spreadsheet leaves it alone."""
    return "p" + hashlib.sha256(f"{min(a, b)} {max(a, b)}".encode()).hexdigest()[:8]


def in_force(ledger: Ledger) -> dict[str, Ruling]:
    return {pair_id(r.a, r.b): r for r in ledger.rulings if r.undone_at is None}


def rule(ledger: Ledger, a: int, b: int, *, same: bool, keep: int | None, reason: str) -> Ledger:
    """It takes the place of any earlier ruling on the pair."""
    ruling = Ruling(a=a, b=b, same=same, keep=keep, reason=reason, at=datetime.now(UTC))
    return replace(ledger, rulings=(*undo(ledger, pair_id(a, b)).rulings, ruling))


def undo(ledger: Ledger, pair: str) -> Ledger:
    standing, undone = in_force(ledger).get(pair), {"undone_at": datetime.now(UTC)}
    rulings = (r.model_copy(update=undone) if r is standing else r for r in ledger.rulings)
    return replace(ledger, rulings=tuple(rulings))
