"""ln dK = alpha ln(count rate) + beta + noise, by Bayesian regression.

Rabiei, Modarres and Hoffman, RIAC Journal, second quarter 2010, equations 3 to 7. dK is the
stress-intensity range. With flat priors on alpha, beta and sigma the posterior is known exactly:
sigma^2 is (sum of squared residuals) / chi-square, alpha and beta follow Student's t, and all
have n - 3 degrees of freedom.
"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import chdtri, ndtr, stdtr, stdtrit

from rotorlife.reliability.arguments import checking, require
from rotorlife.reliability.arrays import Floats

LEAST_POINTS = 4  # with fewer, the posterior has no finite total
_NO_SPREAD = 1e-9
_SLOPE_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Calibration:
    """The posterior. `sigma` is the scale of the t distributions."""

    points: pl.DataFrame  # count_rate, delta_k
    alpha: float
    beta: float
    sigma: float
    freedom: int
    mean_log_rate: float
    log_rate_squares: float
    residual_correlation: float  # of each point with the next

    def median_log(self, log_rate: Floats) -> Floats:
        return self.alpha * log_rate + self.beta

    def predictive_scale(self, log_rate: Floats) -> Floats:
        """Equation 6: a new point's noise, and the doubt about the line."""
        return self.sigma * np.sqrt(1 + self._leverage(log_rate))

    def delta_k_bounds(self, log_rate: Floats, confidence: float) -> tuple[Floats, Floats]:
        median = self.median_log(log_rate)
        half = self._t(confidence) * self.predictive_scale(log_rate)
        with np.errstate(over="ignore"):
            return np.exp(median - half), np.exp(median + half)

    def exceedance(self, log_rate: Floats, critical_delta_k: float, cov: float) -> Floats:
        """Equation 7: P(dK > critical), the critical value being lognormal about its median."""
        margin = self.median_log(log_rate) - math.log(critical_delta_k)
        scale = self.predictive_scale(log_rate)
        if cov == 0:
            return np.asarray(stdtr(self.freedom, margin / scale))
        # Given sigma the margin is normal, so average over x = log(chi-square / freedom).
        x = np.linspace(-60, 12, 577) / math.sqrt(self.freedom)
        weights = np.exp(self.freedom / 2 * (x - np.expm1(x)))
        total = np.zeros_like(margin)
        for weight, widening in zip(weights / weights.sum(), np.exp(-x), strict=True):
            total += weight * ndtr(margin / np.sqrt(scale**2 * widening + math.log1p(cov**2)))
        return np.minimum(total, 1)

    def parameters(self, confidence: float) -> pl.DataFrame:
        """Each parameter's posterior median and central interval."""
        spread = self._t(confidence) * self.sigma * np.array([0.0, -1.0, 1.0])
        chi_square = chdtri(self.freedom, np.array([1, 1 - confidence, 1 + confidence]) / 2)
        rows = [
            ("alpha", *(self.alpha + spread / math.sqrt(self.log_rate_squares))),
            ("beta", *(self.beta + spread * np.sqrt(self._leverage(np.zeros(1))))),
            ("sigma", *(self.sigma * np.sqrt(self.freedom / chi_square))),
        ]
        return pl.DataFrame(rows, ["parameter", "median", "low", "high"], orient="row")

    def _leverage(self, log_rate: Floats) -> Floats:
        return 1 / self.points.height + (log_rate - self.mean_log_rate) ** 2 / self.log_rate_squares

    def _t(self, confidence: float) -> float:
        return float(stdtrit(self.freedom, (1 + confidence) / 2))


def calibrate(calibration: pl.DataFrame) -> Calibration:
    """Fit the rows that have counts, or say why they settle nothing."""
    name, schema = "calibration", dict.fromkeys(["count_rate", "delta_k"], pl.Float64)
    with checking(calibration, name, schema) as checks:
        checks.require_not_negative("count_rate")
        checks.require_positive("delta_k")

    points = checks.frame.filter(pl.col("count_rate") > 0).select(*schema)
    size = points.height
    require(name, f"{size} rows with counts", size >= LEAST_POINTS, f"{LEAST_POINTS} or more")
    x, y = np.log(points.to_numpy()).T
    require(name, "one count rate, which settles no slope", np.ptp(x) > _NO_SPREAD, "several")
    squares = float(np.sum((x - x.mean()) ** 2))
    alpha = float((x - x.mean()) @ (y - y.mean()) / squares)
    beta = float(y.mean() - alpha * x.mean())
    residuals = y - alpha * x - beta
    on_a_line = "points exactly on a line, which settles no scatter"
    require(name, on_a_line, np.ptp(residuals) > _NO_SPREAD, "measured values")
    fit = Calibration(
        points=points,
        alpha=alpha,
        beta=beta,
        sigma=math.sqrt(residuals @ residuals / (size - 3)),
        freedom=size - 3,
        mean_log_rate=float(x.mean()),
        log_rate_squares=squares,
        residual_correlation=float(residuals[1:] @ residuals[:-1] / (residuals @ residuals)),
    )
    rising = float(stdtr(fit.freedom, alpha * math.sqrt(squares) / fit.sigma))
    doubt = (
        f"a probability of only {rising:.2f} that delta_k rises with the count rate, so the rate "
        "says nothing of the risk"
    )
    remedy = f"{_SLOPE_CONFIDENCE} or more. Add points over a wider range, or check the filtering"
    require(name, doubt, rising >= _SLOPE_CONFIDENCE, remedy)
    return fit
