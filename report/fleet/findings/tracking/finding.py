"""Parts by serial number, as a run's notes, files, summary and section."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from rotorlife.reliability.tracking.serials import TrackedParts, TrackingRules
from rotorlife.report import formats
from rotorlife.report.fleet.findings.tracking.section import parts_section
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section

FILES = ("parts.csv", "part_damage.csv")
MOST_NAMED = 5
FITTED = pl.col("tail").is_not_null()


@dataclass(frozen=True)
class PartsFinding:
    tracked: TrackedParts
    rules: TrackingRules
    last_flight: date | None
    undated: pl.DataFrame  # tail, flight, file, hours: on tails that carry a tracked part
    unrecorded_tails: Sequence[str]  # named in the installations, and in no flight
    misfiled: Sequence[str]  # files of flights that are also filed under another tail

    @property
    def notes(self) -> Sequence[Note]:
        serials, rules = self.tracked.serials, self.rules
        about = {
            f"Fitted, and at or over the damage limit of {rules.damage_limit:g}": self._fitted(
                "due"
            ),
            "Fitted, and may be due, since the prior use is not known": serials.filter(
                FITTED, pl.col("status") != "due", prior_use="unknown"
            ),
            f"Due within {rules.due_within_hours:g} flight hours": self._fitted("due_soon"),
            "Records are incomplete, so the damage may be too low (parts.csv says why)": (
                serials.filter("incomplete")
            ),
            "To be checked (see remark in parts.csv)": (serials.drop_nulls("remark")),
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
        return dict(zip(FILES, (self.tracked.serials, self.tracked.modes), strict=True))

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
        limit = self.rules.damage_limit
        return [parts_section(results, self.tracked, self.undated, limit, self.headline())]

    def _fitted(self, status: str) -> pl.DataFrame:
        return self.tracked.serials.filter(FITTED, pl.col("status") == status)


def _serials(rows: pl.DataFrame) -> str:
    names = [f"{serial} (part {part})" for part, serial in rows["part", "serial"].rows()]
    return formats.listed(names, MOST_NAMED)
