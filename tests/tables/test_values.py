from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotorlife.tables.read import read_tables
from rotorlife.tables.schema import FLAG_HINTS, Column
from rotorlife.tables.text.sources import Source

X = Column("x")
DURATION = Column("duration_s", "duration", unit="s")
WEIGHT = Column("gross_weight_lb", required=False, unit="lb")
DATE = Column("date", "date")
START = Column("start", "instant")


def under(header: str, *cells: str) -> str:
    return "".join(f"{cell};a\n" for cell in (header, *cells))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1.5", "+2", "-.5", "1E3", "\u22124"], [1.5, 2, -0.5, 1000, -4]),
        (["1,5", "1,5E-2", "1.234", "1.234.567,5"], [1.5, 0.015, 1234, 1234567.5]),
        (["1,234.5", "16,133", "1.234"], [1234.5, 16133, 1.234]),
        (["1 234,5", "1\xa0234", "1'234"], [1234.5, 1234, 1234]),
        (["0,300", "1,234"], [0.3, 1.234]),
        (["1234,567", "1,234"], [1234.567, 1.234]),
        (["25%", "12,5 %"], [0.25, 0.125]),
    ],
)
def test_a_files_own_numbers_settle_its_decimal_mark(read, cells, values):
    for setting in (None, ".", ","):
        assert read(under("x", *cells), X, decimal_mark=setting)["x"].to_list() == values


@pytest.mark.parametrize(("cell", "decimal", "other"), [("1,234", ",", "."), ("1.234", ".", ",")])
def test_a_number_that_could_be_thousands_needs_the_setting(read, refusal, cell, decimal, other):
    text = under("x", "7", cell)
    assert f'line 3, column x: "{cell}" could be' in refusal(text, X)
    assert "decimal_mark" in refusal(text, X)
    assert "--decimal-mark" in refusal(text, X, hints=FLAG_HINTS)
    assert read(text, X, decimal_mark=decimal)["x"].to_list() == [7, 1.234]
    assert read(text, X, decimal_mark=other)["x"].to_list() == [7, 1234]


def test_a_point_is_decimal_in_a_comma_file_whatever_the_setting(read):
    assert read("x,y\n1.234,a\n", X, decimal_mark=",")["x"].item() == 1.234


def test_many_durations_all_with_three_places_are_decimals(read):
    assert read(under("duration_s", *["12,500"] * 10), DURATION)["duration_s"].sum() == 125


def test_two_decimal_marks_in_one_file_are_refused(refusal):
    assert 'line 3, column x: "2,5"' in refusal(under("x", "1.5", "2,5"), X)


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "#DIV/0!", "1,2,3", "1 2", "12 kg", "1_000", ".", "1:30", "n/a"]
)
def test_what_is_not_a_finite_number_is_refused(refusal, cell):
    assert f'line 2, column x: found "{cell}"' in refusal(under("x", cell), X)


def test_a_column_may_allow_infinity_but_never_nan(read, refusal):
    life = Column("x", allow_infinite=True)
    assert read(under("x", "inf", "-inf"), life)["x"].to_list() == [float("inf"), -float("inf")]
    assert 'found "NaN"' in refusal(under("x", "NaN"), life)


def test_placeholders_are_empty_where_a_number_may_be_empty(read):
    table = read(under("x", "1", "N/A", "-", ""), Column("x", allow_empty=True))
    assert table["x"].to_list() == [1, None, None, None]


def test_an_integer_may_have_a_zero_fraction_and_no_other(read, refusal):
    whole = Column("x", "integer")
    assert read(under("x", "23", "23.0", "2.3E1"), whole)["x"].to_list() == [23] * 3
    assert "a whole number" in refusal(under("x", "23.5"), whole)
    assert "a whole number" in refusal(under("x", "1e30"), whole)


def test_a_percent_is_a_fraction_except_in_a_column_of_percents(read):
    assert read(under("Share (%)", "25", "50%"), Column("share"))["share"].to_list() == [0.25, 0.5]
    percent = Column("percent_time")
    assert read(under("% time", "25", "50%"), percent)["percent_time"].to_list() == [25, 50]


def test_a_long_column_of_different_numbers_is_read_like_a_short_one(read):
    table = read(under("x", *(f"{n},5" for n in range(12_000))), X)
    assert table["x"].to_list() == [n + 0.5 for n in range(12_000)]


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("Duration", ["90.5"], 90.5),
        ("DURATION [sec]", ["90.5"], 90.5),
        ("Duration (min)", ["1.5"], 90),
        ("DurationMinutes", ["0.1"], 6),
        ("duration in hours", ["0.025"], 90),
        ("duration_ms", ["5100"], 5.1),
        ("duration", ["min", "1.5"], 90),
        ("duration_s", ["0:01:30,5"], 90.5),
        ("duration_s", ["26:00:01"], 93_601),
        ("duration_s", ["0 days 00:01:30"], 90),
        ("duration_s", ["01:30.5"], 90.5),
        ("Duration (min)", ["0:01:30"], 90),
        ("Duration (mm:ss)", ["1:30"], 90),
        ("Duration (h:mm)", ["1:30"], 5400),
    ],
)
def test_durations_come_back_in_seconds(read, header, cells, seconds):
    assert read(under(header, *cells), DURATION)["duration_s"].item() == seconds


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("duration_s", ["1:30"], "could be h:mm or mm:ss"),
        ("duration_s", ["0:61:00"], "should be a duration"),
        ("Duration (h:mm:ss)", ["0.00104"], "plain number"),
        ("Duration (fortnights)", ["1"], 'the unit "fortnights" is not known'),
        ("Duration (kg)", ["1"], 'the unit "kg" is not known'),
        ("Duration %", ["1"], "add one that names duration_s"),
        ("duration", ["[ticks]", "1"], "is not known"),
        ("duration_s", ["min", "1"], 'given as "s" and as "min"'),
    ],
)
def test_a_duration_in_doubt_is_refused(refusal, header, cells, expected):
    assert expected in refusal(under(header, *cells), DURATION)


