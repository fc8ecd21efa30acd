"""The fleet's spectra as a good engineer would script them, for speed and nothing else.

Polars parses a tail's files as one text, NumPy applies the rules to all of their rows at once, and
the tails are shared among the cores. It checks nothing, looks for no copies and writes no report.

It shares no code with rotorlife, so it is a cross-check as well as a rival. It reads clean files
with numbered regimes, under the default rules and the fleet's low_weight_share.

    python numpy_script.py FLEET OUT.csv
"""

import csv
import os
import sys
import tomllib
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

MAX_REASSIGNED_S, MIN_FLIGHT_S, HIGH_WEIGHT_ABOVE_LB = 300, 180, 17_000
STOPPED, GROUND, TAKEOFF, LANDING, AIR, NO_ROLE = range(6)
ROLES = {"stopped": STOPPED, "ground": GROUND, "takeoff": TAKEOFF, "landing": LANDING, "": AIR}
TYPES = {"regime": pl.Int32, "duration_s": pl.Float64, "gross_weight_lb": pl.Float64}
BANDS = ("low", "high")

fleet = Path(sys.argv[1])
settings = tomllib.loads((fleet / "fleet.toml").read_text()).get("usage", {})
LOW_WEIGHT_SHARE = settings.get("low_weight_share", 0.9)


def table(name):
    return list(csv.DictReader((fleet / "platform" / f"{name}.csv").read_text().splitlines()))


def by_regime(rows, column, parse, blank):
    """A column as an array that regime numbers index. Regime 0 stands for none."""
    values = np.full(1 + max(int(row["regime"]) for row in rows), blank)
    for row in rows:
        if row[column]:
            values[int(row["regime"])] = parse(row[column])
    return values


hums, context, episodes, fsr = map(table, ("hums_regimes", "context", "episodes", "fsr_regimes"))
ROLE = by_regime(hums, "role", ROLES.get, np.int8(AIR))
ROLE[0] = NO_ROLE
SEVERITY = np.where(ROLE == STOPPED, -np.inf, by_regime(hums, "severity", float, -np.inf))
EPISODE = by_regime(hums, "episode", ["", *(row["episode"] for row in episodes)].index, np.int8(0))
EACH_S = by_regime(fsr, "seconds_per_occurrence", float, 0.0)
CYCLE_REGIMES = [
    next(int(row["regime"]) for row in fsr if row["role"] == role) for role in ("gag", "start_stop")
]

# Time is first summed by route: a HUMS regime, or a row of context.csv. Each has an FSR pair.
FSR_OF_ROUTE = [
    np.append(by_regime(hums, column, int, 0), [int(row[column]) for row in context]).astype(int)
    for column in ("fsr_low", "fsr_high")
]
ROUTE_BESIDE = {side: np.zeros((len(ROLE), len(ROLE)), int) for side in ("previous", "next")}
for number, row in enumerate(context, len(ROLE)):
    ROUTE_BESIDE[row["neighbor"]][int(row["regime"]), int(row["neighbor_regime"])] = number
HAS_CONTEXT = sum(ROUTE_BESIDE.values()).any(axis=1)


def read(folder):
    """For each header that the files have: their rows' columns, and each file's first row."""
    texts = defaultdict(list)
    for entry in os.scandir(folder):
        with open(entry, "rb", buffering=0) as file:  # noqa: PTH123 (a Path for each file is slower)
            header, _, body = file.read().partition(b"\n")
        texts[header].append(body if body.endswith(b"\n") else body + b"\n")
    for header, bodies in texts.items():
        text = b"".join([header, b"\n", *bodies])
        line_ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        first_rows = np.searchsorted(line_ends, np.cumsum([len(header), *map(len, bodies[:-1])]))
        names = header.decode().strip().split(",")
        types = {name: TYPES[name] for name in names if name in TYPES}
        rows = pl.read_csv(
            text,
            columns=list(types),
            schema_overrides=types,
            infer_schema=False,
            null_values="Unrecognized",
        )
        yield rows, first_rows


