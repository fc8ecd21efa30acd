"""What both optimizers show: the saving, and which parts gain and which pay for it."""

import polars as pl

from rotorlife.reliability import OptimizedLives, OptimizedSpectrum
from rotorlife.reliability.life.comparison import TIE
from rotorlife.report import formats
from rotorlife.report.charts import REFERENCE, Axis, Chart, Series, row_chart
from rotorlife.report.fleet.exhibits import BELOW, labelled_modes
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.table import Column, Table, table

CHARTED_EACH_WAY = 7
LONGER = pl.col("life_hours") > pl.col("baseline_life_hours") * (1 + TIE)
SHORTER = pl.col("life_hours") < pl.col("baseline_life_hours") * (1 - TIE)


def headline_figures(found: OptimizedLives | OptimizedSpectrum) -> dict[str, object]:
    """The result's single numbers and words, and its conditions, for summary.json."""
    conditions = [{"check": check, "text": text} for check, text in found.conditions]
    plain = {name: value for name, value in vars(found).items() if isinstance(value, str | float)}
    return {**plain, "conditions": conditions}


def saving_sentences(found: OptimizedLives | OptimizedSpectrum) -> str:
    """In plain ASCII, for the page and the terminal."""
    what = "Replacements" if (found.parts["cost"] == 1).all() else "Replacement costs"
    before, after = (
        formats.significant(cost, 4)
        for cost in (found.baseline_cost_per_1000h, found.cost_per_1000h)
    )
    size = f" by {abs(found.saving_percent):.1f} %," if found.baseline_cost_per_1000h else ""
    change = f"{'fall' if found.saving_percent > 0 else 'rise'}{size} from {before} to {after}"
    if abs(found.saving_percent) < 100 * TIE:
        change = f"stay at {before}"
    longer, shorter = (found.parts.filter(way).height for way in (LONGER, SHORTER))
    return (
        f"{what} {change} per 1,000 flight hours. Of {formats.counted(found.parts.height, 'part')},"
        f" {longer} gain{'s' * (longer == 1)} life and {shorter} give{'s' * (shorter == 1)} some up."
    )


def reliability_sentence(found: OptimizedLives | OptimizedSpectrum) -> str:
    credited = isinstance(found, OptimizedLives) and found.early_removals
    return (
        f"{'With credit for early removals, ' if credited else ''}"
        f"Method 3 system reliability is {formats.reliability(found.reliability)}, against "
        f"{formats.reliability(found.baseline_reliability)} for {found.baseline}."
    )


def ranked(parts: pl.DataFrame, mode_labels: dict[str, str] | None = None) -> pl.DataFrame:
    """The greatest saving first, each part with a `label`."""
    first = pl.col("failure_modes").list.first().replace(mode_labels or {})
    named = pl.format("{} (modes {})", "part", pl.col("failure_modes").list.join(", "))
    return parts.with_columns(label=pl.coalesce(named, first), shorter=SHORTER).sort(
        "saving_per_1000h", descending=True, maintain_order=True
    )


def part_exhibits(
    name: str, parts: pl.DataFrame, results: FleetResults, whole_in: str
) -> tuple[Chart, Table]:
    parts = ranked(parts, dict(labelled_modes(results)["failure_mode", "mode_label"].rows()))
    ends = pl.concat(
        [parts.filter(LONGER).head(CHARTED_EACH_WAY), parts.filter(SHORTER).tail(CHARTED_EACH_WAY)]
    )
    chart = row_chart(
        f"{name}-chart",
        "The parts that gain most (top) and that pay most (bottom)",
        ends["label"].to_list(),
        [
            Series(f"{results.baseline} (baseline)", ends["baseline_life_hours"], REFERENCE),
            Series("Optimized", ends["life_hours"]),
        ],
        Axis("Life, flight hours", log=True),
        note="Ranked by the change in replacement cost. An unlimited life has no marker.",
    )
    columns = [Column("label", "Part")]
    if not (parts["cost"] == 1).all():
        columns.append(Column("cost", "Cost", formats.as_given))
    columns += [
        Column("baseline_life_hours", "Baseline life", formats.life, "h"),
        Column("life_hours", "Optimized life", formats.life, "h", mark_key="shorter"),
        Column(
            "saving_per_1000h",
            "Saving",
            formats.significant,
            "per\N{NO-BREAK SPACE}1,000\N{NO-BREAK SPACE}h",
        ),
    ]
    if "limited_by" in parts:
        columns.append(Column("limited_by", "Limited by"))
    return chart, table(
        f"{name}-table",
        "Each part's life, starting with the greatest saving",
        parts,
        columns,
        mark=(BELOW, "Shorter than the baseline's"),
        note="Lives are shown to the nearest hour, which may be up: take them from the result files.",
        whole_in=whole_in,
    )
