from datetime import date, datetime
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from rotorlife.fleet.flights.digits import last_digit_s
from rotorlife.fleet.flights.files import read_flights
from rotorlife.fleet.flights.recordings import read_recording
from rotorlife.fleet.settings.file import read_settings
from rotorlife.tables import InputError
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
    f"date,{TIMED}2026-03-14,5,12:30.5,12:36.0\n": None,
    f"date,{TIMED}2026-03-14,5,01:00:00+02:00,01:00:06+02:00\n": "2026-03-13 23:00",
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


NEW_YORK = "America/New_York"


def hovering(day, *times, dated_apart=False):
    """A row from each time to the next."""
    row = "{0},7,{1},{2}\n" if dated_apart else "7,{0} {1},{0} {2}\n"
    rows = (row.format(day, *pair) for pair in pairwise(times))
    return "date," * dated_apart + TIMED + "".join(rows)


@pytest.mark.parametrize("dated_apart", [False, True])
@pytest.mark.parametrize(
    ("day", "times", "seconds", "start"),
    [
        ("2026-03-08", "01:58:00 01:59:08 03:00:16 03:01:00", [68, 68, 44], "06:58"),
        ("2026-11-01", "01:58:00 01:59:03 01:00:10 01:01:00", [63, 67, 50], "05:58"),
        ("2026-11-01", "00:50:00 01:30:00 01:10:00 02:00:01", [2400, 2400, 3001], "04:50"),
        ("2026-11-01", "01:58:00 01:59:00 02:00:30", [60, 90], "06:58"),
        ("2026-11-01", "00:30:00 02:30:00", [10_800], "04:30"),
        ("2026-07-01", "09:00:00 09:00:30", [30], "13:00"),
    ],
)
def test_a_time_zone_gives_true_durations_and_a_start_in_utc(
    day, times, seconds, start, dated_apart
):
    found = flight(hovering(day, *times.split(), dated_apart=dated_apart), time_zone=NEW_YORK)
    assert (found["seconds"], found["start"]) == (seconds, moment(f"{day} {start}"))
    assert (str(found["date"]), found["clock_note"], found["used_options"]) == (day, None, True)


def test_a_zone_leaves_alone_the_date_and_the_files_that_state_theirs():
    found = read(
        hovering("2026-07-01", "23:00:00", "23:00:30"),
        hovering("2026-07-01", "23:00:00Z", "23:00:30Z"),
        hovering("2026-07-01", "23:00:00Z", "23:00:30Z", dated_apart=True),
        hovering("2026-07-01", "23:00:00", "23:00:30").replace("start", "start (UTC)"),
        "regime,start,duration_s\n7,2026-03-08 01:59:00,70\n7,2026-03-08 03:00:10,5\n",
        time_zone=NEW_YORK,
    ).flights.sort("source")
    expected = ["2026-07-02 03:00", *["2026-07-01 23:00"] * 3, "2026-03-08 06:59"]
    assert found["start"].to_list() == list(map(moment, expected))
    assert found["date"][0] == date(2026, 7, 1)


def test_a_recorder_that_does_not_follow_the_zone_is_found_out():
    error = read(hovering("2026-03-08", "01:59:00", "02:00:10"), time_zone=NEW_YORK).rejected[0]
    assert "line 2: 2026-03-08 02:00:10 does not exist in America/New_York" in str(error)
    assert "may not follow" in str(error)
    steady = hovering("2026-11-01", "00:59:00", "01:30:00", "01:59:00", "02:00:10")
    assert "at line 4" in flight(steady, time_zone=NEW_YORK)["clock_note"]


@pytest.mark.parametrize(
    ("day", "times", "effect"),
    [
        ("2026-03-08", ("01:59:08", "03:00:16"), "added"),  # North America
        ("2026-03-29", ("00:59:08", "02:00:16"), "added"),  # Britain
        ("2026-10-04", ("01:59:08", "03:00:16"), "added"),  # Australia
        ("2026-11-01", ("00:30:00", "02:30:00"), "lost"),
        ("2026-03-09", ("01:59:08", "03:00:16"), None),
        ("2026-03-08", ("09:00:00", "11:00:00"), None),
    ],
)
def test_with_no_zone_a_long_row_over_a_clock_change_gets_a_note(day, times, effect):
    text = hovering(day, times[0], *times)
    note = flight(text)["clock_note"]
    if effect:
        assert all(part in note for part in ("line 3", "daylight saving", effect, "time_zone"))
    else:
        assert note is None
    assert flight(text, time_zone="UTC")["clock_note"] is None


@pytest.mark.parametrize(
    ("text", "is_named"),
    [
        (hovering("2026-11-01", "01:59:03", "01:00:10"), True),
        (hovering("2026-10-25", "02:59:03", "02:00:10", dated_apart=True), True),
        (
            hovering("2026-11-01", "01:59:03", "01:59:59") + "7,2026-11-01 1:00,2026-11-01 1:01",
            True,
        ),
        ("regime,start,end,duration_s\n7,2026-03-08 01:59:08,2026-03-08 03:00:16,68\n", True),
        (hovering("2026-11-02", "01:59:03", "01:00:10"), False),
    ],
)
def test_with_no_zone_an_error_at_a_clock_change_names_the_cause(text, is_named):
    error = str(read(text).rejected[0])
    assert ("daylight saving time" in error, "time_zone" in error) == (is_named, is_named)
    assert bool(read(text, time_zone=NEW_YORK).rejected) == (not is_named or "10-25" in text)


