"""The work done on one batch of flights. It can run on any machine that sees the fleet folder."""

import socket
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from rotorlife.fleet.flights.arrivals import arrivals_in
from rotorlife.fleet.flights.files import ROWS
from rotorlife.fleet.flights.intake import Intake
from rotorlife.fleet.flights.keys import cache_key, code_version
from rotorlife.fleet.ledger.admission import ReadFiles, sizes_and_digests
from rotorlife.fleet.ledger.matching.index import RECIPE, Marker
from rotorlife.fleet.ledger.matching.runs import Runs
from rotorlife.fleet.records.contents import (
    IDS_PER_BATCH,
    Batch,
    CachedTable,
    CachedUsage,
    Contents,
)
from rotorlife.fleet.store.disk import patiently
from rotorlife.fleet.store.files import Store
from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.regimes import CYCLE_ROLES, GAP, UNRECOGNIZED, RegimeMap, UsageRules
from rotorlife.transforms.usage import usage_by_flight
from rotorlife.transforms.usage.runs import IS_TOTALS

# `work(*job)` for each job, wherever the run does its batches
OnBatches = Callable[[Callable[..., Any], Sequence[tuple[Any, ...]]], Iterable[Any]]


@dataclass(frozen=True)
class BatchWork:
    """All that a worker needs. It writes new files to the store, and never the manifest."""

    store: Store[Contents]
    regimes: RegimeMap
    rules: UsageRules
    intake: Intake
    code: str = field(default_factory=code_version)  # that of the machine which started the run

    @cached_property
    def usage_key(self) -> str:
        maps = self.regimes
        # Assumed rates and the FSR regimes' names come in later, with the spectra.
        fsr = maps.fsr.select("regime", "seconds_per_occurrence", "role", "band", "has_occurrences")
        tables = maps.hums, maps.context, maps.episodes, fsr
        return cache_key(self.code, astuple(self.rules), maps.own_bands, *tables)

    @cached_property
    def marks_key(self) -> str:
        return cache_key(RECIPE, self.regimes.hums["regime", "name", "role"])

    def read(self, number: int, arrivals: pl.DataFrame) -> tuple[ReadFiles, Batch | None]:
        """Read files into batch `number`, and work out its usage while the rows are at hand."""
        self._check_this_machine()
        taken = self.intake.take(arrivals_in(arrivals))
        files = list(taken.files.values())
        if not taken.flights:
            return ReadFiles(files, None, [], {}), None
        numbered = pl.col("flight_id") + number * IDS_PER_BATCH
        rows = pl.concat(taken.rows).with_columns(numbered)
        flights = (
            pl.concat(taken.flights, how="diagonal")
            .with_columns(numbered, batch=number)
            .join(sizes_and_digests(rows), on="flight_id", maintain_order="left")
            .with_columns(step_s=pl.coalesce("step_s_right", "step_s"))
        )
        return ReadFiles(files, flights, taken.grown, taken.unread), self.write(number, rows)

    def write(self, number: int, rows: pl.DataFrame) -> Batch:
        file = self.store.put_table(f"rows/{number:06d}", rows)
        rows = renumbered(rows, self.regimes)
        usage, marks = self._usage(number, rows), self._marks(number, rows)
        return Batch(number=number, file=file, rows=rows.height, usage=usage, marks=marks)

    def rows(self, batch: Batch) -> pl.DataFrame:
        """As today's platform numbers them."""
        return renumbered(self.store.get_table(batch.file, ROWS), self.regimes)

    def merge(self, number: int, batches: Sequence[Batch], ids: pl.Series) -> Batch:
        """One batch, of the rows that these flights have in the others."""
        self._check_this_machine()
        is_kept = pl.col("flight_id").is_in(ids.implode())
        merged = pl.concat(self.store.get_table(b.file, ROWS).filter(is_kept) for b in batches)
        return self.write(number, merged.sort("flight_id", maintain_order=True))

    def process(self, batch: Batch) -> Batch:
        """Work out a stored batch's usage again."""
        self._check_this_machine()
        usage = self._usage(batch.number, self.rows(batch))
        return batch.model_copy(update={"usage": usage})

    def mark(self, batch: Batch) -> Batch:
        """Make a stored batch's part of the index again."""
        self._check_this_machine()
        return batch.model_copy(update={"marks": self._marks(batch.number, self.rows(batch))})

    def seek(self, batch: Batch, records: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
        """The stretches of these records, which are in this batch, that may match these marks."""
        self._check_this_machine()
        stored = pl.scan_parquet(self.store.get(batch.file)).drop("line", "gross_weight_lb")
        rows = stored.filter(pl.col("flight_id").is_in(records["flight_id"].implode())).collect()
        rows = rows.match_to_schema(ROWS, missing_columns="insert")
        return Marker(Runs(renumbered(rows, self.regimes), self.regimes)).sought(records, marks)

    def _marks(self, number: int, rows: pl.DataFrame) -> CachedTable:
        marks = Marker(Runs(rows, self.regimes)).stored()
        file = self.store.put_table(f"cache/{number:06d}-marks", marks)
        return CachedTable(key=self.marks_key, file=file)

    def _check_this_machine(self) -> None:
        try:
            patiently(self.intake.folder.stat)
        except FileNotFoundError:
            found = "no such folder; expected the fleet at the same path on every machine"
        else:
            if code_version() == self.code:
                return
            found = "another rotorlife; expected the same one on every machine"
        raise InputError(
            Problem(f"the worker {socket.gethostname()} found {found}", str(self.intake.folder))
        )

    def _usage(self, number: int, rows: pl.DataFrame) -> CachedUsage:
        rows, unknown = under_platform(rows, self.regimes)
        usage = usage_by_flight(rows, self.regimes, self.rules)
        by_flight = pl.concat([usage.by_flight, unknown], how="diagonal")
        return CachedUsage(
            key=self.usage_key,
            by_regime=self.store.put_table(f"cache/{number:06d}-usage", usage.by_regime),
            by_flight=self.store.put_table(f"cache/{number:06d}-flights", by_flight),
        )


def renumbered(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """A regime recorded by name follows its name. If the name is gone, it keeps the number it had."""
    if not rows["regime_name"].count():
        return rows
    numbers = dict(regimes.hums.unique("name", keep="none")["name", "regime"].rows())
    by_name = pl.col("regime_name").replace_strict(numbers, default=None, return_dtype=pl.Int32)
    return rows.with_columns(regime=pl.coalesce(by_name, "regime"))


def under_platform(rows: pl.DataFrame, regimes: RegimeMap) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Of `renumbered` rows: those that today's platform can read, and the flights that it cannot.

    The second frame has `flight_id, unknown_regime, unknown_line`, with the regime as recorded.
    """
    hums = regimes.hums
    known = [GAP, UNRECOGNIZED, *hums["regime"]]
    cycles = hums.filter(pl.col("role").is_in(CYCLE_ROLES))["regime"].to_list()
    regime = pl.col("regime")
    unknown = (
        rows.filter(~regime.is_in(known) | (regime.is_in(cycles) & ~IS_TOTALS))
        .unique("flight_id", keep="first", maintain_order=True)
        .select(
            "flight_id",
            unknown_regime=pl.coalesce("regime_name", regime.cast(pl.String)),
            unknown_line="line",
        )
    )
    if not unknown.is_empty():
        rows = rows.join(unknown, on="flight_id", how="anti", maintain_order="left")
    return rows.drop("regime_name"), unknown
