"""The page on which an engineer checks one recording's regimes by eye."""

from datetime import UTC, datetime

import polars as pl

from rotorlife.fleet.recognition import Examined
from rotorlife.fleet.records.history import as_ranges
from rotorlife.report import formats
from rotorlife.report.page import Section, plain_section, render_page
from rotorlife.report.recognition.plot import plot_data
from rotorlife.report.table import Column, Table, largest, table
from rotorlife.transforms.recognition.channels import CHANNELS


def headline(examined: Examined) -> str:
    share = formats.percent(100 * examined.unrecognized_s / (examined.duration_s or 1))
    regimes = formats.counted(examined.regimes.filter(pl.col("regime") > 0).height, "regime")
    return f"{_clock(examined.duration_s)} in {regimes}, with {share} % of the time unrecognized."


def unseen_by_need(examined: Examined) -> list[tuple[str, str]]:
    """What is lacking, and the regimes that it hides, as "5, 7-9"."""
    groups = examined.recognition.unseen.group_by("needs", maintain_order=True)
    return [(str(needs), as_ranges(rows["regime"]).replace(",", ", ")) for (needs,), rows in groups]


def recognition_page(examined: Examined, version: str) -> str:
    settings, recording = examined.recognizer.settings, examined.recording
    facts = [
        ("Length", _clock(examined.duration_s)),
        ("Rows", formats.count(recording.samples.height)),
        *([("Date", recording.date.isoformat())] if recording.date else []),
        ("VH", f"{formats.as_given(settings.vh_kt)} kt"),
        ("Rules", examined.recognizer.rules_name),
    ]
    values = {
        "headline": headline(examined),
        "unseen": examined.recognition.unseen.height,
        "warnings": examined.warnings,
        "data": plot_data(examined),
    }
    sections = [
        Section("flight", "The flight", "recognition.html", values, ["recognition.js"]),
        plain_section("regimes", "Time by regime", _regimes(examined)),
        plain_section("unseen", "Regimes that cannot be seen", *_unseen(examined)),
        plain_section("reading", "What was read", *_reading(examined)),
    ]
    return render_page(
        examined.name,
        sections,
        kind="Regime recognition",
        version=version,
        facts=facts,
        synthetic=examined.synthetic,
        created=datetime.now(UTC),
    )


def _regimes(examined: Examined) -> Table:
    most = largest(examined.regimes["percent_time"])
    columns = [
        Column("regime", "Regime", str),
        Column("name", "Name"),
        Column("seconds", "Time", formats.tenths, "s"),
        Column("percent_time", "Share", formats.percent, "% of time", bar_full=most),
        Column("runs", "Runs", formats.count),
    ]
    note = "The shares are of the whole recording, with its stopped and unrecognized time."
    return table("regime-table", "The regimes found", examined.regimes, columns, note=note)


def _unseen(examined: Examined) -> list[str | Table]:
    unseen = examined.recognition.unseen
    if unseen.is_empty():
        return ["This recording has the channels for every regime of the platform."]
    columns = [Column("regime", "Regime", str), Column("name", "Name"), Column("needs", "Needs")]
    return [
        "These may have been flown. Their time is then under another regime, or unrecognized.",
        table("unseen-table", "Regimes that this recording cannot show", unseen, columns),
    ]


def _reading(examined: Examined) -> list[str | Table]:
    recording = examined.recording
    meanings = {channel.name: channel.meaning for channel in CHANNELS}
    channels = pl.DataFrame(
        [
            (header, name, meanings[name], recording.samples[name].count())
            for name, header in recording.headers.items()
        ],
        schema=["header", "channel", "meaning", "samples"],
        orient="row",
    )
    columns = [
        Column("header", "Header"),
        Column("channel", "Channel"),
        Column("meaning", "Taken as"),
        Column("samples", "Samples", formats.count),
    ]
    unused = f"Not used: {', '.join(recording.unused_headers)}." if recording.unused_headers else ""
    read = table("channel-table", "The channels read", channels, columns, note=unused)
    counts = list(examined.recognition.set_aside.items())
    if not counts:
        return [read, "Nothing was set aside."]
    set_aside = pl.DataFrame(counts, schema=["what", "count"], orient="row")
    columns = [Column("what", "What"), Column("count", "Count", formats.count)]
    return [read, table("set-aside-table", "What was set aside", set_aside, columns)]


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
