import gzip
import random
from datetime import date

import polars as pl
import pytest

from rotorlife.fleet.flights import files as flight_files
from rotorlife.fleet.flights.files import FLIGHTS, ROWS, ReadFlights, read_flights
from rotorlife.tables import read as reader
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.sources import Source
from rotorlife.transforms.regimes import RegimeMap, UsageRules

REGIMES = pl.DataFrame(
    {
        "regime": pl.Series([1, 5, 7, 23, 30, 31], dtype=pl.Int32),
        "name": ["Rotors not turning", "Takeoff", "IGE hover", "Level", "Turn", "Turn"],
        "role": ["stopped", "takeoff", None, None, None, None],
    }
).with_columns(code=pl.col("regime").cast(pl.String))
TYPE = RegimeMap(REGIMES, *[pl.DataFrame()] * 3)
GOOD = "regime,duration_s\n5,6\n7,30.5\n"
TIMED = "regime,start,end\n"


def read_all(*texts: str | bytes, name: str = "flights/T1/F{}.csv", **settings) -> ReadFlights:
    sources = [
        Source(name.format(at), text.encode() if isinstance(text, str) else text)
        for at, text in enumerate(texts)
    ]
    return read_flights(sources, TYPE, TYPE.bands(UsageRules()), ReadOptions(**settings))


def segments(text: str, **settings) -> list[tuple[int, float]]:
    read = read_all(text, **settings)
    assert not read.rejected
    return read.rows.select("regime", "duration_s").rows()


def test_a_clean_file_gives_one_flight_and_its_rows():
    read = read_all(GOOD)
    assert read.flights.rows() == [(0, 0, "T1", "F0", None, False, None, None, None, 0.1, None)]
    assert read.rows.rows() == [(0, 2, 5, None, 6, None, None), (0, 3, 7, None, 30.5, None, None)]
    assert (read.flights.schema, read.rows.schema, read.rejected) == (FLIGHTS, ROWS, {})


@pytest.mark.parametrize(
    "texts", [(), ("",), ("regime,duration_s\n",), ("regime,duration_s\n9,1",)]
)
def test_a_batch_with_no_good_file_gives_typed_empty_frames(texts):
    read = read_all(*texts)
    assert read.flights.equals(pl.DataFrame(schema=FLIGHTS))
    assert (read.rows.height, read.rows.schema, len(read.rejected)) == (0, ROWS, len(texts))


@pytest.mark.parametrize(
    ("name", "tail", "flight"),
    [
        ("flights/007/2026/03/a.b.CSV.gz", "007", "a.b"),
        ("flights/tail=[1] e\u0301/0012.xlsx", "tail=[1] é", "0012"),
        ("flights/T\udce9/a.txt", "T\\udce9", "a"),
    ],
)
def test_the_path_names_the_tail_and_the_flight(name, tail, flight):
    assert read_all(GOOD, name=name).flights.select("tail", "flight").rows() == [(tail, flight)]


def test_a_file_outside_a_tails_folder_needs_a_tail_column():
    read = read_all(GOOD, "tail,regime,duration_s\n007,5,6\n", name="flights/F{}.csv")
    assert "move the file to flights/<tail>/, or give it a tail column" in str(read.rejected[0])
    assert read.flights.select("source", "tail", "flight").rows() == [(1, "007", "F1")]


def test_regimes_are_numbers_or_names_and_only_names_are_recorded():
    cells = ["23.0", "23,0", "005", "ige  HOVER", "0", "UNRECOGNIZED", "Unrecognised"]
    rows = read_all("regime;duration_s\n" + "".join(f"{cell};0\n" for cell in cells)).rows
    assert rows["regime"].to_list() == [23, 23, 5, 7, 0, 0, 0]
    assert rows["regime_name"].to_list() == [None, None, None, "IGE hover", None, None, None]


def test_a_weight_of_zero_or_less_is_no_weight():
    rows = read_all("regime,duration_s,gross_weight_lb\n5,1,0\n5,1,-999\n5,1,\n5,1,12\n").rows
    assert rows["gross_weight_lb"].to_list() == [None, None, None, 12]


def test_a_recorders_own_headers_are_read_beside_ours_and_marked():
    read = read_all(
        "Maneuver,Elapsed\n5,0.1\n",
        GOOD,
        "regime;duration_s\n5;1,234\n",
        headers={"regime": "Maneuver", "duration_s": "Elapsed"},
        units={"duration_s": "min"},
        decimal_mark=",",
    )
    assert read.rows["duration_s"].to_list() == [6, 6, 30.5, 1.234]
    assert read.flights["used_options"].to_list() == [True, False, True]


