"""Rule 5: ground-air-ground (GAG) cycles, rotor start-stop cycles, and maneuvers' occurrences."""

import polars as pl

from rotorlife.transforms.regimes import RegimeMap, UsageRules
from rotorlife.transforms.usage.runs import ALOFT, ROW, changes, has_role, spread


def count_cycles(rows: pl.DataFrame, rules: UsageRules) -> pl.DataFrame:
    """Adds each row's `gag` and `start_stop` cycles, and the takeoffs and landings that a leg lacks.

    A leg is a stretch between ground or stopped runs, or the file's ends. It has as many GAG cycles
    as takeoffs or as landings, whichever are more, and at least one. Each landing counts one cycle,
    and any cycles that had no landing are counted at the leg's end. A GAG cycle is in the weight
    band of its takeoff, and a start-stop cycle in that of its first row.
    """
    events = (
        rows.select("flight_id", "role", "starts_run", "band", row=ROW)
        .filter(changes("role") | (pl.col("starts_run") & has_role("takeoff", "landing")))
        .with_columns(aloft=ALOFT, turning=~has_role("stopped"))
        .with_columns(leg=changes("aloft").cum_sum(), start=changes("turning").cum_sum())
    )
    takeoffs, landings = (has_role(role).sum().over("leg") for role in ("takeoff", "landing"))
    cycles = pl.max_horizontal(takeoffs, landings, 1)
    ends_leg = pl.col("aloft") & changes("leg", -1)
    counts_start = pl.col("turning") if rules.start_stop == "all" else ends_leg
    counted = events.select(
        "row",
        "role",
        gag_band=pl.col("band").first().over((changes("leg") | has_role("takeoff")).cum_sum()),
        start_stop_band=pl.col("band").first().over("start"),
        missing_takeoffs=(ends_leg * (cycles - takeoffs)).cast(pl.UInt32),
        missing_landings=(ends_leg * (cycles - landings)).cast(pl.UInt32),
        start_stop=counts_start & pl.when(counts_start).then("start").is_first_distinct(),
    ).with_columns(gag=has_role("landing") + pl.col("missing_landings"))
    none = pl.lit(0, pl.UInt32)
    return spread(
        rows.with_columns(
            counted="starts_run",
            gag_assumed=False,
            start_stop_assumed=False,
            cycles_estimated=False,
        ),
        counted,
        gag=none,
        gag_band=pl.col("band"),
        start_stop_band=pl.col("band"),
        start_stop=pl.lit(False),
        missing_takeoffs=none,
        missing_landings=none,
    )


def count_occurrences(
    usage: pl.DataFrame, regimes: RegimeMap, rules: UsageRules, totals: pl.Series
) -> pl.DataFrame:
    """Adds `occurrences`: time over seconds per occurrence, or the `counted` runs and cycles.

    The flights in `totals` always go by their counts. The `heavier_` columns, which say what
    another split by weight would change, follow the same rule.
    """
    each_s = regimes.of_fsr(pl.col("seconds_per_occurrence"), pl.col("regime"))
    occurs = regimes.of_fsr(pl.col("has_occurrences"), pl.col("regime"))
    by_count = pl.col("flight_id").is_in(totals.implode()) | (rules.occurrences == "count")
    columns = {}
    for prefix in ("", "heavier_"):
        counted = pl.when(occurs).then(f"{prefix}counted").otherwise(0.0)
        timed = pl.coalesce(pl.col(f"{prefix}seconds") / each_s, counted)
        columns[f"{prefix}counted"] = counted
        columns[f"{prefix}occurrences"] = pl.when(by_count).then(counted).otherwise(timed)
    return usage.with_columns(**columns)
