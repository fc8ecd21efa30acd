"""Reliability growth of one-shot trials, with credit for fixes and for an initial reliability.

The chi-square bound and its credits are those of the RIAC Journal, second quarter 2010.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

Bound = Callable[[ArrayLike, ArrayLike, float], Floats]

MOST_RELIABILITY = 1 - 1e-9  # nearer to 1, a float cannot tell one more trial from none
TRIAL_COLUMNS: dict[str, type[pl.DataType]] = {
    "result": pl.String,
    "trial": pl.Int64,
    "fix_confidence_percent": pl.Float64,
    "initial_reliability": pl.Float64,
}
WORDS = {
    **dict.fromkeys(["pass", "passed", "p", "success"], "pass"),
    **dict.fromkeys(["fail", "failed", "f", "failure"], "fail"),
    **dict.fromkeys(["void", "no test", "no-test"], "void"),
}
SERIES, FIX = "initial_reliability", "fix_confidence_percent"


@dataclass(frozen=True)
class Growth:
    """`trials` has the bounds after each trial. `series` has a row for each initial reliability.

    `reliability_min` is the article's bound, and `exact_min_with_credit` the binomial bound on the
    same counts. Only `exact_min_no_credit` rests on the trials alone.
    """

    confidence: float
    target: float | None
    trials: pl.DataFrame
    series: pl.DataFrame
    warnings: tuple[str, ...]


def reliability_growth(
    trials: pl.DataFrame,
    *,
    confidence: float = 0.9,
    initial_reliability: float | None = None,
    target: float | None = None,
) -> Growth:
    """Lower bounds on reliability after each trial, and the further successes that a target needs.

    `trials` has `result` (pass, fail or void), in the order made. It may have `trial`,
    `fix_confidence_percent`, and `initial_reliability`, each value of which is a separate series.
    """
    _check_options(confidence, initial_reliability, target)
    trials = _checked_trials(trials, initial_reliability)
    tracks = [_bounds(rows, confidence) for rows in trials.partition_by(SERIES)]
    series = pl.DataFrame([_standing(track, confidence, target) for track in tracks])
    series = series.cast({SERIES: pl.Float64, pl.selectors.starts_with("further"): pl.Int64})
    warnings = dict.fromkeys(text for track in tracks for text in _warnings(track, confidence))
    return Growth(confidence, target, pl.concat(tracks), series, tuple(warnings))


def prior_trials(initial_reliability: float | None, confidence: float) -> int:
    """The successes that an initial reliability stands for: the article's n0, less 1."""
    if initial_reliability is None:
        return 0
    return max(math.floor(-math.log1p(-confidence) / (1 - initial_reliability)) - 1, 0)


def chi_square_bound(trials: ArrayLike, failures: ArrayLike, confidence: float) -> Floats:
    """1 - chi2(confidence, 2r + 2) / 2n. It is negative while the trials are too few.

    As in the article's spreadsheet, the quantile is interpolated between whole degrees of freedom.
    """
    part, whole = np.modf(2 * np.asarray(failures, dtype=float) + 2)
    below, above = (gammaincinv(freedom / 2, confidence) for freedom in (whole, whole + 1))
    with np.errstate(divide="ignore"):
        return np.asarray(1 - (below + part * (above - below)) / np.asarray(trials))


def binomial_bound(trials: ArrayLike, failures: ArrayLike, confidence: float) -> Floats:
    """Clopper and Pearson's one-sided bound. The beta quantile extends it to part failures."""
    successes = np.subtract(trials, failures, dtype=float)
    bound = betaincinv(successes, np.add(failures, 1), 1 - confidence)
    return np.where(successes > 0, bound, 0.0)


def further_successes(
    bound: Bound, trials: int, failures: float, confidence: float, target: float
) -> int:
    """The fewest successes in a row that bring the bound to the target."""

    def reaches(more: int) -> bool:
        return bool(bound(float(trials + more), failures, confidence) >= target)

    too_few, enough = -1, 1
    while not reaches(enough):
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if reaches(middle) else (middle, enough)
    return enough


def _check_options(confidence: float, initial: float | None, target: float | None) -> None:
    ranges = [("confidence", confidence, 0.5), (SERIES, initial, 0), ("target", target, 0)]
    refuse(
        [
            Problem(f"found {value}; expected a fraction from {least} to under 1, as 0.9", name)
            for name, value, least in ranges
            if value is not None and not least <= value <= MOST_RELIABILITY
        ]
    )


