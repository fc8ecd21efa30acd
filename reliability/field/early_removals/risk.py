"""Method 3 risk and time on the aircraft, for parts that may come off before their lives are up.

A part flies until the sooner of its life, L, and its removal for another cause at a Weibull age, R.
With F(t) the Method 3 failure probability of a life t, it fails with probability E[F(min(R, L))].
Arrays of lives have a row for each set of lives.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.special import gamma, gammainc, hyp1f1

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.risk import Risk, method3_risk
from rotorlife.reliability.life.study import Study
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

LEAST_SHAPE = 0.05  # far below any real fit; under it, the removal ages overflow a float
REMOVAL_COLUMNS: dict[str, type[pl.DataType]] = {
    "component": pl.String,
    "shape": pl.Float64,
    "scale_hours": pl.Float64,
}

# The mean over R is a sum over fixed ages, so that risk never falls with life, as the optimizer
# needs. The ages are set by cumulative hazard, (t / scale)^shape. A part that outlasts them stays on.
AGES = 1000
_EDGES = 50 * np.linspace(0, 1, AGES + 1) ** 3
_HAZARDS = np.append((_EDGES[:-1] + _EDGES[1:]) / 2, np.inf)
_SHARES = np.exp(-_EDGES) * np.append(-np.expm1(-np.diff(_EDGES)), 1)
_EARLIEST_HOURS = 1e-9
_AGES_AT_ONCE = 100  # bounds the memory of the solver


def checked_removals(removals: pl.DataFrame, failure_modes: pl.DataFrame) -> pl.DataFrame:
    """A caller's removal distributions, typed, or an InputError."""
    removals = conform(removals, "removals", REMOVAL_COLUMNS, [])
    names = {"failure_mode": pl.String, "part": pl.String}
    modes = conform(failure_modes, "failure_modes", names, ["part"])
    refuse(removal_problems(removals, modes, "removals"))
    return removals


def removal_problems(removals: pl.DataFrame, modes: pl.DataFrame, name: str) -> list[Problem]:
    rows = modes["failure_mode", "part"].rows()
    # What each name takes off the aircraft. A part's name wins over a failure mode's.
    removed = {mode: f"part {part}" if part else f"mode {mode}" for mode, part in rows}
    removed |= {part: f"part {part}" for _, part in rows if part}
    what = pl.Series("removed", [removed.get(c) for c in removals["component"]], pl.String)
    checks = RowChecks(name, removals.with_columns(what))
    checks.require_filled("component")
    for column in ("shape", "scale_hours"):
        checks.forbid(
            pl.col(column).is_null(),
            column,
            "found an empty cell, as when the records could not settle it; expected a value. "
            "Delete the row to give {component} no credit",
        )
    known = pl.col("removed").is_not_null()
    checks.require("component", known, "a part of the failure modes, or else a failure mode")
    checks.forbid(
        known & ~pl.col("removed").is_first_distinct(),
        "component",
        "found {component}, a second row for {removed}; expected one distribution, fitted to all "
        "its removals, since a part comes off as a whole",
    )
    shape = pl.col("shape")
    in_range = shape.is_finite() & (shape >= LEAST_SHAPE)
    checks.require("shape", in_range, f"a Weibull shape of {LEAST_SHAPE} or more")
    checks.require_positive("scale_hours")
    return checks.problems


