"""The page of `rotorlife field growth`, and the words that it shares with the terminal."""

import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from rotorlife.reliability.field.growth import Growth
from rotorlife.report import formats
from rotorlife.report.charts import PALETTE, Axis, Chart, Series, Style, xy_chart
from rotorlife.report.page import Section, plain_section
from rotorlife.report.table import Column, Table, table

Row = Mapping[str, Any]

# Each bound's name, its column, and the column of the further successes that it needs.
BOUNDS = (
    ("Chi-square, with credit", "reliability_min", "further_successes"),
    ("Exact binomial, with credit", "exact_min_with_credit", "further_successes_exact_with_credit"),
    ("Exact binomial, no credit", "exact_min_no_credit", "further_successes_exact_no_credit"),
)
CAUTION = (
    "The credit for fixes and for an initial reliability is judgment, so a bound with credit does "
    "not have the stated confidence. The bound with no credit counts every failure in full and "
    "rests on the trials alone. The chi-square bound is that of the RIAC Journal, second quarter "
    "2010."
)


def lower_bound(value: float | None) -> str:
    """Rounded down, so that a bound short of a target never reads as reaching it."""
    if value is None or value <= 0:
        return "none"
    places = max(4, 2 - math.floor(math.log10(max(1 - value, 1e-10))))
    return f"{math.floor(round(value * 10**places, 6)) / 10**places:.{places}f}"


def headline(row: Row) -> str:
    made, failed = row["counted_trials"], row["failures"]
    text = f"{formats.counted(made, 'trial')} with {formats.counted(failed, 'failure')}"
    if row["counted_failures"] != failed:
        text += f", counted as {formats.as_given(row['counted_failures'])} after credit for fixes"
    if row["void_trials"]:
        text += f"; {formats.counted(row['void_trials'], 'void trial')} set aside"
    if row["initial_reliability"] is not None:
        text += (
            f". An initial reliability of {formats.as_given(row['initial_reliability'])} counts "
            f"as {formats.counted(row['prior_trials'], 'successful trial')}"
        )
    return f"{text}."


def standing(growth: Growth, row: Row) -> tuple[list[str], list[list[str]]]:
    """A header and a row for each bound, after the last trial."""
    header = ["Bound", f"Least reliability, at {100 * growth.confidence:.10g} % confidence"]
    rows = [[name, lower_bound(row[key]), formats.count(row[more])] for name, key, more in BOUNDS]
    if growth.target is None:
        return header, [cells[:2] for cells in rows]
    return [*header, f"Successes in a row to reach {formats.as_given(growth.target)}"], rows


def sections(growth: Growth) -> list[Section]:
    found = []
    for number, row in enumerate(growth.series.to_dicts(), 1):
        initial, name = row["initial_reliability"], f"growth-{number}"
        track = growth.trials.filter(pl.col("initial_reliability").eq_missing(initial))
        title = "Reliability growth"
        if initial is not None:
            title = f"From an initial reliability of {formats.as_given(initial)}"
        exhibits = _standing(name, growth, row), _chart(name, growth, track), _trials(name, track)
        found.append(plain_section(name, title, headline(row), CAUTION, *exhibits))
    return found


def _standing(name: str, growth: Growth, row: Row) -> Table:
    header, _ = standing(growth, row)
    frame = pl.DataFrame(
        [{"name": label, "bound": row[key], "more": row[more]} for label, key, more in BOUNDS]
    )
    shown = zip(frame.columns, header, (None, lower_bound, formats.count), strict=False)
    columns = [Column(*column) for column in shown]
    return table(f"{name}-standing", "After the last trial", frame, columns, sortable=False)


def _chart(name: str, growth: Growth, track: pl.DataFrame) -> Chart:
    trial = track["trial"].to_list()
    series = [
        Series(label, track[key].clip(0), style, trial, "lines")
        for (label, key, _), style in zip(BOUNDS, PALETTE, strict=False)
    ]
    if (failed := track.filter(pl.col("result") == "fail")).height:
        bounds = failed["reliability_min"].clip(0)
        series.append(Series("Failure", bounds, PALETTE[4], failed["trial"]))
    if growth.target is not None:
        style = Style("#5d6874", "circle", "longdash")
        series.append(Series("Target", [growth.target] * 2, style, [trial[0], trial[-1]], "lines"))
    return xy_chart(
        f"{name}-chart",
        "The lower bounds after each trial",
        series,
        Axis("Trial"),
        Axis("Least reliability"),
        note="A chi-square bound below 0, which means too few trials, is drawn at 0.",
    )


def _trials(name: str, track: pl.DataFrame) -> Table:
    columns = [
        Column("trial", "Trial", formats.count),
        Column("result", "Result"),
        Column("fix_confidence_percent", "Fix confidence", formats.as_given, "%"),
        Column("counted_failures", "Counted failures", formats.as_given),
        *(Column(key, label, lower_bound, group="Least reliability") for label, key, _ in BOUNDS),
    ]
    note = "Bounds are rounded down."
    return table(f"{name}-trials", "Each trial", track, columns, note=note, whole_in="--json")
