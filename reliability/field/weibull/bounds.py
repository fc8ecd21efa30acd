"""Confidence bounds for one component: by likelihood ratio, or exact for a stated shape.

Write the model by its shape and by u, the failures that it expects of these lifetimes. With f
failures, twice the fall in log likelihood is the shape's own profile deviance plus
2 f (u/f - 1 - ln(u/f)). In the signed roots of those two terms a confidence region is a circle,
and a bound on any figure is that figure's extreme around the circle.
"""

import math

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.weibull.fit import Sample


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
