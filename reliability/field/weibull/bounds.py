"""Confidence bounds for one component, and for independent components in series, from new.

A component's bounds are by likelihood ratio, or exact for a stated shape.

Write the model by its shape and by u, the failures that it expects of these lifetimes. With f
failures, twice the fall in log likelihood is the shape's own profile deviance plus
2 f (u/f - 1 - ln(u/f)). In the signed roots of those two terms a confidence region is a circle,
and a bound on any figure is that figure's extreme around the circle.
"""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincinv, ndtr, ndtri, softmax

from rotorlife.reliability.arguments import checking, require, require_between
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.weibull.fit import Sample

_SHARES = 400
_MOST_LOG_HAZARD = 50.0  # reliability is 0 long before this; the cap keeps sums finite


class FittedShape:
    """A component whose shape and scale both come from its lifetimes."""

    def __init__(self, sample: Sample, shape: float, confidence: float) -> None:
        from scipy.interpolate import CubicSpline

        self.sample, self.shape = sample, shape
        self._radius = float(ndtri((1 + confidence) / 2))
        self._top = sample.profile_log_likelihood(shape, sample.log_exposure(shape))
        low, high = self._log_shape_bound(-1), self._log_shape_bound(1)
        self.shape_bounds: tuple[float | None, float | None] = math.exp(low), math.exp(high)
        best = math.log(shape)
        nodes = np.r_[np.linspace(low, best, 17)[:-1], np.linspace(best, high, 17)]
        roots, exposures = np.array([self._signed_root(at) for at in nodes]).T
        self._along_profile = CubicSpline(roots, np.c_[nodes, exposures])

    def life_bounds_hours(self, hazards: Floats) -> tuple[Floats, Floats]:
        """Two-sided bounds on the age at which each cumulative hazard is reached."""
        shape, log_rate = self._circle(np.array([self._radius]), np.linspace(0, 2 * np.pi, 1441))
        log_life = self.sample.log_longest + (np.log(hazards)[:, None] - log_rate) / shape
        with np.errstate(over="ignore"):
            return np.exp(log_life.min(axis=1)), np.exp(log_life.max(axis=1))

    def upper_log_hazard(self, hours: Floats, deviates: Floats) -> Floats:
        """The one-sided bound for each age (rows) at each standard normal deviate (columns)."""
        shape, log_rate = self._circle(deviates, np.linspace(0, np.pi, 181))
        x = np.log(hours) - self.sample.log_longest
        return np.asarray((log_rate + shape * x[:, None, None]).max(axis=2))

    def _signed_root(self, log_shape: float) -> tuple[float, float]:
        shape = math.exp(log_shape)
        exposure = self.sample.log_exposure(shape)
        fall = max(self._top - self.sample.profile_log_likelihood(shape, exposure), 0.0)
        return math.copysign(math.sqrt(2 * fall), shape - self.shape), exposure

    def _log_shape_bound(self, side: int) -> float:
        from scipy.optimize import brentq

        def excess(distance: float) -> float:
            return abs(self._signed_root(best + side * distance)[0]) - self._radius

        best, far = math.log(self.shape), self._radius / math.sqrt(self.sample.failures)
        while excess(far) < 0:
            far *= 2
        return best + side * float(brentq(excess, 0, far, xtol=1e-10))

    def _circle(self, radii: Floats, angles: Floats) -> tuple[Floats, Floats]:
        """The shape, and the log hazard at the longest lifetime, by radius and angle."""
        profile = self._along_profile(np.outer(radii, np.cos(angles)))
        failures = self.sample.failures
        ratio = _log_ratio(np.outer(radii, np.sin(angles)) / math.sqrt(failures))
        return np.exp(profile[..., 0]), math.log(failures) + ratio - profile[..., 1]


def _log_ratio(root: Floats) -> Floats:
    """The v, of the sign of `root`, for which 2 (e^v - 1 - v) = root^2."""
    v = np.where(root > 0, np.log1p(root + root**2 / 2), root - root**2 / 6)
    for _ in range(6):
        slope = np.expm1(v)
        v = v - (slope - v - root**2 / 2) / np.where(slope == 0, 1, slope)
    return v


class StatedShape:
    """With the shape known, t^shape is exponential, and the chi-square bound on 2f + 2 applies."""

    def __init__(self, sample: Sample, shape: float, confidence: float) -> None:
        self.sample, self.shape, self._confidence = sample, shape, confidence
        self.shape_bounds: tuple[float | None, float | None] = None, None

    def life_bounds_hours(self, hazards: Floats) -> tuple[Floats, Floats]:
        """A one-sided lower bound, and no upper one."""
        log_rate = self._upper_log_rate(np.array([self._confidence]))
        with np.errstate(over="ignore"):
            lower = np.exp(self.sample.log_longest + (np.log(hazards) - log_rate) / self.shape)
        return lower, np.full(hazards.shape, np.nan)

    def upper_log_hazard(self, hours: Floats, deviates: Floats) -> Floats:
        x = np.log(hours) - self.sample.log_longest
        return self._upper_log_rate(ndtr(deviates)) + self.shape * x[:, None]

    def _upper_log_rate(self, confidence: Floats) -> Floats:
        expected = gammaincinv(self.sample.failures + 1, confidence)
        return np.asarray(np.log(expected) - self.sample.log_exposure(self.shape))


