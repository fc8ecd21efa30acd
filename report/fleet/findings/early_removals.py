"""The credit for early removals, as a result file and a section of a page."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.reliability.field.early_removals.credit import RemovalCredit
from rotorlife.report import formats
from rotorlife.report.charts import REFERENCE, Axis, Chart, Series, row_chart
from rotorlife.report.fleet.exhibits import labelled_modes
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

FILE = "early_removals.csv"
TITLE = "Credit for early removals"
RELIANCE = (
    "The credit holds only while parts go on coming off as they have, and are not fitted again. "
    "A fix for the cause of the removals takes it away. The run's verdict is plain Method 3, "
    "which this does not change."
)
MEASURES = (
    "Method 3 is the chance that one part in each position fails before it comes off. A part that "
    "comes off early is replaced, so more are fitted, and that measure alone flatters removals. "
    "Failures per flight hour count the extra parts, with each part retired at the shortest life "
    "of its modes. Both measures are for comparing lives; neither is the fleet's true risk."
)
CHARTED_PARTS = 20


@dataclass(frozen=True)
class RemovalsFinding:
    credit: RemovalCredit
    conditional: Collection[str]  # the candidates whose verdict has conditions

    @property
    def notes(self) -> Sequence[Note]:
        return [Note("warning", "settings", text) for text in self.credit.warnings]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {FILE: self.credit.modes}

    def summary(self) -> Mapping[str, object]:
        return {row.pop("spectrum"): row for row in self.credit.system.to_dicts()}

    def headline(self) -> str:
        credit = self.credit
        modes = credit.modes.filter(pl.col("spectrum") == credit.baseline)["component"]
        return (
            f"Removals for other causes are credited to "
            f"{formats.counted(self.baseline_parts().height, 'part')} ({modes.count()} of "
            f"{formats.counted(len(modes), 'failure mode')}), for {credit.baseline} and every "
            "candidate alike."
        )

    def baseline_parts(self) -> pl.DataFrame:
        return self.credit.parts.filter(pl.col("spectrum") == self.credit.baseline)

    def worded(self) -> pl.DataFrame:
        """The system's rows as text, with each verdict in words."""
        rows = []
        for row in self.credit.system.to_dicts():
            texts = {"spectrum": row["spectrum"]}
            for way in ("", "plain_"):
                shown = formats.reliability(row[f"{way}reliability"], row[f"{way}nines"])
                texts[f"{way}reliability"] = shown
                for key in (f"{way}failures_per_million_h", f"{way}replacements_per_1000h"):
                    texts[key] = formats.significant(row[key], 4)
                for key, good, bad in (
                    (f"{way}meets_baseline", "meets it", "FALLS SHORT"),
                    (f"{way}meets_baseline_per_hour", "no more", "MORE"),  # not Method 3's verdict
                ):
                    verdict = good if row[key] else bad
                    if verdict == "meets it" and row["spectrum"] in self.conditional:
                        verdict = "CONDITIONAL"
                    texts[key] = "baseline" if row["spectrum"] == self.credit.baseline else verdict
            rows.append(texts)
        return pl.DataFrame(rows)

    def sections(self, results: FleetResults) -> Sequence[Section]:
        charts = self._system_chart(), self._part_chart(results)
        blocks = (*self._verdicts(), *charts, self._part_table())
        opening = f"{self.headline()} {RELIANCE}"
        return [plain_section("early-removals", TITLE, opening, MEASURES, *blocks)]

    def _verdicts(self) -> tuple[Table, Table]:
        words = self.worded().drop("spectrum").select(pl.all().name.suffix("_text"))
        frame = self.credit.system.hstack(words)

        def number(key: str, heading: str, group: str, unit: str = "") -> Column:
            return Column(key, heading, formats.significant, unit, group, text_key=f"{key}_text")

        fitted, hourly = [Column("spectrum", "Lives from")], [Column("spectrum", "Lives from")]
        for way, group in (("", "With early removals"), ("plain_", "Plain Method 3")):
            fitted += [
                number(f"{way}reliability", "Reliability", group),
                Column(f"{way}meets_baseline_text", "Against the baseline", group=group),
            ]
            hourly += [
                number(f"{way}failures_per_million_h", "Failures", group, "per million h"),
                Column(f"{way}meets_baseline_per_hour_text", "Against the baseline", group=group),
                number(f"{way}replacements_per_1000h", "Replacements", group, "per 1,000 h"),
            ]
        note = f"Each failure mode is at its own life, as in the verdict; {FILE} has each."
        return (
            table("removals-fitted", "For each part fitted", frame, fitted, note=note),
            table("removals-hourly", "Per flight hour", frame, hourly),
        )

    def _system_chart(self) -> Chart:
        system = self.credit.system
        return row_chart(
            "removals-system-chart",
            "System reliability, with and without the credit",
            system["spectrum"].to_list(),
            [
                Series("Plain Method 3", system["plain_nines"], REFERENCE),
                Series("With early removals", system["nines"]),
            ],
            Axis("System reliability, nines"),
            note="Further right is safer. Compare like markers: the baseline gains too.",
        )

    def _part_chart(self, results: FleetResults) -> Chart:
        labels = dict(labelled_modes(results)["failure_mode", "mode_label"].rows())
        # A component that is a whole part keeps its name, even if a mode has that name too.
        whole = set(results.failure_modes["part"])
        share = pl.col("mean_hours_fitted") / pl.col("life_hours")
        parts = self.baseline_parts().sort(share, maintain_order=True).head(CHARTED_PARTS)
        return row_chart(
            "removals-part-chart",
            f"How long parts stay on, with {self.credit.baseline} lives",
            [name if name in whole else labels[name] for name in parts["component"]],
            [
                Series("Retirement life", parts["life_hours"], REFERENCE),
                Series("Mean time fitted", parts["mean_hours_fitted"]),
            ],
            Axis("Flight hours", log=True),
            note=f"Up to {CHARTED_PARTS} components, starting with the one that uses least of its "
            "life. An unlimited life has no marker.",
        )

    def _part_table(self) -> Table:
        rate, failures = "Replacements per 1,000 h", "Failures per million h"
        columns = [
            Column("spectrum", "Lives from"),
            Column("component", "Component"),
            Column("shape", "Shape", formats.significant),
            Column("scale_hours", "Scale", formats.life, "h"),
            Column("life_hours", "Life", formats.life, "h", mark_key="extrapolated"),
            Column("reach_life_percent", "Reach it", formats.percent, "%"),
            Column("replacements_per_1000h", "With removals", formats.significant, group=rate),
            Column("plain_replacements_per_1000h", "Plain", formats.significant, group=rate),
            Column("failures_per_million_h", "With removals", formats.significant, group=failures),
            Column("plain_failures_per_million_h", "Plain", formats.significant, group=failures),
        ]
        return table(
            "removals-parts",
            "The parts that are credited",
            self.credit.parts,
            columns,
            mark=("\N{DAGGER}", "Beyond the baseline's life, so its removals are extrapolated"),
            whole_in="the output of rotorlife field removals --json",
        )
