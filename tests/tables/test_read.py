import gzip
import tracemalloc

import polars as pl
import pytest

from rotorlife.tables import read as reader
from rotorlife.tables.errors import InputError
from rotorlife.tables.read import read_table, read_tables
from rotorlife.tables.schema import FLAG_HINTS, Column, Limits, ReadOptions
from rotorlife.tables.text.sources import Source, is_ignored, is_table_file, load_source

MODE, LOAD = Column("failure_mode", "text"), Column("load")
CYCLES = Column("cycles_per_occurrence", required=False)
CLEAN = "failure_mode,load\n007,12.5\nBügel,3\n"
ROWS = [("007", 12.5), ("Bügel", 3.0)]

SAVED_AS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("ü", "u\u0308"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "ctrl-z": CLEAN + "\x1a",
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": "  failure_mode   load\n  007 \t 12.5 \nBügel 3\n",
    "quotes": '"failure_mode","load"\n"007","12.5"\n"Bügel","3"\n',
    "padded quotes": 'failure_mode, load\n "007" , "12,5" \nBügel, 3\n',
    "padding": " failure_mode , load \n 007 ,\xa012.5\t\nBügel , 3\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators on rows": "failure_mode,load\n007,12.5,\nBügel,3\n",
    "trailing separator on the header": "failure_mode,load,\n007,12.5\nBügel,3\n",
    "a note at the side": "failure_mode,load,,\n007,12.5,,check\nBügel,3,,\n",
    "other columns": ",LOAD (lb),x,Failure Mode\n0,12.5,,007\n1,3,y,Bügel\n",
    "rows of separators": CLEAN + ",\n , \n\n",
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(read, way):
    table = read(SAVED_AS[way], MODE, LOAD)
    assert table.rows() == [(2, *ROWS[0]), (3, *ROWS[1])]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ('Load survey, 5" rotor\n\nfailure_mode,load\n007,12.5\nBügel,3\n', [4, 5]),
        ("sep=;\nfailure_mode;load\n007;12.5\nBügel;3\n", [3, 4]),
        ("failure_mode,load\n-,lb\n007,12.5\nBügel,3\n", [3, 4]),
        ("failure_mode,load\n,-\n007,12.5\nBügel,3\n", [3, 4]),
        ("failure_mode,load\n\n007,12.5\n  \n\nBügel,3\n", [3, 6]),
        ("failure_mode,load\n,\n007,12.5\n,\nBügel,3\n", [3, 5]),
        ('failure_mode,load,note\n007,12.5,"two\nlines"\nBügel,3,\n', [2, 4]),
        ('"Failure\nmode","Load\n(lb)"\n007,12.5\nBügel,3\n', [4, 5]),
    ],
)
def test_line_is_the_line_in_the_users_file(read, text, lines):
    table = read(text, MODE, LOAD)
    assert table["line"].to_list() == lines
    assert table.drop("line").rows() == ROWS


def test_absent_columns_are_null_and_typed_even_with_no_rows(read):
    kinds = ("text", "number", "integer", "duration", "date")
    columns = [Column(f"some_{kind}", kind, required=False) for kind in kinds]
    types = [pl.Int32, pl.Float64, pl.String, pl.Float64, pl.Int64, pl.Float64, pl.Date]
    empty, one_row = read("load\n", LOAD, *columns), read("load\n1\n", LOAD, *columns)
    assert (empty.height, empty.dtypes) == (0, types)
    assert (one_row.rows(), one_row.dtypes) == ([(2, 1.0, *[None] * 5)], types)


def test_quotes_inside_text_are_kept(read):
    text = 'failure_mode,load\n"a ""b"", c",1\n5" x 3" pin,2\n'
    assert read(text, MODE, LOAD)["failure_mode"].to_list() == ['a "b", c', '5" x 3" pin']


def test_a_row_that_begins_like_a_compressed_file_is_text(read):
    assert read("failure_mode,load\nx^2,1\n", MODE, LOAD).rows() == [(2, "x^2", 1.0)]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "table.csv: the file is empty"),
        ("\n ,\n", "table.csv: the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary data"),
        (CLEAN + "\0\0\0", "line 4: found binary data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-6], "damaged or cut short"),
        ("a,b\n1,2\n", 'line 1: found no header: the file begins "a,b"'),
        ("failure_mode,x\nA,1\n", 'line 1: there is no column load; found "failure_mode", "x"'),
        ("failure_mode,load,Load\nA,1,2\n", '"load" and "Load" could both be load'),
        (CLEAN + "A\n", 'line 4: the row "A" has 1 cell where 2 belong'),
        (CLEAN + "A,1,x\n", 'line 4: the row "A,1,x" has 3 cells where 2 belong'),
        ("failure_mode,load\nA\nB,1,2\n", "line 2: the row"),
        ("failure_mode,load,\nA,12,5\n", "put quotes around a number that has a comma"),
        (CLEAN + '"A,1\nB,2\n', 'line 4: a quote (") opens here'),
        ('failure_mode,load,note\nA,1,"\nB,2,x\nC,3,"\n', 'takes in the row "B,2,x"'),
        (CLEAN + "A,\n", "line 4, column load: the cell is empty"),
        (
            CLEAN + "Total,18\n,\n",
            "line 4, column load: the total is 18, but the rows above add up to 15.5",
        ),
        ("1,2\nfailure_mode,load\nA,1\n", "line 1: this looks like a row of data"),
        ("failure_mode,load (x1000)\nA,1\n", 'the unit "x1000" is not known'),
    ],
)
def test_a_bad_table_is_refused_with_the_place_and_the_cause(refusal, content, expected):
    assert expected in refusal(content, MODE, LOAD)


