"""Linking the records that have not been matched yet to all the others.

A great many new records are taken in turns, as if they had come on several nights.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import methodcaller

import numpy as np
import polars as pl

from rotorlife.fleet.flights.periods import DAY_S
from rotorlife.fleet.ledger.dates import with_plausible_dates
from rotorlife.fleet.ledger.entries import IS_READ, LINKS, Ledger, entries_of, frame_of
from rotorlife.fleet.ledger.matching import chance, rule, search, totals
from rotorlife.fleet.ledger.matching.alignment import Aligned, align
from rotorlife.fleet.ledger.matching.index import FEWEST_MARKS, NEAREST, STRIDE
from rotorlife.fleet.ledger.matching.runs import Runs, mixed
from rotorlife.fleet.ledger.matching.search import NEW, Stored
from rotorlife.fleet.ledger.paged import Paged, among, one_of

ROWS_AT_ONCE = 1_000_000

c = pl.col
DAY = c("date").to_physical().fill_null(-1).alias("day")
_END = c("start") + pl.duration(milliseconds=(c("seconds") * 1000).cast(pl.Int64))
# What a pair takes from each of its records, under the name that gains `_a` or `_b`.
_OF_EACH = {"first": "first_id", "step": "step_s", "weight": "mean_weight_lb"} | {
    name: name
    for name in "arrival left file tail name date start recording rows seconds covers".split()  # noqa: SIM905
}


@dataclass(frozen=True)
class _Records:
    """The records of a turn, and those that were matched before it."""

    table: Paged
    census: pl.DataFrame  # a few columns of each, in order of id

    def of(self, *ids: pl.Series) -> pl.DataFrame:
        """Whole records, with the census's columns, in order of arrival."""
        wanted = one_of("flight_id", pl.concat(ids))
        found = with_plausible_dates(self.table.where(wanted))
        counted = self.census.filter(wanted).select("flight_id", pl.exclude(found.columns))
        return found.join(counted, "flight_id").sort("order")

    def where(self, condition: pl.Expr) -> pl.DataFrame:
        found = self.table.ask(
            lambda p: with_plausible_dates(p).filter(condition).select("flight_id")
        )
        return self.of(found["flight_id"])


def link_new_records(ledger: Ledger, stored: Stored) -> Ledger:
    census = _census(ledger.current.only(IS_READ))
    turn = c("marks").cum_sum() // search.MARKS_AT_ONCE
    waiting = census["flight_id", "order", "marks"].filter(~census["matched"]).sort("order")
    waiting = waiting.select("flight_id", turn=turn)
    for new in waiting.partition_by("turn"):
        in_turn = one_of("flight_id", new["flight_id"])
        present = census.filter(~NEW | in_turn) if new.height < waiting.height else census
        links = _linked(_Records(ledger.current.only(IS_READ), present), ledger.links, stored)
        as_matched = methodcaller("with_columns", c("matched") | in_turn)
        ledger = replace(ledger, flights=ledger.flights.changed(in_turn, as_matched), links=links)
        census = as_matched(census)
    return ledger


