"""Linking the records that have not been matched yet to all the others."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rotorlife.fleet.ledger.dates import with_plausible_dates
from rotorlife.fleet.ledger.entries import IS_READ, LINKS, Entry, Ledger, entries_of, frame_of
from rotorlife.fleet.ledger.matching import chance, rule, totals
from rotorlife.fleet.ledger.matching.alignment import Aligned, align
from rotorlife.fleet.ledger.matching.index import MARKS, NEAREST, hits, rerounded_hits
from rotorlife.fleet.ledger.matching.runs import Runs, mixed
from rotorlife.transforms.regimes import RegimeMap

ROWS_AT_ONCE = 1_000_000

c = pl.col
NEW = ~c("matched")
# What a pair takes from each of its records, under the name that gains `_a` or `_b`.
_OF_EACH = {"first": "first_id", "step": "step_s", "weight": "mean_weight_lb"} | {
    name: name
    for name in "arrival left file tail name date start recording rows seconds covers".split()  # noqa: SIM905
}


@dataclass(frozen=True)
class Stored:
    """What the store holds of the records. Rows are as today's platform numbers them."""

    marks: Callable[[], pl.DataFrame]
    # `Marker.sought` for the records of each batch, wherever the run does its batches
    sought: Callable[[Sequence[tuple[pl.DataFrame, pl.DataFrame]]], Iterable[pl.DataFrame]]
    rows: Callable[[pl.DataFrame], pl.DataFrame]  # of some rows of FLIGHTS, in order of id
    rows_of: Callable[[Entry], pl.DataFrame]
    regimes: RegimeMap


def link_new_records(ledger: Ledger, stored: Stored) -> Ledger:
    records = (
        with_plausible_dates(ledger.current.filter(IS_READ))
        .sort("arrival", "first_id")
        .with_columns(order=pl.int_range(pl.len()), day=c("date").to_physical().fill_null(-1))
    )
    records = records.with_columns(salt=mixed(records["tail"].rank("dense").to_numpy()))
    marks = stored.marks().join(
        records.select("flight_id", "step_s", "day", "salt", "matched"),
        "flight_id",
        maintain_order="left",
    )
    shapes = marks.filter("whole").select("flight_id", "shape")
    records = records.join(shapes, "flight_id", "left", maintain_order="left")
    found = pl.concat(
        [_by_content(records, marks, stored), *_by_name_or_clock(records, ledger.links)],
        how="diagonal",
    )
    flights = ledger.flights.with_columns(matched=True)
    if found.is_empty():
        return replace(ledger, flights=flights)
    pairs = _weighed(_as_pairs(found, records), records, ledger.links, stored)
    return replace(ledger, flights=flights, links=_merged(ledger.links, pairs, records, stored))


