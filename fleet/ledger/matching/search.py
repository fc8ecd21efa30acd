"""Going through the whole index for the marks that a turn's new records may share.

The index is read a few batches at a time, and only the marks that may matter are held.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.fleet.ledger.entries import Entry
from rotorlife.fleet.ledger.matching.index import HITS, MARKS, hits, rerounded_hits
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.transforms.regimes import RegimeMap

MARKS_AT_ONCE = 2**20

c = pl.col
NEW = ~c("matched")
_FACTS = ["flight_id", "step_s", "day", "salt", "matched"]


@dataclass(frozen=True)
class Stored:
    """What the store holds of the records. Rows are as today's platform numbers them."""

    marks: Callable[[int], pl.LazyFrame]  # of one batch
    # `Marker.sought` for the records of each batch, wherever the run does its batches
    sought: Callable[[Sequence[tuple[pl.DataFrame, pl.DataFrame]]], Iterable[pl.DataFrame]]
    rows: Callable[[pl.DataFrame], pl.DataFrame]  # of some rows of FLIGHTS, in order of id
    rows_of: Callable[[Entry], pl.DataFrame]
    regimes: RegimeMap


def by_content(census: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    """HITS. A record can overlap only its aircraft's others of that day or the next, or undated ones."""
    new, day = census.filter(NEW), c("day")
    of_day = c("salt") ^ day.cast(pl.Int64).reinterpret(signed=False)
    days = pl.concat(new.with_columns(day + step).select(of_day) for step in (-1, 0, 1))
    near = (
        of_day.is_in(days.to_series().implode())
        | ((day == -1) & one_of("salt", new["salt"]))
        | one_of("salt", new.filter(day == -1)["salt"])
    )
    census = census.with_columns(near=near)
    return pl.concat([_wide_hits(census, stored), *_own_hits(census.filter("near"), stored)])


def shapes(census: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    """`flight_id, shape`: a hash of the regimes that each record flew."""
    whole = (
        marks.filter("whole").select("flight_id", "shape").collect()
        for marks, _ in _in_groups(census, stored)
    )
    return pl.concat(whole)


def _in_groups(census: pl.DataFrame, stored: Stored) -> Iterator[tuple[pl.LazyFrame, pl.DataFrame]]:
    """The marks of some batches, with the records of theirs that are in the census."""
    batches = census.group_by("batch").agg(c("marks").sum()).sort("batch")
    groups = batches.group_by(c("marks").cum_sum() // MARKS_AT_ONCE, maintain_order=True)
    for _, some in groups:
        records = census.filter(one_of("batch", some["batch"]))
        yield pl.concat(map(stored.marks, some["batch"])), records


def _with_facts(marks: pl.LazyFrame, records: pl.DataFrame) -> pl.DataFrame:
    return marks.collect().join(records[_FACTS], "flight_id", maintain_order="left")


def _wide_hits(census: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    asked = pl.concat(
        _with_facts(marks.filter("wide"), records)
        for marks, records in _in_groups(census.filter(NEW), stored)
    )
    held = asked.clear()
    for marks, records in _in_groups(census.filter("matched"), stored):
        found = _with_facts(marks.filter("wide", _may_match(asked, records)), records)
        held = pl.concat([held, found])
        if held.height > MARKS_AT_ONCE:  # the nearest of all are among the nearest of each part
            held = held[_both_hits(asked, held)["place"].unique().sort()]
    return _both_hits(asked, pl.concat([held, asked])).drop("place")


def _both_hits(asked: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    marks = marks.with_row_index("place")
    return pl.concat([hits(asked, marks), rerounded_hits(asked, marks)])


def _may_match(asked: pl.DataFrame, records: pl.DataFrame) -> pl.Expr:
    """For these records' marks: the same durations, or the same regimes where they need not be."""
    ways = [one_of("exact", asked["exact"])]
    for (step_s,), some in records.group_by("step_s"):
        if (others := asked.filter(c("step_s") != step_s)).height:
            ways.append(one_of("shape", others["shape"]) & one_of("flight_id", some["flight_id"]))
    if (near := records.filter("near")).height:
        salt = c("flight_id").replace_strict(near["flight_id"], near["salt"], default=None)
        ways.append((c("shape") ^ salt).is_in((asked["shape"] ^ asked["salt"]).implode()))
    return pl.any_horizontal(ways)


def _own_hits(near: pl.DataFrame, stored: Stored) -> Iterator[pl.DataFrame]:
    """The aircraft's own marks, looked for at every place in its new records."""
    day = c("day")
    close = [(day.diff(step).abs() <= 1).over("salt") for step in (1, -1)]
    in_company = pl.any_horizontal(*close, (day == -1).any().over("salt")).fill_null(False)
    sliding = (
        near.filter(~c("is_totals"))
        .sort("day")
        .with_columns(mixed_steps=c("step_s").n_unique().over("salt") > 1)
        .filter(NEW, in_company, c("salt").is_duplicated())
        .sort("flight_id")
    )
    yield HITS.to_frame().drop("place")
    for marks, records in _in_groups(near.filter(one_of("salt", sliding["salt"])), stored):
        own = _with_facts(marks.filter(~c("wide")), records)
        keys = own.select("flight_id", "length", "shape", "exact", "salt")
        jobs = [
            (
                some.select("flight_id", "batch", "salt", "mixed_steps"),
                keys.filter(one_of("salt", some["salt"])),
            )
            for some in sliding.filter(one_of("salt", records["salt"])).partition_by("batch")
        ]
        sought = _with_facts(pl.concat([MARKS.to_frame(), *stored.sought(jobs)]).lazy(), sliding)
        if sought.height:
            yield hits(sought, own.with_row_index("place")).drop("place")
