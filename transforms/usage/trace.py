"""One flight through the usage rules, row by row: the same steps, with nothing summed."""

import polars as pl

from rotorlife.transforms.regimes import (
    CYCLE_ROLES,
    GAP,
    UNRECOGNIZED,
    RegimeMap,
    UsageRules,
    labelled,
)
from rotorlife.transforms.usage import apply_to_rows
from rotorlife.transforms.usage.bookings import ADDED, OWN_TIME, book
from rotorlife.transforms.usage.runs import IS_TOTALS, ROW, has_role


def trace_flight(rows: pl.DataFrame, regimes: RegimeMap, rules: UsageRules) -> pl.DataFrame:
    """A line for each place that a row's time went, and for each thing that the row added.

    `line, regime, name, duration_s, gross_weight_lb` are as recorded, on a row's first line only,
    and so is `count` in totals; `fsr_regime, fsr_name, booked_s, rule` say where the time went, and why.
    Regimes are given by their codes, and `band` follows `fsr_regime` if the type has bands.
    """
    # A gap has no line of its own, so the rows are told apart by their place.
    # Unrecognized time in totals is marked in several parts.
    rows = rows.with_columns(row=ROW, recorded="regime", recorded_s="duration_s")
    counts = rows.get_column("count", default=pl.Series("count", dtype=pl.Float64))
    marked = apply_to_rows(rows, regimes, rules).with_columns(part=ROW)
    bookings = (
        book(marked, regimes, regimes.bands(rules), by="part")
        .filter(pl.col("share") > 0)
        .select("part", "rule", "share", "to_band", booked_s="seconds", fsr="regime")
    )
    spread = IS_TOTALS & pl.col("unrecognized") & (pl.col("removed_s") == 0)
    empty_cycle = (
        IS_TOTALS & (pl.col("duration_s") == 0) & (pl.col("gag") + pl.col("start_stop") > 0)
    )
    dropped = marked.filter(
        has_role("stopped"), ~(spread & (pl.col("recorded_s") > 0)), ~empty_cycle
    ).select("part")
    count = pl.lit(counts.fill_nan(None)).gather(pl.col("row")).alias("count")
    place = pl.col("rule").cast(pl.String).replace_strict(_PLACES, default=1)
    first = pl.col("row").is_first_distinct()
    recorded = pl.col("recorded")
    name = pl.coalesce(
        regimes.of_hums(pl.col("name"), recorded.clip(lower_bound=UNRECOGNIZED)),
        pl.when(recorded == GAP)
        .then(pl.lit("Gap in the record"))
        .otherwise(pl.lit("Unrecognized")),
    )
    trace = (
        pl.concat([bookings, dropped], how="diagonal")
        .join(marked, on="part")
        .sort("row", place, "fsr")
        .select(
            pl.when(first).then("line"),
            pl.when(first & (recorded != GAP)).then(recorded).alias("regime"),
            pl.when(first).then(name).alias("name"),
            pl.when(first).then("recorded_s").alias("duration_s"),
            *([pl.when(first).then(count)] if counts.count() else []),
            pl.when(first).then("gross_weight_lb"),
            fsr_regime="fsr",
            fsr_name=regimes.of_fsr(pl.col("name"), pl.col("fsr")),
            booked_s=pl.col("booked_s").fill_null(0.0),
            rule=_why(regimes, rules),
        )
    )
    return labelled(labelled(trace, regimes.hums, "regime"), regimes.fsr, "fsr_regime")


_PLACES = {"entry": 0, "recovery": 2, "gag": 3, "start_stop": 4}  # a row's own time is at 1


