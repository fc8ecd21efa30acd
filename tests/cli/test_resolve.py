import json

import pytest
from pytest import approx


@pytest.fixture
def doubtful(fleet, rotorlife):
    """Two versions of a flight that arrived together. The second has 100 s more of one run."""
    rows = fleet.sortie(1)
    fleet.drop("A/1.csv", rows)
    fleet.drop("A/2.csv", [*rows[:9], (rows[9][0], round(rows[9][1] + 100, 1)), *rows[10:]])
    fleet.first_s = sum(seconds for regime, seconds in rows if regime != 1)
    fleet.warned = rotorlife("run", fleet.path).stderr
    fleet.resolve = lambda *words: rotorlife("resolve", fleet.path, *words)
    fleet.listed = lambda *words: json.loads(fleet.resolve("--json", *words).stdout)
    fleet.seconds = lambda: fleet.result("summary.json")["hours"] * 3600
    (doubt,) = fleet.listed()["doubts"]
    fleet.pair = doubt["id"]
    return fleet


def test_a_doubt_is_flagged_warned_of_listed_and_explained(doubtful, rotorlife):
    before = doubtful.contents()
    assert doubtful.seconds() == approx(2 * doubtful.first_s + 100)
    assert doubtful.result("flights.csv")["reason"].str.contains(doubtful.pair).all()
    assert "2 flights in doubt" in doubtful.warned
    listing = doubtful.resolve().stdout
    assert "34 of the 35 runs" in listing and "arrived together" in listing
    assert ["File", "flights/A/1.csv", "flights/A/2.csv"] in map(str.split, listing.splitlines())
    assert doubtful.resolve(doubtful.pair).stdout.count("differs") == 1
    assert f"{doubtful.pair}, in doubt" in rotorlife("explain", doubtful.path, "A", "2").stdout
    assert doubtful.contents() == before


@pytest.mark.parametrize(
    ("ruling", "flights", "more_s"),
    [(["--same"], 1, 100), (["--same", "--keep", "first"], 1, 0), (["--different"], 2, 100)],
)
def test_a_ruling_is_kept_until_it_is_undone(doubtful, rotorlife, ruling, flights, more_s):
    assert doubtful.resolve(doubtful.pair, *ruling, "--reason", "the logbook").exit_code == 0
    assert doubtful.seconds() == approx(flights * doubtful.first_s + more_s)
    # Neither copies nor a new reading of the files raise the question again.
    for name in "12":
        doubtful.write(f"flights/A/old/{name}.csv", doubtful.contents("flights")[f"A/{name}.csv"])
    doubtful.settings('[reading]\ndate_order = "dmy"')
    assert "in doubt" not in rotorlife("run", doubtful.path).stderr
    assert doubtful.seconds() == approx(flights * doubtful.first_s + more_s)
    assert doubtful.resolve().stdout == "No flight is in doubt.\n"

    assert doubtful.resolve(doubtful.pair, "--undo").exit_code == 0
    assert [doubt["id"] for doubt in doubtful.listed()["doubts"]] == [doubtful.pair]
    assert "the logbook" in rotorlife("history", doubtful.path).stdout


def test_what_the_rule_settled_can_be_overruled(fleet, rotorlife):
    for cruise_s in (300, 400):
        fleet.drop("A/1.csv", [(r, cruise_s if s == 300 else s) for r, s in fleet.sortie(1)])
        hours = fleet.run().usage.hours
    (pair,) = json.loads(rotorlife("resolve", fleet.path, "--all", "--json").stdout)["settled"]
    rotorlife("resolve", fleet.path, pair["id"], "--same", "--keep", "first")
    assert fleet.result("summary.json")["hours"] == approx(hours - 100 / 3600)
    rotorlife("resolve", fleet.path, pair["id"], "--different")
    assert fleet.result("flights.csv")["flight", "status"].rows() == [
        ("1", "used"),
        ("1 (2)", "used"),
    ]


