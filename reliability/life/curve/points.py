"""The table of `curve, cycles, load_ratio`: its checks, and its points in each mode's row."""

import polars as pl

from rotorlife.reliability.life.curve.columns import CURVE_COLUMNS, POINT_COLUMNS, with_every_column
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem
from rotorlife.tables.names import one_spelling

HIGHEST_END = 2.0  # a curve that ends above this ratio is in percent, or in units of load


def curve_problems(curves: pl.DataFrame, name: str) -> list[Problem]:
    """A curve's ratio must fall as its cycles rise, to no less than 1. Its tail may be flat."""
    checks = RowChecks(name, curves.with_columns(one_spelling(curves["curve"])))
    cycles, ratio = pl.col("cycles"), pl.col("load_ratio")
    checks.require_filled(*CURVE_COLUMNS)
    checks.require("cycles", cycles.is_finite() & (cycles >= 1), "1 or more: cycles, not millions")
    checks.require_positive("load_ratio")
    checks.require_unique(["curve", "cycles"])
    if checks.problems:
        return checks.problems

    lowest, highest = ratio.min().over("curve"), ratio.max().over("curve")
    before, cycles_before = (c.shift().over("curve", order_by="cycles") for c in (ratio, cycles))
    is_last = cycles == cycles.max().over("curve")
    checks.frame = checks.frame.with_columns(_ratio=before, _cycles=cycles_before, _lowest=lowest)
    checks.forbid(
        is_last & (lowest == highest),
        "load_ratio",
        "found only the ratio {load_ratio} for curve {curve}; expected two points or more, at "
        "different ratios",
    )
    checks.forbid(
        (ratio > before) | ((ratio == before) & (ratio > lowest)),
        "load_ratio",
        "found {load_ratio} at {cycles} cycles of curve {curve}, after {_ratio} at {_cycles}; "
        "expected a ratio that falls as the cycles rise. Only a curve's tail may be flat",
    )
    checks.forbid(
        (ratio < 1) & (ratio == lowest) & before.ne_missing(ratio),
        "load_ratio",
        "found {load_ratio} in curve {curve}; expected 1 or more, since a load at or below the "
        "endurance limit does no damage here. If such loads do damage, divide this curve's ratios "
        "by {_lowest}, and multiply mean_el, working_el and sd_el of its failure modes by "
        "{_lowest}. If they do none, end the curve at a ratio of 1",
    )
    checks.forbid(
        is_last & (lowest > HIGHEST_END) & (lowest < highest),
        "load_ratio",
        "found that curve {curve} ends at {load_ratio}; expected the load over the endurance "
        "limit, which ends at 1 or near it, and not a percent or a load",
    )
    return checks.problems


def with_curves(modes: pl.DataFrame, curves: pl.DataFrame | None) -> pl.DataFrame:
    """The failure modes with their curves' points, as lists. Those of an unknown curve are null."""
    modes = with_every_column(modes).drop(POINT_COLUMNS)
    if curves is None:
        return with_every_column(modes)
    curves = curves.with_columns(one_spelling(curves["curve"]))
    points = (
        curves.sort("cycles")
        .group_by("curve")
        .agg(pl.col("cycles", "load_ratio").cast(pl.Float64).name.prefix("curve_"))
    )
    named = modes.with_columns(one_spelling(modes["curve"].cast(pl.String), curves["curve"]))
    return named.join(points, on="curve", how="left", maintain_order="left")


def curves_of(modes: pl.DataFrame) -> pl.DataFrame:
    """`curve, cycles, load_ratio` again, for the curves that these failure modes use."""
    used = with_every_column(modes).drop_nulls(POINT_COLUMNS).unique("curve", maintain_order=True)
    rows = [
        (curve, *point)
        for curve, cycles, ratios in used.select("curve", *POINT_COLUMNS).rows()
        for point in zip(cycles, ratios, strict=True)
    ]
    return pl.DataFrame(rows, CURVE_COLUMNS, orient="row")
