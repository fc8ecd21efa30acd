"""Rule 4: a row goes to the low-weight or the high-weight regime, or is split between them."""

import polars as pl

from rotorlife.transforms.regimes import UsageRules


def prorate_by_weight(rows: pl.DataFrame, rules: UsageRules) -> pl.DataFrame:
    """Adds `low_share`, the part of each row that goes to `fsr_low`, and whether it is `weighed`.

    A row with no weight takes the flight's last one before it, or else its first. Only a flight
    with no weight at all is split.
    """
    flight, light = pl.col("flight_id"), pl.col("gross_weight_lb") <= rules.high_weight_above_lb
    weighed_flight = pl.when(light.is_not_null()).then(flight)
    last, first = (
        pl.when(weighed_flight.fill_null(strategy=way) == flight).then(
            light.fill_null(strategy=way)
        )
        for way in ("forward", "backward")
    )
    share = pl.col("low_share")
    return rows.with_columns(low_share=pl.coalesce(last, first).cast(pl.Float64)).with_columns(
        share.fill_null(rules.low_weight_share), weighed=share.is_not_null()
    )