Model = FittedShape | StatedShape


def series_hazard(models: Sequence[Model], hours: Floats) -> Floats:
    """The estimate of -ln(reliability): the sum of (f / T) t^shape."""
    total = np.zeros(hours.shape)
    for model in models:
        x = np.log(hours) - model.sample.log_longest
        each = model.shape * x - model.sample.log_exposure(model.shape)
        total += model.sample.failures * np.exp(np.minimum(each, _MOST_LOG_HAZARD))
    return total


def series_lower_limit(models: Sequence[Model], hours: Floats, confidence: float) -> Floats:
    """The least reliability inside the joint likelihood region of every shape and scale.

    Deviances add, so the components share one allowance, z^2. Dynamic programming finds the
    sharing that gives the most hazard; there can be several local ones.
    """
    z = float(ndtri(confidence))
    deviates, shares = np.linspace(0, z, 17), z * np.sqrt(np.linspace(0, 1, _SHARES + 1))
    too_much, sums = np.full(_SHARES, -np.inf), np.empty((_SHARES + 1, _SHARES + 1))
    most = np.zeros((hours.size, _SHARES + 1))
    bounds = [model.upper_log_hazard(hours, deviates) for model in models]
    at_z = [bound[:, -1] for bound in bounds]
    for model, bound in zip(models, bounds, strict=True):
        allowance = np.zeros(hours.shape)
        if isinstance(model, FittedShape):
            allowance = small_sample_allowance(model, hours, *evidence_of_hazard(models, at_z))
        for row, log_hazard in enumerate(bound + allowance[:, None]):
            own = np.exp(np.minimum(np.interp(shares, deviates, log_hazard), _MOST_LOG_HAZARD))
            earlier = sliding_window_view(np.concatenate([too_much, most[row]]), _SHARES + 1)
            most[row] = np.add(earlier, own[::-1].copy(), out=sums).max(axis=1)
    return np.asarray(np.exp(-most[:, -1]))


def evidence_of_hazard(
    models: Sequence[Model], log_hazards: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """The effective numbers of fitted shapes and of failures behind the hazard at each age.

    Each counts by its share of the hazard, so many failures of a part that adds little risk do not
    vouch for another that has few.
    """
    fitted = [at for at, model in enumerate(models) if isinstance(model, FittedShape)]
    squares = softmax(np.array([log_hazards[at] for at in fitted]), axis=0) ** 2
    failures = np.array([models[at].sample.failures for at in fitted])
    return 1 / squares.sum(axis=0), 1 / ((1 / failures) @ squares)


def small_sample_allowance(
    model: FittedShape, hours: Floats, shapes: Floats, failures: Floats
) -> Floats:
    """What to add to a log hazard, since fitted shapes run steep. Its size was set by simulation.

    With k effective shapes and F effective failures, it adds (k + 1) / 2 failures. At ages below
    the typical failure's, it also flattens the shape by the fraction 1 / F.
    """
    sample = model.sample
    typical = sample.log_longest + sample.sum_failed_x / sample.failures
    # Any flatter and a shape would be negative, so a shorter mission would seem the riskier.
    flatter = np.minimum(model.shape / failures, model.shape_bounds[0] or 0.0)
    below = np.maximum(typical - np.log(hours), 0)
    return np.asarray(np.log1p((shapes + 1) / (2 * failures)) + flatter * below)


def woods_yee_factor(failures: int, confidence: float) -> float:
    """chi2(confidence, 2F + 2) / 2F, to which the thesis's equations 3.11 and 3.12 reduce."""
    return float(gammaincinv(failures + 1, confidence)) / failures


def woods_yee_limit(components: pl.DataFrame, hours: float, confidence: float = 0.9) -> float:
    """The thesis's limit, from each component's `shape, failures, sum_hours_to_the_shape`.

    It takes the shapes as known, so with fitted shapes it holds less often than it claims.
    """
    schema: dict[str, type[pl.DataType]] = {
        "shape": pl.Float64,
        "failures": pl.Int64,
        "sum_hours_to_the_shape": pl.Float64,
    }
    with checking(components, "components", schema) as checks:
        checks.require_positive("shape", "sum_hours_to_the_shape")
        checks.require_not_negative("failures")
    require_between("hours", hours, 0, math.inf)
    require_between("confidence", confidence, 0.5, 1)
    rows = checks.frame
    failures = int(rows["failures"].sum())
    require("components", "no failure", failures > 0, "at least one")
    rate = pl.col("failures") / pl.col("sum_hours_to_the_shape")
    hazard = rows.select((rate * pl.lit(float(hours)).pow(pl.col("shape"))).sum()).item()
    return math.exp(-woods_yee_factor(failures, confidence) * hazard)
