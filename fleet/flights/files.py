"""Flight files as they arrive, sequences and totals alike, read into flights and their rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import polars as pl

from rotorlife.fleet.flights.clocks import START
from rotorlife.fleet.flights.days import split_by_date
from rotorlife.fleet.flights.digits import last_digit_s
from rotorlife.fleet.flights.names import group_by_flight, name_flights, refuse_types_as_tails
from rotorlife.fleet.flights.periods import COVERS, group_by_record, with_periods
from rotorlife.fleet.flights.regimes import RegimeNames
from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.fleet.flights.times import read_times
from rotorlife.fleet.flights.totals import times_and_counts
from rotorlife.fleet.flights.weights import weights
from rotorlife.fleet.platform.unread_columns import BAND, COUNT, UNIT
from rotorlife.fleet.settings.columns import COLUMN_HINTS, COLUMNS, DURATION
from rotorlife.tables.errors import InputError, Problem, in_file
from rotorlife.tables.faults import Floats, Integers, RowFaults
from rotorlife.tables.read import Tables, read_in_parts
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.headers import FoundColumn, HeaderMatcher
from rotorlife.tables.text.nearest import with_nearest
from rotorlife.tables.text.sources import Source
from rotorlife.tables.unread import Bearing, bearing_problems, not_ignored
from rotorlife.tables.wording import quoted
from rotorlife.transforms.regimes import CYCLE_ROLES, GAP, Bands, RegimeMap

FLIGHTS = pl.Schema(
    {
        "flight_id": pl.Int64(),
        "source": pl.Int64(),
        "tail": pl.String(),
        "flight": pl.String(),
        "date": pl.Date(),
        "used_options": pl.Boolean(),
        "date_from": pl.Date(),  # of totals: their first day, and then `date` is their last
        "covers": COVERS,  # null for a sequence
        "start": START,  # null without a dated clock; in UTC if its zone is known
        "step_s": pl.Float64(),  # one unit of the durations' last digit
        "clock_note": pl.String(),
    }
)
ROWS = pl.Schema(
    {
        "flight_id": pl.Int64(),
        "line": pl.Int32(),
        "regime": pl.Int32(),
        "regime_name": pl.String(),
        "duration_s": pl.Float64(),
        "gross_weight_lb": pl.Float64(),
        "count": pl.Float64(),  # null in a sequence, and NaN where totals left it empty
    }
)

# Columns that a flight file has no place for, and that must not be passed over.
_BEARINGS = (
    Bearing(
        COUNT,
        "it gives counts, which only a table of totals has, with a row for each regime",
        hint="[columns]\ncount = {header}",
    ),
    Bearing(BAND, "it gives bands", ("gross_weight_lb", "band"), hint="[columns]\nband = {header}"),
    Bearing(
        r"^(auw|aum|tow|gwt|mass|(gross|all up|take ?off|aircraft|total) (mass|weight|wt))",
        "it gives the weight, in no unit that is known",
        unless=("gross_weight_lb", "band"),
        hint='[columns]\ngross_weight_lb = { header = {header}, unit = "kg or lb: say which" }',
    ),
    UNIT,
)
# Only this many of a file's problems are kept, so that they fit in one cell of the ledger.
MOST_PROBLEMS = 3


@dataclass(frozen=True)
class ReadFlights:
    """The flights in a batch of files. Each source has at least one flight, or is rejected.

    In `rows`, regime 0 is unrecognized time and -1 is a gap before the row on that `line`.
    `unread` has the headers of the columns that were not read, for the sources that have any.
    """

    flights: pl.DataFrame
    rows: pl.DataFrame
    rejected: dict[int, InputError]
    unread: dict[int, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Type:
    regimes: RegimeMap
    names: RegimeNames
    bands: Bands


def read_flights(
    sources: Sequence[Source], regimes: RegimeMap, bands: Bands, options: ReadOptions
) -> ReadFlights:
    """Read a batch of files named `flights/<tail>/.../<flight>.csv`, rejecting bad ones whole."""
    options = replace(options, hints={**COLUMN_HINTS, **options.hints})
    return _isolating(sources, _Type(regimes, RegimeNames(regimes.hums), bands), options)


def _isolating(sources: Sequence[Source], type_: _Type, options: ReadOptions) -> ReadFlights:
    """Nobody watches a nightly run, so a file that trips the reader must not stop the others."""
    try:
        return _read(sources, type_, options)
    except MemoryError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        if not sources:
            raise
        if len(sources) == 1:
            message = (
                f"the reader failed on this file with {quoted(repr(error))}; save it again as "
                "plain CSV, and report this as a fault in rotorlife"
            )
            rejected = {0: InputError(Problem(message, sources[0].name))}
            return ReadFlights(pl.DataFrame(schema=FLIGHTS), pl.DataFrame(schema=ROWS), rejected)
    half = len(sources) // 2
    first, second = (_isolating(s, type_, options) for s in (sources[:half], sources[half:]))
    flight_id = pl.col("flight_id") + first.flights.height
    return ReadFlights(
        pl.concat([first.flights, second.flights.with_columns(flight_id, pl.col("source") + half)]),
        pl.concat([first.rows, second.rows.with_columns(flight_id)]),
        first.rejected | {half + at: error for at, error in second.rejected.items()},
        first.unread | {half + at: headers for at, headers in second.unread.items()},
    )


def _read(sources: Sequence[Source], type_: _Type, options: ReadOptions) -> ReadFlights:
    names = [source.name for source in sources]
    flights, rows = [pl.DataFrame(schema=FLIGHTS)], [pl.DataFrame(schema=ROWS)]
    rejected: dict[int, InputError] = {}
    unread: dict[int, list[str]] = {}
    flight_count = 0
    for tables in _by_kind(read_in_parts(sources, COLUMNS, options), options):
        part = _flights_in(tables, names, type_, options, flight_count)
        flight_count += part.flights.height
        flights.append(part.flights)
        rows.append(part.rows)
        rejected |= tables.rejected | part.rejected
        unread |= part.unread
    return ReadFlights(
        pl.concat(flights),
        pl.concat(rows),
        {at: InputError(*rejected[at].problems[:MOST_PROBLEMS]) for at in sorted(rejected)},
        unread,
    )


def _holds_totals(found: Mapping[str, FoundColumn], options: ReadOptions) -> bool:
    return "count" in found and bool(not_ignored([found["count"].header], options.ignored))


def _by_kind(parts: Iterator[Tables], options: ReadOptions) -> Iterator[Tables]:
    """Each part's sequences, and then its totals, if it has any."""
    for tables in parts:
        totals = {at for at, found in tables.found.items() if _holds_totals(found, options)}
        for kind in (tables.found.keys() - totals, totals) if totals else ():
            yield replace(
                tables,
                rows=tables.rows.filter(pl.col("source").is_in(kind)),
                found={at: found for at, found in tables.found.items() if at in kind},
                unread={at: headers for at, headers in tables.unread.items() if at in kind},
            )
        if not totals:
            yield tables


