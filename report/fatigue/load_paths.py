"""The pages of redundant load paths. The terminal shows the same facts."""

import polars as pl

from rotorlife.reliability.fatigue.load_paths.law import BreakdownFit
from rotorlife.reliability.fatigue.load_paths.life import LoadPathLife
from rotorlife.reliability.fatigue.load_paths.static import MOST_LISTED_MEMBERS, LoadPathRisk
from rotorlife.report.analysis_page import Facts, facts_table, line, markers
from rotorlife.report.charts import PALETTE, Axis, Series, row_chart, xy_chart
from rotorlife.report.formats import as_given, count, life, reliability, significant
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

PROBABILITY = Column(
    "probability", "Probability", lambda p: reliability(p, nines=0) if p > 0.99 else significant(p)
)
SHOWN_ROWS = 80


def risk_facts(result: LoadPathRisk) -> Facts:
    sequences = f"not listed past {MOST_LISTED_MEMBERS} members"
    if result.sequences is not None:
        sequences = count(result.sequences.height)
    return [
        ("Probability of failure", significant(result.failure_probability, 4)),
        ("Probability that any member breaks", significant(result.any_broken_probability, 4)),
        ("Sequences to failure", sequences),
    ]


def risk_sections(result: LoadPathRisk) -> list[Section]:
    labels = [*(f"Holds with {n} broken" for n in result.by_count["count"]), "Fails"]
    outcomes = [
        Series("Probability", [*result.by_count["probability"], result.failure_probability])
    ]
    columns = [Column("broken", "Broken"), PROBABILITY]
    summary = plain_section(
        "risk",
        "Under one application of load",
        facts_table("risk-facts", "The structure", risk_facts(result)),
        row_chart("outcomes", "Outcomes", labels, outcomes, Axis("Probability", log=True)),
        table(
            "states",
            "States that hold",
            result.states,
            columns,
            most_rows=SHOWN_ROWS,
            whole_in="--json",
        ),
    )
    return [summary, *_sequence_sections(result.sequences)]


def life_facts(result: LoadPathLife, hours: float, risk: float) -> Facts:
    period, sampled = f"in {as_given(hours)} h", "too small to sample"
    if result.relative_error is not None:
        error = f"standard error {100 * result.relative_error:.1f} %"
        sampled = f"{significant(result.failure_probability)} ({error})"
    facts = [(f"Probability of failure {period}, uninspected", sampled)]
    if result.thesis_bound is not None:
        facts.append(
            ("Upper bound on it, by the thesis's formula", significant(result.thesis_bound))
        )
    facts += [
        (f"Probability of a new break {period}", significant(result.next_break_probability)),
        ("Median remaining life, h", life(result.median_hours)),
        (f"Remaining life at risk {risk:g}, h", life(result.hours_to_risk)),
    ]
    if (interval := result.inspection_interval_hours) is not None:
        facts.append((f"Inspection interval at risk {risk:g} in each, h", life(interval)))
    if spares := result.spares:
        facts.append((f"Replacements expected {period}", significant(spares.expected)))
        facts.append((f"Spares for {100 * spares.confidence:g} % confidence", count(spares.needed)))
    return facts


def life_sections(result: LoadPathLife, hours: float, risk: float) -> list[Section]:
    series = [
        line("The structure fails", result.curve, "hours", "failure_probability"),
        line("A member breaks", result.curve, "hours", "next_break_probability"),
        Series("Stated risk", [risk], PALETTE[3], [result.hours_to_risk]),
    ]
    axes = Axis("Time from now, h", log=True), Axis("Probability", log=True)
    summary = plain_section(
        "life",
        "Over time",
        "Stresses are amplitudes. A member keeps its damage when another breaks.",
        facts_table("life-facts", "The structure", life_facts(result, hours, risk)),
        xy_chart("life-chart", "Risk with no inspection", series, *axes),
    )
    return [summary, *_sequence_sections(result.sequences)]


def fit_facts(fit: BreakdownFit) -> Facts:
    return [
        ("Form", fit.law.form),
        ("Reference stress amplitude, MPa", as_given(fit.law.reference_stress_mpa)),
        ("Failures, and survivors", f"{fit.failures}, {fit.survivors}"),
        ("Log likelihood", f"{fit.log_likelihood:.2f}"),
    ]


def fit_sections(fit: BreakdownFit) -> list[Section]:
    series = [line("Fitted median", fit.lives.sort("stress_mpa"), "median_hours", "stress_mpa")]
    for name, failed in (("Failed", 1), ("Survived", 0)):
        rows = fit.lives.filter(pl.col("failed") == failed)
        series.append(markers(name, rows, "hours", "stress_mpa"))
    columns = [Column("parameter", "Parameter")]
    columns += [Column(key, key.title(), significant) for key in ("estimate", "lower", "upper")]
    axes = Axis("Life, h", log=True), Axis("Stress amplitude, MPa", log=fit.law.form == "power")
    return [
        plain_section(
            "law",
            "Breakdown law",
            facts_table("law-facts", "The fit", fit_facts(fit)),
            table("parameters", "Parameters, with 95 % bounds", fit.parameters, columns),
            xy_chart("law-chart", "Lives of single members", series, *axes),
        )
    ]


def _sequence_sections(sequences: pl.DataFrame | None) -> list[Section]:
    if sequences is None or sequences.is_empty():
        return []
    columns = [Column("sequence", "Sequence"), PROBABILITY]
    text = "Members break from left to right. Those joined by + break at the same stage."
    if "relative_error" in sequences:
        columns.append(Column("relative_error", "Standard error", lambda x: f"{100 * x:.1f}", "%"))
        text = "Members break from left to right."
    listed = table("orders", "Likeliest first", sequences, columns, most_rows=SHOWN_ROWS)
    return [plain_section("sequences", "Sequences to failure", text, listed)]
