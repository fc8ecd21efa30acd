"""The search for a spectrum: a descent from each of a fixed list of starts.

Method 2 makes the problem not convex. One much-damaged mode can satisfy it for all the rest, so
each mode may have a valley of its own, and the baseline itself is often a local optimum. The starts
are therefore the baseline and, for each mode, the spectrum that damages that mode most. Which starts
are tried depends on the tables alone, never on how an earlier descent went.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.optimize.spectrum.barrier import Position, Region, Smooth, settle
from rotorlife.reliability.optimize.spectrum.figures import UsageFigures

ROUGH = (1e-2, 1e-3, 1e-4, 1e-5)  # the barrier's heights, as shares of the baseline's cost
FINE = (1e-6, 1e-7, 1e-8, 1e-10)  # for the best start only
WORTH_A_LEAP = 5e-5  # a later start must save this much more, which is above the rough error
STARTS_TIMES_LOADS = 30_000  # a descent takes time in step with the rows of loads
FEWEST_STARTS = 3
# Regimes that do the same damage, or none, can trade time for nothing. A slight pull toward the
# baseline picks one answer among those: the one that changes them all in proportion.
PULL = 1e-6
LEAST_BLUR = 1e-6  # corners are rounded as much as the barrier is high, down to this
MOST_MULTIPLE = 1e6  # stands for no ceiling


@dataclass(frozen=True)
class UsageProblem:
    figures: UsageFigures
    start: Floats  # the baseline
    low: Floats
    high: Floats

    def cheapest(self) -> Floats:
        """The cheapest multiples found that keep every constraint. The baseline always does."""
        if self._base_cost == 0 or not self._free.any():
            return self.start
        exact = partial(self._cost_and_margins, blur=LEAST_BLUR)
        best, least = None, np.inf
        for found in filter(None, map(self._rough_descent, self._starts())):
            if (cost := exact(found.point)[0].value) < least - WORTH_A_LEAP:
                best, least = found, cost
        if best is None:
            return self.start
        for height in FINE:
            best = settle(exact, self._region, best, height, 1e-3 if height == FINE[-1] else 0.5)
        saves = exact(best.point)[0].value < 1 - PULL
        return self._multiples(best.point) if saves else self.start

    def _rough_descent(self, point: Floats) -> Position | None:
        """Climb until both methods pass, then lower the cost. None if nothing near here passes."""
        position = Position(point)
        for blur in ROUGH:
            shortfall = partial(self._shortfall, blur=blur)
            position = settle(
                shortfall, self._region, position, blur, 0.5, until=lambda at: at[0].value < 0
            )
            left = shortfall(position.point)[0].value
            if not 0 <= left < 10 * blur:  # a lower barrier gains only a few times its height
                break
        if left >= 0:
            return None
        position = Position(position.point)
        for height in ROUGH:
            # Less blur only widens Method 3's margin, so the point stays inside.
            figures = partial(self._cost_and_margins, blur=min(blur, height))
            position = settle(figures, self._region, position, height, 0.5)
        return position

    @cached_property
    def _base_cost(self) -> float:
        return self.figures.cost(self.figures.part_damage(self.start, TIE**2)).value

    @cached_property
    def _base_risks(self) -> tuple[float, float]:
        damage = self.figures.part_damage(self.start, TIE**2)
        return self.figures.method2(self.start).value, self.figures.method3(damage).value

    @cached_property
    def _effect(self) -> Floats:
        """How far each regime's unit moves the lives, and the time."""
        damage, percent = self.figures.damage, self.figures.unit[0]
        total = damage.sum(axis=1, keepdims=True)
        shares = np.divide(damage, total, out=np.zeros_like(damage), where=total > 0)
        return np.asarray(shares.mean(axis=0) + percent / (percent.sum() or 1))

    @cached_property
    def _free(self) -> NDArray[np.bool_]:
        """The regimes that can move. Time can move only if one may give it and another take it."""
        timed = self.figures.unit[0] > 0
        gives, takes = timed & (self.start > self.low + TIE), timed & (self.start < self.high - TIE)
        trades = gives.any() and takes.any() and (gives | takes).sum() > 1
        return np.where(timed, (gives | takes) & trades, self.high > self.low + TIE)

    @cached_property
    def _region(self) -> Region:
        free, percent = self._free, self.figures.unit[0]
        weight = np.maximum(self._effect[free], 1e-6)
        high = np.minimum(self.high[free], MOST_MULTIPLE)
        kept = percent[free] / (percent.sum() or 1)
        tabulated = bool(self.figures.study.modes.curves.tabulated.any())
        return Region(self.low[free], high, kept, weight / weight.sum(), has_corners=tabulated)

    def _multiples(self, point: Floats) -> Floats:
        multiples = self.start.copy()
        multiples[self._free] = point
        return multiples

    def _cost_and_margins(self, point: Floats, blur: float) -> list[Smooth]:
        """The cost, as a share of the baseline's; then how far each method is on the safe side."""
        figures, multiples = self.figures, self._multiples(point)
        damage = figures.part_damage(multiples, blur)
        cost = self._of_free(figures.cost(damage), 0, 1 / self._base_cost)
        weight, base = PULL * self._region.weight, self.start[self._free]
        apart = np.log((1 + point) / (1 + base))
        pulled = Smooth(
            cost.value + float(weight @ ((1 + point) * apart - point + base)),
            cost.slopes + weight * apart,
            lambda: cost.curvature() + np.diag(weight / (1 + point)),
        )
        second, third = self._base_risks
        margins = [self._of_free(figures.method2(multiples), second, 1)]
        if np.isfinite(third):  # a system that cannot fail under M has no risk to keep
            margins.append(self._of_free(figures.method3(damage), third, -1))
        return [pulled, *margins]

    def _shortfall(self, point: Floats, blur: float) -> list[Smooth]:
        return [_worse_of(self._cost_and_margins(point, blur)[1:], blur)]

    def _of_free(self, whole: Smooth, origin: float, factor: float) -> Smooth:
        free = self._free
        return Smooth(
            factor * (whole.value - origin),
            factor * whole.slopes[free],
            lambda: factor * whole.curvature()[free][:, free],
        )

    def _starts(self) -> list[Floats]:
        """Each is drawn a little toward the middle of the region, since the barrier needs room."""
        region, base = self._region, self.start[self._free]
        timed, spare = region.kept > 0, region.kept @ (base - region.low)
        most = np.divide(2 * spare, region.kept, out=np.full(len(base), 10.0), where=timed)
        room = np.minimum(region.high - region.low, most)
        middle = region.low + room * np.where(timed, spare / (region.kept @ room or 1), 0.5)

        def hardest_on(damage: Floats) -> Floats:
            """The spare time goes to the regimes that do the most damage in it."""
            per_time = np.divide(damage, region.kept, out=np.zeros_like(damage), where=timed)
            order = np.argsort(-_rounded(per_time), kind="stable")
            time = (room * region.kept)[order]
            taken = np.empty_like(room)
            taken[order] = np.clip(spare - (np.cumsum(time) - time), 0, time)
            added: Floats = np.divide(taken, region.kept, out=room * (damage > 0), where=timed)
            return region.low + added

        corners = [hardest_on(damage) for damage in self.figures.damage[:, self._free]]
        distinct = list({_rounded(corner).tobytes(): corner for corner in corners}.values())
        allowed = max(FEWEST_STARTS, STARTS_TIMES_LOADS // len(self.figures.study.modes.load)) - 1
        if len(distinct) > allowed:
            severity = [self.figures.method2(self._multiples(corner)).value for corner in distinct]
            order = np.argsort(-_rounded(np.array(severity)), kind="stable")
            distinct = [distinct[corner] for corner in order[:allowed]]
        return [point + 0.02 * (middle - point) for point in (base, *distinct)]


def _rounded(values: Floats) -> Floats:
    """To seven digits, so that the last ones do not break a tie."""
    return values.astype(np.float32).astype(np.float64)


def _worse_of(margins: Sequence[Smooth], blur: float) -> Smooth:
    """The larger shortfall, with its corner rounded upward (a log-sum-exp)."""
    shortfalls = np.array([-margin.value / blur for margin in margins])
    worse = np.logaddexp.reduce(shortfalls)
    weights = np.exp(shortfalls - worse)
    rows = -np.array([margin.slopes for margin in margins])
    slopes = weights @ rows

    def curvature() -> Floats:
        own = sum(w * margin.curvature() for w, margin in zip(weights, margins, strict=True))
        return np.asarray((rows - slopes).T * (weights / blur) @ (rows - slopes) - own)

    return Smooth(float(blur * worse), slopes, curvature)
