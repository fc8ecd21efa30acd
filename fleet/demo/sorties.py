"""Synthetic sorties: the regime sequences of the demo fleet, drawn many flights at a time.

A flight is a chain of legs, each from one takeoff to its landing. A leg passes through `PHASES`
in order, and `data/demo/maneuvers.csv` says what is flown in each.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.data import DATA
from rotorlife.reliability.arrays import Floats, Indices

PHASES = (
    "start",
    "ground_run",
    "taxi",
    "takeoff",
    "hover",
    "climb",
    "cruise",
    "approach",
    "landing",
    "refuel",
    "shutdown",
)
UNRECOGNIZED, STOPPED, TAXI = 0, 1, 2  # HUMS regimes of the default platform

LEGS_PER_100H = 478.0  # the published M's GAG cycles
LEGS_PER_FLIGHT = 6.73  # with the above, 8,300 hours in 6,200 files
CIRCUIT_SHARE = 0.18  # of legs; the others stay in the hover
GROUND_RUN_SHARE = 0.03
SHORT_HOP_SHARE = 0.02
LONG_DROPOUT_SHARE = 0.005
SHORT_DROPOUT_SHARE = 0.10  # of rows; each loses 30 % of its time on average


@dataclass(frozen=True)
class Maneuvers:
    """The maneuver table, with every maneuver's steps laid end to end."""

    phase: Indices  # index into PHASES
    per_100h: Floats  # NaN where it is flown exactly once in its phase
    tail_scatter: Floats  # coefficient of variation of that rate between tails
    step_count: Indices
    step_regime: Indices
    step_mean_s: Floats


@dataclass(frozen=True)
class Habits:
    """How one tail is flown."""

    per_100h: Floats  # for each maneuver
    shutdown_chance: float  # after a landing that is not the flight's last
    leg_length: float  # against the fleet's mean
    dropout_rate: float  # against the fleet's mean


@dataclass(frozen=True)
class Sorties:
    """The rows of several flights, end to end."""

    flight: Indices  # from 0, never falling
    regime: Indices
    duration_s: Floats


def read_maneuvers() -> Maneuvers:
    table = pl.read_csv((DATA / "demo" / "maneuvers.csv").read_bytes(), infer_schema=False)
    regimes = [steps.split() for steps in table["regimes"]]
    return Maneuvers(
        phase=np.array([PHASES.index(phase) for phase in table["phase"]]),
        per_100h=table["per_100h"].cast(pl.Float64).to_numpy(),
        tail_scatter=table["tail_scatter"].cast(pl.Float64).fill_null(1.0).to_numpy(),
        step_count=np.array([len(steps) for steps in regimes]),
        step_regime=np.concatenate(regimes).astype(np.int64),
        step_mean_s=np.array(" ".join(table["seconds"]).split(), dtype=np.float64),
    )


def draw_habits(maneuvers: Maneuvers, tails: int, rng: np.random.Generator) -> list[Habits]:
    """Habits that differ between tails, and average to the table's rates over the fleet."""

    def factors(scatter: float) -> Floats:
        drawn = rng.gamma(scatter**-2, size=tails)
        return np.asarray(drawn / drawn.mean())

    rates = maneuvers.per_100h * np.column_stack([factors(s) for s in maneuvers.tail_scatter])
    # Most tails seldom stop between legs and a few nearly always do: the published start-stop
    # scatter is wider still. The power gives a mean of 0.36, or 218 starts in 100 hours.
    shutdown_chance = rng.permutation((np.arange(tails) + 0.5) / tails) ** 1.75
    leg_length, dropout_rate = factors(0.02), factors(0.3)
    return [
        Habits(rates[tail], shutdown_chance[tail], leg_length[tail], dropout_rate[tail])
        for tail in range(tails)
    ]


def draw_sorties(
    maneuvers: Maneuvers, habits: Habits, flights: int, rng: np.random.Generator
) -> Sorties:
    """Flights of one tail. The first is always a full sortie, so that every tail has usage."""
    flight_of_leg, passes, hours = _plan_legs(habits, flights, rng)
    leg, maneuver = _choose_maneuvers(maneuvers, habits, passes, hours, rng)
    sorties = _fly(maneuvers, maneuver, flight_of_leg[leg], rng)
    return _add_long_dropouts(_add_short_dropouts(sorties, habits, rng), flights, rng)


