"""Each serial's damage against the limit, its hours left, and whether it is due."""

from dataclasses import dataclass

import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.tracking.damage import CHARGES, Records, charge
from rotorlife.reliability.tracking.doubts import incomplete_serials, remarks
from rotorlife.reliability.tracking.installations import PRIOR, SERIAL, place_flights

HOURS = ("recorded_hours", "unrecorded_hours", "swap_day_hours")
MORE_HOURS = ("unrecorded_flying_hours", "undated_hours")
AT_ZERO = "hours with no record did no damage to a mode that neither baseline nor flights damage"


@dataclass(frozen=True)
class TrackedParts:
    """`serials` has a row for each serial, due first, and `modes` one for each of its modes."""

    serials: pl.DataFrame
    modes: pl.DataFrame


@dataclass(frozen=True)
class TrackingRules:
    damage_limit: float
    due_within_hours: float
    min_forecast_hours: float
    max_gap_days: float


def track(
    modes: LoadedModes,
    parts: pl.Series,
    baseline_life_hours: Floats,
    installations: pl.DataFrame,
    *,
    flights: pl.DataFrame,
    records: Records,
    doubts: pl.DataFrame,
    rules: TrackingRules,
    mean_life_hours: Floats | None = None,
) -> TrackedParts:
    """From tables that have been checked. `parts` and the lives are in the order of the modes.

    `flights` has `flight_id, tail, date, hours, added_hours, unrecorded_flying_hours, unseen`;
    `trusted`, which is false for one that may be wrong, another tail's, or no sample of its flying;
    and `tail_shifts`, the `band_shifts` of its tail. The lives under M give the fleet's rate if
    no flight can.
    """
    flights, placed = place_flights(installations, flights)
    placed = placed.with_columns(prior_use=prior_use())
    of_parts = pl.DataFrame(
        {"part": parts, "failure_mode": modes.names, "baseline_life_hours": baseline_life_hours}
    ).with_columns(mean_rate=1 / pl.lit(mean_life_hours, pl.Float64))
    by_mode = (
        placed.join(of_parts.with_row_index("mode"), on="part", maintain_order="left_right")
        .pipe(charge, modes, flights, records)
        .pipe(sum_damage)
        .pipe(forecast_hours_left, rules)
    )
    serials = (
        _by_serial(placed, by_mode, rules)
        .join(incomplete_serials(placed, flights, doubts, rules.max_gap_days), SERIAL, "left")
        .join(remarks(placed), SERIAL, "left")
        .pipe(_withhold_unknown_hours)
        .pipe(_due_first)
    )
    by_mode = serials.select(SERIAL).join(by_mode, on=SERIAL, maintain_order="left_right")
    return TrackedParts(
        serials,
        _withhold_unknown_hours(by_mode).select(
            *SERIAL,
            "failure_mode",
            "damage",
            *CHARGES,
            "hours_left",
            "hours_left_at_baseline",
            forecast_damage_per_hour="rate",
            baseline_damage_per_hour="baseline_rate",
            prior_damage_per_hour="prior_rate",
            unrecorded_damage_per_hour="unrecorded_rate",
            tail_damage_per_hour="tail_rate",
            recent_damage_per_hour="recent_rate",
            fleet_damage_per_hour="fleet_rate",
        ),
    )


def prior_use() -> pl.Expr:
    """What a serial's rows say of its use before them: `stated`, `unknown` or `taken_as_new`.

    Hours or damage above 0 state it. If one of the two is not known, a 0 in the other does not.
    """
    cells = pl.col(PRIOR)
    unknown = pl.any_horizontal(cells.is_nan()) & ~pl.any_horizontal(
        cells.fill_nan(None).fill_null(0) > 0
    )
    return (
        pl.when(unknown.any().over(SERIAL))
        .then(pl.lit("unknown"))
        .when(pl.any_horizontal(cells.is_not_null()).first().over(SERIAL))
        .then(pl.lit("stated"))
        .otherwise(pl.lit("taken_as_new"))
    )


def sum_damage(rows: pl.DataFrame) -> pl.DataFrame:
    """From a row for each installation and mode, in order of date, to one for each serial's mode."""
    hours = pl.col("unrecorded_hours").sum()
    return (
        rows.group_by(*SERIAL, "failure_mode", maintain_order=True)
        .agg(
            pl.col(CHARGES).sum(),
            pl.col("prior_use", "prior_rate").first(),
            pl.col("baseline_rate", "fleet_rate", "tail_rate", "recent_rate").last(),
            pl.col("date_off", "tail_hours").last(),
            unrecorded_rate=pl.when(hours > 0)
            .then(pl.col("unrecorded_damage").sum() / hours)
            .otherwise(pl.col("unrecorded_rate").last()),
        )
        .with_columns(damage=pl.sum_horizontal(CHARGES))
    )


