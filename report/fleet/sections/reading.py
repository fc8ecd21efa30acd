"""How the type's tables were read, and the lives in force as a check on that."""

import polars as pl

from rotorlife.report import formats
from rotorlife.report.fleet.exhibits import MODE, with_mode_labels
from rotorlife.report.fleet.results import FleetResults
from rotorlife.report.page import Section
from rotorlife.report.table import Column, table


def agreement(lives: pl.DataFrame) -> list[str]:
    """A sentence on each set of lives: how many of them the tables reproduce."""
    sentences = []
    for (name, spectrum), rows in lives.group_by("name", "spectrum", maintain_order=True):
        apart, capped = (rows.filter(k)["failure_mode"].to_list() for k in ("apart", "capped"))
        text = (
            f"{rows.height - len(apart) - len(capped)} of the {rows.height} lives in the set {name} "
            f"agree with those computed under {spectrum}, but for rounding."
        )
        if capped:
            text += f" Shorter than computed, as if capped: {formats.listed(capped)}."
        if apart:
            text += (
                f" If that set was worked out under {spectrum}, check the loads, units, curve and "
                f"frequency of: {formats.listed(apart)}."
            )
        sentences.append(text)
    return sentences


def reading_section(results: FleetResults) -> Section | None:
    if not results.account:
        return None
    lives, lives_table = results.lives_in_force, None
    if lives is not None:
        columns = [
            MODE,
            Column("name", "Set of lives"),
            Column("life_hours", "Its life", formats.life, unit="h"),
            Column("computed_hours", f"Under {lives['spectrum'][0]}", formats.life, unit="h"),
            Column("ratio", "Ratio", formats.ratio),
        ]
        caption = "The given lives beside the computed ones"
        lives_table = table("in-force-table", caption, with_mode_labels(lives, results), columns)
    subjects: dict[str, list[str]] = {}
    for subject, text in results.account:
        subjects.setdefault(subject, []).append(text)
    values = {
        "subjects": subjects,
        "lives": lives_table,
        "agreement": [] if lives is None else agreement(lives),
    }
    return Section("reading", "How the type was read", "fleet/reading.html", values)
