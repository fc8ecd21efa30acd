"""S-N curves.

DOT/FAA/TC-15/36, equation 3: S / EL = 1 + beta N^-gamma. S is the oscillatory load (an amplitude),
in the units of the endurance limit EL. N is in millions.

NASA TM-102757, equation 1: N = a (S - Se)^-b. S and the fatigue limit Se are ranges, N is cycles.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

MILLION = 1e6
WORKING_Z = -3.0  # the working limit is taken to be three deviations below the mean


def damage_per_cycle(
    load: ArrayLike, endurance_limit: ArrayLike, beta: ArrayLike, gamma: ArrayLike
) -> Floats:
    """One over the cycles to failure. Zero at or below the endurance limit."""
    excess = np.maximum(np.subtract(load, endurance_limit), 0.0) / np.asarray(endurance_limit)
    return np.asarray((excess / np.asarray(beta)) ** (1 / np.asarray(gamma)) / MILLION)


def nasa_damage_per_cycle(
    stress_range: ArrayLike, fatigue_limit: ArrayLike, a: ArrayLike, b: ArrayLike
) -> Floats:
    """One over N = a (S - Se)^-b. Zero at or below the fatigue limit."""
    excess = np.maximum(np.subtract(stress_range, fatigue_limit), 0.0)
    return np.asarray(excess ** np.asarray(b) / np.asarray(a))


def z_of(endurance_limit: Floats, mean_el: Floats, working_el: Floats) -> Floats:
    """An endurance limit in standard deviations from the mean."""
    return WORKING_Z * (endurance_limit - mean_el) / (working_el - mean_el)


def strength_ratio_at(z: float, strength_cov: ArrayLike, load_cov: ArrayLike) -> Floats:
    """The x that strength / load, each normal about 1, falls below with probability Phi(-z).

    It is the lower root of 1 - x = z sqrt(strength_cov^2 + (x load_cov)^2), and zero where the
    strength alone is negative that often.
    """
    strength, load = np.square(np.multiply(z, strength_cov)), np.square(np.multiply(z, load_cov))
    room = np.maximum(1 - strength, 0)
    return np.asarray(room / (1 + np.sqrt(strength + load * room)))
