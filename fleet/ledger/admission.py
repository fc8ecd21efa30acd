"""Entering newly read files in the ledger. Whether two records are one flight is for `matching`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rotorlife.fleet.flights.intake import NOT_LISTED, FileRecord
from rotorlife.fleet.ledger.entries import FILES, IN_FILE, IS_READ, Ledger, as_flights
from rotorlife.fleet.ledger.matching.runs import mixed, spans, starts_of
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.ledger.tallies import STEP_S
from rotorlife.reliability.tracking.installations import aircraft
from rotorlife.transforms.usage.runs import IS_TOTALS

c = pl.col
CURRENT = c("replaced_by").is_null() & IS_READ
# Records with the same values here are one record, read twice.
IDENTITY = ["tail", "name", "date", "date_from", "digest"]
# A folder that could not be listed has a row as a rejected file, but only for as long as that lasts.
_WAS_A_FOLDER = c("problem").str.contains(NOT_LISTED, literal=True).fill_null(False)
_AS_LAST_READ = ["start", "step_s", "clock_note", "used_options", "repeats"]
_AS_LAST_READ += ["recording", "unseen", "set_aside"]


@dataclass(frozen=True)
class ReadFiles:
    """What one batch of files gave."""

    files: list[FileRecord]
    flights: pl.DataFrame | None
    grown: list[str]  # recordings that are their earlier bytes and more
    unread: dict[str, list[str]]  # the headers that were not read, by file

    @property
    def size(self) -> int:
        return len(self.files) + (0 if self.flights is None else self.flights.height)


def sizes_and_digests(rows: pl.DataFrame) -> pl.DataFrame:
    """For each record; and `step_s` for totals, whose times may be rounded to any unit.

    The digest is kept in the store, so its recipe is part of the format.
    """
    flight, seconds = rows["flight_id"].to_numpy(), rows["duration_s"].to_numpy()
    heads = starts_of(flight)
    sizes = np.diff(heads, append=len(flight))
    cells = (spans(sizes)[1] << 32) + rows["regime"].to_numpy()
    for name, factor in (("duration_s", 1e6), ("gross_weight_lb", 1e3), ("count", 1)):
        if rows[name].count():
            values = np.fmin(np.fmax(rows[name].to_numpy(), 0), 1e12)
            values *= factor
            values += 1
            if rows[name].has_nulls():
                values *= rows[name].is_not_null().to_numpy()
            odd = np.int64(2 * int(factor) * 0x9E3779B97F + 0x632BE59BD9B4E019 | 1)
            cells += np.rint(values, out=values).astype(np.int64) * odd
    weight_lb = rows["gross_weight_lb"].to_numpy()
    weighed_s = np.where(np.isnan(weight_lb), 0, seconds)
    with np.errstate(invalid="ignore"):
        moment = np.add.reduceat(np.where(weighed_s > 0, weight_lb * weighed_s, 0), heads)
        mean_lb = moment / np.add.reduceat(weighed_s, heads)
    columns = {
        "flight_id": flight[heads],
        "rows": sizes,
        "seconds": np.add.reduceat(seconds, heads),
        "mean_weight_lb": mean_lb,
        "digest": np.add.reduceat(mixed(cells), heads),
    }
    found = pl.DataFrame(columns, nan_to_null=True)
    steps = rows.filter(IS_TOTALS).group_by("flight_id").agg(step_s=STEP_S)
    return found.join(steps, "flight_id", "left", maintain_order="left")


def admit(ledger: Ledger, read: Sequence[ReadFiles], arrival: int, coming: pl.Series) -> Ledger:
    """The ledger after these files. `coming` names those that this run has yet to bring."""
    records = [(*record, True, None) for part in read for record in part.files]
    seen = pl.DataFrame(records, FILES, orient="row")
    known = ledger.files.where(one_of("file", seen["file"]))
    seen = seen.join(
        known.select("file", before="accepted_sha256"), "file", "left", maintain_order="left"
    ).with_columns(
        accepted_sha256=pl.when(c("problem").is_null()).then("sha256").otherwise("before")
    )
    touched = c("read_key").is_null()
    stamped = known.update(
        seen.filter(touched)["file", "stamp"], "file", "inner", include_nulls=True
    )
    files = ledger.files.with_rows(pl.concat([stamped, seen.filter(~touched).drop("before")]))
    flights = ledger.flights
    if parts := [part.flights for part in read if part.flights is not None]:
        # More samples can change a recording's last regimes, so its rows could not show that it grew.
        again = [*seen.filter(c("sha256") == c("before"))["file"]]
        again += [file for part in read for file in part.grown]
        arrived = pl.concat(parts, how="diagonal").with_columns(
            first_id="flight_id", name="flight", flight=None, arrival=arrival, matched=False
        )
        arrived = in_one_spelling(as_flights(arrived), flights.distinct("tail"))
        concerned = flights.where(
            one_of("file", arrived["file"])
            | one_of("digest", arrived["digest"])
            | c("digest").is_null()
        )
        if concerned.height:  # a record that may yet prove misread stands in for no other
            concerned = concerned.filter(~one_of("file", coming) | c("digest").is_null())
        flights = flights.with_rows(_enter(concerned, arrived, one_of("file", again), arrival))
    unread = {file: headers for part in read for file, headers in part.unread.items()}
    return replace(ledger, files=files, flights=flights, unread={**ledger.unread, **unread})


def with_presence(ledger: Ledger, present: pl.Series) -> Ledger:
    """`present` names the files that are in the folder now."""
    is_there = one_of("file", present)
    files = ledger.files.changed(
        c("present") != is_there,
        lambda page: page.with_columns(present=is_there).filter(c("present") | ~_WAS_A_FOLDER),
    )
    return replace(ledger, files=files)


def in_one_spelling(flights: pl.DataFrame, earlier: pl.DataFrame) -> pl.DataFrame:
    """Each aircraft's tail as it was first written."""
    tails = pl.concat([earlier["tail"], flights["tail"]]).unique(maintain_order=True).to_frame()
    first = tails.select(c("tail").first().over(aircraft())).to_series()
    return flights.with_columns(c("tail").replace(tails["tail"], first))


