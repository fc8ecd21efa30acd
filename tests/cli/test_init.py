import pytest


def test_a_new_fleet_checks_and_runs_and_says_what_is_missing(rotorlife, tmp_path):
    folder = tmp_path / "new fleet"
    assert rotorlife("init", folder).exit_code == 0
    assert rotorlife("check", folder).exit_code == 0
    done = rotorlife("run", folder)
    assert done.exit_code == 0
    assert "no failure modes" in done.stderr
    assert "No flight was used" in done.stderr
    assert (folder / "results/report.html").exists()


@pytest.mark.parametrize("command", ["init", "demo"])
def test_a_fleet_is_never_overwritten(rotorlife, flown_fleet, command):
    before = flown_fleet.contents()
    assert rotorlife(command, flown_fleet.path).exit_code == 1
    assert flown_fleet.contents() == before
