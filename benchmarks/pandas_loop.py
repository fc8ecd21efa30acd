"""The fleet's spectra as an engineer would script them: pandas, one file at a time.

It shares no code with rotorlife, so it is a cross-check as well as a rival. It reads clean files
with numbered regimes, under the default rules and the fleet's low_weight_share.

    python pandas_loop.py FLEET OUT.csv
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

fleet = Path(sys.argv[1])
hums, context, episodes, fsr = (
    pd.read_csv(fleet / "platform" / f"{name}.csv")
    for name in ("hums_regimes", "context", "episodes", "fsr_regimes")
)
hums, episodes, fsr = (
    hums.set_index("regime"),
    episodes.set_index("episode"),
    fsr.set_index("regime"),
)
settings = tomllib.loads((fleet / "fleet.toml").read_text()).get("usage", {})
each_s = fsr.seconds_per_occurrence
severity = hums.severity.where(hums.role != "stopped")
role = hums.role.fillna("air")
ON_GROUND = ["stopped", "ground"]


def starts(values):
    return values != values.shift()


def reassign(rows):
    unknown = rows.regime == 0
    known = rows.regime.where(~unknown)
    before, after = known.ffill(), known.bfill()
    before_rank, after_rank = (side.map(severity).fillna(-np.inf) for side in (before, after))
    chosen = before.where(before_rank >= after_rank, after)
    in_air = before.map(role).isin(["takeoff", "air"]) | after.map(role).isin(["air", "landing"])
    stretch = rows.duration_s.groupby(starts(rows.regime).cumsum())
    too_long = unknown & (stretch.transform("sum").round(6) > 300)
    allowed_s = (300 - stretch.cumsum() + rows.duration_s).clip(0, rows.duration_s)
    unplaced = unknown & ~np.isfinite(np.maximum(before_rank, after_rank))
    regime = chosen.mask(unplaced | (too_long & ~in_air), role.index[role == "stopped"][0])
    return rows.assign(
        regime=regime.astype(int),
        duration_s=rows.duration_s.mask(too_long, allowed_s),
        air_s=rows.duration_s * in_air.where(unknown, ~regime.map(role).isin(ON_GROUND)),
        unknown=unknown,
    )


def map_to_fsr(rows):
    rows = rows.join(hums, on="regime").reset_index(drop=True)
    run = starts(rows.regime).cumsum()
    regimes = rows.regime.groupby(run).first()
    for side, offset in (("previous", 1), ("next", -1)):
        pairs = pd.DataFrame(
            {"regime": rows.regime, "neighbor_regime": run.map(regimes.shift(offset))}
        )
        found = pairs.merge(context[context.neighbor == side], how="left")
        for band in ("fsr_low", "fsr_high"):
            rows[band] = found[band].fillna(rows[band])
    return rows


def book(rows):
    weight = rows.get("gross_weight_lb", pd.Series(np.nan, rows.index)).ffill().bfill()
    low = (
        (weight <= 17000).astype(float).where(weight.notna(), settings.get("low_weight_share", 0.9))
    )
    parts = []
    for band, share in (("low", low), ("high", 1 - low)):
        parts.append((rows.duration_s * share).groupby(rows[f"fsr_{band}"]).sum())
        for end, offset in (("entry", 1), ("recovery", -1)):
            at_end = rows.episode.notna() & (rows.episode != rows.episode.shift(offset))
            regime = rows.episode[at_end].map(episodes[f"{end}_{band}"]).astype(int)
            parts.append((regime.map(each_s) * share[at_end]).groupby(regime).sum())
    return pd.concat(parts).groupby(level=0).sum().reindex(fsr.index, fill_value=0)


def count_cycles(rows):
    runs = rows[starts(rows.regime)]
    aloft = ~runs.role.isin(ON_GROUND)
    ends = pd.DataFrame({end: runs.role == end for end in ("takeoff", "landing")})
    legs = ends[aloft].groupby((~aloft).cumsum()).sum()
    return legs.max(axis=1).clip(lower=1).sum(), (runs.role == "stopped").cumsum()[aloft].nunique()


rates = {}
for tail in sorted((fleet / "flights").iterdir()):
    seconds, cycles, hours = pd.Series(0.0, fsr.index), np.zeros(2), 0.0
    for path in sorted(tail.glob("*.csv")):
        rows = map_to_fsr(
            reassign(
                pd.read_csv(path).replace({"regime": {"Unrecognized": 0}}).astype({"regime": int})
            )
        )
        booked, counted = book(rows), count_cycles(rows)
        clock_s = rows.duration_s[rows.role != "stopped"].sum()
        recognized = rows.air_s[rows.unknown].sum() <= 0.9 * rows.air_s.sum()
        if counted[0] and recognized and round(clock_s, 6) > 0.05 * 3600:
            seconds, cycles, hours = seconds + booked, cycles + counted, hours + clock_s / 3600
    occurrences = (seconds / each_s).fillna(0)
    occurrences[fsr.role == "gag"], occurrences[fsr.role == "start_stop"] = cycles
    rates[tail.name] = pd.DataFrame(
        {"percent_time": seconds / 36 / hours, "occurrences_per_100h": occurrences * 100 / hours}
    )

by_regime = pd.concat(rates).groupby("regime")
spectra = {}
for k, name in enumerate(["M", "M+1", "M+2"]):
    assumed = (fsr.assumed_per_100h + k * fsr.assumed_sd_per_100h).fillna(0)
    spectra[name] = by_regime.mean() + k * by_regime.std()
    spectra[name]["occurrences_per_100h"] += assumed
    spectra[name]["percent_time"] += assumed * each_s.fillna(0) / 3600
pd.concat(spectra, names=["spectrum"]).to_csv(sys.argv[2])
