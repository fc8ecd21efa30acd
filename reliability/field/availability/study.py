"""Options compared by simulated availability and cost of ownership."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl
from scipy.special import stdtrit

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.availability.cost import (
    HOURS_PER_YEAR,
    OPTION_COSTS,
    check_period,
    fixed_cost,
    option_checks,
)
from rotorlife.reliability.field.availability.fleets import Duration, Fleet, build_fleets
from rotorlife.reliability.field.availability.run import BY_COMPONENT, PERIODS, Run, Tally, tally
from rotorlife.tables.errors import InputError, Problem, refuse

_MOST_OPTIONS = 30
_ANY = (-math.inf, math.inf)
_CHANGES = [
    f"{name}_change{end}" for name in ("availability", "cost") for end in ("", "_lower", "_upper")
]

MOST_STEPS = 20_000_000  # some minutes of work
MOST_STEPS_A_RUN = 500_000  # a run is held in memory
MOST_UNITS = 50_000
LEAST_VARIED_RUNS = 20


@dataclass(frozen=True)
class AvailabilityStudy:
    """Means over the runs. A bound is null where the runs cannot settle it."""

    options: pl.DataFrame
    differences: pl.DataFrame  # `option` less `against`, for every pair
    components: pl.DataFrame
    timeline: pl.DataFrame
    confidence: float
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Outcome:
    """One option's figures, run by run."""

    option: str
    availability: Floats
    total_cost: Floats
    downtime_seen: bool
    cost_seen: bool  # false if outages cost money, and too few were seen to say how much


def simulate_availability(
    components: pl.DataFrame,
    options: pl.DataFrame | None = None,
    fits: pl.DataFrame | None = None,
    *,
    years: float,
    operating_hours_per_year: float,
    discount_rate: float = 0.0,
    warm_up_years: float = 0.0,
    mixed_ages: bool = False,
    age_while_down: bool = False,
    runs: int = 500,
    seed: int = 0,
    confidence: float = 0.95,
    progress: Callable[[], None] | None = None,
) -> AvailabilityStudy:
    """Simulate each option on common random numbers. `progress` is called after each run.

    Lives are in operating hours; repairs, lead times and downtime are in calendar hours.
    """
    check_period(years, discount_rate)
    duty = operating_hours_per_year / HOURS_PER_YEAR
    require(
        "operating_hours_per_year", operating_hours_per_year, 0 < duty <= 1, "up to 8760, not 0"
    )
    require("warm_up_years", warm_up_years, 0 <= warm_up_years <= 200, "0 to 200")
    require("runs", runs, LEAST_VARIED_RUNS <= runs <= 10**9, "from 20 to a billion")
    require("confidence", confidence, 0.5 <= confidence < 1, "a fraction from 0.5 to under 1")
    given = pl.DataFrame({"option": ["Baseline"]}) if options is None else options
    require("options", f"{given.height} rows", given.height <= _MOST_OPTIONS, "at most 30")
    checks = option_checks(given, ("systems", "crews"))
    refuse(checks.problems)
    prices = checks.frame.with_columns(pl.col(*OPTION_COSTS).fill_null(0))
    prices = prices.with_columns(fixed_cost=fixed_cost(years, discount_rate))
    start, end = warm_up_years * HOURS_PER_YEAR, (warm_up_years + years) * HOURS_PER_YEAR
    fleets, warnings = build_fleets(
        components, prices, fits, math.inf if mixed_ages else end * duty
    )
    refuse_too_large(fleets, end, duty, runs)

    rows, outcomes, parts, timeline = [], [], [], []
    for fleet, price in zip(fleets, prices.iter_rows(named=True), strict=True):
        tallies = []
        for number in range(runs):
            run = Run(
                fleet,
                f"{seed}/{number}",
                end,
                duty,
                age_while_down=age_while_down,
                mixed_ages=mixed_ages,
            )
            tallies.append(tally(run, fleet, start, end, discount_rate))
            if progress:
                progress()
        row, outcome = _summarize(fleet, price, tallies, years, confidence)
        rows.append(row)
        outcomes.append(outcome)
        parts.append(_components(fleet, tallies))
        timeline.append(_timeline(fleet, tallies, years))
        if not outcome.downtime_seen:
            warnings.append(
                f"Downtime varied in fewer than {LEAST_VARIED_RUNS} of the {runs:,} runs of "
                f"'{fleet.option}', too few to give an interval. If outages are rare, take more runs."
            )
    if not prices["downtime_cost_per_hour"].sum():
        warnings.append("No option has a downtime_cost_per_hour, so the costs leave downtime out.")
    if len({fleet.systems for fleet in fleets}) > 1:
        warnings.append("The options differ in their number of systems; each cost is for all.")
    pairs = [_difference(b, a, confidence) for a, b in combinations(outcomes, 2)]
    schema = {"option": pl.String, "against": pl.String, **dict.fromkeys(_CHANGES, pl.Float64)}
    return AvailabilityStudy(
        pl.DataFrame(rows).cast({pl.Null: pl.Float64}),
        pl.DataFrame(pairs, schema=schema),
        pl.concat(parts),
        pl.concat(timeline),
        confidence,
        (
            *_assumptions(
                operating_hours_per_year, warm_up_years, mixed_ages, age_while_down, discount_rate
            ),
            f"Every option meets the same random numbers: {runs:,} runs of {years:g} years, seed "
            f"{seed}. The {100 * confidence:g} % intervals cover the simulation's error in each "
            "mean, one at a time, and not any error in the lives, times or prices given.",
        ),
        tuple(warnings),
    )


