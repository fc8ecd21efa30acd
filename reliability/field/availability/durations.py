"""The distributions of lives and repair times, drawn by their quantiles."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from scipy.special import gammainc, gammaincinv, ndtr

_normal_quantile = NormalDist().inv_cdf


@dataclass(frozen=True)
class Duration:
    """A random time. `hours` is the Weibull scale, the lognormal median, or else the mean."""

    family: str
    hours: float
    spread: float = 1.0  # the Weibull shape, or the standard deviation of the natural log

    def quantile(self, probability: float) -> float:
        if self.family == "fixed":
            return self.hours
        probability = probability or 2.0**-54
        if self.family == "lognormal":
            power = self.spread * _normal_quantile(probability)
        else:
            power = math.log(-math.log1p(-probability)) / self.spread
        return self.hours * math.exp(min(power, 600))

    def in_service_quantile(self, probability: float, limit_hours: float) -> float:
        """The whole life of a unit found in service, long after the start; inf if past the limit.

        A life is found in proportion to the time that it serves (the inspection paradox).
        """
        if self.family == "lognormal":
            z = (math.log(limit_hours) - math.log(self.hours)) / self.spread
            mean = self.hours * math.exp(self.spread**2 / 2)
            early, lasts = float(ndtr(z - self.spread)), float(ndtr(-z))
        else:
            order = 1 + 1 / self.spread
            hazard = math.exp(min(self.spread * math.log(limit_hours / self.hours), 600))
            mean = self.hours * math.gamma(order)
            early, lasts = float(gammainc(order, hazard)), math.exp(-hazard)
        # As shares of the mean life: `early` is served by units that fail before the limit.
        share = (probability or 2.0**-54) * (early + (lasts and lasts * limit_hours / mean))
        if share >= early:
            return math.inf
        if self.family == "lognormal":
            return self.hours * math.exp(self.spread * (self.spread + _normal_quantile(share)))
        return self.hours * math.pow(gammaincinv(order, share), 1 / self.spread)

    def __str__(self) -> str:
        return {
            "fixed": "{:g} h",
            "exponential": "exponential, mean {:g} h",
            "weibull": "Weibull, scale {:g} h, shape {:g}",
            "lognormal": "lognormal, median {:g} h, log sd {:g}",
        }[self.family].format(self.hours, self.spread)
