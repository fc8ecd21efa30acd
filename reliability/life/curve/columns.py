"""The columns that give a failure mode's strength."""

import polars as pl

WORKING_Z = -3.0  # where the working limit lies, in a mode that gives no sd_el
ROUNDING = 1e-12  # what a change of units can do to a load, as a share of it

MODE_COLUMNS: dict[str, type[pl.DataType]] = {
    "failure_mode": pl.String,
    "mean_el": pl.Float64,
    "working_el": pl.Float64,
    "beta": pl.Float64,
    "gamma": pl.Float64,
    "frequency_hz": pl.Float64,
    "curve": pl.String,
    "sd_el": pl.Float64,
    "ultimate": pl.Float64,
}
OPTIONAL_MODE_COLUMNS = list(MODE_COLUMNS)[3:]
CURVE_COLUMNS: dict[str, type[pl.DataType]] = {
    "curve": pl.String,
    "cycles": pl.Float64,
    "load_ratio": pl.Float64,
}
POINT_COLUMNS = ("curve_cycles", "curve_load_ratio")  # lists in a mode's row, by rising cycles


def with_every_column(modes: pl.DataFrame) -> pl.DataFrame:
    """The failure modes, with empty cells for the optional columns that they lack."""
    types = pl.Schema(MODE_COLUMNS) | dict.fromkeys(POINT_COLUMNS, pl.List(pl.Float64))
    return modes.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in types.items() if name not in modes
    )


def working_z(modes: pl.DataFrame) -> pl.Series:
    """How many deviations each working limit lies from its mean."""
    stated = (pl.col("working_el") - pl.col("mean_el")) / pl.col("sd_el")
    return with_every_column(modes).select(working_z=stated.fill_null(WORKING_Z)).to_series()