def _census(records: Paged) -> pl.DataFrame:
    tails = records.distinct("tail")["tail"].sort()
    salt = c("tail").replace_strict(tails, pl.Series(mixed(np.arange(len(tails)) + 1)))
    census = records.ask(
        lambda page: with_plausible_dates(page).select(
            *("flight_id", "first_id", "arrival", "matched", "step_s", DAY),
            c("batch").cast(pl.Int32),
            salt=salt,
            is_totals=c("covers").is_not_null(),
            marks=(c("rows") // STRIDE + FEWEST_MARKS).cast(pl.UInt32),
        )
    )
    order = np.empty(census.height, np.uint32)
    order[np.lexsort((census["first_id"], census["arrival"]))] = np.arange(census.height)
    return census.drop("arrival").with_columns(order=order)


def _linked(records: _Records, links: pl.DataFrame, stored: Stored) -> pl.DataFrame:
    found = pl.concat(
        [
            search.by_content(records.census, stored),
            *_by_name_or_clock(_with_neighbors(records)),
            _read_again(records.census, links),
        ],
        how="diagonal",
    )
    if found.is_empty():
        return links
    census = records.census.join(
        search.shapes(records.census, stored), "flight_id", "left", maintain_order="left"
    )
    records = replace(records, census=census)
    pairs = _weighed(_as_pairs(found, census), records, links, stored)
    return _merged(links, pairs, records, stored)


def _with_neighbors(records: _Records) -> pl.DataFrame:
    """The new records, and those that may share a file, a name, samples or a day with one."""
    new = records.of(records.census.filter(NEW)["flight_id"])
    ways = [one_of("file", new["file"]), among(new, "tail", "name", DAY)]
    ways.append(one_of("recording", new["recording"].drop_nulls()))
    if (timed := new.drop_nulls("start")).height:
        day = c("start").dt.date()
        days = pl.date_ranges(day - pl.duration(days=1), _END.dt.date())
        covered = timed.select("tail", start=days).explode("start")
        ways.append(among(covered.cast({"start": pl.Datetime("us")}), "tail", day))
        ways.append(c("start").is_not_null() & (c("seconds") > DAY_S))
    return records.where(pl.any_horizontal(ways))


def _by_name_or_clock(records: pl.DataFrame) -> Iterator[pl.DataFrame]:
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

    days = pl.date_ranges(c("start").dt.date(), _END.dt.date())
    timed = records.drop_nulls("start").select(
        "salt", "matched", "start", a=ids, end=_END, day=days
    )
    timed = timed.explode("day")
    at_once = timed.join(timed.filter(NEW).rename({"a": "b"}), ["salt", "day"], suffix="_b")
    at_once = at_once.filter(c("start") < c("end_b"), c("start_b") < c("end"), c("a") != c("b"))
    yield _nearest_few(at_once.select("a", "b").unique())


def _read_again(census: pl.DataFrame, links: pl.DataFrame) -> pl.DataFrame:
    """A record that was read again is compared with those that it was linked to."""
    for side in "ab":
        links = links.join(census.select("flight_id", "matched", **{side: "first_id"}), side)
        links = links.drop(side).rename({"flight_id": side, "matched": f"matched_{side}"})
    return links.filter(~(c("matched_a") & c("matched_b"))).select("a", "b")


def _nearest_few(pairs: pl.DataFrame) -> pl.DataFrame:
    """A stuck clock or a name that every flight has must not pair each record with every other."""
    return pairs.filter((c("a") - c("b")).abs().rank("min").over("b") <= 4 * NEAREST)


def _as_pairs(found: pl.DataFrame, census: pl.DataFrame) -> pl.DataFrame:
    """One row for each pair, with the earlier record as a, and its commonest shifts first."""
    place = pl.lit(census["flight_id"]).search_sorted
    order = [pl.lit(census["order"]).gather(place(c(side))) for side in "ab"]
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


def _aligned(pairs: pl.DataFrame, among_all: _Records, stored: Stored) -> Iterator[Aligned]:
    """All of one record b's pairs come together."""
    records = among_all.of(pairs["a"], pairs["b"])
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
    pairs: pl.DataFrame, records: _Records, links: pl.DataFrame, stored: Stored
) -> pl.DataFrame:
    """The pairs that might be linked, each with its verdict as `sure`."""
    counts = _rivals(records, pairs["b"])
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

    kin = _kin(suspects, records.census, links)
    both_ways = pl.concat([pairs, _turned(pairs, c("shifts").list.eval(-pl.element()))])
    asked = c("b").is_in(suspects["b"].implode())
    witnesses = pl.concat(
        [both_ways.filter(asked).with_columns(is_peer=False), _peers(records.census, suspects)],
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


def _rivals(records: _Records, ids: pl.Series) -> pl.DataFrame:
    """For each of these records, how many others share each thing that narrows the field."""
    census, ours = records.census, records.of(ids)
    namesakes = records.where(among(ours, "tail", "name", DAY))
    fields = {
        "of_tail": (census, ["salt"]),
        "of_day": (census, ["day"]),
        "of_tail_and_day": (census, ["salt", "day"]),
        "of_name": (namesakes, ["salt", "name", "day"]),
        "same_shape": (census, ["shape"]),
    }
    for name, (field, key) in fields.items():
        sharing = field[key].filter(among(ours, *key)).group_by(key)
        ours = ours.join(sharing.agg((pl.len() - 1).clip(1).alias(name)), key)
    return ours.select(*fields, b="flight_id", of_fleet=census.height - 1)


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
    links: pl.DataFrame, pairs: pl.DataFrame, records: _Records, stored: Stored
) -> pl.DataFrame:
    """A link that stands gives way only to a sure one, or to clocks or dates that part the two."""
    if pairs.is_empty():
        return links
    of_totals = pairs.filter(c("covers_b").is_not_null()).sort("b", "a")
    entries = {each.flight_id: each for each in entries_of(records.of(*of_totals["a", "b"]))}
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
