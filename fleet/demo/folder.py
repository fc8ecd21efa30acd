"""Write the synthetic demo fleet. It shows the tool at work and validates nothing."""

import io
import itertools
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.data import DATA
from rotorlife.fleet.demo.sorties import (
    STOPPED,
    TAXI,
    Sorties,
    draw_habits,
    draw_sorties,
    read_maneuvers,
)
from rotorlife.reliability.arrays import Indices
from rotorlife.reliability.tracking.installations import INSTALLATION_COLUMNS

FLIGHTS_PER_BATCH = 200  # about 160,000 rows, whatever the size of the fleet
LAST_DAY = np.datetime64("2025-11-30")
DAYS = 730
WEIGHED_EVERY = 5  # every fifth tail, from the second, records its gross weight
FUEL_BURN_LB_PER_S = 750 / 3600
REFUEL_ABOVE_S = 200  # a wait this long with rotors turning is a refuel

SETTINGS = """\
# Every flight, load and serial in this folder is synthetic. Its results validate nothing.
name = "Synthetic training fleet"
synthetic = true
baseline = "CWC"

[usage]
hours = "rotors_turning"
# The published M, which these flights imitate, is split 98/2 between low and high weight.
low_weight_share = 0.98
"""

TRACKED_TAILS = 3
CUFF, SHAFT_EXTENDER, HUB = "1", "8", "9"  # each tracked part is one failure mode
LOGGED_PER_RECORDED = 1.15  # as if the recorder had missed some flights


def make_demo_fleet(
    folder: Path,
    *,
    tails: int = 32,
    flights: int = 6200,
    seed: int = 1536,
    progress: Callable[[int], None] | None = None,
) -> None:
    """Write a whole synthetic fleet into `folder`, which must be new or empty.

    `flights` is the number of files over all tails. `progress` is called with the number of
    flights just written. The same arguments give the same files.
    """
    if not 1 <= tails <= flights:
        raise ValueError(
            f"a demo fleet needs at least one tail, and a flight for each tail; "
            f"got {tails} tails and {flights} flights"
        )
    _write_platform(folder / "platform")
    (folder / "fleet.toml").write_bytes(SETTINGS.encode())

    rng = np.random.default_rng(seed)
    maneuvers = read_maneuvers()
    flights_by_tail = 1 + rng.multinomial(flights - tails, rng.dirichlet(np.full(tails, 8.0)))
    histories = []
    for index, habits in enumerate(draw_habits(maneuvers, tails, rng)):
        tail = f"SYN{index + 1:0{max(2, len(str(tails)))}}"
        tail_folder = folder / "flights" / tail
        tail_folder.mkdir(parents=True)
        dates = _draw_dates(flights_by_tail[index], rng)
        digits = max(4, len(str(len(dates))))
        running_s = 0.0
        for first in range(0, len(dates), FLIGHTS_PER_BATCH):
            batch_dates = dates[first : first + FLIGHTS_PER_BATCH]
            sorties = draw_sorties(maneuvers, habits, len(batch_dates), rng)
            running_s += sorties.duration_s[sorties.regime != STOPPED].sum()
            weight_lb = _draw_weights_lb(sorties, rng) if index % WEIGHED_EVERY == 1 else None
            for number, text in enumerate(_as_csv(sorties, batch_dates, weight_lb), first + 1):
                (tail_folder / f"{tail}-{number:0{digits}}.csv").write_bytes(text)
            if progress is not None:
                progress(len(batch_dates))
        if index < TRACKED_TAILS:
            histories.append(TailHistory(tail, dates.tolist(), float(running_s) / 3600))
    (folder / "installations.csv").write_bytes(demo_installations(histories))


def _write_platform(platform: Path) -> None:
    platform.mkdir(parents=True, exist_ok=True)
    demo_tables = [DATA / "demo" / "failure_modes.csv", DATA / "demo" / "loads.csv"]
    for table in [*(DATA / "platform").glob("*.csv"), *demo_tables]:
        shutil.copyfile(table, platform / table.name)

    # Read as text, so that the published figures keep their printed digits.
    published = (DATA / "published" / "faa" / "spectra.csv").read_bytes()
    given = (
        pl.read_csv(published, infer_schema=False)
        .filter(pl.col("spectrum").is_in(["CWC", "CWC*"]))
        .select("spectrum", "regime", "percent_time", "occurrences_per_100h")
    )
    (platform / "spectra.csv").write_bytes(given.write_csv().encode())

    printed = pl.read_csv((DATA / "published" / "faa" / "lives.csv").read_bytes())
    lives = printed.select(
        name=pl.lit("Printed M+1"), failure_mode="failure_mode", life_hours="M+1"
    )
    (platform / "lives.csv").write_bytes(lives.write_csv().encode())


