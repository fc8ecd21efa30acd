"""The size of a simulation, the totals of each run, and their means with intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.availability.cost import (
    HOURS_PER_YEAR,
    annuity_years,
    discount_factor,
)
from rotorlife.reliability.field.availability.fleets import Duration, Fleet
from rotorlife.reliability.field.availability.run import Run
from rotorlife.tables.errors import InputError, Problem

MOST_STEPS = 20_000_000  # some minutes of work
MOST_STEPS_A_RUN = 500_000  # a run is held in memory
MOST_UNITS = 50_000
LEAST_VARIED_RUNS = 20
PERIODS = 20
BY_COMPONENT = (
    "failures",
    "planned_replacements",
    "downtime_hours",
    "spare_wait_hours",
    "crew_wait_hours",
)


@dataclass(frozen=True)
class Tally:
    """One run, between the end of the warm-up and the end of the period."""

    by_component: Floats  # a row for each of BY_COMPONENT
    period_downtime_hours: Floats
    discounted_downtime_hours: float
    maintenance_cost: float


def refuse_too_large(fleets: Sequence[Fleet], end_hours: float, duty: float, runs: int) -> None:
    """A step is the fitting of one unit. Waiting is left out, so the estimate errs high."""
    steps = 0.0
    for fleet in fleets:
        units = fleet.systems * sum(part.units for part in fleet.components)
        if units > MOST_UNITS:
            found = f"'{fleet.option}' has {units:,} units; expected at most {MOST_UNITS:,}"
            raise InputError(Problem(f"Too large to simulate: {found}. Take fewer systems."))
        removals = {}
        for part in fleet.components:
            life = _mean_up_to(part.life, min(part.replace_at_hours, end_hours * duty)) / duty
            work = _mean_up_to(part.repair, end_hours)
            if part.replace_at_hours < math.inf:
                work = min(work, part.planned_hours)
            removals[part.name] = fleet.systems * part.units * end_hours / max(life + work, 1e-9)
        in_a_run = sum(removals.values())
        if in_a_run > MOST_STEPS_A_RUN:
            raise InputError(
                Problem(
                    f"Too large to simulate: a run of '{fleet.option}' has about {in_a_run:.2g} "
                    f"removals, most of them of '{max(removals, key=removals.__getitem__)}'; "
                    f"expected at most {MOST_STEPS_A_RUN:,}. Check that its life is in hours, or "
                    "take fewer years or systems."
                )
            )
        steps += in_a_run + units + 30  # a run's own overhead is worth about 30 steps
    if steps * runs > MOST_STEPS:
        most = int(MOST_STEPS / steps)
        remedy = f"at most {most:,} runs, or " if most >= LEAST_VARIED_RUNS else ""
        raise InputError(
            Problem(
                f"Too large to simulate: about {steps * runs:.2g} steps; expected at most "
                f"{MOST_STEPS:,}. Take {remedy}fewer years, systems or options."
            )
        )


def _mean_up_to(duration: Duration, limit: float) -> float:
    """The mean of times cut off at `limit`. A long tail would hide the early failures."""
    return sum(min(duration.quantile((i + 0.5) / 200), limit) for i in range(200)) / 200


def tally(run: Run, fleet: Fleet, start: float, end: float, discount_rate: float) -> Tally:
    parts = fleet.components
    rows = [(j.component, j.planned, j.removed, j.supplied, j.started) for j in run.jobs]
    jobs = np.array(rows, dtype=np.float64).reshape(-1, 5).T
    stops = np.array([(o.component, o.start, o.end) for o in run.outages]).reshape(-1, 3).T
    part, planned, counted = jobs[0].astype(int), jobs[1] > 0, jobs[2] >= start
    removed, supplied, started = np.clip(jobs[2:], start, end) - start
    down, up = np.clip(stops[1:], start, end) - start
    by_component = [
        np.bincount(part, counted & ~planned, len(parts)),
        np.bincount(part, counted & planned, len(parts)),
        np.bincount(stops[0].astype(int), up - down, len(parts)),
        np.bincount(part, supplied - removed, len(parts)),
        np.bincount(part, started - supplied, len(parts)),
    ]
    price = np.array([(p.repair_cost, p.planned_cost) for p in parts])[part, planned.astype(int)]
    paid = price * counted * discount_factor(removed / HOURS_PER_YEAR, discount_rate)
    since, until = annuity_years(np.array([down, up]) / HOURS_PER_YEAR, discount_rate)
    edges = np.linspace(0, end - start, PERIODS + 1)[:, None]
    down_so_far = (np.minimum(up, edges) - np.minimum(down, edges)).sum(axis=1)
    return Tally(
        np.array(by_component, dtype=np.float64),
        np.diff(down_so_far),
        float((until - since).sum() * HOURS_PER_YEAR),
        float(paid.sum()),
    )


def varies(values: Floats, size: float) -> bool:
    """Whether enough runs differ from the usual one, beyond the rounding of figures of `size`."""
    return bool((np.abs(values - np.median(values)) > 1e-12 * size).sum() >= LEAST_VARIED_RUNS)


def mean_with_interval(
    name: str, values: Floats, confidence: float, settled: bool, within: tuple[float, float]
) -> dict[str, float | None]:
    """Student's interval on the mean of independent runs."""
    mean, runs = float(values.mean()), len(values)
    half = float(stdtrit(runs - 1, (1 + confidence) / 2) * values.std(ddof=1) / math.sqrt(runs))
    return {
        name: mean,
        f"{name}_lower": max(mean - half, within[0]) if settled else None,
        f"{name}_upper": min(mean + half, within[1]) if settled else None,
    }
