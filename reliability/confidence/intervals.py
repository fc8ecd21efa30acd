"""Bootstrap intervals for many statistics at once, any of which may be constant or infinite.

SciPy's `bootstrap` gives NaN for those, and has no allowance for a small sample.
"""

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE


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
