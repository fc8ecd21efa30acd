"""Sheets as people lay them out. Each is tried as a workbook, and as the CSV saved from it."""

import io

import pytest
import xlsxwriter

from rotorlife.tables.errors import InputError
from rotorlife.tables.read import Table, read_source, sheets_of
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.sources import Source

REGIME = Column("regime", "text", aliases=("code",))
BAND = Column("band", "text", required=False)
PERCENT = Column("percent_time", required=False, unit="percent", aliases=("% time",))
RATE = Column("occurrences_per_100h", required=False, unit="per_100h")
LOAD = Column("load", unit="load")
DURATION = Column("duration_s", "duration")


def sheet(text: str) -> Source:
    """Cells are parted by bars. "<" is merged with the cell to its left, "^" with the one above."""
    rows = [line.split("|") for line in text.split("\n")]
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        page = book.add_worksheet("Data")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell in ("", "<", "^"):
                    continue
                bottom, right = row, column
                while cells[right + 1 : right + 2] == ["<"]:
                    right += 1
                while bottom + 1 < len(rows) and rows[bottom + 1][column : column + 1] == ["^"]:
                    bottom += 1
                if (bottom, right) != (row, column):
                    page.merge_range(row, column, bottom, right, "")
                page.write(row, column, float(cell) if cell.replace(".", "").isdigit() else cell)
    return sheets_of(Source("book.xlsx", file.getvalue()), ReadOptions())["Data"]


def saved_as_csv(text: str) -> Source:
    rows = [line.split("|") for line in text.split("\n")]
    width = max(map(len, rows))
    cells = (["" if c in "<^" else f'"{c}"' if "," in c else c for c in row] for row in rows)
    return Source("a.csv", "\n".join(",".join(r + [""] * (width - len(r))) for r in cells).encode())


@pytest.fixture(params=[sheet, saved_as_csv])
def laid_out(request):
    def read(text: str, *columns: Column, **headers: str) -> Table:
        return read_source(request.param(text), columns, ReadOptions(headers=headers))

    return read


def values(table: Table) -> list[tuple]:
    return table.rows.drop("line").rows()


def test_titles_totals_and_notes_are_named_and_lines_are_the_sheets_rows(laid_out):
    text = (
        "Regime|<\nIssue C, 394 rpm\n\nRegime|% time\nTurn, left|60\nHover|40\nTotal|100\n\n"
        "Note: made up.\nAsk the office"
    )
    for columns in ([REGIME], [REGIME, PERCENT]):
        table = laid_out(text, *columns)
        assert table.rows.select("line", "regime").rows() == [(5, "Turn, left"), (6, "Hover")]
        assert table.titles == ("Regime", "Issue C, 394 rpm")
        assert table.set_aside == (
            "the totals row on line 7, which agrees with the sum",
            "2 lines of notes below the table",
        )


@pytest.mark.parametrize(
    "rows",
    [
        "A|60\nB|40\nTOTAL:|100",
        "A|60\nB|40\n\nSum|100",
        "A|60\nB|40\nTotal flight time|100",
        "A|60\nB|40\n\N{GREEK CAPITAL LETTER SIGMA}|100",
        "A|60\nB|40\n|100",
        "A|60\nSub-total|60\nB|40\nSubtotal|40\nGrand total|100",
        "A|60%\nB|40%\nTotal|100%",
        "Hover:\nA|60\nHover total|60\nCruise:\nB|40\nCruise total|40",
    ],
)
def test_a_total_that_agrees_is_set_aside(laid_out, rows):
    assert values(laid_out(f"Regime|% time\n{rows}", REGIME, PERCENT)) == [("A", 60), ("B", 40)]


def test_a_total_may_differ_by_the_rounding_shown_and_no_more(laid_out):
    thirds = "Regime|% time\nA|33.3\nB|33.3\nC|33.3\nTotal|"
    assert "to within rounding" in laid_out(thirds + "100", REGIME, PERCENT).set_aside[0]
    with pytest.raises(InputError, match=r"line 5.*total is 100\.2, but .* add up to 99\.9;"):
        laid_out(thirds + "100.2", REGIME, PERCENT)


def test_a_total_of_clock_times_is_checked(laid_out):
    flight = "Regime|Duration\nA|0:40:30\nB|0:20:00\nTotal|"
    assert values(laid_out(flight + "1:00:30", REGIME, DURATION)) == [("A", 2430), ("B", 1200)]
    with pytest.raises(InputError, match="add up to 1:00:30"):
        laid_out(flight + "1:10:30", REGIME, DURATION)


@pytest.mark.parametrize(
    "last", ["Total power loss||100", "TPL|Total|5", "C|Total|100", "C||", "Level flight cruise||"]
)
def test_a_row_that_may_be_data_stays(laid_out, last):
    table = laid_out(f"Regime|Kind|% time\nA|x|60\nB|y|40\n{last}", REGIME, PERCENT)
    assert (table.rows.height, table.set_aside) == (3, ())


@pytest.mark.parametrize(
    "notes",
    ["Notes\n1|Half of the range\n2|Measured", "Notes:\n1. See report 12\nIGE|near the ground"],
)
def test_numbered_notes_and_a_key_are_notes(laid_out, notes):
    table = laid_out(f"Regime|% time\nA|60\nB|40\n\n{notes}", REGIME)
    assert (table.rows.height, table.set_aside) == (2, ("3 lines of notes below the table",))