def _flights_in(
    tables: Tables, names: Sequence[str], type_: _Type, options: ReadOptions, first_id: int
) -> ReadFlights:
    are_totals = tables.rows.height > 0 and _holds_totals(
        next(iter(tables.found.values())), options
    )
    frame, starts = (group_by_record if are_totals else group_by_flight)(tables.rows)
    if not are_totals:
        frame, starts = split_by_date(frame, starts, type_.names)
    source, line = frame["source"].to_numpy(), frame["line"].to_numpy()
    flight_source = source[starts].tolist()
    faults = RowFaults(
        source, line, names, lambda at, name: tables.found[at][name].header, MOST_PROBLEMS
    )
    by_flight = FlightRows(frame, starts, [tables.found[at] for at in flight_source], faults)

    flights = name_flights(frame, starts, names, faults)
    refuse_types_as_tails(flights, by_flight, names)
    regime, regime_name = type_.names.look_up(frame["regime"], faults)
    weight_lb = weights(by_flight, type_.bands)
    count = gap_s = None
    used_options = np.array([at in tables.used_options for at in flight_source], dtype=bool)
    if are_totals:
        duration_s, count = times_and_counts(by_flight, regime, type_.regimes)
        flights = with_periods(flights, by_flight, duration_s).with_columns(
            start=None,
            step_s=last_digit_s(duration_s, starts, by_flight.unit_s("duration_s")),
            clock_note=None,
        )
    else:
        times = read_times(by_flight, flights["date"], options.time_zone)
        duration_s, gap_s = times.duration_s, times.gap_s
        used_options |= times.used_zone
        _refuse_uncountable_cycles(by_flight, regime, type_.regimes)
        flights = flights.with_columns(*times.flights, date_from=None, covers=None)

    rejected = faults.errors()
    with_rows = set(flight_source)
    for at, found in tables.found.items():
        if message := _unusable(found, tables.unread.get(at, ()), at in with_rows, options):
            rejected[at] = InputError(Problem(message, names[at]))
    unread, refused = _other_columns(tables, names, options)
    rejected |= refused
    unread = {at: headers for at, headers in unread.items() if at not in rejected}
    kept = np.array([at not in rejected for at in flight_source], dtype=bool)
    flight_id = first_id + np.cumsum(kept) - 1
    flights = flights.with_columns(flight_id=flight_id, used_options=used_options)

    rows = pl.DataFrame(
        {
            "flight_id": by_flight.spread(flight_id),
            "line": line,
            "regime": regime,
            "regime_name": regime_name,
            "duration_s": duration_s,
            "gross_weight_lb": weight_lb,
            "count": frame["count"].clear(frame.height) if count is None else count,
        },
        schema=ROWS,
    )
    if not kept.all():
        keep = by_flight.spread(kept)
        flights, rows = flights.filter(kept), rows.filter(keep)
        gap_s = None if gap_s is None else gap_s[keep]
    if gap_s is not None and gap_s.any():
        rows = _with_gaps(rows, gap_s)
    if are_totals:  # in one order, so that the order in the file changes nothing
        rows = rows.sort("flight_id", "regime", "gross_weight_lb", "duration_s", "count")
    return ReadFlights(flights.select(FLIGHTS.names()).cast(FLIGHTS), rows, rejected, unread)


