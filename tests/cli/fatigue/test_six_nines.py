import json

import pytest

from rotorlife.data import DATA

FELIX = DATA / "published/nasa/felix28.csv"
PHASE_1 = [
    "--curve",
    "500000,1.51785,40",
    "--ultimate",
    180,
    "--strength-cov",
    0.07,
    "--severity",
    0.6,
    "--severity-cov",
    0.07,
]


@pytest.fixture
def run(rotorlife):
    return lambda *words, file=FELIX: rotorlife("fatigue", "six-nines", file, *PHASE_1, *words)


def test_the_json_has_the_papers_life_and_the_page_is_written(run, tmp_path):
    found = json.loads(
        run("--json", "--hours-per-pass", 190.5, "--report", tmp_path / "a.html").stdout
    )
    assert list(found["life_passes"]) == ["exact", "matrix", "closed_form"]
    assert found["life_hours"]["closed_form"] == pytest.approx(2.2 * 190.5, rel=0.003)
    assert "Life against reliability" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_lognormal_strength_has_no_closed_form(run):
    assert "not given" in run("--distribution", "lognormal").stdout


@pytest.mark.parametrize(
    ("option", "value", "code"),
    [
        ("--curve", "1,2", 2),
        ("--curve", "1,-2,3", 1),
        ("--strength-cov", 7, 1),
        ("--reliability", 1, 1),
        ("--severity", "nan", 1),
        ("--hours-per-pass", 0, 1),
    ],
)
def test_a_wrong_option_is_named(run, option, value, code):
    done = run(option, value)
    assert done.exit_code == code
    assert option in done.stderr


def test_a_mean_at_the_ultimate_names_the_line(run, tmp_path):
    (tmp_path / "a.csv").write_text("range,mean,count\n50,25,1\n10,300,1\n")
    assert "a.csv, line 3, column mean" in run(file=tmp_path / "a.csv").stderr
