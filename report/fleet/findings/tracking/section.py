"""The fleet page's parts by serial number."""

import math

import polars as pl

from rotorlife.reliability.tracking.flights import RECENT_DAYS
from rotorlife.reliability.tracking.installations import SERIAL
from rotorlife.reliability.tracking.serials import TrackedParts
from rotorlife.report import formats
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

MOST_SERIALS = 100
STATUS_WORDS = {"due": "Due", "due_soon": "Due soon", "not_due": "Not due", "unknown": "Unknown"}
FORECAST_WORDS = {
    "tail": "tail",
    "recent": f"last {RECENT_DAYS} days",
    "baseline": "baseline",
    "fleet": "fleet",
}
PRIOR_WORDS = {"stated": "Stated", "taken_as_new": "Taken as new", "unknown": "Unknown"}
NAMES = (Column("serial", "Serial"), Column("part", "Part"))


def hours_left(hours: float | None) -> str:
    """Rounded down, so that the printed hours can all be flown."""
    if hours is None:
        return "unknown"
    if math.isinf(hours):
        return "unlimited"
    return "< 1" if 0 < hours < 1 else formats.count(math.floor(hours))


def damage(value: float, limit: float, prior_use: str) -> str:
    """With the decimals that show on which side of the limit it lies."""
    figure = formats.fixed(value, formats.places_apart([(value, limit)], 4, 8))
    return f"at least {figure}" if prior_use == "unknown" else figure


def parts_section(
    results: FleetResults, tracked: TrackedParts, undated: pl.DataFrame, limit: float, headline: str
) -> Section:
    method = (
        "Damage is Miner's sum at the working endurance limits, over every flight that the serial "
        "flew, in the spectra or not. Hours that have no record are charged at the rate of "
        f"{results.baseline} or of the tail, whichever is higher, and prior hours at no less than the "
        f"fleet's. Hours left use the higher of the tail's rates in its last {RECENT_DAYS} days and "
        "in all its flights. They are an analysis, and replace no approved retirement time."
    )
    serials = tracked.serials
    undated_columns = [
        Column("tail", "Tail"),
        Column("flight", "Flight"),
        Column("file", "File"),
        Column("hours", "Flight hours", formats.hours),
    ]
    return plain_section(
        "parts",
        "Parts by serial number",
        headline,
        method,
        _due_table(results, serials, limit),
        _damage_table(results, tracked),
        _hours_table(serials),
        table(
            "parts-undated",
            "Undated flights, which were charged to every serial of their tail",
            undated,
            undated_columns,
            most_rows=MOST_SERIALS,
            whole_in="flights.csv",
        ),
    )


def _due_table(results: FleetResults, serials: pl.DataFrame, limit: float) -> Table:
    modes = results.failure_modes.select("failure_mode", "description")
    rows = serials.join(modes, on="failure_mode", how="left", maintain_order="left").with_columns(
        pl.col("tail").fill_null("(off)"),
        pl.col("status").replace(STATUS_WORDS),
        pl.col("forecast_from").replace(FORECAST_WORDS),
        damage_text=pl.Series(
            [damage(value, limit, prior) for value, prior in serials["damage", "prior_use"].rows()]
        ),
        mode=pl.concat_str("failure_mode", "description", separator=" ", ignore_nulls=True),
    )
    columns = [
        *NAMES,
        Column("tail", "Tail"),
        Column("status", "Status"),
        Column("damage", "Damage", formats.fixed, bar_full=limit, text_key="damage_text"),
        Column("hours_left", "Forecast", hours_left, group="Hours left", mark_key="incomplete"),
        Column("hours_left_at_baseline", f"At {results.baseline}", hours_left, group="Hours left"),
        Column("forecast_from", "Forecast rate"),
        Column("mode", "First mode to the limit"),
    ]
    return table(
        "parts-due",
        "What is due first",
        rows,
        columns,
        note=f"A full bar is the limit of {limit:g}. Serials that are off come last.",
        mark=(
            "\N{BLACK DOWN-POINTING TRIANGLE}",
            "Incomplete records: there may be fewer hours left",
        ),
        most_rows=MOST_SERIALS,
        whole_in="parts.csv",
    )


def _damage_table(results: FleetResults, tracked: TrackedParts) -> Table:
    highest = tracked.modes.filter(pl.col("damage") == pl.col("damage").max().over(SERIAL))
    rows = highest.unique(SERIAL, keep="first", maintain_order=True).join(
        tracked.serials.select(*SERIAL, "prior_use"), on=SERIAL, maintain_order="left"
    )
    is_known = pl.col("prior_use") != "unknown"
    charges = {
        "prior": "Prior",
        "recorded": "Recorded",
        "unrecorded": "Unrecorded",
        "unseen": "Unseen regimes",
        "unweighed": "Unweighed",
        "undated": "Undated",
    }
    columns = [
        *NAMES,
        Column("failure_mode", "Mode"),
        *(Column(f"{k}_damage", name, _term, group="Damage") for k, name in charges.items()),
        Column("damage", "Sum", _term, group="Damage"),
        Column("prior_damage_per_hour", "Prior", _rate, group="Damage per hour"),
        Column("unrecorded_damage_per_hour", "Unrecorded", _rate, group="Damage per hour"),
    ]
    return table(
        "parts-damage",
        "How each serial's damage adds up, in its most damaged mode",
        rows.with_columns(pl.when(is_known | (pl.col("prior_damage") > 0)).then("prior_damage")),
        columns,
        note="Unseen regimes are those that the records hardly show, brought up to the rate of "
        f"{results.baseline}. Unweighed is what flights with no weight add if they were as heavy as "
        "the weighed ones. The rates multiply the hours in the next table.",
        most_rows=MOST_SERIALS,
        whole_in="part_damage.csv",
    )


def _term(value: float | None) -> str:
    return "0" if value == 0 else formats.fixed(value, 6)


def _rate(value: float | None) -> str:
    return formats.significant(value, 4)


def _hours_table(serials: pl.DataFrame) -> Table:
    said = pl.concat_str("incomplete_because", "remark", separator="; ", ignore_nulls=True)
    hours = ("prior", "recorded", "unrecorded", "undated")
    columns = [
        *NAMES,
        Column("tails_flown", "Tails"),
        Column("flights", "Flights", formats.count),
        Column("prior_use", "Prior use"),
        Column("stated_prior_damage", "Prior damage", formats.as_given),
        *(Column(f"{k}_hours", k.title(), formats.hours, group="Hours charged") for k in hours),
        Column("swap_day_hours", "Swap-day hours", formats.hours),
        Column("said", "Doubts"),
    ]
    return table(
        "parts-hours",
        "What each serial was charged for",
        serials.with_columns(pl.col("prior_use").replace(PRIOR_WORDS), said=said.replace("", None)),
        columns,
        note="A flight on the day of a swap may have been flown by either serial, so both are "
        "charged; it is among the recorded hours. Unrecorded hours are those that a recorder "
        "lost in flight, and those that only the logbook has. part_damage.csv has each failure "
        "mode's damage.",
        most_rows=MOST_SERIALS,
        whole_in="parts.csv",
    )
