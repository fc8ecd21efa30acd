"""The pages of crack growth and of its scatter. The terminal shows the same facts."""

import math

import polars as pl

from rotorlife.reliability.fatigue.crack.growth import CrackGrowth
from rotorlife.reliability.fatigue.crack.scatter import CrackInspection, CrackScatter
from rotorlife.report.analysis_page import Facts, facts_table, line
from rotorlife.report.charts import PALETTE, Axis, Series, xy_chart
from rotorlife.report.formats import as_given, count, life, significant
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table


def growth_facts(growth: CrackGrowth, inspection: CrackInspection | None, unit: str) -> Facts:
    facts = [("Life, passes", life(growth.life_passes))] * (unit == "passes")
    facts += [
        ("Life, cycles", life(growth.life_cycles)),
        ("Ended by", growth.ended_by),
        ("First flaw, mm", significant(growth.curve["crack_mm"][0], 4)),
        ("Final crack, mm", significant(growth.final_crack_mm, 4)),
        ("Final peak K, MPa sqrt(m)", significant(growth.curve["k_max_mpa_sqrt_m"][-1])),
    ]
    return facts + _inspection_facts(inspection, unit)


def growth_sections(
    growth: CrackGrowth, inspection: CrackInspection | None, unit: str
) -> list[Section]:
    stresses = {
        "max_mpa": "Peak",
        "min_mpa": "Valley",
        "opening_mpa": "Opening stress",
        "effective_range_mpa": "Effective range",
    }
    columns = [Column(key, heading, significant, "MPa") for key, heading in stresses.items()]
    columns.append(Column("cycles", "Cycles", as_given))
    facts = growth_facts(growth, inspection, unit)
    curve = [line("Crack", growth.curve, unit, "crack_mm")]
    return [
        plain_section(
            "growth",
            "Growth",
            facts_table("growth-facts", "Life at the given rates", facts),
            xy_chart("growth-chart", "Crack size", curve, Axis(unit.title()), Axis("Crack, mm")),
        ),
        *_inspection_sections(inspection, unit),
        plain_section(
            "loads",
            "Loads and closure",
            "Only the part of a cycle's range above the opening stress grows the crack.",
            table("load-table", "One pass", growth.loads, columns),
        ),
    ]


def scatter_facts(fit: CrackScatter) -> Facts:
    low, high = fit.delta_k_eff_mpa_sqrt_m
    return [
        ("Specimens fitted, and held out", f"{fit.fitted}, {fit.held_out}"),
        ("Median C, m/cycle at 1 MPa sqrt(m)", f"{fit.law.c_m_per_cycle:.4e}"),
        ("Paris exponent", significant(fit.law.exponent, 5)),
        ("Deviation of ln life", significant(fit.log_sd)),
        ("Cracks common to all, mm", f"{fit.initial_crack_mm:.4g} to {fit.final_crack_mm:.4g}"),
        ("Effective range fitted, MPa sqrt(m)", f"{low:.3g} to {high:.3g}"),
        *_inspection_facts(fit.inspection, "cycles"),
    ]


def scatter_sections(fit: CrackScatter) -> list[Section]:
    judged = "held-out" if fit.held_out else "fitted"
    bands = {"lower_cycles": "5 %", "median_cycles": "Median", "upper_cycles": "95 %"}
    columns = [
        Column("crack_mm", "Crack", significant, "mm"),
        *(Column(key, name, count, "cycles", "Predicted") for key, name in bands.items()),
        Column("measured_median_cycles", "Median", count, "cycles", "Measured"),
        Column("measured_log_sd", "Deviation of ln", significant, group="Measured"),
        *(
            Column(key, key.title(), count, group="Specimens")
            for key in ("below", "inside", "above")
        ),
    ]
    series = []
    for name, held in (("Fitted", False), ("Held out", True)):
        if lives := sorted(fit.lives.filter(pl.col("held_out") == held)["cycles"]):
            ranks = [100 * (rank + 0.5) / len(lives) for rank in range(len(lives))]
            series.append(Series(name, ranks, x=lives))
    ends = [fit.predictions[key][-1] for key in bands]
    series.append(Series("Predicted 5, 50 and 95 %", [5, 50, 95], PALETTE[3], ends))
    caption = f"Lives from {fit.initial_crack_mm:.4g} to {fit.final_crack_mm:.4g} mm"
    axes = Axis("Cycles"), Axis("Specimens with a shorter life, %")
    chart = xy_chart("lives", caption, series, *axes)
    band = table("bands", f"The 90 % band against the {judged} specimens", fit.predictions, columns)
    return [
        plain_section("law", "Law", facts_table("law-facts", "The fit", scatter_facts(fit))),
        plain_section("prediction", "Prediction", band, chart),
        *_inspection_sections(fit.inspection, "cycles"),
    ]


def _inspection_facts(inspection: CrackInspection | None, unit: str) -> Facts:
    if inspection is None:
        return []
    interval = inspection.interval  # shown rounded down
    return [
        (f"Median time from detectable to final, {unit}", life(inspection.median_window)),
        (
            f"Inspection interval at risk {inspection.risk:g}, {unit}",
            life(math.floor(interval) if interval >= 100 else interval),
        ),
    ]


def _inspection_sections(inspection: CrackInspection | None, unit: str) -> list[Section]:
    if inspection is None:
        return []
    shown = inspection.curve.filter(pl.col("risk") > inspection.risk / 1e3)
    series = [
        line("Risk", shown, "interval", "risk"),
        Series("Stated risk", [inspection.risk], PALETTE[3], [inspection.interval]),
    ]
    text = (
        "The risk is that a crack which is there reaches its final size unfound. It becomes "
        f"detectable just after an inspection, and each later one finds it with probability "
        f"{inspection.detection:g}. The deviation of ln(growth time) is {inspection.log_sd:.3g}."
    )
    axes = Axis(f"Interval, {unit}"), Axis("Risk", log=True)
    chart = xy_chart("interval-chart", "Risk against interval", series, *axes)
    return [plain_section("inspection", "Inspection", text, chart)]
