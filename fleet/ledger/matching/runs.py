"""Records as they are compared: their runs, end to end in arrays.

Stopped and unrecognized time is passed over, since one download has it where another has none.
Each row of totals that has a time or a count stands for a run.
"""

from dataclasses import dataclass
from typing import Self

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


@dataclass(frozen=True)
class Runs:
    # For each record, in order of id:
    ids: Integers
    first: Integers
    count: Integers
    total_s: Floats
    # For each run:
    regime: Integers  # in totals, mixed with the count
    seconds: Floats
    rows: Integers  # that may have been rounded
    aloft: Mask  # of a record that never left the ground, all are
    start_s: Floats  # from its record's start
    end_s: Floats
    weight_lb: Floats  # at its first row, or NaN

    @classmethod
    def of(cls, rows: pl.DataFrame, regimes: RegimeMap) -> Self:
        """From rows in order of `flight_id`, as today's platform numbers them."""

        def has_role(role: str) -> pl.Expr:
            listed = regimes.hums.filter(role=role)["regime"].to_list()
            return pl.col("regime").is_in(listed) & ~IS_TOTALS

        code = pl.col("regime").cast(pl.Int64)
        idle = has_role("stopped") | code.is_in([GAP, UNRECOGNIZED])
        if rows["count"].count():
            count = pl.col("count").fill_nan(0).cast(pl.Int64)
            rows = rows.sort("flight_id", pl.when(IS_TOTALS).then(code), maintain_order=True)
            idle = pl.when(IS_TOTALS).then(pl.col("duration_s") + count == 0).otherwise(idle)
            code += ((count + 1) * 2**32).fill_null(0)
        columns = rows.select("flight_id", "duration_s", code, idle=idle, ground=has_role("ground"))
        flight, seconds, regime, is_idle, ground = (column.to_numpy() for column in columns)

        heads = starts_of(flight)
        sizes = np.diff(heads, append=len(flight))
        total_s = np.add.reduceat(seconds, heads)
        end_s = np.cumsum(seconds)
        end_s -= np.repeat(end_s[heads] - seconds[heads], sizes)
        blank = np.logical_and.reduceat(is_idle, heads)
        keep = ~is_idle
        keep[heads[blank]] = True
        kept = np.flatnonzero(keep)

        starts = starts_of(flight[kept], regime[kept])
        size = np.diff(starts, append=len(kept))
        opening, closing = kept[starts], kept[starts + size - 1]
        first = np.searchsorted(opening, heads)
        counts = np.diff(first, append=len(starts))
        run_regime, run_s = regime[opening], np.add.reduceat(seconds[kept], starts)
        run_regime[first[blank]], run_s[first[blank]] = BLANK, total_s[blank]
        # Rows of just a second are samples, whose lengths were never rounded.
        size = np.add.reduceat(seconds[kept] != 1, starts, dtype=np.int64).clip(1)
        aloft = ~ground[opening]
        aloft |= np.repeat(~np.logical_or.reduceat(aloft, first), counts)
        return cls(
            *(flight[heads], first, counts, total_s, run_regime, run_s, size, aloft),
            *(end_s[opening] - seconds[opening], end_s[closing]),
            rows["gross_weight_lb"].gather(opening).to_numpy(),
        )

    def place_of(self, ids: pl.Series) -> Integers:
        return np.searchsorted(self.ids, ids.to_numpy())

    def in_the_air(self) -> tuple[Integers, Integers]:
        """For each record, its first run in the air, and the run after its last."""
        aloft = np.flatnonzero(self.aloft)
        last = np.searchsorted(aloft, self.first + self.count) - 1
        return aloft[np.searchsorted(aloft, self.first)], aloft[last] + 1

    def exact(self) -> Hashes:
        """For each run, a hash of its regime and its milliseconds."""
        milliseconds = np.rint(self.seconds * 1000).astype(np.int64)
        return mixed(self.regime * 0x9E3779B97F4A7C1 + milliseconds)
