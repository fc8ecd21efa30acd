"""Cleaning: from untidy rows to one value of each channel in each cell of the working grid."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from rotorlife.tables.errors import InputError, Problem
from rotorlife.transforms.recognition.signals import STEP_S, Indexes, Numbers, covering

LONGEST_SPAN_S = 24 * 3600
ANGLES = ("heading_deg", "track_deg")
_PEAK_PARTS = 4  # means over 1/8 s smooth rotor vibration away, and keep a pullout's peak
_NUDGE_S = 1e-5  # keeps a rounded time stamp on a cell's edge in the later cell
_NONE = np.empty(0, np.intp)


class Plausible(NamedTuple):
    """A channel's possible values, from `low` to `high`, and how fast it can change.

    A step of over `jump` + `per_s` x the sample interval is a jump. A jump and a jump back within
    `spike_s` are a spike.
    """

    low: float
    high: float
    jump: float = math.inf
    per_s: float = 0.0
    spike_s: float = 1.0


_QUICK_S = 0.2  # for the channels in which a true peak may last under a second
_CONTROL = Plausible(-110, 110, 30, 100, _QUICK_S)
PLAUSIBLE = {
    "airspeed_kt": Plausible(-60, 350, 20, 15),
    "ground_speed_kt": Plausible(-60, 400, 20, 15),
    "height_ft": Plausible(-100, 30_000, 30, 100),
    "altitude_ft": Plausible(-2000, 30_000, 60, 100),
    "vertical_speed_fpm": Plausible(-9000, 9000, 1000, 1500),
    "roll_deg": Plausible(-180, 180, 10, 35),
    "pitch_deg": Plausible(-90, 90, 10, 20),
    "heading_deg": Plausible(-360, 360, 10, 40),
    "track_deg": Plausible(-360, 360),
    "yaw_rate_dps": Plausible(-180, 180, 20, 60),
    "load_factor_g": Plausible(-2, 6, 0.6, 2.5, _QUICK_S),
    "lateral_g": Plausible(-2, 2, 0.4, 0.5, _QUICK_S),
    "rotor_speed_percent": Plausible(-5, 150, 10, 15),
    "torque_percent": Plausible(-20, 250, 25, 40),
    "on_ground": Plausible(0, 1),
    "collective_percent": _CONTROL,
    "longitudinal_percent": _CONTROL,
    "lateral_percent": _CONTROL,
    "pedal_percent": _CONTROL,
    "gross_weight_lb": Plausible(100, 150_000, 1000, 0),
}


@dataclass
class Grid:
    """A recording on the working grid. Angles are unwrapped, so that they run through north."""

    start_s: float
    span_s: float
    cells: int
    rows: Indexes | None  # the frame's rows that have a time, if some have none
    elapsed_s: Numbers  # of those rows
    values: dict[str, Numbers]
    interval_s: dict[str, float]  # between a channel's samples
    constant: set[str]
    left_out: dict[str, str]  # why a channel that was recorded is not used
    set_aside: Counter[str]


def put_on_grid(recording: pl.DataFrame, max_dropout_s: float) -> Grid:
    """Each channel without its impossible values and spikes, and NaN in its long dropouts."""
    grid = _timed(recording)
    every_row = _Sampling(grid.elapsed_s, grid.cells, STEP_S, max_dropout_s)
    spiked_s: list[Numbers] = []
    for name, plausible in PLAUSIBLE.items():
        if name not in recording or (column := recording[name]).null_count() == len(column):
            continue
        time_s, values = _samples(column, grid)
        low, high = values.min(initial=math.inf), values.max(initial=-math.inf)
        if not plausible.low <= low <= high <= plausible.high:
            possible = (values >= plausible.low) & (values <= plausible.high)
            wrong = int(np.count_nonzero(~possible & ~np.isnan(values)))
            grid.set_aside[f"impossible values of {name}"] = wrong
            # Mostly impossible values mean a wrong unit, and then the rest are wrong too.
            if wrong >= np.count_nonzero(possible):
                if wrong:
                    grid.left_out[name] = "mostly impossible values"
                continue
            time_s, values = time_s[possible], values[possible]
            low, high = values.min(), values.max()
        if name in ANGLES:
            values = _unwrapped(values)
        spikes = _spikes(time_s, values, plausible) if high - low > plausible.jump else _NONE
        if plausible.spike_s == _QUICK_S and len(spiked_s) > 1:
            spikes = np.union1d(spikes, _in_bad_rows(time_s, values, plausible.jump, spiked_s))
        if 0 < len(spikes) < len(values):
            spiked_s.append(time_s[spikes])
            grid.set_aside[f"spikes in {name}"] = len(spikes)
            time_s, values = np.delete(time_s, spikes), np.delete(values, spikes)
            low, high = values.min(), values.max()
        if low == high:
            grid.constant.add(name)
        sampling = every_row
        if time_s is not grid.elapsed_s:
            sampling = _Sampling(time_s, grid.cells, STEP_S, max_dropout_s)
        grid.interval_s[name] = sampling.interval_s
        if name == "gross_weight_lb":
            grid.values[name] = sampling.held(values)
        elif name == "load_factor_g" and sampling.firsts is not None:
            grid.values[name] = _peaks(time_s, values, grid.cells, max_dropout_s)
        else:
            grid.values[name] = sampling.means(values, keep_peaks=plausible.spike_s == _QUICK_S)
        if name == "heading_deg":  # a compass that is reset would read as a violent yaw
            jumps = _jumps(time_s, values, plausible)
            grid.set_aside["jumps in heading_deg"] = len(jumps)
            for first, last in zip(sampling.cell[jumps], sampling.cell[jumps + 1], strict=True):
                grid.values[name][first : last + 1] = np.nan
    return grid


def _timed(recording: pl.DataFrame) -> Grid:
    if "time_s" not in recording:
        raise InputError(Problem(f"found columns {recording.columns}; expected time_s"))
    time_s = _numbers(recording["time_s"])
    set_aside: Counter[str] = Counter()
    rows = None
    if not (finite := np.isfinite(time_s)).all():
        rows = finite.nonzero()[0]
        set_aside["rows with no time"] = len(time_s) - len(rows)
        time_s = time_s[rows]

    def fault(index: int, message: str) -> InputError:
        row = index if rows is None else int(rows[index])
        if "line" in recording:
            return InputError(Problem(message, None, recording["line"][row], "time_s"))
        return InputError(Problem(message, f"row {row}", None, "time_s"))

    steps_s = np.diff(time_s)
    least_step_s = steps_s.min(initial=math.inf)
    if least_step_s < 0:
        at = int((steps_s < 0).argmax())
        raise fault(
            at + 1,
            f"time runs backwards, from {time_s[at]:.12g} s to {time_s[at + 1]:.12g} s; expected "
            "rows in time order, and one recording in a file",
        )
    if len(time_s) < 2 or time_s[-1] == time_s[0]:
        raise InputError(Problem("found no passing of time; expected rows at two or more times"))
    span_s = float(time_s[-1] - time_s[0])
    if span_s > LONGEST_SPAN_S:
        raise fault(
            int(np.searchsorted(time_s, time_s[0] + LONGEST_SPAN_S, "right")),
            f"the recording spans {span_s / 3600:.6g} h; expected at most "
            f"{LONGEST_SPAN_S // 3600} h: check the unit of time, or split the file",
        )
    elapsed_s = time_s - time_s[0]
    if least_step_s == 0:
        set_aside["repeated time stamps"] = int(np.count_nonzero(steps_s == 0))
        elapsed_s = _spread(elapsed_s, steps_s)
    cells = max(1, math.ceil((span_s - _NUDGE_S) / STEP_S))
    return Grid(float(time_s[0]), span_s, cells, rows, elapsed_s, {}, {}, set(), {}, set_aside)


def _spread(time_s: Numbers, steps_s: Numbers) -> Numbers:
    """Rows that share a stamp are spread over one tick of the clock, which may be coarse."""
    ticks_s = steps_s[steps_s > 0]
    tick_s = _typical(ticks_s)
    firsts = np.append(0, steps_s.nonzero()[0] + 1)
    counts = np.diff(firsts, append=len(time_s))
    apart_s = np.minimum(np.append(ticks_s, tick_s), tick_s) / counts
    spread: Numbers = (np.arange(len(time_s)) - firsts.repeat(counts)) * apart_s.repeat(counts)
    return time_s + spread


def _typical(values: Numbers) -> float:
    some = np.sort(values[:: len(values) // 200 + 1])
    return float(some[len(some) // 2])


def _numbers(column: pl.Series) -> Numbers:
    if column.dtype != pl.Float64:
        if not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)):
            message = f"found values of type {column.dtype}; expected numbers"
            raise InputError(Problem(message, None, None, column.name))
        column = column.cast(pl.Float64)
    return column.to_numpy()


def _samples(column: pl.Series, grid: Grid) -> tuple[Numbers, Numbers]:
    values = _numbers(column)
    if grid.rows is not None:
        values = values[grid.rows]
    if not column.null_count():
        return grid.elapsed_s, values
    filled = (~np.isnan(values)).nonzero()[0]
    return grid.elapsed_s[filled], values[filled]


def _unwrapped(degrees: Numbers) -> Numbers:
    steps = np.diff(degrees)
    wraps = (np.abs(steps) > 180).nonzero()[0]
    turns = np.append(0, np.rint(steps[wraps] / 360).cumsum())
    offsets: Numbers = (360 * turns).repeat(np.diff(wraps + 1, prepend=0, append=len(degrees)))
    return degrees - offsets


def _jumps(time_s: Numbers, values: Numbers, plausible: Plausible) -> Indexes:
    """The samples after which the value changes faster than an aircraft could."""
    steps = np.diff(values)
    at = (np.abs(steps, out=steps) > plausible.jump).nonzero()[0]
    return at[steps[at] > plausible.jump + plausible.per_s * (time_s[at + 1] - time_s[at])]


def _spikes(time_s: Numbers, values: Numbers, plausible: Plausible) -> Indexes:
    """The samples between a jump and the jump back, or the recording's end."""
    at = _jumps(time_s, values, plausible)
    if not len(at):
        return at
    steps = np.abs(values[at + 1] - values[at])
    out, back = at[:-1], at[1:]
    brief = time_s[back] - time_s[out + 1] < plausible.spike_s - _NUDGE_S
    returns = np.abs(values[back + 1] - values[out]) < np.minimum(steps[:-1], steps[1:]) / 2
    spike = brief & returns
    # The good samples between two spikes also lie between two jumps, so of such stretches in a row
    # only every second one is a spike.
    index = np.arange(len(spike))
    spike &= (index - np.maximum.accumulate(np.where(spike, -1, index))) % 2 == 1
    found = covering(out[spike] + 1, back[spike] + 1, len(values))
    if plausible.per_s:  # weight may truly step at any time
        first, last = at[0], at[-1] + 1
        if not found[first + 1] and time_s[first] - time_s[0] < plausible.spike_s - _NUDGE_S:
            found[: first + 1] = True
        if not found[last - 1] and time_s[-1] - time_s[last] < plausible.spike_s - _NUDGE_S:
            found[last:] = True
    return found.nonzero()[0]