def _why(regimes: RegimeMap, rules: UsageRules) -> pl.Expr:
    rule, regime = pl.col("rule"), pl.col("regime")
    code = regimes.of_hums(pl.col("code"), regime)
    own_time = rule.is_in(OWN_TIME)
    by_context = pl.any_horizontal(
        pl.col(band) != regimes.of_hums(pl.col(band), regime) for band in ("fsr_low", "fsr_high")
    )
    by_weight, weighed = pl.col("to_band").is_not_null(), pl.col("band").is_not_null()
    band = pl.lit(pl.Series(regimes.bands(rules).names)).gather(pl.col("to_band"))
    carried = pl.when(pl.col("gross_weight_lb").is_null()).then(pl.lit(", from another row"))
    added, untimed = rule.is_in(ADDED), rule == "untimed"
    off_the_clock = (own_time & has_role("ground") & (rules.hours == "airborne")) | (
        added & (not rules.entries_add_hours)
    )
    removed, stopped, unrecognized = pl.col("removed_s") > 0, rule.is_null(), pl.col("unrecognized")
    limit = f"over {rules.max_reassigned_s:g} s"
    landed = has_role("landing") & (pl.col("missing_landings") == 0)
    occurs = regimes.of_fsr(pl.col("has_occurrences"), pl.col("fsr"))
    gag, start_stop = rule == "gag", rule == "start_stop"
    is_cycle = regimes.of_hums(pl.col("role").is_in(CYCLE_ROLES), regime).fill_null(False)

    def either(in_order: str | pl.Expr, in_totals: pl.Expr) -> pl.Expr:
        text = pl.lit(in_order) if isinstance(in_order, str) else in_order
        return pl.when(IS_TOTALS).then(in_totals).otherwise(text)

    def cycles(name: str, column: str, taken: pl.Expr) -> pl.Expr:
        how = pl.when(regimes.has_role(column, regime)).then(pl.lit("as counted")).otherwise(taken)
        how = pl.when("cycles_estimated").then(pl.lit("estimated for a blank")).otherwise(how)
        return pl.format(f"5 {name} cycles, {{}}: {{}}", how, _plain(column))

    by_legs = pl.lit("by the takeoffs or landings, and at least one")
    at_leg_end = pl.format("5 GAG cycles at the leg's end: {}", _plain("gag"))
    reasons = [
        (
            rule == "reassigned",
            either(
                pl.format("1 reassigned to its neighbor, {}", code),
                pl.format("1 spread by time, to {}", code),
            ),
        ),
        (
            own_time & removed,
            pl.format(f"1 unrecorded flying: {{}} s of a stretch {limit}", _plain("removed_s")),
        ),
        (
            stopped & removed,
            either(
                f"1 taken as stopped, but may hide a sortie: {limit}",
                pl.lit("1 unrecorded flying: no regime in the air to take it"),
            ),
        ),
        (stopped & unrecognized & ~removed, pl.lit("1 not flight time: no neighbor to take it")),
        (stopped & ~unrecognized & ~is_cycle, pl.lit("2 dropped: stopped")),
        (stopped & is_cycle, pl.lit("2 dropped: a cycle's time is not flight time")),
        (own_time & by_context, pl.lit("2 mapped by its neighboring run")),
        ((own_time | untimed) & ~by_context, pl.lit("2 mapped")),
        (added & ~untimed, pl.format("3 {} added", rule)),
        (by_weight & ~weighed, pl.format("4 prorated {} % {}", _plain("share", 100), band)),
        (by_weight & weighed, pl.format("4 {} weight{}", band, carried.fill_null(""))),
        (IS_TOTALS & occurs & (rule == "recorded"), pl.lit("5 occurrences as counted")),
        (occurs & (rule == "uncounted"), pl.lit("5 no count: occurrences by time")),
        (occurs & untimed, pl.lit("5 no time: count x seconds per occurrence")),
        (
            gag,
            either(
                pl.when(landed).then(pl.lit("5 one GAG cycle")).otherwise(at_leg_end),
                cycles("GAG", "gag", by_legs),
            ),
        ),
        (
            start_stop,
            either(
                "5 one start-stop cycle",
                cycles(
                    "start-stop", "start_stop", pl.lit("not counted, so one for each GAG cycle")
                ),
            ),
        ),
        (off_the_clock, pl.lit("6 not in the hours")),
    ]
    said = (pl.when(applies).then(text) for applies, text in reasons)
    return pl.concat_str(said, separator="; ", ignore_nulls=True)


def _plain(column: str, times: float = 1) -> pl.Expr:
    return (times * pl.col(column).cast(pl.Float64)).round(4).cast(pl.String).str.strip_suffix(".0")
