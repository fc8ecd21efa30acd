"""The page of a life at a stated reliability, and the wording that the terminal shares."""

import math

from rotorlife.reliability.fatigue.six_nines.life import MonitoringGain, SixNinesLife
from rotorlife.report import formats
from rotorlife.report.analysis_page import facts_table, line
from rotorlife.report.charts import Axis, Series, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

LABELS = {"exact": "Exact", "matrix": "Matrix", "closed_form": "Closed form"}
EXTRAPOLATION = "Past about two nines this extrapolates the assumed distributions beyond any test."
BASIS = (
    "The method is that of NASA TM-102757. Stresses are ranges, not amplitudes. Each is scaled by "
    "the severity and brought to R = 0 by Goodman's line, and Miner's rule sums the damage. A part "
    "keeps one strength and one severity for its whole life, and the two are independent.",
    "The exact life integrates over both. The matrix and the closed form are the paper's "
    "approximations, shown for comparison.",
    "The curve and the scatters are taken as known, so there is no confidence level. The stresses "
    "are taken as means: if they are top-of-scatter already, load scatter is counted twice. In the "
    "paper's own Felix/28 tests, Miner's mean life is 1.3 to 27 times the measured one.",
)


def headline(result: SixNinesLife) -> str:
    return (
        f"Life at a reliability of {result.reliability:.12g}. "
        f"One pass is {formats.as_given(result.cycles_per_pass)} cycles; stresses are ranges."
    )


def life_rows(
    result: SixNinesLife, hours_per_pass: float | None
) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each method."""
    lives = result.life_passes
    columns = {"Life, passes": list(lives.values())}
    if hours_per_pass:
        columns["Life, h"] = [life * hours_per_pass for life in lives.values()]
    if result.monitoring:
        columns["Monitored mean, passes"] = list(result.monitoring.mean_life_passes.values())
    rows = zip(lives, *columns.values(), strict=True)
    return ["Method", *columns], [[LABELS[name], *map(_figure, values)] for name, *values in rows]


def monitoring_text(monitoring: MonitoringGain) -> str:
    return (
        f"Gain from monitoring loads, as a factor: {_figure(monitoring.gain)} in mean life, "
        f"{_figure(monitoring.replacement_gain)} in flying per part replaced."
    )


def _figure(value: float) -> str:
    return "not given" if math.isnan(value) else formats.significant(value)


def sections(result: SixNinesLife, hours_per_pass: float | None) -> list[Section]:
    header, rows = life_rows(result, hours_per_pass)
    lives = facts_table("lives", "Life by each method", rows, header)
    monitoring = []
    if result.monitoring:
        monitoring = [
            f"{monitoring_text(result.monitoring)} The second is the one to cost: the long lives of "
            "gently flown aircraft raise the mean, while the hard-flown ones use the parts."
        ]
    curve, nines = result.life_curve, -math.log10(1 - result.reliability)
    along = line("Exact", curve, "nines", "life_passes")
    stated = [
        Series(f"{LABELS[name]}, at the stated reliability", [life], x=[nines])
        for name, life in result.life_passes.items()
        if life > 0
    ]
    chart = xy_chart(
        "life-chart",
        "Life against reliability",
        [along, *stated],
        Axis("Reliability, nines"),
        Axis("Life, passes", log=True),
        note=EXTRAPOLATION,
    )
    life = Column("life_passes", "Life", formats.significant, "passes")
    points = [Column("reliability", "Reliability", formats.as_given), life]
    fixed = [Column("strength_z", "Strength", formats.count, "deviations from the mean"), life]
    return [
        plain_section("life", "Life", headline(result), lives, *monitoring),
        plain_section(
            "curve",
            "Life against reliability",
            chart,
            table("life-curve", "Exact life at each reliability", curve, points),
            table("fixed-loads", "Life with no scatter in loads", result.fixed_load_lives, fixed),
        ),
        plain_section("basis", "What this assumes", *BASIS),
    ]