def test_totals_that_were_left_out_count_once_they_are_ruled_different(fleet, rotorlife):
    fleet.drop("A/1.csv", 1, "2026-03-14")
    fleet.write("flights/A/m.csv", "month,regime,duration_s,count\n2026-03,23,7000,9\n,6,20,3\n")
    assert fleet.run().ledger["status"].to_list() == ["used", "excluded"]
    (doubt,) = json.loads(rotorlife("resolve", fleet.path, "--json").stdout)["doubts"]
    assert "23 x 9" in rotorlife("resolve", fleet.path, doubt["id"]).stdout
    rotorlife("resolve", fleet.path, doubt["id"], "--different")
    assert fleet.result("flights.csv")["status", "reason"].rows() == [("used", None)] * 2


def test_slips_are_plain_errors(doubtful):
    slips = [["--same"], [doubtful.pair, "--same", "--different"], ["p0", "--same"]]
    slips += [[doubtful.pair, "--keep", "first"], [doubtful.pair, "--undo"]]
    assert [doubtful.resolve(*words).exit_code for words in slips] == [2, 2, 1, 2, 1]


@pytest.fixture
def day(fleet):
    """Two sorties have been taken in. A download of the whole day has them and a third."""
    sorties = [fleet.sortie(seed) for seed in (1, 2, 3)]
    fleet.drop("A/1.csv", sorties[0])
    fleet.drop("A/2.csv", sorties[1])
    fleet.run()
    fleet.drop("A/day.csv", [row for rows in sorties for row in rows])
    fleet.each_s = [sum(s for regime, s in rows if regime != 1) for rows in sorties]
    return fleet


def test_keeping_one_sortie_over_the_days_download_keeps_the_other_too(day, rotorlife):
    day.run()
    settled = json.loads(rotorlife("resolve", day.path, "--all", "--json").stdout)["settled"]
    (pair,) = [pair for pair in settled if pair["first"]["flight"] == "1"]
    rotorlife("resolve", day.path, pair["id"], "--same", "--keep", "first")
    assert day.result("summary.json")["hours"] * 3600 == approx(sum(day.each_s[:2]))


def test_forgetting_a_sortie_does_not_take_out_the_download_that_holds_it(day, rotorlife):
    rotorlife("forget", day.path, "A", "1", "--reason", "fault")
    assert "holding one that was forgotten" in rotorlife("run", day.path).stderr
    assert day.result("summary.json")["hours"] * 3600 == approx(sum(day.each_s))


def test_ruled_the_same_a_joined_flight_is_kept_over_a_piece(fleet, rotorlife):
    rows = fleet.sortie(1, legs=90)
    fleet.drop("A/1.csv", rows[:40])
    fleet.drop("A/2.csv", rows[30:])
    hours = fleet.run().usage.hours
    fleet.drop("A/3.csv", [*rows[60:70], (rows[70][0], 200.5), *rows[71:]])
    fleet.run()
    (doubt,) = json.loads(rotorlife("resolve", fleet.path, "--json").stdout)["doubts"]
    assert "flights/A/2.csv" in rotorlife("resolve", fleet.path).stdout
    rotorlife("resolve", fleet.path, doubt["id"], "--same")
    assert fleet.result("flights.csv")["status"].to_list() == ["used", "duplicate", "duplicate"]
    assert fleet.result("summary.json")["hours"] == approx(hours)


def test_a_ruling_that_contradicts_others_is_refused(fleet, rotorlife):
    for n in range(3):
        fleet.drop(f"A/{n}.csv", [(r, s + n * 50 * (s == 300)) for r, s in fleet.sortie(1)])
    fleet.run()
    listed = json.loads(rotorlife("resolve", fleet.path, "--json").stdout)["doubts"]
    one, two, three = (doubt["id"] for doubt in listed)
    assert rotorlife("resolve", fleet.path, one, two, three, "--same").exit_code == 0
    before = fleet.figures()
    assert "could not hold" in rotorlife("resolve", fleet.path, three, "--different").stderr
    assert fleet.figures() == before


def test_a_missing_store_is_not_taken_to_have_no_doubts(doubtful):
    (doubtful.path / "store").rename(doubtful.path / "elsewhere")
    assert "the store is missing" in doubtful.resolve().stderr
