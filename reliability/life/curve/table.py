"""Tabulated curves: points of cycles and S / EL, joined by straight lines in log-log.

The last point has finite cycles, so damage jumps from nothing as a load passes the limit.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.curve.adjusted_limit import LOG_RANGE, SPECTRUM_HOURS, rising_root


@dataclass(frozen=True)
class Tables:
    """The segments of every mode's curve, from a ratio of 1 up. `Curves` describes the methods."""

    # mode + i log ratio, at a segment's foot. Complex numbers sort by one and then by the other.
    foot: NDArray[np.complex128]
    log_damage: Floats  # of one cycle, at the foot
    power: Floats  # along a segment, damage goes as this power of the load
    least_power: Floats  # for each mode

    @classmethod
    def of(cls, points: Iterable[tuple[Sequence[float] | None, Sequence[float] | None]]) -> Self:
        """From each mode's rising cycles and their ratios, or None where it has no table."""
        segments, least_power = [np.zeros((4, 0))], []
        for mode, (cycles, ratios) in enumerate(points):
            if cycles is None or ratios is None:
                least_power.append(np.nan)
                continue
            log_ratio, log_damage, power = _segments(cycles, ratios)
            segments.append(np.array([np.full(len(power), mode), log_ratio, log_damage, power]))
            least_power.append(power.min())
        modes, log_ratio, log_damage, power = np.hstack(segments)
        return cls(modes + 1j * log_ratio, log_damage, power, np.array(least_power))

    def damage(self, mode: Indices, load: Floats, limit: Floats) -> Floats:
        each, _ = self._on_curve(mode, np.log(np.maximum(load / limit, 1)))
        return np.where(load > limit, each, 0.0)

    def slopes(
        self, mode: Indices, load: Floats, limit: Floats, sigma: Floats
    ) -> tuple[Floats, Floats]:
        each, power = self._on_curve(mode, np.log(load / limit))
        first = -each * power * sigma / limit
        return first, -first * (power + 1) * sigma / limit

    def limits(
        self, case: Indices, load: Floats, cycles: Floats, mode: Indices, life_hours: Floats
    ) -> Floats:
        """First the lowest load that does damage, and then x = log(that load / EL).

        Damage is continuous in x. If it is too great at x = 0 already, the life lies within the
        jump at that load, which is then the limit: any weaker part falls short of the life.
        """
        target = SPECTRUM_HOURS / life_hours
        lowest = self._lowest_damaging(case, load, cycles, mode, target)
        kept = load >= lowest[case]
        case, cycles = case[kept], cycles[kept]
        row_mode, log_ratio = mode[case], np.log(load[kept] / lowest[case])

        def miss_and_step(x: Floats) -> tuple[Floats, Floats]:
            each, power = self._on_curve(row_mode, log_ratio + x[case])
            total = np.bincount(case, cycles * each, len(mode))
            miss = np.log(total) - np.log(target)
            return miss, -miss * total / np.bincount(case, cycles * each * power, len(mode))

        low = np.zeros(len(mode))
        high = np.clip(-miss_and_step(low)[0] / self.least_power[mode], 0, LOG_RANGE)
        return lowest * np.exp(-rising_root(miss_and_step, low, high))

    def _lowest_damaging(
        self, case: Indices, load: Floats, cycles: Floats, mode: Indices, target: Floats
    ) -> Floats:
        """Each case's lowest load that, were it the limit, would keep the damage within target."""
        falling = load[np.lexsort((-load, case))]
        count = np.bincount(case)
        fails = np.cumsum(count)  # places in `falling`, between which a bisection closes
        holds = fails - count
        while (fails - holds > 1).any():
            middle = (holds + fails) // 2
            rows = np.flatnonzero(load > falling[middle][case])
            each = self.damage(mode[case[rows]], load[rows], falling[middle][case[rows]])
            within = np.bincount(case[rows], cycles[rows] * each, len(mode)) <= target
            holds, fails = np.where(within, middle, holds), np.where(within, fails, middle)
        return np.asarray(falling[holds])

    def _on_curve(self, mode: Indices, log_ratio: Floats) -> tuple[Floats, Floats]:
        """The damage of a cycle and its power, at a ratio of 1 or more. The top segment has no end."""
        at = np.searchsorted(self.foot, mode + 1j * log_ratio, "right") - 1
        log_damage = self.log_damage[at] + self.power[at] * (log_ratio - self.foot.imag[at])
        return np.exp(np.minimum(log_damage, LOG_RANGE)), self.power[at]


def _segments(cycles: Sequence[float], ratios: Sequence[float]) -> tuple[Floats, Floats, Floats]:
    """The log ratio and the log damage at each segment's foot, and its power."""
    log_ratio, first = np.unique(np.log(ratios), return_index=True)  # a flat tail's fewest cycles
    log_damage = -np.log(cycles)[first]
    power = np.diff(log_damage) / np.diff(log_ratio)
    if log_ratio[0] > 0:  # a curve that stops short of 1 goes on at its steepest
        power = np.insert(power, 0, power.min())
        log_damage = np.insert(log_damage, 0, log_damage[0] - power[0] * log_ratio[0])
        log_ratio = np.insert(log_ratio, 0, 0.0)
    return log_ratio[:-1], log_damage[:-1], power