def test_total_may_be_a_name(read):
    assert read("failure_mode,load\nTotal,1\nTotal,2\n", MODE, LOAD).height == 2


def test_all_bad_cells_are_listed_in_order_of_line(refusal):
    lines = refusal("failure_mode,load\nA,x\n,1\nB,y\n", MODE, LOAD).splitlines()
    assert [line.split(":")[0] for line in lines] == [
        "table.csv, line 2, column load",
        "table.csv, line 3, column failure_mode",
        "table.csv, line 4, column load",
    ]


@pytest.mark.parametrize(
    "header", ["cycles_per_occurence", "Cycles per occurrences", "cylces_per_occurrence"]
)
def test_a_misspelt_optional_header_is_an_error_that_suggests_the_name(refusal, header):
    message = refusal(f"load,{header}\n1,2\n", LOAD, CYCLES)
    assert f'"{header}" looks like the column cycles_per_occurrence' in message


def test_a_merely_related_header_is_ignored(read):
    table = read("load,cycles_total,rate\n1,2,3\n", LOAD, CYCLES, Column("date", "date", False))
    assert table.rows() == [(2, 1.0, None, None)]


def test_another_code_page_needs_the_setting(read, refusal):
    blade = "Лопасть"
    data = f"failure_mode,load\n{blade},1\n".encode("cp1251")
    assert "line 2" in refusal(data, MODE, LOAD)
    assert "set encoding" in refusal(data, MODE, LOAD)
    assert "--encoding" in refusal(data, MODE, LOAD, hints=FLAG_HINTS)
    assert "not a known encoding" in refusal(data, MODE, LOAD, encoding="cp9999")
    assert read(data, MODE, LOAD, encoding="cp1251")["failure_mode"].item() == blade


def test_the_encoding_setting_leaves_utf8_files_alone(read):
    assert read(CLEAN, MODE, LOAD, encoding="cp1251").drop("line").rows() == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2\n",
        "  5.0e-02  1.5e+00\n  3.0e-01 -2.0e+00",
        "0,1.5\n1,-2\n",
        "# by hand\n0;1,5\n1;-2\n",
    ],
)
def test_a_column_with_a_position_is_found_in_bare_numbers(read, text):
    assert read(text, Column("load", position=-1))["load"].to_list() == [1.5, -2]


def test_bare_numbers_with_one_comma_need_the_decimal_mark(read, refusal):
    last = Column("load", position=-1)
    assert "decimal_mark" in refusal("1,5\n2,25\n", last)
    assert read("1,5\n2,25\n", last, decimal_mark=",")["load"].to_list() == [1.5, 2.25]
    assert read("1,5\n2,25\n", last, decimal_mark=".")["load"].to_list() == [5, 25]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        (Limits(unpacked_bytes=100), "MiB, unpacked"),
        (Limits(rows=49), "limit of 49 rows"),
        (Limits(columns=1), "limit of 1 columns"),
        (Limits(columns=5, cells=99), "limit of 99 cells"),
    ],
)
def test_a_table_past_a_limit_is_refused(refusal, limits, expected):
    assert expected in refusal("failure_mode,load\n" + "A,1\n" * 50, MODE, LOAD, limits=limits)


def test_a_row_without_end_is_refused(refusal):
    assert "line 3: the row is over the limit" in refusal("load\n1\n" + "9" * 2**22, LOAD)


def test_a_gzip_bomb_is_refused_in_bounded_memory(refusal):
    bomb = gzip.compress(b"1\n" * 2**20) * 500
    tracemalloc.start()
    message = refusal(bomb, LOAD, limits=Limits(unpacked_bytes=4 * 2**20))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit of 4 MiB" in message
    assert peak_bytes < 16 * 2**20


def test_a_missing_file_is_bad_input_to_read_table_and_an_os_error_to_load_source(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "none.csv", [LOAD])
    with pytest.raises(FileNotFoundError):
        load_source(tmp_path / "none.csv", "none.csv")


@pytest.mark.parametrize("part_rows", [1, 1000])
def test_a_batch_keeps_the_order_of_sources_and_each_files_own_decimal_mark(monkeypatch, part_rows):
    monkeypatch.setattr(reader, "_PART_ROWS", part_rows)
    texts = [
        "failure_mode;load\nA;1,234\nB;0,5\n",
        "load,failure_mode\n\n7,C\n",
        "failure_mode;load\nD;1,234\n",
        "failure_mode;load\n",
        "failure_mode;load\nE;1,234\nF;0.5\n",
    ]
    sources = [Source(str(at), text.encode()) for at, text in enumerate(texts)]
    tables = read_tables(sources, [MODE, LOAD], ReadOptions())
    assert tables.rows.rows() == [
        (0, 2, "A", 1.234),
        (0, 3, "B", 0.5),
        (1, 3, "C", 7),
        (4, 2, "E", 1234),
        (4, 3, "F", 0.5),
    ]
    assert (list(tables.found), list(tables.rejected)) == ([0, 1, 3, 4], [2])


def test_table_files_are_known_by_their_suffix_in_any_case():
    assert all(
        map(
            is_table_file,
            ["a.csv", "A.CSV", "a.Tsv", "a.txt.GZ", "a.b.xlsx", "a.xls", "a.ods", "a.XLSM"],
        )
    )
    assert not any(map(is_table_file, ["a.gz", "csv", "a.xlsb", "a.csv.zip"]))


def test_hidden_lock_and_backup_files_are_ignored():
    left_over = [".a.csv", "~$a.xlsx", ".~lock.a.csv#", "a.csv~", "#a.csv#", "T/Thumbs.db", "a.BAK"]
    assert all(map(is_ignored, left_over))
    assert not any(map(is_ignored, ["a.csv", "#12.csv", "~12.csv", "notes.pdf"]))
