"""Adding up what rules 1 to 5 have marked on the rows, by regime and by flight.

A booking is some seconds and a count, on their way to an FSR regime in a band of weight.
"""

import polars as pl

from rotorlife.transforms.regimes import Bands, RegimeMap
from rotorlife.transforms.usage.runs import IS_TOTALS, PAIR, has_role

# A row of totals is `uncounted` if it has time and no count, and `untimed` if it is the reverse.
OWN_TIME = ["recorded", "reassigned", "uncounted"]
ADDED = ["entry", "recovery", "untimed"]
RULE = pl.Enum([*OWN_TIME, *ADDED, "gag", "start_stop"])


def book(rows: pl.DataFrame, regimes: RegimeMap, bands: Bands, by: str) -> pl.DataFrame:
    """The bookings, summed by the column `by`, with a row for the FSR `regime` of each band.

    `heavier_seconds` and `heavier_counted` say how an unweighed booking changes with the bands'
    shares: see `RegimeMap.shift_by_regime`.
    """
    keys = [by, "rule", *PAIR, "band"]

    def summed(where: pl.Expr, **columns: pl.Expr) -> pl.LazyFrame:
        return (
            rows.lazy()
            .filter(where)
            .with_columns(**columns)
            .group_by(keys, maintain_order=True)
            .agg(pl.col("seconds").sum(), pl.col("counted").sum().cast(pl.Float64))
        )

    rule = pl.when("unrecognized").then(_rule("reassigned")).otherwise(_rule("recorded"))
    if rows["count"].count():
        timed, counted = pl.col("seconds") > 0, pl.col("counted") > 0
        lacking = pl.when(timed).then(_rule("uncounted")).otherwise(_rule("untimed"))
        lacks = IS_TOTALS & ~pl.col("unrecognized") & (timed != counted)
        rule = pl.when(lacks).then(lacking).otherwise(rule)
    flown = summed(~has_role("stopped"), rule=rule)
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
            **dict.fromkeys(PAIR, pl.lit(regimes.fsr_with_role(role), pl.Int32)),
            band=pl.col(f"{role}_band"),
            seconds=pl.lit(0.0),
            counted=pl.col(role),
        )
        for role in ("gag", "start_stop")
    )
    parts = [part.collect(engine="in-memory") for part in (flown, *added, *cycles)]
    return _to_bands(pl.concat(parts), regimes, bands)


def _to_bands(bookings: pl.DataFrame, regimes: RegimeMap, bands: Bands) -> pl.DataFrame:
    """Adds `to_band`, which is null where every band leads to the same FSR regime."""
    low, high, band = pl.col("fsr_low"), pl.col("fsr_high"), pl.col("band")
    bookings = bookings.with_columns(pooled=low.eq_missing(high) & ~regimes.is_banded(low))
    pooled = pl.col("pooled")

    def in_band(index: int, share: float) -> pl.DataFrame:
        listed = high if index else low
        banded = regimes.is_banded(listed)
        # A pair's low-weight regime loses what the heavier band gains.
        way = pl.when(banded | (index > 0)).then(1.0).otherwise(-1.0)
        return bookings.with_columns(
            regime=regimes.in_band(index),
            to_band=pl.when(~pooled).then(pl.lit(index, pl.UInt8)),
            share=pl.when(pooled)
            .then(float(index == 0))
            .otherwise((band == index).cast(pl.Float64).fill_null(share)),
            heavier=_where(~pooled & band.is_null(), way),
        )

    split = pl.concat(in_band(*each) for each in enumerate(bands.shares))
    each_s = regimes.of_fsr(pl.col("seconds_per_occurrence"), pl.col("regime"))
    by_time = (pl.col("seconds") / each_s).fill_null(1)
    counted = pl.when(pl.col("rule") == "uncounted").then(by_time).otherwise("counted")
    seconds = pl.when(_is_added()).then("counted") * each_s.fill_null(0)
    seconds = seconds.fill_null(pl.col("seconds"))
    return split.filter((pl.col("share") > 0) | (pl.col("heavier") != 0)).with_columns(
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


def total_by_flight(rows: pl.DataFrame, bookings: pl.DataFrame, bands: Bands) -> pl.DataFrame:
    """Where each flight's seconds went, and what its record lacks."""
    rule, weight, in_air = pl.col("rule"), pl.col("gross_weight_lb"), pl.col("in_air")
    unrecognized, stopped = pl.col("unrecognized"), has_role("stopped")
    whole = rows.group_by("flight_id", maintain_order=True).agg(
        recorded_s=pl.col("duration_s").sum(),
        lowest_weight_lb=weight.min(),
        highest_weight_lb=weight.max(),
        first_role=pl.col("role").first(),
        last_role=pl.col("role").last(),
        in_order=pl.col("count").first().is_null(),
        gag_assumed=pl.col("gag_assumed").first(),
        start_stop_assumed=pl.col("start_stop_assumed").first(),
        cycles_estimated=pl.col("cycles_estimated").any(),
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
    in_bands = {
        f"band_{index}": _where((pl.col("band") == index) & ~_is_added(), "seconds")
        for index in range(len(bands.names))
    }
    booked = bookings.select(
        "flight_id",
        **in_bands,
        booked_s="seconds",
        added_s=_where(_is_added(), "seconds"),
        reassigned_s=_where(rule == "reassigned", "seconds"),
        gag_cycles=_where(rule == "gag", "counted"),
        start_stop_cycles=_where(rule == "start_stop", "counted"),
    )
    for part in (unusual, booked):
        sums = part.group_by("flight_id", maintain_order=True).sum()
        whole = whole.join(sums, "flight_id", "left", maintain_order="left")
        whole = whole.with_columns(pl.col(part.columns[1:]).fill_null(0))
    return whole.with_columns(
        unrecognized_percent=unrecognized_percent(),
        band_seconds=pl.concat_list(list(in_bands)),
        air_s=pl.col("recorded_s") - pl.col("not_air_s"),
        starts_in_air=pl.col("in_order") & has_role("air", "landing", role=pl.col("first_role")),
        ends_in_air=pl.col("in_order") & has_role("takeoff", "air", role=pl.col("last_role")),
    )


def unrecognized_percent() -> pl.Expr:
    """Unrecognized time as a percent of the time with the rotors turning, from flights' totals."""
    unrecognized_s = pl.sum_horizontal("reassigned_s", "removed_s", "unplaced_s")
    turning_s = pl.col("recorded_s") - pl.col("stopped_s")
    return _where(turning_s > 0, 100 * unrecognized_s / turning_s)


def _rule(name: str) -> pl.Expr:
    return pl.lit(name, RULE)


def _is_added() -> pl.Expr:
    return pl.col("rule").is_in(ADDED)


def _where(condition: pl.Expr, value: str | pl.Expr) -> pl.Expr:
    return pl.when(condition).then(value).otherwise(0.0)
