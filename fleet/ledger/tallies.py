"""Comparing totals with other totals, or with what a sequence adds up to."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

import polars as pl

# The last digit of a time that is written in tenths of an hour, in minutes, and so on.
_STEPS = {step_s: pl.col("duration_s") / step_s for step_s in (360, 60, 36, 6, 3.6)}
STEP_S = pl.coalesce(
    *(pl.when(((n - n.round()).abs() < 1e-6).all()).then(step_s) for step_s, n in _STEPS.items()),
    1.0,
)


@dataclass(frozen=True)
class Tally:
    """Seconds and counts by regime. The seconds are good to half of the last digit written."""

    seconds: dict[object, float]
    counts: dict[object, float]  # a sequence has none
    slack_s: dict[object, float]

    @classmethod
    def of(
        cls, rows: pl.DataFrame, timed: Collection[int] | None = None, *, by_weight: bool = False
    ) -> Self:
        """Only the regimes in `timed` have their time compared, if that is given."""
        tally = cls(defaultdict(float), defaultdict(float), defaultdict(float))
        times_s = rows["duration_s"].to_list()
        step_s = rows.select(STEP_S).item()
        others = (rows[name] for name in ("regime", "gross_weight_lb", "count"))
        for seconds, regime, weight_lb, count in zip(times_s, *others, strict=True):
            key = (regime, weight_lb and f"{weight_lb:.3g}") if by_weight else regime
            if timed is None or regime in timed:
                tally.seconds[key] += seconds
                tally.slack_s[key] += 0 if count is None else step_s / 2
            if count and count > 0:
                tally.counts[key] += count
        return tally

    def _has_the_time(self, other: Self, key: object) -> bool:
        slack_s = max(
            tally.slack_s.get(key, max(tally.slack_s.values(), default=0))
            for tally in (self, other)
        )
        return self.seconds.get(key, 0) >= other.seconds.get(key, 0) - slack_s - 1e-6

    def holds(self, other: Self) -> bool:
        """Whether it has at least the other's time and count in every regime."""
        counted = not self.counts or all(
            self.counts.get(k, 0) >= n for k, n in other.counts.items()
        )
        return counted and all(self._has_the_time(other, key) for key in other.seconds)

    def agrees_with(self, other: Self) -> bool:
        return self.holds(other) and other.holds(self)

    def grew_from(self, other: Self) -> bool:
        return (
            sum(self.seconds.values()) > sum(other.seconds.values())
            and sum(self.counts.values()) > sum(other.counts.values())
            and self.holds(other)
        )

    def nearly_agrees_with(self, other: Self) -> bool:
        """Whether they agree in every regime but one, and have another."""
        counted = bool(self.counts and other.counts)
        same = [
            self._has_the_time(other, key)
            and other._has_the_time(self, key)
            and not (counted and self.counts.get(key) != other.counts.get(key))
            for key in {*self.seconds, *other.seconds}
        ]
        return any(same) and same.count(False) <= 1

    def lost_from(self, old: Self, codes: Mapping[object, str]) -> list[str]:
        """What the other has and this one lacks, in words."""
        lost = []
        for key, time_s in old.seconds.items():
            code = codes.get(key, "unrecognized time")
            if not self._has_the_time(old, key):
                lost.append(f"{time_s - self.seconds.get(key, 0):,.0f} s of {code}")
            if (fewer := old.counts.get(key, 0) - self.counts.get(key, 0)) > 0:
                lost.append(f"{fewer:,.0f} x {code}")
        return lost
