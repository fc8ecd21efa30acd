"""An optimized spectrum, as a result file and a section of the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from rotorlife.reliability import OptimizedSpectrum
from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import MEASURES, REGIME, with_regime_labels
from rotorlife.report.fleet.findings.optimize.parts import (
    headline_figures,
    part_exhibits,
    reliability_sentence,
    saving_sentences,
)
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

SPECTRUM_FILE = "optimized_spectrum.csv"


@dataclass(frozen=True)
class SpectrumFinding:
    found: OptimizedSpectrum

    @property
    def notes(self) -> Sequence[Note]:
        return [Note("warning", "settings", text) for text in self.found.warnings]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {SPECTRUM_FILE: self.found.spectrum}

    def summary(self) -> Mapping[str, object]:
        return headline_figures(self.found)

    def paragraphs(self) -> list[str]:
        found = self.found
        ceiling = f", nor above {found.max_regime_ratio:g} times the larger"
        return [
            f"The verdict on this spectrum's lives is: {found.verdict}."
            + " They pass Method 3 as it stands, but not under every check."
            * bool(found.conditions),
            *(condition for _, condition in found.conditions),
            f"{saving_sentences(found)} {reliability_sentence(found)} Method 2's figure, where "
            f"smaller is safer, is {formats.reliability(found.method2_figure)} against "
            f"{formats.reliability(found.baseline_method2_figure)}.",
            f"No regime is below the smaller of its {found.baseline} and {found.floor} values"
            f"{ceiling if math.isfinite(found.max_regime_ratio) else ''}. The total time is the "
            "baseline's, and the lives have no cap. The spectrum is a means of setting lives, and "
            "does not describe how the fleet flies. The search is local: a cheaper one may exist.",
        ]

    def changed_regimes(self) -> pl.DataFrame:
        """From the most time added to the most taken away. Equal moves stay in regime order."""
        moved = [(pl.col(m) - pl.col(f"baseline_{m}")) for m in MEASURES]
        changed = [by.abs() > 1e-4 * pl.col(m) for by, m in zip(moved, MEASURES, strict=True)]
        return self.found.regimes.filter(pl.any_horizontal(changed)).sort(
            [by.round_sig_figs(5) for by in moved], descending=True, maintain_order=True
        )

    def sections(self, results: FleetResults) -> Sequence[Section]:
        regimes = table(
            "optimized-regimes",
            "The regimes that change, from the most time added to the most taken away",
            with_regime_labels(self.changed_regimes(), results),
            [REGIME]
            + [
                Column(f"{prefix}{measure}", heading, formats.significant, group=group)
                for measure, group in MEASURES.items()
                for prefix, heading in (("baseline_", "Baseline"), ("floor_", "Floor"), ("", "New"))
            ],
            whole_in=SPECTRUM_FILE,
        )
        chart, lives = part_exhibits("optimized-spectrum", self.found.parts, results, "")
        title, texts = "An optimized spectrum", self.paragraphs()
        return [plain_section("optimize-spectrum", title, *texts, chart, regimes, lives)]
