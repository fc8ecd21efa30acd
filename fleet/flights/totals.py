"""A ground station's totals: each row's time and count, and the tables that cannot be totals."""

import numpy as np
import polars as pl

from rotorlife.fleet.flights.rows import FlightRows
from rotorlife.tables.faults import Floats, Integers
from rotorlife.tables.unread import WOULD_CHANGE_RESULTS, how_to_ignore
from rotorlife.tables.wording import quoted
from rotorlife.transforms.regimes import CYCLE_ROLES, RegimeMap

MOST_HOURS = 50_000  # of one record: more than any helicopter has flown
MOST_COUNTED = 10**9
ROWS_THAT_SHOW_NUMBERING = 5


def times_and_counts(
    rows: FlightRows, regime: Integers, regimes: RegimeMap
) -> tuple[Floats, Floats]:
    """Each row's seconds, which are 0 where the cell is empty, and its count, which is then NaN."""
    written_s, count = (rows.frame[name].to_numpy() for name in ("duration_s", "count"))
    duration_s = np.nan_to_num(written_s)
    hums, occurs = regimes.hums, regimes.of_fsr(pl.col("has_occurrences"), pl.col("fsr_low"))
    countable = hums.filter(pl.col("role").is_not_null() | occurs)["regime"].to_numpy()
    cycles = hums.filter(pl.col("role").is_in(CYCLE_ROLES))["regime"].to_numpy()
    rows.faults.add(
        (duration_s < 0) | (duration_s > MOST_HOURS * 3600),
        "duration_s",
        lambda row: f"the time is {duration_s[row]:.12g} s; it must be from 0 to {MOST_HOURS:,} h",
    )
    rows.faults.add(
        (count < 0) | (count > MOST_COUNTED) | (count % 1 > 0),
        "count",
        lambda row: (
            f"the count is {count[row]:.12g}; it must be a whole number of occurrences, zero or "
            "more, and not a rate"
        ),
    )
    has_times = rows.spread(rows.having("duration_s"))
    rows.faults.add(
        has_times & np.isnan(written_s) & (count > 0) & ~np.isin(regime, countable),
        "duration_s",
        lambda row: (
            f"{quoted(rows.frame['regime'][row])} has a count and no time, and the platform gives "
            "it no seconds per occurrence; give its time"
        ),
    )
    _ask_if_not_totals(rows, regime, np.where(np.isin(regime, cycles), 0, duration_s))
    return duration_s, count


def _ask_if_not_totals(rows: FlightRows, regime: Integers, duration_s: Floats) -> None:
    """A sequence that was taken for totals would lose its order, and gain cycles that it never flew."""
    frame = rows.frame.with_columns(
        number=regime, seconds=duration_s, timed=rows.spread(rows.having("start", "end"))
    )
    count, seconds = pl.col("count"), pl.col("seconds")
    alike = pl.struct("record", "number", "band", "gross_weight_lb")
    numbering = (count - pl.col("line").rank()).n_unique() == 1
    doubts = {
        "it stands beside start and end times, which totals do not have. If those are a period's "
        "dates, name them as date_from and date_to under [columns] in fleet.toml": pl.col("timed"),
        "it is empty. Fill it in": count.is_null().all().over("source"),
        "it numbers the rows. Give each regime's occurrences": (
            numbering & (count.count() >= ROWS_THAT_SHOW_NUMBERING)
        ).over("source"),
        "it gives an occurrence or more for each second, as a count of samples does. If the times "
        "are not seconds, put their unit in the header": (
            (count.filter(seconds > 0).sum() >= seconds.sum()) & (seconds.sum() > 0)
        ).over("record"),
        "a regime has a second row here for the same flight or period, and weight. Add the two up, "
        "or give each flight its name in a flight column": ~alike.is_first_distinct(),
    }
    doubt = frame.select(
        pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in doubts.items())
    ).to_series()

    def describe(row: int) -> str:
        found = rows.found[int(np.searchsorted(rows.starts, row, "right")) - 1]
        return (
            f"{WOULD_CHANGE_RESULTS}, since a count marks a table of totals, but {doubt[row]}. If "
            f"the rows are a flight's segments in order, {how_to_ignore([found['count'].header])}"
        )

    rows.faults.add(doubt.is_not_null().to_numpy(), "count", describe, once=True)
