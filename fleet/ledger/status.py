"""Each flight's status and the reason for it: the content of results/flights.csv."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from rotorlife.fleet.flights.intake import STEM, TAIL_FOLDER
from rotorlife.fleet.ledger.dates import with_plausible_dates
from rotorlife.fleet.ledger.paged import one_of
from rotorlife.fleet.platform.tables import pounds_in_unit
from rotorlife.fleet.settings.model import UsageSettings
from rotorlife.transforms.regimes import Bands, RegimeMap
from rotorlife.transforms.usage.prorate import ROUNDING

COLUMNS = ["file", "tail", "flight", "status", "reason", "hours", "unrecognized_percent", "date"]
ORDER = [
    "file",
    "first_id",
    "flight_id",
]  # a rejected file has no ids, and comes before its flights
MOSTLY_PERCENT = 50


@dataclass(frozen=True)
class Period:
    """The dates that a run is restricted to, both ends included."""

    first: date | None = None
    last: date | None = None

    def __bool__(self) -> bool:
        return bool(self.first or self.last)

    def __str__(self) -> str:
        ends = (("from", self.first), ("to", self.last))
        return " ".join(f"{word} {day}" for word, day in ends if day) or "all dates"


ALL_DATES = Period()


def flight_statuses(
    records: pl.DataFrame,
    remarks: pl.DataFrame,
    figures: pl.DataFrame,
    rejected: pl.DataFrame,
    short_tails: Sequence[str],
    *,
    regimes: RegimeMap,
    settings: UsageSettings,
    period: Period,
) -> pl.DataFrame:
    """A row for each of these records that is shown, and for each rejected file, in ORDER.

    The rows have COLUMNS, and then the ledger's, the remarks' and the figures' others. `cause` is a
    keyword for why a flight is not used, and each `flag_` column is a remark or null. Only totals
    have a `first_day` before their date.
    """
    from_new = pl.when(pl.col("covers") == "open", pl.col("date").is_not_null()).then(date.min)
    flights = (
        with_plausible_dates(records)
        .join(remarks, on="flight_id", how="left", maintain_order="left")
        .filter(~pl.col("hidden").fill_null(False))
        .join(figures, on="flight_id", how="left", maintain_order="left")
        .with_columns(
            group=pl.coalesce("group", "first_id"),
            first_day=pl.coalesce("first_day", "date_from", from_new, "date"),
            duplicate=pl.coalesce("duplicate", "held"),
            original_tail=pl.coalesce("original_tail", pl.when(pl.col("held") != "").then("tail")),
        )
        .pipe(_with_cause, settings, period, short_tails)
        .pipe(_with_flags, settings, regimes.own_bands)
        .with_columns(reason=_any_of(pl.col("why"), pl.col("^flag_.*$")))
    )
    table = pl.concat([flights, _rejected_files(rejected)], how="diagonal")
    return table.sort(ORDER).select(*COLUMNS, pl.exclude(COLUMNS))


def is_short(tail_hours: pl.Expr, least_hours: float) -> pl.Expr:
    """Flights that add up to the limit reach it, in whatever order they were summed."""
    return tail_hours < least_hours * (1 - ROUNDING)


def _with_cause(
    flights: pl.DataFrame, settings: UsageSettings, period: Period, short_tails: Sequence[str]
) -> pl.DataFrame:
    day = pl.col("date")
    outside = (pl.col("first_day") < (period.first or date.min)) | (day > (period.last or date.max))
    unknown = pl.format(
        "line {}, column regime: found {}, which is no longer in the platform; "
        "expected one of the regimes that it lists. The rows are still in the store",
        "unknown_line",
        "unknown_regime",
    )
    exclusion = pl.col("exclusion")
    no_gag = "no ground-air-ground cycle: it never left the ground"
    unrecognized = "over nine tenths of its time in the air is unrecognized"
    too_short = f"not longer than min_flight_hours ({settings.min_flight_hours:g} h)"
    causes = {  # the first that applies
        "forgotten": ("excluded", pl.col("forgotten")),
        "duplicate": ("duplicate", pl.col("duplicate")),
        "unknown_regime": ("rejected", unknown),
        "overlap": ("excluded", pl.col("overlap")),
        "unrecognized": ("excluded", _say(exclusion == "unrecognized", unrecognized)),
        "no_gag": ("excluded", _say(exclusion == "no_gag", no_gag)),
        "too_short": ("excluded", _say(exclusion == "too_short", too_short)),
        "undated": ("excluded", _say(day.is_null() & bool(period), f"undated, in a run {period}")),
        "outside": ("excluded", _say(outside, f"outside this run's dates, {period}")),
    }
    too_few = f"its tail has fewer hours than min_tail_hours ({settings.min_tail_hours:g} h)"
    causes["few_hours"] = ("excluded", _say(one_of("tail", short_tails), too_few))
    statuses = {name: status for name, (status, _) in causes.items()}
    return flights.with_columns(
        cause=pl.coalesce(_say(why.is_not_null(), name) for name, (_, why) in causes.items()),
        why=pl.coalesce(why for _, why in causes.values()),
    ).with_columns(status=pl.col("cause").replace_strict(statuses, default="used"))


def _with_flags(
    flights: pl.DataFrame, settings: UsageSettings, bands: Bands | None
) -> pl.DataFrame:
    used, is_totals = pl.col("status") == "used", pl.col("covers").is_not_null()
    is_numbered = pl.col("flight").str.strip_prefix(pl.col("name")).str.contains(r"^ \(\d+\)$")
    return flights.with_columns(
        flag_doubt="doubt",
        flag_date="date_note",
        flag_clock="clock_note",
        flag_unrecognized=pl.when(used & (pl.col("unrecognized_percent") > MOSTLY_PERCENT)).then(
            pl.format("mostly unrecognized ({} %)", pl.col("unrecognized_percent").round(1))
        ),
        flag_unrecorded=_unrecorded(),
        flag_cycles=pl.when(used).then(_incomplete_cycles()),
        flag_stretched=pl.when(used).then(
            pl.format(
                "unrecognized time made the maneuver at line {} over ten times as long",
                "stretched_line",
            )
        ),
        flag_weight=pl.when(used).then(_odd_weight(settings, bands)),
        **{
            f"flag_{remark}": pl.when(used).then(remark)
            for remark in ("joined", "running", "reach", "correction", "revived")
        },
        flag_estimated=_say(
            used & pl.col("cycles_estimated"),
            "a band has no count of its cycles, so they are estimated; fill it in, with 0 for none",
        ),
        flag_reused=pl.when(is_numbered, ~is_totals, pl.col("doubt", "duplicate").is_null()).then(
            pl.format(
                "the name {} was reused, for another flight; both are kept",
                "name",
            )
        ),
        flag_stale="stale_file",
        flag_repeats=pl.when(pl.col("repeats") > 0).then(
            pl.format("{} more of this file's flights had been read before too", "repeats")
        ),
        flag_set_aside=pl.format("set aside from the recording: {}", "set_aside"),
        flag_kept=_say(
            pl.col("problem").is_not_null(),
            "the file's latest version was rejected; this earlier version is kept",
        ),
    )


def _odd_weight(settings: UsageSettings, bands: Bands | None) -> pl.Expr:
    """With a type's own bands, the range follows them, and the weight is given in their unit."""
    low, high = settings.weight_range_lb
    top, unit, pounds = math.inf, "lb", 1.0
    if bands:
        top, unit, pounds = bands.up_to_lb[-1], bands.unit or "lb", pounds_in_unit(bands.unit)
        limits = [limit for limit in bands.up_to_lb if math.isfinite(limit)] or [0.0]
        low, high = settings.plausible_weight_lb or (limits[0] / 2, 2 * limits[-1] or math.inf)
    lowest, highest = pl.col("lowest_weight_lb"), pl.col("highest_weight_lb")

    def remark(applies: pl.Expr, text: str, weight_lb: pl.Expr) -> pl.Expr:
        # A band with no top is stored as an infinite weight.
        shown = (weight_lb / pounds).round(1)
        return pl.when(applies, weight_lb.is_finite()).then(
            pl.format(f"{text} ({{}} {unit})", shown)
        )

    return pl.coalesce(
        remark(
            highest > top * (1 + ROUNDING), "a weight above the last band, taken as in it", highest
        ),
        remark(lowest < low, "implausible weight", lowest),
        remark(highest > high, "implausible weight", highest),
    )


