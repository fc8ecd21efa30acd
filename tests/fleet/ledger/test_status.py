"""Flags and reasons on the example type, whose last band ends at 2,980 kg."""

import shutil

import openpyxl
import pytest

from rotorlife.data import DATA


@pytest.fixture
def own(fleet):
    shutil.rmtree(fleet.path / "platform")
    shutil.copytree(DATA / "own-type/platform", fleet.path / "platform")
    fleet.settings('baseline = "Design"')
    return fleet


def test_weights_are_judged_by_the_bands_and_given_in_their_unit(own):
    for n, kg in enumerate([900, 1200, 2980, 3100]):
        own.write(
            f"flights/A/{n}.csv", f"regime,duration_s,weight (kg)\nTO,5,{kg}\nCLB,90{n},\nLDG,5,\n"
        )
    own.run()
    reasons = own.result("flights.csv")["reason"]
    assert reasons.to_list() == [
        "implausible weight (900.0 kg)",
        None,
        None,
        "a weight above the last band, taken as in it (3100.0 kg)",
    ]


def test_a_stored_regime_that_has_left_the_platform_is_named_by_its_code(own):
    own.write("flights/A/1.csv", "regime,duration_s,count\nCLB,900,1\nGAG,,2\n")
    own.run()
    (path,) = (own.path / "platform").glob("*.xlsx")
    book = openpyxl.load_workbook(path, data_only=True)
    for cell in (cell for sheet in book for row in sheet.rows for cell in row):
        if cell.value == "CLB":
            cell.value = "CLIMB-1"
    book.save(path)
    own.run()
    assert "found CLB, which is no longer in the platform" in own.result("flights.csv")["reason"][0]
