"""What a fleet's manifest lists.

docs/store-format.md describes the format. A change here that an older release could misread needs
a new FORMAT, and a migration from the one before.
"""

from rotorlife.fleet.ledger.entries import Forgetting, Ruling
from rotorlife.fleet.store.manifest import Manifest, Record, StoredFile

IDS_PER_BATCH = 10**8  # a flight's id is its first batch's number times this, plus its place


class CachedUsage(Record):
    """A batch's usage. `key` covers everything but the rows that it was worked out from."""

    key: str
    by_regime: StoredFile
    by_flight: StoredFile


class CachedTable(Record):
    key: str
    file: StoredFile


class Batch(Record):
    number: int
    file: StoredFile
    rows: int
    usage: CachedUsage | None = None
    marks: CachedTable | None = None


class Contents(Manifest):
    next_batch: int = 1
    batches: tuple[Batch, ...] = ()
    files: StoredFile | None = None
    flights: StoredFile | None = None
    links: StoredFile | None = None
    tail_rates: CachedTable | None = None
    published: dict[str, StoredFile] = {}  # noqa: RUF012 (the last run's tables for SQL, by view)
    forgotten: tuple[Forgetting, ...] = ()
    rulings: tuple[Ruling, ...] = ()
    runs: tuple[StoredFile, ...] = ()

    @property
    def usage(self) -> list[CachedUsage]:
        return [batch.usage for batch in self.batches if batch.usage]
