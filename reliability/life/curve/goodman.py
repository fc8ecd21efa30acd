"""Goodman's correction: the amplitude that does a load's damage with no steady load."""

import polars as pl

from rotorlife.reliability.life.curve.columns import ROUNDING, with_every_column


def with_strengths(loads: pl.DataFrame, modes: pl.DataFrame) -> pl.DataFrame:
    """Each load beside its mode's `_working_el`, `_ultimate` and `_top` ratio, and as `_equivalent`.

    That is load / (1 - steady / ultimate). Compression earns no credit, and an empty steady load
    is taken as the highest of its mode.
    """
    strengths = (
        with_every_column(modes)
        .unique("failure_mode", keep="first")
        .select(
            "failure_mode",
            _working_el="working_el",
            _ultimate="ultimate",
            _top=pl.col("curve_load_ratio").list.max(),
        )
    )
    if "steady" not in loads:
        loads = loads.with_columns(steady=pl.lit(None, pl.Float64))
    steady, limit = pl.col("steady").cast(pl.Float64), pl.col("_working_el")
    tension = steady.fill_null(steady.max().over("failure_mode")).clip(lower_bound=0)
    load = pl.col("load") / (1 - (tension / pl.col("_ultimate")).fill_null(0.0))
    # Damage jumps at the limit of a tabulated curve, so the last bit must not decide.
    on_limit = (load - limit).abs() <= ROUNDING * limit
    rows = loads.join(strengths, on="failure_mode", how="left", maintain_order="left")
    return rows.with_columns(_equivalent=pl.when(on_limit).then(limit).otherwise(load))


def equivalent_loads(loads: pl.DataFrame, modes: pl.DataFrame) -> pl.Series:
    """For each row, the load that is set against its mode's curve."""
    return with_strengths(loads, modes)["_equivalent"]
