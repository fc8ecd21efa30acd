"""One simulated history of a fleet, event by event, and its totals. All times are calendar hours."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import Any

import numpy as np

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.availability.cost import (
    HOURS_PER_YEAR,
    annuity_years,
    discount_factor,
)
from rotorlife.reliability.field.availability.fleets import Fleet

PERIODS = 20
BY_COMPONENT = (
    "failures",
    "planned_replacements",
    "downtime_hours",
    "spare_wait_hours",
    "crew_wait_hours",
)


@dataclass(slots=True)
class Job:
    """One removal. A step that the run did not reach stays at infinity."""

    component: int
    planned: bool
    removed: float
    supplied: float = math.inf
    started: float = math.inf


@dataclass(slots=True)
class Outage:
    component: int  # the one whose removal stopped the system
    start: float
    end: float = math.inf


@dataclass(slots=True)
class _System:
    surplus: list[int]  # of each component, working units beyond those needed
    due: "list[tuple[float, int, _Unit]]" = field(default_factory=list)  # by the system's clock
    stopped_hours: float = 0.0  # how far that clock is behind the calendar
    short: int = 0  # components with too few working units
    outage: Outage | None = None
    alarm: int = -1  # the ticket of the next removal; an event with another ticket is out of date


@dataclass(slots=True)
class _Unit:
    system: _System
    component: int
    draw: Callable[[], float]
    planned: bool = False
    work_hours: float = 0.0


class Run:
    """Simulates on construction, and leaves `jobs` and `outages`."""

    def __init__(
        self,
        fleet: Fleet,
        stream: str,
        end_hours: float,
        duty: float,
        *,
        age_while_down: bool,
        mixed_ages: bool,
    ) -> None:
        self.jobs: list[Job] = []
        self.outages: list[Outage] = []
        self._parts, self._duty, self._age_while_down = fleet.components, duty, age_while_down
        self._now = 0.0
        self._order = count()
        self._events: list[tuple[float, int, Callable[[Any, int], None], object]] = []
        self._crews = fleet.crews
        self._stock = [part.spares for part in self._parts]
        self._awaiting_spare: list[deque[tuple[_Unit, Job]]] = [deque() for _ in self._parts]
        self._awaiting_crew: deque[tuple[_Unit, Job]] = deque()
        for number in range(fleet.systems):
            system = _System([part.units - part.needed for part in self._parts])
            for index, part in enumerate(self._parts):
                for position in range(part.units):
                    # Common random numbers: a position has the same stream in every option.
                    draw = Random(f"{stream}/{number}/{position}/{part.name}").random
                    self._install(_Unit(system, index, draw), part_used=mixed_ages)
            self._schedule_removal(system)
        while self._events and self._events[0][0] < end_hours:
            self._now, ticket, handle, subject = heappop(self._events)
            handle(subject, ticket)

    def _at(self, hours: float, handle: Callable[[Any, int], None], subject: object) -> int:
        ticket = next(self._order)
        heappush(self._events, (hours, ticket, handle, subject))
        return ticket

    def _clock(self, system: _System) -> float:
        if system.outage is not None and not self._age_while_down:
            return system.outage.start - system.stopped_hours
        return self._now - system.stopped_hours

    def _install(self, unit: _Unit, part_used: bool = False) -> None:
        part = self._parts[unit.component]
        # The same draws whatever happens, so that the streams of two options stay in step.
        luck, repair = unit.draw(), part.repair.quantile(unit.draw())
        if part_used:
            life, left = part.life.in_service_quantile(luck, part.replace_at_hours), unit.draw()
        else:
            life, left = part.life.quantile(luck), 1.0
        unit.planned = life > part.replace_at_hours
        unit.work_hours = part.planned_hours if unit.planned else repair
        due = self._clock(unit.system) + left * min(life, part.replace_at_hours) / self._duty
        heappush(unit.system.due, (due, next(self._order), unit))

    def _schedule_removal(self, system: _System) -> None:
        system.alarm = -1
        if system.due and (system.outage is None or self._age_while_down):
            when = max(system.due[0][0] + system.stopped_hours, self._now)
            system.alarm = self._at(when, self._remove, system)

    def _remove(self, system: _System, ticket: int) -> None:
        if ticket != system.alarm:
            return
        # Units that fall due together come off together, whatever the rounding.
        together = system.due[0][0] * (1 + 1e-12)
        while system.due and system.due[0][0] <= together:
            unit = heappop(system.due)[2]
            system.surplus[unit.component] -= 1
            system.short += system.surplus[unit.component] == -1
            if system.short and system.outage is None:
                system.outage = Outage(unit.component, self._now)
                self.outages.append(system.outage)
            self._demand_spare(unit)
        self._schedule_removal(system)

    def _demand_spare(self, unit: _Unit) -> None:
        index, job = unit.component, Job(unit.component, unit.planned, self._now)
        self.jobs.append(job)
        if self._stock[index] < math.inf:
            self._at(self._now + self._parts[index].lead_hours, self._deliver, index)
        if self._stock[index] > 0:
            self._stock[index] -= 1
            self._join_queue(unit, job)
        else:
            self._awaiting_spare[index].append((unit, job))

    def _deliver(self, index: int, _ticket: int) -> None:
        if self._awaiting_spare[index]:
            self._join_queue(*self._awaiting_spare[index].popleft())
        else:
            self._stock[index] += 1

    def _join_queue(self, unit: _Unit, job: Job) -> None:
        job.supplied = self._now
        self._awaiting_crew.append((unit, job))
        self._start_work()

    def _start_work(self) -> None:
        if self._crews > 0 and self._awaiting_crew:
            self._crews -= 1
            unit, job = self._awaiting_crew.popleft()
            job.started = self._now
            self._at(self._now + unit.work_hours, self._finish_work, unit)

    def _finish_work(self, unit: _Unit, _ticket: int) -> None:
        system = unit.system
        self._install(unit)
        system.surplus[unit.component] += 1
        system.short -= system.surplus[unit.component] == 0
        if system.outage is not None and not system.short:
            system.outage.end = self._now
            if not self._age_while_down:
                system.stopped_hours += self._now - system.outage.start
            system.outage = None
        self._schedule_removal(system)
        self._crews += 1
        self._start_work()


@dataclass(frozen=True)
class Tally:
    """One run, between the end of the warm-up and the end of the period."""

    by_component: Floats  # a row for each of BY_COMPONENT
    period_downtime_hours: Floats
    discounted_downtime_hours: float
    maintenance_cost: float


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