def test_recordings_follow_the_zone_too():
    spring = ("Time", "2026-03-08 01:59:59", "2026-03-08 03:00:00")
    autumn = ("Date,Time", "2026-11-01,01:59:59", "2026-11-01,01:00:00")
    for lines, start in ((spring, "2026-03-08 06:59:59"), (autumn, "2026-11-01 05:59:59")):
        found = recording(*lines, time_zone=NEW_YORK)
        assert (found.samples["time_s"].to_list(), found.start) == ([0, 1], moment(start))
        assert found.clock_note is None
    assert "line 3" in recording(*spring).clock_note
    with pytest.raises(InputError, match=r"r\.csv, line 3.*daylight saving time.*time_zone"):
        recording(*autumn)
    with pytest.raises(InputError, match=r"line 3.*does not exist"):
        recording("Time", "2026-03-08 01:59:59", "2026-03-08 02:00:00", time_zone=NEW_YORK)


@pytest.mark.parametrize("name", ["america/new_york", "America/New_Yrok", "New York"])
def test_an_unknown_zone_is_refused_with_the_nearest(tmp_path, name):
    (tmp_path / "fleet.toml").write_text(f'[reading]\ntime_zone = "{name}"\n')
    with pytest.raises(InputError, match=r'line 2.*the nearest is "America/New_York"'):
        read_settings(tmp_path)


def days(*regimes_by_day, first=14, apart=1):
    """Flight 1, with a row of 10 s for each regime, and the date on each day's first row alone."""
    lines = [
        f"1,{regime},10,{'' if at else f'2026-03-{first + day * apart}'}\n"
        for day, regimes in enumerate(regimes_by_day)
        for at, regime in enumerate(regimes)
    ]
    return "flight,regime,duration_s,date\n" + "".join(lines)


def parted(text):
    """Each flight's name, day of the month and rows."""
    found = read(text)
    assert not found.rejected
    rows = found.rows.group_by("flight_id").agg("regime").sort("flight_id")["regime"]
    regimes = ["".join(map(str, each)) for each in rows]
    return list(zip(found.flights["flight"], found.flights["date"].dt.day(), regimes, strict=True))


@pytest.mark.parametrize(
    ("before", "after", "is_one"),
    [
        ("25762", "25762", False),
        ("576", "576", False),
        ("257", "25762", False),
        ("257620", "0762", False),
        ("257", "762", True),
        ("25", "62", True),
        ("2570", "00762", True),
        ("2576", "21", True),
    ],
)
def test_a_name_is_one_flight_within_a_date_or_over_midnight(before, after, is_one):
    expected = [("1", 14, before + after)] if is_one else [("1", 14, before), ("1", 15, after)]
    assert parted(days(before, after)) == expected


def test_days_apart_are_two_flights_on_the_ground_and_refused_in_the_air():
    assert parted(days("2576", "2576", apart=3)) == [("1", 14, "2576"), ("1", 17, "2576")]
    assert "one flight has dates from" in str(read(days("257", "762", apart=3)).rejected[0])


def test_a_daily_counter_keeps_the_files_order_and_its_dates():
    text = "flight,date,regime,duration_s\n1,2026-03-14,2,1\n2,,1,1\n1,2026-03-15,2,1\n2,,1,1\n"
    assert parted(text) == [("1", 14, "2"), ("2", 14, "1"), ("1", 15, "2"), ("2", 15, "1")]
    unnamed = days("25762", "25762").replace("flight,", "").replace("\n1,", "\n")
    assert parted(unnamed) == [("0", 14, "2576225762")]
    assert read(unnamed, text).flights.sort("source")["source"].to_list() == [0, 1, 1, 1, 1]


def test_timestamps_part_the_days_with_no_gap_row_between_them():
    def stamped(*rows):
        row = "1,{},2026-03-{}:00,2026-03-{}:00\n"
        return f"flight,{TIMED}" + "".join(row.format(*each.split(",")) for each in rows)

    landed, next_day = "6,14 09:00,14 09:10", "2,15 09:00,15 09:10"
    assert parted(stamped(landed, next_day)) == [("1", 14, "6"), ("1", 15, "2")]
    night = "2,14 23:50,15 00:01", "5,15 00:01,15 00:02"
    assert parted(stamped(*night)) == [("1", 14, "25")]
    assert parted(stamped(*night, next_day)) == [("1", 14, "25"), ("1", 15, "2")]
    clock = f"flight,date,{TIMED}1,2026-03-14,2,23:50:00,0:01:00\n1,2026-03-15,5,0:01:00,0:02:00\n"
    assert parted(clock) == [("1", 14, "25")]