def _in_bad_rows(time_s: Numbers, values: Numbers, jump: float, spiked_s: list[Numbers]) -> Indexes:
    """Jumps in rows where two other channels spike. At a low rate they would pass for true peaks."""
    times_s, channels = np.unique(np.concatenate(spiked_s), return_counts=True)
    at = np.isin(time_s, times_s[channels > 1]).nonzero()[0]
    return at[np.abs(values[at] - values[np.maximum(at - 1, 0)]) > jump]


def _peaks(time_s: Numbers, values: Numbers, cells: int, max_dropout_s: float) -> Numbers:
    """In each cell, the load factor that is farthest from 1 g."""
    fine = _Sampling(time_s, cells * _PEAK_PARTS, STEP_S / _PEAK_PARTS, max_dropout_s)
    parts = np.ascontiguousarray(fine.means(values, keep_peaks=True).reshape(cells, _PEAK_PARTS).T)
    high, low = parts.max(axis=0), parts.min(axis=0)
    peaks: Numbers = np.where(high + low >= 2, high, low)
    return peaks


class _Sampling:
    """How samples at the given times fall into cells. Channels at the same times share one."""

    def __init__(self, time_s: Numbers, cells: int, step_s: float, max_dropout_s: float) -> None:
        self.time_s = time_s
        self.centers_s = np.arange(0.5, cells) * step_s
        steps_s = np.diff(time_s)
        self.interval_s = _typical(steps_s) if len(steps_s) else math.inf
        self.cell = cell = ((time_s + _NUDGE_S) * (1 / step_s)).astype(np.int32)
        cell[cell.searchsorted(np.int32(cells)) :] = cells - 1
        self.firsts: Indexes | None = None
        if self.interval_s < 0.9 * step_s:
            self.firsts = np.append(0, (cell[1:] != cell[:-1]).nonzero()[0] + 1)
            self.counts = np.diff(self.firsts, append=len(time_s)).astype(float)
        gaps = (steps_s > max_dropout_s + _NUDGE_S).nonzero()[0]
        after_s, until_s = time_s[gaps], time_s[gaps + 1]
        if time_s[0] > max_dropout_s:
            after_s, until_s = np.append(0, after_s), np.append(time_s[0], until_s)
        if cells * step_s - time_s[-1] > max_dropout_s + STEP_S:
            after_s, until_s = np.append(after_s, time_s[-1]), np.append(until_s, math.inf)
        starts, ends = self.centers_s.searchsorted(after_s), self.centers_s.searchsorted(until_s)
        self.dropout = covering(starts, ends, cells) if len(starts) else None

    def means(self, values: Numbers, *, keep_peaks: bool) -> Numbers:
        """The mean in each cell; a cell with no sample lies on the line between its neighbors."""
        if self.firsts is None:
            result = np.interp(self.centers_s, self.time_s, values)
            if keep_peaks:  # the line would cut the top off a peak of one sample
                result[self.cell] = values
        else:
            result = means = np.add.reduceat(values, self.firsts) / self.counts
            if len(result) < len(self.centers_s):
                lasts = np.append(self.firsts[1:], len(values)) - 1
                middles_s = (self.time_s[self.firsts] + self.time_s[lasts]) / 2
                result = np.interp(self.centers_s, middles_s, means)
                if keep_peaks:
                    result[self.cell[self.firsts]] = means
        if self.dropout is not None:
            result[self.dropout] = np.nan
        return result

    def held(self, values: Numbers) -> Numbers:
        """The last value recorded, however long ago: weight may be entered once for a flight."""
        if self.firsts is not None and len(self.firsts) == len(self.centers_s):
            return values[self.firsts]
        from_cell = self.centers_s.searchsorted(self.time_s)
        counts = np.diff(from_cell, prepend=0, append=len(self.centers_s))
        return np.append(np.nan, values).repeat(counts)
