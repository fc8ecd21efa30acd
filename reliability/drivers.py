"""Where the damage comes from: which regimes, and which tails, beside what the baseline assumes."""

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE, as_ranked
from rotorlife.reliability.life.curve import SPECTRUM_HOURS
from rotorlife.reliability.life.inputs import checked_parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.tail_usage import TailUsage, checked_usage

ROUNDING = 1.1  # the two ratios of a regime can differ this much by the digits of a given spectrum


def regime_damage(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    curves: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """`spectrum, failure_mode, regime, damage_per_100h, damage_percent`, at the working limits.

    Each mode's regimes come largest first. One that does no damage has no row.
    """
    return regimes_of_each_mode(Study.from_frames(failure_modes, loads, spectra, curves=curves))


def tail_damage(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    tail_spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    assigned_lives: pl.DataFrame | None = None,
    curves: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Each tail's damage rate in each failure mode, under its own M, at the working limits.

    The columns are `tail, failure_mode, damage_per_100h, ratio_to_fleet, ratio_to_baseline,
    harder_than_baseline, main_regime`. The fleet's rate is the mean of the tails'.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives, curves)
    usage = checked_usage(tail_spectra, checked_parts(failure_modes, loads, curves)[1])
    return damage_of_each_tail(study, baseline, usage)


def regimes_of_each_mode(study: Study) -> pl.DataFrame:
    order = pl.col("failure_mode").cast(pl.Enum(study.modes.names))
    return pl.concat(
        damage_by_regime(study, name)
        .sort(order, as_ranked("damage_percent"), "regime", descending=[False, True, False])
        .select(pl.lit(name).alias("spectrum"), pl.all())
        for name in study.spectra
    )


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


def damage_of_each_tail(study: Study, baseline: str, usage: TailUsage) -> pl.DataFrame:
    modes = study.modes.damaging()
    by_row = modes.row_damage(usage.cycles(modes, usage.rates))
    damage = modes.sum_by_mode(by_row)
    assumed = SPECTRUM_HOURS / study.life_hours[study.index(baseline)]
    main_regime = np.zeros(damage.shape, np.int32)
    for mode in np.unique(modes.mode):
        rows = modes.mode == mode
        regimes, which = np.unique(modes.regime[rows], return_inverse=True)
        by_regime = by_row[:, rows] @ np.eye(len(regimes))[which]
        most = by_regime >= by_regime.max(axis=1, keepdims=True) * (1 - TIE)
        main_regime[:, mode] = regimes[most.argmax(axis=1)]
    tail, mode = np.indices(damage.shape).reshape(2, -1)
    return pl.DataFrame(
        {
            "tail": pl.Series(usage.tails, dtype=pl.String).gather(tail),
            "failure_mode": pl.Series(modes.names, dtype=pl.String).gather(mode),
            "damage_per_100h": damage.ravel(),
            "ratio_to_fleet": _ratio(damage, damage.mean(axis=0)),
            "ratio_to_baseline": _ratio(damage, assumed),
            "harder_than_baseline": (damage > assumed * (1 + TIE)).ravel(),
            "main_regime": main_regime.ravel(),
        }
    ).with_columns(pl.when(pl.col("damage_per_100h") > 0).then("main_regime"))


def hardest_tails(by_mode: pl.DataFrame, study: Study, baseline: str) -> pl.DataFrame:
    """A row for each tail, hardest first: all modes' damage added up, and its worst mode.

    The worst mode has the highest ratio to the baseline; of equal ratios, the most damage.
    """
    assumed = float((SPECTRUM_HOURS / study.life_hours[study.index(baseline)]).sum())
    damage, total = pl.col("damage_per_100h"), pl.col("total")
    order = [as_ranked("ratio_to_baseline").fill_null(-1), as_ranked("damage_per_100h")]
    worst = {
        "worst_mode": pl.col("failure_mode"),
        "worst_ratio_to_baseline": pl.col("ratio_to_baseline"),
        "worst_ratio_to_fleet": pl.col("ratio_to_fleet"),
        "worst_life_hours": SPECTRUM_HOURS / damage,
        "worst_regime": pl.col("main_regime"),
    }
    return (
        by_mode.sort(order, maintain_order=True)
        .group_by("tail", maintain_order=True)
        .agg(
            total=damage.sum(),
            modes_harder=pl.col("harder_than_baseline").sum(),
            **{name: pl.when(damage > 0).then(value).last() for name, value in worst.items()},
        )
        .select(
            "tail",
            (total / total.mean()).fill_nan(None).alias("ratio_to_fleet"),
            (total / assumed).fill_nan(None).alias("ratio_to_baseline"),
            "modes_harder",
            *worst,
        )
        .sort(
            as_ranked("worst_ratio_to_baseline"),
            as_ranked("ratio_to_fleet"),
            descending=True,
            nulls_last=True,
            maintain_order=True,
        )
    )


def _ratio(damage: Floats, reference: Floats) -> pl.Series:
    """Infinite where only the reference is zero, and null where both are."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return pl.Series((damage / reference).ravel(), nan_to_null=True)
