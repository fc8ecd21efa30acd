"""Where the damage comes from, and where a fleet flies harder than its baseline assumes."""

import numpy as np
import polars as pl

from rotorlife.reliability.life.comparison import TIE, as_ranked
from rotorlife.reliability.life.methods import Study

ROUNDING = 1.1  # the two ratios of a regime can differ this much by the digits of a given spectrum


def damage_by_regime(study: Study, spectrum: str) -> pl.DataFrame:
    """`failure_mode, regime, damage_per_100h, damage_percent`, for the regimes that do damage."""
    modes = study.modes
    damage = pl.col("damage_per_100h")
    return (
        pl.DataFrame(
            {
                "failure_mode": pl.Series(np.array(modes.names)[modes.mode], dtype=pl.String),
                "regime": pl.Series(modes.regime, dtype=pl.Int32),
                "damage_per_100h": modes.row_damage(study.cycles[study.index(spectrum)]),
            }
        )
        .filter(damage > 0)
        .group_by("failure_mode", "regime", maintain_order=True)
        .sum()
        .with_columns(damage_percent=100 * damage / damage.sum().over("failure_mode"))
    )


def against_baseline(spectra: pl.DataFrame, baseline: str, study: Study | None) -> pl.DataFrame:
    """M beside the baseline in each regime, with the regimes that are flown harder first.

    A regime is compared by occurrences where it has them, unless it is flown harder by time.
    """
    sides = [
        spectra.filter(pl.col("spectrum") == name).drop("spectrum") for name in ("M", baseline)
    ]
    both = sides[0].join(sides[1], on="regime", how="full", coalesce=True).fill_null(0)
    percent, count = pl.col("percent_time"), pl.col("occurrences_per_100h")
    base_percent, base_count = pl.col("percent_time_right"), pl.col("occurrences_per_100h_right")
    time_ratio, count_ratio = percent / base_percent, count / base_count
    worse_by_time = (time_ratio > count_ratio * ROUNDING) | (
        (time_ratio > 1 + TIE) & (count_ratio <= 1)
    )
    counted = (count + base_count > 0) & ~((percent > 0) & worse_by_time)
    mean, base = pl.col("mean"), pl.col("baseline")
    schema = {"failure_mode": pl.String, "regime": pl.Int32, "damage_percent": pl.Float64}
    damage = damage_by_regime(study, "M") if study else pl.DataFrame(schema=schema)
    worst = damage.sort(as_ranked("damage_percent"), descending=True, maintain_order=True).unique(
        "regime", keep="first"
    )
    return (
        both.select(
            "regime",
            measure=pl.when(counted)
            .then(pl.lit("occurrences_per_100h"))
            .otherwise(pl.lit("percent_time")),
            baseline=pl.when(counted)
            .then("occurrences_per_100h_right")
            .otherwise("percent_time_right"),
            mean=pl.when(counted).then("occurrences_per_100h").otherwise("percent_time"),
        )
        .with_columns(ratio=(mean / base).fill_nan(None), harder=mean > base * (1 + TIE))
        .join(worst.select("regime", "damage_percent", "failure_mode"), on="regime", how="left")
        .with_columns(pl.col("damage_percent").fill_null(0.0))
        .sort("regime")
        .sort(
            "harder",
            as_ranked("damage_percent"),
            as_ranked("ratio"),
            descending=True,
            nulls_last=True,
            maintain_order=True,
        )
    )


def missing_loads(modes: pl.DataFrame, loads: pl.DataFrame, spectra: pl.DataFrame) -> pl.DataFrame:
    """`failure_mode, regime`: flown under M (under any spectrum, without M) and given no load."""
    if "M" in spectra["spectrum"]:
        spectra = spectra.filter(pl.col("spectrum") == "M")
    flown = spectra.filter((pl.col("percent_time") > 0) | (pl.col("occurrences_per_100h") > 0))
    return (
        modes.select("failure_mode")
        .join(
            flown.select(pl.col("regime").unique().sort()), how="cross", maintain_order="left_right"
        )
        .join(loads, on=["failure_mode", "regime"], how="anti", maintain_order="left")
    )
