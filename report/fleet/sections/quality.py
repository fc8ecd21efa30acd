"""The fleet page's data quality: the flights left out, and where the recorded time went."""

import polars as pl

from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import REGIME, remarks, with_regime_labels
from rotorlife.report.fleet.results import FleetResults, MeasuredUsage
from rotorlife.report.page import Section
from rotorlife.report.table import Column, Table, largest, table

LISTED_FLIGHTS = 100
LISTED_REASONS = 12
# The flights that the user must act on come first, so that they stay in a list that is cut short.
URGENCY = {"rejected": 0, "duplicate": 1, "excluded": 2, "used": 3}


def quality_section(results: FleetResults) -> Section | None:
    notes = remarks(results, "flights")
    listed, is_used = results.flight_list, pl.col("status") == "used"
    if not listed.height and not notes:
        return None
    left_out = listed.remarked.filter(~is_used).sort(
        pl.col("status").replace_strict(URGENCY, return_dtype=pl.Int8), maintain_order=True
    )
    in_doubt = pl.col("reason").str.starts_with("in doubt")
    flagged = listed.remarked.filter(is_used).sort(~in_doubt, maintain_order=True)
    unused = listed.height - listed.counts.get("used", 0)
    values = {
        "results": results,
        "remarks": notes,
        "counts": listed.counts,
        "reasons": _reasons_table(listed.exclusions),
        "left_out": _flights_table("left-out-table", "Flights left out, and why", left_out, unused),
        "flagged": _flights_table(
            "flagged-table", "Flights used, but in doubt or flagged as odd", flagged, listed.flagged
        ),
        "reassigned": _reassigned_table(results, results.usage) if results.usage else None,
    }
    return Section("quality", "Data quality", "fleet/quality.html", values)


def _reasons_table(exclusions: pl.DataFrame) -> Table:
    return table(
        "reasons-table",
        "Why flights were excluded",
        exclusions,
        [Column("reason", "Reason"), Column("flights", "Flights", formats.count)],
        most_rows=LISTED_REASONS,
        whole_in="flights.csv",
    )


def _flights_table(name: str, caption: str, flights: pl.DataFrame, out_of: int) -> Table:
    columns = [
        Column("file", "File"),
        Column("tail", "Tail"),
        Column("flight", "Flight"),
        Column("status", "Status"),
        Column("reason", "Reason"),
        Column("hours", "Hours", formats.significant),
    ]
    return table(
        name,
        caption,
        flights,
        columns,
        most_rows=LISTED_FLIGHTS,
        whole_in="flights.csv",
        out_of=out_of,
    )


def _reassigned_table(results: FleetResults, usage: MeasuredUsage) -> Table:
    rows = with_regime_labels(usage.reassigned, results)
    columns = [
        REGIME,
        Column("hours", "Hours taken", formats.significant, bar_full=largest(rows["hours"])),
        Column("percent_of_regime", "Part of the regime's time", formats.percent, unit="%"),
    ]
    return table("reassigned-table", "The regimes that took unrecognized time", rows, columns)