def _by_content(records: pl.DataFrame, marks: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    """A record can overlap only its aircraft's others of that day or the next, or undated ones."""
    day, own = c("day"), marks.filter(~c("wide"))
    close = [(day.diff(step).abs() <= 1).over("salt") for step in (1, -1)]
    in_company = pl.any_horizontal(*close, (day == -1).any().over("salt")).fill_null(False)
    sliding = (
        records.filter(c("covers").is_null(), c("flight_id").is_in(own["flight_id"].implode()))
        .sort("day")
        .with_columns(mixed_steps=c("step_s").n_unique().over("salt") > 1)
        .filter(NEW, in_company)
        .sort("flight_id")
    )
    facts = ["flight_id", "step_s", "day", "salt", "matched"]
    jobs = [
        (
            some.select("flight_id", "batch", "salt", "mixed_steps"),
            own.filter(c("salt").is_in(some["salt"].implode())).select(
                "length", "shape", "exact", "salt"
            ),
        )
        for some in sliding.partition_by("batch")
    ]
    sought = pl.concat([MARKS.to_frame(), *stored.sought(jobs)])
    sought = sought.join(sliding.select(facts), "flight_id", maintain_order="left")
    wide = marks.filter("wide")
    return pl.concat(
        [hits(wide.filter(NEW), wide), rerounded_hits(wide.filter(NEW), wide), hits(sought, own)]
    )


def _by_name_or_clock(records: pl.DataFrame, links: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """`a, b` for pairs that must be compared even if they share no mark."""
    ids, new = c("flight_id"), records.filter(NEW)
    for key in (["file", "tail", "name"], ["tail", "name", "day"], ["recording"]):
        namesakes = records.join(new, key, "semi", maintain_order="left")
        namesakes = namesakes.filter(pl.struct(key).is_duplicated())
        for back in (1, 2):
            earlier = namesakes.with_columns(a=ids.shift(back).over(key))
            yield earlier.filter(NEW).select("a", b=ids).drop_nulls()
    gone = records.select("file", "name", a=ids, arrival="left")
    yield _nearest_few(gone.join(new, ["file", "name", "arrival"]).select("a", b=ids))

    end = c("start") + pl.duration(milliseconds=(c("seconds") * 1000).cast(pl.Int64))
    days = pl.date_ranges(c("start").dt.date(), end.dt.date())
    timed = records.drop_nulls("start").select("salt", "matched", "start", a=ids, end=end, day=days)
    timed = timed.explode("day")
    at_once = timed.join(timed.filter(NEW).rename({"a": "b"}), ["salt", "day"], suffix="_b")
    at_once = at_once.filter(c("start") < c("end_b"), c("start_b") < c("end"), c("a") != c("b"))
    yield _nearest_few(at_once.select("a", "b").unique())

    # A record that was read again is compared with those that it was linked to.
    for side in "ab":
        links = links.join(records.select(ids, "matched", **{side: "first_id"}), side)
        links = links.drop(side).rename({"flight_id": side, "matched": f"matched_{side}"})
    yield links.filter(~(c("matched_a") & c("matched_b"))).select("a", "b")


def _nearest_few(pairs: pl.DataFrame) -> pl.DataFrame:
    """A stuck clock or a name that every flight has must not pair each record with every other."""
    return pairs.filter((c("a") - c("b")).abs().rank("min").over("b") <= 4 * NEAREST)


def _as_pairs(found: pl.DataFrame, records: pl.DataFrame) -> pl.DataFrame:
    """One row for each pair, with the earlier record as a, and its commonest shifts first."""
    order = [c(s).replace_strict(records["flight_id"], records["order"]) for s in "ab"]
    found = found.with_columns(turn=order[0] > order[1])
    return (
        pl.concat([found.filter(~c("turn")), _turned(found.filter("turn"), -c("shift"))])
        .group_by("a", "b", "shift")
        .len()
        .sort("len", "shift", descending=[True, False])
        .group_by("a", "b")
        .agg(shifts=c("shift").drop_nulls())
    )


def _turned(pairs: pl.DataFrame, shifts: pl.Expr) -> pl.DataFrame:
    return pairs.with_columns(shifts, a="b", b="a")


def _aligned(pairs: pl.DataFrame, records: pl.DataFrame, stored: Stored) -> Iterator[Aligned]:
    """All of one record b's pairs come together."""
    for side in "ab":
        facts = (c(column).alias(f"{name}_{side}") for name, column in _OF_EACH.items())
        pairs = pairs.join(records.select(c("flight_id").alias(side), *facts), side)
    pairs = pairs.filter(c("covers_a").is_null() == c("covers_b").is_null()).with_columns(
        clock_s=(c("start_b") - c("start_a")).dt.total_microseconds() / 1e6,
        overwrote=(c("file_a") == c("file_b"))
        & (c("name_a") == c("name_b"))
        & c("left_a").eq_missing(c("arrival_b")),
    )
    part = (c("rows_a") + c("rows_b")).cum_sum() // ROWS_AT_ONCE
    pairs = pairs.sort("b", "a").with_columns(part=part).with_columns(c("part").first().over("b"))
    for _, some in pairs.group_by("part", maintain_order=True):
        wanted = records.filter(c("flight_id").is_in(pl.concat([some["a"], some["b"]]).implode()))
        yield align(some, Runs(stored.rows(wanted), stored.regimes))


def _weighed(
    pairs: pl.DataFrame, records: pl.DataFrame, links: pl.DataFrame, stored: Stored
) -> pl.DataFrame:
    """The pairs that might be linked, each with its verdict as `sure`."""
    counts = _rivals(records)
    linked = pl.struct(a="first_a", b="first_b").is_in(
        links.select(pl.struct("a", "b")).to_series().implode()
    )
    is_totals = c("covers_b").is_not_null()
    matters = rule.verdict().is_not_null() | linked
    matters |= is_totals & (rule.NAMED | rule.BUT_FOR_A_FEW | (c("name_a") == c("name_b")))
    # Other flights can only lessen the evidence, so most pairs are done with here.
    parts = [
        _with_rivals(chance.by_themselves(aligned), counts).filter(matters)
        for aligned in _aligned(pairs, records, stored)
    ]
    if not parts or (suspects := pl.concat(parts)).is_empty():
        return pl.DataFrame()

    kin = _kin(suspects, records, links)
    both_ways = pl.concat([pairs, _turned(pairs, c("shifts").list.eval(-pl.element()))])
    asked = c("b").is_in(suspects["b"].implode())
    witnesses = pl.concat(
        [both_ways.filter(asked).with_columns(is_peer=False), _peers(records, suspects)],
        how="diagonal",
    )
    witnesses = (
        witnesses.unique(["a", "b"], keep="first")
        .with_columns(
            c("shifts").fill_null([]), *(c(s).replace(kin).alias(f"kin_{s}") for s in "ab")
        )
        .filter((c("kin_a").filter(c("kin_a") != c("kin_b")).n_unique() > 0).over("b"))
    )
    for aligned in _aligned(witnesses, records, stored):
        suspects = suspects.update(chance.among_others(aligned), on=["a", "b"])
    return suspects.with_columns(sure=rule.verdict())


def _rivals(records: pl.DataFrame) -> pl.DataFrame:
    """For each record, how many others share each thing that narrows the field."""
    keys = {
        "of_tail": ["salt"],
        "of_day": ["day"],
        "of_tail_and_day": ["salt", "day"],
        "of_name": ["salt", "name", "day"],
        "same_shape": ["shape"],
    }
    others = {name: (pl.len().over(key) - 1).clip(1) for name, key in keys.items()}
    return records.select(b="flight_id", of_fleet=pl.len() - 1, **others)


def _with_rivals(pairs: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    same_day = c("date_a").eq_missing(c("date_b"))
    rivals = (
        pl.when(c("overwrote") | (rule.AT_ONCE & rule.SAME_TAIL))
        .then(1)
        .when(rule.NAMED & same_day)
        .then("of_name")
        .when(rule.SAME_TAIL)
        .then(pl.when(same_day).then("of_tail_and_day").otherwise("of_tail"))
        .otherwise(pl.when(same_day).then("of_day").otherwise("of_fleet"))
    )
    # Only a record with the same regimes could pass for a whole copy.
    fewest = pl.when(rule.WHOLE).then(pl.min_horizontal(rivals, "same_shape")).otherwise(rivals)
    return pairs.join(counts, "b", maintain_order="left").with_columns(rivals=fewest)


def _kin(suspects: pl.DataFrame, records: pl.DataFrame, links: pl.DataFrame) -> dict[int, int]:
    """One id for the copies and parts of a flight, and its versions that clocks vouch for.

    They are no witnesses to what chance can do. Any other correction is, or each night's look-alike
    would pass for a correction of the last.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    is_kin = rule.verdict().fill_null(False) & (rule.UNCHANGED | rule.AT_ONCE)
    is_kin |= rule.WHOLE & ~rule.APART
    known = links.filter("sure", ~c("changed")).select(first_a="a", first_b="b")
    for side in "ab":
        facts = {f"first_{side}": "first_id", side: "flight_id", f"step_{side}": "step_s"}
        known = known.join(records.select(**facts), f"first_{side}")
    columns = ["a", "b", "step_a", "step_b"]
    # Many flights may round to one copy. It is kin to one of them, and does not make them kin.
    coarser = pl.when(c("step_a") > c("step_b")).then("a").otherwise("b")
    edges = (
        pl.concat([suspects.filter(is_kin).select(columns), known.select(columns)])
        .sort(pl.min_horizontal("step_a", "step_b"), "a", "b")
        .filter(
            (c("step_a") == c("step_b"))
            | pl.when(c("step_a") != c("step_b")).then(coarser).is_first_distinct()
        )
    )
    ids, places = np.unique(edges["a", "b"].to_numpy().astype(np.int64), return_inverse=True)
    if not len(ids):
        return {}
    graph = coo_array((np.ones(len(edges)), places.reshape(-1, 2).T), shape=(len(ids),) * 2)
    _, group = connected_components(graph, directed=False)
    return dict(zip(ids.tolist(), (-1 - group).tolist(), strict=True))


def _peers(records: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """For each b, a few records with its regimes or a's, picked without regard to durations."""
    shapes = records.select("flight_id", "shape", "order")
    asked = pl.concat(pairs.select("b", flight_id=side) for side in "ab").join(shapes, "flight_id")
    alike = shapes.filter(c("shape").is_in(asked["shape"].implode()))
    alike = alike.with_columns(lot=mixed(alike["order"].to_numpy())).sort("lot")
    peers = alike.group_by("shape").agg(a=c("flight_id").head(2 * NEAREST))
    found = asked.unique(["b", "shape"]).join(peers, "shape").explode("a")
    return found.select("a", "b", is_peer=True).filter(c("a") != c("b"))


def _merged(
    links: pl.DataFrame, pairs: pl.DataFrame, records: pl.DataFrame, stored: Stored
) -> pl.DataFrame:
    """A link that stands gives way only to a sure one, or to clocks or dates that part the two."""
    if pairs.is_empty():
        return links
    of_totals = pairs.filter(c("covers_b").is_not_null()).sort("b", "a")
    wanted = c("flight_id").is_in(pl.concat([of_totals["a"], of_totals["b"]]).implode())
    entries = {entry.flight_id: entry for entry in entries_of(records.filter(wanted))}
    asked = (
        (entries[a], entries[b], odds)
        for a, b, odds in of_totals.select("a", "b", rule.odds()).rows()
    )
    found = pl.concat(
        [
            rule.as_links(pairs.filter(c("covers_b").is_null(), c("sure").is_not_null())),
            frame_of(list(totals.links_between(asked, stored.rows_of, stored.regimes))),
        ]
    )
    parted = pairs.filter(rule.APART).select(a="first_a", b="first_b")
    standing = links.join(parted, ["a", "b"], "anti")
    sure = found.filter("sure").update(standing.select("a", "b", "lesser"), on=["a", "b"])
    ranked = pl.concat([sure, standing, found]).select(LINKS.names())
    return ranked.unique(["a", "b"], keep="first").sort("b", "a")
