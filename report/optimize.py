"""Optimized lives, as result files and a section of the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import polars as pl

from rotorlife.reliability import OptimizedLives
from rotorlife.reliability.optimize_limits import NO_CAP
from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, Axis, Chart, Series, Style, xy_chart
from rotorlife.report.optimize_parts import part_exhibits, reliability_sentence, saving_sentences
from rotorlife.report.page import Section, plain_section
from rotorlife.report.results import FleetResults, Note

LIVES_FILE = "optimized_lives.csv"


@dataclass(frozen=True)
class LivesFinding:
    found: OptimizedLives

    @property
    def notes(self) -> Sequence[Note]:
        return [Note("warning", "settings", text) for text in self.found.warnings]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        return {LIVES_FILE: self.found.lives, "optimized_curve.csv": self.found.curve}

    def summary(self) -> Mapping[str, object]:
        figures = {k: v for k, v in vars(self.found).items() if isinstance(v, str | float)}
        reliance = self.found.early_removals
        return {**figures, **({"early_removals": asdict(reliance)} if reliance else {})}

    def paragraphs(self) -> list[str]:
        found = self.found
        bound = ""
        if math.isfinite(found.saving_bound_percent):
            most = math.ceil(round(10 * found.saving_bound_percent, 6)) / 10  # a bound rounds up
            bound = f" No lives within the constraints can save more than {most:.1f} %."
        cap = f"Each life is capped at the larger of its {found.baseline} and {found.cap} lives."
        texts = [
            f"{saving_sentences(found)} {reliability_sentence(found)}",
            ("No spectrum caps the lives." if found.cap == NO_CAP else cap) + bound,
        ]
        if found.baseline_reliability != found.baseline_reliability_by_mode:
            texts.append(
                "A part retires at the shortest life of its modes, and both the saving and the "
                f"reliability to be kept refer to {found.baseline} retired in that way. If each "
                "mode could stay on to its own life, its reliability would be "
                f"{formats.reliability(found.baseline_reliability_by_mode)}."
            )
        return texts + self._reliance()

    def _reliance(self) -> list[str]:
        reliance, baseline = self.found.early_removals, self.found.baseline
        if reliance is None:
            return []
        credited = formats.counted(reliance.credited_parts, "part")
        rests = (
            f"These lives rest on the early removals of {credited} going on as they have, and on "
            "no such part being fitted again. If the removals stop, plain Method 3 applies: it "
            f"gives these lives {formats.reliability(reliance.plain_reliability)}, against "
            f"{formats.reliability(reliance.plain_baseline_reliability)} for {baseline}, so they "
            f"{'still meet' if reliance.plain_meets_baseline else 'FALL SHORT of'} it."
        )
        if reliance.extrapolated_parts:
            rests += (
                f" For {reliance.extrapolated_parts} of the credited parts the new life is beyond "
                "the baseline's, where the removals are extrapolated."
            )
        hourly = (
            "The risk that is kept is for each part fitted. Counting the extra parts, fatigue "
            "failures per million flight hours are "
            f"{formats.significant(reliance.failures_per_million_h, 4)}, against "
            f"{formats.significant(reliance.baseline_failures_per_million_h, 4)} for {baseline}. "
            "The replacements include the early ones, which no life can save."
        )
        return [rests, hourly]

    def sections(self, results: FleetResults) -> Sequence[Section]:
        caution = (
            "These lives move risk between parts and keep only its total, so a single mode may be "
            f"less reliable than before: {LIVES_FILE} has each. They leave no margin over the "
            "baseline for error in M, and Method 3 takes no account of scatter in loads."
        )
        exhibits = part_exhibits("optimized-lives", self.found.parts, results, LIVES_FILE)
        texts = [*self.paragraphs(), caution]
        return [
            plain_section("optimize", "Optimized lives", *texts, self._curve_chart(), *exhibits)
        ]

    def _curve_chart(self) -> Chart:
        found = self.found
        nines, saving = found.curve["nines"], found.curve["saving_percent"]
        chosen = found.curve.row(by_predicate=pl.col("chosen"), named=True)
        credit = " with early removals" if found.early_removals else ""
        series = [
            Series("Best lives found", saving.to_list(), PALETTE[0], nines.to_list(), "lines"),
            Series(
                "Optimized",
                [chosen["saving_percent"]],
                Style(PALETTE[0].color, "circle", size=11),
                [chosen["nines"]],
            ),
            Series(
                f"{found.baseline} (baseline)",
                [0.0],
                Style("#1c2530", "diamond", size=10),
                [found.baseline_nines],
            ),
        ]
        return xy_chart(
            "optimized-curve",
            "Savings against reliability",
            series,
            Axis(f"System reliability by Method 3{credit}, nines"),
            Axis("Saving, % of the baseline's cost"),
            note="Further right is safer: 0.3 more nines is half the risk. The constraints hold "
            "all along the curve, but lives to the left of the baseline do not meet it.",
        )
