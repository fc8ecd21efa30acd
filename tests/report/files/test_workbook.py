import io
import math
from statistics import NormalDist

import openpyxl
from pytest import approx

from rotorlife.report.files import workbook


def opened(fleet):
    return openpyxl.load_workbook(io.BytesIO(fleet.contents("results")["report.xlsx"]))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_reviewer_can_follow_each_mode_from_life_to_z_to_reliability(example_fleet):
    example_fleet.run()
    book = opened(example_fleet)
    wanted = {"Summary", "Spectra", "Lives", "Method 3", "Method 3 truncated", "Method 2", "Ledger"}
    assert wanted <= set(book.sheetnames)
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    rows = [row for row in records(book["Method 3"]) if row["spectrum"] == "M+1"]
    for row in rows:
        spread = row["mean_el"] - row["working_el"]
        assert row["z"] == approx(3 * (row["endurance_limit"] - row["mean_el"]) / spread)
        assert row["reliability"] == approx(1 - NormalDist().cdf(row["z"]) / 2)
    assert [row["life_hours"] for row in rows[::6]] == [approx(16342.02316), "inf"]
    system = next(row for row in book["Summary"].values if row[:2] == ("Method 3", "M+1"))
    assert (
        system[2] == approx(math.prod(row["reliability"] for row in rows)) == approx(0.9980601907)
    )
    assert book["Method 3"]["E2"].number_format == "#,##0"


def test_users_text_is_never_a_formula_a_number_or_markup(fleet):
    tails = ["007", "<r>&</r>", "=1+1", "{=A1}"]
    lines = [f"{tail},{r},{s}\n" for n, tail in enumerate(tails) for r, s in fleet.sortie(n)]
    fleet.write("flights/all.csv", "tail,regime,duration_s\n" + "".join(lines))
    fleet.settings('name = "=HYPERLINK(1)"')
    fleet.run()
    book = opened(fleet)
    assert [row["tail"].strip() for row in records(book["Ledger"])] == tails
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}


def test_a_long_ledger_waits_for_a_full_run_and_the_summary_says_so(flown_fleet, monkeypatch):
    monkeypatch.setattr(workbook, "QUICK_ROWS", 4)
    flown_fleet.drop("A/ground.csv", [(2, 100)])
    flown_fleet.run()
    book = opened(flown_fleet)
    assert [row["flight"] for row in records(book["Ledger exceptions"])] == ["ground"]
    assert any(
        "The whole ledger is in flights.csv" in str(row[0]) for row in book["Summary"].values
    )
    flown_fleet.settings('[report]\ninclude = ["whole_workbook"]')
    flown_fleet.run()
    assert len(records(opened(flown_fleet)["Ledger"])) == 5
