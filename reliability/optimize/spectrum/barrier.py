"""Newton's method behind a logarithmic barrier (a primal-dual interior-point method).

Nocedal and Wright, Numerical Optimization, chapter 19. Every point tried keeps every limit, and the
point returned solves a smooth equation, so it moves only as much as the input does.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rotorlife.reliability.arrays import Floats

MOST_STEPS = 60  # for one barrier; about five are usual
# The barrier always pushes this hard, to keep the answer inside each limit when a file rounds it.
LEAST_PUSH = 1e-8
_NOISE = 1e-12  # the round-off in a function whose value is near 1
_TO_EDGE = 0.995  # one step goes at most this share of the way to a bound
_STIFF = 1e3  # stands for the curvature across a limit, when testing the curvature along it


@dataclass(frozen=True)
class Smooth:
    """A function at one point. Its curvature is worked out only if it is asked for."""

    value: float
    slopes: Floats
    curvature: Callable[[], Floats]


Figures = Callable[[Floats], Sequence[Smooth]]  # the one to lower, then those to keep above 0


@dataclass(frozen=True)
class Region:
    """Points between `low` and `high` that share one value of `kept @ point`."""

    low: Floats
    high: Floats
    kept: Floats  # all zero if nothing is kept
    weight: Floats  # how much each unknown matters; they sum to 1
    has_corners: bool = (
        False  # in the functions; a descent ends at one, and does not creep along it
    )

    def gaps(self, point: Floats) -> Floats:
        return np.concatenate([point - self.low, self.high - point])


@dataclass(frozen=True)
class Position:
    point: Floats
    prices: Floats | None = None  # the multipliers: of the limits, then of the bounds


def settle(
    figures: Figures,
    region: Region,
    start: Position,
    height: float,
    tolerance: float,
    until: Callable[[Sequence[Smooth]], bool] = lambda _: False,
) -> Position:
    """Descend from a point inside every limit, to the lowest one behind a barrier of this height.

    It stops when a step would close less than `tolerance` of the gap to any limit or bound.
    """
    point, at = start.point, figures(start.point)
    limits = len(at) - 1
    push = np.concatenate([[max(height, LEAST_PUSH)] * limits, *[height * region.weight] * 2])

    def gaps_at(point: Floats, at: Sequence[Smooth]) -> Floats:
        return np.concatenate([[limit.value for limit in at[1:]], region.gaps(point)])

    gaps = gaps_at(point, at)
    prices = push / gaps if start.prices is None else start.prices
    for _ in range(MOST_STEPS):
        if until(at):
            break
        step, widening = _newton_step(at, region, push / gaps, prices / gaps, prices[:limits])
        fall = push / gaps @ widening - at[0].slopes @ step
        share = _share_inside(gaps[limits:], widening[limits:])
        while True:
            trial = point + share * step
            there = figures(trial)
            left = gaps_at(trial, there)
            if (left > (1 - _TO_EDGE) / 2 * gaps).all():
                fallen = at[0].value - there[0].value + push @ np.log(left / gaps)
                if fallen >= 1e-4 * share * fall - _NOISE:
                    break
            share /= 2
            if share < (1e-3 if region.has_corners else 1e-9):
                return Position(point, prices)
        rise = (push - prices * widening) / gaps - prices
        prices = np.maximum(prices + rise, (1 - _TO_EDGE) * prices)
        prices = np.clip(prices, 1e-3 * push / left, 1e3 * push / left)
        settled = np.abs(np.concatenate([widening / gaps, prices * left / push - 1])).max()
        point, at, gaps = trial, there, left
        if settled < tolerance:
            break
    return Position(point, prices)


def _newton_step(
    at: Sequence[Smooth], region: Region, force: Floats, stiffness: Floats, prices: Floats
) -> tuple[Floats, Floats]:
    """The step, and how far it would widen the gap to each limit and bound."""
    (aim, *limits), size, count = at, len(region.low), len(prices)
    curvature = aim.curvature() + np.diag(stiffness[count:].reshape(2, size).sum(axis=0))
    for price, limit in zip(prices, limits, strict=True):
        curvature -= price * limit.curvature()
    rows = np.array([*(limit.slopes for limit in limits), region.kept])
    give = np.append(1 / stiffness[:count], 0.0 if region.kept.any() else 1.0)

    # Where the function curves downward, Newton's step would lead to a ridge, so it is damped.
    across = rows.T / np.maximum(give, 1 / _STIFF) @ rows
    for damping in (0, *10.0 ** np.arange(-6, 12)):
        damped = curvature + np.diag(damping * region.weight)
        if _curves_upward(damped + across):
            break

    # The limits stay as rows of their own: folded into the curvature, they would swamp its digits.
    from_low, from_high = force[count:].reshape(2, size)
    unit = 1 / np.sqrt(np.abs(np.diag(damped)) + region.weight * LEAST_PUSH)
    system = np.block(
        [[damped * np.outer(unit, unit), (rows * unit).T], [rows * unit, -np.diag(give)]]
    )
    pull = unit * (from_low - from_high - aim.slopes), give * np.append(force[:count], 0)
    step = unit * np.linalg.solve(system, np.concatenate(pull))[:size]
    return step, np.concatenate([rows[:count] @ step, step, -step])


def _curves_upward(curvature: Floats) -> bool:
    try:
        np.linalg.cholesky(curvature)
    except np.linalg.LinAlgError:
        return False
    return True


def _share_inside(gaps: Floats, widening: Floats) -> float:
    """How much of a step can be taken before a gap all but closes."""
    return _TO_EDGE / float(np.max(-widening / gaps, initial=_TO_EDGE))