def test_a_name_with_no_duration_is_refused_even_after_a_gap(laid_out):
    with pytest.raises(InputError, match=r"line 5.*empty"):
        laid_out("Regime|Duration\nA|1\nB|2\n\nLevel flight cruise", REGIME, DURATION)


def test_a_list_with_no_figures_keeps_its_rows_after_a_gap(laid_out):
    table = laid_out("Code|Name|Role\nA|On the ground|Ground\n\nGAG|One whole cycle|GAG", REGIME)
    assert values(table) == [("A",), ("GAG",)]


@pytest.mark.parametrize("second", ["Regime|% time|More", "Band|Share"])
def test_a_second_table_is_refused(laid_out, second):
    with pytest.raises(InputError, match="line 6: a second table"):
        laid_out(f"Regime|% time\nA|60\nB|40\n\nOther data:\n{second}\nC|1|2\nD|2|3", REGIME)


def test_section_headings_are_set_aside_and_named(laid_out):
    table = laid_out("Regime|% time\nHover|<\nA|60\nLevel flight|<\nB|40", REGIME, PERCENT)
    assert values(table) == [("A", 60), ("B", 40)]
    assert table.set_aside == (
        'the heading "Hover" on line 2',
        'the heading "Level flight" on line 4',
    )


@pytest.mark.parametrize(
    "header",
    [
        "Regime|Design|<|Offshore|<\n^|% time|per 1000 h|% time|per 1000 h",
        "|Design|<|Offshore|<\nRegime|% time|per 1000 h|% time|per 1000 h",
        "Usage|Design|<|Offshore|<\nRegime|% time|per 1000 h|% time|per 1000 h",
    ],
)
def test_a_header_on_two_rows_is_joined_and_can_be_read_again(laid_out, header):
    text = f"Spectra|<|<\n{header}\nA|100||90|\nGAG||4000||2500"
    first = laid_out(text, REGIME, PERCENT)
    assert first.titles == ("Spectra",)
    assert first.unread == (
        *("Design % time", "Design per 1000 h", "Offshore % time", "Offshore per 1000 h"),
    )
    headers = {"percent_time": first.unread[2], "occurrences_per_100h": first.unread[3]}
    again = laid_out(text, REGIME, PERCENT, RATE, **headers)
    assert again.rows.rows() == [(4, "A", 90, None), (5, "GAG", None, 250)]


@pytest.mark.parametrize(
    ("header", "link"),
    [
        ("Regime|Oscillatory load (kN)|<\n^|Hub|Pitch link", "Oscillatory load (kN) Pitch link"),
        ("Regime|Loads in kN|<\n^|Hub|Pitch link", "Loads in kN Pitch link"),
        ("Units|N|kN\nRegime|Hub|Pitch link", "Pitch link (kN)"),
        ("Regime|Hub|Pitch link\n|N|kN", "Pitch link (kN)"),
        ("Regime|Hub|Pitch link\n^|(N)|(kN)", "Pitch link (kN)"),
        ("Regime|Hub|Pitch link\n-|[N]|[kN]", "Pitch link (kN)"),
        ("Regime|Rotor|<\n^|Hub|Pitch link\n^|N|kN", "Rotor Pitch link (kN)"),
        ("Regime|Loads (kN)|<\n^|Rotor|<\n^|Hub|Pitch link", "Loads (kN) Rotor Pitch link"),
    ],
)
def test_a_unit_in_any_row_of_the_header_reaches_its_column(laid_out, header, link):
    text = f"{header}\nA|1|2\nB|3|4"
    assert laid_out(text, REGIME).unread[1] == link
    assert values(laid_out(text, REGIME, LOAD, load=link)) == [("A", 2, "kN"), ("B", 4, "kN")]


def test_one_row_of_a_header_may_name_the_column_and_the_other_give_its_unit(laid_out):
    text = "Regime|Measured (kN)|<\n^|Load|Noise\nA|2|1"
    assert values(laid_out(text, REGIME, LOAD)) == [("A", 2, "kN")]
    text = "Regime|Duration\n^|in this leg (min)\nA|2"
    assert values(read_source(sheet(text), [REGIME, DURATION], ReadOptions())) == [("A", 120)]


@pytest.mark.parametrize(
    "header",
    [
        "Regime|Load|<\n^|Steady|Other",
        "Regime|Load|Other\n^|peak to peak|x",
        "Regime|Steady|Other\n^|Load|x",
    ],
)
def test_a_heading_is_not_taken_for_a_column_that_it_only_partly_names(laid_out, header):
    with pytest.raises(InputError, match=r"no column load|looks like|is not known"):
        laid_out(f"{header}\nA|1|2", REGIME, LOAD)


def test_a_merged_name_or_load_fills_every_row_and_column():
    source = sheet("Regime|Band|Hub|Load (N)\nA|Light|1|5\n^|Heavy|2|^\nB|<|7|<")
    table = read_source(source, [REGIME, BAND, LOAD], ReadOptions())
    assert values(table) == [("A", "Light", 5, "N"), ("A", "Heavy", 5, "N"), ("B", None, 7, "N")]


@pytest.mark.parametrize("column", [DURATION, PERCENT, RATE, Column("count", "integer")])
def test_a_merged_amount_is_a_question(column):
    source = sheet(f"Regime|{column.name}\nA|60\nB|^")
    with pytest.raises(InputError, match=r"sheet Data, line 3.*for each or for all"):
        read_source(source, [REGIME, column], ReadOptions())
