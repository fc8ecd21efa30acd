"""Where each second of one stored flight goes, under the fleet's present settings."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from rotorlife.fleet.folder import open_fleet
from rotorlife.fleet.ledger.entries import entries_of
from rotorlife.fleet.ledger.forgetting import known_tail, require_known
from rotorlife.fleet.ledger.status import ALL_DATES, COLUMNS, ORDER
from rotorlife.fleet.platform.tables import pounds_in_unit
from rotorlife.fleet.records.batches import renumbered, under_platform
from rotorlife.fleet.records.losses import require_no_loss
from rotorlife.fleet.records.state import FleetRecords
from rotorlife.flows.resolve import pairs_of
from rotorlife.flows.runner import Runner
from rotorlife.flows.stages.spectra import measure
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.units import key
from rotorlife.transforms.usage import FIGURES
from rotorlife.transforms.usage.trace import trace_flight


@dataclass(frozen=True)
class Explanation:
    flight: dict[str, Any]  # its row of flights.csv, and its account of time
    rows: pl.DataFrame
    why: list[str]  # it counts or does not, and how it stands to each record that is like it


def explain_flight(folder: Path, tail: str, flight: str) -> Explanation:
    fleet = open_fleet(folder)
    require_no_loss(fleet.store)
    with FleetRecords.load(fleet.store).in_scratch() as records, Runner() as runner:
        measured = measure(fleet, records, ALL_DATES, runner)
        statuses, records = measured.statuses.table, measured.records
        tail = known_tail(tail, measured.statuses.sums["tail"])
        of_tail = statuses.where(pl.col("tail") == tail).sort(ORDER)
        require_known(f"flight of tail {tail}", flight, of_tail["flight"].drop_nulls().to_list())
        # Copies and a rejected newer version can share the name: explain the one that counts.
        lesser = pl.col("status").replace_strict({"duplicate": 1, "rejected": 2}, default=0)
        entry = of_tail.filter(flight=flight).sort(lesser).row(0, named=True)
        if entry["status"] == "rejected":
            raise InputError(Problem(f"was rejected: {entry['reason']}", entry["file"]))
        is_it = pl.col("flight_id") == entry["flight_id"]
        (stored,) = entries_of(records.ledger.flights.where(is_it))
        regimes, rules = fleet.platform.regimes, fleet.settings.usage.rules
        rows, _ = under_platform(renumbered(records.row_reader()(stored), regimes), regimes)
    related = [pair.sentence() for pair in pairs_of(measured) if entry["group"] in pair.groups]
    return Explanation(
        {name: entry[name] for name in (*COLUMNS, *FIGURES)},
        _with_weights_in(fleet.bands.unit, trace_flight(rows, regimes, rules)),
        [_verdict(entry), *related],
    )


def _verdict(entry: dict[str, Any]) -> str:
    if entry["status"] != "used":
        return f"It does not count: {entry['why']}."
    if entry["doubt"]:
        return "It counts for now, though it is in doubt."
    return "It counts, since no other record that counts holds the same flying."


def _with_weights_in(unit: str | None, trace: pl.DataFrame) -> pl.DataFrame:
    """Adds each weight in the bands' unit, where that is not the pound."""
    pounds = pounds_in_unit(unit)
    if not unit or pounds == 1:
        return trace
    weight = (trace["gross_weight_lb"] / pounds).round_sig_figs(10)
    after_lb = trace.get_column_index("gross_weight_lb") + 1
    return trace.insert_column(after_lb, weight.alias(f"gross_weight_{key(unit)}"))
