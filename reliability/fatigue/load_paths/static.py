"""Redundant load paths under one application of load (the H-46 tie bar thesis, chapter III)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import log_ndtr

from rotorlife.reliability.arguments import checking, expect
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.load_paths.states import Structure, structure_of
from rotorlife.reliability.life.comparison import as_ranked

DISTRIBUTIONS = ("weibull", "normal", "lognormal")
MOST_LISTED_MEMBERS = 7  # 47,293 sequences
MOST_HISTORIES = 4_000_000
_CERTAIN = 1e6  # a cumulative hazard that nothing survives; finite, so that differences exist


@dataclass(frozen=True)
class LoadPathRisk:
    """`states` (`broken`, `count`, `probability`) are those in which the structure comes to rest.

    `sequences` (`sequence`, `probability`) lead to failure; None past 7 members.
    """

    failure_probability: float
    any_broken_probability: float
    states: pl.DataFrame
    by_count: pl.DataFrame
    sequences: pl.DataFrame | None
    warnings: tuple[str, ...]


def load_path_risk(
    members: pl.DataFrame,
    sharing: str | pl.DataFrame,
    *,
    distribution: str = "weibull",
    fails_at: int | None = None,
) -> LoadPathRisk:
    """`members` has `member`, `stress_mpa` (peak, none broken), `mean_strength_mpa`, `strength_cov`.

    `sharing` is equal, local, ring, or a frame of `broken`, `member` and `stress_mpa`.
    """
    structure = structure_of(members, sharing, fails_at)
    hazard = strength_hazard(members, structure.stress_mpa, distribution)
    resting, failure = cascade(structure, hazard)
    standing = np.flatnonzero(structure.standing)
    states = pl.DataFrame(
        {
            "broken": [structure.label(state) for state in standing.tolist()],
            "count": structure.broken[standing].sum(axis=1),
            "probability": resting[standing],
        }
    )
    sequences = None
    if len(structure.names) <= MOST_LISTED_MEMBERS:
        rows = list(failure_sequences(structure, hazard, 0, [0.0] * len(structure.names)))
        sequences = pl.DataFrame(rows, ["sequence", "probability"], orient="row")
        sequences = sequences.sort(as_ranked("probability"), descending=True, maintain_order=True)
    warnings = [
        f"Extrapolation: a risk this small rests on the {distribution} tail of strength, and on "
        "strengths being independent. Members from one batch may not be."
    ] * (failure < 1e-3)
    return LoadPathRisk(
        failure,
        -math.expm1(-hazard[0].sum()),
        states.sort(as_ranked("probability"), descending=True, maintain_order=True),
        states.group_by("count").agg(pl.col("probability").sum()).sort("count"),
        sequences,
        tuple(warnings),
    )


def strength_hazard(members: pl.DataFrame, stress_mpa: Floats, distribution: str) -> Floats:
    """-ln(1 - F) of each member at each stress, which keeps its digits in both tails."""
    from scipy.optimize import brentq

    expect(distribution in DISTRIBUTIONS, "distribution", distribution, " or ".join(DISTRIBUTIONS))
    schema = dict.fromkeys(("mean_strength_mpa", "strength_cov"), pl.Float64)
    with checking(members, "members", schema) as checks:
        checks.require_positive("mean_strength_mpa")
        fraction = "a fraction from 0.001 to 1, such as 0.07 for 7 %"
        checks.require("strength_cov", pl.col("strength_cov").is_between(0.001, 1), fraction)
    ratio = stress_mpa / checks.frame["mean_strength_mpa"].to_numpy()
    cov = checks.frame["strength_cov"].to_numpy()

    def excess(shape: float, one: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(one**2)

    with np.errstate(divide="ignore", over="ignore"):
        if distribution == "weibull":
            shapes = np.array([brentq(excess, 0.5, 5000, args=(one,)) for one in cov])
            hazard = (ratio * [math.gamma(1 + 1 / shape) for shape in shapes]) ** shapes
        elif distribution == "normal":
            hazard = -log_ndtr((1 - ratio) / cov)
        else:
            sigma = np.sqrt(np.log1p(cov**2))
            hazard = -log_ndtr(-np.log(ratio) / sigma - sigma / 2)
    return np.asarray(np.minimum(hazard, _CERTAIN))


def cascade(structure: Structure, hazard: Floats, start: int = 0) -> tuple[Floats, float]:
    """The probability of coming to rest in each state, and that of failure.

    A sequence's next factor depends only on its state and on the most that each survivor has
    borne, so sequences that agree in those are summed. Terms are only ever added: none cancel.
    """
    counts = structure.broken.sum(axis=1)
    borne = [np.zeros(len(structure.names))]
    Arrivals = tuple[NDArray[np.int64], Floats, NDArray[np.int64]]  # state, weight, row of `borne`
    layers: list[list[Arrivals]] = [[] for _ in range(structure.fails_at)]
    layers[counts[start]].append((np.array([start]), np.ones(1), np.zeros(1, np.int64)))
    resting, failure, histories = np.zeros(len(hazard)), 0.0, 0
    for layer in layers:
        if not layer:
            continue
        states, weights, origins = (np.concatenate(column) for column in zip(*layer, strict=True))
        order, table = np.argsort(states, kind="stable"), np.array(borne)
        for rows in np.split(order, np.flatnonzero(np.diff(states[order])) + 1):
            state = int(states[rows[0]])
            left = np.flatnonzero(~structure.broken[state])
            before = table[origins[rows]][:, left]
            now = np.maximum(before, hazard[state, left])
            targets = state + structure.broken[: 2 ** len(left), : len(left)] @ (1 << left)
            for group in _alike(now):
                peak = now[group[0]]
                breaks = np.exp(-before[group]) * -np.expm1(before[group] - peak)
                reach = _over_subsets(weights[rows[group]], breaks)
                holds = np.exp(-(structure.broken[: len(targets), : len(left)] @ peak))[::-1]
                resting[state] += reach[0] * holds[0]
                reached = counts[targets]
                failure += float((reach * holds)[reached >= structure.fails_at].sum())
                borne.append(np.zeros(len(structure.names)))
                borne[-1][left] = peak
                for count in range(counts[state] + 1, structure.fails_at):
                    on = np.flatnonzero(reached == count)
                    layers[count].append((targets[on], reach[on], np.full(len(on), len(borne) - 1)))
                histories += len(targets) + 100  # a group costs about as much as 100 targets
            fewer = "fewer members, or stresses that never fall when another member breaks"
            expect(
                histories <= MOST_HISTORIES, "sharing", "too many distinct load histories", fewer
            )
    return resting, min(failure, 1.0)


def _alike(rows: Floats) -> list[NDArray[np.intp]]:
    if np.allclose(rows, rows[0], rtol=1e-12, atol=0):
        return [np.arange(len(rows))]
    kinds = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]


def _over_subsets(weights: Floats, factors: Floats) -> Floats:
    """For each subset of the columns, the weighted sum of the rows' products over it."""
    products = weights[:, None]
    for column in factors.T:
        products = np.concatenate([products, products * column[:, None]], axis=1)
    return np.asarray(products.sum(axis=0))


def failure_sequences(
    structure: Structure, hazard: Floats, state: int, borne: list[float]
) -> Iterator[tuple[str, float]]:
    """Each member gives F(stress where it broke) - F(the most it bore before): the thesis's table 5."""
    now = [max(pair) for pair in zip(borne, hazard[state].tolist(), strict=True)]
    breaks = [math.exp(-a) * -math.expm1(a - b) for a, b in zip(borne, now, strict=True)]
    left = step = len(hazard) - 1 - state
    while step:
        chance = math.prod(p for j, p in enumerate(breaks) if step >> j & 1)
        if (state | step).bit_count() >= structure.fails_at:
            held = sum(h for j, h in enumerate(now) if (left - step) >> j & 1)
            yield structure.label(step), chance * math.exp(-held)
        else:
            label = structure.label(step)
            for rest, onward in failure_sequences(structure, hazard, state | step, now):
                yield f"{label} > {rest}", chance * onward
        step = (step - 1) & left
