"""From a sensor's hits to the count rate in each window of load cycles.

A window holds the cycles after `start_cycle`, up to and including `end_cycle`.
"""

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, require
from rotorlife.tables.errors import Problem, refuse

BOUNDS = dict.fromkeys(["start_cycle", "end_cycle"], pl.Float64)
HIT_COLUMNS = dict.fromkeys(["cycle", "counts", "load", "peak_load", "phase_deg"], pl.Float64)
PEAK_DEG = 180.0  # the phase is 0 at the lowest load
_OVERSHOOT = 1.1  # a load cell's noise may pass the nominal peak; another unit passes it by more


def acoustic_count_rates(
    hits: pl.DataFrame, windows: pl.DataFrame, *, top_share: float = 0.3
) -> pl.DataFrame:
    """`windows`, with `hits`, `kept_hits` and `count_rate`: the kept counts per load cycle.

    `hits` has `cycle, counts, load, peak_load, phase_deg`, and `windows` has `start_cycle` and
    `end_cycle`. A hit is kept if the load is rising and within `top_share` of its peak. Hits in no
    window are not counted: they are `hits.height` less the sum of the `hits` column.
    """
    fraction = "a fraction above 0 and up to 1, as 0.3 for 30 %"
    require("top_share", top_share, 0 < top_share <= 1, fraction)
    bounds, hits = checked_windows(windows, "windows"), _checked_hits(hits)
    start, end = bounds["start_cycle"].to_numpy(), bounds["end_cycle"].to_numpy()
    cycle = hits["cycle"].to_numpy()
    window = np.minimum(np.searchsorted(end, cycle), len(end) - 1)
    inside = (cycle > start[window]) & (cycle <= end[window])
    kept = inside & hits.select(from_the_crack(top_share)).to_series().to_numpy()
    counts = np.bincount(window[kept], hits["counts"].to_numpy()[kept], len(end))
    return windows.with_columns(
        hits=np.bincount(window[inside], minlength=len(end)),
        kept_hits=np.bincount(window[kept], minlength=len(end)),
        count_rate=counts / (end - start),
    )


def from_the_crack(top_share: float) -> pl.Expr:
    """The crack extends near the peak, under rising load. Other hits are rubbing and machinery."""
    near_peak = pl.col("load") / pl.col("peak_load") >= 1 - top_share - 1e-12
    return near_peak & (pl.col("phase_deg") <= PEAK_DEG)


def checked_windows(windows: pl.DataFrame, name: str) -> pl.DataFrame:
    """The windows' bounds. They must be in order, and no cycle may be in two of them."""
    with checking(windows, name, BOUNDS) as checks:
        require(name, "no rows", windows.height > 0, "a window of cycles")
        checks.require_not_negative(*BOUNDS)
        start, end = pl.col("start_cycle"), pl.col("end_cycle")
        checks.require("end_cycle", end > start, "a cycle after start_cycle, {start_cycle}")
        checks.require(
            "start_cycle", start >= end.shift(), "the end_cycle of the row before, or later"
        )
    return checks.frame


def _checked_hits(hits: pl.DataFrame) -> pl.DataFrame:
    with checking(hits, "hits", HIT_COLUMNS) as checks:
        checks.require_not_negative("cycle", "counts")
        checks.require_positive("peak_load")
        load, phase = pl.col("load"), pl.col("phase_deg")
        is_load = load.is_finite() & (load <= _OVERSHOOT * pl.col("peak_load"))
        checks.require("load", is_load, "a load up to peak_load, {peak_load}, and in its unit")
        checks.require("phase_deg", phase.is_between(0, 360), "degrees from 0 to 360")
    # Radians, or a phase counted from the mean load, would let unloading hits through unseen.
    highest = checks.frame.filter(load >= 0.95 * pl.col("peak_load"), load.min() < 0.7 * load.max())
    off_peak = highest.filter((phase - PEAK_DEG).abs() > 60).height
    if highest.height >= 10 and off_peak > highest.height / 2:
        message = (
            f"found {off_peak} of the {highest.height} hits at peak load far from 180; expected "
            "degrees, with 0 at the lowest load and 180 at the peak"
        )
        refuse([Problem(message, "hits", None, "phase_deg")])
    return checks.frame