def _unrecorded() -> pl.Expr:
    on_ground_s = pl.col("removed_on_ground_s")
    in_air_s = pl.col("removed_s") - on_ground_s
    kinds = {
        "{} s of unrecorded flying, which the spectra lack": in_air_s,
        "{} s unrecognized on the ground, which may hide a sortie": on_ground_s,
    }
    return _any_of(
        *(
            pl.when(seconds > 0).then(pl.format(text, seconds.round(3).ceil().cast(pl.Int64)))
            for text, seconds in kinds.items()
        )
    )


def _incomplete_cycles() -> pl.Expr:
    """A file that starts or ends in the air lacks one takeoff or landing for that reason."""
    starts, ends = pl.col("starts_in_air"), pl.col("ends_in_air")
    return _any_of(
        _say(starts, "starts in the air"),
        _say(ends, "ends in the air"),
        _say(pl.col("gag_assumed"), "counts no takeoff, landing or GAG cycle; one cycle is taken"),
        _say(pl.col("missing_takeoffs") > starts, "lacks a takeoff, whose GAG cycle still counts"),
        _say(pl.col("missing_landings") > ends, "lacks a landing, whose GAG cycle still counts"),
    )


def _any_of(*remarks: pl.Expr) -> pl.Expr:
    return pl.concat_str(remarks, separator="; ", ignore_nulls=True).replace("", None)


def _rejected_files(files: pl.DataFrame) -> pl.DataFrame:
    return files.select(
        "file",
        "present",
        tail=TAIL_FOLDER,
        flight=STEM,
        status=pl.lit("rejected"),
        cause=pl.lit("bad_file"),
        reason=pl.concat_str(
            "problem", _say(~pl.col("present"), " (the file is no longer there)"), ignore_nulls=True
        ),
    )


def _say(condition: pl.Expr, text: str) -> pl.Expr:
    return pl.when(condition).then(pl.lit(text))
