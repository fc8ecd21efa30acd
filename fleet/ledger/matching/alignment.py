"""Lining up pairs of records, run beside run.

A *lineup* sets b's run j beside a's run j + shift, and each such place is a *cell*. A pair takes its
best lineup. Where rows were put in or taken out, its other lineups fill in what that one misses.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.fleet.ledger.matching.runs import BLANK, Runs, mixed, spans, starts_of
from rotorlife.tables.faults import Floats, Integers, Mask

MOST_LINEUPS = 16  # of one pair, from the index: a flight that repeats itself offers any number
SAME_WEIGHT = 0.002  # what rounding and other units can do to a weight
SLIP = 2  # the most runs that go when one is taken out, since its neighbors may then be one
MANY = 1 / 20  # of the runs. Rounding a clock instead of each duration moves about a quarter.
HAIR_S = 1e-6  # for the error of floating point


@dataclass(frozen=True)
class Aligned:
    pairs: pl.DataFrame
    # `pair, j, seconds, apart_s, grain_s, agrees, telling`, where b's run has a's regime or time
    cells: pl.DataFrame


def align(pairs: pl.DataFrame, runs: Runs) -> Aligned:
    """`pairs` has `a`, `b`, `shifts`, `step_a`, `step_b`, `covers_b`, `clock_s` and `overwrote`.

    `clock_s` is how much later b starts, if both have clocks.
    """
    return _Pairs(pairs, runs).aligned()


class _Pairs:
    def __init__(self, pairs: pl.DataFrame, runs: Runs) -> None:
        self.frame, self.runs = pairs, runs
        self.a, self.b = (runs.place_of(pairs[side]) for side in "ab")
        self.first_a, self.first_b = runs.first[self.a], runs.first[self.b]
        self.after_a = self.first_a + runs.count[self.a]
        self.after_b = self.first_b + runs.count[self.b]
        self.step_a, self.step_b = (pairs[f"step_{side}"].to_numpy() for side in "ab")
        self.clock_s = pairs["clock_s"].to_numpy()
        self.flown_s = np.add.reduceat(runs.seconds, runs.first)

    def aligned(self) -> Aligned:
        runs = self.runs
        pair, offset, scale = self._lineups()
        low = np.maximum(self.first_b[pair], self.first_a[pair] - offset)
        size = np.minimum(self.after_b[pair], self.after_a[pair] - offset) - low
        lineup, place = spans(size)
        of, j = pair[lineup], low[lineup] + place
        i = j + offset[lineup]
        apart_s, grain_s, agrees, near = self._compare(of, i, j, scale[lineup])
        same = runs.regime[i] == runs.regime[j]

        inside = (place > 0) & (place < size[lineup] - 1)
        # Another way of rounding moves many runs by a unit, leaves many, and moves none further.
        rerounded = np.bincount(lineup, inside & runs.aloft[j] & ~(near & same), len(pair)) == 0
        moved, left = (np.bincount(lineup, each, len(pair)) for each in (near & ~agrees, agrees))
        rerounded &= np.minimum(moved, left) > np.maximum(2, MANY * size)
        rerounded &= self.frame["covers_b"].is_null().to_numpy()[pair]
        agrees |= near & rerounded[lineup]
        grain_s *= np.where(rerounded[lineup], 3, 1)
        misses = np.bincount(lineup, inside & ~(agrees & same), len(pair))
        score = np.bincount(lineup, agrees * (1.0 + same) + same / 1024, len(pair)) - misses / 2
        # Clocks say which lineup is meant, if the runs agree there.
        on_time = np.abs(self._clock_shift_s(pair, low + offset, low, size)) <= self._step(pair)
        score = np.where(on_time & (misses == 0), np.inf, score - 2.0 * (scale != 1))
        order = np.lexsort((-score, pair))
        best = order[starts_of(pair[order])]

        is_best = lineup == best[of]
        firm = agrees & same
        twice = np.append(firm[1:] & firm[:-1] & (place[1:] > 0), False)
        fills = (twice | np.roll(twice, 1)) & (misses[best][of] > 0) & ~is_best
        matched = np.flatnonzero(agrees & is_best)
        if fills.any():
            matched = np.concatenate([matched, np.flatnonzero(fills)])
            for run in (j, i):
                once = pl.Series(of[matched] * len(runs.regime) + run[matched]).is_first_distinct()
                matched = matched[once.to_numpy()]
            matched = matched[np.lexsort((j[matched], of[matched]))]

        shown = is_best & same & ~agrees
        shown[matched] = True
        owner = np.repeat(np.arange(len(runs.ids)), runs.count)
        # A circuit that is repeated to the digit within a flight is evidence only once.
        alike = mixed(
            mixed(mixed(owner).view(np.int64) + runs.regime).view(np.int64) + runs.milliseconds()
        )
        telling = pl.Series(alike).is_first_distinct().to_numpy()
        cells = {
            "pair": of[shown],
            "j": (j - self.first_b[of])[shown],
            "seconds": runs.seconds[j[shown]],
            "apart_s": apart_s[shown],
            "grain_s": grain_s[shown],
            "agrees": agrees[shown],
            "telling": telling[j[shown]],
        }
        ends = np.stack([low + offset, low, low + offset + size - 1, low + size - 1])[:, best]
        found = self._extents(of[matched], i[matched], j[matched], ends, rerounded[best])
        found["rerounded"] = rerounded[best]
        found |= {"rescaled": scale[best] != 1, "on_time": on_time[best]}
        found["rounded"] = np.bincount(of[matched], apart_s[matched] > HAIR_S, len(best)) > 0
        found["shift"] = offset[best] - self.first_a + self.first_b
        found["clock_shift_s"] = self._clock_shift_s(pair, low + offset, low, size)[best]
        return Aligned(
            self.frame.hstack(pl.DataFrame(found, nan_to_null=True)), pl.DataFrame(cells)
        )

    def _lineups(self) -> tuple[Integers, Integers, Floats]:
        """Each one's pair, the distance from b's runs to a's in the arrays, and b's factor of time."""
        runs, every = self.runs, np.arange(self.frame.height)
        start, end = runs.in_the_air()
        shifts = self.frame["shifts"].list.head(MOST_LINEUPS)
        hit, _ = spans(shifts.list.len().to_numpy().astype(np.int64))
        heads = self.first_a - self.first_b
        timed = np.flatnonzero(~np.isnan(self.clock_s))
        overwrote = self.frame["overwrote"].to_numpy()
        # A file that was saved in the wrong unit is put right by saving it again.
        ratio = self.flown_s[self.a] / np.maximum(self.flown_s[self.b], HAIR_S)
        rescaled = overwrote & (runs.count[self.a] == runs.count[self.b]) & (abs(ratio - 1) > 0.4)
        kinds = [
            (hit, heads[hit] + shifts.explode(empty_as_null=False).to_numpy(), 1.0),
            (every, start[self.a] - start[self.b], 1.0),
            (every, end[self.a] - end[self.b], 1.0),
            (every[overwrote], heads[overwrote], 1.0),
            (every[rescaled], heads[rescaled], ratio[rescaled]),
            (timed, self._by_the_clock(timed), 1.0),
        ]
        frames = (
            pl.DataFrame(
                {"pair": pair, "offset": offset, "scale": np.broadcast_to(scale, len(pair))}
            )
            for pair, offset, scale in kinds
        )
        lineups = pl.concat(frames, how="vertical_relaxed").unique().sort(pl.all())
        pair, offset, scale = (column.to_numpy() for column in lineups)
        meets = (self.first_b[pair] + offset < self.after_a[pair]) & (
            self.after_b[pair] + offset > self.first_a[pair]
        )
        return pair[meets], offset[meets], scale[meets]

    def _by_the_clock(self, pair: Integers) -> Integers:
        """The offset between the runs that each was in, just after the later one began to fly."""
        runs, a, b, clock_s = self.runs, self.a[pair], self.b[pair], self.clock_s[pair]
        origin_s = np.cumsum(runs.total_s + 1) - runs.total_s - 1
        ends_s = runs.end_s + np.repeat(origin_s, runs.count)
        moment_s = np.maximum(runs.start_s[runs.first[a]], runs.start_s[runs.first[b]] + clock_s)
        i, j = (
            np.searchsorted(ends_s, origin_s[record] + at_s + 0.001).clip(
                runs.first[record], (runs.first + runs.count)[record] - 1
            )
            for record, at_s in ((a, moment_s), (b, moment_s - clock_s))
        )
        return np.asarray(i - j)

    def _step(self, pair: Integers) -> Floats:
        return np.asarray(np.maximum(self.step_a[pair], self.step_b[pair]))

    def _clock_shift_s(self, pair: Integers, i: Integers, j: Integers, size: Integers) -> Floats:
        """How much later b's clock shows the end of the first run that is lined up."""
        runs, clock_s = self.runs, self.clock_s[pair]
        shift_s = clock_s + runs.end_s[j] - runs.end_s[i]
        at_once = (clock_s + runs.start_s[j] < runs.end_s[i]) & (
            runs.start_s[i] < clock_s + runs.end_s[j]
        )
        return np.where((size == 1) & at_once, 0, shift_s)

    def _compare(
        self, pair: Integers, i: Integers, j: Integers, scale: Floats | float = 1.0
    ) -> tuple[Floats, Floats, Mask, Mask]:
        """How far apart the durations are, and their last digit.

        Then whether rounding explains it, and whether two different ways of rounding could.
        """
        runs, step_a, step_b = self.runs, self.step_a[pair], self.step_b[pair] * scale
        rows_a, rows_b = runs.rows[i], runs.rows[j]
        apart_s, grain_s = (
            np.abs(runs.seconds[i] - runs.seconds[j] * scale),
            np.maximum(step_a, step_b),
        )
        # A unit for each row covers a clock, and digits that were cut off instead of rounded.
        widest_s = np.maximum(step_a * rows_a, step_b * rows_b)
        slack_s = np.where((step_a == step_b) & (rows_a == rows_b), step_a, widest_s)
        agrees = apart_s < slack_s - HAIR_S
        near = agrees | ((step_a == step_b) & (apart_s < widest_s + HAIR_S))
        return apart_s / scale, grain_s / scale, agrees, near

    def _extents(
        self, of: Integers, i: Integers, j: Integers, ends: Integers, rerounded: Mask
    ) -> dict[str, NDArray[Any]]:
        """What each pair shares, and what each record has beyond that, from the cells that agree."""
        runs, every = self.runs, np.arange(self.frame.height)
        agreeing = np.bincount(of, minlength=len(every))
        some = agreeing > 0
        opening, closing = (np.cumsum(agreeing) - agreeing)[some], np.cumsum(agreeing)[some] - 1
        ends[:, some] = i[opening], j[opening], i[closing], j[closing]
        seam_a_s, seam_b_s = runs.end_s[ends[2]], runs.end_s[ends[3]]
        i0, j0 = ends[:2] - np.minimum(ends[0] - self.first_a, ends[1] - self.first_b)
        i1, j1 = ends[2:] + np.minimum(self.after_a - ends[2], self.after_b - ends[3]) - 1

        # A download may begin or end inside a run, which is then shorter and not changed.
        cut_runs, cut_aloft = np.zeros((2, len(every)), np.int64)
        extra_s = []  # what a has more than b in the first run, and in the last
        for x, y, a_stops, b_stops in (
            (i0, j0, i0 == self.first_a, j0 == self.first_b),
            (i1, j1, i1 == self.after_a - 1, j1 == self.after_b - 1),
        ):
            more_s = runs.seconds[x] - runs.seconds[y]
            is_cut = (runs.regime[x] == runs.regime[y]) & np.where(more_s > 0, b_stops, a_stops)
            *_, agrees, near = self._compare(every, x, y)
            is_cut &= ~np.where(rerounded, near, agrees) & ~((j0 == j1) & (cut_runs > 0))
            cut_runs += is_cut
            cut_aloft += is_cut & (runs.aloft[x] | runs.aloft[y])
            extra_s.append(np.where(is_cut, more_s, 0))

        def total(values: NDArray[Any], start: Integers, stop: Integers) -> NDArray[Any]:
            sums = np.concatenate([[0], np.cumsum(values)])
            return np.asarray(sums[stop] - sums[start])

        compared = np.maximum(np.maximum(i1 - i0, j1 - j0) + 1, agreeing)
        firm = runs.regime[i] == runs.regime[j]
        reweighed = ~np.isclose(runs.weight_lb[i], runs.weight_lb[j], SAME_WEIGHT)
        reweighed &= ~np.isnan(runs.weight_lb[i] + runs.weight_lb[j]) & runs.aloft[j]
        air_s = runs.seconds * runs.aloft
        in_air_a, in_air_b = total(runs.aloft, i0, i1 + 1), total(runs.aloft, j0, j1 + 1)
        in_air = np.maximum(in_air_a, in_air_b)
        within_s = total(air_s, i0, i1 + 1) - total(air_s, j0, j1 + 1)  # what a has more than b
        found = {
            "compared": compared,
            "agreeing": agreeing,
            "reweighed": np.bincount(of, reweighed, len(every)) > 0,
            "retimed": (compared - agreeing - cut_runs).clip(0),
            "changed_runs": (compared - np.bincount(of, firm, len(every)) - cut_runs).clip(0),
            "changed_aloft": in_air - np.bincount(of, firm & runs.aloft[j], len(every)) - cut_aloft,
            "seam_a_s": np.where(some, seam_a_s, np.nan),
            "seam_b_s": np.where(some, seam_b_s, np.nan),
            "shared_s": total(air_s, i0, i1 + 1),
        }
        for side, sign, record, first, after, x0, x1 in (
            ("a", 1, self.a, self.first_a, self.after_a, i0, i1),
            ("b", -1, self.b, self.first_b, self.after_b, j0, j1),
        ):
            front_s, back_s = ((sign * each).clip(0) for each in extra_s)
            more_s = total(air_s, first, x0) + total(air_s, x1 + 1, after)
            more_s += (sign * within_s).clip(0) * (sign * (in_air_a - in_air_b) > SLIP)
            more_s += front_s * runs.aloft[x0] + back_s * runs.aloft[x1]
            found |= {
                f"more_{side}_s": more_s.round(3),
                f"before_{side}_s": (total(runs.seconds, first, x0) + front_s).round(3),
                f"after_{side}_s": (total(runs.seconds, x1 + 1, after) + back_s).round(3),
                f"begins_{side}_s": runs.start_s[first],
                f"ends_{side}_s": runs.end_s[after - 1],
                f"idle_{side}_s": (runs.total_s - self.flown_s)[record],
                f"blank_{side}": runs.regime[first] == BLANK,
            }
        return found
