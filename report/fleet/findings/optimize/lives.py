"""Optimized lives, as result files and a section of the page."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from decimal import ROUND_DOWN, Context

import polars as pl

from rotorlife.reliability import OptimizedLives
from rotorlife.reliability.optimize.lives.limits import NO_CAP
from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, REFERENCE, Axis, Chart, Series, Style, xy_chart
from rotorlife.report.fleet.exhibits import MODE, with_mode_labels
from rotorlife.report.fleet.findings.optimize.parts import (
    headline_figures,
    part_exhibits,
    reliability_sentence,
    saving_sentences,
)
from rotorlife.report.fleet.results import FleetResults, Note
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table
from rotorlife.tables.write import SIGNIFICANT_DIGITS

LIVES_FILE = "optimized_lives.csv"
MUCH_RISKIER = 10.0
RISKIEST_NAMED = 5


@dataclass(frozen=True)
class LivesFinding:
    found: OptimizedLives

    @property
    def notes(self) -> Sequence[Note]:
        return [Note("warning", "settings", text) for text in self.found.warnings]

    def tables(self) -> Mapping[str, pl.DataFrame]:
        lives = self.found.lives.with_columns(
            pl.Series(name, map(_never_up, self.found.lives[name]), pl.Float64)
            for name in ("life_hours", "baseline_life_hours")
        )
        return {LIVES_FILE: lives, "optimized_curve.csv": self.found.curve}

    def summary(self) -> Mapping[str, object]:
        found = self.found
        worst = found.riskier.select("failure_mode", "risk_ratio", "failure_probability")
        reliance = found.early_removals
        return {
            **headline_figures(found),
            "checks_held": list(found.checks_held),
            "checks_waived": list(found.checks_waived),
            "riskier_modes": {
                "count": worst.height,
                "over_ten_times": worst.filter(pl.col("risk_ratio") > MUCH_RISKIER).height,
                "worst": worst.head(RISKIEST_NAMED).to_dicts(),
            },
            **({"early_removals": asdict(reliance)} if reliance else {}),
        }

    def paragraphs(self) -> list[str]:
        found = self.found
        bound = ""
        if math.isfinite(found.saving_bound_percent):
            most = math.ceil(round(10 * found.saving_bound_percent, 6)) / 10  # a bound rounds up
            bound = f" No lives within the constraints can save more than {most:.1f} %."
        cap = f"Each life is capped at the larger of its {found.baseline} and {found.cap} lives."
        texts = [
            f"{saving_sentences(found)} {reliability_sentence(found)}",
            *self._verdict(),
            self._riskier(),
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

    def _verdict(self) -> list[str]:
        found = self.found
        credit = ", with the credit," if found.early_removals else ""
        plain = ", which gives no credit for early removals," if found.early_removals else ""
        text = f"The verdict on these lives{plain} is: {found.verdict.replace('_', ' ')}."
        if held := found.checks_held:
            text += (
                f" They were chosen{credit} to keep {found.baseline}'s reliability under "
                f"{'this check' if len(held) == 1 else 'these checks'} too: {', '.join(held)}."
            )
        if waived := found.checks_waived:
            text += (
                f" You WAIVED {', '.join(waived)}, so the lives were not chosen to pass "
                f"{'it' if len(waived) == 1 else 'them'}."
            )
        return [text, *(condition for _, condition in found.conditions)]

    def _riskier(self) -> str:
        riskier, baseline = self.found.riskier, self.found.baseline
        if riskier.is_empty():
            return f"No failure mode became riskier than at {baseline}'s lives."
        much = riskier.filter(pl.col("risk_ratio") > MUCH_RISKIER).height
        worst = riskier.head(RISKIEST_NAMED)["failure_mode", "risk_ratio", "failure_probability"]
        named = ", ".join(
            f"mode {mode} ({_times(ratio)} times, to {_probability(probability)})"
            for mode, ratio, probability in worst.rows()
        )
        modes = formats.counted(self.found.lives.height, "failure mode")
        return (
            f"Of {modes}, {riskier.height:,} became riskier than at {baseline}'s lives"
            f"{f', {much:,} of them over ten times' if much else ''}. The chance of failure rises "
            f"most in {named}."
        )

    def _reliance(self) -> list[str]:
        reliance, baseline = self.found.early_removals, self.found.baseline
        if reliance is None:
            return []
        credited = formats.counted(reliance.credited_parts, "part")
        rests = (
            f"These lives rest on the early removals of {credited} going on as they have, and on "
            "no such part being fitted again. If the removals stop, plain Method 3 applies: it "
            f"gives these lives {formats.reliability(reliance.plain_reliability)}, against "
            f"{formats.reliability(reliance.plain_baseline_reliability)} for {baseline}"
            f"{'' if reliance.plain_meets_baseline else ', so they FALL SHORT of it'}."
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
            "These lives move risk between parts and keep only its total. They sit at the limit of "
            "Method 3 or of a check, so new flights may change their verdict. Method 3 takes no "
            "account of scatter in loads."
        )
        exhibits: list[Chart | Table] = [
            self._curve_chart(),
            *part_exhibits("optimized-lives", self.found.parts, results, LIVES_FILE),
        ]
        if self.found.riskier.height:
            exhibits.append(self._riskier_table(results))
        texts = [*self.paragraphs(), caution]
        return [plain_section("optimize", "Optimized lives", *texts, *exhibits)]

    def _riskier_table(self, results: FleetResults) -> Table:
        chance = "Chance of failure"
        return table(
            "optimized-riskier",
            "The failure modes that became riskier, starting with the highest ratio",
            with_mode_labels(self.found.riskier, results),
            [
                MODE,
                Column("baseline_life_hours", "Baseline", formats.life, "h", group="Life"),
                Column("life_hours", "Optimized", formats.life, "h", group="Life"),
                Column("baseline_failure_probability", "Baseline", _probability, group=chance),
                Column("failure_probability", "Optimized", _probability, group=chance),
                Column("risk_ratio", "Ratio", _times, group=chance),
            ],
            note="The chance is Method 3's, for one part over its life. A high ratio matters most "
            "where the new chance is high too, or where the failure is grave.",
            whole_in=LIVES_FILE,
        )

    def _curve_chart(self) -> Chart:
        found = self.found
        nines, saving = found.curve["nines"], found.curve["saving_percent"]
        chosen = found.curve.row(by_predicate=pl.col("chosen"), named=True)
        credit = " with early removals" if found.early_removals else ""
        series = [
            Series("Best lives found", saving, PALETTE[0], nines, "lines"),
            Series(
                "Optimized",
                [chosen["saving_percent"]],
                Style(PALETTE[0].color, "circle", size=11),
                [chosen["nines"]],
            ),
            Series(
                f"{found.baseline} (baseline)",
                [0.0],
                Style(REFERENCE.color, "diamond", size=10),
                [found.baseline_nines],
            ),
        ]
        return xy_chart(
            "optimized-curve",
            "Savings against reliability",
            series,
            Axis(f"System reliability by Method 3{credit}, nines"),
            Axis("Saving, % of the baseline's cost"),
            note="Further right is safer: 0.3 more nines is half the risk. Along the curve, the risk "
            "allowed under the checks changes in step with Method 3's. Lives to the left of the "
            "optimized ones fall short of the baseline or fail a check.",
        )


def _never_up(life_hours: float) -> float:
    """Cut to the digits of a result file. Rounded up, a life at its limit could fall short."""
    return float(Context(SIGNIFICANT_DIGITS, ROUND_DOWN).create_decimal(repr(life_hours)))


def _probability(value: float) -> str:
    """A chance that is too small for the computer to hold must not print as 0."""
    return f"{value:.1e}" if value else "< 1e-300"


def _times(ratio: float) -> str:
    return formats.ratio(ratio) if math.isfinite(ratio) else "over 1e+300"