def changes(values, first_rows):
    changed = np.empty(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=changed[1:])
    changed[first_rows] = True
    return changed


def reassign(regime, duration_s, is_edge):
    """Rule 1, in place. Returns the rows that were unrecognized in the air, and their seconds."""
    rows = np.flatnonzero(regime == 0)
    opens = (np.diff(rows, prepend=-2) > 1) | is_edge[rows]
    stretch = np.cumsum(opens) - 1
    first, past = rows[opens], rows[np.roll(opens, -1)] + 1
    before = np.where(is_edge[first], 0, regime[first - 1])
    after = np.where(is_edge[past], 0, regime[past % len(regime)])
    in_air = np.isin(ROLE[before], (TAKEOFF, AIR)) | np.isin(ROLE[after], (AIR, LANDING))

    lost_s = duration_s[rows]
    too_long = np.bincount(stretch, lost_s).round(6) > MAX_REASSIGNED_S
    chosen = np.where(SEVERITY[before] >= SEVERITY[after], before, after)
    chosen[np.isinf(SEVERITY[chosen]) | (too_long & ~in_air)] = np.argmax(ROLE == STOPPED)
    regime[rows] = chosen[stretch]

    cut = too_long[stretch]
    earlier_s = np.cumsum(lost_s) - lost_s
    allowed_s = MAX_REASSIGNED_S - (earlier_s[cut] - earlier_s[opens][stretch[cut]])
    duration_s[rows[cut]] = allowed_s.clip(0, lost_s[cut])
    return rows[in_air[stretch]], lost_s[in_air[stretch]]


def routes(regime, first_rows, is_edge):
    """Rule 2."""
    starts = np.flatnonzero(changes(regime, first_rows))
    bounds = np.append(starts, len(regime))
    route = regime[starts]
    runs = np.flatnonzero(HAS_CONTEXT[route])
    own, first, past = route[runs], bounds[runs], bounds[runs + 1]
    for side, edge, beside in (("previous", first, first - 1), ("next", past, past % len(regime))):
        found = ROUTE_BESIDE[side][own, np.where(is_edge[edge], 0, regime[beside])]
        route[runs[found > 0]] = found[found > 0]
    return np.repeat(route, np.diff(bounds))


def low_shares(rows, flight):
    """Rule 4: how much of each row is at low weight."""
    if "gross_weight_lb" not in rows.columns:
        return np.broadcast_to(LOW_WEIGHT_SHARE, rows.height)
    weight = pl.col("gross_weight_lb")
    if rows["gross_weight_lb"].has_nulls():
        weight = weight.forward_fill().backward_fill().over(pl.Series(flight))
    is_low = (weight <= HIGH_WEIGHT_ABOVE_LB).cast(pl.Float64)
    return rows.select(is_low.fill_null(LOW_WEIGHT_SHARE)).to_series().to_numpy()


def count_cycles(role, flight, first_rows, is_edge):
    """Rule 5: each flight's GAG cycles and start-stop cycles."""
    # Air rows beside each other count as one, which leaves a few dozen rows of each flight.
    starts = np.flatnonzero(changes(role, first_rows))
    role, flight, is_first = role[starts], flight[starts], is_edge[starts]
    aloft = role > GROUND
    opens_leg = aloft & (is_first | ~np.roll(aloft, 1))
    leg = np.cumsum(opens_leg)[aloft] - 1
    takeoffs, landings = (np.bincount(leg, role[aloft] == end) for end in (TAKEOFF, LANDING))
    gag = np.maximum(takeoffs, landings).clip(1)
    start = np.cumsum(is_first | (role == STOPPED))[opens_leg]
    start_stop = np.diff(start, prepend=0) > 0
    return np.array([np.bincount(flight[opens_leg], n, len(first_rows)) for n in (gag, start_stop)])


