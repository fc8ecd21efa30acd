"""Method 3 on fleets drawn at random from the fleet's own tails.

The bootstrap intervals are for many statistics at once, any of which may be constant or infinite.
SciPy's `bootstrap` gives NaN for those, and has no allowance for a small sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri, stdtrit

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.confidence.rejudge import Margins, rejudge
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.inputs import MEASURED, MEASURES, checked_parts, checked_spectra
from rotorlife.reliability.life.study import Study, mode_table
from rotorlife.reliability.tail_usage import TailUsage, checked_usage
from rotorlife.tables.errors import InputError, Problem, refuse

LEVEL, LEAST_LEVEL, MOST_LEVEL = 0.90, 0.5, 0.99
RESAMPLES, LEAST_RESAMPLES, MOST_RESAMPLES = 1000, 100, 20_000
FLEETS_AT_ONCE = 500
# Both follow from the simulated coverage in docs/confidence.md.
ENOUGH_TAILS = 20
FEWEST_TAILS_TO_SETTLE = 8
RANGES = {"delta_nines": (-np.inf, np.inf), "delta_reliability": (-1, 1)}  # the rest: 0 or more

Interval = Callable[[str, Floats], dict[str, Floats]]


@dataclass(frozen=True)
class Confidence:
    """Intervals from resampling tails. A figure `x` has its ends in `x_low` and `x_high`.

    `system` has a row for each spectrum and set of assigned lives, `lives` for each measured
    spectrum and failure mode, and `spectra` for each measured spectrum and regime.
    docs/confidence.md lists the columns.
    """

    baseline: str
    level: float
    resamples: int
    seed: int
    tails: int
    system: pl.DataFrame
    lives: pl.DataFrame
    spectra: pl.DataFrame
    warnings: tuple[str, ...] = ()


def verdict_confidence(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    tail_spectra: pl.DataFrame,
    *,
    fsr_regimes: pl.DataFrame | None = None,
    baseline: str = "CWC",
    assigned_lives: pl.DataFrame | None = None,
    level: float = LEVEL,
    resamples: int = RESAMPLES,
    seed: int = 0,
    curves: pl.DataFrame | None = None,
) -> Confidence:
    """Intervals on the measured spectra, their lives, and every Method 3 verdict.

    M, M+1 and M+2 are built from each tail's M in `tail_spectra`; `fsr_regimes` gives the
    deviations of assumed rates. If `spectra` holds those three too, they must agree.
    """
    _check_options(level, resamples, seed)
    checked_loads = checked_parts(failure_modes, loads, curves)[1]
    spectra = checked_spectra(spectra, checked_loads)
    usage = checked_usage(tail_spectra, checked_loads, fsr_regimes)
    several = "two or more, since it is tails that are resampled"
    require("tail_spectra", "one tail", len(usage.tails) >= 2, several)
    measured = usage.as_frame(usage.fleet_spectra()[0])
    is_measured = pl.col("spectrum").is_in(MEASURED)
    _require_agreement(spectra.filter(is_measured), measured)
    spectra = pl.concat([measured, spectra.filter(~is_measured)])
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives, curves)
    return resample_tails(study, baseline, usage, level, resamples, seed)


def resample_tails(
    study: Study, baseline: str, usage: TailUsage, level: float, resamples: int, seed: int
) -> Confidence:
    """The same from checked input. The study's M, M+1 and M+2 are those of `usage`."""
    tails = len(usage.tails)
    spectra = np.concatenate([usage.fleet_spectra(t) for t in _fleets(tails, resamples, seed)])
    judged = rejudge(study, baseline, usage, spectra)
    drawn, left_out = slice(1, 1 + resamples), slice(-tails, None)

    def interval(name: str, values: Floats) -> dict[str, Floats]:
        low, high = interval_ends(values[0], values[drawn], values[left_out], level)
        least, most = RANGES.get(name, (0, np.inf))
        low, high = low.clip(least, most), high.clip(least, most)
        return {name: values[0].ravel(), f"{name}_low": low.ravel(), f"{name}_high": high.ravel()}

    def verdicts(margins: Margins) -> pl.DataFrame:
        return _verdicts(margins, interval, drawn)

    reworked, fixed = verdicts(judged.reworked), verdicts(judged.fixed_lives)
    settled = reworked["settled"] & fixed["settled"] & (tails >= FEWEST_TAILS_TO_SETTLE)
    is_baseline = pl.col("spectrum") == baseline
    system = (
        pl.DataFrame({"spectrum": study.names})
        .hstack(reworked.drop("settled"))
        .hstack(fixed.select(pl.col("^.*_(low|high|percent)$").name.prefix("fixed_lives_")))
        .with_columns(settled=settled)
        .with_columns(pl.when(~is_baseline).then(pl.col("^.*(holds_percent|settled)$")).name.keep())
    )
    rates = {
        name: ends
        for at, measure in enumerate(MEASURES)
        for name, ends in interval(measure, spectra[:, :, at]).items()
    }
    return Confidence(
        baseline=baseline,
        level=level,
        resamples=resamples,
        seed=seed,
        tails=tails,
        system=system,
        lives=mode_table(MEASURED, study.modes.names, **_lives(judged.life_hours, interval)),
        spectra=usage.as_frame(spectra[0]).drop(MEASURES).hstack(pl.DataFrame(rates)),
        warnings=tuple(_warnings(tails, level)),
    )