def forecast_hours_left(by_mode: pl.DataFrame, rules: TrackingRules) -> pl.DataFrame:
    """(limit - damage) / rate, at the highest of the rates at which the part may go on flying."""
    is_off = pl.col("date_off").is_not_null()
    few_hours = pl.col("tail_hours") < rules.min_forecast_hours
    rates = {  # of equal rates, the first is named
        "baseline": pl.when(is_off | few_hours).then("baseline_rate"),
        "tail": pl.col("tail_rate"),
        "recent": pl.col("recent_rate"),
        "fleet": pl.when(is_off | (pl.col("tail_hours") == 0)).then("fleet_rate"),
    }
    highest = pl.max_horizontal(rates.values())
    spare = rules.damage_limit - pl.col("damage")

    def hours_left(rate: pl.Expr) -> pl.Expr:
        return pl.when(spare > 0).then(spare / rate).otherwise(0.0)

    return by_mode.with_columns(
        rate=highest,
        forecast_from=pl.coalesce(
            pl.when(rate >= highest * (1 - TIE)).then(pl.lit(name)) for name, rate in rates.items()
        ),
        hours_left=hours_left(highest),
        hours_left_at_baseline=hours_left(pl.col("baseline_rate")),
    )


def _by_serial(placed: pl.DataFrame, by_mode: pl.DataFrame, rules: TrackingRules) -> pl.DataFrame:
    fitted = pl.col("date_off").last().is_null()
    is_unknown = pl.col("prior_use") == "unknown"

    def prior(column: str) -> pl.Expr:
        known = pl.col(column).fill_nan(None).sum()
        return pl.when(~is_unknown.first() | (known > 0)).then(known)

    histories = placed.group_by(SERIAL).agg(
        pl.when(fitted).then(pl.col("tail").last()).alias("tail"),
        pl.when(fitted).then(pl.col("position").last()).alias("position"),
        pl.col(*HOURS, *MORE_HOURS).sum(),
        pl.col("prior_use").first(),
        prior_hours=prior("prior_hours"),
        stated_prior_damage=prior("prior_damage"),
        flights=(pl.col("end") - pl.col("first")).sum(),
        tails_flown=pl.col("tail").filter(pl.col("aircraft").is_first_distinct()).str.join(", "),
    )
    # The mode that reaches the limit first need not be the one that has the most damage now.
    deciding = (
        by_mode.sort("hours_left", "damage", descending=[False, True], maintain_order=True)
        .group_by(SERIAL)
        .agg(
            pl.col("failure_mode", "hours_left", "forecast_from").first(),
            pl.col("damage").max(),
            pl.col("hours_left_at_baseline").min(),
            at_zero=(pl.col("unrecorded_rate") == 0).any(),
        )
    )
    status = (
        pl.when(pl.col("damage") >= rules.damage_limit)
        .then(pl.lit("due"))
        .when(pl.col("hours_left") <= rules.due_within_hours)
        .then(pl.lit("due_soon"))
        .when(is_unknown)
        .then(pl.lit("unknown"))
        .otherwise(pl.lit("not_due"))
    )
    return histories.join(deciding, on=SERIAL).with_columns(status=status)


def _withhold_unknown_hours(rows: pl.DataFrame) -> pl.DataFrame:
    """With its prior use unknown, a serial may have no hours left. Only zero is then sure."""
    return rows.with_columns(
        pl.when((pl.col("prior_use") != "unknown") | (pl.col(column) == 0)).then(column)
        for column in ("hours_left", "hours_left_at_baseline")
    )


def _due_first(serials: pl.DataFrame) -> pl.DataFrame:
    """Fitted serials come before those that are off, which may have been scrapped long ago."""
    no_record = pl.sum_horizontal("prior_hours", "unrecorded_hours") > 0
    at_zero = pl.when(pl.col("at_zero") & no_record).then(pl.lit(AT_ZERO))
    order = pl.col("tail").is_null(), pl.col("hours_left").fill_null(0), -pl.col("damage")
    return serials.sort(*order, *SERIAL).select(
        *SERIAL,
        "tail",
        "position",
        "status",
        "damage",
        "hours_left",
        "failure_mode",
        "forecast_from",
        "hours_left_at_baseline",
        "flights",
        "stated_prior_damage",
        "prior_hours",
        *HOURS,
        "tails_flown",
        pl.col("incomplete_because").is_not_null().alias("incomplete"),
        "incomplete_because",
        pl.concat_str("remark", at_zero, separator="; ", ignore_nulls=True).replace("", None),
        "prior_use",
        *MORE_HOURS,
    )
