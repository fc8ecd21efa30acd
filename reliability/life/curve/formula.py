"""The curve of DOT/FAA/TC-15/36, equation 3: S / EL = 1 + beta N^-gamma.

S is the oscillatory load (an amplitude), in the units of the endurance limit EL. N is in millions.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.curve.adjusted_limit import LOG_RANGE, SPECTRUM_HOURS, rising_root

MILLION = 1e6
LEAST_GAMMA = 0.02  # far flatter than any material; below it, damage overflows a float


def damage_per_cycle(
    load: ArrayLike, endurance_limit: ArrayLike, beta: ArrayLike, gamma: ArrayLike
) -> Floats:
    """One over the cycles to failure. Zero at or below the endurance limit."""
    excess = np.maximum(np.subtract(load, endurance_limit), 0.0) / np.asarray(endurance_limit)
    return np.asarray((excess / np.asarray(beta)) ** (1 / np.asarray(gamma)) / MILLION)


@dataclass(frozen=True)
class Formulas:
    """Each mode's beta and gamma. `Curves` describes the methods."""

    beta: Floats
    gamma: Floats

    def damage(self, mode: Indices, load: Floats, limit: Floats) -> Floats:
        return damage_per_cycle(load, limit, self.beta[mode], self.gamma[mode])

    def slopes(
        self, mode: Indices, load: Floats, limit: Floats, sigma: Floats
    ) -> tuple[Floats, Floats]:
        power, rate = 1 / self.gamma[mode], load / (limit * (load - limit))
        first = -self.damage(mode, load, limit) * power * rate * sigma
        return first, -first * ((power - 1) * rate + 2 / limit) * sigma

    def limits(
        self, case: Indices, load: Floats, cycles: Floats, mode: Indices, life_hours: Floats
    ) -> Floats:
        """The root is sought in log x, where x = (highest load) / EL - 1.

        With r = load / (highest load) and power = 1 / gamma, Miner's sum is
        x^power sum n max(r - (1 - r) / x, 0)^power / (1e6 beta^power).
        The sum lies between the cycles at the highest load and all the cycles, which brackets x.
        """
        highest = np.zeros(len(mode))
        np.maximum.at(highest, case, load)
        ratio, power = load / highest[case], 1 / self.gamma[mode]
        log_target = np.log(SPECTRUM_HOURS * MILLION / life_hours) + power * np.log(self.beta[mode])

        def bound(counted: Floats) -> Floats:
            log_x = (log_target - np.log(np.bincount(case, counted, len(power)))) / power
            return np.clip(log_x, -LOG_RANGE, LOG_RANGE)

        low, high = bound(cycles), bound(cycles * (ratio == 1))
        can_damage = ratio > (1 - ratio) * np.exp(-high)[case]
        case, ratio, cycles = case[can_damage], ratio[can_damage], cycles[can_damage]
        row_power = power[case]

        def miss_and_step(log_x: Floats) -> tuple[Floats, Floats]:
            excess = np.maximum(ratio - (1 - ratio) * np.exp(-log_x)[case], 0)
            terms = cycles * excess**row_power
            total = np.bincount(case, terms, len(power))
            slopes = terms * ratio / np.where(excess > 0, excess, 1)
            miss = power * log_x + np.log(total) - log_target
            return miss, -miss * total / (power * np.bincount(case, slopes, len(power)))

        return np.asarray(highest / (1 + np.exp(rising_root(miss_and_step, low, high))))
