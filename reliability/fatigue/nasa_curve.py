"""The S-N curve and the reduced strength of NASA TM-102757, which several analyses here use.

Its equation 1 is N = a (S - Se)^-b. S and the fatigue limit Se are ranges, and N is in cycles.
"""

import numpy as np
from numpy.typing import ArrayLike

from rotorlife.reliability.arrays import Floats


def nasa_damage_per_cycle(
    stress_range: ArrayLike, fatigue_limit: ArrayLike, a: ArrayLike, b: ArrayLike
) -> Floats:
    """One over N = a (S - Se)^-b. Zero at or below the fatigue limit."""
    excess = np.maximum(np.subtract(stress_range, fatigue_limit), 0.0)
    return np.asarray(excess ** np.asarray(b) / np.asarray(a))


def strength_ratio_at(z: float, strength_cov: ArrayLike, load_cov: ArrayLike) -> Floats:
    """The x that strength / load, each normal about 1, falls below with probability Phi(-z).

    It is the lower root of 1 - x = z sqrt(strength_cov^2 + (x load_cov)^2), and zero where the
    strength alone is negative that often.
    """
    strength, load = np.square(np.multiply(z, strength_cov)), np.square(np.multiply(z, load_cov))
    room = np.maximum(1 - strength, 0)
    return np.asarray(room / (1 + np.sqrt(strength + load * room)))
