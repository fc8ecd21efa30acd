"""From a strain survey tagged by regime to rows of loads.csv that do the survey's own damage."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import require
from rotorlife.reliability.fatigue.rainflow import cycle_ends
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import InputError, Problem, refuse

_SAMPLES: dict[str, type[pl.DataType]] = {
    "regime": pl.Int32,
    "load": pl.Float64,
    "time_s": pl.Float64,
    "record": pl.String,
}
_REGIMES: dict[str, type[pl.DataType]] = {
    "regime": pl.Int32,
    "seconds_per_occurrence": pl.Float64,
    "role": pl.String,
    "assumed_per_100h": pl.Float64,
}
_DIGITS = 10  # fewer than a CSV file gets, so that two rows never read back as one repeated
_DURATION_DOUBT = 1.25
_LEAST_SAMPLES_PER_CYCLE = 10  # at 10, a sine's peak can be missed by 5 %


@dataclass(frozen=True)
class SurveyLoads:
    """`loads` has the columns of loads.csv; its loads are amplitudes.

    `regimes` has `regime, counted_per, seconds, occurrences, cycles, largest_amplitude`.
    """

    loads: pl.DataFrame
    regimes: pl.DataFrame
    rate_hz: float
    warnings: tuple[str, ...]


def survey_loads(
    survey: pl.DataFrame,
    fsr_regimes: pl.DataFrame,
    failure_mode: str,
    *,
    rate_hz: float | None = None,
    scale: float = 1.0,
    step: float | None = None,
    between: int | None = None,
) -> SurveyLoads:
    """Count each unbroken `record` whole, and book each cycle to the regime in which it lies.

    `survey` has `regime, load` and optionally `time_s, record`. A cycle from one run of a regime
    to another goes to the regime `between`, which occurs once a record; without one, it goes to the
    regime of its more extreme end. Loads are multiplied by `scale`, and amplitudes are rounded up
    to a multiple of `step`.
    """
    for name, value in (("rate_hz", rate_hz), ("scale", scale), ("step", step)):
        require(name, value, value is None or 0 < value < math.inf, "a number above 0")
    require("failure_mode", "no name", bool(failure_mode.strip()), "one")
    regimes = _checked_regimes(fsr_regimes)
    samples = _checked_samples(survey, regimes)
    rate_hz = _sampling_rate_hz(samples, rate_hz)
    cycles = pl.concat(
        _cycles_by_regime(record, scale, between) for record in samples.partition_by("record")
    )
    flown = _time_and_occurrences(samples, regimes, rate_hz, between)
    amplitude = pl.col("amplitude")
    if step:
        amplitude = (amplitude / step).round_sig_figs(_DIGITS).ceil() * step
    levels = cycles.group_by("regime", load=amplitude.round_sig_figs(_DIGITS)).agg(
        pl.col("count").sum()
    )
    by_occurrence = pl.col("counted_per") == "occurrence"
    # A regime without a cycle gets a load of 0, which says that no damage is meant.
    count = pl.col("count").fill_null(1.0)
    loads = flown.join(levels, on="regime", how="left").select(
        pl.lit(failure_mode).alias("failure_mode"),
        "regime",
        pl.col("load").fill_null(0.0),
        share=pl.lit(1.0),
        cycles_per_occurrence=pl.when(by_occurrence).then(count / pl.col("occurrences")),
        cycles_per_second=pl.when(~by_occurrence).then(count / pl.col("seconds")),
    )
    totals = cycles.group_by("regime").agg(
        cycles=pl.col("count").sum(), largest_amplitude=pl.col("amplitude").max()
    )
    summary = flown.join(totals, on="regime", how="left").sort("regime")
    summary = summary.with_columns(pl.col("cycles", "largest_amplitude").fill_null(0.0))
    return SurveyLoads(
        loads.sort("regime", "load", descending=[False, True]),
        summary.drop("seconds_per_occurrence"),
        rate_hz,
        tuple(_doubts(summary, cycles, rate_hz, between)),
    )


def _checked_regimes(fsr_regimes: pl.DataFrame) -> pl.DataFrame:
    regimes = conform(fsr_regimes, "fsr_regimes", _REGIMES, ["role", "assumed_per_100h"])
    checks = RowChecks("fsr_regimes", regimes)
    checks.require_filled("regime")
    checks.require_unique(["regime"])
    checks.require_positive("seconds_per_occurrence")
    refuse(checks.problems)
    has_occurrences = pl.any_horizontal(pl.col(list(_REGIMES)[1:]).is_not_null())
    counted_per = pl.when(has_occurrences).then(pl.lit("occurrence")).otherwise(pl.lit("second"))
    return regimes.select("regime", counted_per.alias("counted_per"), "seconds_per_occurrence")


def _checked_samples(survey: pl.DataFrame, regimes: pl.DataFrame) -> pl.DataFrame:
    """The samples, with each `record` and each `run` of one regime numbered in order."""
    samples = conform(survey, "survey", _SAMPLES, ["time_s", "record"])
    require("survey", f"{samples.height} samples", samples.height >= 2, "at least 2")
    checks = RowChecks("survey", samples)
    given = [name for name in ("time_s", "record") if samples[name].is_not_null().any()]
    checks.require_filled("regime", "load", *given)
    for column in ("load", "time_s"):
        checks.require(column, pl.col(column).is_finite(), "a finite number")
    known = pl.col("regime").is_in(regimes["regime"].implode())
    checks.require("regime", known | ~pl.col("regime").is_first_distinct(), "an FSR regime")
    record = pl.col("record").fill_null("").rle_id()
    if "line" in samples:
        checks.forbid(
            (pl.col("line").diff() > 1) & (record == record.shift()),
            None,
            "found a gap above this line; expected an unbroken record. Remove the blank line, "
            "or name each unbroken stretch in a column called record",
        )
    checks.forbid(pl.len().over(record) < 2, "record", "found one sample; expected at least 2")
    refuse(checks.problems)
    return samples.with_columns(record=record, run=pl.struct(record, "regime").rle_id())


def _sampling_rate_hz(samples: pl.DataFrame, rate_hz: float | None) -> float:
    if samples["time_s"].has_nulls():
        if rate_hz is None:
            message = "found none, and no time_s column in the survey; expected one of them"
            raise InputError(Problem(message, "rate_hz"))
        return rate_hz
    timed = samples.with_columns(step_s=pl.col("time_s").diff().over("record"))
    steps_s = timed["step_s"].drop_nulls().to_numpy()
    usual_s = float(np.median(steps_s))
    checks = RowChecks("survey", timed)
    checks.forbid(
        ~pl.col("step_s").is_between(0.5 * usual_s, 1.5 * usual_s, closed="none"),
        "time_s",
        f"found a step of {{step_s}} s; expected even steps above 0 (most are {usual_s:.6g} s). "
        "If this is a gap, name each unbroken stretch in a column called record",
    )
    refuse(checks.problems)
    found_hz = 1 / float(steps_s.mean())
    if rate_hz is not None and not math.isclose(rate_hz, found_hz, rel_tol=0.01):
        message = f"found {rate_hz:g}; expected the {found_hz:.6g} that time_s gives, or none"
        raise InputError(Problem(message, "rate_hz"))
    return rate_hz or found_hz


def _cycles_by_regime(record: pl.DataFrame, scale: float, between: int | None) -> pl.DataFrame:
    load, run = record["load"].to_numpy() * scale, record["run"].to_numpy()
    first, second, count = cycle_ends(load)
    spans = run[first] != run[second]
    extremity = np.abs(load - np.median(load))
    regime = record["regime"].to_numpy()[
        np.where(extremity[first] >= extremity[second], first, second)
    ]
    if between is not None:
        regime[spans] = between
    amplitude = np.abs(load[first] - load[second]) / 2
    return pl.DataFrame({"regime": regime, "amplitude": amplitude, "count": count, "spans": spans})


def _time_and_occurrences(
    samples: pl.DataFrame, regimes: pl.DataFrame, rate_hz: float, between: int | None
) -> pl.DataFrame:
    flown = samples.group_by("regime").agg(
        seconds=pl.len() / rate_hz, occurrences=pl.col("run").n_unique().cast(pl.Int64)
    )
    if between is not None:
        counted = regimes.filter(pl.col("counted_per") == "occurrence")["regime"].to_list()
        expected = "a regime with occurrences and no samples in the survey, such as the GAG's"
        require("between", between, between in counted and between not in flown["regime"], expected)
        row = [(between, 0.0, samples["record"].n_unique())]
        flown = pl.concat([flown, pl.DataFrame(row, flown.schema, orient="row")])
    return regimes.join(flown, on="regime")


def _doubts(
    summary: pl.DataFrame, cycles: pl.DataFrame, rate_hz: float, between: int | None
) -> list[str]:
    doubts = []
    spanning = cycles.filter("spans")
    if between is None and spanning.height:
        largest = spanning.sort("amplitude").row(-1, named=True)
        doubts.append(
            f"Cycles that reach from one regime to another ({spanning['count'].sum():g}) are booked "
            "to the regime of their more extreme end: the largest, of amplitude "
            f"{largest['amplitude']:.6g}, to regime {largest['regime']}. They will scale with that "
            "regime's usage. If each record is a flight, give the GAG regime as --between."
        )
    coarse = []
    for row in summary.filter(pl.col("seconds") > 0).iter_rows(named=True):
        each_s, nominal_s = row["seconds"] / row["occurrences"], row["seconds_per_occurrence"]
        if nominal_s and max(each_s / nominal_s, nominal_s / each_s) > _DURATION_DOUBT:
            doubts.append(
                f"Regime {row['regime']} lasts {each_s:.3g} s an occurrence in the survey and "
                f"{nominal_s:g} s in fsr_regimes. Where occurrences follow from time, a second of "
                f"it will do {each_s / nominal_s:.3g} times the damage of a second in the survey."
            )
        if row["seconds"] * rate_hz < _LEAST_SAMPLES_PER_CYCLE * row["cycles"]:
            coarse.append(str(row["regime"]))
    if coarse:
        doubts.append(
            f"Regimes with under {_LEAST_SAMPLES_PER_CYCLE} samples a cycle: {', '.join(coarse)}. "
            "Unless the cycles are noise, peaks fall between samples and the loads are too low."
        )
    return doubts
