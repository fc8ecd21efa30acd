"""The search for the endurance limit that gives a target life (DOT/FAA/TC-15/36, section 3.1.4).

Each form of curve brackets the limit in its own way, and uses this root finder.
"""

from collections.abc import Callable

import numpy as np

from rotorlife.reliability.arrays import Floats

SPECTRUM_HOURS = 100.0  # a spectrum gives its cycles for this many hours
LOG_RANGE = 600.0  # keeps exp() finite; a limit out there equals 0 or the highest load
_TOLERANCE = 1e-13
_MOST_STEPS = 200  # bisection alone needs under 60


def rising_root(
    miss_and_step: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats
) -> Floats:
    """Newton's method, with a bisection wherever a step leaves the bracket or stalls."""
    x, step = high.copy(), 2 * (high - low)
    for _ in range(_MOST_STEPS):
        open_ = np.abs(step) > _TOLERANCE * np.maximum(1, np.abs(x))
        if not open_.any():
            return x
        miss, newton = miss_and_step(x)
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        sound = (x + newton >= low) & (x + newton <= high)
        sound &= np.abs(newton) <= np.abs(step) / 2
        step = np.where(open_, np.where(sound, newton, (low + high) / 2 - x), 0)
        x = x + step
    raise ArithmeticError("the endurance limit did not converge")