def _draw_dates(flights: int, rng: np.random.Generator) -> NDArray[np.datetime64]:
    """Rising dates; a tail flies twice in a day only when it has more flights than days."""
    days = np.sort(rng.choice(DAYS, flights, replace=flights > DAYS))
    return np.asarray(LAST_DAY - (DAYS - 1 - days).astype("timedelta64[D]"))


def _first_rows(sorties: Sorties) -> Indices:
    return np.flatnonzero(np.diff(sorties.flight, prepend=-1))


def _draw_weights_lb(sorties: Sorties, rng: np.random.Generator) -> Indices:
    """Gross weight at the start of each row: it falls as fuel burns, until the next refuel."""
    first_rows = _first_rows(sorties)
    running_s = np.where(sorties.regime == STOPPED, 0, sorties.duration_s)
    elapsed_s = np.cumsum(running_s) - running_s

    is_full = np.roll((sorties.regime == TAXI) & (sorties.duration_s > REFUEL_ABOVE_S), 1)
    is_full[first_rows] = True
    since_full_s = elapsed_s - np.maximum.accumulate(np.where(is_full, elapsed_s, 0))
    full_lb = rng.normal(15_900, 800, len(first_rows))[sorties.flight]
    return np.asarray(full_lb - FUEL_BURN_LB_PER_S * since_full_s, dtype=np.int64)


def _as_csv(
    sorties: Sorties, dates: NDArray[np.datetime64], weight_lb: Indices | None
) -> list[bytes]:
    """Each flight's file. All rows are formatted in one call, then cut apart at line ends."""
    first_rows = _first_rows(sorties)
    rows = pl.DataFrame({"regime": sorties.regime, "duration_s": sorties.duration_s.clip(0.1)})
    if weight_lb is not None:
        rows = rows.with_columns(gross_weight_lb=weight_lb)
    no_dates = pl.repeat(None, rows.height, dtype=pl.Date, eager=True)
    rows = rows.with_columns(date=no_dates.scatter(first_rows, pl.Series(dates)))

    buffer = io.BytesIO()
    rows.write_csv(buffer, float_precision=1)
    text = buffer.getvalue()
    row_starts = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
    cuts = [*row_starts[first_rows], len(text)]
    header = text[: cuts[0]]
    return [header + text[start:end] for start, end in itertools.pairwise(cuts)]


@dataclass(frozen=True)
class TailHistory:
    tail: str
    dates: list[date]  # of its flights, rising
    hours: float


def demo_installations(histories: list[TailHistory]) -> bytes:
    """A CSV file for the first tails. With fewer than three, one tail plays several roles."""
    one, two, three = (histories[index % len(histories)] for index in range(TRACKED_TAILS))
    start = min(history.dates[0] for history in histories) - timedelta(days=1)
    moved = one.dates[len(one.dates) // 2]
    late = one.dates[-min(3, len(one.dates))]
    rows: list[dict[str, object]] = []

    def fit(part: str, serial: str, history: TailHistory, on: date = start, **more: object) -> None:
        names = {"part": part, "serial": f"SYN-{serial}", "tail": history.tail}
        rows.append({**names, "date_on": on, **more})

    # Four cuffs on one tail. The fourth gives way to a spare that is nearly due.
    for position, prior_hours in enumerate([0.0, 1200.0, 1800.0], 1):
        fit(CUFF, f"C10{position}", one, position=str(position), prior_hours=prior_hours)
    fit(CUFF, "C104", one, position="4", date_off=late, prior_hours=900.0)
    fit(CUFF, "C105", one, late, position="4", prior_damage=0.494)

    # A hub that moves to another tail after a month in the shop, and the one that takes its place.
    fit(HUB, "H201", one, date_off=moved, prior_hours=1500.0)
    fit(HUB, "H201", two, moved + timedelta(days=30))
    fit(HUB, "H202", one, moved, prior_damage=0.12)

    for serial, history, prior_hours in (("S301", two, 2400.0), ("S302", three, 0.0)):
        logbook_hours = round(history.hours * LOGGED_PER_RECORDED + 1, 1)
        logbook = {"logbook_hours": logbook_hours, "logbook_date": history.dates[-1]}
        fit(SHAFT_EXTENDER, serial, history, start, prior_hours=prior_hours, **logbook)
    return pl.DataFrame(rows, INSTALLATION_COLUMNS).write_csv().encode()
