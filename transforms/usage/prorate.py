"""Rule 4: a row goes to the band of its weight, or is split between the bands."""

import polars as pl

from rotorlife.transforms.regimes import Bands

ROUNDING = 1e-12  # a weight that equals a limit in another unit must not be a hair above it


def band_of_weight(bands: Bands) -> pl.Expr:
    """Counted from 0 for the lightest. A weight above the last band takes that band."""
    weight = pl.col("gross_weight_lb")
    above = [(weight > limit * (1 + ROUNDING)).cast(pl.UInt8) for limit in bands.up_to_lb[:-1]]
    return pl.when(weight.is_not_null()).then(sum(above, pl.lit(0, pl.UInt8)))


def prorate_by_weight(rows: pl.DataFrame, bands: Bands) -> pl.DataFrame:
    """Adds `band`, which is null where the row is to be split.

    A row with no weight takes the flight's last one before it, or else its first. Only a flight
    with no weight at all is split.
    """
    flight, band = pl.col("flight_id"), band_of_weight(bands)
    if rows["gross_weight_lb"].null_count() in (0, rows.height):
        return rows.with_columns(band=band)
    weighed_flight = pl.when(pl.col("gross_weight_lb").is_not_null()).then(flight)
    last, first = (
        pl.when(weighed_flight.fill_null(strategy=way) == flight).then(band.fill_null(strategy=way))
        for way in ("forward", "backward")
    )
    return rows.with_columns(band=pl.coalesce(last, first))
