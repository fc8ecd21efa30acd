"""The few lines that end a run."""

import re
from itertools import groupby
from pathlib import Path
from textwrap import fill

from rotorlife.cli.terminal import show, show_table, warn
from rotorlife.flows.stages.results import Outcome
from rotorlife.report import formats
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.fleet.sections.reading import agreement
from rotorlife.report.fleet.verdict import METHOD_2_CAVEAT, changing_lives, unmade_checks, verdicts

MOST_REJECTIONS_SHOWN = 10
MOST_REASONS_SHOWN = 5
MOST_LIVES_SHOWN = 5
LONGEST_LABEL = 32
WIDTH = 100
OUTCOMES = {"meets": "meets it", "conditional": "CONDITIONAL", "falls_short": "FALLS SHORT of it"}


def show_changed(outcome: Outcome, folder: Path) -> None:
    """After a change to the ledger: what it changed, and then the results."""
    for change in outcome.results.changes or ():
        show(change)
    show()
    show_outcome(outcome, folder)


def show_outcome(outcome: Outcome, folder: Path) -> None:
    show_warnings(outcome)
    show_fleet(outcome.results)
    show_verdicts(outcome.results)
    show_changing_lives(outcome.results)
    show(f"Report: {folder / outcome.results.place / 'report.html'}")


def show_warnings(outcome: Outcome, most_rejections: int | None = MOST_REJECTIONS_SHOWN) -> None:
    # Files that differ only in the line and the cell that show one fault need one remedy.
    alike: dict[str, list[tuple[str, str]]] = {}
    for file, reason in outcome.rejected:
        alike.setdefault(re.sub(r'line \d+|"[\d\W]+"', "", reason), []).append((file, reason))
    for (file, reason), *others in list(alike.values())[:most_rejections]:
        warn(f"Rejected: {file}{',' if reason.startswith(('line', 'column')) else ':'} {reason}")
        if others:
            warn(f"Rejected likewise: {formats.listed([name for name, _ in others])}")
    for note in outcome.results.warnings:
        warn(f"Warning: {note.text}")


def show_account(results: FleetResults) -> None:
    """How the type was read, and its lives in force beside the computed ones."""
    for subject, lines in groupby(results.account, lambda line: line[0]):
        show(subject)
        for _, text in lines:
            show(
                fill(
                    text,
                    WIDTH,
                    initial_indent="  ",
                    subsequent_indent="    ",
                    break_on_hyphens=False,
                )
            )
    show()
    if (lives := results.lives_in_force) is None:
        return
    header = [
        "Failure mode",
        "Set of lives",
        "Its life, h",
        f"Under {lives['spectrum'][0]}, h",
        "Ratio",
    ]
    rows = [
        [mode, name, formats.life(own), formats.life(computed), formats.ratio(ratio)]
        for name, mode, own, _, computed, ratio, *_ in lives.rows()
    ]
    show_table(header, rows, "<<>>>")
    show("\n".join(fill(text, WIDTH) for text in agreement(lives)) + "\n")


def show_fleet(results: FleetResults) -> None:
    show(results.name + (" (synthetic data: it validates nothing)" if results.synthetic else ""))
    counts = [f"{n:,} {status}" for status, n in results.flights_by_status.items() if n]
    show(f"Flights: {', '.join(counts) or 'none'}")
    reasons = results.flight_list.exclusions.rows()
    for reason, count in reasons[:MOST_REASONS_SHOWN]:
        show(f"  {count:,} excluded: {reason}")
    if others := sum(count for _, count in reasons[MOST_REASONS_SHOWN:]):
        show(f"  {others:,} excluded for other reasons, which flights.csv gives")
    if usage := results.usage:
        show(f"Flown: {usage.hours:,.1f} hours by {formats.counted(usage.tails.height, 'tail')}")


def show_verdicts(results: FleetResults) -> None:
    if not (judged := verdicts(results)):
        return
    first = judged[0]
    rows = [
        (results.baseline, first.baseline_reliability, first.baseline_nines, "the baseline"),
        *((v.spectrum, v.reliability, v.nines, OUTCOMES[v.outcome]) for v in judged),
    ]
    show()
    if first.method == "method2":
        show_table(("Method 2", "Figure", "Verdict"), [(a, b, d) for a, b, _, d in rows], "<><")
        show(METHOD_2_CAVEAT)
    else:
        show_table(("Method 3", "Reliability", "Nines", "Verdict"), rows, "<>><")
    show()
    lines = []
    for verdict in judged:
        if verdict.conditions:
            lines += [f"{verdict.claim}:", *(f"  {c}: {text}" for c, text in verdict.conditions)]
    if lines := [*lines, *unmade_checks(results)]:
        show("\n".join(lines) + "\n")


def show_changing_lives(results: FleetResults) -> None:
    names, lives = changing_lives(results, MOST_LIVES_SHOWN)
    if lives.is_empty():
        return
    rows = [
        [_shortened(label), *map(formats.life, life_hours)] for label, *life_hours in lives.rows()
    ]
    show_table(["Lives that change most, h", *names], rows, "<" + ">" * len(names))
    show()


def _shortened(label: str) -> str:
    label = label.replace(" \N{MIDDLE DOT} ", " ")  # an old console may not have that sign
    return label if len(label) <= LONGEST_LABEL else f"{label[: LONGEST_LABEL - 3]}..."
