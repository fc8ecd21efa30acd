import json
import shutil

import pytest
from pytest import approx

from rotorlife.fleet import connect


@pytest.fixture
def fleet_run(flown_fleet):
    flown_fleet.run()
    return flown_fleet


def used(fleet):
    return fleet.result("flights.csv").filter(status="used")["tail", "flight"].rows()


def test_explain_accounts_for_every_second_from_the_store_alone(fleet, rotorlife):
    rows = [(1, 0, 60), (5, 70, 76), (10, 76, 86), (0, 86, 90), (0, 400, 410), (91, 410, 412)]
    rows += [(60, 412, 612), (0, 612, 617), (6, 617, 620)]
    fleet.write(
        "flights/A/1.csv", "regime,start,end\n" + "".join(f"{r},{a},{b}\n" for r, a, b in rows)
    )
    fleet.settings("[usage]\nlow_weight_share = 1")
    fleet.run()
    shutil.rmtree(fleet.path / "flights")
    found = json.loads(rotorlife("explain", fleet.path, "A", "1", "--json").stdout)
    assert [
        (row["fsr_regime"], row["booked_s"], row["rule"].split(";")[0]) for row in found["rows"]
    ] == [
        (None, 0, "2 dropped: stopped"),
        (None, 0, "2 dropped: stopped"),
        (25, 6, "2 mapped"),
        (93, 2.5, "3 entry added"),
        (3, 10, "2 mapped"),
        (94, 2.5, "3 recovery added"),
        *[(32, seconds, "1 reassigned to its neighbor, 91") for seconds in (4, 296, 0)],
        (32, 2, "2 mapped by its neighboring run"),
        (22, 200, "2 mapped"),
        (22, 5, "1 reassigned to its neighbor, 60"),
        (79, 3, "2 mapped"),
        (102, 0, "5 one GAG cycle"),
        (103, 0, "5 one start-stop cycle"),
    ]
    assert sum(row["duration_s"] or 0 for row in found["rows"]) == 620
    assert (
        "620 s recorded - 70 stopped - 24 removed"
        in rotorlife("explain", fleet.path, "A", "1").stdout
    )


def test_explain_suggests_a_near_name_and_gives_a_rejections_reason(fleet, rotorlife):
    fleet.drop("T101/0001.csv", [(5, -1)])
    fleet.run()
    assert "the nearest are T101" in rotorlife("explain", fleet.path, "T11", "1").stderr
    assert "was rejected: line 2" in rotorlife("explain", fleet.path, "T101", "0001").stderr


def test_a_forgotten_flight_stays_out_until_that_is_undone(fleet_run, rotorlife):
    before = fleet_run.figures()
    assert rotorlife("forget", fleet_run.path, "A", "1").exit_code == 2
    assert rotorlife("forget", fleet_run.path, "A", "9", "--reason", "x").exit_code == 1
    assert rotorlife("forget", fleet_run.path, "A", "1", "--reason", "bad sensor").exit_code == 0
    assert used(fleet_run) == [("A", "2"), ("B", "1"), ("B", "2")]
    assert fleet_run.result("flights.csv")["reason"][0].endswith(": bad sensor")

    (fleet_run.path / "flights/A/1.csv").unlink()
    assert rotorlife("forget", fleet_run.path, "A", "2", "--undo").exit_code == 1
    assert rotorlife("forget", fleet_run.path, "A", "1", "--undo").exit_code == 0
    assert fleet_run.figures() == before
    assert "bad sensor" in rotorlife("history", fleet_run.path).stdout


def test_a_forgotten_flight_does_not_return_as_a_copy_or_a_correction(fleet_run, rotorlife):
    rotorlife("forget", fleet_run.path, "A", "1", "--reason", "bad sensor")
    fleet_run.drop("A/copy.csv", 1)
    fleet_run.drop("A/1.csv", [*fleet_run.sortie(1), (2, 5)])
    fleet_run.run()
    assert used(fleet_run) == [("A", "2"), ("B", "1"), ("B", "2")]


def test_a_forgotten_tail_takes_its_later_flights_with_it(fleet_run, rotorlife):
    rotorlife("forget", fleet_run.path, "B", "--reason", "sold")
    fleet_run.drop("B/3.csv", 9)
    fleet_run.run()
    assert set(fleet_run.result("tail_spectra.csv")["tail"]) == {"A"}


def test_history_and_the_report_say_what_changed(fleet_run, rotorlife):
    fleet_run.drop("A/3.csv", 9)
    fleet_run.drop("B/1.csv", [*fleet_run.sortie(3), (2, 5)])
    fleet_run.settings("[usage]\nlow_weight_share = 0.5")
    fleet_run.edit("platform/loads.csv", "1280", "1290")
    assert {
        "1 flight newly used: A 3.",
        "1 flight replaced by a changed file: B 1.",
        "The setting usage.low_weight_share went from 0.9 to 0.5.",
        "Platform tables changed: loads.csv.",
    } <= set(fleet_run.run().changes)

    runs = json.loads(rotorlife("history", fleet_run.path, "--json").stdout)["runs"]
    assert [run["flights"]["used"] for run in runs] == [4, 5]
    headline = fleet_run.result("summary.json")["method3"]["M+1"]["reliability"]
    assert runs[1]["figures"]["M+1"]["reliability"] == approx(headline)
    first = json.loads(rotorlife("history", fleet_run.path, "--run", 1, "--json").stdout)
    assert [flight["tail"] + flight["flight"] for flight in first["used"]] == [
        "A1",
        "A2",
        "B1",
        "B2",
    ]


def test_the_views_agree_with_the_results(new_fleet, rotorlife):
    fleet = new_fleet("tail=X [1] 'é'")
    fleet.drop("A/1.csv", [(5, 6), (23, 351), (6, 3)])
    fleet.drop("A/copy.csv", [(5, 6), (23, 351), (6, 3)])
    fleet.run()

    def query(sql):
        return json.loads(rotorlife("sql", fleet.path, sql, "--json").stdout)

    assert query("SELECT tail, sum(seconds) s FROM usage GROUP BY 1") == [
        {"tail": "A", "s": approx(360)}
    ]
    assert query("SELECT sum(regime) n FROM rows WHERE status = 'used'") == [{"n": 34}]
    assert query("SELECT count(*) n FROM flights") == [{"n": 2}]
    gag = "SELECT occurrences_per_100h n FROM spectra WHERE spectrum = 'M' AND regime = 102"
    assert query(gag) == [{"n": approx(1000)}]
    assert rotorlife("sql", fleet.path, "SELECT '=1+1' AS x", "--csv").stdout == "x\n'=1+1\n"
    assert rotorlife("sql", fleet.path, "SELECT nothing FROM rows").exit_code == 1


def test_an_open_connection_blocks_no_run_and_keeps_its_state(fleet_run):
    count = "SELECT count(DISTINCT flight_id), sum(seconds) FILTER (regime = 51) > 0 FROM usage"
    with connect(fleet_run.path) as connection:
        fleet_run.drop("A/3.csv", 9)
        fleet_run.settings("[usage]\nlow_weight_share = 1")
        fleet_run.run()
        assert connection.sql(count).fetchall()[0] == (4, True)
    assert connect(fleet_run.path).sql(count).fetchall()[0] == (5, None)


def test_the_views_exist_for_a_fleet_with_no_flights(fleet, rotorlife):
    assert "no run yet" in rotorlife("sql", fleet.path, "SELECT 1").stderr
    fleet.run()
    for view in ("rows", "flights", "usage", "tail_spectra"):
        assert connect(fleet.path).sql(f"SELECT count(*) FROM {view}").fetchall()[0] == (0,)
