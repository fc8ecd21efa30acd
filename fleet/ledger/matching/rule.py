"""The rule of docs/ledger.md: whether a pair is the same flying, different, or in doubt.

Of each pair, a is the record that was seen first.
"""

import polars as pl

from rotorlife.fleet.ledger.entries import LINKS

# Odds against chance, in bits, once every record that this one might have matched is allowed for.
ALIKE = 10  # worth asking about; and enough, where a name says the same
# Enough, though the names say otherwise. Worth asking about, though a date says otherwise; and
# twice this, though a clock does.
TELLING = 50
# And once every pair in the fleet is allowed for: enough for a copy of all the runs, or of some.
WHOLE_COPY, PART_COPY = 5, 20

FEW = 1 / 3  # a correction leaves the durations of all but this share of the runs
ZONE_S, FARTHEST_ZONE_S = 900, 14 * 3600

c = pl.col
SAME_TAIL = c("tail_a") == c("tail_b")
STEP_S = pl.max_horizontal("step_a", "step_b")
CLOCKED = c("clock_s").is_not_null()
AT_ONCE = (
    pl.min_horizontal(c("ends_a_s"), c("clock_s") + c("ends_b_s"))
    - pl.max_horizontal(c("begins_a_s"), c("clock_s") + c("begins_b_s"))
    > STEP_S
) & CLOCKED
CLOCKS_APART = CLOCKED & ~AT_ONCE
DATES_APART = ~CLOCKED & (c("date_a") != c("date_b")).fill_null(False)
APART = CLOCKS_APART | DATES_APART

SAME_EXTENT = (c("more_a_s") == 0) & (c("more_b_s") == 0)
UNCHANGED = (c("changed_aloft") <= 0) & ~c("reweighed") & ~c("rescaled")
WHOLE = UNCHANGED & SAME_EXTENT & (c("agreeing") > 0)
BUT_FOR_A_FEW = (c("retimed") <= FEW * (c("retimed") + c("agreeing"))) & (c("agreeing") > 0)
NAMED = c("overwrote") | (
    SAME_TAIL
    & (c("name_a") == c("name_b"))
    & ((c("date_a") == c("date_b")).fill_null(False) | (c("file_a") == c("file_b")))
)
# Names that the records were given, and did not merely take from their files.
OWN_NAME_A, OWN_NAME_B = (
    ~c(f"file_{side}").str.split("/").list.last().str.starts_with(c(f"name_{side}") + ".")
    for side in "ab"
)
NAMED_APART = SAME_TAIL & OWN_NAME_A & OWN_NAME_B & (c("name_a") != c("name_b"))
SAME_SAMPLES = (c("recording_a") == c("recording_b")).fill_null(False)
# A file that was caught half-copied is the start of the whole one.
STUB_A, STUB_B = (
    c(f"blank_{stub}") & (c(f"seconds_{stub}") < c(f"begins_{whole}_s") + STEP_S)
    for stub, whole in ("ab", "ba")
)
HALF_COPIED = c("overwrote") & (
    STUB_A
    | STUB_B
    | (UNCHANGED & (c("shift") == 0) & ((c("begins_a_s") - c("begins_b_s")).abs() < STEP_S))
    & ((c("before_a_s") + c("before_b_s") == 0) | (c("compared") == 1))
)


def odds(bits: str = "bits") -> pl.Expr:
    """Stopped and unrecognized time is not lined up, but a copy that has as much says a little."""
    apart_s = pl.max_horizontal(STEP_S, 2 * (c("idle_a_s") - c("idle_b_s")).abs())
    idle_bits = pl.when(WHOLE & ~APART).then((c("idle_b_s") / apart_s).clip(1).log(2)).otherwise(0)
    return (c(bits) + idle_bits - c("choice_bits") - c("rivals").log(2)).round(6)


def _pairs(others: str) -> pl.Expr:
    """In bits, how many more pairs the whole fleet has than one record has. Each has two ends."""
    return ((c(others) + 1) / 2).log(2)


