import json

import polars as pl
import pytest
from pytest import approx

from rotorlife.fleet.demo.folder import make_demo_fleet


@pytest.fixture(scope="module")
def demo(new_fleet):
    """The demo's 84 modes, over a few flights."""
    fleet = new_fleet()
    fleet.path = fleet.path.with_name("demo")
    make_demo_fleet(fleet.path, tails=4, flights=60)
    fleet.settings("synthetic = true")
    return fleet


def fed_back(fleet):
    """A run's verdict on the optimized lives, as they were written."""
    header, *rows = (fleet.path / "results/optimized_lives.csv").read_text("utf-8").splitlines()
    assert header.startswith("failure_mode,life_hours,")
    fleet.write("platform/lives.csv", "\n".join([f"name,{header}", *(f"new,{r}" for r in rows)]))
    fleet.run()
    return fleet.result("summary.json")["method3"]["new"]


def test_the_lives_come_within_a_percent_and_meet_the_baseline_when_fed_back(demo, rotorlife):
    found = json.loads(rotorlife("optimize", demo.path, "--json").stdout)
    assert found["synthetic"]
    assert found["cost_bound_per_1000h"] <= found["cost_per_1000h"]
    assert found["cost_per_1000h"] <= 1.01 * found["cost_bound_per_1000h"]
    assert found["saving_percent"] > 0
    assert (found["verdict"], found["conditions"], found["checks_waived"]) == ("meets", [], [])
    assert {"capped_lives", "unseen_regimes", "hours_weighted"} <= set(found["checks_held"])
    page = (demo.path / "results/report.html").read_text("utf-8")
    assert 'id="optimized-curve"' in page
    assert 'id="optimized-riskier"' in page

    lives = demo.result("optimized_lives.csv").sort("risk_ratio", descending=True)
    riskier = demo.result("summary.json")["optimize"]["riskier_modes"]
    assert riskier["count"] == (lives["life_hours"] > lives["baseline_life_hours"]).sum()
    assert riskier["over_ten_times"] == (lives["baseline_nines"] - lives["nines"] > 1).sum()
    assert [row["failure_mode"] for row in riskier["worst"]] == list(lives["failure_mode"][:5])

    verdict = fed_back(demo)
    assert (verdict["verdict"], verdict["conditions"]) == ("meets", [])
    assert verdict["reliability"] == approx(found["reliability"], abs=1e-11)


def test_the_spectrum_keeps_its_floors_and_passes_both_methods_when_fed_back(demo, rotorlife):
    said = rotorlife("optimize", demo.path, "--spectrum").stdout
    assert "Replacements fall" in said
    own = demo.result("summary.json")["optimize_spectrum"]
    assert f"lives is: {own['verdict']}." in said
    given = demo.path / "platform/spectra.csv"
    found = pl.read_csv(demo.path / "results/optimized_spectrum.csv", infer_schema=False)
    both = [pl.read_csv(given, infer_schema=False), found]
    pl.concat(both, how="diagonal").write_csv(given)
    demo.run()
    summary, spectra = demo.result("summary.json"), demo.result("spectra.csv")
    assert summary["method3"]["optimized"]["meets_baseline"]
    assert summary["method2"]["optimized"]["meets_baseline"]
    for key in ("verdict", "conditions"):
        assert own[key] == summary["method3"]["optimized"][key]
    for measure in ("occurrences_per_100h", "percent_time"):
        wide = spectra.pivot("spectrum", index="regime", values=measure).fill_null(0)
        assert (wide["optimized"] >= wide["CWC", "M+1"].min_horizontal()).all()
        assert (wide["optimized"] <= wide["CWC", "M+1"].max_horizontal() * (2 + 1e-9)).all()
    assert wide["optimized"].sum() == approx(wide["CWC"].sum(), abs=1e-7)


