"""What every rule needs: a row's neighbors, and where a stretch of like rows begins and ends.

Rows come in recorded order, each flight's together, and every rule keeps that order.
"""

import polars as pl

# Durations are compared to the microsecond, so splitting a row cannot tip it over a limit.
SECOND_DECIMALS = 6
SECONDS_PER_HOUR = 3600.0

ROLE = pl.Enum(["stopped", "ground", "takeoff", "air", "landing", "gag", "start_stop"])
IS_TOTALS = pl.col("count").is_not_null()  # a sequence's rows have no count
PAIR = ("fsr_low", "fsr_high")
ROW = pl.int_range(pl.len(), dtype=pl.UInt32)


def neighbor(column: str, offset: int) -> pl.Expr:
    """The value in the row before (1) or after (-1); null at the flight's ends."""
    flight = pl.col("flight_id")
    return pl.when(flight == flight.shift(offset)).then(pl.col(column).shift(offset))


def changes(column: str, offset: int = 1) -> pl.Expr:
    """True on the first (1) or last (-1) row of each stretch of equal values in a flight."""
    flight, value = pl.col("flight_id"), pl.col(column)
    return flight.ne_missing(flight.shift(offset)) | value.ne_missing(value.shift(offset))


def has_role(*roles: str, role: pl.Expr | None = None) -> pl.Expr:
    """Whether a row's role, or another expression of the type ROLE, is one of these."""
    role = pl.col("role") if role is None else role
    return pl.any_horizontal(role.eq_missing(pl.lit(name, ROLE)) for name in roles)


ALOFT = has_role("takeoff", "air", "landing")


def spread(rows: pl.DataFrame, some: pl.DataFrame, /, **others: pl.Expr) -> pl.DataFrame:
    """Copy columns from `some` of the rows back into all of them, at the places in its `row`.

    `others` names those columns, and gives their values in the remaining rows.
    """
    filled = rows.with_columns(**others)
    return filled.with_columns(
        filled[name].clone().scatter(some["row"], some[name]) for name in others
    )
