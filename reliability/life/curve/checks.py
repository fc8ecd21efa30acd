"""What is refused, and what is warned of, in the failure modes and in their loads against them."""

import polars as pl

from rotorlife.reliability.life.curve.columns import ROUNDING, with_every_column, working_z
from rotorlife.reliability.life.curve.formula import LEAST_GAMMA
from rotorlife.reliability.life.curve.goodman import with_strengths
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem
from rotorlife.tables.placeholders import NO_NAME, is_one_of

USUAL_DEVIATIONS = (2.0, 6.0)  # between the mean and the working limit
MOST_DEVIATIONS = 30.0  # beyond this, sd_el is a fraction, a percent or in another unit


def mode_problems(modes: pl.DataFrame, name: str) -> list[Problem]:
    """`modes` is as `with_curves` gives it."""
    checks = RowChecks(name, with_every_column(modes).with_columns(_z=working_z(modes)))
    checks.require_filled("failure_mode", "mean_el", "working_el")
    checks.require_unique(["failure_mode"])
    checks.require_positive("mean_el", "working_el", "beta", "frequency_hz", "sd_el")
    _check_shape(checks)
    mean, sd, ultimate = pl.col("mean_el"), pl.col("sd_el"), pl.col("ultimate")
    checks.require(
        "working_el", pl.col("working_el") < mean, "a working limit below the mean_el of {mean_el}"
    )
    checks.require(
        "sd_el",
        (sd <= 0) | ((sd < mean) & (pl.col("_z") >= -MOST_DEVIATIONS)),
        "the standard deviation of the endurance limit, in the unit of the mean_el of {mean_el} "
        "and not as a fraction or a percent",
    )
    checks.require(
        "ultimate",
        ultimate.is_finite() & (ultimate > mean),
        "an ultimate strength above the mean_el of {mean_el}, and in its unit",
    )
    if "part" in modes:
        checks.require(
            "part",
            ~is_one_of(NO_NAME, pl.col("part")),
            "the part's name, or an empty cell if this failure mode is a part of its own",
        )
    return checks.problems


def _check_shape(checks: RowChecks) -> None:
    named, gamma = pl.col("curve").is_not_null(), pl.col("gamma")
    has_formula = pl.col("beta").is_not_null() | gamma.is_not_null()
    checks.forbid(
        named & has_formula,
        "curve",
        "found the curve {curve} beside beta {beta} and gamma {gamma}; expected a curve, or else "
        "beta and gamma",
    )
    checks.forbid(
        ~named & ~has_formula,
        None,
        "found no S-N curve for failure mode {failure_mode}; expected beta and gamma, or else the "
        "name of a curve",
    )
    for column in ("beta", "gamma"):
        lacking = ~named & has_formula & pl.col(column).is_null()
        checks.forbid(lacking, column, "found an empty cell; expected a value")
    in_range = gamma.is_finite() & (gamma >= LEAST_GAMMA)
    checks.require("gamma", in_range, f"a number of {LEAST_GAMMA} or more")
    checks.require(
        "curve",
        has_formula | pl.col("curve_cycles").is_not_null(),
        "a curve that has points in the table of curves (curve, cycles, load_ratio)",
    )


def strength_problems(loads: pl.DataFrame, modes: pl.DataFrame, name: str) -> list[Problem]:
    """Steady loads that cannot be corrected for, and loads above the top of a tabulated curve."""
    steady = pl.col("steady").cast(pl.Float64)
    ultimate, limit = pl.col("_ultimate"), pl.col("_working_el")
    ratio = pl.col("_equivalent") / limit
    checks = RowChecks(name, with_strengths(loads, modes).with_columns(_ratio=ratio.round(6)))
    checks.require("steady", steady.is_finite(), "a number")
    checks.forbid(
        ((steady != 0) & ultimate.is_null() & limit.is_not_null())
        & pl.struct("failure_mode", steady != 0).is_first_distinct(),
        "steady",
        "found a steady load of {steady}, but failure mode {failure_mode} has no ultimate; expected "
        "its ultimate strength, for Goodman's correction, or no steady loads if its loads are "
        "corrected already",
    )
    checks.forbid(
        steady.is_finite() & (steady >= ultimate),
        "steady",
        "found {steady}; expected a steady load below the ultimate of failure mode {failure_mode}, "
        "which is {_ultimate}",
    )
    above = (limit > 0) & ratio.is_finite() & (ratio > pl.col("_top") * (1 + ROUNDING))
    corrected = pl.col("_equivalent") != pl.col("load")
    for rows, found in (
        (~corrected, "{load}"),
        (corrected, "{load}, or {_equivalent} after Goodman's correction"),
    ):
        checks.forbid(
            above & rows,
            "load",
            f"found {found}, which is {{_ratio}} times the working limit of failure mode "
            "{failure_mode}; expected at most {_top} times, where its curve ends. Check the load "
            "and its unit, or add a point at fewer cycles to the curve",
        )
    return checks.problems


def curve_warnings(
    modes: pl.DataFrame, loads: pl.DataFrame, modes_name: str, loads_name: str
) -> list[str]:
    """What was assumed where the tables are silent. They must have passed their checks."""
    end, steady = pl.col("curve_load_ratio").list.min(), pl.col("steady")
    rows = with_strengths(loads, modes)
    with_steady = rows.filter(steady.is_not_null())["failure_mode"].implode()
    modes = with_every_column(modes).with_columns(_end=end, _deviations=-working_z(modes).round(2))
    of_modes = RowChecks(modes_name, modes)
    of_modes.forbid(
        (end > 1) & pl.col("curve").is_first_distinct(),
        None,
        "Curve {curve} ends at a ratio of {_end}. From there down to 1 it is continued at its "
        "steepest slope, which is on the safe side. Add a point at a ratio of 1 to settle it.",
    )
    of_modes.forbid(
        ~pl.col("_deviations").is_between(*USUAL_DEVIATIONS),
        None,
        "The sd_el of {sd_el} puts the working limit of failure mode {failure_mode} at "
        "{_deviations} deviations below the mean, where about 3 is usual. Check it and its unit.",
    )
    of_modes.forbid(
        pl.col("ultimate").is_not_null() & ~pl.col("failure_mode").is_in(with_steady),
        None,
        "Failure mode {failure_mode} has an ultimate, but none of its loads has a steady load, so "
        "they are taken as corrected already. If they are not, its life is too long: give each its "
        "steady load.",
    )
    empty = steady.is_null() & (pl.col("load") > 0) & pl.col("_ultimate").is_not_null()
    counts = {"_count": empty.sum(), "_highest": steady.max(), "_nth": empty.cum_sum()}
    rows = rows.with_columns(**{key: each.over("failure_mode") for key, each in counts.items()})
    of_loads = RowChecks(loads_name, rows)
    of_loads.forbid(
        empty & (pl.col("_nth") == 1) & pl.col("_highest").is_not_null(),
        None,
        "Failure mode {failure_mode} has no steady load in {_count} of its rows, of which this is "
        "the first. They take its highest, {_highest}. Fill them in, with 0 where there is none.",
    )
    return [str(doubt) for doubt in (*of_modes.problems, *of_loads.problems)]