def verdict() -> pl.Expr:
    """True for the same flying, False for a doubt, and null for different flights."""
    alike, telling = odds() > ALIKE, odds() > TELLING
    saved_again = c("overwrote") & ~c("rerounded")
    strictly = odds("strict_bits")
    # One slip is put right in one run. The next sortie to the same script differs in several.
    by_name = NAMED & (pl.when(c("retimed") <= 1).then(odds()).otherwise(strictly) > ALIKE)
    by_content = (
        (WHOLE & (saved_again | (odds() - _pairs("same_shape") > WHOLE_COPY)))
        | (BUT_FOR_A_FEW & (by_name | (strictly - _pairs("of_fleet") > PART_COPY)))
        | HALF_COPIED
        | SAME_SAMPLES
    )
    asks = telling | (BUT_FOR_A_FEW & (alike | c("overwrote"))) | (WHOLE & SAME_TAIL)
    shift_s = c("clock_shift_s").abs()
    off_zone_s = (shift_s - (shift_s / ZONE_S).round() * ZONE_S).abs()
    zone_apart = UNCHANGED & (off_zone_s <= STEP_S) & (shift_s <= FARTHEST_ZONE_S)
    on_time = c("on_time") & (UNCHANGED | (BUT_FOR_A_FEW & alike))
    return (
        pl.when(AT_ONCE & SAME_TAIL)
        .then(on_time | by_content)
        .when(CLOCKED & ~c("on_time"))
        .then(
            pl.when(zone_apart & SAME_TAIL & (odds() > 2 * TELLING))
            .then(True)
            .when((zone_apart | c("overwrote")) & telling | (odds() > 2 * TELLING) | SAME_SAMPLES)
            .then(False)
        )
        .when(DATES_APART)
        .then(
            pl.when(telling | (c("overwrote") & BUT_FOR_A_FEW & alike) | SAME_SAMPLES).then(False)
        )
        .when(by_content)
        .then(~NAMED_APART | telling | SAME_SAMPLES)
        .when(asks)
        .then(False)
    )


def as_links(pairs: pl.DataFrame) -> pl.DataFrame:
    """LINKS, for pairs that have `sure`."""
    later = c("arrival_b") > c("arrival_a")
    outside_a, outside_b = (c(f"before_{side}_s") + c(f"after_{side}_s") for side in "ab")
    # Where one has flying of its own, the other's time on the ground is worth joining to it.
    more_a_s, more_b_s = (
        pl.when(SAME_SAMPLES | is_stub)
        .then(0)
        .when(has_stub)
        .then(f"seconds_{side}")
        .when(UNCHANGED & ~SAME_EXTENT)
        .then(outside)
        .otherwise(f"more_{side}_s")
        for side, outside, is_stub, has_stub in (
            ("a", outside_a, STUB_A, STUB_B),
            ("b", outside_b, STUB_B, STUB_A),
        )
    )
    # Where they share no whole run, nothing but the clocks can place the seam.
    by_clock = ((c("compared") == 1) | (c("agreeing") == 0)) & CLOCKED
    a_leads = pl.when(by_clock).then(c("clock_s") > 0).otherwise(c("before_a_s") > c("before_b_s"))
    seam_a_s = pl.when(a_leads).then("ends_a_s").otherwise(c("clock_s") + c("ends_b_s"))
    # Of two copies, the lesser lacks the first of these that the other has.
    lesser = pl.coalesce(
        pl.when(a_has > b_has).then("first_b").when(a_has < b_has).then("first_a")
        for a_has, b_has in (
            (outside_a, outside_b),
            *((c(f"{x}_a").is_not_null(), c(f"{x}_b").is_not_null()) for x in ("weight", "date")),
            (pl.when(~later & c("rounded")).then(c("step_b")), c("step_a")),
            (c("start_a").is_not_null(), c("start_b").is_not_null()),
        )
    )
    links = pairs.with_columns(
        a="first_a",
        share_of_a=(c("shared_s") / (c("shared_s") + c("more_a_s"))).fill_nan(0),
        b="first_b",
        changed=(~UNCHANGED | (later & (c("changed_runs") > 0)))
        & ~(SAME_SAMPLES | STUB_A | STUB_B),
        more_a_s=more_a_s,
        more_b_s=more_b_s,
        a_leads=a_leads,
        seam_a_s=pl.when(by_clock).then(seam_a_s).otherwise("seam_a_s"),
        seam_b_s=pl.when(by_clock).then(seam_a_s - c("clock_s")).otherwise("seam_b_s"),
        lesser=lesser,
        odds=odds(),
        why=_why(),
        note=None,
    )
    return links.select(LINKS.names()).cast(LINKS)


def _why() -> pl.Expr:
    runs = pl.format("{} of the {} runs that line up agree", "agreeing", "compared")
    hours = (c("clock_shift_s").abs() / 3600).round(2)
    setting = (
        pl.when(AT_ONCE & SAME_TAIL)
        .then(pl.lit("their clock times overlap, and "))
        .when(CLOCKED & ~c("on_time"))
        .then(pl.format("their clocks are {} h apart, but ", hours))
        .when(DATES_APART)
        .then(pl.lit("their dates differ, but "))
        .when(c("overwrote"))
        .then(pl.lit("one was saved over the other, and "))
    )
    by_chance = ~c("sure") & ~APART & ~AT_ONCE & BUT_FOR_A_FEW
    return pl.concat_str(
        setting,
        pl.when(SAME_SAMPLES).then(pl.lit("their samples are the same")).otherwise(runs),
        pl.when("reweighed").then(pl.lit(", at other weights")),
        pl.when(by_chance).then(pl.lit(", which two flights of this fleet might do by chance")),
        ignore_nulls=True,
    )
