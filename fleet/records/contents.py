"""What a fleet's manifest lists.

docs/store-format.md describes the format. A change here that an older release could misread needs
a new FORMAT, and a migration from the one before.
"""

from typing import Annotated

from pydantic import BeforeValidator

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


class StatusPage(Record):
    """The statuses of one page of the ledger. `key` covers all that they were worked out from."""

    key: str
    rows: StoredFile
    sums: StoredFile
    batches: tuple[int, ...]
    hours: float  # of its used flights


def _as_pages(stored: object) -> object:
    """Formats 1 to 3 have one file for a table, or none."""
    return [stored] if isinstance(stored, dict) else stored or ()


Pages = Annotated[tuple[StoredFile, ...], BeforeValidator(_as_pages)]


class Batch(Record):
    number: int
    file: StoredFile
    rows: int
    usage: CachedUsage | None = None
    marks: CachedTable | None = None


class Contents(Manifest):
    next_batch: int = 1
    batches: tuple[Batch, ...] = ()
    files: Pages = ()
    flights: Pages = ()
    links: StoredFile | None = None
    statuses: tuple[StatusPage, ...] = ()
    usage_sums: tuple[CachedTable, ...] = ()
    tail_rates: CachedTable | None = None
    published: dict[str, StoredFile] = {}  # noqa: RUF012 (the last run's tables for SQL, by view)
    forgotten: tuple[Forgetting, ...] = ()
    rulings: tuple[Ruling, ...] = ()
    runs: tuple[StoredFile, ...] = ()

    @property
    def usage(self) -> list[CachedUsage]:
        return [batch.usage for batch in self.batches if batch.usage]
