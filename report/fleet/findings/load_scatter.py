"""Reliability with scatter in the loads: a section, and load_scatter.csv."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.report import formats
from rotorlife.report.charts import REFERENCE, Axis, Series, row_chart
from rotorlife.report.fleet.exhibits import MODE, reliability_texts, with_mode_labels
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

FILE = "load_scatter.csv"
MOST_CHARTED = 20
USAGE = (
    "Usage is taken as known: every part flies the measured mean, M, for its whole life. An "
    "aircraft that is flown harder is less reliable than shown. Method 3 halves its failure "
    "probability to allow for usage; these figures do not, so with a load_cov of 0 the risk here is "
    "twice Method 3's. The verdict does not use them."
)
LOADS = (
    "The given loads are taken as the fleet's mean loads (amplitudes). One normal factor, "
    "with load_cov as its scatter, scales all of a mode's loads for a part's whole life. "
    "Substantiation loads are often top-of-scatter already. If yours are, scatter is counted "
    "twice: the reliability and the six-nines life are then too low, by an amount that these tables "
    "cannot tell."
)
TAIL = (
    "Six nines is an extrapolation. It lies 4.75 deviations out on normal curves that no test "
    "program reaches, and takes the working limit as three deviations below the mean, unless a mode "
    "states its own deviation. The figures carry no confidence level."
)


@dataclass(frozen=True)
class LoadScatter:
    baseline: str
    # spectrum, failure_mode, load_cov, life_hours, z, nines, reliability, failure_probability,
    # nines_fixed_loads, six_nines_life_hours, six_nines_life_m2_hours
    modes: pl.DataFrame
    left_out: Sequence[str]  # the modes without a load_cov

    @property
    def in_force(self) -> pl.DataFrame:
        return self.modes.filter(spectrum=self.baseline)

    @property
    def notes(self) -> Sequence[Note]:
        lifeless = self.in_force.filter(six_nines_life_hours=0)["failure_mode"].to_list()
        if not lifeless:
            return []
        text = (
            f"No life has six nines for {_named(lifeless)}: the working limit is so far below the "
            "mean that a normal strength is negative more than once in a million."
        )
        return [Note("warning", "loads", text)]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {FILE: self.modes}

    def summary(self) -> Mapping[str, object]:
        keys = ["failure_mode", "life_hours", "reliability", "nines", "six_nines_life_hours"]
        return {"modes": self.in_force.select(keys).to_dicts(), "left_out": self.left_out}

    def sections(self, results: FleetResults) -> Sequence[Section]:
        modes = with_mode_labels(self.in_force, results).sort("nines", "failure_mode")
        modes = modes.with_columns(
            text=reliability_texts(modes),
            cov_percent=100 * pl.col("load_cov"),
            short=pl.col("nines") < 6,
        )
        at_life, six = f"At the {self.baseline} life, flown as M", "Six-nines life"
        columns = [
            MODE,
            Column("cov_percent", "Load scatter", formats.as_given, "%"),
            Column("life_hours", f"{self.baseline} life", formats.life, "h"),
            Column("reliability", "Reliability", formats.fixed, group=at_life, text_key="text"),
            Column("nines", "Nines", formats.fixed, group=at_life),
            Column("nines_fixed_loads", "Nines, loads fixed", formats.fixed, group=at_life),
            Column("six_nines_life_hours", "Under M", formats.life, "h", six),
        ]
        if modes["six_nines_life_m2_hours"].is_not_null().any():
            columns.append(Column("six_nines_life_m2_hours", "Under M+2", formats.life, "h", six))
        lead = (
            f"With scatter in loads as well as strength, the {self.baseline} life has under six "
            f"nines for {modes['short'].sum()} of {formats.counted(modes.height, 'failure mode')}."
        )
        if self.left_out:
            lead += f" Left out, for want of a load_cov: {_named(self.left_out)}."
        worst = modes.head(MOST_CHARTED)
        chart = row_chart(
            "load-scatter-chart",
            "The least reliable modes: the life in force, and the six-nines life",
            worst["mode_label"].to_list(),
            [
                Series(f"{self.baseline} life", worst["life_hours"], REFERENCE),
                Series("Six-nines life under M", worst["six_nines_life_hours"]),
            ],
            Axis("Life, h", log=True),
            note="A life that is unlimited, or zero, is not drawn.",
        )
        listing = table(
            "load-scatter-modes",
            "Each mode with load scatter, least reliable first",
            modes,
            columns,
            note=f"{FILE} has the same for the lives of every spectrum.",
            whole_in=FILE,
        )
        blocks = lead, USAGE, LOADS, TAIL, listing, chart
        return [plain_section("load-scatter", "Reliability with load scatter", *blocks)]


def _named(modes: Sequence[str]) -> str:
    return f"failure mode{'s' * (len(modes) > 1)} {formats.listed(modes, 10)}"
