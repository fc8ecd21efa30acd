"""Rainflow counting to ASTM E1049, section 5.4.4, and 5.4.5 for a repeating history.

A range closes when it is smaller than the one before it and no larger than the one after.
Closing it only widens its neighbors, so all such ranges can be closed at once, in passes over
arrays. What never closes is the residue, whose ranges are the half cycles.
"""

from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.tables.errors import InputError, Problem, refuse

Places = NDArray[np.intp]
Gaps = Literal["refuse", "split", "join"]

_BLOCK = 2**18  # samples that stay in the processor's cache through all their passes
_POINTS_PER_CYCLE = 64  # passes stop when they close fewer than one cycle in this many points
_LARGEST = 1e300  # the difference of two samples must not overflow


def count_cycles(
    history: ArrayLike, *, repeating: bool = False, gaps: Gaps = "refuse"
) -> pl.DataFrame:
    """`range, mean, count`: a row for each cycle (count 1) and half cycle (0.5), in no set order.

    A range is peak to valley, twice the amplitude. A `repeating` history runs on from its end into
    its start, so every cycle is whole. NaN is a gap, which is refused unless `gaps` is "split"
    (each unbroken stretch is counted alone) or "join" (counted as if nothing were missing).
    """
    counted = []
    for stretch in _stretches(history, repeating, gaps):
        first, second, count = cycle_ends(stretch, repeating=repeating)
        mean, end = stretch.take(first), stretch.take(second)
        size = end - mean
        np.abs(size, out=size)  # in place: fresh memory costs more than the arithmetic
        mean += end
        mean /= 2
        counted.append(pl.DataFrame({"range": size, "mean": mean, "count": count}))
    return pl.concat(counted)


def cycle_ends(history: Floats, *, repeating: bool = False) -> tuple[Places, Places, Floats]:
    """Where in the history each cycle's two reversals lie, and its count."""
    firsts: list[Places] = []
    seconds: list[Places] = []
    left = []
    for start in range(0, len(history), _BLOCK):
        points = start + reversals(history[start : start + _BLOCK])
        left.append(_close_in_passes(history, points, firsts, seconds))
    residue = _close_all(history, np.concatenate(left), firsts, seconds)
    if repeating:
        # When the residue is made to begin and end at its highest peak, all its cycles close.
        top = int(history[residue].argmax())
        loop = np.concatenate([residue[top:], residue[: top + 1]])
        loop = _close_all(history, loop, firsts, seconds)
        firsts.append(loop[:-1:2])
        seconds.append(loop[1::2])
        residue = loop[:0]
    first, second = np.concatenate([*firsts, residue[:-1]]), np.concatenate([*seconds, residue[1:]])
    count = np.ones(len(first))
    count[len(first) - len(residue[1:]) :] = 0.5
    return first, second, count


def reversals(history: Floats) -> Places:
    """The places of the peaks, the valleys and the two ends. A plateau is one point, its first."""
    moved = history[1:] != history[:-1]
    if not moved.all():
        distinct = np.flatnonzero(np.concatenate([[True], moved]))
        return distinct.take(reversals(history.take(distinct)))
    rising = history[1:] > history[:-1]
    turns = np.ones(len(history), dtype=bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return np.flatnonzero(turns)


def _close_all(
    history: Floats, points: Places, firsts: list[Places], seconds: list[Places]
) -> Places:
    points = _close_in_passes(history, points[reversals(history[points])], firsts, seconds)
    ranges = np.abs(np.diff(history[points]))
    if not _closing(ranges).any():
        return points
    # Where each cycle must wait for the last, as in a long ring-down, a stack is quicker.
    values: list[float] = history[points].tolist()
    stack: list[int] = []
    closed: list[int] = []
    for at, value in enumerate(values):
        while len(stack) >= 3:
            middle, last = values[stack[-2]], values[stack[-1]]
            if not abs(middle - values[stack[-3]]) > abs(last - middle) <= abs(value - last):
                break
            closed += stack[-2:]
            del stack[-2:]
        stack.append(at)
    firsts.append(points[closed[::2]])
    seconds.append(points[closed[1::2]])
    return points[stack]


def _close_in_passes(
    history: Floats, points: Places, firsts: list[Places], seconds: list[Places]
) -> Places:
    """Add closed cycles to `firsts` and `seconds`, and give the reversals that are left."""
    while len(points) > _POINTS_PER_CYCLE:
        values = history.take(points)
        closing = _closing(np.abs(values[1:] - values[:-1]))
        at = np.flatnonzero(closing)
        if len(at) * _POINTS_PER_CYCLE < len(points):
            break
        firsts.append(points[1:].take(at))
        seconds.append(points[2:].take(at))
        kept = np.ones(len(points), dtype=bool)
        kept[1:-2] = ~closing
        kept[2:-1] &= ~closing
        points = points.take(np.flatnonzero(kept))
    return points


def _closing(ranges: Floats) -> NDArray[np.bool_]:
    """For each range but the first and last, whether it is a whole cycle."""
    return (ranges[:-2] > ranges[1:-1]) & (ranges[1:-1] <= ranges[2:])


def _stretches(history: ArrayLike, repeating: bool, gaps: Gaps) -> list[Floats]:
    require("gaps", repr(gaps), gaps in ("refuse", "split", "join"), "refuse, split or join")
    if repeating and gaps == "split":
        raise InputError(Problem("a history that is split at its gaps cannot also repeat", "gaps"))
    try:
        values = np.ma.filled(np.ma.asarray(history, dtype=np.float64), np.nan)
    except (TypeError, ValueError):
        raise InputError(Problem("found something else; expected numbers", "history")) from None
    require("history", f"shape {values.shape}", values.ndim == 1, "one column")
    stretches = [values]
    if len(values) and not -_LARGEST < values.min() <= values.max() < _LARGEST:
        missing = np.isnan(values)
        wrong = (np.abs(values) >= _LARGEST) | (missing & (gaps == "refuse"))
        expected = 'a finite number (NaN is a gap: give gaps="split" or "join")'
        refuse(
            [
                Problem(f"found {values[at]}; expected {expected}", f"history row {at}")
                for at in np.flatnonzero(wrong)[: InputError.MOST_SHOWN]
            ]
        )
        present = np.flatnonzero(~missing)
        breaks = np.flatnonzero(np.diff(present) > 1) + 1
        stretches = np.split(values[present], breaks if gaps == "split" else [])
    samples = sum(map(len, stretches))
    require("history", f"{samples} samples", samples >= 2, "at least 2")
    return stretches


def exceedances(cycles: pl.DataFrame, most_rows: int = 400) -> pl.DataFrame:
    """`range, cycles`: how many cycles reach each range, thinned evenly on a log scale."""
    curve = (
        cycles.group_by("range")
        .agg(cycles=pl.col("count").sum())
        .sort("range", descending=True)
        .with_columns(pl.col("cycles").cum_sum())
    )
    if curve.height <= most_rows:
        return curve
    return curve[np.unique(np.geomspace(1, curve.height, most_rows).round().astype(int) - 1)]


def range_classes(cycles: pl.DataFrame, classes: int = 10) -> pl.DataFrame:
    """`above, up_to, cycles`: the count in equal classes of range, the largest first."""
    edges = np.linspace(0, cycles["range"].to_numpy().max(initial=0), classes + 1)
    which = np.searchsorted(edges, cycles["range"].to_numpy()) - 1
    counts = np.bincount(which, cycles["count"].to_numpy(), classes)
    table = pl.DataFrame({"above": edges[:-1], "up_to": edges[1:], "cycles": counts})
    return table.filter(pl.col("cycles") > 0).reverse()
