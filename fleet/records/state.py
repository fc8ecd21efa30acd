"""A fleet's records as of one manifest. A run builds the next state, and commits it at the end."""

import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Self

import polars as pl

from rotorlife.fleet.flights.files import ROWS
from rotorlife.fleet.ledger.entries import FILES, FLIGHTS, LINKS, Entry, Ledger
from rotorlife.fleet.ledger.paged import Page, Paged
from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.records.history import RunRecord
from rotorlife.fleet.records.shelf import StoreShelf
from rotorlife.fleet.records.upgrade import upgraded
from rotorlife.fleet.store import transaction
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import StoredFile
from rotorlife.fleet.store.results_folder import PAGE
from rotorlife.tables.write import Content, checksum, pieces


def store_of(fleet: Path) -> Store[Contents]:
    return Store(fleet.resolve() / "store", Contents)


@dataclass(frozen=True)
class FleetRecords:
    store: Store[Contents]
    contents: Contents
    ledger: Ledger
    stored_links: pl.DataFrame | None = None  # as the manifest's file has them

    @classmethod
    def load(cls, store: Store[Contents], contents: Contents | None = None) -> Self:
        contents = contents or store.manifest()
        shelves = [StoreShelf(store, f"ledger/{name}") for name in ("files", "flights")]
        if contents.flights and not contents.links:
            batches = (store.get_table(batch.file, ROWS) for batch in contents.batches)
            runs = (store.get(file) for file in contents.runs if store.is_sound(file))
            ends = [RunRecord.model_validate_json(run).last_used_id for run in runs]
            old = store.get_table(contents.flights[0])
            records, links, forgotten = upgraded(old, contents.forgotten, batches, ends)
            files = Paged.of(shelves[0], "file", store.get_table(contents.files[0]))
            flights = Paged.of(shelves[1], "flight_id", records)
            return cls(store, contents, Ledger(files, flights, links, forgotten, ()))
        files = _opened(shelves[0], "file", contents.files, FILES)
        flights = _opened(shelves[1], "flight_id", contents.flights, FLIGHTS)
        links = store.get_table(contents.links) if contents.links else LINKS.to_frame()
        ledger = Ledger(files, flights, links, contents.forgotten, contents.rulings)
        return cls(store, contents, ledger, links)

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
            store = replace(self.store, scratch=self.store.scratch or Path(scratch))
            ledger = replace(
                self.ledger,
                files=replace(self.ledger.files, shelf=StoreShelf(store, "ledger/files")),
                flights=replace(self.ledger.flights, shelf=StoreShelf(store, "ledger/flights")),
            )
            yield replace(self, store=store, ledger=ledger)

    def with_contents(self, **changes: object) -> Self:
        return replace(self, contents=self.contents.model_copy(update=changes))

    def with_ledger(self, ledger: Ledger) -> Self:
        return replace(self, ledger=ledger)

    def batch_reader(self) -> Callable[[int], pl.DataFrame]:
        """A function that gives a batch's rows as recorded. It keeps a few batches at hand."""
        files = {batch.number: batch.file for batch in self.contents.batches}
        return lru_cache(maxsize=3)(lambda number: self.store.get_table(files[number], ROWS))

    def row_reader(self) -> Callable[[Entry], pl.DataFrame]:
        """A function that gives an entry's rows as recorded."""
        batch = self.batch_reader()

        def rows_of(entry: Entry) -> pl.DataFrame:
            rows = batch(entry.batch)
            return rows.slice(rows["flight_id"].search_sorted(entry.flight_id, "left"), entry.rows)

        return rows_of

    def shelved(self) -> Self:
        """With the ledger written to the store, as far as it has changed."""
        ledger, file = self.ledger, self.contents.links
        ledger = replace(ledger, files=ledger.files.shelved(), flights=ledger.flights.shelved())
        if not file or self.stored_links is None or not ledger.links.equals(self.stored_links):
            file = self.store.put_table("ledger/links", ledger.links)
        return replace(self, ledger=ledger, stored_links=ledger.links).with_contents(
            files=tuple(page.label for page in ledger.files.pages),
            flights=tuple(page.label for page in ledger.flights.pages),
            links=file,
            forgotten=ledger.forgotten,
            rulings=ledger.rulings,
        )

    def read_run(self, file: StoredFile) -> RunRecord:
        return RunRecord.model_validate_json(self.store.get(file))

    def last_run(self) -> RunRecord | None:
        """None if there is none, or it is damaged: no figure rests on it, so it stops no run."""
        runs = self.contents.runs
        return self.read_run(runs[-1]) if runs and self.store.is_sound(runs[-1]) else None

    def commit(self, run: RunRecord, files: Mapping[str, Content], ours: Collection[str]) -> str:
        """Record the run, and publish its result files. Returns the name of their folder."""
        files = {**files, PAGE: b"".join([*pieces(files[PAGE]), f"{run.mark}\n".encode()])}
        checksums = {name: checksum(content) for name, content in files.items()}
        record = run.model_copy(update={"results_sha256": checksums}).model_dump_json(indent=1)
        stored = self.store.put(f"runs/{run.run:06d}", record.encode(), ".json")
        contents = self.shelved().with_contents(runs=(*self.contents.runs, stored)).contents
        return transaction.commit(self.store, contents, files, ours)


def _opened(shelf: StoreShelf, key: str, files: Sequence[StoredFile], empty: pl.Schema) -> Paged:
    if not files:
        return Paged.of(shelf, key, empty.to_frame())
    *earlier, last = files
    shelf.store.verify(earlier)
    return Paged(shelf, key, (*map(Page, earlier), Page(last, shelf.store.get_table(last))))
