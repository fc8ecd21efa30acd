"""Rule 7: the flights that are left out of the spectra. Serials are still charged for them."""

import polars as pl

from rotorlife.transforms.regimes import UsageRules
from rotorlife.transforms.usage.runs import SECOND_DECIMALS, SECONDS_PER_HOUR

MOST_UNRECOGNIZED = 0.9  # of the time in the air


def exclude_flights(flights: pl.DataFrame, rules: UsageRules) -> pl.DataFrame:
    """Adds `exclusion`: null for a flight that counts, and else the first cause that applies."""
    spare_s = (pl.col("hours") - rules.min_flight_hours) * SECONDS_PER_HOUR
    excess_s = pl.col("unrecognized_air_s") - MOST_UNRECOGNIZED * pl.col("air_s")
    return flights.with_columns(
        exclusion=pl.when(excess_s.round(SECOND_DECIMALS) > 0)
        .then(pl.lit("unrecognized"))
        .when(pl.col("gag_cycles") == 0)
        .then(pl.lit("no_gag"))
        .when(spare_s.round(SECOND_DECIMALS) <= 0)
        .then(pl.lit("too_short"))
    )
