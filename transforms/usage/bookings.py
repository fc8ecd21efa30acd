"""Adding up what rules 1 to 5 have marked on the rows, by regime and by flight.

A booking is some seconds and a count, on their way to a low-weight or a high-weight FSR regime.
"""

import polars as pl

from rotorlife.transforms.regimes import RegimeMap
from rotorlife.transforms.usage.runs import has_role

RULE = pl.Enum(["recorded", "reassigned", "entry", "recovery", "gag", "start_stop"])
BANDS = ("fsr_low", "fsr_high")


def book(rows: pl.DataFrame, regimes: RegimeMap, by: str) -> pl.DataFrame:
    """The bookings, summed by the column `by`, with a row for the low and the high FSR `regime`.

    `heavier_seconds` and `heavier_counted` say how an unweighed booking changes for each unit of
    share that moves from low to high weight.
    """
    keys = [by, "rule", *BANDS, "low_share", "weighed"]

    def summed(where: pl.Expr, **columns: pl.Expr) -> pl.LazyFrame:
        return (
            rows.lazy()
            .filter(where)
            .with_columns(**columns)
            .group_by(keys, maintain_order=True)
            .agg(pl.col("seconds").sum(), pl.col("counted").sum().cast(pl.Float64))
        )

    flown = summed(
        ~has_role("stopped"),
        rule=pl.when("unrecognized").then(_rule("reassigned")).otherwise(_rule("recorded")),
        counted=pl.col("starts_run"),
    )
    added = (
        summed(
            pl.col(end).is_not_null(),
            rule=_rule(end),
            fsr_low=pl.lit(regimes.episodes[f"{end}_low"]).gather(pl.col(end)),
            fsr_high=pl.lit(regimes.episodes[f"{end}_high"]).gather(pl.col(end)),
            counted=pl.lit(1),
        )
        for end in ("entry", "recovery")
        if regimes.episodes.height
    )
    cycles = (
        summed(
            pl.col(role) > 0,
            rule=_rule(role),
            **dict.fromkeys(BANDS, pl.lit(regimes.fsr_with_role(role), pl.Int32)),
            seconds=pl.lit(0.0),
            counted=pl.col(role),
        )
        for role in ("gag", "start_stop")
    )
    parts = [part.collect(engine="in-memory") for part in (flown, *added, *cycles)]
    return _to_bands(pl.concat(parts), regimes)


def _to_bands(bookings: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    one_regime = pl.col("fsr_low").eq_missing(pl.col("fsr_high"))
    low_share = pl.when(one_regime).then(1.0).otherwise("low_share")
    can_move = (~one_regime & ~pl.col("weighed")).cast(pl.Float64)
    bands = pl.concat(
        bookings.with_columns(regime=pl.col(band), share=share, heavier=way * can_move)
        for band, share, way in (("fsr_low", low_share, -1), ("fsr_high", 1 - low_share, 1))
    ).filter((pl.col("share") > 0) | (pl.col("heavier") != 0))
    each_s = regimes.of_fsr(pl.col("seconds_per_occurrence"), pl.col("regime"))
    counted = pl.col("counted")
    seconds = pl.when(_is_added()).then(counted * each_s).otherwise("seconds")
    return bands.with_columns(
        seconds=pl.col("share") * seconds,
        counted=pl.col("share") * counted,
        heavier_seconds=pl.col("heavier") * seconds,
        heavier_counted=pl.col("heavier") * counted,
    )


def total_by_regime(bookings: pl.DataFrame) -> pl.DataFrame:
    return (
        bookings.drop_nulls("regime")
        .with_columns(reassigned_s=_where(pl.col("rule") == "reassigned", "seconds"))
        .group_by("flight_id", "regime", maintain_order=True)
        .agg(pl.col("^(heavier_)?(seconds|counted)$", "reassigned_s").sum())
        .sort("flight_id", "regime")
    )


def total_by_flight(rows: pl.DataFrame, bookings: pl.DataFrame) -> pl.DataFrame:
    """Where each flight's seconds went, and what its record lacks."""
    rule, weight, in_air = pl.col("rule"), pl.col("gross_weight_lb"), pl.col("in_air")
    unrecognized, stopped = pl.col("unrecognized"), has_role("stopped")
    whole = rows.group_by("flight_id", maintain_order=True).agg(
        recorded_s=pl.col("duration_s").sum(),
        lowest_weight_lb=weight.min(),
        highest_weight_lb=weight.max(),
        first_role=pl.col("role").first(),
        last_role=pl.col("role").last(),
    )
    lacking = pl.col("missing_takeoffs", "missing_landings")
    unusual = rows.filter(unrecognized | ~in_air | pl.any_horizontal(lacking > 0)).select(
        "flight_id",
        "removed_s",
        lacking,
        stopped_s=_where(stopped & ~unrecognized, "duration_s"),
        ground_s=_where(has_role("ground"), "seconds"),
        unplaced_s=_where(stopped & unrecognized, pl.col("duration_s") - pl.col("removed_s")),
        not_air_s=_where(~in_air, "duration_s"),
        unrecognized_air_s=_where(in_air & unrecognized, "duration_s"),
        reassigned_aloft_s=_where(~in_air & ~has_role("ground"), "seconds"),
        removed_on_ground_s=_where(~in_air, "removed_s"),
    )
    booked = bookings.select(
        "flight_id",
        booked_s="seconds",
        added_s=_where(_is_added(), "seconds"),
        reassigned_s=_where(rule == "reassigned", "seconds"),
        heavy_s=_where(pl.col("weighed") & (pl.col("low_share") == 0) & ~_is_added(), "seconds"),
        gag_cycles=_where(rule == "gag", "counted"),
        start_stop_cycles=_where(rule == "start_stop", "counted"),
    )
    for part in (unusual, booked):
        sums = part.group_by("flight_id", maintain_order=True).sum()
        whole = whole.join(sums, "flight_id", "left", maintain_order="left")
        whole = whole.with_columns(pl.col(part.columns[1:]).fill_null(0))
    return whole.with_columns(
        unrecognized_percent=unrecognized_percent(),
        air_s=pl.col("recorded_s") - pl.col("not_air_s"),
        starts_in_air=has_role("air", "landing", role=pl.col("first_role")),
        ends_in_air=has_role("takeoff", "air", role=pl.col("last_role")),
    )


def unrecognized_percent() -> pl.Expr:
    """Unrecognized time as a percent of the time with the rotors turning, from flights' totals."""
    unrecognized_s = pl.sum_horizontal("reassigned_s", "removed_s", "unplaced_s")
    turning_s = pl.col("recorded_s") - pl.col("stopped_s")
    return _where(turning_s > 0, 100 * unrecognized_s / turning_s)


def _rule(name: str) -> pl.Expr:
    return pl.lit(name, RULE)


def _is_added() -> pl.Expr:
    return pl.col("rule").is_in(["entry", "recovery"])


def _where(condition: pl.Expr, value: str | pl.Expr) -> pl.Expr:
    return pl.when(condition).then(value).otherwise(0.0)
