"""The ledger: every file ever seen, and every version of every flight."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl
from pydantic import BaseModel, ConfigDict

from rotorlife.fleet.flights.periods import COVERS
from rotorlife.fleet.ledger.identity import TELLING_RUNS
from rotorlife.tables.unread import WOULD_CHANGE_RESULTS

SAME_WEIGHT_LB = 2.0  # what converting from kilograms can lose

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
FLIGHTS = pl.Schema(
    {
        "flight_id": pl.Int64(),
        "first_id": pl.Int64(),
        "batch": pl.Int64(),
        "file": pl.String(),
        "tail": pl.String(),
        "name": pl.String(),
        "flight": pl.String(),
        "date": pl.Date(),
        "fingerprint": pl.String(),
        "opening": pl.String(),
        "closing": pl.String(),
        "shape": pl.String(),
        "recording": pl.String(),
        "seconds": pl.Float64(),
        "rows": pl.Int64(),
        "runs": pl.Int64(),
        "mean_weight_lb": pl.Float64(),
        "used_options": pl.Boolean(),
        "in_file": pl.Boolean(),
        "cut_to_rows": pl.Int64(),
        "replaced_by": pl.Int64(),
        "related_id": pl.Int64(),
        "revises": pl.Boolean(),
        "unseen": pl.String(),
        "set_aside": pl.String(),
        "date_from": pl.Date(),
        "covers": COVERS,
        "correction": pl.String(),
        "rival_id": pl.Int64(),
    }
)


@dataclass(slots=True)
class Entry:
    """One version of one flight: a row of FLIGHTS."""

    flight_id: int
    first_id: int  # of the flight's first version, which orders flights by when they were seen
    batch: int
    file: str
    tail: str
    name: str  # as recorded
    flight: str  # the name, numbered if an unrelated flight of the tail had it first
    date: datetime.date | None
    fingerprint: str
    opening: str | None
    closing: str | None
    shape: str | None
    recording: str | None  # a digest of the samples that it was recognized from
    seconds: float
    rows: int
    runs: int
    mean_weight_lb: float | None
    used_options: bool
    in_file: bool  # whether the file held it when last accepted
    cut_to_rows: int | None  # the file now holds only this many of its rows
    replaced_by: int | None
    related_id: int | None  # a version of it that came in another file
    revises: bool  # whether it corrects or extends an earlier version
    unseen: str | None  # the HUMS regimes that its recording could not show, as "3 4 15"
    set_aside: str | None  # what was dropped from its recording
    date_from: datetime.date | None  # the first day of totals; `date` is then their last
    covers: str | None  # what totals cover; None for a sequence
    correction: str | None  # what to check, where totals replaced others
    rival_id: (
        int | None
    )  # the first_id of totals much like these, which left their file as these came

    @property
    def is_period(self) -> bool:
        """Whether its dates say which flying it is, as a single day's do not."""
        return self.covers not in (None, "flight", "day") and self.date not in (
            None,
            self.date_from,
        )

    @property
    def content(self) -> object:
        return self.fingerprint, self.date, self.mean_weight_lb

    @property
    def key(self) -> object:
        """What it goes by. Totals go by their dates too, so flight numbers may restart each day."""
        return self.tail, self.name, self.covers and self.date and (self.date_from, self.date)

    @property
    def marks(self) -> list[str]:
        """Digests that a correction is unlikely to change all of."""
        marks = self.fingerprint, self.recording, self.opening, self.closing, self.shape
        return [mark for mark in marks if mark]

    def is_copy_of(self, other: "Entry") -> bool:
        """The same runs. Short flights can match by chance, so a date or weight may part them.

        So may their names, where totals give those in a flight column.
        """
        if self.fingerprint != other.fingerprint:
            return False
        other_day = self.date and other.date and self.date != other.date
        if self.covers == other.covers == "flight" and self.tail == other.tail:
            other_day = other_day or self.name != other.name
        ours, theirs = self.mean_weight_lb, other.mean_weight_lb
        other_weight = ours and theirs and abs(ours - theirs) > SAME_WEIGHT_LB
        return self.runs >= TELLING_RUNS or not (other_day or other_weight)

    def resembles(self, other: "Entry") -> bool:
        return not set(self.marks).isdisjoint(other.marks)


def entries_of(flights: pl.DataFrame) -> list[Entry]:
    return [Entry(*row) for row in flights.select(FLIGHTS.names()).iter_rows()]


def frame_of(entries: list[Entry]) -> pl.DataFrame:
    return pl.DataFrame({name: [getattr(e, name) for e in entries] for name in FLIGHTS}, FLIGHTS)


class Forgetting(BaseModel):
    """A flight taken out by the user, or a whole tail where `flight` is None."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    tail: str
    flight: str | None
    reason: str
    at: datetime.datetime
    undone_at: datetime.datetime | None = None


@dataclass(frozen=True)
class Ledger:
    files: pl.DataFrame  # FILES
    flights: pl.DataFrame  # FLIGHTS
    forgotten: tuple[Forgetting, ...]
    # The headers that were not read in this run's files, by file. They are not stored.
    unread: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def current(self) -> pl.DataFrame:
        """The latest version of each flight."""
        return self.flights.filter(pl.col("replaced_by").is_null())

    def without_misread(self) -> Self:
        """Without the flights of an unchanged file that is now refused for an unread column."""
        refused = pl.col("problem").str.contains(WOULD_CHANGE_RESULTS, literal=True)
        files = self.files.filter(refused, pl.col("sha256") == pl.col("accepted_sha256"))["file"]
        misread = self.current.filter("in_file", pl.col("file").is_in(files.implode()))
        gone = misread["flight_id"].implode()
        kept = self.flights.filter(~pl.col("flight_id").is_in(gone))
        related = pl.when(~pl.col("related_id").is_in(gone)).then("related_id")
        return replace(self, flights=kept.with_columns(related))
