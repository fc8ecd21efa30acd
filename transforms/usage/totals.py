"""Rules 1 to 5 for a ground station's totals, whose rows have a count and no order.

The rows are marked as a sequence's are, so that they are booked and summed by the same code.
A `count` of NaN was not given.
"""

import polars as pl

from rotorlife.transforms.regimes import CYCLE_ROLES, UNRECOGNIZED, RegimeMap, UsageRules
from rotorlife.transforms.usage.prorate import band_of_weight
from rotorlife.transforms.usage.runs import ALOFT, ROLE, ROW, has_role

COUNT, DURATION_S, BAND = pl.col("count").fill_nan(0), pl.col("duration_s"), pl.col("band")
IS_UNRECOGNIZED = pl.col("regime") == UNRECOGNIZED


def mark_totals(rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules) -> pl.DataFrame:
    """Nothing is mapped by its neighbor, and no entry or recovery is added."""
    regime = pl.col("regime")
    role = regimes.of_hums(pl.col("role").fill_null("air").cast(ROLE), regime)
    is_time = ~has_role("stopped", *CYCLE_ROLES) & ~IS_UNRECOGNIZED
    return (
        rows.with_columns(role=role, band=band_of_weight(regimes.bands(rules)))
        .pipe(_heaviest_where_unweighed)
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


def _heaviest_where_unweighed(rows: pl.DataFrame) -> pl.DataFrame:
    """A row with no weight takes the heaviest band that its record flew in."""
    heaviest = pl.when((DURATION_S > 0) | (COUNT > 0)).then(BAND).max().over("flight_id")
    return rows.with_columns(band=pl.coalesce(BAND, heaviest), heaviest=heaviest)


def _count_cycles(rows: pl.DataFrame, rules: UsageRules) -> pl.DataFrame:
    """Adds `gag` and `start_stop`, and says where the record had no count of them.

    GAG cycles that have no row of their own are in the bands of the takeoffs, and any beyond those
    are in the heaviest band. Start-stop cycles that were not counted go with the GAG cycles.
    """
    own, takeoffs, landings = (
        _of_record(COUNT, has_role(role)) for role in ("gag", "takeoff", "landing")
    )
    flew = _of_record(DURATION_S + COUNT, ALOFT) > 0
    turned = _of_record(DURATION_S, has_role("ground")) > 0
    preferred = BAND.eq_missing(pl.col("heaviest")) * (2 + has_role("landing").cast(pl.Int8))
    takes_the_rest = (preferred.arg_max() == ROW).over("flight_id")
    rest = pl.max_horizontal(takeoffs, landings, flew.cast(pl.Float64)) - takeoffs
    gag = pl.col("gag")
    has_starts = (has_role("start_stop") & pl.col("count").is_not_nan()).any().over("flight_id")
    ground_run = turned & (gag.sum().over("flight_id") == 0) & (rules.start_stop == "all")
    return rows.with_columns(
        gag=pl.when(own > 0)
        .then(has_role("gag") * COUNT)
        .otherwise(has_role("takeoff") * COUNT + takes_the_rest * rest),
        gag_assumed=flew & (own + takeoffs + landings == 0),
        start_stop_assumed=~has_starts,
    ).with_columns(
        start_stop=pl.when(has_starts)
        .then(has_role("start_stop") * COUNT)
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