@pytest.mark.parametrize(
    "times",
    [
        ("0.1", "20.3", "25.3", "55.3"),
        ("1773532790.1", "1773532810.3", "1773532815.3", "1773532845.3"),
        ("23:59:50.1", "00:00:10.3", "0:00:15.3", "0:00:45.3"),
        ("23:59:37.8", "23:59:58", "00:00:03", "00:00:33"),
        ("2026-03-14 23:59:39.8", "2026-03-15", "2026-03-15 00:00:05", "2026-03-15 00:00:35"),
        (
            "2026-03-29T01:59:50+01:00",
            "2026-03-29T03:00:10.2+02:00",
            "2026-03-29T01:00:15.2Z",
            "2026-03-29T01:00:45.2Z",
        ),
    ],
)
def test_start_and_end_give_exact_durations_and_a_row_for_the_gap(times):
    assert segments(TIMED + "5,{},{}\n7,{},{}\n".format(*times)) == [(5, 20.2), (-1, 5), (7, 30)]


def test_a_gap_takes_the_weight_before_it_and_never_spans_two_flights():
    text = "flight,regime,start,end,weight\nA,Level,0,5,100\nA,7,8,9,200\nB,7,50,60,300\n"
    assert read_all("", text).rows.drop("count").rows() == [
        (0, 2, 23, "Level", 5, 100),
        (0, 3, -1, None, 3, 100),
        (0, 3, 7, None, 1, 200),
        (1, 4, 7, None, 10, 300),
    ]


def test_with_both_the_duration_is_used_and_the_times_give_the_gaps():
    text = "regime,start,end,duration_s\n5,10:00:00,10:00:06,5.6\n7,10:00:08,10:00:38,30.4\n"
    assert segments(text) == [(5, 5.6), (-1, 2), (7, 30.4)]
    assert segments("regime,start,end,Duration (min)\n5,0,44,0.7\n") == [(5, 42)]


def test_two_part_times_are_read_by_the_unit_in_their_headers():
    assert segments("regime,Start (mm:ss),End (mm:ss)\n5,01:00,02:30\n") == [(5, 90)]
    assert segments("regime,Start (h:mm),End (h:mm)\n5,23:30,00:30\n") == [(5, 3600)]


def test_interleaved_flights_are_parted_and_blank_names_continue():
    text = "tail,flight,regime,duration_s\nB,1,5,1\n,,7,2\nA,1,5,3\nB,1,23,4\n,2,5,5\n"
    read = read_all(text, "tail,flight,regime,duration_s\n,,5,6\n")
    assert read.flights.select("flight_id", "source", "tail", "flight").rows() == [
        (0, 0, "B", "1"),
        (1, 0, "A", "1"),
        (2, 0, "B", "2"),
        (3, 1, "T1", "F1"),
    ]
    by_flight = [(0, 2), (0, 3), (0, 5), (1, 4), (2, 6), (3, 2)]
    assert read.rows.select("flight_id", "line").rows() == by_flight


def test_the_date_is_the_columns_else_the_first_timestamps_as_written():
    stamps = "2026-03-14T23:30:00-08:00,2026-03-15T00:30:00-08:00"
    read = read_all(
        f"{TIMED}5,{stamps}\n",
        f"date,{TIMED}2026-03-13,5,{stamps}\n",
        "date,regime,duration_s\n,5,1\n2026-05-31,5,1\n2026-06-01,5,1\n",
        f"{TIMED}5,10:00:00,10:00:05\n",
        "Regime,Start date,Start time,End date,End time\n5,14.3.26,9:00:00,14.3.26,9:00:05\n",
    )
    expected = [date(2026, 3, 14), date(2026, 3, 13), date(2026, 5, 31), None, date(2026, 3, 14)]
    assert read.flights["date"].to_list() == expected


