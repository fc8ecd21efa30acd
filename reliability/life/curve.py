"""Each failure mode's S-N curve. Only this file knows the curve's form.

DOT/FAA/TC-15/36, equation 3: S / EL = 1 + beta N^-gamma. S is the oscillatory load (an amplitude),
in the units of the endurance limit EL. N is in millions. A mode's row of failure_modes.csv gives its
curve, so that row's columns and checks are here too.

Other files assume only that a load at or below the endurance limit does no damage, and that damage
falls as the limit rises.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem
from rotorlife.tables.placeholders import NO_NAME, is_one_of

MILLION = 1e6
SPECTRUM_HOURS = 100.0  # a spectrum gives its cycles for this many hours
WORKING_Z = -3.0  # the working limit is taken to be three deviations below the mean
LEAST_GAMMA = 0.02  # far flatter than any material; below it, damage overflows a float
_LOG_RANGE = 600.0  # keeps exp() finite; a limit out there equals 0 or the highest load
_TOLERANCE = 1e-13
_MOST_STEPS = 200  # bisection alone needs under 60

MODE_COLUMNS: dict[str, type[pl.DataType]] = {
    "failure_mode": pl.String,
    "mean_el": pl.Float64,
    "working_el": pl.Float64,
    "beta": pl.Float64,
    "gamma": pl.Float64,
    "frequency_hz": pl.Float64,
}
OPTIONAL_MODE_COLUMNS = ["frequency_hz"]


def mode_problems(modes: pl.DataFrame, name: str) -> list[Problem]:
    checks = RowChecks(name, modes)
    checks.require_filled("failure_mode", "mean_el", "working_el", "beta", "gamma")
    checks.require_unique(["failure_mode"])
    checks.require_positive("mean_el", "working_el", "beta", "frequency_hz")
    in_range = pl.col("gamma").is_finite() & (pl.col("gamma") >= LEAST_GAMMA)
    checks.require("gamma", in_range, f"a number of {LEAST_GAMMA} or more")
    checks.require(
        "working_el",
        pl.col("working_el") < pl.col("mean_el"),
        "a working limit below the mean_el of {mean_el}",
    )
    if "part" in modes:
        checks.require(
            "part",
            ~is_one_of(NO_NAME, pl.col("part")),
            "the part's name, or an empty cell if this failure mode is a part of its own",
        )
    return checks.problems


def damage_per_cycle(
    load: ArrayLike, endurance_limit: ArrayLike, beta: ArrayLike, gamma: ArrayLike
) -> Floats:
    """One over the cycles to failure. Zero at or below the endurance limit."""
    excess = np.maximum(np.subtract(load, endurance_limit), 0.0) / np.asarray(endurance_limit)
    return np.asarray((excess / np.asarray(beta)) ** (1 / np.asarray(gamma)) / MILLION)


@dataclass(frozen=True)
class Curves:
    """The shape of each failure mode's curve. The methods take arrays with a value for each load."""

    beta: Floats
    gamma: Floats

    @classmethod
    def of(cls, modes: pl.DataFrame) -> Self:
        return cls(modes["beta"].to_numpy(), modes["gamma"].to_numpy())

    def damage(self, mode: Indices, load: Floats, limit: Floats) -> Floats:
        """The damage of one cycle."""
        return damage_per_cycle(load, limit, self.beta[mode], self.gamma[mode])

    def damage_and_slopes(
        self, mode: Indices, load: Floats, limit: Floats, sigma: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """The damage and its first two derivatives in z, for loads above a limit of sd `sigma`."""
        power, rate = 1 / self.gamma[mode], load / (limit * (load - limit))
        each = self.damage(mode, load, limit)
        first = -each * power * rate * sigma
        return each, first, -first * ((power - 1) * rate + 2 / limit) * sigma

    def limits_at_life(
        self, case: Indices, load: Floats, cycles: Floats, life_hours: Floats
    ) -> Floats:
        """The endurance limit at which each life is as given; -inf where no load occurs.

        `life_hours` is shaped (spectra, modes), and a load's `case` is its place in that, flattened.
        """
        beta, power = (np.tile(each, len(life_hours)) for each in (self.beta, 1 / self.gamma))
        limits = _solve_limits(case, load, cycles, life_hours.ravel(), beta, power)
        return limits.reshape(life_hours.shape)


def _solve_limits(
    case: Indices, load: Floats, cycles: Floats, life_hours: Floats, beta: Floats, power: Floats
) -> Floats:
    """The endurance limit that gives each case its life, where `power` is 1 / gamma.

    With x = (highest load) / EL - 1 and r = load / (highest load), Miner's sum is
    x^power sum n max(r - (1 - r) / x, 0)^power / (1e6 beta^power). The sum lies between the cycles
    at the highest load and all the cycles, which brackets x.
    """
    size = len(life_hours)
    highest = np.zeros(size)
    np.maximum.at(highest, case, load)
    limits = np.where(highest > 0, highest, -np.inf)  # right as it is for an unlimited life

    wanted = (highest > 0) & np.isfinite(life_hours)
    kept = wanted[case]
    ratio, cycles = load[kept] / highest[case[kept]], cycles[kept]
    case = (np.cumsum(wanted) - 1)[case[kept]]
    power = power[wanted]
    log_beta = np.log(beta[wanted])
    log_target = np.log(SPECTRUM_HOURS * MILLION / life_hours[wanted]) + power * log_beta

    def bound(counted: Floats) -> Floats:
        log_x = (log_target - np.log(np.bincount(case, counted, len(power)))) / power
        return np.clip(log_x, -_LOG_RANGE, _LOG_RANGE)

    low, high = bound(cycles), bound(cycles * (ratio == 1))
    can_damage = ratio > (1 - ratio) * np.exp(-high)[case]
    log_x = _newton(
        case[can_damage], ratio[can_damage], cycles[can_damage], power, log_target, low, high
    )
    limits[wanted] = highest[wanted] / (1 + np.exp(log_x))
    return limits


def _newton(
    case: Indices,
    ratio: Floats,
    cycles: Floats,
    power: Floats,
    log_target: Floats,
    low: Floats,
    high: Floats,
) -> Floats:
    """Newton's method on log x, with a bisection wherever a step leaves the bracket or stalls."""
    log_x, step = high.copy(), 2 * (high - low)
    row_power = power[case]
    for _ in range(_MOST_STEPS):
        open_ = np.abs(step) > _TOLERANCE * np.maximum(1, np.abs(log_x))
        if not open_.any():
            return log_x
        excess = np.maximum(ratio - (1 - ratio) * np.exp(-log_x)[case], 0)
        terms = cycles * excess**row_power
        total = np.bincount(case, terms, len(power))
        slopes = terms * ratio / np.where(excess > 0, excess, 1)
        miss = power * log_x + np.log(total) - log_target
        low, high = np.where(miss < 0, log_x, low), np.where(miss < 0, high, log_x)
        newton = -miss * total / (power * np.bincount(case, slopes, len(power)))
        sound = (log_x + newton >= low) & (log_x + newton <= high)
        sound &= np.abs(newton) <= np.abs(step) / 2
        step = np.where(open_, np.where(sound, newton, (low + high) / 2 - log_x), 0)
        log_x = log_x + step
    raise ArithmeticError("the endurance limit did not converge")
