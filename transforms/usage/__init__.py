"""From a flight's rows to its usage, by seven rules, on a batch of flights at once.

Each rule has a file and a function, and docs/usage-rules.md gives them in words. A ground station's
totals have no order, and `totals` stands in for rules 1 to 5 there.
"""

from dataclasses import dataclass

import polars as pl

from rotorlife.transforms.regimes import RegimeMap, UsageRules
from rotorlife.transforms.usage.bookings import book, total_by_flight, total_by_regime
from rotorlife.transforms.usage.count import count_cycles, count_occurrences
from rotorlife.transforms.usage.entries import add_entries_and_recoveries
from rotorlife.transforms.usage.exclude import exclude_flights
from rotorlife.transforms.usage.hours import count_hours
from rotorlife.transforms.usage.map import map_to_fsr
from rotorlife.transforms.usage.prorate import prorate_by_weight
from rotorlife.transforms.usage.reassign import reassign_unrecognized, stretched_maneuvers
from rotorlife.transforms.usage.runs import IS_TOTALS
from rotorlife.transforms.usage.runs import SECONDS_PER_HOUR as SECONDS_PER_HOUR
from rotorlife.transforms.usage.totals import mark_totals

BY_REGIME = pl.Schema(
    {
        "flight_id": pl.Int64,
        "regime": pl.Int32,  # FSR
        "seconds": pl.Float64,
        "occurrences": pl.Float64,
        "counted": pl.Float64,  # the occurrences that the "count" setting gives
        "reassigned_s": pl.Float64,
        # What an unweighed flight gains here for each unit of `RegimeMap.shift_by_regime`.
        "heavier_seconds": pl.Float64,
        "heavier_occurrences": pl.Float64,
    }
)
# A flight's figures, as `explain` and SQL show them.
FIGURES = [
    *["hours", "unrecognized_percent", "gag_cycles", "start_stop_cycles"],
    *["lowest_weight_lb", "highest_weight_lb"],
    # recorded - stopped - removed - unplaced + added = booked. Removed time is unrecorded flying,
    # and unplaced time is unrecognized time that no neighbor could take.
    *["recorded_s", "stopped_s", "removed_s", "unplaced_s"],
    *["added_s", "booked_s", "reassigned_s", "ground_s"],
]
BY_FLIGHT = pl.Schema(
    {
        "flight_id": pl.Int64(),
        "exclusion": pl.String(),  # null, "unrecognized", "no_gag" or "too_short"
        **dict.fromkeys(FIGURES, pl.Float64()),
        **dict.fromkeys(["air_s", "unrecognized_air_s", "removed_on_ground_s"], pl.Float64()),
        "reassigned_aloft_s": pl.Float64(),  # not in the air, but given to a takeoff or a landing
        "band_seconds": pl.List(pl.Float64()),  # the time at a recorded weight in each band
        **dict.fromkeys(["starts_in_air", "ends_in_air"], pl.Boolean()),
        **dict.fromkeys(["missing_takeoffs", "missing_landings"], pl.UInt32()),
        # Cycles that totals did not count, or counted in only some of their bands
        **dict.fromkeys(["gag_assumed", "start_stop_assumed", "cycles_estimated"], pl.Boolean()),
        "stretched_line": pl.Int32(),
    }
)


@dataclass(frozen=True)
class Usage:
    """What a batch of flights did, with the columns of BY_REGIME and BY_FLIGHT."""

    by_regime: pl.DataFrame
    by_flight: pl.DataFrame


def apply_to_rows(rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules) -> pl.DataFrame:
    """Rules 1 to 5, on rows of flight_id, line, regime, duration_s and gross_weight_lb.

    The rows of totals also have a `count`, and come last in the result.
    """
    if "count" not in rows:
        rows = rows.with_columns(count=pl.lit(None, pl.Float64))
    totals = rows.filter(IS_TOTALS)
    sequences = (
        (rows.filter(~IS_TOTALS) if totals.height else rows)
        .pipe(reassign_unrecognized, regimes, rules)
        .pipe(map_to_fsr, regimes)
        .pipe(add_entries_and_recoveries, regimes)
        .pipe(prorate_by_weight, regimes.bands(rules))
        .pipe(count_cycles, rules)
    )
    if totals.is_empty():
        return sequences
    return pl.concat([sequences, mark_totals(totals, regimes, rules)], how="diagonal_relaxed")


def usage_by_flight(rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules) -> Usage:
    """All seven rules, on rows in flown order."""
    rows = apply_to_rows(rows, regimes, rules)
    bands = regimes.bands(rules)
    bookings = book(rows, regimes, bands, by="flight_id")
    sequences = rows.head(rows["count"].null_count())
    totals = rows["flight_id"].slice(sequences.height).unique()
    return Usage(
        by_regime=total_by_regime(bookings)
        .pipe(count_occurrences, regimes, rules, totals)
        .select(BY_REGIME.names()),
        by_flight=total_by_flight(rows, bookings, bands)
        .with_columns(  # a flight cannot lack what the recorder has no regime for
            pl.col(f"missing_{role}s") * (regimes.hums_with_role(role) is not None)
            for role in ("takeoff", "landing")
        )
        .pipe(count_hours, rules)
        .pipe(exclude_flights, rules)
        .join(stretched_maneuvers(sequences, regimes), "flight_id", "left", maintain_order="left")
        .select(BY_FLIGHT.names()),
    )
