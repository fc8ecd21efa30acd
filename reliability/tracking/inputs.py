"""Parts by serial number from a caller's own frames, which are checked first."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import require
from rotorlife.reliability.life.inputs import checked_lives, checked_parts
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.tracking.damage import Records
from rotorlife.reliability.tracking.doubts import DOUBT_COLUMNS
from rotorlife.reliability.tracking.installations import (
    INSTALLATION_COLUMNS,
    REQUIRED,
    installation_problems,
    parts_of,
)
from rotorlife.reliability.tracking.serials import TrackedParts, TrackingRules, track
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

Schema = Mapping[str, type[pl.DataType]]

FLIGHTS: Schema = {
    "flight_id": pl.Int64,
    "tail": pl.String,
    "date": pl.Date,
    "hours": pl.Float64,
    "added_hours": pl.Float64,
    "unrecorded_flying_hours": pl.Float64,
}
USAGE: Schema = {
    "flight_id": pl.Int64,
    "regime": pl.Int32,
    "seconds": pl.Float64,
    "occurrences": pl.Float64,
    "heavier_seconds": pl.Float64,
    "heavier_occurrences": pl.Float64,
}
RATES: Schema = {
    "regime": pl.Int32,
    "percent_time": pl.Float64,
    "occurrences_per_100h": pl.Float64,
}
REGIMES: Schema = {
    "regime": pl.Int32,
    "assumed_per_100h": pl.Float64,
    "seconds_per_occurrence": pl.Float64,
}


def track_parts(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    installations: pl.DataFrame,
    *,
    flights: pl.DataFrame,
    usage: pl.DataFrame,
    baseline_lives: pl.DataFrame,
    regimes: pl.DataFrame | None = None,
    unseen_rates: pl.DataFrame | None = None,
    heavy_shift: float = 0.0,
    damage_limit: float = 0.5,
    due_within_hours: float = 100,
    min_forecast_hours: float = 50,
    max_gap_days: float = 90,
    curves: pl.DataFrame | None = None,
) -> TrackedParts:
    """Each serial's damage, from the flights that it flew, and its hours left to the limit.

    `installations` has the columns of installations.csv. `flights` has `flight_id, tail, date,
    hours` for every flight flown, once, and `usage` has `flight_id, regime, seconds, occurrences`.
    A flight's optional `added_hours` are those of its hours that no clock saw, and its optional
    `unrecorded_flying_hours` were flown besides its hours.
    `baseline_lives` (`failure_mode, life_hours`) sets the least rate for hours that have no record.
    `regimes` (`regime, assumed_per_100h, seconds_per_occurrence`) adds what the recorder cannot see.
    `unseen_rates` (`regime, percent_time, occurrences_per_100h`) are the least that is charged.
    With `heavier_seconds` and `heavier_occurrences` in `usage`, the worse is charged of the usage as
    given and the usage plus `heavy_shift` times these. NaN as prior use means that it is not known.
    """
    rules = TrackingRules(damage_limit, due_within_hours, min_forecast_hours, max_gap_days)
    _check_rules(rules)
    require("heavy_shift", heavy_shift, -1 <= heavy_shift <= 1, "a number from -1 to 1")
    modes, loads = checked_parts(failure_modes, loads, curves)
    optional = [column for column in INSTALLATION_COLUMNS if column not in REQUIRED]
    installations = _typed(installations, "installations", INSTALLATION_COLUMNS, optional)
    refuse(installation_problems(installations, failure_modes, "installations"))
    flights, usage = _checked_flights(flights, usage)

    named = baseline_lives.with_columns(name=pl.lit("baseline_lives"))
    lives = checked_lives(named, modes, pl.DataFrame(schema={"spectrum": pl.String}))
    refuse([] if lives.height else [Problem("found no rows; expected lives", "baseline_lives")])
    life_of = dict(lives["failure_mode", "life_hours"].rows())

    records = Records(
        usage=lambda: [usage],
        band_shifts=[heavy_shift],
        regimes=_checked_by_regime(regimes, "regimes", REGIMES).with_columns(band_index=None),
        unseen_rates=_checked_by_regime(unseen_rates, "unseen_rates", RATES),
        unshown_rates={},
    )
    return track(
        LoadedModes.from_frames(modes, loads),
        parts_of(failure_modes),
        np.array([life_of[mode] for mode in modes["failure_mode"]]),
        installations,
        flights=flights.with_columns(
            trusted=True, tail_shifts=[0.0], unseen=pl.lit(None, pl.String)
        ),
        records=records,
        doubts=pl.DataFrame(schema=DOUBT_COLUMNS),
        rules=rules,
    )


def _check_rules(rules: TrackingRules) -> None:
    for name, value in vars(rules).items():
        most = 1 if name == "damage_limit" else math.inf
        expected = "a number above 0" + (" and at most 1" if most == 1 else "")
        require(name, value, 0 < value <= most, expected)


def _checked_by_regime(frame: pl.DataFrame | None, name: str, schema: Schema) -> pl.DataFrame:
    frame = pl.DataFrame(schema=dict(schema)) if frame is None else frame
    checks = RowChecks(name, conform(frame, name, schema, []))
    checks.require_unique(["regime"])
    checks.require_not_negative(*(column for column in schema if column != "regime"))
    refuse(checks.problems)
    return checks.frame


def _typed(frame: pl.DataFrame, name: str, schema: Schema, optional: Sequence[str]) -> pl.DataFrame:
    """As `conform`, which would take a number for a count of days since 1970."""
    for column, dtype in schema.items():
        if dtype == pl.Date and column in frame and frame[column].count():
            found = frame[column].dtype
            if found not in (pl.Date, pl.Datetime):
                refuse([Problem(f"found type {found}; expected dates", name, None, column)])
    blank = (column for column in frame.columns if column in schema and not frame[column].count())
    frame = frame.with_columns(pl.lit(None, schema[column]).alias(column) for column in blank)
    return conform(frame, name, schema, optional)


def _checked_flights(
    flights: pl.DataFrame, usage: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    more_hours = ["added_hours", "unrecorded_flying_hours"]
    heavier = ["heavier_seconds", "heavier_occurrences"]
    flights = _typed(flights, "flights", FLIGHTS, more_hours)
    flown = RowChecks("flights", flights.with_columns(pl.col(more_hours).fill_null(0)))
    flown.require_filled("flight_id", "tail", "hours")
    flown.require_unique(["flight_id"])
    flown.require_not_negative("hours", "unrecorded_flying_hours")
    flown.require(
        "added_hours", pl.col("added_hours").is_between(0, pl.col("hours")), "0 to {hours}"
    )
    usage = conform(usage, "usage", USAGE, heavier)
    used = RowChecks("usage", usage.with_columns(pl.col(heavier).fill_null(0)))
    for column in heavier:
        used.require(column, pl.col(column).is_finite(), "a number")
    used.require_filled(*USAGE)
    used.require_unique(["flight_id", "regime"])
    used.require_not_negative("seconds", "occurrences")
    used.require_among("flight_id", flown.frame["flight_id"], "one of the flights")
    has_usage = pl.col("flight_id").is_in(used.frame["flight_id"].implode())
    flown.require("flight_id", has_usage | (pl.col("hours") == 0), "rows for it in usage")
    refuse(flown.problems + used.problems)
    return flown.frame, used.frame
