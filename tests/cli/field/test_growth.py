import json

from pytest import approx

from rotorlife.data import DATA
from rotorlife.report.field.growth import lower_bound

TRIALS = DATA / "published/field/growth_trials.csv"


def test_the_published_trials_give_the_articles_last_bounds(rotorlife, tmp_path):
    page = tmp_path / "growth.html"
    done = rotorlife("field", "growth", TRIALS, "--target", 0.9, "--json", "--report", page)
    series = json.loads(done.stdout)["series"]
    assert [row["reliability_min"] for row in series] == approx([0.8870, 0.8986], abs=1e-4)
    assert [row["further_successes"] for row in series] == [6, 1]  # 4.97 / 0.1, less 44 and 49
    assert "From an initial reliability of 0.7" in page.read_text(encoding="utf-8")


def test_errors_name_the_option_or_the_line(rotorlife, tmp_path):
    done = rotorlife("field", "growth", TRIALS, "--confidence", 90)
    assert (done.exit_code, "--confidence: found 90" in done.stderr) == (1, True)
    (path := tmp_path / "shots.csv").write_text("Pass/Fail\npass\ndud\n")
    done = rotorlife("field", "growth", path)
    assert (done.exit_code, "shots.csv, line 3" in done.stderr) == (1, True)


def test_a_bound_is_never_rounded_up_to_a_target():
    assert [lower_bound(x) for x in (0.89999, 0.9, -0.15)] == ["0.8999", "0.9000", "none"]
