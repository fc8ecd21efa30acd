import json

import pytest

from rotorlife.fleet.folder import open_fleet
from rotorlife.tables import InputError

FITS = "component,shape,scale_hours\nEX,2,9000\n"


def test_the_credit_is_off_until_asked_for_and_leaves_the_verdict_alone(flown_fleet, rotorlife):
    fleet = flown_fleet
    fleet.write("platform/removals.csv", FITS)
    fleet.run()
    before = fleet.figures()
    assert "early_removals.csv" not in before

    page = fleet.path.parent / "removals.html"
    done = rotorlife("field", "removals", fleet.path, "--json", "--report", page)
    after, summary = fleet.figures(), fleet.result("summary.json")
    assert set(after) - set(before) == {"early_removals.csv"}
    assert [name for name in before if after[name] != before[name]] == ["summary.json"]
    assert summary["method3"] == json.loads(before["summary.json"])["method3"]
    for row in json.loads(done.stdout)["system"]:
        assert row["plain_reliability"] == summary["method3"][row["spectrum"]]["reliability"]
    assert summary["early_removals"]["CWC"]["nines"] > summary["method3"]["CWC"]["nines"]
    assert "holds only while parts go on coming off" in page.read_text(encoding="utf-8")


def test_optimized_lives_say_that_they_rest_on_the_removals(flown_fleet, rotorlife):
    flown_fleet.write("platform/removals.csv", FITS)
    text = " ".join(rotorlife("optimize", flown_fleet.path, "--early-removals").stdout.split())
    assert "These lives rest on the early removals of 1 part going on" in text
    assert "plain Method 3 applies: it gives these lives" in text
    assert flown_fleet.result("optimized_lives.csv")["early_removal_credit"].to_list() == [True]
    assert rotorlife("optimize", flown_fleet.path, "--early-removals", "--spectrum").exit_code == 2


@pytest.mark.parametrize("words", [("field", "removals"), ("optimize", "--early-removals")])
def test_asking_for_the_credit_without_its_table_is_an_error(flown_fleet, rotorlife, words):
    done = rotorlife(*words, flown_fleet.path)
    assert (done.exit_code, "expected platform/removals.csv" in done.stderr) == (1, True)


def test_the_table_is_checked_with_the_platform_even_when_the_credit_is_off(fleet):
    fleet.write("platform/removals.csv", FITS + "XE,2,9000\n")
    with pytest.raises(InputError, match=r"removals\.csv, line 3, column component: found 'XE'"):
        open_fleet(fleet.path)


def test_a_mode_with_no_part_may_not_have_the_name_of_anothers_part(fleet):
    header = "failure_mode,mean_el,working_el,beta,gamma,frequency_hz,part\n"
    rows = "EX,3699,2589,0.5,0.6,4,{}\nLUG,3699,2589,0.5,0.6,4,EX\n"
    fleet.write("platform/failure_modes.csv", header + rows.format(""))
    with pytest.raises(InputError, match=r"line 2, column part: .*name of another mode's part"):
        open_fleet(fleet.path)
    fleet.write("platform/failure_modes.csv", header + rows.format("EX"))
    assert open_fleet(fleet.path).platform.failure_modes["part"].to_list() == ["EX", "EX"]
