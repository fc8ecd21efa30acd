"""What does the damage, by regime and by tail: the files, figures and section."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import ABOVE, labelled_modes, labelled_regimes
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

MOST_REGIMES = 3  # of each mode, on the page and in the terminal


@dataclass(frozen=True)
class DriversFinding:
    spectrum: str  # the one that the page shows: M, where there is one
    by_regime: pl.DataFrame
    by_tail: pl.DataFrame | None = None  # a row for each tail and mode
    tails: pl.DataFrame | None = None  # a row for each tail, hardest first
    notes: Sequence[Note] = ()

    def tables(self) -> Mapping[str, pl.DataFrame]:
        by_tail = {} if self.by_tail is None else {"tail_damage.csv": self.by_tail}
        return {"damage_by_regime.csv": self.by_regime, **by_tail}

    def summary(self) -> Mapping[str, object]:
        if self.tails is None:
            return {"harder_tails": None}
        return {"harder_tails": self.tails.filter(pl.col("modes_harder") > 0)["tail"].to_list()}

    def main_regimes(self) -> pl.DataFrame:
        """Each damaged mode, shortest life first, with `regime_1`, `percent_1` and so on."""
        ranked = {
            f"{name}_{rank + 1}": pl.col(column).slice(rank, 1).first()
            for rank in range(MOST_REGIMES)
            for name, column in (("regime", "regime"), ("percent", "damage_percent"))
        }
        return (
            self.by_regime.filter(pl.col("spectrum") == self.spectrum)
            .group_by("failure_mode", maintain_order=True)
            .agg(life_hours=100 / pl.col("damage_per_100h").sum(), **ranked)
            .sort("life_hours", maintain_order=True)
        )

    def sections(self, results: FleetResults) -> Sequence[Section]:
        regimes = dict(labelled_regimes(results).select("regime", "regime_label").rows())
        modes = dict(labelled_modes(results).select("failure_mode", "mode_label").rows())
        blocks: list[str | Table] = [
            "Damage is Miner's sum at the working endurance limits, so a life is one over its rate."
        ]
        if self.tails is not None:
            none = f"No tail flew harder than {results.baseline} assumes in any failure mode."
            blocks += [note.text for note in self.notes] or [none]
            blocks.append(_tails_table(self.tails, results.baseline, modes, regimes))
        blocks.append(self._regimes_table(modes, regimes))
        return [plain_section("drivers", "What does the damage?", *blocks)]

    def _regimes_table(self, modes: Mapping[str, str], regimes: Mapping[int, str]) -> Table:
        rows = self.main_regimes().with_columns(
            _labels("failure_mode", modes), _labels("^regime_.$", regimes)
        )
        columns = [
            Column("failure_mode", "Failure mode"),
            Column("life_hours", "Life", formats.life, "h"),
        ]
        for rank, group in enumerate(("Most damage", "Second", "Third"), 1):
            columns += [
                Column(f"regime_{rank}", "Regime", group=group),
                Column(f"percent_{rank}", "Share", formats.percent, "%", group),
            ]
        caption = f"The regimes that do each failure mode's damage under {self.spectrum}"
        note = (
            "A mode that takes no damage is left out. damage_by_regime.csv has every regime, "
            "under every spectrum."
        )
        return table("drivers-regimes", caption, rows, columns, note=note)


def _tails_table(
    tails: pl.DataFrame, baseline: str, modes: Mapping[str, str], regimes: Mapping[int, str]
) -> Table:
    rows = tails.with_columns(
        _labels("worst_mode", modes),
        _labels("worst_regime", regimes),
        harder=pl.col("modes_harder") > 0,
    )
    every, worst = "All modes", "Its worst mode"
    columns = [
        Column("tail", "Tail"),
        Column("modes_harder", "Modes flown harder", formats.count),
        Column("ratio_to_fleet", "To fleet", formats.ratio, group=every),
        Column("ratio_to_baseline", f"To {baseline}", formats.ratio, group=every),
        Column("worst_mode", "Failure mode", group=worst),
        Column("worst_ratio_to_fleet", "To fleet", formats.ratio, group=worst),
        Column(
            "worst_ratio_to_baseline",
            f"To {baseline}",
            formats.ratio,
            group=worst,
            mark_key="harder",
        ),
        Column("worst_life_hours", "Life", formats.life, "h", worst),
        Column("worst_regime", "Main regime", group=worst),
    ]
    return table(
        "drivers-tails",
        "Each tail's damage rate, as a ratio to the fleet's and the baseline's",
        rows,
        columns,
        note=f"The worst mode has the highest ratio to {baseline}; its life is as this tail flies.",
        mark=(ABOVE, f"Harder than {baseline} assumes"),
        whole_in="tail_damage.csv",
    )


def _labels(column: str, labels: Mapping[str, str] | Mapping[int, str]) -> pl.Expr:
    return pl.col(column).replace_strict(labels, default=None, return_dtype=pl.String)
