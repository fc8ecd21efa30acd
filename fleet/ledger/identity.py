"""Telling flights apart: fingerprints, and how two sets of rows stand to each other.

Both work on runs, with durations in tenths of a second, so that splitting rows or saving a file
another way changes nothing. Each row of totals that has a time or a count stands for a run.
"""

import hashlib
from collections import Counter
from collections.abc import Collection
from difflib import SequenceMatcher
from typing import Literal

import numpy as np
import polars as pl

from rotorlife.fleet.ledger.tallies import Tally
from rotorlife.transforms.regimes import GAP, UNRECOGNIZED, RegimeMap
from rotorlife.transforms.usage.runs import IS_TOTALS, changes, neighbor

TELLING_RUNS = 20  # two flights do not share this many runs, to a tenth of a second, by chance
END_RUNS = 10  # at each end of a flight: enough to suggest that two are related
KEPT_BY_A_CORRECTION = 0.7  # of a short flight's runs; half will do for a long one
ROUNDING_TENTHS = 4  # what minutes to two decimals can lose
# Just short of half a tenth, so that no round figure, such as 2.25 s, lies on the boundary.
ROUND_UP_US = 47_300

Change = Literal["none", "revised", "fragment", "unrelated"]
Run = tuple[int, ...]  # regime, tenths
RECORDED = ["regime", "regime_name", "duration_s", "gross_weight_lb", "count"]


