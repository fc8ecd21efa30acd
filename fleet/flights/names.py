"""Which flight each row belongs to: its tail, its name and its date."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.tables.faults import Integers, RowFaults
from rotorlife.tables.text.sources import TABLE_SUFFIXES
from rotorlife.tables.units import key
from rotorlife.tables.unread import how_to_ignore
from rotorlife.tables.vocabulary import trade_words
from rotorlife.tables.wording import quoted

_NAMES = ("tail", "flight")
_REGISTRATION = re.compile(
    r"(?!(19|20)\d\d\b)(?=.*[\d-])[A-Z\d]+-?[A-Z\d]+"
)  # not a year or a word


def tail_and_flight_in_path(name: str) -> tuple[str | None, str]:
    """The folder under flights/, if there is one, and the file's stem."""
    if not name.isascii():
        # A name that is not valid Unicode arrives with surrogates, which no table can hold.
        name = unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())
    *folders, stem = name.split("/")
    for suffixes in ((".gz",), TABLE_SUFFIXES):
        if stem.lower().endswith(suffixes):
            stem = stem.rpartition(".")[0]
    return (folders[1].strip() or None) if len(folders) > 1 else None, stem


def group_by_flight(rows: pl.DataFrame) -> tuple[pl.DataFrame, Integers]:
    """The rows with each flight's together, and the index of each flight's first row.

    A blank tail or flight continues the one above. Flights keep the order of their first rows.
    """
    named = [name for name in _NAMES if rows[name].null_count() < rows.height]
    if not named:
        return rows, _changes(rows["source"].to_numpy())
    file_starts = _changes(rows["source"].to_numpy())
    rows = rows.with_columns(_continued(rows[name], file_starts) for name in named)
    keys = rows.select("source", *(pl.col(name).to_physical().cast(pl.Int64) for name in named))
    stretches = np.unique(np.concatenate([_changes(key.fill_null(-1).to_numpy()) for key in keys]))
    first_rows = keys[stretches].with_columns(row=stretches)
    first_row = first_rows.select(pl.col("row").min().over(keys.columns))["row"].to_numpy()
    if (first_row == stretches).all():
        return rows, stretches
    flight = np.repeat(first_row, np.diff(stretches, append=rows.height))
    order = np.argsort(flight, kind="stable")
    return rows[order], _changes(flight[order])


def _changes(values: Integers) -> Integers:
    """The rows that differ from the one before."""
    changed = np.ones(len(values), dtype=bool)
    np.not_equal(values[1:], values[:-1], out=changed[1:])
    return np.flatnonzero(changed)


def _continued(cells: pl.Series, file_starts: Integers) -> pl.Series:
    if not cells.has_nulls():
        return cells
    last_filled = np.where(cells.is_null().to_numpy(), 0, np.arange(len(cells)))
    last_filled[file_starts] = file_starts
    return cells.gather(np.maximum.accumulate(last_filled))


def name_flights(
    rows: pl.DataFrame, starts: Integers, paths: Sequence[str], faults: RowFaults
) -> pl.DataFrame:
    """`source`, `tail`, `flight` and `date` for each flight; the path supplies missing names."""
    flights = rows.select("source", *_NAMES)[starts].cast(dict.fromkeys(_NAMES, pl.String))
    in_path = pl.DataFrame(
        [tail_and_flight_in_path(paths[source]) for source in flights["source"]],
        schema=dict.fromkeys(_NAMES, pl.String),
        orient="row",
    )
    for name in _NAMES:
        blank_above = pl.col(name).is_null() & pl.col(name).is_not_null().any().over("source")
        faults.add(
            starts[flights.select(blank_above).to_series().to_numpy()],
            name,
            f"the cell is empty, with no {name} above it to continue; name the first row's {name}",
            once=True,
        )
    no_tail = pl.col("tail").is_null().all().over("source") & in_path["tail"].is_null()
    faults.add(
        starts[flights.select(no_tail).to_series().to_numpy()],
        None,
        "nothing says which aircraft this is; move the file to flights/<tail>/, or give it a "
        'tail column. If it has one, set tail = "its header" under [columns] in fleet.toml',
        once=True,
    )
    return flights.with_columns(
        *(pl.col(name).fill_null(in_path[name]) for name in _NAMES),
        date=_dates(rows, starts, faults),
    )


def refuse_types_as_tails(flights: pl.DataFrame, rows: FlightRows, paths: Sequence[str]) -> None:
    """A column headed just "Aircraft" may hold the type, which would make all of a fleet one tail."""
    vague = set(map(key, trade_words("_aircraft")))
    for at, found in enumerate(rows.found):
        if (
            "tail" in found
            and key(found["tail"].header) in vague
            and not found["tail"].used_options
        ):
            tail = flights["tail"][at] or ""
            folder = tail_and_flight_in_path(paths[flights["source"][at]])[0] or ""
            agrees = key(tail) in key(folder) or key(folder) in key(tail)
            if _REGISTRATION.fullmatch(folder) and not agrees:
                header = found["tail"].header
                message = (
                    f"found {quoted(tail)} in the folder of {folder}. If this column gives the type, "
                    f"{how_to_ignore([header])}. If it gives the tail, set tail = {quoted(header)} "
                    "under [columns]"
                )
                rows.faults.add(rows.starts[[at]], "tail", message, once=True)


def _dates(rows: pl.DataFrame, starts: Integers, faults: RowFaults) -> pl.Series:
    """The date column's first date, else that of the first timestamp."""
    dates = pl.Series(dtype=pl.Date).clear(len(starts))
    for column, header in (("date", "date"), ("start_date", "start")):
        if rows[column].null_count() == rows.height:
            continue
        flight = np.repeat(np.arange(len(starts)), np.diff(starts, append=rows.height))
        date = pl.col(column)
        spans = (
            rows.select(date, flight=pl.Series(flight).set_sorted())
            .group_by("flight", maintain_order=True)
            .agg(first=date.drop_nulls().first(), earliest=date.min(), latest=date.max())
        )
        dates = dates.fill_null(spans["first"])
        _refuse_long_spans(rows[column], flight, spans, header, faults)
    return dates


def _refuse_long_spans(
    dates: pl.Series, flight: Integers, spans: pl.DataFrame, column: str, faults: RowFaults
) -> None:
    too_long = (spans["latest"] - spans["earliest"]).dt.total_days() > 1
    if not too_long.any():
        return
    strays = too_long.gather(flight) & (dates != spans["first"].gather(flight))

    def describe(row: int) -> str:
        span = spans.row(int(flight[row]), named=True)
        return (
            f"one flight has dates from {span['earliest']} to {span['latest']}; if these are "
            "several flights, give each its own name in a flight column"
        )

    faults.add(strays.fill_null(False).to_numpy(), column, describe, once=True)
