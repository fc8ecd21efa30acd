"""The ledger: every file and record ever read, the links between records, and what users ruled."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl
from pydantic import BaseModel, ConfigDict

from rotorlife.fleet.flights.periods import COVERS
from rotorlife.fleet.ledger.paged import Paged, one_of
from rotorlife.tables.unread import WOULD_CHANGE_RESULTS

FILES = pl.Schema(
    {
        "file": pl.String,
        "stamp": pl.String,
        "sha256": pl.String,
        "read_key": pl.String,
        "problem": pl.String,
        "line": pl.Int32,
        "present": pl.Boolean,
        "accepted_sha256": pl.String,
    }
)
# docs/store-format.md explains the columns of FLIGHTS and LINKS.
FLIGHTS = pl.Schema(
    {
        "flight_id": pl.Int64(),
        "first_id": pl.Int64(),
        "replaced_by": pl.Int64(),
        "arrival": pl.Int64(),
        "left": pl.Int64(),
        "matched": pl.Boolean(),
        "batch": pl.Int64(),
        "file": pl.String(),
        "tail": pl.String(),
        "name": pl.String(),
        "flight": pl.String(),
        "date": pl.Date(),
        "start": pl.Datetime("us"),
        "step_s": pl.Float64(),
        "digest": pl.UInt64(),
        "seconds": pl.Float64(),
        "rows": pl.Int64(),
        "mean_weight_lb": pl.Float64(),
        "used_options": pl.Boolean(),
        "clock_note": pl.String(),
        "repeats": pl.Int64(),
        "pieces": pl.String(),
        "recording": pl.String(),
        "unseen": pl.String(),
        "set_aside": pl.String(),
        "date_from": pl.Date(),
        "covers": COVERS,
    }
)
LINKS = pl.Schema(
    {
        "a": pl.Int64(),
        "b": pl.Int64(),
        "sure": pl.Boolean(),
        "changed": pl.Boolean(),
        "more_a_s": pl.Float64(),
        "more_b_s": pl.Float64(),
        "share_of_a": pl.Float64(),
        "a_leads": pl.Boolean(),
        "seam_a_s": pl.Float64(),
        "seam_b_s": pl.Float64(),
        "lesser": pl.Int64(),
        "shift": pl.Int64(),
        "odds": pl.Float64(),
        "why": pl.String(),
        "note": pl.String(),
    }
)
IN_FILE = pl.col("left").is_null()
IS_READ = pl.col("pieces").is_null()  # and not joined from others


@dataclass(slots=True)
class Entry:
    """One record: some columns of a row of FLIGHTS."""

    flight_id: int
    first_id: int
    arrival: int
    left: int | None
    batch: int
    file: str
    tail: str
    name: str
    flight: str
    date: datetime.date | None
    start: datetime.datetime | None
    seconds: float
    rows: int
    mean_weight_lb: float | None
    date_from: datetime.date | None
    covers: str | None

    @property
    def is_period(self) -> bool:
        """Whether its dates say which flying it is, as a single day's do not."""
        several_days = self.date not in (None, self.date_from)
        return several_days and self.covers not in (None, "flight", "day")

    def __str__(self) -> str:
        return f"{self.file} (tail {self.tail}, flight {self.flight})"


@dataclass(slots=True)
class Link:
    """A row of LINKS."""

    a: int
    b: int
    sure: bool
    changed: bool = False
    more_a_s: float = 0
    more_b_s: float = 0
    share_of_a: float = 0
    a_leads: bool | None = None
    seam_a_s: float | None = None
    seam_b_s: float | None = None
    lesser: int | None = None
    shift: int = 0
    odds: float = 0
    why: str = ""
    note: str | None = None

    @property
    def is_whole(self) -> bool:
        """Whether each record has all of the other's flying, unchanged."""
        return not (self.changed or self.more_a_s or self.more_b_s)


def entries_of(flights: pl.DataFrame) -> list[Entry]:
    return [Entry(*row) for row in flights.select(*Entry.__dataclass_fields__).iter_rows()]


def frame_of(links: Sequence[Link]) -> pl.DataFrame:
    return pl.DataFrame({name: [getattr(link, name) for link in links] for name in LINKS}, LINKS)


def as_flights(frame: pl.DataFrame) -> pl.DataFrame:
    """With exactly the columns of FLIGHTS. Those that it lacks are empty."""
    filled = pl.concat([FLIGHTS.to_frame(), frame], how="diagonal_relaxed")
    return filled.select(FLIGHTS.names()).cast(FLIGHTS)


class _Decision(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Forgetting(_Decision):
    """A flight taken out by the user, or a whole tail where `flight` is None."""

    tail: str
    flight: str | None
    reason: str
    at: datetime.datetime
    undone_at: datetime.datetime | None = None


class Ruling(_Decision):
    """The user's word on two records, by their `first_id`. If they are the same, `keep` counts.

    With no `keep`, they are joined.
    """

    a: int
    b: int
    same: bool
    keep: int | None
    reason: str
    at: datetime.datetime
    undone_at: datetime.datetime | None = None


@dataclass(frozen=True)
class Ledger:
    files: Paged  # FILES
    flights: Paged  # FLIGHTS, in order of id
    links: pl.DataFrame  # LINKS
    forgotten: tuple[Forgetting, ...]
    rulings: tuple[Ruling, ...]
    # The headers that were not read in this run's files, by file. They are not stored.
    unread: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def current(self) -> Paged:
        """Every record, as it was last read."""
        return self.flights.only(pl.col("replaced_by").is_null())

    def misread_files(self) -> pl.Series:
        """The files that are unchanged, and are now refused for an unread column."""
        refused = pl.col("problem").str.contains(WOULD_CHANGE_RESULTS, literal=True)
        unchanged = pl.col("sha256") == pl.col("accepted_sha256")
        return self.files.only(refused, unchanged).select("file")["file"]

    def without(self, files: pl.Series) -> Self:
        """A view, without the flights that these files hold."""
        if files.is_empty():
            return self
        return replace(self, flights=self.flights.only(~(IN_FILE & one_of("file", files))))