def test_kilograms_become_pounds_and_an_unknown_weight_unit_is_never_ignored(read, refusal):
    table = read("x,Gross weight [kg]\n1,453.59237\n", X, WEIGHT)
    assert table["gross_weight_lb"].item() == pytest.approx(1000, rel=1e-14)
    assert "looks like" in refusal("x,gross_weight_stone\n1,2\n", X, WEIGHT)
    assert "not known" in refusal("x,gross_weight\n-,(stone)\n1,2\n", X, WEIGHT)


@pytest.mark.parametrize(
    ("header", "own_header", "seconds"),
    [
        ("ELAPSED", "Elapsed", 120),
        ("Elapsed (min)", "Elapsed", 120),
        ("duration_s", "Elapsed", 2),
        ("Duration", "Elapsed", 2),
        ("Duration", None, 120),
        ("duration_s", None, 2),
        ("Duration (h)", None, 7200),
    ],
)
def test_a_unit_setting_applies_to_its_header_only(read, header, own_header, seconds):
    headers = {"duration_s": own_header} if own_header else {}
    table = read(under(header, "2"), DURATION, headers=headers, units={"duration_s": "min"})
    assert table["duration_s"].item() == seconds


def test_a_unit_setting_that_the_file_contradicts_is_refused(refusal):
    own = {"headers": {"duration_s": "Elapsed"}, "units": {"duration_s": "min"}}
    assert "give one unit" in refusal(under("Elapsed (s)", "2"), DURATION, **own)


def test_an_empty_header_setting_turns_a_column_off(read):
    table = read("x,gross_weight_lb\n1,heavy\n", X, WEIGHT, headers={"gross_weight_lb": ""})
    assert table.rows() == [(2, 1, None)]


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-14", "2026/3/14", "20260314", "14/03/2026", "3/14/26", "14.03.2026"),
        *("14-Mar-26", "14MAR2026", "March 14, 2026", "Sat, 14 Mar 2026", "2026-03-14T23:00-08:00"),
    ],
)
def test_dates_are_read_in_the_usual_spellings(read, cell):
    assert read(under("date", cell), DATE)["date"].item() == date(2026, 3, 14)


@pytest.mark.parametrize("cell", ["2026-02-29", "13/13/2026", "96095", "26-03-04", "4 Foo 2026"])
def test_what_is_not_a_date_is_refused(refusal, cell):
    assert "should be a date" in refusal(under("date", cell), DATE)


def test_the_order_of_day_and_month_comes_from_the_file_else_the_setting(read, refusal):
    def first(*cells, **order):
        return read(under("date", *cells), DATE, **order)["date"][0]

    assert "date_order" in refusal(under("date", "03/04/2026"), DATE)
    assert first("03/04/2026", date_order="dmy") == date(2026, 4, 3)
    assert first("03/04/2026", date_order="mdy") == date(2026, 3, 4)
    assert first("03/04/2026", "03/14/2026", date_order="dmy") == date(2026, 3, 4)
    assert first("04/04/2026") == date(2026, 4, 4)
    assert first("03.04.2026") == date(2026, 4, 3)
    assert first("03.04.2026", date_order="mdy") == date(2026, 3, 4)
    assert "use one order" in refusal(under("date", "14/03/2026", "03/14/2026"), DATE)


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-14 14:05:30.25",
        "2026-03-14T14:05:30,250000000Z",
        "2026-03-14 16:35:30.25+02:30",
        "2026-03-14 09:05:30.25 -0500",
        "20260314T140530.25Z",
        "3/14/2026 2:05:30.25\u202fPM",
        "14 Mar 2026 14:05:30.25 UTC",
    ],
)
def test_timestamps_are_read_in_the_usual_spellings(read, cell):
    since_1970 = datetime(2026, 3, 14, 14, 5, 30, 250_000) - datetime(1970, 1, 1)
    assert read(under("start", cell), START)["start"].item() == since_1970


def test_twelve_am_is_midnight(read):
    table = read(under("start", "12:00:01 AM", "12:00 pm"), START)
    assert table["start"].to_list() == [timedelta(seconds=1), timedelta(hours=12)]


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.lists(st.datetimes(datetime(1900, 1, 1), datetime(2200, 12, 31)), min_size=1))
def test_any_timestamps_that_python_writes_are_read_back(moments):
    text = under("start", *(moment.isoformat() for moment in moments))
    rows = read_tables([Source("a", text.encode())], [START]).rows
    assert rows["start"].to_list() == [moment - datetime(1970, 1, 1) for moment in moments]
    assert rows["start_date"].to_list() == [moment.date() for moment in moments]


@pytest.mark.parametrize("word", ["Unlimited", "NO LIMIT", "Infinite", "On condition", "\u221e"])
def test_words_for_no_limit_are_read_only_where_a_value_may_be_infinite(read, refusal, word):
    text = under("x", "1", word)
    assert read(text, Column("x", allow_infinite=True))["x"].to_list() == [1, float("inf")]
    assert "it should be a number" in refusal(text, Column("x"))


def test_a_spreadsheets_day_number_is_a_date_in_a_plausible_year(read, refusal):
    day = Column("date", "date")
    assert read(under("date", "46083", "46083.75"), day)["date"].to_list() == [date(2026, 3, 2)] * 2
    assert "it should be a date" in refusal(under("date", "26063"), day)
