"""How far each verdict moves when the measured spectra rest on another assumption."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.confidence.rejudge import rejudge
from rotorlife.reliability.life.method3 import by_method3
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.tail_usage import TailUsage

AS_RUN = "as_run"


@dataclass(frozen=True)
class Sensitivity:
    """Method 3 with one assumption changed at a time. docs/drivers.md lists the columns.

    `cases` has a row for each setting, value and spectrum. `scans` has the same columns, for
    every step of the two settings that vary smoothly. `flips` has a row for each verdict that
    changes; of a scan, it has the nearest such step on either side of the run's own value.
    """

    baseline: str
    cases: pl.DataFrame
    scans: pl.DataFrame
    flips: pl.DataFrame
    warnings: tuple[str, ...] = ()


def judge_cases(
    study: Study,
    baseline: str,
    usage: TailUsage,
    setting: str,
    values: Sequence[float | str],
    spectra: Floats,
) -> pl.DataFrame:
    """The verdicts under each value of a setting, from M, M+1 and M+2 as that value gives them."""
    judged = rejudge(study, baseline, usage, spectra)
    reworked, fixed = judged.reworked, judged.fixed_lives
    own = by_method3(study, baseline).system
    meets = own["meets_baseline"].to_numpy()
    texts = list(map(as_setting, values))
    return pl.DataFrame(
        {
            "setting": setting,
            "value": [text for text in texts for _ in study.names],
            "spectrum": study.names * len(values),
            "reliability": reworked.system.reliability.ravel(),
            "nines": reworked.system.nines.ravel(),
            "delta_reliability": reworked.delta_reliability.ravel(),
            "delta_nines": reworked.delta_nines.ravel(),
            "meets_baseline": reworked.meets_baseline.ravel(),
            "flips": (reworked.meets_baseline != meets).ravel(),
            "fixed_lives_reliability": fixed.system.reliability.ravel(),
            "fixed_lives_nines": fixed.system.nines.ravel(),
            "fixed_lives_delta_nines": fixed.delta_nines.ravel(),
            "fixed_lives_meets_baseline": fixed.meets_baseline.ravel(),
            "fixed_lives_flips": (fixed.meets_baseline != meets).ravel(),
        }
    )


def as_setting(value: float | str) -> str:
    """A value as fleet.toml has it, without quotes."""
    return str(value).lower() if isinstance(value, str | bool) else f"{value:.10g}"


def between(
    one: TailUsage, one_hours: Floats, other: TailUsage, other_hours: Floats, part: float
) -> TailUsage:
    """The usage `part` of the way from one low-weight share to another, or beyond either.

    It is exact: each tail's seconds, occurrences and hours are straight lines in the share.
    """
    first, second = (
        usage.rates * hours[:, None, None]
        for usage, hours in ((one, one_hours), (other, other_hours))
    )
    totals = first + part * (second - first)
    # A band that the share empties must be empty: a trace of its load would still set the limit.
    totals = np.where(totals > 1e-11 * np.maximum(first, second), totals, 0)
    hours = one_hours + part * (other_hours - one_hours)
    return replace(one, rates=totals / hours[:, None, None])


def nearest_flips(scan: pl.DataFrame, own_value: float) -> pl.DataFrame:
    """For each verdict, the first step of a scan at which it has changed, in either direction."""
    distance = pl.col("value").cast(pl.Float64) - own_value
    return (
        flipped(scan)
        .sort(distance.abs(), maintain_order=True)
        .filter(pl.struct("spectrum", "lives", above=distance > 0).is_first_distinct())
    )


def flipped(cases: pl.DataFrame) -> pl.DataFrame:
    """`setting, value, spectrum, lives, meets_baseline` for each verdict that has changed."""
    return pl.concat(
        cases.filter(f"{prefix}flips").select(
            "setting",
            "value",
            "spectrum",
            lives=pl.lit(lives),
            meets_baseline=f"{prefix}meets_baseline",
        )
        for lives, prefix in (("reworked", ""), ("fixed", "fixed_lives_"))
    )
