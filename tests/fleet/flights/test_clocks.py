from datetime import datetime

import numpy as np
import polars as pl
import pytest

from rotorlife.fleet.flights.digits import last_digit_s
from rotorlife.fleet.flights.files import read_flights
from rotorlife.fleet.flights.recordings import read_recording
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.sources import Source
from rotorlife.transforms.regimes import RegimeMap, UsageRules

REGIMES = pl.DataFrame(
    {
        "regime": pl.Series([1, 2, 5, 6, 7], dtype=pl.Int32),
        "name": ["Stopped", "Taxi", "Takeoff", "Landing", "Hover"],
        "role": ["stopped", "ground", "takeoff", "landing", None],
        "fsr_low": pl.Series([1] * 5, dtype=pl.Int32),
    }
).with_columns(code=pl.col("regime").cast(pl.String))
FSR = pl.DataFrame({"regime": pl.Series([1], dtype=pl.Int32), "has_occurrences": [False]})
TYPE = RegimeMap(REGIMES, pl.DataFrame(), pl.DataFrame(), FSR)
TIMED = "regime,start,end\n"


def read(*texts, **settings):
    sources = [Source(f"flights/T1/{at}.csv", text.encode()) for at, text in enumerate(texts)]
    return read_flights(sources, TYPE, TYPE.bands(UsageRules()), ReadOptions(**settings))


def flight(text, **settings):
    found = read(text, **settings)
    assert not found.rejected
    return found.flights.row(0, named=True) | {"seconds": found.rows["duration_s"].to_list()}


def recording(header, *times, **settings):
    text = f"{header},Airspeed\n" + "".join(f"{time},50\n" for time in times)
    return read_recording(Source("r.csv", text.encode()), ReadOptions(**settings))


def moment(text):
    return text and datetime.fromisoformat(text)


STARTS = {
    TIMED + "5,2026-03-14 09:00:00.5,2026-03-14 09:00:06\n": "2026-03-14 09:00:00.5",
    TIMED + "5,2026-03-14 00:00:00,2026-03-14 00:00:06\n": "2026-03-14 00:00",
    TIMED + "5,2026-03-14T23:30:00-08:00,2026-03-14T23:31:00-08:00\n": "2026-03-15 07:30",
    f"date,{TIMED}2026-03-14,5,23:59:50,00:00:10\n": "2026-03-14 23:59:50",
    "regime,start,duration_s\n5,2026-03-14 09:00:00,600\n7,2026-03-14 09:10:00,5\n": "2026-03-14 09:00",
    "regime,start,duration_s\n5,2026-03-14 09:00:00,600\n7,2026-03-14 09:00:00,5\n": "2026-03-14 09:00",
    "regime,start,duration_s\n5,2026-03-14 09:00:00,600\n7,,5\n": "2026-03-14 09:00",
    "date,regime,start,duration_s\n2026-03-14,5,23:55:00,600\n,7,0:05:00,5\n": "2026-03-14 23:55",
    "regime,start,duration_s\n5,2026-03-14 09:00:00,600\n7,2026-03-14 11:00:00,5\n": None,
    "regime,start,duration_s\n5,2026-03-14,6\n": None,
    TIMED + "5,09:00:00,09:00:06\n": None,
    f"date,{TIMED}2026-03-14,5,10,16\n": None,
    f"date,{TIMED}2026-03-14,5,00:00:00,00:00:06\n": None,
    f"date,{TIMED}2026-03-14,5,812:30:00,812:30:06\n": None,
    "date,regime,start (mm:ss),end (mm:ss)\n2026-03-14,5,01:00,02:30\n": None,
    "date,regime,duration_s\n2026-03-14,5,6\n": None,
    "start,regime,duration_s,count\n2026-03-14 09:00:00,5,60,2\n": None,
}


def test_a_flight_has_a_start_only_by_a_dated_clock():
    assert [flight(text)["start"] for text in STARTS] == list(map(moment, STARTS.values()))
    together = read(*STARTS).flights.sort("source")
    assert together["start"].to_list() == list(map(moment, STARTS.values()))


@pytest.mark.parametrize(
    ("lines", "start"),
    [
        (("Time", "2026-03-14 09:00:00", "2026-03-14 09:00:01"), "2026-03-14 09:00"),
        (("Time", "2026-03-14T09:00:00+02:00", "2026-03-14T09:00:01+02:00"), "2026-03-14 07:00"),
        (("Date,Time", "2026-03-14,23:59:59", "2026-03-15,00:00:00"), "2026-03-14 23:59:59"),
        (("Date,Time", "2026-03-14,00:00:00", "2026-03-14,00:00:01"), None),
        (("Date,Time", "2026-03-14,5", "2026-03-14,6"), None),
        (("Time", "09:00:00", "09:00:01"), None),
    ],
)
def test_so_has_a_recording(lines, start):
    assert recording(*lines).start == moment(start)


@pytest.mark.parametrize(
    ("header", "cells", "step_s"),
    [
        ("duration_s", "60 120 600 60 60 60 60 60", 1),
        ("duration_s", "6 30.5", 0.1),
        ("duration_s", "6.123456 30.5", 0.001),
        ("duration_s", "0:01:00 0:02:00", 1),
        ("duration (ms)", "1000 2000", 0.001),
        ("duration (min)", "1.05 2", 0.6),
        ("duration (min)", "10 20", 60),
        ("duration (min)", "0.568333333333 1.205", 0.1),
        ("duration (h)", "0.012 0.5", 3.6),
        ("duration (h)", "1 2", 360),
        ("duration (h)", "0:01 0:20", 60),
        ("duration (h:mm)", "1:00 0:20", 60),
        ("duration (mm:ss)", "1:00 2:00", 1),
        ("count,duration (h)", "3,31.25", 36),
        ("start,end", "0,6 6,9.5", 0.1),
        ("start (min),end (min)", "0,1.25 1.25,2", 0.6),
        ("start,end", "9:00:00.25,9:00:06.25", 0.01),
        ("start,end", "9:00:00,9:00:06 9:00:06,9:00:12", 1),
        ("start,end", "2026-03-14T09:00,2026-03-14T09:02 2026-03-14T09:02,2026-03-14T09:07", 60),
        ("start (h:mm),end (h:mm)", "9:00,9:05", 60),
        ("start,end,duration_s", "9:00:00,9:00:06,5.6", 0.1),
    ],
)
def test_the_step_is_one_unit_of_the_last_digit(header, cells, step_s):
    text = f"regime,{header}\n" + "".join(f"7,{cell}\n" for cell in cells.split())
    assert flight(text)["step_s"] == step_s


def test_seconds_from_rounded_minutes_or_hours_show_only_beyond_chance():
    flights = [
        ([0.6, 1.2, 1.8, 2.4, 3.0, 4.2, 4.8], 0.6),  # 6 ** 7 is 279,936
        ([0.6, 1.2, 1.8, 2.4, 3.0, 4.2, 0.0], 0.1),  # 6 ** 6 is 46,656
        ([3.6, 7.2, 10.8, 18.0], 3.6),  # 36 ** 4 is 1,679,616
        ([3.6, 7.2, 10.8], 0.1),
        ([0.36, 0.72, 1.08, 1.8], 0.36),
        ([360.0, 720.0, 1080.0, 1800.0], 3.6),
        ([0.0, np.nan], 1),
    ]
    durations, steps = zip(*flights, strict=True)
    starts = np.cumsum([0, *map(len, durations[:-1])])
    assert last_digit_s(np.concatenate(durations), starts).tolist() == list(steps)
    assert last_digit_s(np.empty(0), np.empty(0, int)).size == 0