def _summarize(
    fleet: Fleet,
    price: Mapping[str, float],
    tallies: Sequence[Tally],
    years: float,
    confidence: float,
) -> tuple[dict[str, object], _Outcome]:
    failures, planned, downtime = np.array([t.by_component.sum(axis=1) for t in tallies]).T[:3]
    availability = 1 - downtime / (fleet.systems * years * HOURS_PER_YEAR)
    fixed = price["fixed_cost"] + sum(part.stock_cost for part in fleet.components)
    maintenance = np.array([t.maintenance_cost for t in tallies])
    lost = price["downtime_cost_per_hour"] * np.array(
        [t.discounted_downtime_hours for t in tallies]
    )
    total = fixed + maintenance + lost
    downtime_seen = varies(availability, 1.0)
    cost_seen = downtime_seen or not price["downtime_cost_per_hour"]
    cost_settled = cost_seen and varies(total, np.abs(total).max())
    row: dict[str, object] = {
        "option": fleet.option,
        "systems": fleet.systems,
        **mean_with_interval("availability", availability, confidence, downtime_seen, (0.0, 1.0)),
        "failures": float(failures.mean()),
        "planned_replacements": float(planned.mean()),
        "downtime_hours": float(downtime.mean()),
        "fixed_cost": fixed,
        "maintenance_cost": float(maintenance.mean()),
        "downtime_cost": float(lost.mean()),
        **mean_with_interval("total_cost", total, confidence, cost_settled, (fixed, math.inf)),
        "total_cost_p05": float(np.quantile(total, 0.05)),
        "total_cost_p95": float(np.quantile(total, 0.95)),
    }
    return row, _Outcome(fleet.option, availability, total, downtime_seen, cost_seen)


def _difference(one: _Outcome, against: _Outcome, confidence: float) -> dict[str, object]:
    """Paired run by run, so that the luck which both options share cancels."""
    gain, cost = one.availability - against.availability, one.total_cost - against.total_cost
    size = max(np.abs(one.total_cost).max(), np.abs(against.total_cost).max())
    cost_settled = (one.cost_seen or against.cost_seen) and varies(cost, size)
    return {
        "option": one.option,
        "against": against.option,
        **mean_with_interval("availability_change", gain, confidence, varies(gain, 1.0), _ANY),
        **mean_with_interval("cost_change", cost, confidence, cost_settled, _ANY),
    }


def _components(fleet: Fleet, tallies: Sequence[Tally]) -> pl.DataFrame:
    means = np.mean([t.by_component for t in tallies], axis=0)
    described = [
        {
            "option": fleet.option,
            "component": part.name,
            "units": part.units,
            "needed": part.needed,
            "life": str(part.life),
            "life_from": part.life_from,
            "repair": str(part.repair),
        }
        for part in fleet.components
    ]
    return pl.DataFrame(described).hstack(pl.DataFrame(dict(zip(BY_COMPONENT, means, strict=True))))


def _timeline(fleet: Fleet, tallies: Sequence[Tally], years: float) -> pl.DataFrame:
    downtime = np.mean([t.period_downtime_hours for t in tallies], axis=0)
    return pl.DataFrame(
        {
            "option": [fleet.option] * PERIODS,
            "mid_years": (np.arange(PERIODS) + 0.5) * years / PERIODS,
            "availability": 1 - downtime * PERIODS / (fleet.systems * years * HOURS_PER_YEAR),
        }
    )


def _assumptions(
    hours_per_year: float,
    warm_up_years: float,
    mixed_ages: bool,
    age_while_down: bool,
    discount_rate: float,
) -> list[str]:
    ages = "new, which flatters parts that wear out and bunches planned replacements"
    if mixed_ages:
        ages = "at a random age, as in a fleet long in service"
    warm_up = f" The first {warm_up_years:g} years are a warm-up, and are not counted."
    return [
        "A system is up while every component has its needed units working. Units fail "
        "independently, redundant ones run and age too, and a failure is seen at once.",
        f"A system that is up operates {hours_per_year:g} hours a year, evenly. Lives are in "
        "operating hours; repairs, lead times and downtime are in calendar hours.",
        "While a system is down, its other units "
        + ("go on ageing, and can fail." if age_while_down else "neither age nor fail."),
        f"Every shelf starts full and every unit {ages}.{warm_up if warm_up_years else ''}",
        "A repair or planned replacement leaves the unit as new. At its replacement age a unit "
        "stops, even if no spare or crew is free. Work on a redundant unit does not stop the system.",
        "Each removal takes a spare and orders one at that moment, which arrives after the lead "
        "time. Spares go to the oldest removal, and do not age on the shelf.",
        "A job joins the crews' queue once it has its spare. The queue is first come, first "
        "served, with one crew a job, no priorities and no shifts.",
        f"Costs are discounted to the start at {100 * discount_rate:g} % a year. The investment "
        "and first spares are paid at the start, a job at the removal, downtime and annual costs "
        "as they accrue; the residual value comes back at the end.",
    ]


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
