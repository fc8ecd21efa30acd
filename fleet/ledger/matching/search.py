"""Going through the whole index for the marks that a turn's new records may share.

The index is read a few batches at a time, and only the marks that may matter are held.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import polars as pl

from rotorlife.fleet.ledger.entries import Entry
from rotorlife.fleet.ledger.matching.index import MARKS, hits, rerounded_hits
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.transforms.regimes import RegimeMap

MARKS_AT_ONCE = 2**19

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
    own = _own_hits(census.filter("near"), stored)
    begun = list(islice(own, 1))  # other cores go on with it meanwhile
    return pl.concat([_wide_hits(census, stored), *(finish() for finish in chain(begun, own))])


def shapes(census: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    """`flight_id, shape`: a hash of the regimes that each record flew."""
    whole = (
        marks.filter("whole").select("flight_id", "shape").collect()
        for marks, _ in _in_groups(census, stored, pl.lit(True))
    )
    return pl.concat(whole)


def _in_groups(
    census: pl.DataFrame, stored: Stored, wanted: pl.Expr
) -> Iterator[tuple[pl.LazyFrame, pl.DataFrame]]:
    """The marks of a few batches at a time, with those of their records that are wanted."""
    sizes = census.lazy().filter(wanted).group_by("batch").agg(c("marks").sum()).sort("batch")
    groups = sizes.collect().group_by(c("marks").cum_sum() // MARKS_AT_ONCE, maintain_order=True)
    for _, some in groups:
        records = census.filter(wanted, one_of("batch", some["batch"]))
        yield pl.concat(map(stored.marks, some["batch"])), records


def _with_facts(marks: pl.LazyFrame, records: pl.DataFrame) -> pl.DataFrame:
    """The marks of these records alone, which are in order of id."""
    found = marks.collect()
    places = records["flight_id"].search_sorted(found["flight_id"]).clip(0, records.height - 1)
    facts = records[_FACTS][places]
    return found.hstack(facts.drop("flight_id")).filter(facts["flight_id"] == found["flight_id"])


def _wide_hits(census: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    asked = pl.concat(
        _with_facts(marks.filter("wide"), records)
        for marks, records in _in_groups(census, stored, NEW)
    )
    held = asked.clear()
    for marks, records in _in_groups(census, stored, c("matched")):
        if len(rows := _may_match(asked, marks, records)):
            found = marks.with_row_index("row").filter(one_of("row", rows)).drop("row")
            held = pl.concat([held, _with_facts(found, records)])
        if held.height > MARKS_AT_ONCE:  # the nearest of all are among the nearest of each part
            held = held[_both_hits(asked, held)["place"].unique().sort()]
    return _both_hits(asked, pl.concat([held, asked])).drop("place")


def _both_hits(asked: pl.DataFrame, marks: pl.DataFrame) -> pl.DataFrame:
    marks = marks.with_row_index("place")
    return pl.concat([hits(asked, marks), rerounded_hits(asked, marks)])


def _may_match(asked: pl.DataFrame, marks: pl.LazyFrame, records: pl.DataFrame) -> pl.Series:
    """The rows of the marks that have the same durations, or regimes where that may be enough."""
    ways = [c("exact").is_in(asked["exact"].implode())]
    for (step_s,), some in records.group_by("step_s"):
        if len(others := asked["shape"].filter(asked["step_s"] != step_s)):
            ways.append(one_of("shape", others) & one_of("flight_id", some["flight_id"]))
    if (near := records.filter("near")).height:
        salt = c("flight_id").replace_strict(near["flight_id"], near["salt"], default=None)
        ways.append((c("shape") ^ salt).is_in((asked["shape"] ^ asked["salt"]).implode()))
    may_match = pl.any_horizontal(ways)
    keys = marks.select("wide", *set(may_match.meta.root_names())).collect()
    return keys.with_row_index("row").filter("wide").filter(may_match)["row"]


def _own_hits(near: pl.DataFrame, stored: Stored) -> Iterator[Callable[[], pl.DataFrame]]:
    """The aircraft's own marks, looked for at every place in its new records.

    Each step begins a part of the search, and gives a function that waits for its hits.
    """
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
    for marks, records in _in_groups(near, stored, one_of("salt", sliding["salt"])):
        own = _with_facts(marks.filter(~c("wide")), records)
        keys = own.select("flight_id", "length", "shape", "exact", "salt")
        jobs = [
            (
                some.select("flight_id", "batch", "salt", "mixed_steps"),
                keys.filter(one_of("salt", some["salt"])),
            )
            for some in sliding.filter(one_of("salt", records["salt"])).partition_by("batch")
        ]
        yield partial(_hits_among, stored.sought(jobs), sliding, own)


def _hits_among(
    sought: Iterable[pl.DataFrame], records: pl.DataFrame, own: pl.DataFrame
) -> pl.DataFrame:
    asked = _with_facts(pl.concat([MARKS.to_frame(), *sought]).lazy(), records)
    return hits(asked, own.with_row_index("place")).drop("place")
