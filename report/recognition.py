"""The page on which an engineer checks one recording's regimes by eye."""

import re
from datetime import UTC, datetime

import numpy as np
import polars as pl

from rotorlife.fleet.recognition import RECOGNIZED, Examined
from rotorlife.fleet.records.history import as_ranges
from rotorlife.report import formats
from rotorlife.report.charts import Spec
from rotorlife.report.page import Section, plain_section, render_page
from rotorlife.report.table import Column, Table, largest, table
from rotorlife.tables.faults import Floats
from rotorlife.transforms.recognition.channels import CHANNELS

# Channels that share a panel, with their labels. Each panel is titled with its unit.
PANELS = (
    ("Speed, kt", {"airspeed_kt": "Airspeed", "ground_speed_kt": "Ground speed"}),
    ("Height, ft", {"height_ft": "Height", "altitude_ft": "Altitude"}),
    ("Vertical speed, ft/min", {"vertical_speed_fpm": "Vertical speed"}),
    ("Attitude, deg", {"roll_deg": "Roll", "pitch_deg": "Pitch"}),
    ("Direction, deg", {"heading_deg": "Heading", "track_deg": "Track"}),
    ("Yaw rate, deg/s", {"yaw_rate_dps": "Yaw rate"}),
    ("Acceleration, g", {"load_factor_g": "Load factor", "lateral_g": "Lateral"}),
    ("Drive, %", {"rotor_speed_percent": "Rotor speed", "torque_percent": "Torque"}),
    ("Cyclic, %", {"longitudinal_percent": "Longitudinal", "lateral_percent": "Lateral"}),
    ("Controls, %", {"collective_percent": "Collective", "pedal_percent": "Pedal"}),
    ("Wheel switch, 1 on the ground", {"on_ground": "Wheel switch"}),
    ("Gross weight, lb", {"gross_weight_lb": "Gross weight"}),
)

# Ninety colors cannot be told apart, so a regime has the color of the first kind that its name
# fits.
KINDS = (
    ("Takeoff, landing", "take-?off$|landing", "#1c2530"),
    ("Ground", "taxi|stationary|not turning|ground|stopped", "#a9b1ba"),
    ("Reversal, sideslip", "reversal|slip|yaw", "#7a4a2b"),
    ("Pullout, pushover", "pull|push", "#e0559a"),
    ("Autorotation", "autorot", "#b5a800"),
    ("Hover, low speed", "hover|sideward|rearward|forward flight", "#1fa8a0"),
    ("Turn", "turn", "#f08c1a"),
    ("Climb", "climb", "#56a636"),
    ("Descent, approach", "desc|dive|approach", "#8a5fb0"),
    ("Level flight", "level|cruise", "#4a94d0"),
    ("Other", "", "#c9b08a"),
)
UNRECOGNIZED = ("Unrecognized", "#d11a1a")

# Two hours at 4 Hz are drawn whole. More would make a page too large to mail.
MOST_POINTS = 30_000


def headline(examined: Examined) -> str:
    share = formats.percent(100 * examined.unrecognized_s / (examined.duration_s or 1))
    regimes = formats.counted(examined.regimes.filter(RECOGNIZED).height, "regime")
    return f"{_clock(examined.duration_s)} in {regimes}, with {share} % of the time unrecognized."


def unseen_by_need(examined: Examined) -> list[tuple[str, str]]:
    """What is lacking, and the regimes that it hides, as "5, 7-9"."""
    groups = examined.recognition.unseen.group_by("needs", maintain_order=True)
    return [(str(needs), _listed(rows["regime"])) for (needs,), rows in groups]


def _listed(codes: pl.Series) -> str:
    return as_ranges(codes).replace(",", ", ") if codes.dtype.is_integer() else ", ".join(codes)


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


def _code_column(examined: Examined) -> Column:
    is_number = examined.regimes["regime"].dtype.is_integer()
    return Column("regime", "Regime", str if is_number else None)


def _regimes(examined: Examined) -> Table:
    most = largest(examined.regimes["percent_time"])
    columns = [
        _code_column(examined),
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
    columns = [_code_column(examined), Column("name", "Name"), Column("needs", "Needs")]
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


def plot_data(examined: Examined) -> Spec:
    """The channels and regimes as plain data. `assets/recognition.js` draws them."""
    samples, sequence = examined.recording.samples, examined.recognition.sequence
    if not samples["time_s"].is_sorted():
        samples = samples.sort("time_s", maintain_order=True)
    dropout_s = examined.recognizer.settings.max_dropout_s
    panels = [
        {
            "title": title,
            "lines": [
                {"name": label, **_line(samples, name, dropout_s)}
                for name, label in labels.items()
                if name in samples
            ],
        }
        for title, labels in PANELS
        if any(name in samples for name in labels)
    ]
    runs = sequence.group_by(pl.col("regime").rle_id().alias("run"), maintain_order=True).agg(
        pl.col("regime", "start_s", "line").first(), pl.col("duration_s").sum()
    )
    return {
        "panels": panels,
        "thinned": any(column.count() > MOST_POINTS for column in samples.drop("time_s")),
        "regimes": [
            {"regime": regime, "name": name, **_kind(regime, name)}
            for regime, name in examined.regimes.select("regime", "name").iter_rows()
        ],
        "runs": runs.select("regime", pl.col("start_s", "duration_s").round(3), "line").rows(),
    }


def _kind(regime: int | str, name: str) -> Spec:
    fits = ((kind, color) for kind, words, color in KINDS if re.search(words, name, re.IGNORECASE))
    kind, color = next(fits) if str(regime) != "0" else UNRECOGNIZED
    return {"kind": kind, "color": color}


def _line(samples: pl.DataFrame, name: str, dropout_s: float) -> Spec:
    """A channel's points. Times are steps in milliseconds, which take few digits."""
    time_s, values = (column.to_numpy() for column in samples["time_s", name].drop_nulls())
    steps_s = np.diff(time_s)
    # The usual step of a channel that is sampled slowly must not be drawn as a dropout.
    longest_s = max(dropout_s, 2 * float(np.median(steps_s))) if len(steps_s) else dropout_s
    before_gap = np.flatnonzero(steps_s > longest_s)
    kept = np.union1d(_extremes(values), np.concatenate([before_gap, before_gap + 1]))
    time_ms = np.rint(time_s[kept] * 1000).astype(np.int64)
    places = 3 if name.endswith("_g") else 1
    return {
        "steps_ms": np.diff(time_ms, prepend=0).tolist(),
        "values": values[kept].clip(-1e15, 1e15).round(places).tolist(),
        "gaps_after": np.searchsorted(kept, before_gap).tolist(),
    }


def _extremes(values: Floats) -> list[int] | range:
    """All the samples, or the lowest and highest of each few, so that no peak is lost."""
    if len(values) <= MOST_POINTS:
        return range(len(values))
    size = -(-2 * len(values) // MOST_POINTS)
    groups = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(0, len(values), size)
    ends = [0, len(values) - 1]
    return [*ends, *(starts + groups.argmin(axis=1)), *(starts + groups.argmax(axis=1))]
