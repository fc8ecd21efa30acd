"""The page of an acoustic-emission record, and the wording that the terminal shares."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from rotorlife.reliability.fatigue.acoustic.risk import AcousticRisk
from rotorlife.report import formats
from rotorlife.report.analysis_page import markers
from rotorlife.report.charts import PALETTE, REFERENCE, Axis, Chart, Series, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, table

Hits = Mapping[str, Mapping[str, int]]

LEAST_RISK = 1e-12
BASIS = (
    "The method is that of Rabiei, Modarres and Hoffman (RIAC Journal, second quarter 2010). The "
    "risk is the probability that the peak stress intensity, dK / (1 - R), is above the toughness in "
    "that window. It is no forecast, and the risks of several windows do not add.",
    "The calibration holds for its own material, thickness, load ratio, sensor, coupling and "
    "threshold, at constant amplitude. Scatter between specimens is included only if the "
    "calibration has several.",
    "The article prints no data. The intervals have been checked on synthetic data only, which "
    "tests the arithmetic and does not validate the method.",
)


def probability(risk: float | None) -> str:
    if risk is None:
        return "no counts"
    if risk < LEAST_RISK:
        return f"< {LEAST_RISK:g}"
    return "> 0.99" if risk > 0.99 else f"{risk:.2g}" if risk >= 0.001 else f"{risk:.1e}"


def headline(result: AcousticRisk, risk_limit: float | None) -> str:
    judged = result.windows.drop_nulls("risk")
    if judged.is_empty():
        return "No window has counts, so the record says nothing of the risk."
    worst = judged.sort("risk", maintain_order=True).row(-1, named=True)
    text = (
        f"The highest risk of unstable growth is {probability(worst['risk'])}"
        f"{' (extrapolated)' if worst['extrapolated'] else ''}, in the window that ends at cycle "
        f"{formats.as_given(worst['end_cycle'])}."
    )
    if risk_limit is None:
        return text
    if result.first_cycle_over_limit is None:
        return f"{text} No window with counts is above {risk_limit:g}."
    first = formats.as_given(result.first_cycle_over_limit)
    return f"{text} The first window above {risk_limit:g} ends at cycle {first}."


def hit_lines(hits: Hits) -> list[str]:
    return [
        f"Hits of the {name}: {tally['kept']:,} kept, {tally['filtered_out']:,} at low or falling "
        f"load, {tally['outside']:,} in no window."
        for name, tally in hits.items()
    ]


def fit_text(result: AcousticRisk) -> str:
    alpha, beta, sigma = result.parameters["median"]
    return (
        f"ln dK = {alpha:.4g} ln(counts per cycle) {'-' if beta < 0 else '+'} {abs(beta):.4g}, "
        f"sigma {sigma:.3g}, from {result.points.height} points. "
        f"Intervals hold {100 * result.confidence:g} %."
    )


def sections(result: AcousticRisk, hits: Hits, risk_limit: float | None) -> list[Section]:
    interval = f"{100 * result.confidence:g} % interval"
    columns = [
        Column("end_cycle", "To cycle", formats.as_given),
        Column("count_rate", "Count rate", formats.significant, "per cycle"),
        Column("delta_k", "dK (range)", formats.significant),
        Column("delta_k_low", "Low", formats.significant, group=interval),
        Column("delta_k_high", "High", formats.significant, group=interval),
        Column("k_max", "Peak K", formats.significant),
        Column("risk", "Risk", probability, mark_key="extrapolated"),
    ]
    mark = ("*", "extrapolated: the count rate is outside the calibration's")
    windows = table("windows", "Each window", result.windows, columns, mark=mark, whole_in="--json")
    bounds = [
        Column("parameter", "Parameter"),
        Column("median", "Median", formats.significant),
        *(Column(k, k.capitalize(), formats.significant, group=interval) for k in ("low", "high")),
    ]
    posterior = table("posterior", "The posterior, from flat priors", result.parameters, bounds)
    points = markers("Calibration points", result.points, "count_rate", "delta_k", PALETTE[3])
    delta_k = Axis("Stress-intensity range dK", log=True)
    fitted = xy_chart(
        "calibration-chart",
        "Stress-intensity range against count rate",
        [*_band(result.line, "count_rate", interval), points],
        Axis("Counts per cycle", log=True),
        delta_k,
    )
    ends = [result.windows["start_cycle"][0], result.windows["end_cycle"][-1]]
    critical = Series("Unstable growth", [result.critical_delta_k] * 2, REFERENCE, ends, "lines")
    history = xy_chart(
        "delta-k-chart",
        "Stress-intensity range over the record",
        [*_band(result.windows, "end_cycle", interval), critical],
        Axis("Load cycles"),
        replace(delta_k, log=False),
    )
    risk = _risk_chart(result.windows, risk_limit, ends)
    return [
        plain_section("risk", "Risk", headline(result, risk_limit), risk, history, windows),
        plain_section("fit", "Calibration", *hit_lines(hits), fit_text(result), fitted, posterior),
        plain_section("basis", "What this assumes", *BASIS),
    ]


def _band(frame: pl.DataFrame, across: str, interval: str) -> list[Series]:
    x, edge = frame[across].to_list(), replace(PALETTE[0], dash="dot")
    low, high = frame["delta_k_low"].to_list(), frame["delta_k_high"].to_list()
    return [
        Series("Median", frame["delta_k"], PALETTE[0], x, "lines"),
        Series(interval, [*low, None, *high], edge, [*x, None, *x], "lines"),
    ]


def _risk_chart(windows: pl.DataFrame, risk_limit: float | None, ends: list[float]) -> Chart:
    shown = windows.with_columns(pl.col("risk").clip(LEAST_RISK))
    series = [
        markers(name, rows, "end_cycle", "risk", style)
        for name, style, rows in (
            ("Within the calibrated rates", PALETTE[0], shown.filter(extrapolated=False)),
            ("Extrapolated", PALETTE[3], shown.filter(extrapolated=True)),
        )
        if rows.height
    ]
    if risk_limit is not None:
        series.append(Series("Limit", [risk_limit] * 2, REFERENCE, ends, "lines"))
    return xy_chart(
        "risk-chart",
        "Probability of unstable growth in each window",
        series,
        Axis("Load cycles"),
        Axis("Risk", log=True),
        note=f"A risk below {LEAST_RISK:g} is drawn there. A window with no counts is not drawn.",
    )
