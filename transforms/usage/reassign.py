"""Rule 1: unrecognized time takes a neighbor's regime."""

import numpy as np
import polars as pl

from rotorlife.transforms.regimes import GAP, UNRECOGNIZED, RegimeMap, UsageRules
from rotorlife.transforms.usage.prorate import prorate_by_weight
from rotorlife.transforms.usage.runs import (
    ALOFT,
    ROLE,
    ROW,
    SECOND_DECIMALS,
    changes,
    has_role,
    neighbor,
    spread,
)

MOST_STRETCH = 10  # a maneuver that reassigning makes longer than this many times is flagged

REGIME, DURATION_S = pl.col("regime"), pl.col("duration_s")


def reassign_unrecognized(
    rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules
) -> pl.DataFrame:
    """Give each unrecognized stretch the more severe neighbor's regime, the earlier on a tie.

    Adds each row's `role`, whether it was `unrecognized`, whether it was `in_air`, its `seconds` of
    flight time, and its `removed_s` of unrecorded flying. Time that no neighbor takes has the role
    `stopped`.
    """
    rows = _stop_in_gaps(rows, regimes)
    stretches = _stretches(rows, regimes)
    rank_before, rank_after = _severities(stretches, rows, regimes, rules)
    before, after, taken = pl.col("rank_before"), pl.col("rank_after"), pl.col("taken")
    stretch_s = DURATION_S.sum().over("stretch").round(SECOND_DECIMALS)
    too_long, is_gap = pl.col("too_long"), REGIME == GAP
    parked = too_long & ~pl.col("in_air")
    neighbor_taken = (
        pl.when(parked)
        .then(None)
        .when(before.is_not_null() & (after.is_null() | (before >= after)))
        .then("before")
        .when(after.is_not_null())
        .then("after")
    )
    stretches = (
        stretches.with_columns(
            too_long=stretch_s > rules.max_reassigned_s,
            rank_before=rank_before,
            rank_after=rank_after,
        )
        .with_columns(taken=neighbor_taken)
        .pipe(_with_earlier_s)
        .with_columns(
            seconds=pl.when(taken.is_null())
            .then(0.0)
            .when(too_long)
            .then((rules.max_reassigned_s - pl.col("earlier_s")).clip(0, DURATION_S))
            .otherwise(DURATION_S),
        )
        .with_columns(
            regime=pl.coalesce("taken", _stopped(regimes)).cast(pl.Int32),
            # A long gap on the ground means that the recorder was off, and so the rotors stopped. A
            # recorder that ran and recognized nothing may have missed a whole sortie.
            unrecognized=~(parked & is_gap),
            removed_s=pl.when(too_long & ~(parked & is_gap))
            .then(DURATION_S - pl.col("seconds"))
            .otherwise(0.0),
        )
    )
    role = _role(regimes, REGIME).fill_null(pl.lit("stopped", ROLE))
    rows = spread(rows, stretches, regime=REGIME)
    return spread(
        rows.with_columns(role=role, starts_run=changes("regime")),
        stretches,
        unrecognized=pl.lit(False),
        in_air=ALOFT,
        seconds=pl.when(has_role("stopped")).then(0.0).otherwise(DURATION_S),
        removed_s=pl.lit(0.0),
    )


