from datetime import date

import polars as pl
import pytest
from pytest import approx

from rotorlife.fleet.flights.files import read_flights
from rotorlife.fleet.flights.periods import days_of
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.sources import Source
from rotorlife.transforms.regimes import Bands, RegimeMap

HUMS = pl.DataFrame(
    {
        "regime": pl.Series([1, 2, 3, 4], dtype=pl.Int32),
        "code": ["1", "2", "3", "4"],
        "name": ["Landing", "Cruise", "Flare", "GAG"],
        "role": ["landing", None, None, "gag"],
        "fsr_low": [1, 2, 3, None],
    }
)
FSR = HUMS.select("regime", has_occurrences=pl.col("regime") > 2)
KG = 1 / 0.45359237
BANDS = Bands(("Light", "Heavy"), (2000 * KG, 3000 * KG), (0.5, 0.5), "kg")
HEAD = "regime,duration_s,count"


def read(*texts, hums=HUMS, **options):
    sources = [
        Source(f"flights/T/{n}.csv", text.replace(" / ", "\n").encode())
        for n, text in enumerate(texts)
    ]
    type_ = RegimeMap(hums, pl.DataFrame(), pl.DataFrame(), FSR, BANDS)
    return read_flights(sources, type_, BANDS, ReadOptions(**options))


def records(text):
    found = read(text)
    assert not found.rejected
    days = pl.col("date_from", "date").dt.strftime("%m-%d")
    return found.flights.select("flight", days, "covers").rows()


def test_totals_and_sequences_are_read_together_and_order_changes_nothing():
    found = read(
        f"{HEAD} / 2,900, / 1,,4", "regime,duration_s / 2,9 / 1,5", f"{HEAD} / 1,,4 / 2,900,"
    )
    sequence, first, second = found.rows.drop("line").partition_by("flight_id", include_key=False)
    assert found.flights["flight", "covers"].rows() == [("1", None), ("0", "day"), ("2", "day")]
    assert sequence["regime", "count"].rows() == [(2, None), (1, None)]
    assert first.equals(second)
    assert first.fill_nan(-1)["duration_s", "count"].rows() == [(0, 4), (900, -1)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "flight,date / 1,2026-03-01 / , / 1,2026-03-02 / ,",
            [("1", None, "03-01", "flight"), ("1", None, "03-02", "flight")],
        ),
        (
            "month,date / 2026-03,2026-03-01 / , / 2026-03,2026-03-02 / ,",
            [("2026-03-01", None, "03-01", "day"), ("2026-03-02", None, "03-02", "day")],
        ),
        (
            "month,date / Feb-26,2026-04-02 / , / Mar-26,2026-04-02 / ,",
            [("2026-02", "02-01", "02-28", "month"), ("2026-03", "03-01", "03-31", "month")],
        ),
        (
            "date_from,date_to / 2026-03-02,2026-03-09 / , / ,2026-03-20 / ,",
            [
                ("2026-03-02 to 2026-03-09", "03-02", "03-09", "period"),
                ("2026-03-20", None, "03-20", "open"),
            ],
        ),
    ],
)
def test_a_record_is_a_flight_and_its_date_or_else_a_period(text, expected):
    own = [HEAD, *["1,9,1", "2,900,1"] * 2]
    assert records(" / ".join(map(",".join, zip(own, text.split(" / "), strict=True)))) == expected


@pytest.mark.parametrize(
    "text", ["2026-03", "202603", "3/2026", "March 2026", "Mar-26", "2026-03-01"]
)
def test_a_month_is_read_as_people_write_it(text):
    assert days_of(text) == (date(2026, 3, 1), date(2026, 3, 31))


def test_other_periods_are_read_or_left_alone():
    assert days_of("2026-Q4") == (date(2026, 10, 1), date(2026, 12, 31))
    assert days_of("2026-W02") == (date(2026, 1, 5), date(2026, 1, 11))
    assert [days_of(text) for text in ("2026-13", "P3", "2026-03-15", "Week 26")] == [None] * 4


def test_a_band_is_the_weight_at_its_top_unless_the_weight_is_in_it_or_above():
    rows = "2,9,light, / 1,9,HEAVY,1500 / 2,9,Heavy,2500 / 1,9,Light,2500 / 2,9,,"
    weights = read(f"regime,duration_s,band,weight (kg) / {rows}").rows["gross_weight_lb"] / KG
    assert weights.to_list() == [approx(2000), approx(3000), approx(2500), approx(2500), None]


@pytest.mark.parametrize(
    ("column", "value", "blank"), [("flight", "F1", approx(2000 * KG)), ("period", "2026-03", None)]
)
def test_only_a_flights_one_weight_goes_to_its_other_rows(column, value, blank):
    rows = read(f"{HEAD},band,{column} / 1,9,1,Light,{value} / 2,900,1,,{value}").rows
    assert rows["gross_weight_lb"].to_list() == [approx(2000 * KG), blank]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (f"{HEAD} / 2,900,1 / 1,9,-1", 3, "count is -1; it must be a whole number"),
        (f"{HEAD} / 2,900,1.5", 2, "count is 1.5; it must be a whole number"),
        (f"{HEAD} / 2,-900,1", 2, "time is -900 s"),
        (f"{HEAD} / 3,,2 / 2,,3", 3, "has a count and no time"),
        (f"{HEAD} / 2,900,1 / 1,9,1 / Cruise,80,1", 4, "a regime has a second row"),
        (f"{HEAD} / 2,900, / 1,9,", 2, "it is empty"),
        (f"{HEAD} / 2,900,7200 / 1,9,72", 2, "as a count of samples does"),
        (f"{HEAD} / 1,9,1 / 2,9,2 / 3,9,3 / 2,9,4 / 1,9,5", 2, "it numbers the rows"),
        ("regime,start,end,count / 2,0,900,1", 2, "beside start and end times"),
        (f"{HEAD},period / 2,900,1,Spring", 2, "it should be a month"),
        (f"{HEAD},date_from / 2,900,1,2026-03-01", 2, "has no last day"),
        (f"{HEAD},date_from,date_to / 2,900,1,2026-03-02,2026-03-01", 2, "must not end before"),
        (
            f"{HEAD},period / 2,3600000,1,2026-03",
            2,
            "1,000.0 h, which is more than those days hold",
        ),
        (f"{HEAD},band / 2,900,1,Medium", 2, "not a band of this type; give one of Light, Heavy"),
        (f"{HEAD},weight / 2,900,1,2500", 2, "state no unit, and the type's bands are in kg"),
        ("regime,duration_s / 2,900 / GAG,0", 3, "is a cycle, and not a segment"),
    ],
)
def test_what_cannot_be_trusted_is_rejected_with_its_line(text, line, message):
    (problem,) = read(text).rejected[0].problems
    assert problem.line == line
    assert message in problem.message


def test_a_count_that_is_something_else_can_be_ignored():
    found = read(f"{HEAD} / 2,900,7200 / 1,9,72", ignored=("Count",))
    assert found.rows["regime", "count"].rows() == [(2, None), (1, None)]


def test_a_type_with_no_takeoff_or_landing_takes_totals_and_no_sequence():
    hums = HUMS.with_columns(pl.col("role").replace("landing", None))
    found = read("regime,duration_s / 2,900", f"{HEAD} / 2,900,1 / 4,,2", hums=hums)
    assert "give those roles" in str(found.rejected.pop(0))
    assert (found.rejected, found.flights.height) == ({}, 1)
