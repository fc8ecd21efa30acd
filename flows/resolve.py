"""The pairs of records that a user may rule on, with the evidence, and the taking of a ruling."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import polars as pl

from rotorlife.fleet.folder import Fleet, open_fleet
from rotorlife.fleet.ledger import rulings
from rotorlife.fleet.ledger.entries import IS_READ, Ledger, Link, entries_of
from rotorlife.fleet.ledger.grouping import group
from rotorlife.fleet.ledger.matching.runs import Runs
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.ledger.status import ALL_DATES
from rotorlife.fleet.records.batches import renumbered
from rotorlife.fleet.records.losses import require_no_loss
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.spectra import Measured, measure
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.regimes import labels

FACTS = ["file", "tail", "flight", "date", "start", "seconds", "rows", "mean_weight_lb", "step_s"]
IN_DOUBT = "in doubt"


@dataclass(frozen=True)
class Pair:
    id: str
    outcome: str  # IN_DOUBT, "same", "ruled same" or "ruled different"
    link: Link
    first: dict[str, Any]  # FACTS
    second: dict[str, Any]
    groups: tuple[int, int]

    @property
    def kept_if_same(self) -> str | None:
        """The fuller, or else the later. None where each has flying of its own, and they are joined."""
        link = self.link
        if link.more_a_s and link.more_b_s and link.seam_a_s is not None:
            return None
        return "first" if link.more_a_s > link.more_b_s else "second"

    def sentence(self) -> str:
        first, second = (f"{s['file']} (flight {s['flight']})" for s in (self.first, self.second))
        return f"{self.id}, {self.outcome}: {first} and {second}; {self.link.why}."


@dataclass(frozen=True)
class Docket:
    """A fleet as its store has it now."""

    fleet: Fleet
    measured: Measured
    pairs: list[Pair]

    def named(self, ids: Sequence[str]) -> list[Pair]:
        by_id = {pair.id: pair for pair in self.pairs}
        for name in ids:
            if name.lower() not in by_id:
                message = f"found no pair '{name}'; expected an id that `rotorlife resolve` lists"
                raise InputError(Problem(message, str(self.fleet.folder)))
        return [by_id[name.lower()] for name in dict.fromkeys(ids)]

    def side_by_side(self, pair: Pair) -> list[tuple[str | float | None, ...]]:
        """The regime and seconds of the first's runs, and of the second's that line up with them."""
        records, regimes = self.measured.records, self.fleet.platform.regimes
        names, rows_of = labels(regimes.hums), records.row_reader()
        sides = []
        for key, before in ((pair.link.a, -pair.link.shift), (pair.link.b, pair.link.shift)):
            (entry,) = entries_of(records.ledger.current.where(IS_READ, pl.col("first_id") == key))
            runs = Runs(renumbered(rows_of(entry), regimes), regimes)
            shown: list[tuple[str | None, float | None]] = [(None, None)] * before
            for code, seconds in zip(runs.regime.tolist(), runs.seconds.tolist(), strict=True):
                counted, regime = divmod(code, 2**32)
                count = f" x {counted - 1}" * (counted > 1)
                shown.append((f"{names.get(regime, regime)}{count}", round(seconds, 3)))
            sides.append(shown)
        return [(*a, *b) for a, b in zip_longest(*sides, fillvalue=(None, None))]


@contextmanager
def docket(folder: Path) -> Iterator[Docket]:
    fleet = open_fleet(folder)
    require_no_loss(fleet.store)
    with FleetRecords.load(fleet.store).in_scratch() as records, Runner() as runner:
        measured = measure(fleet, records, ALL_DATES, runner)
        yield Docket(fleet, measured, pairs_of(measured))


def pairs_of(measured: Measured) -> list[Pair]:
    """The doubts, what has been ruled, and the pairs that the ledger took for the same by itself."""
    ledger, counted = measured.records.ledger, measured.grouping.counted
    links = {rulings.pair_id(*row[:2]): Link(*row) for row in ledger.links.iter_rows()}
    found = {rulings.pair_id(link.a, link.b): (IN_DOUBT, link) for link in measured.doubts}
    for name, ruling in rulings.in_force(ledger).items():
        why = f"on {ruling.at:%Y-%m-%d}" + f", because: {ruling.reason}" * bool(ruling.reason)
        link = replace(links.get(name) or Link(ruling.a, ruling.b, ruling.same), why=why)
        found[name] = ("ruled same" if ruling.same else "ruled different", link)
    for name, link in links.items():
        if link.sure and counted.get(link.a, link.a) == counted.get(link.b, link.b):
            found.setdefault(name, ("same", link))
    keys = [key for _, link in found.values() for key in (link.a, link.b)]
    records = ledger.current.where(IS_READ, one_of("first_id", keys))
    facts = dict(zip(records["first_id"], records.select(FACTS).to_dicts(), strict=True))
    return [
        Pair(
            name, outcome, k, facts[k.a], facts[k.b], (counted.get(k.a, k.a), counted.get(k.b, k.b))
        )
        for name, (outcome, k) in found.items()
        if k.a in facts and k.b in facts
    ]


def ruling_on(
    pairs: Sequence[Pair], *, same: bool, keep: str | None, reason: str
) -> Callable[[Ledger], Ledger]:
    def amend(ledger: Ledger) -> Ledger:
        before = _overridden(ledger)
        for pair in pairs:
            a, b, side = pair.link.a, pair.link.b, keep or pair.kept_if_same
            kept = {"first": a, "second": b}[side] if same and side else None
            ledger = rulings.rule(ledger, a, b, same=same, keep=kept, reason=reason)
        if clashes := sorted(_overridden(ledger) - before):
            message = (
                f"found that the ruling on {', '.join(clashes)} could not hold beside the others; "
                "expected rulings that agree. Nothing was changed. `rotorlife resolve --all` lists "
                "them, and --undo takes one back"
            )
            raise InputError(Problem(message))
        return ledger

    return amend


def _overridden(ledger: Ledger) -> set[str]:
    """The rulings in force that others keep from having their effect."""
    counted = group(ledger).counted
    return {
        name
        for name, r in rulings.in_force(ledger).items()
        if r.keep is not None and {r.a, r.b} <= counted.keys() and counted[r.a] != counted[r.b]
    }


def undoing(pairs: Sequence[Pair]) -> Callable[[Ledger], Ledger]:
    def amend(ledger: Ledger) -> Ledger:
        for pair in pairs:
            if pair.id not in rulings.in_force(ledger):
                raise InputError(Problem(f"found no ruling on {pair.id} to undo"))
            ledger = rulings.undo(ledger, pair.id)
        return ledger

    return amend
