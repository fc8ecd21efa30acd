"""The table of removal distributions, checked against the failure modes."""

import polars as pl

from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

LEAST_SHAPE = 0.05  # far below any real fit; under it, the removal ages overflow a float
REMOVAL_COLUMNS: dict[str, type[pl.DataType]] = {
    "component": pl.String,
    "shape": pl.Float64,
    "scale_hours": pl.Float64,
}


def checked_removals(removals: pl.DataFrame, failure_modes: pl.DataFrame) -> pl.DataFrame:
    """A caller's removal distributions, typed, or an InputError."""
    removals = conform(removals, "removals", REMOVAL_COLUMNS, [])
    names = {"failure_mode": pl.String, "part": pl.String}
    modes = conform(failure_modes, "failure_modes", names, ["part"])
    refuse(removal_problems(removals, modes, "removals"))
    return removals


def removal_problems(removals: pl.DataFrame, modes: pl.DataFrame, name: str) -> list[Problem]:
    rows = modes["failure_mode", "part"].rows()
    # What each name takes off the aircraft. A part's name wins over a failure mode's.
    removed = {mode: f"part {part}" if part else f"mode {mode}" for mode, part in rows}
    removed |= {part: f"part {part}" for _, part in rows if part}
    what = pl.Series("removed", [removed.get(c) for c in removals["component"]], pl.String)
    checks = RowChecks(name, removals.with_columns(what))
    checks.require_filled("component")
    for column in ("shape", "scale_hours"):
        checks.forbid(
            pl.col(column).is_null(),
            column,
            "found an empty cell, as when the records could not settle it; expected a value. "
            "Delete the row to give {component} no credit",
        )
    known = pl.col("removed").is_not_null()
    checks.require("component", known, "a part of the failure modes, or else a failure mode")
    checks.forbid(
        known & ~pl.col("removed").is_first_distinct(),
        "component",
        "found {component}, a second row for {removed}; expected one distribution, fitted to all "
        "its removals, since a part comes off as a whole",
    )
    shape = pl.col("shape")
    in_range = shape.is_finite() & (shape >= LEAST_SHAPE)
    checks.require("shape", in_range, f"a Weibull shape of {LEAST_SHAPE} or more")
    checks.require_positive("scale_hours")
    return checks.problems
