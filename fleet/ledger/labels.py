"""The label that a flight goes by: its name, with a date or a number if another flight has that."""

from collections import defaultdict

import polars as pl

from rotorlife.fleet.flights.intake import STEM
from rotorlife.fleet.ledger.grouping import Grouping

c = pl.col


def with_group(flights: pl.DataFrame, grouping: Grouping) -> pl.DataFrame:
    """Adds `group`, which the records of one flight share."""
    return flights.with_columns(group=c("first_id").replace(grouping.counted))


def labelled(flights: pl.DataFrame, grouping: Grouping) -> pl.DataFrame:
    """A label stays as it was given, unless a ruling has parted the records that shared it."""
    named = with_group(flights, grouping)
    current = c("replaced_by").is_null()
    owner = c("group").filter(current).first().over("tail", "flight")
    if grouping.entries:
        named = named.with_columns(pl.when(~current | (c("group") == owner)).then("flight"))
    if not named["flight"].has_nulls():
        return flights
    wish = pl.struct("tail", pl.coalesce("flight", "name"))
    named = named.with_columns(flight=pl.coalesce("flight", pl.when(wish.is_unique()).then("name")))
    stem = pl.struct("tail", c("name").str.replace(r"( \([\d-]+\))+$", ""))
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
    return named.update(given, on="flight_id").drop("group")
