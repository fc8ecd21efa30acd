"""Rule 6: a flight's hours are the recorded seconds that were booked, as a logbook's are."""

import polars as pl

from rotorlife.transforms.regimes import UsageRules
from rotorlife.transforms.usage.runs import SECOND_DECIMALS, SECONDS_PER_HOUR


def count_hours(flights: pl.DataFrame, rules: UsageRules) -> pl.DataFrame:
    """Adds `hours`. Entries and recoveries do damage, but no clock saw their time."""
    seconds = pl.col("booked_s")
    if not rules.entries_add_hours:
        seconds -= pl.col("added_s")
    if rules.hours == "airborne":
        seconds -= pl.col("ground_s")
    return flights.with_columns(hours=seconds.round(SECOND_DECIMALS + 3).abs() / SECONDS_PER_HOUR)