def runs_of(rows: pl.DataFrame) -> pl.DataFrame:
    """`flight_id, regime, tenths`: a row for each stretch of one regime."""
    end_us = pl.col("end_us")
    run_us = end_us - end_us.shift(1, fill_value=0)
    return (
        rows.select(
            "flight_id",
            "regime",
            end_us=(pl.col("duration_s") * 1e6).round().cast(pl.Int64).cum_sum(),
        )
        .filter(changes("regime", -1))
        .select("flight_id", "regime", tenths=((run_us + ROUND_UP_US) // 100_000).cast(pl.Int32))
    )


def fingerprints(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """Each flight's size, and digests of its runs, its first and last runs, and its regimes alone.

    They are kept in the store, so their recipe is part of its format.
    """
    if not rows["count"].count():
        return _of_sequences(rows, regimes)
    sequences, totals = rows.filter(~IS_TOTALS), _of_totals(rows.filter(IS_TOTALS))
    parts = [totals, _of_sequences(sequences, regimes)] if sequences.height else [totals]
    return pl.concat(parts, how="diagonal")


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _of_totals(rows: pl.DataFrame) -> pl.DataFrame:
    """Their `shape` is that of the counts, which no rounding changes."""
    seconds, count = pl.col("duration_s"), pl.col("count").fill_nan(0).cast(pl.Int64)
    tenths = ((seconds * 1e6).round().cast(pl.Int64) + ROUND_UP_US) // 100_000
    flown = (seconds > 0) | (count > 0)
    texts = rows.group_by("flight_id", maintain_order=True).agg(
        rows=pl.len().cast(pl.Int64),
        seconds=seconds.sum(),
        mean_weight_lb=pl.col("gross_weight_lb").filter(flown).mean(),
        runs=flown.sum().cast(pl.Int64),
        fingerprint=pl.format("{} {} {};", "regime", tenths, count).filter(flown).str.join(),
        shape=pl.format("{} {};", "regime", count).filter(count > 0).str.join(),
    )
    return texts.with_columns(
        pl.Series(name, [_digest(text.encode()) for text in texts[name]])
        for name in ("fingerprint", "shape")
    )


def _of_sequences(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    runs = runs_of(_without_gaps(rows, regimes))
    pairs = runs.select("regime", "tenths").to_numpy(order="c").astype("<i4", copy=False)
    counts = runs["flight_id"].rle().struct.field("len").to_numpy()
    flights = np.split(pairs, np.cumsum(counts)[:-1])

    def digests(part: slice | tuple[slice, int], least_runs: int) -> pl.Series:
        found = [
            _digest(flight[part].tobytes()) if len(flight) >= least_runs else None
            for flight in flights
        ]
        return pl.Series(found, dtype=pl.String)

    weight, seconds = pl.col("gross_weight_lb"), pl.col("duration_s")
    return (
        rows.group_by("flight_id", maintain_order=True)
        .agg(
            rows=pl.len().cast(pl.Int64),
            seconds=seconds.sum(),
            mean_weight_lb=(weight * seconds).sum()
            / pl.when(weight.is_not_null()).then(seconds).sum(),
        )
        .with_columns(
            pl.col("mean_weight_lb").fill_nan(None),
            runs=pl.Series(counts, dtype=pl.Int64),
            fingerprint=digests(np.s_[:], 0),
            opening=digests(np.s_[:END_RUNS], END_RUNS),
            closing=digests(np.s_[-END_RUNS:], END_RUNS),
            shape=digests(np.s_[:, 0], TELLING_RUNS),
        )
    )


def _without_gaps(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """In a fingerprint, a gap is stopped time beside any stopped row, and else unrecognized."""
    if not (rows["regime"] == GAP).any():
        return rows
    beside = [neighbor("regime", offset).clip(lower_bound=UNRECOGNIZED) for offset in (1, -1)]
    stopped = [pl.when(regimes.has_role("stopped", side)).then(side) for side in beside]
    filled = pl.when(pl.col("regime") == GAP).then(pl.coalesce(*stopped, UNRECOGNIZED))
    return rows.with_columns(regime=filled.otherwise("regime").cast(pl.Int32))


def differ_by_rounding(first: pl.DataFrame, second: pl.DataFrame) -> bool:
    """Whether two flights of one shape are one flight, saved with fewer digits."""
    if first["count"].count():
        return Tally.of(first).agrees_with(Tally.of(second))
    ours, theirs = (runs_of(rows)["tenths"].to_numpy() for rows in (first, second))
    return len(ours) == len(theirs) and bool(np.abs(ours - theirs).max() <= ROUNDING_TENTHS)


def change_between(
    old_rows: pl.DataFrame,
    new_rows: pl.DataFrame,
    cycle_regimes: Collection[int],
    *,
    redated: bool,
    same_file: bool,
) -> Change:
    """How new rows stand to a stored flight. `cycle_regimes` are the takeoffs and landings.

    Short flights resemble each other, so only their own file can correct them.
    """
    if old_rows.select(RECORDED).equals(new_rows.select(RECORDED)):
        return "revised" if redated else "none"
    old, new = (runs_of(rows).select("regime", "tenths").rows() for rows in (old_rows, new_rows))
    if old == new:
        return "revised"
    if redated and min(len(old), len(new)) < TELLING_RUNS:
        return "unrelated"
    if _begins(new, old):
        return "revised"
    if _begins(old, new) or (len(new) > 2 and _begins(old[::-1], new[::-1])):
        before, after = (sum(regime in cycle_regimes for regime, _ in runs) for runs in (old, new))
        return "revised" if same_file and after == before > 0 else "fragment"

    if len(old) >= TELLING_RUNS:
        # Threes, since single short runs recur in unrelated flights.
        was, now = (set(zip(runs, runs[1:], runs[2:], strict=False)) for runs in (old, new))
        if 2 * len(was & now) >= len(was):
            return "revised"
    elif not same_file:
        return "unrelated"
    elif _share_kept(old, new) >= KEPT_BY_A_CORRECTION:
        return "revised"
    remapped = old_rows["duration_s"].equals(new_rows["duration_s"])
    return "revised" if not redated and (remapped or _retimed(old, new)) else "unrelated"


def change_between_totals(
    old_rows: pl.DataFrame, new_rows: pl.DataFrame, *, period: bool, same_file: bool
) -> Change:
    """How later totals stand to others of the same name and dates.

    A period has only one set of totals, but a day or a flight's name may have several. So only
    their own file corrects those, and only in their times or in one regime. A row that is no longer
    there may have been left out by mistake, so it corrects nothing.
    """
    if old_rows.select(RECORDED).equals(new_rows.select(RECORDED)):
        return "none"
    old, new = (Tally.of(rows, by_weight=True) for rows in (old_rows, new_rows))
    if old.agrees_with(new):
        return "revised" if same_file else "none"
    flown = old_rows.filter((pl.col("duration_s") > 0) | (pl.col("count").fill_nan(0) > 0))
    if Counter(flown["regime"]) - Counter(new_rows["regime"]):
        cut = (
            period
            or new_rows.select(RECORDED)
            .join(old_rows, RECORDED, "anti", nulls_equal=True)
            .is_empty()
        )
        return "fragment" if same_file and cut and old.holds(new) else "unrelated"
    old, new = Tally.of(old_rows), Tally.of(new_rows)
    slight = old.counts == new.counts or old.nearly_agrees_with(new)
    return "revised" if period or (same_file and slight) else "unrelated"


def _begins(whole: list[Run], part: list[Run]) -> bool:
    """Whether `part` is the start of `whole`. A copy may have stopped inside its last run."""
    if len(part) > len(whole) or whole[: len(part) - 1] != part[:-1]:
        return False
    (regime, tenths), (whole_regime, whole_tenths) = part[-1], whole[len(part) - 1]
    return regime == whole_regime and tenths <= whole_tenths


def _share_kept(old: list[Run], new: list[Run]) -> float:
    blocks = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    return sum(block.size for block in blocks) / len(old)


def _retimed(old: list[Run], new: list[Run]) -> bool:
    """The same regimes, with half of the durations kept, or all of them in another unit."""
    if [regime for regime, _ in old] != [regime for regime, _ in new]:
        return False
    was, now = (np.array([tenths for _, tenths in runs], dtype=float) for runs in (old, new))
    small, large = sorted((was, now), key=np.sum)
    scaled = large * small.sum() / max(large.sum(), 1)
    return bool(np.mean(was == now) >= 0.5 or np.abs(scaled - small).max() <= ROUNDING_TENTHS / 2)
