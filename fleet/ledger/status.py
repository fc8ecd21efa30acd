"""Each flight's status and the reason for it: the content of results/flights.csv."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from rotorlife.fleet.flights.intake import STEM, TAIL_FOLDER
from rotorlife.fleet.ledger.duplicates import set_aside
from rotorlife.fleet.ledger.entries import Ledger
from rotorlife.fleet.settings.model import UsageSettings

COLUMNS = ["file", "tail", "flight", "status", "reason", "hours", "unrecognized_percent", "date"]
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
    ledger: Ledger, totals: pl.DataFrame, settings: UsageSettings, period: Period
) -> pl.DataFrame:
    """A row for each flight and each rejected file: COLUMNS, then the ledger's and totals' others.

    `cause` is a keyword for why a flight is not used, and each `flag_` column is a remark or null.
    """
    ledger = ledger.without_misread()
    duplicates = set_aside(ledger.flights, ledger.forgotten)
    flights = (
        ledger.current.join(totals, on="flight_id", how="left", maintain_order="left")
        .join(duplicates, on="flight_id", how="left", maintain_order="left")
        .join(ledger.files.select("file", "problem", "present", "read_key"), on="file", how="left")
        .sort("first_id")
        .pipe(_with_cause, settings, period)
        .pipe(_with_flags, settings)
    )
    flights = flights.with_columns(reason=_any_of(pl.col("why"), pl.col("^flag_.*$")))
    table = pl.concat([_rejected_files(ledger.files), flights], how="diagonal")
    return table.sort("file", maintain_order=True).select(*COLUMNS, pl.exclude(COLUMNS))


def _with_cause(flights: pl.DataFrame, settings: UsageSettings, period: Period) -> pl.DataFrame:
    day = pl.col("date")
    outside = (day < (period.first or date.min)) | (day > (period.last or date.max))
    unknown = pl.format(
        "line {}, column regime: found {}, which is no longer in platform/hums_regimes.csv; "
        "expected one of its regimes. The rows are still in the store",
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
        "unrecognized": ("excluded", _say(exclusion == "unrecognized", unrecognized)),
        "no_gag": ("excluded", _say(exclusion == "no_gag", no_gag)),
        "too_short": ("excluded", _say(exclusion == "too_short", too_short)),
        "undated": ("excluded", _say(day.is_null() & bool(period), f"undated, in a run {period}")),
        "outside": ("excluded", _say(outside, f"outside this run's dates, {period}")),
    }
    counts = pl.all_horizontal(why.is_null() for _, why in causes.values())
    flights = flights.with_columns(tail_hours=pl.when(counts).then("hours"))
    few_hours = pl.col("tail_hours").sum().over("tail") < settings.min_tail_hours
    too_few = f"its tail has fewer hours than min_tail_hours ({settings.min_tail_hours:g} h)"
    causes["few_hours"] = ("excluded", _say(few_hours, too_few))
    statuses = {name: status for name, (status, _) in causes.items()}
    return flights.with_columns(
        cause=pl.coalesce(_say(why.is_not_null(), name) for name, (_, why) in causes.items()),
        why=pl.coalesce(why for _, why in causes.values()),
    ).with_columns(status=pl.col("cause").replace_strict(statuses, default="used"))


def _with_flags(flights: pl.DataFrame, settings: UsageSettings) -> pl.DataFrame:
    low, high = settings.weight_range_lb
    used = pl.col("status") == "used"
    odd_weight = pl.coalesce(
        pl.when(pl.col("lowest_weight_lb") < low).then("lowest_weight_lb"),
        pl.when(pl.col("highest_weight_lb") > high).then("highest_weight_lb"),
    )
    ends = {"begins": pl.coalesce("opening", "fingerprint"), "ends": pl.col("closing")}
    twins = [
        pl.when(pl.col(end).is_not_null() & ~pl.col(end).is_first_distinct()).then(
            pl.format(f"{end} exactly as {{}} does", pl.col("file").first().over(end))
        )
        for end in ends
    ]
    flights = flights.with_columns(**{end: pl.when(used).then(mark) for end, mark in ends.items()})
    return flights.with_columns(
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
        flag_weight=pl.when(used).then(
            pl.format("implausible weight ({} lb)", odd_weight.round(1))
        ),
        flag_twin=pl.format("{}; check that they are two flights", pl.coalesce(twins)),
        flag_reused=pl.when(pl.col("flight") != pl.col("name")).then(
            pl.format(
                "the name {} was reused, for rows that match no earlier flight; both are kept",
                "name",
            )
        ),
        flag_cut=pl.format(
            "the file now holds only {} of this flight's {} rows; the whole flight is kept",
            "cut_to_rows",
            "rows",
        ),
        flag_set_aside=pl.format("set aside from the recording: {}", "set_aside"),
        flag_kept=_say(
            pl.col("in_file") & pl.col("problem").is_not_null(),
            "the file's latest version was rejected; this earlier version is kept",
        ),
    ).drop(ends)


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
        _say(pl.col("missing_takeoffs") > starts, "lacks a takeoff, whose GAG cycle still counts"),
        _say(pl.col("missing_landings") > ends, "lacks a landing, whose GAG cycle still counts"),
    )


def _any_of(*remarks: pl.Expr) -> pl.Expr:
    return pl.concat_str(remarks, separator="; ", ignore_nulls=True).replace("", None)


def _rejected_files(files: pl.DataFrame) -> pl.DataFrame:
    return files.drop_nulls("problem").select(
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
