"""The store's manifest: the one file that says which of the others make up the store.

docs/store-format.md describes the format. A change here that an older release could misread needs
a new FORMAT, and a migration from the one before.
"""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

FORMAT = 1
IDS_PER_BATCH = 10**8  # a flight's id is its first batch's number times this, plus its place


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class StoredFile(Record):
    name: str = Field(pattern=r"^[a-z]+/[\w-]+\.(parquet|json)$")
    sha256: str


class CachedUsage(Record):
    """A batch's usage. `key` covers everything but the rows that it was worked out from."""

    key: str
    by_regime: StoredFile
    by_flight: StoredFile


class Batch(Record):
    number: int
    file: StoredFile
    rows: int
    usage: CachedUsage | None = None


class CachedTable(Record):
    key: str
    file: StoredFile


class Forgetting(Record):
    """A flight taken out by the user, or a whole tail where `flight` is None."""

    tail: str
    flight: str | None
    reason: str
    at: datetime
    undone_at: datetime | None = None


class Manifest(Record):
    format: int = FORMAT
    next_batch: int = 1
    batches: tuple[Batch, ...] = ()
    files: StoredFile | None = None
    flights: StoredFile | None = None
    tail_rates: CachedTable | None = None
    published: dict[str, StoredFile] = {}  # the last run's tables, for SQL, by view name
    forgotten: tuple[Forgetting, ...] = ()
    runs: tuple[StoredFile, ...] = ()
    page_sha256: str | None = None  # of the last run's results/report.html

    def names(self) -> set[str]:
        """Every file that this manifest refers to."""
        stored = [self.files, self.flights, self.tail_rates and self.tail_rates.file, *self.runs]
        stored += self.published.values()
        for batch in self.batches:
            stored.append(batch.file)
            stored += [batch.usage.by_regime, batch.usage.by_flight] if batch.usage else []
        return {file.name for file in stored if file}
