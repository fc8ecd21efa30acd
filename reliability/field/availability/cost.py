"""Total cost of ownership (Lycette, RIAC Journal, second quarter 2010), with discounting."""

import math

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import refuse

HOURS_PER_YEAR = 8760.0
OPTION_COSTS = ("investment", "residual_value", "annual_cost", "downtime_cost_per_hour")
EXPECTED = ("failures", "repair_cost", "downtime_hours", "downtime_minutes")


def check_period(years: float, discount_rate: float) -> None:
    require("years", years, 0 < years <= 200, "a number above 0, up to 200")
    fraction = "a fraction from 0 to under 1, such as 0.05 for 5 % a year"
    require("discount_rate", discount_rate, 0 <= discount_rate < 1, fraction)


def discount_factor(years: ArrayLike, discount_rate: float) -> Floats:
    """What 1 paid after `years` is worth at the start: (1 + rate) ** -years."""
    return np.exp(-math.log1p(discount_rate) * np.asarray(years, dtype=np.float64))


def annuity_years(years: ArrayLike, discount_rate: float) -> Floats:
    """What 1 a year, paid evenly for `years`, is worth at the start."""
    force, span = math.log1p(discount_rate), np.asarray(years, dtype=np.float64)
    return -np.expm1(-force * span) / force if force else span


def fixed_cost(years: float, discount_rate: float) -> pl.Expr:
    """The investment at the start, less the residual value at the end, plus the annual cost."""
    return (
        pl.col("investment")
        - pl.col("residual_value") * float(discount_factor(years, discount_rate))
        + pl.col("annual_cost") * float(annuity_years(years, discount_rate))
    )


def option_checks(
    options: pl.DataFrame, counts: tuple[str, ...], amounts: tuple[str, ...] = ()
) -> RowChecks:
    """A table of options, typed, with the checks that every such table needs."""
    schema: dict[str, type[pl.DataType]] = {"option": pl.String}
    schema |= dict.fromkeys(counts, pl.Int64) | dict.fromkeys((*OPTION_COSTS, *amounts), pl.Float64)
    checks = RowChecks("options", conform(options, "options", schema, list(schema)[1:]))
    require("options", "no rows", options.height > 0, "a row for each option")
    checks.require_filled("option")
    checks.require_unique(["option"])
    checks.require_positive(*counts)
    checks.require_not_negative("investment", "annual_cost", "downtime_cost_per_hour", *amounts)
    checks.require("residual_value", pl.col("residual_value").is_finite(), "a finite number")
    for column in ("systems", "downtime_cost_per_hour"):
        # Left empty, the option would win for having one system, or free downtime.
        forgotten = pl.col(column).is_null() & pl.col(column).is_not_null().any()
        checks.forbid(forgotten, column, "found an empty cell; expected a value, as in other rows")
    return checks


def ownership_cost(
    options: pl.DataFrame, *, years: float, discount_rate: float = 0.0
) -> pl.DataFrame:
    """Each option's availability and cost, from failures and downtime that are already known.

    Both are totals for all systems over the period, and are taken as spread evenly through it.
    """
    check_period(years, discount_rate)
    checks = option_checks(options, ("systems",), EXPECTED)
    checks.require_filled("failures")
    price = pl.col("repair_cost")
    unpriced = price.is_null() & price.is_not_null().any() & (pl.col("failures") > 0)
    checks.forbid(unpriced, "repair_cost", "found an empty cell; expected a cost, 0 if it is free")
    hours, minutes = pl.col("downtime_hours"), pl.col("downtime_minutes")
    checks.forbid(
        hours.is_null() == minutes.is_null(),
        None,
        "found downtime_hours {downtime_hours} and downtime_minutes {downtime_minutes}; "
        "expected just one of them",
    )
    downtime = hours.fill_null(minutes / 60)
    possible = pl.col("systems").fill_null(1) * years * HOURS_PER_YEAR
    too_long = "found more downtime than the systems have hours; check systems and the years"
    checks.forbid(downtime > possible, None, too_long)
    refuse(checks.problems)
    evenly = float(annuity_years(years, discount_rate)) / years
    return (
        checks.frame.with_columns(pl.col(*OPTION_COSTS, "repair_cost").fill_null(0))
        .select(
            "option",
            "failures",
            downtime_hours=downtime,
            availability=1 - downtime / possible,
            fixed_cost=fixed_cost(years, discount_rate),
            maintenance_cost=pl.col("failures") * pl.col("repair_cost") * evenly,
            downtime_cost=downtime * pl.col("downtime_cost_per_hour") * evenly,
        )
        .with_columns(total_cost=pl.sum_horizontal("^.*_cost$"))
    )
