"""Rules 1 to 5 for a ground station's totals, whose rows have a count and no order.

The rows are marked as a sequence's are, so that they are booked and summed by the same code.
A `count` of NaN was not given.
"""

import polars as pl

from rotorlife.transforms.regimes import CYCLE_ROLES, UNRECOGNIZED, RegimeMap, UsageRules
from rotorlife.transforms.usage.prorate import band_of_weight
from rotorlife.transforms.usage.runs import ALOFT, ROLE, ROW, has_role

COUNT, DURATION_S, BAND = pl.col("count").fill_nan(0), pl.col("duration_s"), pl.col("band")
CYCLES, IS_BLANK = pl.col("cycles"), pl.col("count").is_nan()
IS_UNRECOGNIZED = pl.col("regime") == UNRECOGNIZED


def mark_totals(rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules) -> pl.DataFrame:
    """Nothing is mapped by its neighbor, and no entry or recovery is added."""
    regime, bands = pl.col("regime"), regimes.bands(rules)
    role = regimes.of_hums(pl.col("role").fill_null("air").cast(ROLE), regime)
    is_time = ~has_role("stopped", *CYCLE_ROLES) & ~IS_UNRECOGNIZED
    return (
        rows.with_columns(role=role, band=band_of_weight(bands))
        .pipe(_top_band_where_unweighed, len(bands.names) - 1)
        .pipe(_estimate_blank_cycles)
        .pipe(_count_cycles, rules)
        .pipe(_spread_unrecognized)
        .with_columns(
            *(regimes.of_hums(pl.col(end), regime).alias(end) for end in ("fsr_low", "fsr_high")),
            role=pl.when(is_time).then("role").otherwise(pl.lit("stopped", ROLE)),
            seconds=pl.when(is_time).then(DURATION_S).otherwise(0.0),
            counted=COUNT,
            gag_band=BAND,
            start_stop_band=BAND,
            **dict.fromkeys(["entry", "recovery"], pl.lit(None, pl.UInt32)),
            **dict.fromkeys(["missing_takeoffs", "missing_landings"], pl.lit(0, pl.UInt32)),
        )
    )


def _of_record(value: pl.Expr, where: pl.Expr) -> pl.Expr:
    return pl.when(where).then(value).sum().over("flight_id")


def _of_band(value: pl.Expr, where: pl.Expr) -> pl.Expr:
    return pl.when(where).then(value).sum().over("flight_id", "band")


def _top_band_where_unweighed(rows: pl.DataFrame, top: int) -> pl.DataFrame:
    """A row with no weight is split by the shares, unless its record flew in the type's top band."""
    heaviest = pl.when((DURATION_S > 0) | (COUNT > 0)).then(BAND).max().over("flight_id")
    return rows.with_columns(band=pl.coalesce(BAND, pl.when(heaviest == top).then(heaviest)))


