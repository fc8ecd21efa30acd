MODES = "platform/failure_modes.csv"


def give(fleet, cov):
    fleet.edit(MODES, "frequency_hz", "frequency_hz,load_cov")
    fleet.edit(MODES, ",4.3", f",4.3,{cov}")


def test_the_report_has_load_scatter_only_while_a_mode_has_a_load_cov(flown_fleet):
    give(flown_fleet, 0.07)
    flown_fleet.run()
    row = flown_fleet.result("load_scatter.csv").filter(spectrum="CWC").row(0, named=True)
    assert row["nines"] < row["nines_fixed_loads"]
    assert row["six_nines_life_m2_hours"] < row["six_nines_life_hours"]
    before = flown_fleet.figures()
    assert b"top-of-scatter" in flown_fleet.contents("results")["report.html"]

    flown_fleet.edit(MODES, ",0.07", ",")
    flown_fleet.run()
    assert "load_scatter.csv" not in flown_fleet.figures()
    assert flown_fleet.figures()["method3.csv"] == before["method3.csv"]


def test_without_measured_usage_the_run_says_that_load_cov_was_not_used(fleet):
    give(fleet, 0.07)
    fleet.run()
    assert "measured usage" in fleet.result("summary.json")["load_scatter"]["not_made"]


def test_a_load_cov_in_percent_is_refused(fleet, rotorlife):
    give(fleet, 7)
    assert "line 2, column load_cov: found 7" in rotorlife("check", fleet.path).output