def test_shortening_a_life_that_no_part_reaches_buys_nothing(case, rotorlife):
    fleet = case("usage/optimize-paper-credit")
    text = " ".join(rotorlife("optimize", fleet.path).stdout.split())
    lives = fleet.result("optimized_lives.csv")
    assert lives["life_hours"].to_list() == lives["baseline_life_hours"].to_list()
    assert lives.filter(failure_mode="Rod")["limited_by"].item() == "capped_lives"
    assert "The verdict on these lives is: meets." in text
    assert "No failure mode became riskier" in text
    assert fed_back(fleet)["verdict"] == "meets"


def test_with_the_check_waived_that_gain_comes_back_and_is_conditional(case, rotorlife):
    fleet = case("usage/optimize-paper-credit")
    text = " ".join(rotorlife("optimize", fleet.path, "--waive", "capped_lives").stdout.split())
    rod = fleet.result("optimized_lives.csv").row(0, named=True)
    assert rod["life_hours"] / rod["baseline_life_hours"] == approx(1.43, abs=0.01)
    found = fleet.result("summary.json")["optimize"]
    assert (found["verdict"], found["checks_waived"]) == ("conditional", ["capped_lives"])
    (condition,) = found["conditions"]
    assert condition["check"] == "capped_lives"
    for words in ("You WAIVED capped_lives", condition["text"], "rises most in mode Rod"):
        assert words in text
    assert "You WAIVED capped_lives" in (fleet.path / "results/report.html").read_text("utf-8")
    again = fed_back(fleet)
    assert (again["verdict"], again["conditions"]) == ("conditional", found["conditions"])


def test_a_check_is_waived_by_its_name_in_the_settings(case, rotorlife):
    fleet = case("usage/optimize-paper-credit")
    fleet.settings('[optimize]\nwaive = ["capped_lives"]')
    found = json.loads(rotorlife("optimize", fleet.path, "--json").stdout)
    assert (found["checks_waived"], "capped_lives" in found["checks_held"]) == (
        ["capped_lives"],
        False,
    )
    done = rotorlife("optimize", fleet.path, "--waive", "capped")
    assert (done.exit_code, "expected 'capped_lives'" in done.stderr) == (1, True)


def test_flags_are_laid_over_the_settings(flown_fleet, rotorlife):
    flown_fleet.settings("[optimize]\nstep_hours = 1000\nmax_life_hours = 9500")
    assert "rise by" in rotorlife("optimize", flown_fleet.path, "--max-life-hours", 4500).stdout
    assert flown_fleet.result("optimized_lives.csv")["life_hours"].to_list() == [4000]


def test_constraints_at_odds_fail_the_command_but_not_a_run(flown_fleet, rotorlife):
    flown_fleet.settings('[report]\ninclude = ["optimize"]\n[optimize]\npin = { EX = 1e9 }')
    flown_fleet.run()
    assert "pin holds" in flown_fleet.result("summary.json")["optimize"]["not_made"]
    done = rotorlife("optimize", flown_fleet.path, "--json")
    assert (done.exit_code, done.stdout, "pin holds" in done.stderr) == (1, "", True)


def test_assigned_lives_may_be_the_baseline_for_lives_only(flown_fleet, rotorlife):
    flown_fleet.write("platform/lives.csv", "name,failure_mode,life_hours\nmanual,EX,5000")
    flown_fleet.settings('baseline = "manual"')
    found = json.loads(rotorlife("optimize", flown_fleet.path, "--json").stdout)
    assert found["lives"][0]["life_hours"] == approx(5000)  # one part has none to trade with
    done = rotorlife("optimize", flown_fleet.path, "--spectrum")
    assert (done.exit_code, "expected a spectrum as the baseline" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    "words",
    [["--pin", "EX"], ["--pin", "5"], ["--spectrum", "--cap", "M"], ["--max-regime-ratio", "3"]],
)
def test_wrong_usage_exits_2(fleet, rotorlife, words):
    assert rotorlife("optimize", fleet.path, *words).exit_code == 2
