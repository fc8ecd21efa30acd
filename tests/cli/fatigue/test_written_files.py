from pathlib import Path

import pytest

from rotorlife.data import DATA

SURVEY = DATA / "examples/synthetic_strain_survey.csv"
COMPONENTS = DATA / "published/faa/component_tests.csv"
SHAPE = ("--beta", 0.526, "--gamma", 0.667)


def test_a_platforms_other_rows_are_never_written_over(run_on, fleet):
    before, platform = fleet.contents(), fleet.path / "platform"
    run_on("survey", SURVEY, "--failure-mode", "EX", "--out", platform / "loads.csv")
    row = ("--failure-mode", "B", "--out", platform / "failure_modes.csv")
    assert "would be lost" in run_on("endurance-limit", COMPONENTS, *SHAPE, *row).stderr
    assert fleet.contents() == before


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (("rainflow", "3\n3\n"), "0 whole and 0 half"),
        (("rainflow", SURVEY, "--column", "load"), "twice the amplitude"),
        (("survey", SURVEY, "--failure-mode", "EX"), "Loads are amplitudes"),
        (("endurance-limit", COMPONENTS, *SHAPE), "Run-outs are not used"),
        (("sn-fit", DATA / "published/nasa/constant_amplitude_tests.csv"), "Extrapolated"),
    ],
)
def test_each_command_writes_its_page(run_on, words, said):
    assert run_on(*words, "--report", "page.html").exit_code == 0
    assert said in Path("page.html").read_text(encoding="utf-8")
