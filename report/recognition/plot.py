"""A recording's channels and regimes as plain data. `assets/recognition.js` draws them."""

import re

import numpy as np
import polars as pl

from rotorlife.fleet.recognition import Examined
from rotorlife.report.charts import Spec
from rotorlife.tables.faults import Floats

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


def plot_data(examined: Examined) -> Spec:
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


def _kind(regime: int, name: str) -> Spec:
    fits = ((kind, color) for kind, words, color in KINDS if re.search(words, name, re.IGNORECASE))
    kind, color = next(fits) if regime else UNRECOGNIZED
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
