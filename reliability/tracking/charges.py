"""What each installation is charged, mode by mode, and the rates for hours that have no record."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.tracking.damage import FlownDamage, Records
from rotorlife.reliability.tracking.installations import PRIOR, SERIAL

# A mode's damage is the sum of these.
CHARGES = (
    "prior_damage",
    "recorded_damage",
    "unrecorded_damage",
    "unseen_damage",
    "unweighed_damage",
    "undated_damage",
)


def charge(
    rows: pl.DataFrame, modes: LoadedModes, flights: pl.DataFrame, records: Records
) -> pl.DataFrame:
    """Adds CHARGES and the rates to a row for each placed installation and `mode` of its part."""
    flights = flights.with_row_index("row")
    flown = FlownDamage.of(modes, flights, rows, records)
    # A flight that is not trusted may raise a rate, but must not water it down.
    readings = [flown]
    if not flights["trusted"].all():
        readings.append(FlownDamage.of(modes, flights.filter("trusted"), rows, records))
    recorded, unseen, unweighed = flown.charges(rows.select("first", "end", "mode"))
    rate = pl.col("unrecorded_rate")
    prior_hours, prior_damage = (pl.col(column).fill_nan(None).fill_null(0) for column in PRIOR)
    return (
        _with_rates(rows, readings, flights)
        .with_columns(
            prior_damage=prior_damage + prior_hours * pl.col("prior_rate"),
            recorded_damage=recorded,
            unrecorded_damage=pl.col("unrecorded_hours") * rate,
            unseen_damage=unseen,
            unweighed_damage=unweighed,
            undated_damage=flown.damage(rows.select("undated_first", "undated_end", "mode")),
        )
        .with_columns(undated_damage=_undated_beyond_the_logbook())
    )


def _with_rates(
    rows: pl.DataFrame, readings: Sequence[FlownDamage], flights: pl.DataFrame
) -> pl.DataFrame:
    """Damage per hour. A rate is null where there are no hours to take it from."""
    whole = rows.with_columns(fleet_first=0, fleet_end=flights.height)

    def rate(first: str, end: str) -> pl.Series:
        slices = whole.select(first, end, "mode")
        return pl.Series(np.fmax.reduce([each.rate(slices) for each in readings])).fill_nan(None)

    life = pl.col("baseline_life_hours")
    # An unlimited life would charge nothing, so it takes the fleet's rate.
    baseline = pl.when(life.is_finite()).then(1 / life).otherwise(pl.col("fleet_rate").fill_null(0))
    stand_in = pl.when(pl.col("tail_hours") == 0).then("fleet_rate")
    # The tail's rate over all time and its rate while this serial was fitted both count, so that
    # mild flying in one cannot lower the other.
    unrecorded = pl.max_horizontal(baseline, "tail_rate", "fitted_rate", stand_in)
    return rows.with_columns(
        fleet_rate=pl.max_horizontal(
            rate("fleet_first", "fleet_end"),
            pl.when(not flights["trusted"].any()).then("mean_rate"),
        ),
        tail_rate=rate("tail_first", "tail_end"),
        recent_rate=rate("recent", "tail_end"),
        fitted_rate=rate("first", "end"),
    ).with_columns(
        baseline_rate=baseline,
        unrecorded_rate=unrecorded,
        # Prior hours may have been flown on this tail or on any other.
        prior_rate=pl.max_horizontal(baseline, "tail_rate", "fleet_rate"),
    )


def _undated_beyond_the_logbook() -> pl.Expr:
    """The serial may have flown every undated flight of its tail.

    If so, their hours are among any that its logbook has beyond the records. Those are charged
    already, so only the damage beyond that charge is added.
    """
    rate, stays = pl.col("unrecorded_rate"), (*SERIAL, "aircraft", "mode")
    damage = pl.col("undated_damage") + pl.col("undated_lost_hours") * rate
    hours = pl.col("undated_clock_hours") + pl.col("undated_lost_hours")
    in_logbook = pl.min_horizontal(hours, pl.col("logbook_only_hours").sum().over(stays))
    return (damage - in_logbook * rate.min().over(stays)).clip(0)