def _estimate_blank_cycles(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `cycles`: the counts of takeoffs, landings and cycles, with the blank ones filled in.

    A blank is at the rate of its regime's counted rows: by their own time, or else by their bands'
    time in the air. A blank GAG count is its band's takeoffs or landings, if there are any.
    """

    def of_counted(value: pl.Expr) -> pl.Expr:
        return pl.when(~IS_BLANK).then(value).sum().over("flight_id", "role")

    basis, is_leg_end = pl.col("basis"), has_role("takeoff", "landing")
    by_own_time = is_leg_end & (of_counted(DURATION_S) > 0)
    at_rate = pl.when(of_counted(basis) > 0).then(basis * of_counted(COUNT) / of_counted(basis))
    blank = IS_BLANK & (is_leg_end | has_role(*CYCLE_ROLES))
    legs = pl.max_horizontal(_of_band(CYCLES, has_role(end)) for end in ("takeoff", "landing"))
    by_legs = IS_BLANK & has_role("gag") & (of_counted(COUNT) > 0) & (legs > 0)
    return (
        rows.with_columns(
            basis=pl.when(by_own_time).then(DURATION_S).otherwise(_of_band(DURATION_S, ALOFT))
        )
        .with_columns(cycles=pl.when(blank).then(at_rate.round(6).ceil()).fill_null(COUNT))
        .with_columns(cycles=pl.when(by_legs).then(legs).otherwise(CYCLES))
    )


def _count_cycles(rows: pl.DataFrame, rules: UsageRules) -> pl.DataFrame:
    """Adds `gag` and `start_stop`, and says where the record had no count of them, or only some.

    GAG cycles that have no row of their own are in the bands of the takeoffs, and any beyond those
    are in the heaviest band. Start-stop cycles that were not counted go with the GAG cycles.
    """
    own, takeoffs, landings = (
        _of_record(CYCLES, has_role(role)) for role in ("gag", "takeoff", "landing")
    )
    flew = _of_record(DURATION_S + COUNT, ALOFT) > 0
    turned = _of_record(DURATION_S, has_role("ground")) > 0
    is_leg_end, gag = has_role("takeoff", "landing"), pl.col("gag")
    # Where GAG cycles are counted, only a band that has legs and no such count can have more.
    uncounted = (
        is_leg_end & (CYCLES > 0) & (_of_band(~IS_BLANK | (CYCLES > 0), has_role("gag")) == 0)
    )
    rows = rows.with_columns(
        gag=pl.when(own > 0).then(has_role("gag")).otherwise(has_role("takeoff")) * CYCLES,
        may_have_more=pl.when(own > 0).then(uncounted).otherwise((DURATION_S > 0) | (CYCLES > 0)),
    )
    # A row that is split by the shares has some of the top band, so it ranks above the others.
    rank = pl.col("may_have_more") * (
        2 * BAND.cast(pl.Int32).fill_null(256) + 1 + has_role("landing")
    )
    takes_the_rest = (rank.arg_max() == ROW).over("flight_id") & pl.col("may_have_more")
    least = pl.max_horizontal(takeoffs, landings, flew.cast(pl.Float64))
    rest = takes_the_rest * (least - gag.sum().over("flight_id")).clip(0)
    filled_in = pl.when(is_leg_end & (own > 0)).then(rest).otherwise(CYCLES - COUNT)
    has_starts = (has_role("start_stop") & ~IS_BLANK).any().over("flight_id")
    ground_run = turned & (gag.sum().over("flight_id") == 0) & (rules.start_stop == "all")
    return rows.with_columns(
        gag=gag + rest,
        gag_assumed=flew & (own + takeoffs + landings == 0),
        start_stop_assumed=~has_starts,
        cycles_estimated=filled_in > 0,
    ).with_columns(
        start_stop=pl.when(has_starts)
        .then(has_role("start_stop") * CYCLES)
        .otherwise(gag + (takes_the_rest & ground_run))
    )


def _spread_unrecognized(rows: pl.DataFrame) -> pl.DataFrame:
    """An unrecognized row gains a part for each air row, with that row's share of its time.

    The row itself stays, for its cycles. With no air row, its time is unrecorded flying.
    """
    air_s = _of_record(DURATION_S, has_role("air"))
    air = rows.with_columns(share=DURATION_S / air_s).filter(has_role("air"), DURATION_S > 0)
    left_s = pl.when(IS_UNRECOGNIZED & (air_s > 0)).then(0.0).otherwise(DURATION_S)
    rows = rows.with_columns(
        unrecognized=IS_UNRECOGNIZED,
        in_air=ALOFT | (IS_UNRECOGNIZED & (pl.col("gag").sum().over("flight_id") > 0)),
        removed_s=IS_UNRECOGNIZED * left_s,
    )
    weighed = pl.col("gross_weight_lb").is_not_null()
    parts = (
        rows.filter(IS_UNRECOGNIZED, DURATION_S > 0)
        .drop("regime", "role")
        .join(
            air.select("flight_id", "regime", "role", "share", air_band=BAND),
            on="flight_id",
            maintain_order="left_right",
        )
        .with_columns(
            duration_s=DURATION_S * pl.col("share"),
            band=pl.when(weighed).then(BAND).otherwise("air_band"),
            **dict.fromkeys(["count", "gag", "start_stop"], 0.0),
        )
    )
    return pl.concat([rows.with_columns(duration_s=left_s), parts.select(rows.columns)])