BAD = [
    (GOOD + "7,-1\n", "line 4, column duration_s: the duration is -1 s"),
    (GOOD + "7,\n", "line 4, column duration_s: the cell has no value"),
    (GOOD + "7,inf\n", 'line 4, column duration_s: found "inf"'),
    (GOOD + "7\n", "line 4: the row"),
    (GOOD + "7,1,5\n", "line 4: the row"),
    (GOOD + '"7,1\n', "line 4: a quote"),
    (GOOD + "99,1\n", 'line 4, column regime: "99" is not a known regime'),
    (GOOD + "-1,1\n", "not a known regime"),
    (GOOD + "5.5,1\n", "not a known regime"),
    (GOOD + "Takeof,1\n", 'the nearest is "Takeoff"'),
    (GOOD + "turn,1\n", "regime 30 or 31"),
    (GOOD + "7,360000\n", "over the limit of 100 h"),
    (GOOD + "7,1e308\n7,1e308\n", "over the limit of 100 h"),
    ("regime,duration_s\nTakeoff,-\n7,1\n", "line 2, column duration_s"),
    ("regime,duration_s\n", "no rows"),
    ("regime,Span\n5,1\n", '[columns]\nduration_s = "Span"'),
    ("regime,start\n5,1\n", "add duration_s, or start and end"),
    ("Doing,Elapsed\n5,1\n", '[columns]\nregime = "Doing"'),
    ("regime,duration_s,gross_wieght_kg\n5,1,7000\n", "looks like the column gross_weight_lb"),
    (TIMED + "5,0,10\n7,9.5,20\n", "line 3, column start: the row overlaps line 2, starting 0.5 s"),
    (TIMED + "5,10,9\n", "line 2, column end: the row ends 1 s before it starts"),
    (TIMED + "5,0,\n", "line 2, column end: the cell has no value"),
    (TIMED + "5,0,10\n7,400000,400001\n", "over the limit of 100 h"),
    (TIMED + "5,10:00:00,10:00:10\n7,10:00:08,10:00:20\n", "starting 2 s before"),
    (TIMED + "5,23:59:50,00:00:05\n7,23:59:58,00:00:20\n", "starting 7 s before"),
    (TIMED + "5,16:00:00,17:00:00\n7,09:00:00,10:00:00\n", "overlaps line 2"),
    (TIMED + "5,10:00,10:05\n", "could be h:mm or mm:ss"),
    (TIMED + "5,0,10:00:10\n", "write both the same way"),
    (TIMED + "5,0,5\n5,10:00:00,10:00:10\n", "write all times the same way"),
    (TIMED + "5,2026-03-14 10:00:00,2026-03-14 10:00:10Z\n", "write both the same way"),
    (TIMED + "5,03/04/2026 10:00:00,03/04/2026 10:00:10\n", "date_order"),
    (TIMED + "5,46095.50,46095.55\n", "numbers of days"),
    (TIMED + "5,1773532790100,1773532795100\n", "too large for seconds"),
    (TIMED + "5,2026-03-14 10:00,2026-03-14 10:00\n" * 3, "save them with their seconds"),
    ("regime,start,end,duration_s\n5,0,60,60\n7,60,120,90\n", "line 3, column duration_s"),
    ("regime,start,end,duration_s\n5,0,6.1,6.5\n", "they must agree"),
    ("flight,regime,duration_s\n,5,1\nA,5,1\n", "line 2, column flight"),
    ("date,regime,duration_s\n2026-03-14,5,1\n2026-03-16,5,1\n", "line 3, column date"),
    ("flight,regime,duration_s\nA,5,1\nB,5,-1\n", "line 3"),
]


@pytest.mark.parametrize(("text", "expected"), BAD)
def test_a_bad_file_is_rejected_whole_and_its_neighbors_are_untouched(text, expected):
    read = read_all(GOOD, text, GOOD)
    assert list(read.rejected) == [1]
    assert str(read.rejected[1]).startswith("flights/T1/F1.csv")
    assert expected in str(read.rejected[1])
    assert read.flights.select("flight_id", "source").rows() == [(0, 0), (1, 2)]
    assert read.rows.equals(read_all(GOOD, GOOD).rows)


def test_a_file_that_trips_the_reader_is_rejected_alone(monkeypatch):
    unpack = reader.TableFinder.body_of
    monkeypatch.setattr(reader.TableFinder, "body_of", lambda s, d: unpack(s, d) if d else 1 / 0)
    read = read_all(GOOD, GOOD, "", GOOD)
    assert list(read.rejected) == [2]
    assert "ZeroDivisionError" in str(read.rejected[2])
    assert read.flights.select("flight_id", "source").rows() == [(0, 0), (1, 1), (2, 3)]
    assert read.rows["flight_id"].to_list() == [0, 0, 1, 1, 2, 2]


SAMPLES = [
    GOOD.encode(),
    b'Report\r\n"Regime";"Duration (min)";Weight (kg)\r\nTakeoff;0,5;7.100\r\n7;1,25;\r\n',
    b"tail,flight,date,regime,duration_s\nA,1,14/03/2026,5,0:00:06\nB,1,,7,3\nA,,,7,2\n",
    b"regime\tstart\tend\tduration\n5\t23:59:50\t0:00:10\t20\n7\t0:00:12\t0:00:20\t8\n",
    b"regime,start,end\n5,2026-03-14T10:00:00Z,2026-03-14T10:00:06.5Z\n",
    b"regime,start (min),end (min)\n5,0,1.5\n7,2,3\n",
]
SCRAPS = [*(bytes([b]) for b in b',;\t"\n\r .:-+09eZ%(\0\xe9\x1f'), b"1e308", b"nan", "é".encode()]