def _plan_legs(
    habits: Habits, flights: int, rng: np.random.Generator
) -> tuple[Indices, NDArray[np.bool_], Floats]:
    """Each leg's flight, the phases that it passes through, and its claim on each phase's rates."""
    lot = rng.random(flights)
    lot[0] = 1.0
    is_sortie = lot >= GROUND_RUN_SHARE + SHORT_HOP_SHARE
    legs = np.where(is_sortie, 3 + rng.poisson(LEGS_PER_FLIGHT - 3, flights), 1)
    flight = np.repeat(np.arange(flights), legs)
    count = len(flight)

    is_last = np.append(flight[1:] != flight[:-1], True)
    shuts_down = is_last | (rng.random(count) < habits.shutdown_chance)
    flies = (lot >= GROUND_RUN_SHARE)[flight]
    works = is_sortie[flight]
    circuit = works & (rng.random(count) < CIRCUIT_SHARE)
    passes = {
        "start": np.roll(shuts_down, 1),
        "ground_run": ~flies,
        "taxi": works,
        "takeoff": flies,
        "hover": works,
        "climb": circuit,
        "cruise": circuit,
        "approach": circuit,
        "landing": flies,
        "refuel": works & ~shuts_down,
        "shutdown": shuts_down,
    }
    passed = np.column_stack([passes[phase] for phase in PHASES])

    hours = passed * rng.gamma(4, 1 / 4, passed.shape) * habits.leg_length * 100 / LEGS_PER_100H
    # The few legs that fly a circuit carry all of the fleet's cruise.
    hours[:, PHASES.index("cruise")] /= CIRCUIT_SHARE
    return flight, passed, hours


def _choose_maneuvers(
    maneuvers: Maneuvers,
    habits: Habits,
    passes: NDArray[np.bool_],
    hours: Floats,
    rng: np.random.Generator,
) -> tuple[Indices, Indices]:
    """The leg and the table row of every maneuver flown, in the order flown."""
    expected = hours[:, maneuvers.phase] * np.nan_to_num(habits.per_100h) / 100
    counts = np.where(np.isnan(habits.per_100h), passes[:, maneuvers.phase], rng.poisson(expected))
    leg, maneuver = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])

    place = maneuvers.phase[maneuver].astype(np.float64)
    # Half of the hover work comes after the circuit, between the approach and the landing.
    late = (place == PHASES.index("hover")) & (rng.random(len(place)) < 0.5)
    place[late] = PHASES.index("approach") + 0.5
    order = np.argsort(leg * len(PHASES) + place + rng.uniform(0, 0.4, len(place)))
    return leg[order], maneuver[order]


def _fly(
    maneuvers: Maneuvers, maneuver: Indices, flight: Indices, rng: np.random.Generator
) -> Sorties:
    """One row for each step of each maneuver."""
    steps = maneuvers.step_count[maneuver]
    table_end = np.cumsum(maneuvers.step_count)[maneuver]
    step = np.arange(steps.sum()) + np.repeat(table_end - np.cumsum(steps), steps)
    duration_s = maneuvers.step_mean_s[step] * rng.gamma(6, 1 / 6, len(step))
    return Sorties(np.repeat(flight, steps), maneuvers.step_regime[step], duration_s)


def _add_short_dropouts(sorties: Sorties, habits: Habits, rng: np.random.Generator) -> Sorties:
    """The recorder loses the end of some rows, as it does when one regime turns into the next."""
    chance = SHORT_DROPOUT_SHARE * habits.dropout_rate
    (rows,) = np.nonzero((rng.random(len(sorties.regime)) < chance) & (sorties.regime != STOPPED))
    lost_s = sorties.duration_s[rows] * rng.uniform(0.1, 0.5, len(rows))
    kept_s = sorties.duration_s.copy()
    kept_s[rows] -= lost_s
    return _insert_unrecognized(Sorties(sorties.flight, sorties.regime, kept_s), rows, lost_s)


def _add_long_dropouts(sorties: Sorties, flights: int, rng: np.random.Generator) -> Sorties:
    """A few flights wait on the ground for many minutes with nothing recognized."""
    (waits,) = np.nonzero(sorties.regime == TAXI)
    rows = rng.choice(waits, rng.binomial(flights, LONG_DROPOUT_SHARE), replace=False)
    return _insert_unrecognized(sorties, rows, rng.uniform(320, 1200, len(rows)))


def _insert_unrecognized(sorties: Sorties, after: Indices, duration_s: Floats) -> Sorties:
    return Sorties(
        np.insert(sorties.flight, after + 1, sorties.flight[after]),
        np.insert(sorties.regime, after + 1, UNRECOGNIZED),
        np.insert(sorties.duration_s, after + 1, duration_s),
    )
