"""Redundant load paths over time (the H-46 tie bar thesis, chapter V), and a fleet's spares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, expect, expect_positive, expect_risk
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.load_paths.histories import Histories, sample_histories
from rotorlife.reliability.fatigue.load_paths.law import BreakdownLaw
from rotorlife.reliability.fatigue.load_paths.states import Structure, structure_of
from rotorlife.reliability.fatigue.load_paths.static import cascade

ROUGH = 0.1  # a relative standard error above this gets a warning
MOST_SEQUENCES = 720

CELLS = 8192
MOST_LIVES = 100


@dataclass(frozen=True)
class Spares:
    """`needed` assemblies are enough with probability `confidence` or more."""

    expected: float
    needed: int
    confidence: float


@dataclass(frozen=True)
class LoadPathLife:
    """All hours count from now. A probability too small to be sampled is None.

    `thesis_bound` treats each raised stress as present from the start; None if stresses can fall.
    `curve` has `hours`, `failure_probability` and `next_break_probability`.
    """

    failure_probability: float | None
    relative_error: float | None
    thesis_bound: float | None
    next_break_probability: float
    median_hours: float
    hours_to_risk: float
    inspection_interval_hours: float | None
    spares: Spares | None
    sequences: pl.DataFrame
    curve: pl.DataFrame
    warnings: tuple[str, ...]


def load_path_life(
    members: pl.DataFrame,
    sharing: str | pl.DataFrame,
    law: BreakdownLaw,
    *,
    hours: float,
    risk: float = 1e-6,
    age_hours: float = 0.0,
    broken: Sequence[str] = (),
    fails_at: int | None = None,
    assemblies: int | None = None,
    confidence: float = 0.95,
) -> LoadPathLife:
    """The next `hours` of a structure of `age_hours`, in which just the members `broken` are broken.

    `members` has `member`, `stress_mpa` (amplitude, none broken) and optionally `life_factor`.
    """
    expect_positive(hours=hours)
    expect_risk(risk)
    expect(0 <= age_hours < math.inf, "age_hours", age_hours, "a number of 0 or more")
    structure = structure_of(members, sharing, fails_at)
    state = structure.state_of(broken)
    names = f"fewer than {structure.fails_at} of {', '.join(structure.names)}, each once"
    expect(
        state is not None and len(broken) < structure.fails_at, "broken", "+".join(broken), names
    )
    expect(assemblies is None or not broken, "assemblies", assemblies, "none with a broken member")
    state = state or 0
    left = ~structure.broken[state]
    loaded = ((structure.stress_mpa > 0).any(axis=1) | ~structure.standing).all()
    expect(
        bool(loaded), "members", "a state in which no member has a stress", "a load path in each"
    )
    rates = law.damage_per_hour(structure.stress_mpa) / _life_factors(members)
    # The breaks' times and order are not known, so each survivor gets its worst state on the way.
    on_the_way = rates[(np.arange(len(rates)) & ~state) == 0]
    damage = age_hours * (on_the_way.max(axis=0) if law.shape >= 1 else on_the_way.min(axis=0))

    def hazard(time: float, rate: Floats) -> Floats:
        return _added_hazard(damage, rate * time, law.shape)

    def next_break(time: float) -> float:
        return -math.expm1(-hazard(time, rates[state])[left].sum())

    histories = sample_histories(structure, rates, law.shape, state, damage, hours)
    probability, error = histories.risk(hours)
    to_risk, interval = histories.hours_at(risk), None
    errors = [error, histories.risk(to_risk)[1]]
    if not broken:
        interval = min(to_risk, hours)
        if law.shape != 1:  # the worst interval is the period's last, or a replacement's first
            age = age_hours + hours if law.shape > 1 else 0.0
            other = sample_histories(structure, rates, law.shape, 0, age * rates[0], math.inf)
            interval = min(interval, other.hours_at(risk))
            errors.append(other.risk(other.hours_at(risk))[1])
    spares = None
    if assemblies is not None:
        first = 1 / (rates[0].max() * np.linalg.norm(rates[0] / rates[0].max(), law.shape))
        spares = fleet_spares(law.shape, float(first), age_hours, hours, assemblies, confidence)
    bound = cascade(structure, hazard(hours, rates), state)[1] if structure.only_rises else None
    times = np.geomspace(histories.hours_at(max(risk / 100, 1e-12)), histories.hours_at(0.99), 60)
    curve = {
        "hours": times,
        "failure_probability": [histories.risk(time)[0] for time in times],
        "next_break_probability": [next_break(time) for time in times],
    }
    return LoadPathLife(
        probability or None,
        error if probability else None,
        bound,
        next_break(hours),
        histories.hours_at(0.5),
        to_risk,
        interval,
        spares,
        _sequences(structure, histories, hours),
        pl.DataFrame(curve),
        tuple(_doubts(structure, law, errors, bool(broken) and age_hours == 0)),
    )


def _added_hazard(damage: Floats, more: Floats, shape: float) -> Floats:
    """(damage + more)^shape - damage^shape without cancellation, and capped where none survive."""
    with np.errstate(divide="ignore", over="ignore"):
        share = -np.expm1(-shape * np.log1p(more / damage))
        return np.asarray(np.minimum((damage + more) ** shape * share, 1e6))


def _life_factors(members: pl.DataFrame) -> Floats:
    with checking(members, "members", {"life_factor": pl.Float64}, ["life_factor"]) as checks:
        checks.require_positive("life_factor")
    return checks.frame["life_factor"].fill_null(1).to_numpy()


def _sequences(structure: Structure, histories: Histories, hours: float) -> pl.DataFrame:
    failed, n = histories.hours <= hours, len(structure.names)
    orders, weights = histories.orders[failed], histories.weights[failed]
    codes = orders.astype(np.int64) @ n ** np.arange(orders.shape[1])
    _, first, kind = np.unique(codes, return_index=True, return_inverse=True)
    totals = np.bincount(kind, weights, len(first))
    top = np.argsort(-totals, kind="stable")[:MOST_SEQUENCES]
    top = top[totals[top] > 0]
    squares = np.bincount(kind, (weights / np.maximum(totals[kind], 1e-300)) ** 2, len(first))
    columns = {
        "sequence": [" > ".join(structure.names[j] for j in orders[first[at]]) for at in top],
        "probability": totals[top],
        "relative_error": np.sqrt(squares[top]),
    }
    return pl.DataFrame(columns, schema_overrides={"sequence": pl.String})


def _doubts(
    structure: Structure, law: BreakdownLaw, errors: list[float], ageless: bool
) -> list[str]:
    doubts = [
        "Small risks are extrapolations of the Weibull tail. They take the law as exact and the "
        "members as independent, and leave out static overload of the survivors."
    ]
    stresses = structure.stress_mpa[structure.stress_mpa > 0]
    least, most = law.tested_mpa or (0, math.inf)
    if not least <= stresses.min() <= stresses.max() <= most:
        doubts.append(
            f"Extrapolation: the members see {stresses.min():.4g} to {stresses.max():.4g} MPa, and "
            f"the law was fitted from {least:.4g} to {most:.4g} MPa."
        )
    if math.isinf(errors[0]):
        doubts.append("The probability of failure in the period is too small to be sampled.")
        errors = errors[1:]
    if (error := max(errors)) > ROUGH:
        doubts.append(f"The sampled risks are rough: a standard error of up to {error:.0%}.")
    if ageless and law.shape > 1:
        doubts.append("The survivors are taken as new. Give their age: it shortens what remains.")
    return doubts


def fleet_spares(
    shape: float,
    scale_hours: float,
    age_hours: float,
    hours: float,
    assemblies: int,
    confidence: float,
) -> Spares:
    """An assembly is replaced at its first broken member.

    Each position is then a Weibull renewal process, and the fleet's count is their sum.
    """
    expect(1 <= assemblies <= 20_000, "assemblies", assemblies, "1 to 20,000")
    expect(0.5 <= confidence <= 0.999999, "confidence", confidence, "0.5 to 0.999999")
    most = f"at most {MOST_LIVES} times the time to a first break ({scale_hours:.4g} h), for spares"
    expect(hours <= MOST_LIVES * scale_hours, "hours", hours, most)
    # Lives are rounded to a grid whose last cell ends at `hours`.
    edges = np.maximum(np.arange(CELLS + 1) - 0.5, 0) * hours / (CELLS - 0.5)
    hazard = ((age_hours + edges) / scale_hours) ** shape
    arrival = np.diff(-np.expm1(hazard[0] - hazard))
    renewal = np.fft.rfft(np.diff(-np.expm1(-((edges / scale_hours) ** shape))), 2 * CELLS)
    at_least = [1.0]
    while at_least[-1] > 1e-14:
        at_least.append(max(float(arrival.sum()), 0))
        arrival = np.fft.irfft(np.fft.rfft(arrival, 2 * CELLS) * renewal)[:CELLS]
    one = -np.diff([*at_least, 0])
    size = 1 << (assemblies * len(one)).bit_length()
    fleet = np.fft.irfft(np.fft.rfft(one, size) ** assemblies).cumsum()
    return Spares(assemblies * sum(at_least[1:]), int(np.argmax(fleet >= confidence)), confidence)
