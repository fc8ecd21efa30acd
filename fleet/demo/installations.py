"""The synthetic demo's parts by serial number. Each part is one of its failure modes."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from rotorlife.reliability.tracking.installations import INSTALLATION_COLUMNS

TRACKED_TAILS = 3
CUFF, SHAFT_EXTENDER, HUB = "1", "8", "9"
LOGGED_PER_RECORDED = 1.15  # as if the recorder had missed some flights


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
