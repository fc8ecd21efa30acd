"""How sure the verdict is: the files, figures and section."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from rotorlife.reliability.confidence.resampling import FEWEST_TAILS_TO_SETTLE, Confidence
from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, REFERENCE, Axis, Chart, Series, row_chart
from rotorlife.report.fleet.exhibits import (
    MODE,
    REGIME,
    UNITS,
    labelled_modes,
    labelled_regimes,
    reliability_texts,
    side_by_side,
)
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

WAYS = (
    "With lives reworked, each resample has its own M, M+1 and M+2 lives: would other tails have "
    "led to the same verdict? With lives fixed, the lives in this report are flown the way of each "
    "resample: are these very lives safe to adopt?"
)
SCOPE = (
    "The intervals cover the luck of which tails were recorded. They do not cover errors in loads, "
    "strengths, regime recognition or the usage rules. In simulated fleets, those for M+1, M+2 and "
    "rare regimes held the true value less often than stated."
)
ENDS = {"": "As run", "_low": "Low", "_high": "High"}  # headings, by how a column's name ends


@dataclass(frozen=True)
class ConfidenceFinding:
    confidence: Confidence
    notes: Sequence[Note]
    conditional: Collection[str]  # the candidates whose verdict has conditions

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {
            "confidence.csv": self.confidence.system,
            "confidence_lives.csv": self.confidence.lives,
            "confidence_spectra.csv": self.confidence.spectra,
        }

    def summary(self) -> Mapping[str, object]:
        found = self.confidence
        return {
            "level": found.level,
            "resamples": found.resamples,
            "seed": found.seed,
            "tails": found.tails,
            "method3": {row.pop("spectrum"): row for row in found.system.to_dicts()},
        }

    def sections(self, results: FleetResults) -> Sequence[Section]:
        found = self.confidence
        blocks: list[str | Table | Chart] = [
            basis(found),
            *(note.text for note in self.notes),
            _margin_table(found, self.conditional),
            _margin_chart(found),
            _system_table(found),
            _lives_table(found, results),
            _spectra_table(found, results),
            SCOPE,
        ]
        return [plain_section("confidence", "How sure is the verdict?", *blocks)]


def basis(found: Confidence) -> str:
    return (
        f"Method 3 was repeated on {found.resamples:,} fleets drawn at random from these "
        f"{found.tails:,} tails (seed {found.seed}). The intervals are {100 * found.level:g} %."
    )


def verdict_words(row: Mapping[str, Any], found: Confidence, conditional: Collection[str]) -> str:
    """The verdict, and whether its margin is settled. A conditional one stays conditional."""
    verdict = "Meets" if row["meets_baseline"] else "Falls short"
    if row["spectrum"] in conditional:
        verdict = "Conditional"
    if found.tails < FEWEST_TAILS_TO_SETTLE:
        return f"{verdict}; too few tails"
    return f"{verdict}; margin {'settled' if row['settled'] else 'not settled'}"


def margin(delta_nines: float | None) -> str:
    return formats.signed(delta_nines, 3)


def candidates(found: Confidence) -> pl.DataFrame:
    return found.system.filter(pl.col("spectrum") != found.baseline)


def _margin_table(found: Confidence, conditional: Collection[str]) -> Table:
    rows = candidates(found)
    words = pl.Series(
        [verdict_words(row, found, conditional) for row in rows.to_dicts()], dtype=pl.String
    )
    columns = [
        Column("spectrum", "Candidate"),
        Column("verdict", "Verdict"),
        Column("delta_nines", "Margin", margin, "nines"),
    ]
    for prefix, group in (("", "Lives reworked"), ("fixed_lives_", "Lives fixed")):
        columns += [
            Column(f"{prefix}delta_nines_low", "Low", margin, group=group),
            Column(f"{prefix}delta_nines_high", "High", margin, group=group),
            Column(f"{prefix}holds_percent", "Holds", formats.percent, "%", group),
        ]
    note = (
        f"{WAYS} Holds is the share of resamples with the same verdict. A verdict is settled when "
        "both intervals lie on its side of zero."
    )
    caption = f"Each candidate's margin over {found.baseline}"
    return table(
        "confidence-margins", caption, rows.with_columns(verdict=words), columns, note=note
    )


def _margin_chart(found: Confidence) -> Chart:
    rows = candidates(found)
    series = [
        Series(f"{found.baseline} (baseline)", [0.0] * rows.height, REFERENCE),
        Series("Margin", rows["delta_nines"], PALETTE[0]),
    ]
    caption = f"Margins over {found.baseline}, with their {100 * found.level:g} % intervals"
    axis = Axis("Margin in nines: right of zero meets the baseline")
    chart = row_chart("confidence-chart", caption, rows["spectrum"].to_list(), series, axis)
    bars = []
    for prefix, name, style, offset in (
        ("", "Lives reworked", PALETTE[0], -0.17),
        ("fixed_lives_", "Lives fixed", replace(PALETTE[3], dash="dot"), 0.17),
    ):
        ends = rows.select(f"{prefix}delta_nines_low", f"{prefix}delta_nines_high").rows()
        points = [x for pair in ends for x in (*pair, None)]  # None breaks the line between bars
        line = Series(name, points, replace(style, symbol=REFERENCE.symbol), draw="lines+markers")
        labels = [label for label in rows["spectrum"] for _ in range(3)]
        (trace,) = row_chart("", "", labels, [line], axis).traces
        heights = [at // 3 + offset for at in range(len(labels))]
        bars.append(trace | {"y": heights, "line": trace["line"] | {"width": 3}})
    return replace(chart, traces=[*chart.traces, *bars])


def _system_table(found: Confidence) -> Table:
    columns, texts = [Column("spectrum", "Lives from")], {}
    for end, heading in ENDS.items():
        texts[f"text{end}"] = reliability_texts(found.system, end)
        columns.append(
            Column(
                f"nines{end}", heading, formats.fixed, group="Reliability", text_key=f"text{end}"
            )
        )
    columns += _with_ends("nines", "Nines", formats.fixed)
    columns += [
        Column(f"fixed_lives_nines_{end}", end.title(), formats.fixed, group="Nines, lives fixed")
        for end in ("low", "high")
    ]
    note = (
        "Reworked, M's lives lie at the working limits in every resample. These figures "
        "rise and fall together, so overlapping intervals say nothing of a verdict: use the margin."
    )
    rows = found.system.with_columns(**texts)
    return table("confidence-systems", "System reliability", rows, columns, note=note)


def _lives_table(found: Confidence, results: FleetResults) -> Table:
    values = [f"life_hours{end}" for end in ENDS]
    rows = side_by_side(labelled_modes(results), found.lives, "failure_mode", values)
    columns = [MODE]
    for name in found.lives["spectrum"].unique(maintain_order=True):
        columns += _with_ends("life_hours", f"{name}, h", formats.life, f":{name}")
    rows = rows.sort("life_hours:M", maintain_order=True)
    caption = "The shortest lives, with their intervals"
    return table(
        "confidence-lives", caption, rows, columns, most_rows=15, whole_in="confidence_lives.csv"
    )


def _spectra_table(found: Confidence, results: FleetResults) -> Table:
    regimes = labelled_regimes(results)
    by_time = pl.col("measure") == "percent_time"
    rates = {
        f"rate{end}": pl.when(by_time)
        .then(f"percent_time{end}")
        .otherwise(f"occurrences_per_100h{end}")
        for end in ENDS
    }
    long = found.spectra.join(regimes, on="regime").with_columns(**rates)
    rows = side_by_side(regimes, long, "regime", list(rates))
    caption = "The measured spectra, with their intervals"
    if results.against_baseline is not None:
        damage = results.against_baseline.select("regime", "damage_percent")
        rows = rows.join(damage, on="regime").sort(-pl.col("damage_percent"), "regime")
        caption = "The regimes that do most damage, with their intervals"
    columns = [REGIME, Column("unit", "Unit")]
    for name in found.spectra["spectrum"].unique(maintain_order=True):
        columns += _with_ends("rate", name, formats.significant, f":{name}")
    rows = rows.with_columns(unit=pl.col("measure").replace(UNITS))
    return table(
        "confidence-rates", caption, rows, columns, most_rows=15, whole_in="confidence_spectra.csv"
    )


def _with_ends(key: str, group: str, shown: Callable[[Any], str], of: str = "") -> list[Column]:
    return [Column(f"{key}{end}{of}", heading, shown, group=group) for end, heading in ENDS.items()]