def _other_columns(
    tables: Tables, names: Sequence[str], options: ReadOptions
) -> tuple[dict[int, list[str]], dict[int, InputError]]:
    """Each file's headers that were not read, and the files in which one must not be passed over."""
    # Any header of one of our own columns is harmless, even if it was not the one read.
    ours = HeaderMatcher(COLUMNS, ReadOptions())

    @cache
    def judged(headers: tuple[str, ...], found: tuple[str, ...]) -> tuple[list[str], list[Problem]]:
        others = [each for each in not_ignored(headers, options.ignored) if not ours.match(each)]
        return others, bearing_problems(others, found, _BEARINGS, None)

    unread, refused = {}, {}
    for at, headers in tables.unread.items():
        unread[at], problems = judged(headers, tuple(tables.found[at]))
        if problems:
            refused[at] = in_file(InputError(*problems), names[at])
    return unread, refused


def _unusable(
    found: Mapping[str, FoundColumn], unread: Sequence[str], has_rows: bool, options: ReadOptions
) -> str | None:
    if "duration_s" not in found and not ("start" in found and "end" in found):
        headers = ", ".join(quoted(column.header) for column in found.values())
        advice = with_nearest("add duration_s, or start and end", DURATION, unread, options)
        return f"no column gives the rows' lengths (the headers understood are {headers}); {advice}"
    return None if has_rows else "the file has a header but no rows; a flight needs at least one"


def _refuse_uncountable_cycles(rows: FlightRows, regime: Integers, regimes: RegimeMap) -> None:
    """A sequence's cycles follow from its takeoffs, landings and stops, and from nothing else."""
    hums, role = regimes.hums, pl.col("role")
    if cycles := hums.filter(role.is_in(CYCLE_ROLES))["regime"].to_list():
        rows.faults.add(
            np.isin(regime, cycles),
            "regime",
            lambda row: (
                f"{quoted(rows.frame['regime'][row])} is a cycle, and not a segment of a flight. "
                "In a sequence, leave its rows out: cycles are counted from the takeoffs, landings "
                "and stops. If the table holds totals, give it a count column"
            ),
            once=True,
        )
    if hums.filter(role.is_in(["ground", "takeoff", "landing"])).is_empty():
        rows.faults.add(
            rows.starts,
            None,
            "the ground-air-ground cycles of a sequence cannot be counted, since none of the "
            "platform's regimes has the role ground, takeoff or landing; give those roles in its "
            "list of regimes, or send totals with a count column",
            once=True,
        )


def _with_gaps(rows: pl.DataFrame, gap_s: Floats) -> pl.DataFrame:
    """Give each gap a row of its own, with the weight of the row before it."""
    after = np.flatnonzero(gap_s)
    gaps = rows[after - 1].with_columns(
        line=rows["line"].gather(after),
        regime=pl.lit(GAP, pl.Int32),
        regime_name=pl.lit(None, pl.String),
        duration_s=gap_s[after],
    )
    order = np.insert(np.arange(rows.height), after, rows.height + np.arange(len(after)))
    return pl.concat([rows, gaps], rechunk=True)[order]