@dataclass(frozen=True)
class RemovalRisk:
    """A fleet's parts, each with its removal distribution; shape and scale are NaN without one."""

    study: Study
    parts: Parts
    shape: Floats
    scale_hours: Floats
    at_ages: Risk  # a row for each removal age, a column for each mode

    @classmethod
    def of(cls, study: Study, parts: Parts, removals: pl.DataFrame) -> Self:
        """`removals` must have been checked."""
        index = dict(zip(parts.modes, map(int, parts.of_mode), strict=True))
        index |= {name: part for part, name in enumerate(parts.names) if name}
        shape, scale_hours = np.full((2, len(parts.names)), np.nan)
        named = [index[component] for component in removals["component"]]
        shape[named] = removals["shape"].to_numpy()
        scale_hours[named] = removals["scale_hours"].to_numpy()

        with np.errstate(over="ignore"):
            ages = scale_hours * _HAZARDS[:, None] ** (1 / shape)
        ages = np.where(np.isnan(shape), np.inf, np.maximum(ages, _EARLIEST_HOURS))
        return cls(study, parts, shape, scale_hours, _risk_at(study, ages[:, parts.of_mode]))

    @property
    def credited(self) -> Indices:
        """The parts that have a distribution."""
        return np.flatnonzero(~np.isnan(self.shape))

    def plain(self, mode_life_hours: Floats) -> Risk:
        """Method 3: every part reaches its life."""
        return method3_risk(self.study.z_under_mean(mode_life_hours))

    def mode_risk(self, mode_life_hours: Floats) -> Risk:
        """Each mode's own chance of failing, for one part fitted."""
        risk = self.plain(mode_life_hours)
        for mode in np.flatnonzero(np.isin(self.parts.of_mode, self.credited)):
            mean = self._mean_over_removals(risk, np.array([mode]))
            risk.log_failure[:, mode] = mean.log_failure
            risk.log_survival[:, mode] = mean.log_survival
        return risk

    def joint_risk(self, mode_life_hours: Floats) -> Risk:
        """Risks in independent columns, which can be combined into the system's.

        The modes of a part share one removal, so the part's whole risk stands in its first mode.
        """
        risk = self.plain(mode_life_hours)
        for part in self.credited:
            modes = np.flatnonzero(self.parts.of_mode == part)
            mean = self._mean_over_removals(risk, modes)
            risk.log_failure[:, modes], risk.log_survival[:, modes] = -np.inf, 0.0
            risk.log_failure[:, modes[0]] = mean.log_failure
            risk.log_survival[:, modes[0]] = mean.log_survival
        return risk

    def reach_life(self, part_life_hours: Floats) -> Floats:
        """The fraction of the parts fitted that stay on until they retire."""
        return np.where(np.isnan(self.shape), 1.0, np.exp(-self._hazard(part_life_hours)))

    def mean_hours_fitted(self, part_life_hours: Floats) -> Floats:
        """E[min(R, L)], the integral of the Weibull survival function up to L."""
        hazard, power = self._hazard(part_life_hours), 1 / self.shape
        # Two forms of the incomplete gamma function: the second underflows at a small hazard.
        early = part_life_hours * hyp1f1(power, 1 + power, -np.minimum(hazard, 1))
        with np.errstate(over="ignore", invalid="ignore"):
            late = self.scale_hours * gamma(1 + power) * gammainc(power, hazard)
        return np.where(np.isnan(self.shape), part_life_hours, np.where(hazard < 1, early, late))

    def replacements_per_hour(self, part_life_hours: Floats) -> Floats:
        """The long-run rate, from all causes (the renewal theorem)."""
        return 1 / self.mean_hours_fitted(part_life_hours)

    def failures_per_hour(self, part_life_hours: Floats, *, credit: bool = True) -> Floats:
        """For each part: its chance of failing, times the parts fitted in a flight hour."""
        mode_life_hours = part_life_hours[:, self.parts.of_mode]
        risk = (self.joint_risk if credit else self.plain)(mode_life_hours)
        log_survival = np.zeros_like(part_life_hours)
        np.add.at(log_survival.T, self.parts.of_mode, risk.log_survival.T)
        hours = self.mean_hours_fitted(part_life_hours) if credit else part_life_hours
        return np.asarray(-np.expm1(log_survival) / hours + 0.0)

    def _hazard(self, part_life_hours: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray((part_life_hours / self.scale_hours) ** self.shape)

    def _mean_over_removals(self, at_life: Risk, modes: Indices) -> Risk:
        """The chance that any of these modes fails. F rises, so F(min(R, L)) = min(F(R), F(L))."""
        by_age = Risk(
            np.minimum(self.at_ages.log_failure[:, modes], at_life.log_failure[:, None, modes]),
            np.maximum(self.at_ages.log_survival[:, modes], at_life.log_survival[:, None, modes]),
        )
        if len(modes) > 1:
            by_age = by_age.system()
        shape = len(at_life.log_failure), len(_SHARES)
        log_failure = _log_mean(by_age.log_failure.reshape(shape))
        likely = log_failure > np.log(0.5)  # only there does 1 - p lose digits
        log_survival = np.log1p(-np.exp(np.where(likely, -np.inf, log_failure)))
        log_survival[likely] = _log_mean(by_age.log_survival.reshape(shape)[likely])
        return Risk(log_failure, log_survival)


def _risk_at(study: Study, age_hours: Floats) -> Risk:
    """Method 3 at each age, solved only for the modes that have a finite one."""
    modes = study.modes
    rows = np.isfinite(age_hours.min(axis=0))[modes.mode]
    fewer = modes.with_rows(rows)
    mean = study.cycles[[study.index("M")]][:, rows]
    pieces = np.array_split(age_hours, len(age_hours) // _AGES_AT_ONCE)
    return method3_risk(np.vstack([fewer.z_at_life(mean, ages) for ages in pieces]))


def _log_mean(log_values: Floats) -> Floats:
    """The logarithm of each row's mean over the removal ages."""
    top = log_values.max(axis=1)
    scaled = np.exp(log_values - np.where(np.isfinite(top), top, 0)[:, None])
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log((scaled * _SHARES).sum(axis=1)))
