"""A Weibull analysis in words and rounded figures, the same on the page and in the terminal."""

import polars as pl

from rotorlife.reliability.field.weibull.analysis import WeibullComponent
from rotorlife.reliability.field.weibull.records import ScreenedRecords
from rotorlife.report import formats

Rows = tuple[list[str], list[list[str]]]

SERIES_NOTE = (
    "Use the lower limit. The Woods-Yee limit takes the shapes as known, and is too hopeful."
)


def records_summary(screened: ScreenedRecords) -> str:
    statuses = screened.records["status"].to_list()
    counts = ", ".join(f"{statuses.count(s):,} {s}" for s in ("used", "set aside", "at odds"))
    tables = screened.records["table"].to_list()
    removals, ages = (formats.counted(tables.count(f"{t}s"), t) for t in ("removal", "age"))
    return f"{removals} and {ages}: {counts}."


def component_summary(component: WeibullComponent) -> str:
    failures = formats.counted(component.failures, "failure")
    counts = f"{failures} and {formats.counted(component.suspensions, 'suspension')}."
    if component.basis == "not settled":
        return f"{counts} These cannot settle a shape or a life."
    if component.basis == "stated shape":
        return f"{counts} The shape is stated, and the bounds are one-sided."
    if component.fit_p_value is None:
        return f"{counts} Too few to check the fit. The bounds are two-sided."
    return f"{counts} Check of fit: p = {component.fit_p_value:.2g}. The bounds are two-sided."


def figure_rows(component: WeibullComponent, confidence: float) -> Rows:
    one, level = component, f"{100 * confidence:g} %"
    scale = one.scale_hours, one.scale_lower_hours, one.scale_upper_hours
    shape = one.shape, one.shape_lower, one.shape_upper
    rows = [
        ["Shape", *map(_figure, shape), "stated" if one.basis == "stated shape" else ""],
        ["Scale, h", *map(_figure, scale), _note(one.scale_extrapolated)],
    ]
    for percent, *lives, outside in [] if one.b_lives is None else one.b_lives.iter_rows():
        rows.append([f"B{percent:g} life, h", *map(_figure, lives), _note(outside)])
    return ["Figure", "Estimate", f"{level} lower", f"{level} upper", "Note"], rows


def series_rows(series: pl.DataFrame, confidence: float) -> Rows:
    limit = f"{100 * confidence:g} % lower limit"
    rows = [
        [formats.as_given(hours), *map(_reliability, figures), _note(outside)]
        for hours, *figures, outside in series.iter_rows()
    ]
    return ["Mission, h", "Reliability", limit, "Woods-Yee limit", "Note"], rows


def _figure(value: float | None) -> str:
    return "-" if value is None else formats.significant(value, 4).replace(formats.INFINITY, "open")


def _reliability(value: float | None) -> str:
    return "-" if value is None else formats.reliability(value, nines=0, places=4)


def _note(extrapolated: bool | None) -> str:
    return "extrapolated" if extrapolated else ""
