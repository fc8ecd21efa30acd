"""Each candidate's verdict in words, and the lives that change most.

The page, the workbook and the terminal all show these, so that they cannot disagree.
"""

from dataclasses import dataclass

import polars as pl

from rotorlife.reliability import Comparison
from rotorlife.reliability.life.comparison import TIE
from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import labelled_modes
from rotorlife.report.fleet.results import FleetResults, Method, deciding_method, judged

MEAN_SPECTRUM = "M"
MEAN_CAVEAT = "M is the plain mean of usage, with no margin for usage scatter."
METHOD_2_CAVEAT = "A smaller figure is the safer spectrum; it is not a reliability of the aircraft."


@dataclass(frozen=True)
class Verdict:
    """One candidate against the baseline. The figures are text, rounded so as not to mislead.

    By Method 2, `reliability` holds that method's figure, which is no reliability of the aircraft
    and must not be headed as one; the nines are then empty.
    """

    spectrum: str
    meets: bool  # before any check
    outcome: str  # "meets", "conditional" or "falls_short"
    conditions: list[tuple[str, str]]  # a check's name, and its sentence
    sentence: str
    reliability: str
    nines: str
    method: Method
    baseline_reliability: str
    baseline_nines: str
    claim: str  # the sentence without its figures and caveats


def verdicts(results: FleetResults) -> list[Verdict]:
    """The verdict on every spectrum but the baseline; none if no method could be made."""
    method, comparison = deciding_method(results), judged(results)
    return verdicts_by(comparison, method) if method and comparison else []


def verdicts_by(comparison: Comparison, method: Method) -> list[Verdict]:
    """One method's verdicts, each against the baseline's figure by that same method."""
    figures = system_figures(comparison)
    baseline_reliability, baseline_nines = figures[comparison.baseline]
    found = []
    for spectrum, meets in comparison.system.select("spectrum", "meets_baseline").iter_rows():
        if spectrum == comparison.baseline:
            continue
        reliability, nines = figures[spectrum]
        conditions = comparison.conditions(spectrum)
        outcome = "conditional" if conditions else "meets" if meets else "falls_short"
        claim = _claim(spectrum, comparison.baseline, meets, method)
        if conditions:
            claim += f" only on {formats.counted(len(conditions), 'condition')}"
        evidence = _evidence(figures[spectrum], figures[comparison.baseline], meets, method)
        caveats = [METHOD_2_CAVEAT] if method == "method2" else []
        caveats += [MEAN_CAVEAT] if spectrum == MEAN_SPECTRUM else []
        found.append(
            Verdict(
                spectrum=spectrum,
                meets=meets,
                outcome=outcome,
                conditions=conditions,
                sentence=" ".join(
                    [f"{claim}: {evidence}.", *(text for _, text in conditions), *caveats]
                ),
                reliability=reliability,
                nines="" if method == "method2" else nines,
                method=method,
                baseline_reliability=baseline_reliability,
                baseline_nines="" if method == "method2" else baseline_nines,
                claim=claim,
            )
        )
    return found


def unmade_checks(results: FleetResults) -> list[str]:
    """A sentence for each check that could not be made, if any candidate could have failed it."""
    if not any(verdict.meets for verdict in verdicts(results)):
        return []
    return [
        f"The check {name} could not be made: {reason}."
        for name, reason in results.checks_not_made.items()
    ]


def changing_lives(results: FleetResults, most: int) -> tuple[list[str], pl.DataFrame]:
    """The sets of lives, the baseline first, and a row for each part: its `label`, then its lives.

    Parts come by their largest change in removals an hour, so that a change between two lives that
    no part reaches does not lead the list. A part whose life never changes has no row.
    """
    comparison = judged(results)
    if comparison is None:
        return [], pl.DataFrame()
    names = sorted(comparison.system["spectrum"], key=lambda name: name != results.baseline)
    modes = labelled_modes(results)
    part = pl.col("part") if "part" in modes else pl.lit(None, pl.String)
    # A part of one mode may be only a drawing number, so it has that mode's name beside it.
    alone = part.is_unique() & (part != pl.col("failure_mode")) & part.str.contains(r"\d{3}")
    part = pl.when(alone).then(pl.format("{} ({})", "failure_mode", part)).otherwise(part)
    lives = modes.select(label=pl.coalesce(part, "mode_label")).with_columns(
        comparison.modes.filter(spectrum=name)["retired_at_hours"].alias(f"life:{at}")
        for at, name in enumerate(names)
    )
    baseline_rate = 1 / pl.col("life:0")
    change = pl.max_horizontal((1 / pl.col("^life:.*$") - baseline_rate).abs())
    return names, (
        lives.unique(maintain_order=True)
        .filter(change > TIE * baseline_rate)
        .sort(change, descending=True, maintain_order=True)
        .head(most)
    )


def system_figures(comparison: Comparison) -> dict[str, tuple[str, str]]:
    """Each spectrum's system reliability and nines, as text."""
    places, nines_places = system_places(comparison)
    rows = comparison.system.select("spectrum", "reliability", "nines").iter_rows()
    return {
        spectrum: (formats.reliability(value, nines, places), formats.fixed(nines, nines_places))
        for spectrum, value, nines in rows
    }


def system_places(comparison: Comparison) -> tuple[int, int]:
    """The decimals of reliability and of nines that it takes for every shortfall to show."""
    rows = {row["spectrum"]: row for row in comparison.system.iter_rows(named=True)}
    baseline = rows[comparison.baseline]
    short = [row for row in rows.values() if not row["meets_baseline"]]
    return (
        formats.places_apart([(row["reliability"], baseline["reliability"]) for row in short], 6),
        formats.places_apart([(row["nines"], baseline["nines"]) for row in short], 2),
    )


def _claim(spectrum: str, baseline: str, meets: bool, method: Method) -> str:
    if method == "method2":
        return f"{spectrum} {'meets' if meets else 'falls short of'} {baseline} by Method 2"
    capped = " when the lives of both are capped" if method == "method3_truncated" else ""
    if meets:
        return f"{spectrum} keeps the aircraft at least as reliable as {baseline}{capped}"
    return f"{spectrum} leaves the aircraft less reliable than {baseline}{capped}"


def _evidence(own: tuple[str, str], baseline: tuple[str, str], meets: bool, method: Method) -> str:
    (figure, nines), (baseline_figure, baseline_nines) = own, baseline
    if not meets and figure == baseline_figure:
        if method == "method2" or nines == baseline_nines:
            return "the difference is too small to print"
        return f"{nines} nines against {baseline_nines}"
    if method == "method2":
        return f"its figure is {figure} against {baseline_figure}"
    return (
        f"system reliability {figure} ({nines} nines) "
        f"against {baseline_figure} ({baseline_nines} nines)"
    )