def _fleets(tails: int, resamples: int, seed: int) -> Iterator[Floats]:
    """How often each tail is in: the fleet itself, each resample, and the fleet less each tail."""
    yield np.ones((1, tails))
    chance = np.random.default_rng(seed)
    for first in range(0, resamples, FLEETS_AT_ONCE):
        count = min(FLEETS_AT_ONCE, resamples - first)
        yield chance.multinomial(tails, np.full(tails, 1 / tails), count).astype(np.float64)
    for first in range(0, tails, FLEETS_AT_ONCE):
        yield 1 - np.eye(min(FLEETS_AT_ONCE, tails - first), tails, first)


def _verdicts(margins: Margins, interval: Interval, drawn: slice) -> pl.DataFrame:
    nines, meets = interval("nines", margins.system.nines), margins.meets_baseline
    reliability = {
        name.replace("nines", "reliability"): -np.expm1(-np.log(10) * values)
        for name, values in nines.items()
    }
    reliability["reliability"] = margins.system.reliability[0]
    holds = meets[drawn] == meets[0]
    margin = interval("delta_nines", margins.delta_nines)
    clear = np.where(meets[0], margin["delta_nines_low"] >= -TIE, margin["delta_nines_high"] < 0)
    return pl.DataFrame(
        {
            **reliability,
            **nines,
            **interval("delta_reliability", margins.delta_reliability),
            **margin,
            "meets_baseline": meets[0],
            "holds_percent": 100 * holds.mean(axis=0),
            "settled": clear,
        }
    )


def _lives(life_hours: Floats, interval: Interval) -> dict[str, Floats]:
    """Intervals on lives, from those on damage rates, which are finite where a life is unlimited."""
    damage = interval("rate", 1 / life_hours)
    with np.errstate(divide="ignore"):
        low, high = 1 / damage["rate_high"], 1 / damage["rate_low"]
    own = life_hours[0].ravel()
    return {
        "life_hours": own,
        "life_hours_low": np.minimum(low, own),
        "life_hours_high": np.maximum(high, own),
    }


def _warnings(tails: int, level: float) -> Iterator[str]:
    if tails >= ENOUGH_TAILS:
        return
    text = (
        f"Too few tails for sound intervals: {tails}, where {ENOUGH_TAILS} are wanted. The "
        f"{100 * level:g} % intervals are too narrow, most of all for M+1 and M+2, and the "
        "verdicts are less sure than the resamples suggest."
    )
    if tails < FEWEST_TAILS_TO_SETTLE:
        text += f" With fewer than {FEWEST_TAILS_TO_SETTLE}, no verdict is called settled."
    yield text


