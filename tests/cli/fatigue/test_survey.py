import json

import polars as pl
import pytest
import rainflow

from rotorlife.data import DATA
from rotorlife.reliability import lives

SURVEY = DATA / "examples/synthetic_strain_survey.csv"


def damage(history):
    """Figure 24's curve at its working limit, on the peer's count."""
    return sum(
        count * (max(size / 2 / 2589 - 1, 0) / 0.526) ** (1 / 0.667) / 1e6
        for size, _, count, *_ in rainflow.extract_cycles(history)
    )


@pytest.mark.parametrize("words", [(), ("--between", 102)])
def test_survey_rows_pass_the_check_and_do_the_surveys_own_damage(run_on, rotorlife, fleet, words):
    path = fleet.path / "platform/loads.csv"
    path.unlink()
    run_on("survey", SURVEY, "--failure-mode", "EX", "--scale", 2.5, "--out", path, *words)
    assert rotorlife("check", fleet.path).exit_code == 0
    # The survey's 25 s, flown over and over: 7 s of hover, a take-off, a hover turn and a GAG.
    flown = pl.DataFrame(
        {
            "spectrum": "survey",
            "regime": [1, 25, 26, 102],
            "percent_time": [28.0, 24, 48, 0],
            "occurrences_per_100h": [0.0, *[360_000 / 25] * 3],
        }
    )
    modes = pl.read_csv(path.with_name("failure_modes.csv"))
    life_hours = lives(modes, pl.read_csv(path, infer_schema_length=None), flown)["life_hours"][0]
    assert life_hours == pytest.approx(25 / 3600 / damage(pl.read_csv(SURVEY)["load"] * 2.5), 1e-8)


def test_a_survey_counts_steady_flight_by_time_and_maneuvers_by_occurrence(run_on):
    records = [("a", 1, [0, 4, 0, 4]), ("b", 25, [0, 6, 0]), ("c", 25, [9, 3]), ("d", 2, [5, 5])]
    content = "record,regime,load\n" + "".join(
        f"{record},{regime},{load}\n" for record, regime, loads in records for load in loads
    )
    result = run_on(
        "survey", content, "--failure-mode", "007", "--rate-hz", 2, "--step", 2, "--json"
    )
    assert [tuple(row.values()) for row in json.loads(result.stdout)["loads"]] == [
        ("007", 1, 2, 1, None, 0.75),
        ("007", 2, 0, 1, None, 1),
        ("007", 25, 4, 1, 0.75, None),
    ]
    assert "Regime 25 lasts 1.25 s" in result.stderr


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("0,1,1\n1,1,2\n\n2,1,0\n", "line 5: found a gap"),
        ("0,1,1\n1,1,\n2,1,0\n", "line 3, column load"),
        ("0,1,1\n1,1,2\n2,1,0\n9,1,3\n", "line 5, column time_s"),
        ("0,1,1\n1,777,2\n", "line 3, column regime"),
    ],
)
def test_a_fault_in_a_survey_is_named_by_its_line(run_on, rows, said):
    result = run_on("survey", "time_s,regime,load\n" + rows, "--failure-mode", "A")
    assert result.exit_code == 1
    assert said in result.stderr
