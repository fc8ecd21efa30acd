"""Lower bounds on the reliability of a one-shot device, from counts of trials and failures.

The chi-square bound and its credits are those of the RIAC Journal, second quarter 2010.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv

from rotorlife.reliability.life.curve import Floats

Bound = Callable[[ArrayLike, ArrayLike, float], Floats]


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
