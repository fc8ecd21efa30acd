"""Records as they are compared: their runs, end to end in arrays.

Stopped and unrecognized time is passed over, since one download has it where another has none.
Each row of totals that has a time or a count stands for a run.
"""

from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.tables.faults import Floats, Integers, Mask
from rotorlife.transforms.regimes import GAP, UNRECOGNIZED, RegimeMap
from rotorlife.transforms.usage.runs import IS_TOTALS

Hashes = NDArray[np.uint64]
BLANK = UNRECOGNIZED  # the one run of a record in which nothing was flown


def mixed(values: NDArray[np.integer]) -> Hashes:
    """SplitMix64's last step. Polars' own hashes may change from release to release."""
    hashes = values.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        hashes ^= hashes >> np.uint64(shift)
        hashes *= np.uint64(factor)
    hashes ^= hashes >> np.uint64(31)
    return hashes


def starts_of(*columns: NDArray[np.integer]) -> Integers:
    """The places at which any of the columns changes."""
    changed = np.zeros(len(columns[0]), dtype=bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changed)


def spans(counts: Integers) -> tuple[Integers, Integers]:
    """For counts of 2 and 3: the owners 0 0 1 1 1, and the places 0 1 0 1 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)


class Runs:
    """`ids`, `first`, `count` and `total_s` are by record, in order of id. The rest is by run."""

    def __init__(self, rows: pl.DataFrame, regimes: RegimeMap) -> None:
        """From rows in order of `flight_id`, as today's platform numbers them."""

        def with_role(role: str) -> list[int]:
            return regimes.hums.filter(role=role)["regime"].to_list()

        code = pl.col("regime")
        idle = code.is_in([GAP, UNRECOGNIZED, *with_role("stopped")])
        if rows["count"].count():
            count = pl.col("count").fill_nan(0).cast(pl.Int64)
            rows = rows.sort("flight_id", pl.when(IS_TOTALS).then(code), maintain_order=True)
            idle = pl.when(IS_TOTALS).then(pl.col("duration_s") + count == 0).otherwise(idle)
            code += ((count + 1) * 2**32).fill_null(0)
        columns = rows.select("flight_id", "duration_s", code, idle=idle)
        flight, row_s, regime, is_idle = (column.to_numpy() for column in columns)
        self._source, self._row_s, self._heads = rows, row_s, starts_of(flight)
        self.ids: Integers = flight[self._heads]
        self.total_s: Floats = np.add.reduceat(row_s, self._heads)

        blank = np.logical_and.reduceat(is_idle, self._heads)
        keep = ~is_idle
        keep[self._heads[blank]] = True
        self._kept = np.flatnonzero(keep)
        regime, heads = regime[keep], np.searchsorted(self._kept, self._heads)
        begins = np.append(True, regime[1:] != regime[:-1])
        begins[heads] = True
        self._starts = np.flatnonzero(begins)
        self.first: Integers = np.searchsorted(self._starts, heads)
        self.count: Integers = np.diff(self.first, append=len(self._starts))

        run, kept_s = np.cumsum(begins) - 1, row_s[keep]
        self.regime: Integers = regime[begins].astype(
            np.int64
        )  # in totals, with the count above it
        self.seconds: Floats = np.asarray(np.bincount(run, kept_s), np.float64)
        self.regime[self.first[blank]], self.seconds[self.first[blank]] = BLANK, self.total_s[blank]
        # Those that may have been rounded. A row of just a second is a sample, which never was.
        self.rows: Integers = np.diff(self._starts, append=len(run))
        np.subtract.at(self.rows, run[kept_s == 1], 1)
        self.rows.clip(1, out=self.rows)
        aloft = ~np.isin(self.regime, with_role("ground"), kind="sort")
        # Of a record that never left the ground, every run is compared as if it were in the air.
        self.aloft: Mask = aloft | np.repeat(~np.logical_or.reduceat(aloft, self.first), self.count)

    @cached_property
    def start_s(self) -> Floats:
        """From the start of the record."""
        opening = self._kept[self._starts]
        return np.asarray(self._elapsed_s[opening] - self._row_s[opening])

    @cached_property
    def end_s(self) -> Floats:
        closing = self._kept[np.append(self._starts[1:], len(self._kept)) - 1]
        return np.asarray(self._elapsed_s[closing])

    @cached_property
    def weight_lb(self) -> Floats:
        """At the first row, or NaN."""
        return self._source["gross_weight_lb"].to_numpy()[self._kept[self._starts]]

    @cached_property
    def _elapsed_s(self) -> Floats:
        elapsed_s = np.cumsum(self._row_s)
        before_s = elapsed_s[self._heads] - self._row_s[self._heads]
        return np.asarray(
            elapsed_s - np.repeat(before_s, np.diff(self._heads, append=len(elapsed_s)))
        )

    def place_of(self, ids: pl.Series) -> Integers:
        return np.searchsorted(self.ids, ids.to_numpy())

    def in_the_air(self) -> tuple[Integers, Integers]:
        """For each record, its first run in the air, and the run after its last."""
        aloft = np.flatnonzero(self.aloft)
        last = np.searchsorted(aloft, self.first + self.count) - 1
        return aloft[np.searchsorted(aloft, self.first)], aloft[last] + 1

    def milliseconds(self) -> Integers:
        return np.rint(self.seconds * 1000).astype(np.int64)