def stretched_maneuvers(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """`flight_id, stretched_line`: the first maneuver that is nearly all reassigned time.

    A maneuver is a regime in the air that ranks above the mildest one there.
    """
    runs = rows["starts_run", "seconds", "unrecognized"].with_columns(
        row=ROW, run=pl.col("starts_run").cum_sum()
    )
    is_concerned = np.zeros(rows.height + 1, bool)
    is_concerned[runs["run"].filter(runs["unrecognized"]).to_numpy()] = True
    runs = runs.filter(is_concerned[runs["run"].to_numpy()])
    starts, seconds = np.flatnonzero(runs["starts_run"].to_numpy()), runs["seconds"].to_numpy()
    run_s = np.add.reduceat(seconds, starts)
    own_s = np.add.reduceat(np.where(runs["unrecognized"].to_numpy(), 0, seconds), starts)
    starts = runs["row"].to_numpy()[starts]
    stretched = starts[(run_s - MOST_STRETCH * own_s).round(SECOND_DECIMALS) > 0]
    aloft = ~pl.col("role").is_in(["stopped", "ground"]).fill_null(False)
    is_maneuver = aloft & (pl.col("severity") > pl.col("severity").filter(aloft).min())
    return (
        rows.select(pl.col("flight_id", "regime", "line").gather(stretched))
        .filter(regimes.of_hums(is_maneuver, REGIME))
        .unique("flight_id", keep="first", maintain_order=True)
        .select("flight_id", stretched_line="line")
    )


def _with_earlier_s(stretches: pl.DataFrame) -> pl.DataFrame:
    """The time that a stretch has had before each row. Only the few that are too long need it."""
    earlier_s = DURATION_S.cum_sum().over("stretch") - DURATION_S
    long = stretches.with_columns(row=ROW).filter("too_long").select("row", earlier_s=earlier_s)
    return spread(stretches, long, earlier_s=pl.lit(0.0))


def _severities(
    stretches: pl.DataFrame, rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules
) -> list[pl.Expr]:
    """The ranks of the regimes before and after a stretch, each null if that one is stopped.

    A rank by damage is that at the stretch's weight.
    """

    def rank(column: str, side: str) -> pl.Expr:
        unless_stopped = pl.when(pl.col("role").ne_missing("stopped")).then(column)
        return regimes.of_hums(unless_stopped, pl.col(side))

    sides = ("before", "after")
    if "severity_1" not in regimes.hums:
        return [rank("severity", side) for side in sides]
    bands = regimes.bands(rules)
    first_row = stretches.select(_of_stretch("row", 1)).to_series()
    band = pl.lit(prorate_by_weight(rows, bands)["band"].gather(first_row))
    places = range(len(bands.names))
    return [
        pl.coalesce(
            *(pl.when(band == at).then(rank(f"severity_{at}", side)) for at in places),
            rank("severity", side),
        )
        for side in sides
    ]


def _stop_in_gaps(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """A gap between timestamps is stopped time if it lies beside a stopped row, not in the air."""
    if not (rows["regime"] == GAP).any():
        return rows
    beside = [
        pl.when(regimes.has_role("stopped", side)).then(side)
        for side in (pl.col(name).clip(UNRECOGNIZED) for name in ("row_before", "row_after"))
    ]
    gaps = (
        _stretches(rows, regimes)
        .filter(REGIME == GAP, ~pl.col("in_air"))
        .with_columns(regime=pl.coalesce(*beside, REGIME))
    )
    return spread(rows, gaps, regime=REGIME)


def _stretches(rows: pl.DataFrame, regimes: RegimeMap) -> pl.DataFrame:
    """The unrecognized rows and the gaps, each with its `stretch` and the regimes around that."""
    row_before = pl.col("row_before")
    before, after = (_role(regimes, pl.col(side)) for side in ("before", "after"))
    return (
        rows.select(
            "regime",
            "duration_s",
            row=ROW,
            row_before=neighbor("regime", 1),
            row_after=neighbor("regime", -1),
        )
        .filter(REGIME <= UNRECOGNIZED)
        .with_columns(stretch=(row_before > UNRECOGNIZED).fill_null(True).cum_sum())
        .with_columns(
            before=_of_stretch("row_before", 1),
            after=_of_stretch("row_after", -1),
        )
        .with_columns(
            in_air=has_role("takeoff", "air", role=before) | has_role("air", "landing", role=after)
        )
    )


def _of_stretch(column: str, end: int) -> pl.Expr:
    """Its value in the stretch's first (1) or last (-1) row."""
    stretch = pl.col("stretch")
    return pl.col(column).filter(stretch.ne_missing(stretch.shift(end))).gather(stretch - 1)


def _role(regimes: RegimeMap, regime: pl.Expr) -> pl.Expr:
    return regimes.of_hums(pl.col("role").fill_null("air").cast(ROLE), regime)


def _stopped(regimes: RegimeMap) -> int:
    """The regime for stopped rotors, or UNRECOGNIZED if the platform has none."""
    return regimes.hums_with_role("stopped") or UNRECOGNIZED
