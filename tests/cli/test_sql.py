import json

from pytest import approx

from rotorlife.fleet import connect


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
