import io
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
import xlsxwriter

from rotorlife.tables.errors import InputError
from rotorlife.tables.read import hidden_sheets_of, read_source, read_table, sheets_of
from rotorlife.tables.schema import Column, Limits, ReadOptions
from rotorlife.tables.text.sources import load_source

NAME, X = Column("name", "text"), Column("x")
DURATION = Column("duration_s", "duration")
WEIGHT = Column("gross_weight_lb", required=False, unit="lb")
FIXTURES = Path(__file__).parents[1] / "fixtures"


def workbook(hidden: str = "", options: dict | None = None, **sheets: list[list]) -> bytes:
    """A cell is a value, or a (value, number format) pair. Tables start at B3."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name == hidden:
                sheet.hide()
            for row, cells in enumerate(rows, 2):
                for column, cell in enumerate(cells, 1):
                    value, code = cell if isinstance(cell, tuple) else (cell, "General")
                    if isinstance(value, str) and value.startswith("#"):
                        sheet.write_formula(row, column, "=1/0", None, value)
                    else:
                        sheet.write(row, column, value, book.add_format({"num_format": code}))
    return file.getvalue()


def with_sheet_changed(data: bytes, old: bytes, new: bytes) -> bytes:
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            part = source.read(name)
            copy.writestr(name, part.replace(old, new) if "worksheets/" in name else part)
    return file.getvalue()


@pytest.mark.parametrize("options", [None, {"constant_memory": True}])
def test_cells_keep_their_sheet_row_and_every_digit(read, options):
    rows = [["name", "x"], ["007", 1.234], [], [(7, "000"), 1.23456789012e-11], [1.5, (0.25, "0%")]]
    assert read(workbook(options=options, Data=rows), NAME, X).rows() == [
        (4, "007", 1.234),
        (6, "007", 1.23456789012e-11),
        (7, "1.5", 0.25),
    ]


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_times_and_percents_are_read_as_they_are_shown(read, from_1904):
    moment = datetime(2026, 3, 4, 23, 59, 58, 500_000)
    rows = [
        ["date", "start", "duration", "percent_time"],
        [
            (date(2026, 3, 4), "m/d/yy"),
            (moment, "dd/mm/yyyy hh:mm"),
            (90.5 / 86_400, "[h]:mm:ss"),
            (0.01058, "0.0%"),
        ],
    ]
    columns = [Column("date", "date"), Column("start", "instant"), Column("duration", "duration")]
    data = workbook(options={"date_1904": from_1904}, Data=rows)
    row = read(data, *columns, Column("percent_time")).row(0, named=True)
    assert (row["date"], row["duration"], row["percent_time"]) == (date(2026, 3, 4), 90.5, 1.058)
    assert row["start"] == timedelta(days=20_516, hours=23, minutes=59, seconds=58.5)


def test_a_number_cell_does_not_settle_the_decimal_mark_of_text(read, refusal):
    data = workbook(Data=[["x"], [12.5], ["16.500"], [1.234]])
    assert "line 5, column x" in refusal(data, X)
    assert read(data, X, decimal_mark=",")["x"].to_list() == [12.5, 16_500, 1.234]


def test_an_error_cell_is_not_an_empty_cell(refusal):
    data = workbook(Data=[["name", "x"], ["a", "#DIV/0!"]])
    assert 'line 4, column x: found "#DIV/0!"' in refusal(data, NAME, Column("x", required=False))


def test_the_one_visible_sheet_with_the_header_is_read(read):
    data = workbook("Old", Cover=[["Read me"]], Old=[["x"], [1]], Data=[["x"], [2]], Empty=[])
    assert read(data, X)["x"].to_list() == [2]


def test_two_sheets_with_the_header_need_the_setting(read, refusal):
    data = workbook(First=[["x"], [1]], Second=[["x"], [2]])
    assert '"First" and "Second"' in refusal(data, X)
    assert "set sheet" in refusal(data, X, sheet="Third")
    assert read(data, X, sheet="second")["x"].to_list() == [2]


def test_a_workbook_cut_short_is_refused(refusal):
    assert "damaged workbook" in refusal(workbook(Data=[["x"], [1]])[:-40], X)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(refusal):
    bomb = with_sheet_changed(workbook(Data=[["x"]]), b"<sheetData>", b"<sheetData>" + b" " * 2**21)
    assert "limit of 1 MiB" in refusal(bomb, X, limits=Limits(unpacked_bytes=2**20))


def test_one_long_text_used_many_times_counts_towards_the_limit(refusal):
    bomb = workbook(Data=[["name"], *[["a" * 30_000]] * 50])
    assert "limit of 1 MiB" in refusal(bomb, NAME, limits=Limits(unpacked_bytes=2**20))


def test_a_far_cell_takes_no_room_and_a_row_past_the_limit_is_refused(read, refusal):
    data = workbook(Data=[["name", "x"], ["a", 1, "note"]])
    assert read(with_sheet_changed(data, b'r="D4"', b'r="XFD4"'), NAME, X).rows() == [(4, "a", 1)]
    assert "over the limit" in refusal(with_sheet_changed(data, b'r="4"', b'r="4000000000"'), X)


def test_a_workbook_that_declares_entities_is_refused(refusal):
    declared = b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet '
    data = with_sheet_changed(workbook(Data=[["x"], [1]]), b"<worksheet ", declared)
    assert "damaged workbook" in refusal(data, X)


@pytest.mark.parametrize(
    ("name", "weight_lb"),
    [("kg", 16_534.67), ("merged", 21_000), ("inline_v", None), ("no_xl_folder", None)],
)
def test_a_flight_of_180_s_is_read_as_its_sheet_shows_it(name, weight_lb):
    rows = read_table(FIXTURES / "cases" / "workbooks" / f"{name}.xlsx", [DURATION, WEIGHT])
    assert rows["duration_s"].to_list() == [60, 90, 30]
    assert rows["gross_weight_lb"].to_list() == [pytest.approx(weight_lb, abs=0.01)] * 3


@pytest.mark.parametrize(
    ("name", "expected"),
    [("mmss", "line 2.*hours and minutes"), ("uncalc", "line 3.*without its result")],
)
def test_a_flight_whose_sheet_misleads_is_refused(name, expected):
    with pytest.raises(InputError, match=expected):
        read_table(FIXTURES / "cases" / "workbooks" / f"{name}.xlsx", [DURATION])


def test_whole_minutes_that_are_formatted_as_minutes_are_read(read):
    rows = [["Duration (mm:ss)"], [(1 / 1440, "mm:ss")], [(2 / 1440, "[mm]:ss")]]
    assert read(workbook(Data=rows), DURATION)["duration_s"].to_list() == [60, 120]


@pytest.mark.parametrize(
    ("header", "second", "expected"),
    [
        ("Gross weight (lb)", (7000, '0" kg"'), "header with another unit"),
        ("Gross weight", 7000, "other cells state another unit"),
        ("Gross weight", (7000, '0" stone"'), '"7000 stone"'),
        ("Gross weight", (7000, '0.0," kg"'), "shown in thousands"),
    ],
)
def test_a_unit_in_a_format_is_never_dropped(refusal, header, second, expected):
    assert expected in refusal(workbook(Data=[[header], [(7500, '0" kg"')], [second]]), WEIGHT)


def test_a_code_reads_as_its_format_shows_it(read):
    rows = [["name"], [(1.1, "0.00")], [1.1], [(1.125, "0.00")], [(7, '"R"00')]]
    assert read(workbook(Data=rows), NAME)["name"].to_list() == ["1.10", "1.1", "1.125", "R07"]


def test_a_total_that_was_never_calculated_is_set_aside(read):
    data = workbook(Data=[["name", "x"], ["a", 1], ["b", 2], ["Total", "=SUM(C4:C5)"]])
    assert read(data, NAME, X)["x"].to_list() == [1, 2]


@pytest.mark.parametrize("suffix", ["xlsm", "xls", "ods"])
def test_every_kind_of_workbook_keeps_formats_errors_and_merged_cells(suffix):
    book, options = load_source(FIXTURES / "sheets" / f"laid-out.{suffix}", "book"), ReadOptions()
    sheets = sheets_of(book, options)
    assert (list(sheets), hidden_sheets_of(book, options)) == (["Data"], ("Old",))
    names = [Column("regime", "text"), Column("band", "text")]
    others = [Column("share", unit="percent"), DURATION, Column("date", "date"), WEIGHT]
    table = read_source(sheets["Data"], [*names, *others], options)
    weight_lb = pytest.approx(16_534.67, abs=0.01)
    assert table.rows.rows() == [
        (5, "1.10", "Light and low", 25, 90, date(2026, 3, 4), weight_lb),
        (6, "1.10", "Heavy", 70.5, 90_000, date(2026, 3, 4), weight_lb),
        (7, "GAG", "Light", 4.5, 30, date(2026, 3, 4), weight_lb),
    ]
    assert (table.titles, len(table.set_aside)) == (("Usage spectrum",), 3)
    with pytest.raises(InputError, match=r"line 5.*#DIV/0!"):
        read_source(sheets["Data"], [*names, Column("checked", required=False)], options)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_any_kind_of_workbook_cut_short_is_refused(refusal, suffix):
    assert "damaged" in refusal((FIXTURES / "sheets" / f"laid-out.{suffix}").read_bytes()[:3000], X)
