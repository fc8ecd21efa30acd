"""The label that a flight goes by: its name, with a date or a number if another flight has that."""

from collections import defaultdict

import polars as pl

from rotorlife.fleet.flights.intake import STEM
from rotorlife.fleet.ledger.grouping import Grouping
from rotorlife.fleet.ledger.paged import Paged, among, one_of

RECORDS_AT_ONCE = 2**17

c = pl.col
_SUFFIX = r"( \([\d-]+\))+$"
_NEEDED = ["flight_id", "first_id", "replaced_by", "file", "tail", "name", "flight", "date"]


def with_group(flights: pl.DataFrame, grouping: Grouping) -> pl.DataFrame:
    """Adds `group`, which the records of one flight share."""
    return flights.with_columns(group=c("first_id").replace(grouping.counted))


def labelled(flights: Paged, grouping: Grouping) -> Paged:
    """A label stays as it was given, unless a ruling has parted the records that shared it."""
    waiting = flights.only(c("flight").is_null()).select("flight_id")
    if grouping.entries:
        linked = flights.only(one_of("first_id", list(grouping.entries)), c("flight").is_not_null())
        sharing = flights.only(among(linked.select("tail", "flight"), "tail", "flight"))
        named = with_group(sharing.select(*_NEEDED), grouping)
        current = c("replaced_by").is_null()
        owner = c("group").filter(current).first().over("tail", "flight")
        parted = named.filter(current, c("group") != owner).select("flight_id")
        flights = _relabelled(flights, parted.with_columns(flight=pl.lit(None, pl.String)))
        waiting = pl.concat([waiting, parted]).sort("flight_id")
    for some in waiting.iter_slices(RECORDS_AT_ONCE):
        named = with_group(_with_namesakes(flights, some["flight_id"], grouping), grouping)
        flights = _relabelled(flights, _labels(named).join(some, "flight_id", "semi"))
    return flights


def _relabelled(flights: Paged, labels: pl.DataFrame) -> Paged:
    if labels.is_empty():
        return flights
    return flights.changed(
        one_of("flight_id", labels["flight_id"]),
        lambda page: page.update(labels, "flight_id", include_nulls=True),
    )


def _with_namesakes(flights: Paged, ids: pl.Series, grouping: Grouping) -> pl.DataFrame:
    """These records, and those whose labels bear on theirs."""
    ours = flights.only(one_of("flight_id", ids)).select(*_NEEDED)
    stem = c("name").str.replace(_SUFFIX, "")
    wished = among(ours.with_columns(flight="name"), "tail", "flight")
    # Flight 1 of each day is labelled with its day, and is in the way of no other day's.
    of_another_day = (
        (c("flight") == pl.format("{} ({})", "name", "date")).fill_null(False)
        & ~among(ours, "date")
        & ~one_of("first_id", list(grouping.entries))
    )
    bears = wished | among(ours, "tail", stem)
    others = flights.only(c("flight").is_not_null(), bears).ask(
        lambda page: page.select(_NEEDED).filter(wished | ~of_another_day)
    )
    return pl.concat([others, ours])


def _labels(named: pl.DataFrame) -> pl.DataFrame:
    """`flight_id, flight`, with no flight left empty."""
    wish = pl.struct("tail", pl.coalesce("flight", "name"))
    named = named.with_columns(flight=pl.coalesce("flight", pl.when(wish.is_unique()).then("name")))
    if not named["flight"].has_nulls():
        return named["flight_id", "flight"]
    stem = pl.struct("tail", c("name").str.replace(_SUFFIX, ""))
    waiting = named.filter(c("flight").is_null()).select(stem).to_series()
    concerned = named.filter(stem.is_in(waiting.implode())).sort(c("flight").is_null(), "flight_id")

    taken: set[tuple[str, str]] = set()
    of_group: dict[tuple[int, str, str], str] = {}
    numbers: dict[tuple[str, str], int] = {}
    days: dict[tuple[str, str], set[object]] = defaultdict(set)
    labels = []
    # A flight column counts within a day, but a file that is saved over has reused its name.
    by_date = pl.when(c("name") != STEM).then("date")
    for group, tail, name, given, day in concerned.select(
        "group", "tail", "name", "flight", by_date
    ).rows():
        label = given or of_group.get((group, tail, name))
        if label is None:
            label = (
                f"{name} ({day})"
                if day and days[tail, name] and day not in days[tail, name]
                else name
            )
            while (tail, label) in taken:
                numbers[tail, name] = numbers.get((tail, name), 1) + 1
                label = f"{name} ({numbers[tail, name]})"
        days[tail, name].add(day)
        taken.add((tail, label))
        of_group.setdefault((group, tail, name), label)
        labels.append(label)
    given = concerned.select("flight_id", flight=pl.Series(labels, dtype=pl.String))
    return named["flight_id", "flight"].update(given, on="flight_id")
