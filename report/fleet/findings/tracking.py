"""Parts by serial number, as a run's notes, files, summary and section."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from rotorlife.reliability.tracking.installations import RECENT_DAYS, SERIAL
from rotorlife.reliability.tracking.serials import TrackedParts, TrackingRules
from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import BELOW
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

MOST_NAMED = 5
FITTED = pl.col("tail").is_not_null()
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


@dataclass(frozen=True)
class TrackingFinding:
    tracked: TrackedParts
    rules: TrackingRules
    last_flight: date | None
    undated: pl.DataFrame  # tail, flight, file, hours: on tails that carry a tracked part
    unrecorded_tails: Sequence[str]  # named in the installations, and in no flight
    misfiled: Sequence[str]  # files of flights that are also filed under another tail

    @property
    def notes(self) -> Sequence[Note]:
        serials, rules = self.tracked.serials, self.rules
        due = self._fitted("due")
        about = {
            f"Fitted, and at or over the damage limit of {rules.damage_limit:g}": due,
            "Fitted, and may be due, since the prior use is not known": serials.filter(
                FITTED, pl.col("status") != "due", prior_use="unknown"
            ),
            f"Due within {rules.due_within_hours:g} flight hours": self._fitted("due_soon"),
            "Records are incomplete, so the damage may be too low (parts.csv says why)": (
                serials.filter("incomplete")
            ),
            "To be checked (see remark in parts.csv)": serials.drop_nulls("remark"),
            "With prior_hours and prior_damage empty, and so taken as new when first fitted (write "
            "0 if that is so, or n/a if it is not known)": serials.filter(prior_use="taken_as_new"),
        }
        texts = [f"{what}: {_serials(rows)}." for what, rows in about.items() if rows.height]
        if self.undated.height:
            names = [f"{tail} {flight}" for tail, flight in self.undated["tail", "flight"].rows()]
            texts.append(
                "An undated flight is charged to every serial that was ever on its tail, until it "
                f"is given a date: {formats.listed(names, MOST_NAMED)}."
            )
        if self.misfiled:
            texts.append(
                "A flight that is filed under two tails is charged on both, until the wrong one is "
                f"forgotten: {formats.listed(self.misfiled, MOST_NAMED)}."
            )
        if self.unrecorded_tails:
            texts.append(
                "The installations name tails that have no recorded flight; check the spelling: "
                f"{formats.listed(self.unrecorded_tails, MOST_NAMED)}."
            )
        return [Note("warning", "flights", f"Tracked parts. {text}") for text in texts]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {"parts.csv": self.tracked.serials, "part_damage.csv": self.tracked.modes}

    def summary(self) -> Mapping[str, object]:
        serials = self.tracked.serials
        first = serials.filter(FITTED).select(
            "part", "serial", "tail", "hours_left", "incomplete", "status"
        )
        return {
            "damage_limit": self.rules.damage_limit,
            "last_flight": self.last_flight,
            "tracked": serials.height,
            "fitted": first.height,
            "due": self._fitted("due").height,
            "due_soon": self._fitted("due_soon").height,
            "unknown": self._fitted("unknown").height,
            "incomplete": serials.filter("incomplete").height,
            "undated_flights": self.undated.height,
            "first_due": first.row(0, named=True) if first.height else None,
        }

    def headline(self) -> str:
        serials, rules = self.tracked.serials, self.rules
        to = (
            f"Flights are counted to {self.last_flight}."
            if self.last_flight
            else "No flight is dated."
        )
        unknown = self._fitted("unknown").height
        may_be_due = (
            f"{unknown:,} more may be due, since prior use is not known. " if unknown else ""
        )
        return (
            f"{formats.counted(serials.height, 'serial')} tracked, "
            f"{serials.filter(FITTED).height:,} fitted. Of those fitted, "
            f"{self._fitted('due').height:,} at or over the damage limit of {rules.damage_limit:g} "
            f"and {self._fitted('due_soon').height:,} due within {rules.due_within_hours:g} flight "
            f"hours. {may_be_due}{to}"
        )

    def sections(self, results: FleetResults) -> Sequence[Section]:
        method = (
            "Damage is Miner's sum at the working endurance limits, over every flight that the "
            "serial flew, in the spectra or not. Hours that have no record are charged at the rate "
            f"of {results.baseline} or of the tail, whichever is higher, and prior hours at no less "
            "than the fleet's. Hours left use the higher of the tail's rates in its last "
            f"{RECENT_DAYS} days and in all its flights. They are an analysis, and replace no "
            "approved retirement time."
        )
        undated_columns = [
            Column("tail", "Tail"),
            Column("flight", "Flight"),
            Column("file", "File"),
            Column("hours", "Flight hours", formats.hours),
        ]
        section = plain_section(
            "parts",
            "Parts by serial number",
            self.headline(),
            method,
            _due_table(results, self.tracked.serials, self.rules.damage_limit),
            _damage_table(results, self.tracked),
            _hours_table(self.tracked.serials),
            table(
                "parts-undated",
                "Undated flights, which were charged to every serial of their tail",
                self.undated,
                undated_columns,
                most_rows=MOST_SERIALS,
                whole_in="flights.csv",
            ),
        )
        return [section]

    def _fitted(self, status: str) -> pl.DataFrame:
        return self.tracked.serials.filter(FITTED, pl.col("status") == status)


def _serials(rows: pl.DataFrame) -> str:
    names = [f"{serial} (part {part})" for part, serial in rows["part", "serial"].rows()]
    return formats.listed(names, MOST_NAMED)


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
        mark=(BELOW, "Incomplete records: there may be fewer hours left"),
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
        Column("prior_damage_per_hour", "Prior", formats.four_digits, group="Damage per hour"),
        Column(
            "unrecorded_damage_per_hour", "Unrecorded", formats.four_digits, group="Damage per hour"
        ),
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