def damaged_files(seed: int, count: int) -> list[bytes]:
    chance = random.Random(seed)
    files = []
    for _ in range(count):
        data = chance.choice(SAMPLES)
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(data))
            data = data[:at] + chance.choice(SCRAPS) + data[at + chance.randrange(3) :]
        files.append(gzip.compress(data) if chance.random() < 0.1 else data)
    return files


def outcome(read: ReadFlights, source: int) -> object:
    if source in read.rejected:
        return str(read.rejected[source])
    flights = read.flights.filter(pl.col("source") == source)
    rows = flights.join(read.rows, on="flight_id", maintain_order="right")
    return rows.drop("flight_id", "source").rows()


@pytest.mark.parametrize("part_rows", [40, 10_000])
def test_a_file_reads_the_same_alone_as_in_any_company(monkeypatch, part_rows):
    monkeypatch.setattr(reader, "_PART_ROWS", part_rows)
    monkeypatch.setattr(flight_files, "_isolating", flight_files._read)
    files = damaged_files(part_rows, 80)
    together = read_all(*files, name="flights/T/F.csv")
    assert together.flights["flight_id"].to_list() == list(range(together.flights.height))
    for source, data in enumerate(files):
        assert outcome(together, source) == outcome(read_all(data, name="flights/T/F.csv"), 0)


def test_every_damaged_file_is_either_read_or_rejected(monkeypatch):
    monkeypatch.setattr(flight_files, "_isolating", flight_files._read)
    read = read_all(*damaged_files(1, 2000))
    assert sorted([*read.flights["source"].unique(), *read.rejected]) == list(range(2000))
    assert read.rows["duration_s"].is_between(0, 360_000).all(ignore_nulls=False)
    assert read.rows["flight_id"].unique(maintain_order=True).equals(read.flights["flight_id"])


@pytest.mark.parametrize(
    "text",
    [
        "regime,Time (h:mm:ss)\n5,09:00:00\n7,09:00:06\n",
        "regime,Time,Count\n5,09:00:00,1\n7,09:00:06,1\n5,09:10:00,1\n",
        "regime,Time,Count\n5,1.5,1\n7,0.5,1\n",
        "regime,Elapsed\n5,0\n7,6\n23,40\n",
        "flight,regime,Hours\nA,5,1.5\nA,7,1.5\nB,5,0.7\nB,7,0.7\n",
    ],
)
def test_what_may_be_a_clock_or_a_total_is_never_summed(text):
    assert list(read_all(text).rejected) == [0]


def test_a_doubtful_header_is_a_duration_if_its_values_show_it_or_a_setting_says_so():
    assert segments("regime,Elapsed\n5,6\n7,30\n5,2\n") == [(5, 6), (7, 30), (5, 2)]
    rising = "regime,Elapsed\n5,6\n7,30\n5,40\n"
    assert str(read_all(rising).rejected[0]).endswith('[columns]\nduration_s = "Elapsed"')
    assert segments(rising, headers={"duration_s": "Elapsed"}) == [(5, 6), (7, 30), (5, 40)]


@pytest.mark.parametrize(
    ("folder", "cell", "settings", "tail"),
    [
        ("G-ABCD", "EC135", {}, None),
        ("G-ABCD", "EC135", {"ignored": ("Aircraft",)}, "G-ABCD"),
        ("G-ABCD", "G-WXYZ", {"headers": {"tail": "Aircraft"}}, "G-WXYZ"),
        ("G-ABCD", "GABCD", {}, "GABCD"),
        ("2026-03", "G-WXYZ", {}, "G-WXYZ"),
        ("exports", "G-WXYZ", {}, "G-WXYZ"),
    ],
)
def test_an_aircrafts_type_is_never_taken_for_its_tail(folder, cell, settings, tail):
    text = f"Aircraft,regime,duration_s\n{cell},5,6\n"
    read = read_all(text, name=f"flights/{folder}/1.csv", **settings)
    assert (read.flights["tail"].first(), bool(read.rejected)) == (tail, tail is None)


def test_no_setting_has_a_clock_summed():
    text = "regime,Until\n" + "".join(f"7,{60 * at}\n" for at in range(1, 14))
    assert "is a clock" in str(read_all(text, headers={"duration_s": "Until"}).rejected[0])
    assert segments("regime,Time from [s],Time to [s]\n5,0,6\n7,6,36\n") == [(5, 6), (7, 30)]
