"""The regimes that the records may have missed: a note, a section and two files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import MODE, UNITS, regime_title, with_mode_labels
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table
from rotorlife.transforms.regimes import has_bands, labelled, titles

UNSHOWN = pl.col("unseen_percent") > 0
IN_EVERY_BAND = (
    " Either answer holds in every band of the regime. An assumed_per_100h is also for the whole "
    "regime, and is split by the bands' shares: unseen_regimes.csv offers one that covers each band."
)


@dataclass(frozen=True)
class UnseenRegimes:
    baseline: str
    regimes: pl.DataFrame  # unseen_regimes.csv, whose columns docs/methods.md gives
    damage: pl.DataFrame  # unseen_damage.csv
    weighed: bool  # whether there are loads and a baseline spectrum to say what does damage
    in_a_condition: bool  # whether a verdict's condition names the unseen regimes already
    listing: pl.DataFrame  # all the type's regimes
    listing_name: str  # the file or sheet that has them

    @property
    def _how_to_settle(self) -> str:
        return (
            f"Under detected in {self.listing_name}, put yes where the recorder would have shown "
            "the regime, and no where it would not."
        )

    @property
    def notes(self) -> Sequence[Note]:
        notes = []
        if unseen := self._named(pl.col("unseen")):
            matter = "they would damage a part that is weaker than the working limit"
            for mode, percent in self._by_mode().head(1).rows():
                matter = (
                    f"they do {formats.percent(percent)} % of the damage to failure mode {mode}, so "
                    "the lives under M, M+1 and M+2 may be too long"
                )
            text = (
                f"Unseen regimes: {unseen}. The records hardly show them, but under "
                f"{self.baseline} {matter}. {self._how_to_settle}"
            )
            notes.append(Note("info" if self.in_a_condition else "warning", "verdict", text))
        unruled = UNSHOWN & pl.col("detected").is_null() & ~pl.col("assumed")
        if not self.weighed and (unshown := self._named(unruled)):
            text = (
                f"The recordings could not show these regimes, so M is too low in them: {unshown}. "
                "It takes failure modes and a baseline spectrum to say how much that matters."
            )
            notes.append(Note("warning", "verdict", text))
        if doubted := self._named(UNSHOWN & (pl.col("detected") == "yes")):
            text = (
                f"Some recordings could not show regimes that have detected = yes: {doubted}. They "
                "are taken as not flown there, which may lengthen lives."
            )
            notes.append(Note("warning", "verdict", text))
        undetected, has_rate = pl.col("detected") == "no", pl.col("baseline_rate").is_not_null()
        if lacking := self._named(undetected & ~has_rate & ~pl.col("assumed")):
            text = (
                f"These regimes have detected = no, but {self.baseline} has no rate to put in their "
                f"place: {lacking}. Give them an assumed_per_100h."
            )
            notes.append(Note("warning", "verdict", text))
        if raised := self._named(undetected & has_rate):
            text = (
                f"These regimes have detected = no, so M, M+1 and M+2 have at least the rate of "
                f"{self.baseline} in them: {raised}."
            )
            notes.append(Note("info", "spectra", text))
        return notes

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {"unseen_regimes.csv": self.regimes, "unseen_damage.csv": self.damage}

    def summary(self) -> Mapping[str, object]:
        rows = self.regimes.filter(pl.col("unseen") | UNSHOWN).sort("regime")
        codes = labelled(rows, self.listing)["regime"]
        return {"regimes": codes.unique(maintain_order=True).to_list()}

    def sections(self, results: FleetResults) -> Sequence[Section]:
        state = (
            pl.when("unseen")
            .then(pl.lit("Unseen"))
            .when(pl.col("detected") == "yes")
            .then(pl.lit("Detected"))
            .when(pl.col("detected") == "no")
            .then(pl.lit("Not detected"))
            .when(pl.col("damage_percent") == 0)
            .then(pl.lit("No damage under the baseline"))
            .when(pl.col("mean_rate") >= pl.col("baseline_rate"))
            .then(pl.lit("M is no lower"))
            .otherwise(pl.lit("Not shown"))
        )
        regimes = self.regimes.with_columns(
            label=regime_title(results),
            state=state,
            unit=pl.col("measure").replace(UNITS),
        )
        columns = [
            Column("label", "Regime"),
            Column("state", "State"),
            Column("mean_rate", "M", formats.significant, group="Rate"),
            Column("baseline_rate", self.baseline, formats.significant, group="Rate"),
            Column("unit", "Unit", group="Rate"),
            Column("damage_percent", "Largest share of a mode's damage", formats.percent, "%"),
        ]
        if regimes.filter(UNSHOWN).height:
            heading = "Recordings could not show it in"
            columns.append(Column("unseen_percent", heading, formats.percent, "% of flying"))
        blocks: list[str | Table] = [
            "A low rate in M may mean that a regime is seldom flown, or that the recorder cannot "
            "tell it. A regime is unseen when it does 1 % or more of some failure mode's damage "
            f"under {self.baseline} and M has under a tenth of that rate, or when it does damage and "
            "the recordings lack the channels to show it. Damage to the weaker part that Method 3 "
            "solves for counts too, though the shares below are at the working limit. The verdict "
            f"is checked with each unseen regime at the rate of {self.baseline}, and tracked parts "
            "are charged that rate.",
            f"{self._how_to_settle} With no, it takes the rate of {self.baseline} in M, M+1 and M+2."
            + IN_EVERY_BAND * has_bands(self.listing),
            table("unseen-regimes", "Regimes that the records may have missed", regimes, columns),
        ]
        modes = with_mode_labels(self._by_mode(), results)
        columns = [
            MODE,
            Column("damage_percent", "In unseen regimes", formats.percent, "%", bar_full=100),
        ]
        caption = f"Each mode's damage under {self.baseline} that M may lack"
        note = "unseen_damage.csv gives it regime by regime."
        blocks.append(table("unseen-damage", caption, modes, columns, note=note))
        return [plain_section("unseen", "Unseen regimes", *blocks)]

    def _named(self, which: pl.Expr) -> str:
        named = titles(self.listing)
        return formats.listed([named[regime] for regime in self.regimes.filter(which)["regime"]], 4)

    def _by_mode(self) -> pl.DataFrame:
        """Each mode's share of damage in unseen regimes.

        It is cut to 100 %, since the shares may come from several spectra that stand for the
        baseline.
        """
        return (
            self.damage.filter("unseen")
            .group_by("failure_mode", maintain_order=True)
            .agg(pl.col("damage_percent").sum().round(9).clip(0, 100))
            .sort("damage_percent", descending=True, maintain_order=True)
        )
