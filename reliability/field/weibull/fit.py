"""Censored maximum likelihood for R(t) = exp(-(t / scale)^shape), and checks of the Weibull fit."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, xlogy

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.errors import InputError, Problem

Flags = NDArray[np.bool_]

LEAST_FAILURES = 10
_MOST_POINTS = 400


@dataclass(frozen=True)
class WeibullFit:
    """The figures are None where the data cannot settle a shape."""

    shape: float | None
    scale_hours: float | None
    log_likelihood: float | None
    failures: int
    suspensions: int


def fit_weibull(hours: ArrayLike, failed: ArrayLike, count: ArrayLike | None = None) -> WeibullFit:
    """Fit lifetimes that ended in failure (`failed` true or 1) or were suspended.

    A shape takes two failures, and one of them must come before the longest lifetime.
    """
    return Sample(*_checked(hours, failed, count)).fit()


class Sample:
    """Checked lifetimes as x = ln(t / longest t), so that no power of t overflows."""

    def __init__(self, hours: Floats, failed: Flags, count: Floats) -> None:
        self.failures = int(count @ failed)
        self.suspensions = int(count.sum()) - self.failures
        informative = (hours > 0) & (count > 0)
        if not informative.all():
            hours, failed, count = hours[informative], failed[informative], count[informative]
        self.hours, self.failed, self.count = hours, failed, count
        self.x = np.log(hours)
        self.log_longest = float(self.x.max()) if hours.size else -math.inf
        self.x -= self.log_longest
        self.sum_failed_x = float((count * failed) @ self.x)

    def log_exposure(self, shape: float) -> float:
        """ln of the thesis's T, the sum of t^shape, with t in units of the longest."""
        return math.log(self.count @ np.exp(shape * self.x))

    def profile_log_likelihood(self, shape: float, log_exposure: float) -> float:
        """With the best scale for this shape put in (the thesis's equation 3.4B)."""
        each = math.log(shape * self.failures) - log_exposure - 1 - self.log_longest
        return self.failures * each + (shape - 1) * self.sum_failed_x

    def best_shape(self) -> float:
        """The one root of equation 3.4A, by Newton's method on ln(shape) inside a bracket."""
        x, squares, mean_failed = self.x, self.x * self.x, self.sum_failed_x / self.failures
        low, high = -math.log(-mean_failed), math.inf  # no x is above 0, so no root is below this
        at = max(low, min(low + 0.7, 0.5))
        weights = np.empty_like(x)
        for _ in range(200):
            shape = math.exp(at)
            np.exp(np.multiply(x, shape, out=weights), out=weights)
            weights *= self.count
            total = float(weights.sum())
            mean = float(weights @ x) / total
            variance = max(float(weights @ squares) / total - mean * mean, 0.0)
            score = 1 / shape + mean_failed - mean
            step = score / (1 / shape + shape * variance)
            if abs(step) < 1e-8:  # the error after this step is near its square
                return math.exp(at + step)
            low, high = (at, high) if score > 0 else (low, at)
            at += min(step, 2.0)
            if not low < at < high:
                at = (low + high) / 2
        raise ArithmeticError("the Weibull shape did not converge")

    def fit(self) -> WeibullFit:
        if self.failures < 2 or self.sum_failed_x == 0:
            return WeibullFit(None, None, None, self.failures, self.suspensions)
        return self.fit_at(self.best_shape())

    def fit_at(self, shape: float) -> WeibullFit:
        """The best scale for a given shape. Without a failure there is none."""
        if not self.failures:
            return WeibullFit(shape, None, None, 0, self.suspensions)
        exposure = self.log_exposure(shape)
        log_scale = self.log_longest + (exposure - math.log(self.failures)) / shape
        scale = math.exp(log_scale) if log_scale < 709 else math.inf
        likelihood = self.profile_log_likelihood(shape, exposure)
        return WeibullFit(shape, scale, likelihood, self.failures, self.suspensions)


