"""Stores of formats 3 and 4 with one history, on the template's type, with their flight files gone.

Each flight is an hour with 100 s of TURN, and only B's is heavy. A/1 corrected a version with 40 s,
and A/copy is in minutes. B's was joined from two downloads. C/2 has 160 s, and was ruled the same as
C/1, which was kept. D/1 and D/2 differ only in their dates, and are in doubt. The store of format 4
has pages of three rows, so that each of its tables has several.
"""

import json
import shutil

import pytest
from pytest import approx


@pytest.fixture(params=["format-3", "format-4"])
def old(fleet, fixtures, request):
    shutil.rmtree(fleet.path)
    shutil.copytree(fixtures / request.param, fleet.path)
    return fleet


def test_the_store_opens_whole_with_no_flight_files(old, rotorlife):
    query = "SELECT tail, band, seconds FROM usage WHERE regime = 'TURN' ORDER BY tail"
    shown = rotorlife("sql", old.path, query, "--csv").stdout.split()
    assert shown[1:] == ["A,Light,100", "B,Heavy,100", "C,Light,100", *["D,Light,100"] * 2]
    ledger = old.run().ledger
    assert ledger["status"].to_list() == [*["used", "duplicate"] * 3, "used", "used"]
    assert ledger.filter(status="used")["hours"].to_list() == approx([1] * 5)
    # In millionths an hour, the pitch link takes 250 + 2 + 1 when light, and 500 + 2 + 1 when heavy.
    life = old.result("method3.csv").filter(spectrum="M")["life_hours"][0]
    assert life == approx(4e6 / (3 * 253 + 503))


def test_its_doubt_and_its_ruling_can_still_be_changed(old, rotorlife):
    listed = json.loads(rotorlife("resolve", old.path, "--all", "--json").stdout)
    pairs = {pair["first"]["tail"]: pair["id"] for pair in listed["settled"] + listed["doubts"]}
    assert [doubt["id"] for doubt in listed["doubts"]] == [pairs["D"]]
    shown = rotorlife("history", old.path).stdout
    assert "one sortie in the logbook" in shown
    assert "same; first kept" in shown
    rotorlife("resolve", old.path, pairs["D"], "--same")
    assert old.result("summary.json")["hours"] == approx(4)
    rotorlife("resolve", old.path, pairs["C"], "--undo")
    assert old.result("summary.json")["hours"] == approx(4 + 3660 / 3600)