def _check_options(level: object, resamples: object, seed: object) -> None:
    ranges = (
        ("level", level, Real, LEAST_LEVEL, MOST_LEVEL),
        ("resamples", resamples, Integral, LEAST_RESAMPLES, MOST_RESAMPLES),
        ("seed", seed, Integral, 0, 2**63 - 1),
    )
    problems = []
    for name, value, kind, least, most in ranges:
        if not (isinstance(value, kind) and least <= np.asarray(value) <= most):
            number = "a number" if kind is Real else "a whole number"
            problems.append(Problem(f"found {value!r}; expected {number}, {least} to {most}", name))
    refuse(problems)


def _require_agreement(given: pl.DataFrame, built: pl.DataFrame) -> None:
    both = given.join(built, on=["spectrum", "regime"], how="left", maintain_order="left")
    for measure in MEASURES:
        own, ours = pl.col(measure), pl.col(f"{measure}_right").fill_null(0)
        wrong = both.filter((own - ours).abs() > 1e-6 * own + 1e-9)
        for name, regime, found, expected in wrong.select("spectrum", "regime", own, ours).rows():
            message = (
                f"found {found:.8g} for regime {regime} of {name}, where the tails give "
                f"{expected:.8g}; expected the spectra of these tails, with fsr_regimes passed "
                "if any rate is assumed"
            )
            raise InputError(Problem(message, "spectra", None, measure))


def interval_ends(
    estimate: Floats, resampled: Floats, left_out: Floats, level: float
) -> tuple[Floats, Floats]:
    """The farther end, on each side, of two intervals that fail in different ways.

    BCa follows skew, but cannot reach past the sample's own range. The jackknife's can.
    """
    low, high = bca_interval(estimate, resampled, left_out, expanded_z(level, len(left_out)))
    reach = jackknife_reach(left_out, level)
    return np.minimum(low, estimate - reach), np.maximum(high, estimate + reach)


def jackknife_reach(left_out: Floats, level: float) -> Floats:
    """Student's quantile times the jackknife's standard error; zero where that is not defined."""
    size = len(left_out)
    with np.errstate(invalid="ignore"):
        error = np.sqrt((size - 1) * left_out.var(axis=0))
    return np.asarray(stdtrit(size - 1, (1 + level) / 2) * np.nan_to_num(error, posinf=0))


def expanded_z(level: float, size: int) -> float:
    """Student's quantile, widened because resamples scatter by sqrt((n - 1) / n) too little."""
    return float(np.sqrt(size / (size - 1)) * stdtrit(size - 1, (1 + level) / 2))


def bca_interval(
    estimate: Floats, resampled: Floats, left_out: Floats, z: float
) -> tuple[Floats, Floats]:
    """The bias-corrected and accelerated interval, `z` deviations to each side.

    The first axis of `resampled` runs over resamples, and that of `left_out` over the samples
    that lack one member. Each end is a resampled value or the estimate, never an interpolation.
    """
    count = len(resampled)
    tied = np.isclose(resampled, estimate, rtol=TIE, atol=0)
    below = ((resampled < estimate) & ~tied).mean(axis=0) + tied.mean(axis=0) / 2
    bias = ndtri(np.clip(below, 0.5 / count, 1 - 0.5 / count))
    acceleration = _acceleration(left_out)
    ordered = np.sort(resampled, axis=0)

    def position(side: float) -> Floats:
        shifted = bias + side * z
        # Past its pole the formula would turn back; the end is then the farthest resample.
        stretch = np.maximum(1 - acceleration * shifted, 1e-9)
        return np.asarray(ndtr(bias + shifted / stretch) * (count - 1))

    low, high = (
        np.take_along_axis(ordered, at.astype(np.int64)[None], axis=0)[0]
        for at in (np.floor(position(-1)), np.ceil(position(1)))
    )
    return np.minimum(low, estimate), np.maximum(high, estimate)


def _acceleration(left_out: Floats) -> Floats:
    """A sixth of the skewness of the members' influence; zero where that is not defined."""
    with np.errstate(invalid="ignore", divide="ignore"):
        influence = left_out.mean(axis=0) - left_out
        influence = influence / np.abs(influence).max(axis=0)
        skew = (influence**3).sum(axis=0) / (influence**2).sum(axis=0) ** 1.5
    return np.asarray(np.nan_to_num(skew / 6))
