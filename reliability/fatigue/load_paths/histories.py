"""Failure histories in which damage carries over from state to state, by importance sampling.

Between two breaks the survivors together use up a cumulative hazard that is Exp(1). Drawing those
amounts smaller, and weighting for it, makes a risk of 1e-9 about as easy to see as one of 0.1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.load_paths.states import Structure

PILOT = 4000
MOST_LEVELS = 40
ANY_MEMBER = 0.1  # the share of breaks given to any survivor, so that unlikely orders are seen


@dataclass(frozen=True)
class Histories:
    """Weighted histories in order of their time to failure. The weights sum to about 1."""

    hours: Floats
    weights: Floats
    orders: NDArray[np.int8]

    def risk(self, hours: float) -> tuple[float, float]:
        """The probability of failure by then, and its relative standard error."""
        weights = self.weights[self.hours <= hours]
        total = float(weights.sum())
        if total == 0:
            return 0.0, np.inf
        variance = float(((weights / total) ** 2).sum()) - 1 / len(self.weights)
        return min(total, 1.0), max(variance, 0) ** 0.5

    def hours_at(self, risk: float) -> float:
        return float(np.interp(risk, np.cumsum(self.weights), self.hours))


def sample_histories(
    structure: Structure, rates: Floats, shape: float, state: int, damage: Floats, hours: float
) -> Histories:
    """`rates` is damage an hour by state and member; `damage` is what each has at the start."""
    random = np.random.default_rng(0)
    steps = structure.fails_at - state.bit_count()

    def draw(means: Floats, size: int) -> tuple[Floats, Floats, Floats, NDArray[np.int8]]:
        return _walk(structure, rates, shape, state, damage, means, size, random)

    # The cross-entropy method: each level aims at the earliest tenth of the last level's failures.
    levels = [np.ones(steps)]
    while len(levels) < MOST_LEVELS:
        lives, used, log_weight, _ = draw(levels[-1], PILOT)
        log_weight -= _log_ratio(used, levels[-1])
        early = np.argsort(lives)[: PILOT // 10]
        log_risk = np.logaddexp.reduce(log_weight[early]) - np.log(PILOT)
        if log_risk < np.log(1e-13) and (lives[early[-1]] < hours or log_risk < np.log(1e-40)):
            break
        weights = np.exp(log_weight[early] - log_weight[early].max())
        weights /= weights.sum()
        # The mean alone stalls on a steep law, where the amounts that matter span decades.
        by_logs = np.exp(weights @ np.log(np.maximum(used[early], 1e-300)) + np.euler_gamma)
        levels.append(np.clip(np.minimum(weights @ used[early], by_logs), levels[-1] / 30, 1))
    size = max(240_000, 2_000_000 // len(damage)) // len(levels)
    parts = zip(*(draw(means, size) for means in levels), strict=True)
    lives, used, log_weight, orders = (np.concatenate(part) for part in parts)
    # Weighted as draws from the mixture of all levels, so that one sample serves the whole curve.
    mixture = np.logaddexp.reduce([_log_ratio(used, means) for means in levels], axis=0)
    weights = np.exp(log_weight - mixture) / size
    order = np.argsort(lives)
    return Histories(lives[order], weights[order] / weights.sum(), orders[order])


def _log_ratio(used: Floats, means: Floats) -> Floats:
    return np.asarray(used @ (1 - 1 / means) - np.log(means).sum())


def _walk(
    structure: Structure,
    rates: Floats,
    shape: float,
    start: int,
    first_damage: Floats,
    means: Floats,
    size: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats, Floats, NDArray[np.int8]]:
    rows, state = np.arange(size), np.full(size, start)
    left = np.tile(np.flatnonzero(~structure.broken[start]), (size, 1))
    log_damage = np.log(np.maximum(first_damage[left], 1e-200))
    lives, log_weight = np.zeros(size), np.zeros(size)
    used, orders = np.empty((size, len(means))), np.empty((size, len(means)), np.int8)
    log_rates = np.log(rates)
    for step, mean in enumerate(means):
        log_rate = log_rates[state[:, None], left]
        # Hazard is damage^shape. In logs, so that a tiny step on an old member keeps its digits.
        drawn = np.log(mean * random.standard_exponential(left.shape))
        growth = np.logaddexp(0, drawn - shape * log_damage) / shape
        log_wait = (log_damage + growth + _log_one_minus_exp(growth) - log_rate).min(axis=1)
        growth = np.logaddexp(0, log_rate + log_wait[:, None] - log_damage)
        log_damage = log_damage + growth
        used[:, step] = (np.exp(shape * log_damage) * -np.expm1(-shape * growth)).sum(axis=1)
        lives += np.exp(log_wait)
        log_hazard_rate = log_rate + (shape - 1) * log_damage
        natural = np.exp(log_hazard_rate - log_hazard_rate.max(axis=1, keepdims=True))
        natural /= natural.sum(axis=1, keepdims=True)
        chance = (1 - ANY_MEMBER) * natural + ANY_MEMBER / left.shape[1]
        pick = (chance.cumsum(axis=1)[:, :-1] < random.random((size, 1))).sum(axis=1)
        log_weight += np.log(np.maximum(natural[rows, pick], 1e-300) / chance[rows, pick])
        orders[:, step] = left[rows, pick]
        state = state | 1 << left[rows, pick]
        left[rows, pick], log_damage[rows, pick] = left[:, -1], log_damage[:, -1]
        left, log_damage = left[:, :-1], log_damage[:, :-1]
    return lives, used, log_weight, orders


def _log_one_minus_exp(x: Floats) -> Floats:
    return np.asarray(np.log(-np.expm1(-np.maximum(x, 1e-300))))
