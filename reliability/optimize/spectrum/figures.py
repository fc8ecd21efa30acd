"""A spectrum's cost and its risks by Methods 2 and 3, with their slopes and curvature.

The unknowns are multiples of each regime's unit of usage. Damage at any one limit is linear in them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.curve import SPECTRUM_HOURS
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.risk import Risk, method2_risk, method3_risk
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.optimize.spectrum.barrier import Smooth


@dataclass(frozen=True)
class PartDamage:
    """Each part's damage in 100 hours at the working limits, which is that of its worst mode."""

    value: Floats
    slopes: Floats  # a row for each part
    curvature: Callable[[Floats], Floats]  # of the sum over the parts, with these weights


@dataclass(frozen=True)
class UsageFigures:
    study: Study
    parts: Parts
    baseline: str
    regimes: Indices
    unit: Floats  # a row of percents and a row of occurrences, with a column for each regime

    @cached_property
    def damage(self) -> Floats:
        """In 100 hours at the working limits, for each mode and each regime's unit."""
        return self._by_mode_and_regime(self.study.modes.row_damage(self._unit_cycles))

    def part_damage(self, multiples: Floats, blur: float) -> PartDamage:
        """Where two modes nearly tie, the corner between them is rounded over the share `blur`.

        The rounding (a log-mean-exp) only lowers the damage, so Method 3's risk is never understated.
        """
        part, damage = self.parts.of_mode, self.damage @ multiples
        worst = -self.parts.least(-damage)
        width = blur * self._typical_damage
        weight = np.exp((damage - worst[part]) / width[part])
        total = np.bincount(part, weight)
        weight /= total[part]
        slopes = np.zeros((len(worst), len(multiples)))
        np.add.at(slopes, part, weight[:, None] * self.damage)

        def curvature(by_part: Floats) -> Floats:
            shared = np.bincount(part)[part] > 1
            apart = self.damage[shared] - slopes[part[shared]]
            return np.asarray(apart.T * (weight * (by_part / width)[part])[shared] @ apart)

        return PartDamage(worst + width * np.log(total / np.bincount(part)), slopes, curvature)

    def cost(self, damage: PartDamage) -> Smooth:
        """Of the replacements in 100 hours, times 100."""
        cost = self.parts.cost
        return Smooth(
            float(cost @ damage.value), cost @ damage.slopes, lambda: damage.curvature(cost)
        )

    def method3(self, damage: PartDamage) -> Smooth:
        """The logarithm of the system's risk, with every mode at the life of its part."""
        part = self.parts.of_mode
        with np.errstate(divide="ignore", over="ignore"):
            life_hours = SPECTRUM_HOURS / damage.value[part]
        z = self.study.z_under_mean(life_hours[None])[0]
        _, first, second = self._cycle_damage(z, self.study.mean_cycles[0], life_hours)
        per_damage, bend = self._z_per_damage(self.study.mean_cycles[0], first, second)
        z_slopes = per_damage[:, None] * damage.slopes[part]

        def z_curvature(weight: Floats) -> Floats:
            at_corners = damage.curvature(np.bincount(part, weight * per_damage).astype(float))
            return np.asarray(at_corners - z_slopes.T * (weight * bend) @ z_slopes)

        return _log_risk(method3_risk(z), 0.5, z, z_slopes, z_curvature)

    def method2(self, multiples: Floats) -> Smooth:
        """The logarithm of Method 2's risk, which a more severe spectrum raises."""
        cycles = self._unit_cycles * multiples[self._column]
        life_hours = self.study.life_hours[self.study.index(self.baseline)]
        z = self.study.modes.z_at_life(cycles[None], life_hours[None])[0]
        each, first, second = self._cycle_damage(z, cycles, life_hours)
        per_damage, bend = self._z_per_damage(cycles, first, second)
        # z moves so as to undo the damage that more of a regime adds.
        z_slopes = -per_damage[:, None] * self._by_mode_and_regime(self._unit_cycles * each)

        def z_curvature(weight: Floats) -> Floats:
            mixed = self._by_mode_and_regime(self._unit_cycles * first)
            half = (
                z_slopes.T * weight @ (per_damage[:, None] * mixed + bend[:, None] * z_slopes / 2)
            )
            return np.asarray(-half - half.T)

        return _log_risk(method2_risk(z), 1.0, z, z_slopes, z_curvature)

    @cached_property
    def _column(self) -> Indices:
        """Each load row's regime. A regime that no spectrum has gets no cycles, so any will do."""
        found = np.searchsorted(self.regimes, self.study.modes.regime)
        return np.minimum(found, len(self.regimes) - 1)

    @cached_property
    def _unit_cycles(self) -> Floats:
        modes = self.study.modes
        percent, occurrences = self.unit[:, self._column] * np.isin(modes.regime, self.regimes)
        cycles = percent * modes.cycles_per_percent + occurrences * modes.cycles_per_occurrence
        return np.asarray(cycles)

    @cached_property
    def _typical_damage(self) -> Floats:
        worst = -self.parts.least(-self.damage.sum(axis=1))
        return np.where(worst > 0, worst, 1.0)

    def _cycle_damage(self, z: Floats, cycles: Floats, life_hours: Floats) -> Floats:
        """Three rows: the damage of one cycle of each load, and its first two derivatives in z.

        They are zero in a mode whose z is not set by a life: one with no load, or no limit on life,
        or whose life lies within a jump.
        """
        modes = self.study.modes
        limits = np.where(np.isfinite(z) & np.isfinite(life_hours), modes.limit_at(z), np.inf)
        _, limits = modes.beside_jump(np.maximum(limits, 1e-9 * modes.working_el))
        rows = np.flatnonzero(modes.load > limits[modes.mode])
        mode, load = modes.mode[rows], modes.load[rows]
        sigma = modes.sd_el[mode]
        found = np.zeros((3, len(modes.load)))
        found[:, rows] = modes.curves.damage_and_slopes(mode, load, limits[mode], sigma)
        damage = modes.sum_by_mode(cycles * found[:1])[0]
        with np.errstate(divide="ignore"):
            in_jump = modes.curves.tabulated & (damage < SPECTRUM_HOURS / life_hours * (1 - TIE))
        return np.where(in_jump[modes.mode], 0.0, found)

    def _z_per_damage(self, cycles: Floats, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """For each mode's damage D under these cycles: 1 / D'(z), and D''(z) / D'(z)."""
        slope, curvature = self.study.modes.sum_by_mode(cycles * np.array([first, second]))
        per_damage = np.divide(1, slope, out=np.zeros_like(slope), where=slope < 0)
        return per_damage, curvature * per_damage

    def _by_mode_and_regime(self, by_row: Floats) -> Floats:
        shape = len(self.parts.modes), len(self.regimes)
        cells = self.study.modes.mode * shape[1] + self._column
        return np.asarray(np.bincount(cells, by_row, shape[0] * shape[1]), float).reshape(shape)


def _log_risk(
    risk: Risk, share: float, z: Floats, z_slopes: Floats, z_curvature: Callable[[Floats], Floats]
) -> Smooth:
    """For modes that each fail with probability `share` x Phi(z).

    A mode's hazard h then has h' = share phi(z) / reliability, and h'' = h' (h' - z).
    """
    system = float(risk.system().log_hazard)
    log_rise = np.log(share / np.sqrt(2 * np.pi)) - z**2 / 2 - risk.log_survival
    can_fail = np.isfinite(z)
    weight = np.exp(log_rise - system) if can_fail.any() else np.zeros_like(z)
    slopes = weight @ z_slopes

    def curvature() -> Floats:
        bend = weight * (np.exp(log_rise) - np.where(can_fail, z, 0))
        whole = z_slopes.T * bend @ z_slopes + z_curvature(weight)
        return np.asarray(whole - np.outer(slopes, slopes))

    return Smooth(system, slopes, curvature)
