"""Operations on signals that lie on the working time grid.

A number is NaN where it is not known. A condition is NO, UNKNOWN or YES, in that order, so that
"and" is the least of two and "or" the greatest (Kleene's logic).
"""

import numpy as np
from numpy.typing import NDArray

STEP_S = 0.5
NO, UNKNOWN, YES = 0, 1, 2

Numbers = NDArray[np.float64]
Truth = NDArray[np.int8]
Mask = NDArray[np.bool_]
Indexes = NDArray[np.intp]


def truth(surely: Mask, surely_not: Mask) -> Truth:
    return surely.view(np.int8) + (~surely_not).view(np.int8)


def stretches(mask: Mask) -> tuple[Indexes, Indexes]:
    """The first cell of each unbroken stretch, and the cell after its last."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def covering(starts: Indexes, ends: Indexes, cells: int) -> Mask:
    """The mask of stretches that are in order and do not overlap."""
    edges = np.empty(2 * len(starts) + 2, dtype=np.intp)
    edges[0], edges[1:-1:2], edges[2:-1:2], edges[-1] = 0, starts, ends, cells
    inside = np.zeros(len(edges) - 1, dtype=bool)
    inside[1::2] = True
    return inside.repeat(edges[1:] - edges[:-1])


def long_stretches(mask: Mask, seconds: float) -> Mask:
    starts, ends = stretches(mask)
    long = (ends - starts) * STEP_S >= seconds
    return covering(starts[long], ends[long], len(mask))


def lasting(condition: Truth, seconds: float) -> Truth:
    """The stretches of the condition that last at least so long."""
    starts, ends = stretches(condition == YES)
    return _without(condition, starts, ends, (ends - starts) * STEP_S < seconds)


def reaching(condition: Truth, other: Truth) -> Truth:
    """The stretches of the condition within which the other holds at some time."""
    inside = condition == YES
    starts, ends = stretches(inside)
    if not len(starts):
        return condition
    reached = np.maximum.reduceat(other * inside, starts)
    result = condition.copy()
    result[inside] = reached.repeat(ends - starts)
    return result


def start(condition: Truth, seconds: float) -> Truth:
    """The first seconds of each stretch, if the condition was last known not to hold."""
    starts, ends = stretches(condition == YES)
    # A NO must lie between this stretch and the one before, since the end of a dropout is no start.
    begun = np.zeros(len(starts), dtype=bool)
    if len(starts):
        begun = np.minimum.reduceat(condition[: ends[-1]], np.append(0, ends[:-1])) == NO
    kept_until = np.minimum(starts + begun * max(1, round(seconds / STEP_S)), ends)
    return _without(condition, kept_until, ends, kept_until < ends)


def end(condition: Truth, seconds: float) -> Truth:
    """The last seconds of each stretch, if the condition is next known not to hold."""
    return np.ascontiguousarray(start(np.ascontiguousarray(condition[::-1]), seconds)[::-1])


def mean(values: Numbers, seconds: float) -> Numbers:
    half = _half(seconds)
    totals = _padded(values, half + 1).cumsum()
    return _masked((totals[2 * half + 1 : -1] - totals[: len(values)]) / (2 * half + 1), values)


def highest(values: Numbers, seconds: float) -> Numbers:
    half = _half(seconds)
    return _masked(_running(np.maximum, _padded(values, half), 2 * half + 1), values)


def lowest(values: Numbers, seconds: float) -> Numbers:
    return -highest(-values, seconds)


def rate(values: Numbers, seconds: float) -> Numbers:
    """The change per second across the window."""
    half = _half(seconds)
    padded = _padded(values, half)
    return _masked((padded[2 * half :] - padded[: len(values)]) / (2 * half * STEP_S), values)


def reversal(values: Numbers, seconds: float) -> Numbers:
    """How far the signal both went out and came back within the window. A step gives 0."""
    half = _half(seconds)
    padded = _padded(values, half)
    low, high = _running(np.minimum, padded, half + 1), _running(np.maximum, padded, half + 1)
    crest = values - np.maximum(low[:-half], low[half:])
    trough = np.minimum(high[:-half], high[half:]) - values
    return np.maximum(crest, trough)


def _without(condition: Truth, starts: Indexes, ends: Indexes, which: Mask) -> Truth:
    if not which.any():
        return condition
    return condition * ~covering(starts[which], ends[which], len(condition))


def _half(seconds: float) -> int:
    return max(1, int(seconds / (2 * STEP_S) + 0.5))


def _padded(values: Numbers, cells: int) -> Numbers:
    """With the nearest known value held beyond each end, and into each dropout."""
    padded = np.empty(len(values) + 2 * cells)
    inner = padded[cells:-cells]
    inner[:] = values
    unknown = np.isnan(values)
    if unknown.any() and not unknown.all():
        starts, ends = stretches(unknown)
        before = np.where(starts > 0, starts - 1, ends)
        after = np.where(ends < len(values), ends, starts - 1)
        first_half = (ends - starts) // 2
        counts = np.column_stack([first_half, ends - starts - first_half]).ravel()
        inner[unknown] = values[np.column_stack([before, after]).ravel()].repeat(counts)
    padded[:cells], padded[-cells:] = inner[0], inner[-1]
    return padded


def _masked(result: Numbers, values: Numbers) -> Numbers:
    result[np.isnan(values)] = np.nan
    return result


def _running(pick: np.ufunc, values: Numbers, width: int) -> Numbers:
    """The extreme of each `width` cells in a row. Each pass doubles the cells that it covers."""
    covered = 1
    while covered < width:
        shift = min(covered, width - covered)
        values = pick(values[:-shift], values[shift:])
        covered += shift
    return values
