"""Why a serial's damage may be too low, and what else a reader of it must know.

What can be bounded is charged. A serial is incomplete only for what cannot be.
"""

from datetime import timedelta

import polars as pl

from rotorlife.reliability.tracking.installations import OFF, ON, SERIAL, aircraft

DOUBT_COLUMNS: dict[str, type[pl.DataType]] = {
    "reason": pl.String,
    "tail": pl.String,
    "date": pl.Date,
    "hours": pl.Float64,
    "uncharged": pl.Boolean,  # flying that is in no record, so that a logbook makes up for it
}
UNKNOWN_PRIOR = "its prior use is not known"
UNDATED_LOGBOOK = (
    "logbook_hours has no logbook_date, so each later flight hides as many unrecorded hours"
)
# Logbooks are kept in tenths of an hour, flight by flight, so they never match a recorder.
LOGBOOK_SLACK_HOURS = 0.1
LOGBOOK_SLACK_FRACTION = 0.02

_SURELY_FLOWN = pl.col("logged_recorded_hours") - pl.col("swap_day_hours")
_SHORT_LOGBOOK = (
    pl.col("logbook_hours") < (1 - LOGBOOK_SLACK_FRACTION) * _SURELY_FLOWN - LOGBOOK_SLACK_HOURS
)
# The last day that a logbook covers. It covers none if it has fewer hours than the records, or if the
# part is still fitted and the hours have no date, since they may then be years old.
_LOGGED_TO = pl.when(~_SHORT_LOGBOOK).then(pl.coalesce("logbook_date", "date_off"))


def incomplete_serials(
    placed: pl.DataFrame, flights: pl.DataFrame, doubts: pl.DataFrame, max_gap_days: float
) -> pl.DataFrame:
    """`part, serial, incomplete_because`, for those that may have flown more than was charged."""
    placed = placed.with_columns(logged_to=_LOGGED_TO)
    texts = [
        placed.filter(prior_use="unknown").select(*SERIAL, text=pl.lit(UNKNOWN_PRIOR)),
        _doubts_met(placed, doubts),
        _silences(placed, flights, max_gap_days),
        _perhaps_one_serial(placed),
    ]
    return _joined(pl.concat(texts), "incomplete_because")


def remarks(placed: pl.DataFrame) -> pl.DataFrame:
    """`part, serial, remark`, for those whose rows in the installations look wrong."""
    undated = placed.filter(
        pl.col("logbook_hours").is_not_null() & pl.coalesce("logbook_date", "date_off").is_null()
    )
    texts = [
        _short_logbooks(placed),
        undated.select(*SERIAL, text=pl.lit(UNDATED_LOGBOOK)),
        _alike(placed).select(
            *SERIAL, text=pl.format("{} look alike, and were summed apart", "names")
        ),
    ]
    return _joined(pl.concat(texts), "remark")


def _alike(placed: pl.DataFrame) -> pl.DataFrame:
    """A spreadsheet turns 007 into 7, which would split one part's damage in two."""
    bare = (
        pl.col("serial")
        .str.to_lowercase()
        .str.replace_all(r"[\s_-]", "")
        .str.strip_chars_start("0")
    )
    return (
        placed.with_columns(bare=bare)
        .filter(pl.col("serial").n_unique().over("part", "bare") > 1)
        .with_columns(names=pl.col("serial").unique().sort().str.join(" and ").over("part", "bare"))
    )


def _perhaps_one_serial(placed: pl.DataFrame) -> pl.DataFrame:
    """Serials that look alike are surely two parts only if both were fitted at once."""
    alike = _alike(placed).select(*SERIAL, "bare", ON, OFF)
    pairs = alike.join(alike, on=["part", "bare"]).filter(
        pl.col("serial") != pl.col("serial_right")
    )
    at_once = (pl.col("date_off_right") > ON) & (pl.col("date_on_right") < OFF)
    return pairs.filter(~at_once.any().over(*SERIAL, "serial_right")).select(
        *SERIAL, text=pl.format("it may be the same part as {}", "serial_right")
    )


def _short_logbooks(placed: pl.DataFrame) -> pl.DataFrame:
    """Where a logbook has fewer hours than the part surely flew."""
    text = pl.format(
        "the logbook has {} h on tail {} from {}, below the {} h recorded, which were charged",
        pl.col("logbook_hours").round(1),
        "tail",
        "date_on",
        pl.col("logged_recorded_hours").round(1),
    )
    return placed.filter(_SHORT_LOGBOOK).select(*SERIAL, text=text)


def _doubts_met(placed: pl.DataFrame, doubts: pl.DataFrame) -> pl.DataFrame:
    """A doubt with no tail touches every tail, and one with no date every installation."""
    doubts = (
        doubts.group_by("reason", "date", "uncharged", aircraft=aircraft(), maintain_order=True)
        .agg(count=pl.len(), hours=pl.col("hours").sum())
        .with_row_index("doubt")
    )
    rows = placed.select(*SERIAL, "aircraft", "date_on", "date_off", "logged_to").lazy()
    anywhere = doubts.filter(pl.col("aircraft").is_null()).drop("aircraft")
    met = pl.concat(
        [rows.join(doubts.lazy(), on="aircraft"), rows.join(anywhere.lazy(), how="cross")],
        how="diagonal",
    )
    logged = pl.col("uncharged") & (pl.col("date").fill_null(OFF) <= pl.col("logged_to"))
    hours = pl.col("hours")
    in_hours = pl.when(hours > 0).then(pl.format(" ({} h)", hours.round(2)))
    return (
        met.filter(pl.col("date").is_between(ON, OFF).fill_null(True), ~logged.fill_null(False))
        .unique([*SERIAL, "doubt"])
        .group_by(*SERIAL, "reason")
        .agg(pl.col("count").sum(), hours.sort().sum())
        .select(*SERIAL, text=pl.format("{}: {}{}", "reason", "count", in_hours.fill_null("")))
        .collect()
    )


def _silences(placed: pl.DataFrame, flights: pl.DataFrame, max_gap_days: float) -> pl.DataFrame:
    """Times with neither records nor logbook hours: the tail may have stood, or flown unseen."""
    days, latest = flights["date"], flights["date"].max()
    since_last = (flights["first_day"] - days.shift()).to_numpy()
    found = []
    for row in placed.iter_rows(named=True):
        first, start = row["first"], row["date_on"]
        if row["logged_to"] is not None:
            first, start = row["logged"], row["logged_to"]
        elif row["tail_first"] == row["tail_end"]:
            text = f"tail {row['tail']} has no recorded flight and no dated logbook hours"
            found.append((row["part"], row["serial"], text))
            continue
        end, stop = row["end"], row["date_off"] or latest or start
        gaps = [stop - start]
        if first < end:
            inner = since_last[first + 1 : end]
            gaps = [flights["first_day"][first] - start, stop - days[end - 1]]
            gaps.append(inner.max().item() if len(inner) else timedelta())
        if (gap := max(gaps).days) > max_gap_days:
            text = (
                f"{gap} days on tail {row['tail']} with no record and no logbook that covers them"
            )
            found.append((row["part"], row["serial"], text))
    return pl.DataFrame(found, dict.fromkeys([*SERIAL, "text"], pl.String), orient="row")


def _joined(texts: pl.DataFrame, name: str) -> pl.DataFrame:
    return texts.group_by(SERIAL).agg(pl.col("text").unique().sort().str.join("; ").alias(name))
