import json

import numpy as np
import pytest

SHAPE = ("--beta", 0.526, "--gamma", 0.667)


def test_the_laminate_panels_give_the_published_random_limit_fit(run_on, real_data):
    result = run_on("sn-fit", real_data("sn/laminatepanel.csv"), "--form", "random-limit", "--json")
    b0, *rest = (p["estimate"] for p in json.loads(result.stdout)["parameters"].values())
    assert b0 - np.log(1000) == pytest.approx(30.272, abs=0.002)  # published in kilocycles
    assert rest == pytest.approx([-5.100, 0.2895, 5.366, 0.0314], rel=3e-4)


def test_the_failure_mode_row_passes_the_check(run_on, rotorlife, fleet):
    path = fleet.path / "platform/failure_modes.csv"
    content = "load,million_cycles,result\n135,1,Failure\n125,4,Failure\n220,0.25,Failure\n"
    row = ("--failure-mode", "EX", "--frequency-hz", 4.3, "--out", path)
    run_on("endurance-limit", content, "--beta", 0.5, "--gamma", 0.5, *row)
    assert path.read_text().splitlines()[1] == "EX,,100,70,0.5,0.5,4.3"
    assert rotorlife("check", fleet.path).exit_code == 0


LIVES = ",cycles,failed\n100,2e4,1\n100,3e4,1\n80,7e4,1\n80,5e4,1\n65,2e5,1\n65,4e5,1\n58,2e6,1\n"


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("sn-fit", "amplitude", ("--form", "nasa")),
        ("sn-fit", "Sa_amplitude", ("--form", "nasa", "--load-column", "Sa_amplitude")),
        ("sn-fit", "range", ()),
        ("endurance-limit", "stress_range", (*SHAPE, "--load-column", "stress_range")),
    ],
)
def test_a_range_is_never_taken_for_an_amplitude_nor_the_reverse(run_on, command, name, words):
    result = run_on(command, name + LIVES, *words)
    assert result.exit_code == 1
    assert "twice an amplitude" in result.stderr


def test_a_column_named_for_the_right_measure_is_the_load(run_on):
    assert run_on("sn-fit", "Stress range" + LIVES, "--form", "nasa").exit_code == 0
    assert run_on("endurance-limit", "amplitude" + LIVES, *SHAPE, "--cov", 0.1).exit_code == 0
