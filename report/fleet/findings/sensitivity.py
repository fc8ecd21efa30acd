"""How far the verdict moves with the assumptions: the file, figures and section."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.reliability.confidence.sensitivity import AS_RUN, Sensitivity, as_setting
from rotorlife.report import formats
from rotorlife.report.charts import REFERENCE, Axis, Chart, Series, xy_chart
from rotorlife.report.fleet.exhibits import across_the_page, spectrum_styles
from rotorlife.report.fleet.findings.confidence import margin
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

NO_FLIP = "No verdict flips in any case that was tried."
MARGIN_NOTE = (
    "A margin of zero or more meets the baseline, before the verdict's checks, which are not made "
    "again here. A margin can also grow because the baseline's own reliability falls: add the "
    "two for a candidate's nines."
)
WAYS = {
    "": "lives reworked for each case",
    "fixed_lives_": "lives fixed as in this run",
}
LIGHTER_BANDS = "lighter_bands_share"  # low_weight_share, for a type with its own bands
SCANS = {
    "low_weight_share": "Low-weight share of flights that have no weight",
    LIGHTER_BANDS: "Share of all but the heaviest band, in flights that have no weight",
    "assumed_rates_factor": "Factor on all assumed rates",
}
MEANINGS = {
    ("max_reassigned_s", "0"): "No unrecognized time reassigned",
    ("max_reassigned_s", "inf"): "All unrecognized time reassigned",
    ("occurrences", "count"): "Each maneuver counted once",
    ("occurrences", "time"): "Maneuvers counted from their time",
    ("start_stop", "all"): "Every rotor start counted",
    ("start_stop", "flown"): "Only starts that led to flight counted",
    ("hours", "airborne"): "Hours are airborne time",
    ("hours", "rotors_turning"): "Hours are time with rotors turning",
    ("entries_add_hours", "false"): "Entries and recoveries add no hours",
    ("min_flight_hours", "0"): "Short flights kept",
    ("min_tail_hours", "0"): "Tails with few hours kept",
}


def nines(value: float | None) -> str:
    return formats.fixed(value, 3)


@dataclass(frozen=True)
class SensitivityFinding:
    sensitivity: Sensitivity
    own_values: Mapping[str, float | str]  # by setting

    @property
    def notes(self) -> Sequence[Note]:
        return [Note("warning", "settings", text) for text in self.sensitivity.warnings]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {"sensitivity.csv": self.sensitivity.cases}

    def summary(self) -> Mapping[str, object]:
        return {"flips": self.sensitivity.flips.to_dicts()}

    def flip_sentences(self) -> list[str]:
        found, sentences = self.sensitivity, []
        flips = found.flips.group_by(pl.exclude("lives"), maintain_order=True).agg("lives")
        for row in flips.sort("meets_baseline", maintain_order=True).iter_rows(named=True):
            setting, value, own = row["setting"], row["value"], self.own_values[row["setting"]]
            change = f"with {setting} = {value}"
            if setting in found.scans["setting"]:
                way = "rises" if float(value) > float(str(own)) else "falls"
                change = f"once {setting} {way} to {value}"
            verdict = "would meet" if row["meets_baseline"] else "would fall short of"
            sentences.append(
                f"{row['spectrum']} {verdict} {found.baseline} {change} (now "
                f"{as_setting(own)}), with its lives "
                f"{' or '.join(row['lives'])}."
            )
        return sentences or [NO_FLIP]

    def definitions(self) -> list[str]:
        """What a case's name means, where it is no key of fleet.toml."""
        text = (
            f"{LIGHTER_BANDS} is the share of all but the heaviest band, in flights that have no "
            "weight. Those bands keep their proportions."
        )
        return [text] if LIGHTER_BANDS in self.own_values else []

    def side_by_side(self, prefix: str) -> tuple[list[str], pl.DataFrame]:
        """The candidates, and a row for each case with their `margin:<name>` and `flips:<name>`.

        `nines` is the baseline's.
        """
        is_baseline = pl.col("spectrum") == self.sensitivity.baseline
        cases = self.sensitivity.cases.filter(~is_baseline)
        rows = self.sensitivity.cases.filter(is_baseline).select(
            "setting", "value", nines=f"{prefix}nines"
        )
        names = cases["spectrum"].unique(maintain_order=True).to_list()
        for name in names:
            own = cases.filter(pl.col("spectrum") == name)
            rows = rows.with_columns(
                own[f"{prefix}delta_nines"].alias(f"margin:{name}"),
                own[f"{prefix}flips"].alias(f"flips:{name}"),
            )
        pairs = rows.select("setting", "value").rows()
        return names, rows.with_columns(
            case=pl.Series(["As run" if s == AS_RUN else f"{s} = {v}" for s, v in pairs]),
            meaning=pl.Series([MEANINGS.get(pair, "") for pair in pairs]),
        )

    def sections(self, results: FleetResults) -> Sequence[Section]:
        blocks: list[str | Table | Chart] = [
            "Each case changes one assumption and repeats Method 3. Reworked lives are those that "
            "a run with that setting would give. Fixed lives are this report's, flown the way "
            "that the case says: they show what follows if you adopt them and the assumption is "
            "wrong.",
            *self.definitions(),
            *self.flip_sentences(),
            *(part for prefix in WAYS for part in self._tables(prefix)),
            *(self._chart(setting, results) for setting in SCANS if setting in self.own_values),
        ]
        return [plain_section("sensitivity", "What would change the verdict?", *blocks)]

    def _tables(self, prefix: str) -> list[Table]:
        names, rows = self.side_by_side(prefix)
        label = pl.when(pl.col("meaning") != "").then(pl.format("{} ({})", "meaning", "case"))
        return [
            table(
                f"sensitivity-{'fixed' if prefix else 'reworked'}{ending}",
                f"Margin over {self.sensitivity.baseline} in nines, with {WAYS[prefix]}",
                rows.with_columns(case=label.otherwise("case")),
                [
                    Column("case", "Case"),
                    Column("nines", self.sensitivity.baseline, nines, "its own nines"),
                    *(Column(f"margin:{n}", n, margin, mark_key=f"flips:{n}") for n in some),
                ],
                note=MARGIN_NOTE,
                mark=("\N{BLACK DIAMOND}", "The verdict flips"),
                sortable=False,
            )
            for ending, some in across_the_page(names)
        ]

    def _chart(self, setting: str, results: FleetResults) -> Chart:
        found, styles = self.sensitivity, spectrum_styles(results)
        scan = found.scans.filter(pl.col("setting") == setting)
        series = [
            Series(
                f"{name} (baseline)" if name == found.baseline else name,
                rows["fixed_lives_delta_nines"],
                REFERENCE if name == found.baseline else styles.get(name),
                x=rows["value"].cast(pl.Float64),
                draw="lines",
            )
            for (name,), rows in scan.partition_by("spectrum", as_dict=True).items()
        ]
        return xy_chart(
            f"sensitivity-{setting}",
            f"Margin over {found.baseline} against {setting}, with lives fixed",
            series,
            Axis(SCANS[setting]),
            Axis("Margin, nines"),
            note=f"This run has {self.own_values[setting]:g}. A verdict flips at the zero line.",
        )
