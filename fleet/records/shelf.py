"""Where the pages of a long table lie in the store."""

from dataclasses import dataclass, field

import polars as pl

from rotorlife.fleet.records.contents import Contents
from rotorlife.fleet.store.files import Store
from rotorlife.fleet.store.manifest import StoredFile

HELD_BYTES = 32 * 2**20


@dataclass(frozen=True)
class StoreShelf:
    """The first files that are read stay at hand, still packed, so that most are read only once."""

    store: Store[Contents]
    stem: str
    _held: dict[str, bytes] = field(default_factory=dict, compare=False, repr=False)

    def put(self, rows: pl.DataFrame) -> StoredFile:
        return self.store.put_table(self.stem, rows)

    def scan(self, label: StoredFile) -> pl.LazyFrame:
        data = self._held.get(label.name) or self.store.get(label)
        if sum(map(len, self._held.values())) + len(data) < HELD_BYTES:
            self._held[label.name] = data
        return pl.scan_parquet(data)
