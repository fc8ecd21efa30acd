import pytest


def test_one_fleets_failure_does_not_stop_the_next(rotorlife, new_fleet, flown_fleet, tmp_path):
    broken = new_fleet()
    broken.edit("platform/loads.csv", "1280", "-5")
    done = rotorlife("run", broken.path, tmp_path / "nowhere", flown_fleet.path)
    assert done.exit_code == 1
    assert "platform/loads.csv, line 3, column load: found -5" in done.stderr
    assert "2 of 3 fleets failed" in done.stderr
    assert "Flights: 4 used" in done.stdout


def test_a_verdict_against_a_candidate_is_still_a_job_done(rotorlife, flown_fleet):
    flown_fleet.edit("platform/spectra.csv", "CWC,1,", "Gentle,1,100,\nCWC,1,")
    done = rotorlife("run", flown_fleet.path)
    assert done.exit_code == 0
    assert "FALLS SHORT" in next(line for line in done.stdout.splitlines() if "Gentle" in line)


@pytest.mark.parametrize(
    "words", [["run"], ["run", ".", "--from", "soon"], ["demo", "--tails", "3", "--flights", "2"]]
)
def test_wrong_usage_exits_2(rotorlife, words):
    assert rotorlife(*words).exit_code == 2
