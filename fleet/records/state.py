"""A fleet's records as of one manifest. A run builds the next state, and commits it at the end."""

import hashlib
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Self

import polars as pl

from rotorlife.fleet.flights.files import ROWS
from rotorlife.fleet.ledger.entries import FILES, FLIGHTS, LINKS, Entry, Ledger
from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.history import RunRecord
from rotorlife.fleet.records.upgrade import upgraded
from rotorlife.fleet.store import transaction
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import StoredFile
from rotorlife.fleet.store.results_folder import PAGE


def store_of(fleet: Path) -> Store[Contents]:
    return Store(fleet.resolve() / "store", Contents)


@dataclass(frozen=True)
class FleetRecords:
    store: Store[Contents]
    contents: Contents
    ledger: Ledger
    as_stored: Ledger | None = None  # as the manifest's files have it

    @classmethod
    def load(cls, store: Store[Contents], contents: Contents | None = None) -> Self:
        contents = contents or store.manifest()
        stored = (contents.files, FILES), (contents.flights, FLIGHTS), (contents.links, LINKS)
        files, flights, links = (
            store.get_table(file) if file else empty.to_frame() for file, empty in stored
        )
        if contents.flights and not contents.links:
            batches = (store.get_table(batch.file, ROWS) for batch in contents.batches)
            runs = (store.get(file) for file in contents.runs if store.is_sound(file))
            ends = [RunRecord.model_validate_json(run).last_used_id for run in runs]
            return cls(store, contents, upgraded(files, flights, contents.forgotten, batches, ends))
        ledger = Ledger(files, flights, links, contents.forgotten, contents.rulings)
        return cls(store, contents, ledger, ledger)

    @classmethod
    def locked(
        cls, store: Store[Contents], on_wait: Callable[[], None]
    ) -> AbstractContextManager[Self]:
        """The records as they stand, for the one run that may commit."""
        return transaction.writing(store, partial(cls.load, store), on_wait)

    @contextmanager
    def in_scratch(self) -> Iterator[Self]:
        """These records, with every new file going to a temporary folder instead of the store."""
        with tempfile.TemporaryDirectory(prefix="rotorlife-") as scratch:
            yield replace(
                self, store=replace(self.store, scratch=self.store.scratch or Path(scratch))
            )

    def with_contents(self, **changes: object) -> Self:
        return replace(self, contents=self.contents.model_copy(update=changes))

    def with_ledger(self, ledger: Ledger) -> Self:
        return replace(self, ledger=ledger)

    def batch_reader(self) -> Callable[[int], pl.DataFrame]:
        """A function that gives a batch's rows as recorded. It keeps a few batches at hand."""
        files = {batch.number: batch.file for batch in self.contents.batches}
        return lru_cache(maxsize=4)(lambda number: self.store.get_table(files[number], ROWS))

    def row_reader(self) -> Callable[[Entry], pl.DataFrame]:
        """A function that gives an entry's rows as recorded."""
        batch = self.batch_reader()

        def rows_of(entry: Entry) -> pl.DataFrame:
            rows = batch(entry.batch)
            return rows.slice(rows["flight_id"].search_sorted(entry.flight_id, "left"), entry.rows)

        return rows_of

    def _kept(self, name: str, table: pl.DataFrame) -> StoredFile:
        """A table of the ledger, which is written only if it has changed."""
        file: StoredFile | None = getattr(self.contents, name)
        if file and self.as_stored and table.equals(getattr(self.as_stored, name)):
            return file
        return self.store.put_table(f"ledger/{name}", table)

    def read_run(self, file: StoredFile) -> RunRecord:
        return RunRecord.model_validate_json(self.store.get(file))

    def last_run(self) -> RunRecord | None:
        """None if there is none, or it is damaged: no figure rests on it, so it stops no run."""
        runs = self.contents.runs
        return self.read_run(runs[-1]) if runs and self.store.is_sound(runs[-1]) else None

    def commit(self, run: RunRecord, files: Mapping[str, bytes], ours: Collection[str]) -> str:
        """Record the run, and publish its result files. Returns the name of their folder."""
        files = {**files, PAGE: files[PAGE] + f"{run.mark}\n".encode()}
        checksums = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        record = run.model_copy(update={"results_sha256": checksums}).model_dump_json(indent=1)
        stored = self.store.put(f"runs/{run.run:06d}", record.encode(), ".json")
        ledger = self.ledger
        contents = self.with_contents(
            runs=(*self.contents.runs, stored),
            forgotten=ledger.forgotten,
            rulings=ledger.rulings,
            **{
                name: self._kept(name, getattr(ledger, name))
                for name in ("files", "flights", "links")
            },
        ).contents
        return transaction.commit(self.store, contents, files, ours)