def book(route, duration_s, low):
    low_s = duration_s * low
    return sum(
        np.bincount(to_fsr, np.bincount(route, band_s, len(to_fsr)), len(EACH_S))
        for to_fsr, band_s in zip(FSR_OF_ROUTE, (low_s, duration_s - low_s), strict=True)
    )


def entries_and_recoveries(regime, first_rows, low, used):
    """Rule 3, as seconds in each FSR regime."""
    episode = EPISODE[regime]
    opens, counts = changes(episode, first_rows), (episode > 0) & used
    occurrences = np.zeros(len(EACH_S))
    for end, at_end in (("entry", opens), ("recovery", np.roll(opens, -1))):
        rows = np.flatnonzero(at_end & counts)
        for band, share in zip(BANDS, (low[rows], 1 - low[rows]), strict=True):
            to_fsr = np.array([0, *(int(row[f"{end}_{band}"]) for row in episodes)])
            occurrences += np.bincount(to_fsr[episode[rows]], share, len(EACH_S))
    return occurrences * EACH_S


def usage(rows, first_rows):
    """Seconds in each FSR regime, cycles and hours, over the flights that count."""
    regime = rows["regime"].fill_null(0).to_numpy().astype(np.intp)
    duration_s = rows["duration_s"].to_numpy(writable=True)
    flights, sizes = len(first_rows), np.diff(first_rows, append=rows.height)
    flight = np.repeat(np.arange(flights, dtype=np.int32), sizes)
    is_edge = np.zeros(rows.height + 1, bool)
    is_edge[first_rows] = is_edge[-1] = True

    known_air_s = np.add.reduceat(duration_s * ((ROLE[regime] > GROUND) & (regime > 0)), first_rows)
    lost_rows, lost_s = reassign(regime, duration_s, is_edge)
    lost_air_s = np.bincount(flight[lost_rows], lost_s, flights)
    role = ROLE[regime]
    cycles = count_cycles(role, flight, first_rows, is_edge)
    clock_s = np.add.reduceat(duration_s * (role != STOPPED), first_rows)
    recognized = lost_air_s <= 0.9 * (lost_air_s + known_air_s)
    counts = (cycles[0] > 0) & recognized & (clock_s.round(6) > MIN_FLIGHT_S)

    used, low = np.repeat(counts, sizes), low_shares(rows, flight)
    seconds = book(routes(regime, first_rows, is_edge), duration_s * used, low)
    seconds += entries_and_recoveries(regime, first_rows, low, used)
    return seconds, cycles[:, counts].sum(axis=1), clock_s[counts].sum() / 3600


def tail_rates(folder):
    """Percent of time and occurrences in 100 hours, or None if no flight counts."""
    seconds, cycles, hours = map(sum, zip(*(usage(*part) for part in read(folder)), strict=True))
    occurrences = np.divide(seconds, EACH_S, out=np.zeros(len(EACH_S)), where=EACH_S > 0)
    occurrences[CYCLE_REGIMES] = cycles
    return (seconds / 36 / hours, occurrences * 100 / hours) if hours else None


with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
    rates = np.array(list(filter(None, pool.map(tail_rates, (fleet / "flights").iterdir()))))

assumed, assumed_sd = (
    by_regime(fsr, column, float, 0.0) for column in ("assumed_per_100h", "assumed_sd_per_100h")
)
lines = ["spectrum,regime,percent_time,occurrences_per_100h\n"]
for k, name in enumerate(["M", "M+1", "M+2"]):
    percent_time, per_100h = rates.mean(axis=0) + k * rates.std(axis=0, ddof=1)
    per_100h += assumed + k * assumed_sd
    percent_time += (assumed + k * assumed_sd) * EACH_S / 3600
    regimes = (int(row["regime"]) for row in fsr)
    lines += [f"{name},{at},{percent_time[at]},{per_100h[at]}\n" for at in regimes]
Path(sys.argv[2]).write_text("".join(lines))
