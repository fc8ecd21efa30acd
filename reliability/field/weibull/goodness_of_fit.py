"""Whether lifetimes look Weibull: points for the probability plot, and a chi-square test."""

import math

import numpy as np
import polars as pl
from scipy.special import chdtrc, xlogy

from rotorlife.reliability.field.weibull.fit import Sample

LEAST_FAILURES = 10
_MOST_POINTS = 400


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