def _checked(
    hours: ArrayLike, failed: ArrayLike, count: ArrayLike | None
) -> tuple[Floats, Flags, Floats]:
    times = _numbers("hours", hours, None)
    marks = _numbers("failed", failed, times.size)
    flags = marks == 1
    _require("failed", marks, flags | (marks == 0), "1 or 0")
    possible = np.isfinite(times) & ((times > 0) | ((times == 0) & ~flags))
    _require("hours", times, possible, "a number above 0, or 0 for a suspension")
    if count is None:
        return times, flags, np.ones(times.size)
    counts = _numbers("count", count, times.size)
    whole = np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))
    _require("count", counts, whole, "a whole number of 0 or more")
    return times, flags, counts


def _numbers(name: str, values: ArrayLike, size: int | None) -> Floats:
    try:
        numbers = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(Problem("found something else; expected numbers", name)) from None
    fits = numbers.ndim == 1 and numbers.size > 0 and size in (None, numbers.size)
    require(name, f"shape {numbers.shape}", fits, f"a list of {size or 'one or more'} values")
    return numbers


def _require(name: str, values: Floats, right: Flags, expected: str) -> None:
    row = int(right.argmin())
    require(f"{name} row {row}", f"{values[row]:.12g}", bool(right[row]), expected)


def plotting_positions(sample: Sample) -> pl.DataFrame:
    """The middle of each Kaplan-Meier step. A unit suspended at a failure's age was at risk."""
    ages, place = np.unique(sample.hours, return_inverse=True)
    failures = np.bincount(place, sample.count * sample.failed)
    at_risk = np.bincount(place, sample.count)[::-1].cumsum()[::-1]
    after = np.cumprod(1 - failures / at_risk)
    fraction = 1 - (after + np.r_[1, after[:-1]]) / 2
    steps = np.flatnonzero(failures)
    if steps.size > _MOST_POINTS:  # thin the crowded middle, and keep both tails
        half = np.geomspace(1, steps.size / 2, _MOST_POINTS // 2).astype(int)
        steps = steps[np.unique(np.r_[half - 1, steps.size - half])]
    return pl.DataFrame({"hours": ages[steps], "percent_failed": 100 * fraction[steps]})


def check_of_fit(sample: Sample, shape: float) -> tuple[float, pl.DataFrame]:
    """A p-value, from the failures seen and expected in bands of age with equal expectations.

    This is the score test of the Weibull against one with its own multiplier of the hazard in each
    band. Its variance allows for the two fitted parameters and for any pattern of suspensions.
    """
    bands = min(max(sample.failures // 10, 3), 8)
    order = np.argsort(sample.x)
    count, failed = sample.count[order], sample.failed[order]
    log_rate = math.log(sample.failures) - sample.log_exposure(shape)
    hazard = np.exp(log_rate + shape * sample.x[order])
    expected_by_age = np.cumsum(count * hazard) + hazard * (count.sum() - count.cumsum())
    shares = sample.failures * np.arange(1, bands) / bands
    edges = np.r_[np.interp(shares, np.r_[0, expected_by_age], np.r_[0, hazard]), hazard[-1]]
    seen = np.bincount(np.searchsorted(edges, hazard), count * failed, bands)
    expected = np.full(bands, sample.failures / bands)

    # Integrals of ln H and of its square over each unit's own cumulative hazard H.
    reached = np.minimum(hazard, edges[:, None])
    first = np.diff((xlogy(reached, reached) - reached) @ count, prepend=0)
    second = (xlogy(xlogy(hazard, hazard) - 2 * hazard, hazard) + 2 * hazard) @ count
    fitted = np.c_[expected, first]
    information = np.array([[sample.failures, first.sum()], [first.sum(), second]])
    variance = np.diag(expected) - fitted @ np.linalg.solve(information, fitted.T)
    excess = (seen - expected)[:-1]
    statistic = excess @ np.linalg.solve(variance[:-1, :-1], excess)

    ends = np.exp(sample.log_longest + (np.log(edges) - log_rate) / shape)
    table = {
        "from_hours": np.r_[0, ends[:-1]],
        "to_hours": ends,
        "failures": seen.astype(np.int64),
        "expected_failures": expected,
    }
    return float(chdtrc(bands - 1, statistic)), pl.DataFrame(table)