def _enter(
    flights: pl.DataFrame, arrived: pl.DataFrame, read_again: pl.Expr, arrival: int
) -> pl.DataFrame:
    """The records that are new or changed.

    `read_again` picks the files that hold the flights that they held, however they now read.
    """
    of_these_files = CURRENT & c("file").is_in(arrived["file"].unique().implode())
    held = flights.filter(of_these_files)
    key = pl.struct("file", *IDENTITY, pl.when(~read_again).then("start")).alias("key")
    known = held.sort(~IN_FILE, maintain_order=True).select(key, known_id="flight_id")
    known = known.unique("key", keep="first")
    arrived = (
        arrived.with_columns(key)
        .join(known, "key", "left", maintain_order="left")
        .with_columns(pl.when(c("key").is_first_distinct()).then("known_id"))
    )
    is_there = c("flight_id").is_in(arrived["known_id"].implode())
    misread = held.filter(IN_FILE, read_again, ~is_there)
    is_misread = c("flight_id").is_in(misread["flight_id"].implode())
    arrived = _without_repeats(arrived, flights.filter(CURRENT, ~is_misread))

    seen = arrived.drop_nulls("known_id").select(*_AS_LAST_READ, flight_id="known_id")
    timing = pl.struct("start", "step_s")
    held = (
        held.with_columns(timing=timing)
        .update(seen, on="flight_id", include_nulls=True)
        .with_columns(
            matched=c("matched") & (timing == c("timing")),
            left=pl.when(~is_there).then(c("left").fill_null(arrival)),
            replaced_by=pl.when(is_misread).then(arrival),
        )
    )
    new = _in_place_of(arrived.filter(c("known_id").is_null()), misread)
    # The first releases kept only the size of a record that was corrected. Its copy is no later.
    size = pl.struct("tail", "date", "rows", c("seconds").round(3))
    corrected = flights.filter(c("digest").is_null()).select(size).to_series()
    new = new.with_columns(
        arrival=pl.when(size.is_in(corrected.implode())).then(0).otherwise("arrival")
    )
    return pl.concat([as_flights(held), as_flights(new)]).sort("flight_id")


def _without_repeats(arrived: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Of a file's records that came before in other files, one is kept and the rest are counted.

    So a cumulative export under a new name adds only what is new in it.
    """
    identity = [*IDENTITY, "start"]
    stored = stored.filter(c("digest").is_in(arrived["digest"].implode()))
    first_in = pl.concat(frame.select(*identity, source="file") for frame in (stored, arrived))
    first_in = first_in.unique(identity, keep="first")
    is_repeat = c("source") != c("file")
    is_first = is_repeat & (is_repeat.cum_sum().over("file") == 1)
    is_dropped = is_repeat & ~is_first & c("known_id").is_null()
    return (
        arrived.join(first_in, identity, "left", nulls_equal=True, maintain_order="left")
        .with_columns(is_first=is_first, is_dropped=is_dropped)
        .with_columns(repeats=pl.when("is_first").then(c("is_dropped").sum().over("file")))
        .filter(~c("is_dropped"))
    )


def _in_place_of(new: pl.DataFrame, misread: pl.DataFrame) -> pl.DataFrame:
    """A new reading keeps the old one's place in the order of arrival, its links and its label."""
    if misread.is_empty():
        return new
    new = new.update(misread.group_by("file").agg(c("arrival").max()), on="file")
    for key in (["tail", "name", "date"], ["tail", "name"], ["name"], []):
        free = misread.join(new, "first_id", "anti").unique(["file", *key], keep="first")
        heirs = new.filter(c("first_id") == c("flight_id")).unique(["file", *key], keep="first")
        inherited = ["first_id", "arrival", *["flight"] * ("tail" in key)]
        taken = heirs.drop(inherited).join(free, ["file", *key], nulls_equal=True, suffix="_was")
        new = new.update(taken.select("flight_id", *inherited), on="flight_id")
    return new