def _checked_trials(trials: pl.DataFrame, initial_reliability: float | None) -> pl.DataFrame:
    trials = conform(trials, "trials", TRIAL_COLUMNS, list(TRIAL_COLUMNS)[1:])
    require("trials", "no rows", trials.height > 0, "a row for each trial")
    checks = RowChecks("trials", trials)
    words = pl.col("result").str.strip_chars().str.to_lowercase()
    result = words.replace_strict(WORDS, default=None)
    checks.require_filled("result", *(c for c in ("trial", SERIES) if trials[c].count()))
    checks.require("result", result.is_not_null(), "pass, fail, or void for a trial set aside")
    checks.require(FIX, pl.col(FIX).is_between(0, 100), "a percentage from 0 to 100")
    fixable = (result == "fail") | (pl.col(FIX) == 0)
    checks.require(FIX, fixable, "an empty cell: only a failure has a fix")
    in_range = pl.col(SERIES).is_between(0, MOST_RELIABILITY)
    checks.require(SERIES, in_range, "a fraction from 0 to under 1, as 0.7")
    rises = pl.col("trial").diff().over(SERIES) > 0
    checks.require("trial", rises, "a number above the one before: each trial once, in order")
    if initial_reliability is not None and trials[SERIES].count():
        message = "found that the table has this column too; expected one or the other"
        checks.problems.append(Problem(message, SERIES))
    refuse(checks.problems)
    counted = pl.int_range(1, pl.len() + 1).over(SERIES)
    return trials.select(
        pl.coalesce(SERIES, pl.lit(initial_reliability, pl.Float64)),
        pl.coalesce("trial", counted),
        result,
        FIX,
    )


def _bounds(rows: pl.DataFrame, confidence: float) -> pl.DataFrame:
    """A failure counts as 1 less the confidence in its fix. A void trial counts as nothing."""
    failed = pl.col("result") == "fail"
    rows = rows.with_columns(
        counted_trials=(pl.col("result") != "void").cum_sum().cast(pl.Int64),
        failures=failed.cum_sum().cast(pl.Int64),
        counted_failures=(failed * (100 - pl.col(FIX).fill_null(0))).cum_sum() / 100,
    )
    made, failures, counted = rows["counted_trials", "failures", "counted_failures"].to_numpy().T
    credited = made + prior_trials(rows[SERIES][0], confidence)
    article = chi_square_bound(credited, counted, confidence)
    return rows.with_columns(
        q_max=pl.Series(1 - article),
        reliability_min=pl.Series(article),
        exact_min_with_credit=pl.Series(binomial_bound(credited, counted, confidence)),
        exact_min_no_credit=pl.Series(binomial_bound(made, failures, confidence)),
    )


def _standing(track: pl.DataFrame, confidence: float, target: float | None) -> dict[str, object]:
    last = track.drop("trial", "result", FIX, "q_max").row(-1, named=True)
    made, prior = last["counted_trials"], prior_trials(last[SERIES], confidence)
    ways = {
        "": (chi_square_bound, made + prior, last["counted_failures"]),
        "_exact_with_credit": (binomial_bound, made + prior, last["counted_failures"]),
        "_exact_no_credit": (binomial_bound, made, last["failures"]),
    }
    needed = {
        f"further_successes{name}": None
        if target is None
        else further_successes(*way, confidence, target)
        for name, way in ways.items()
    }
    return {**last, "void_trials": track.height - made, "prior_trials": prior, **needed}


def _warnings(track: pl.DataFrame, confidence: float) -> list[str]:
    texts = []
    fix, initial = pl.col(FIX), track[SERIES][0]
    if track.select(((fix > 0) & (fix <= 1)).any()).item():
        texts.append("A fix confidence of 1 or less was read as a percentage. For 90 %, give 90.")
    if skipped := track["trial"][-1] - min(track["trial"][0], 1) + 1 - track.height:
        texts.append(
            f"The numbering skips {skipped:,} of the trials. If any of those failed, the bounds "
            "are too high. Give a trial that is set aside as void."
        )
    made = track.filter(pl.col("result") != "void")
    if made.is_empty():
        texts.append("Every trial is void, so the trials show nothing.")
    elif made[FIX][-1]:
        texts.append(f"The fix after trial {made['trial'][-1]} is credited, but has had no trial.")
    if initial == 0 and (free := prior_trials(initial, confidence)):
        texts.append(
            f"The article's rule adds {free} to the successes even at an initial reliability of 0. "
            "Leave the initial reliability out to add none."
        )
    return texts
