"""The peak of a likelihood, and bounds on each parameter from its profile.

A cost is minus the log likelihood, as a function of the parameters' logarithms.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rotorlife.reliability.arrays import Floats

Cost = Callable[[Floats], float]

_FLAT = 0.01  # a profile that rises less than this all the way out has no peak


@dataclass(frozen=True)
class Side:
    """One side of a profile. `bound` is None if the data never rule that side out."""

    bound: float | None
    is_flat: bool = False


def lowest_cost(cost: Cost, starts: Sequence[Floats]) -> Floats:
    """The best of a search from each start, searched again to be sure that it has stopped."""
    best = min((_simplex(cost, start, 0.1, 1e-3) for start in starts), key=cost)
    return _simplex(cost, _simplex(cost, best, 0.02, 1e-6), 0.002, 1e-7)


def _simplex(cost: Cost, start: Floats, size: float, tolerance: float) -> Floats:
    from scipy.optimize import minimize

    corners = start + size * np.vstack([np.zeros(len(start)), np.eye(len(start))])
    found = minimize(
        cost,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": corners, "xatol": np.inf, "fatol": tolerance, "maxfev": 3000},
    )
    return np.asarray(found.x)


def curvature(cost: Cost, peak: Floats) -> Floats:
    """The cost's second derivatives, kept positive. They only guide the searches."""
    step = 1e-4
    moves = step * np.eye(len(peak))

    def second(u: Floats, v: Floats) -> float:
        return cost(peak + u + v) - cost(peak + u - v) - cost(peak - u + v) + cost(peak - u - v)

    sizes, axes = np.linalg.eigh([[second(u, v) / (2 * step) ** 2 for u in moves] for v in moves])
    return np.asarray(axes * np.clip(np.abs(sizes), 1e-3, 1e9) @ axes.T)


def profile_side(
    cost: Cost, peak: Floats, hessian: Floats, index: int, reach: float, rise: float
) -> Side:
    """Walk one parameter out by up to `reach`, refitting the rest, until the cost is up by `rise`."""
    from scipy.optimize import brentq, minimize

    others = np.arange(len(peak)) != index
    # In these axes the cost near the peak is a round bowl, in which a refit takes few steps.
    axes = np.zeros((len(peak), len(peak) - 1))
    axes[others] = np.linalg.cholesky(np.linalg.inv(hessian[others][:, others]))
    covariance = np.linalg.inv(hessian)[index]
    floor, origin = cost(peak), np.zeros(len(peak) - 1)

    def refit(guesses: Sequence[Floats]) -> Floats:
        guess = min(guesses, key=cost)

        def shifted(shift: Floats) -> float:
            return cost(guess + axes @ shift)

        found = minimize(shifted, origin, method="BFGS", tol=2e-3)
        # A refit that stalls would make the bounds too narrow.
        shift = found.x if found.success else _simplex(shifted, found.x, 0.5, 1e-5)
        return np.asarray(guess + axes @ shift)

    inner, heading, gone = peak, covariance / covariance[index], 0.0
    step = min(float(np.sqrt(covariance[index])), abs(reach) / 30)
    while gone < abs(reach):
        move = np.copysign(step, reach)
        outer = refit([inner + move * heading, inner + move * ~others])
        if cost(outer) - floor > rise:
            break
        inner, heading, gone, step = outer, (outer - inner) / move, gone + step, step * 1.4
    else:
        return Side(None, cost(inner) - floor < _FLAT)

    def beyond(share: float) -> float:
        point = inner if share == 0 else outer
        if 0 < share < 1:
            moved = share * move
            point = refit([inner + share * (outer - inner), inner + moved * heading])
        return min(cost(point) - floor - rise, 10.0)

    return Side(float(inner[index] + move * brentq(beyond, 0, 1, xtol=1e-3)))
