"""A run's verdicts and their conditions.

A check's figures are compared with plain Method 3, run on a fleet that really flew that way.
"""

from datetime import date

import pytest
from pytest import approx

from rotorlife.fleet.records import history
from rotorlife.fleet.records.state import FleetRecords, store_of

HEADER = "spectrum,regime,percent_time,occurrences_per_100h\n"


def verdict(fleet, name):
    judged = fleet.result("summary.json")["method3"][name]
    return judged["verdict"], [condition["check"] for condition in judged["conditions"]]


def checked(fleet, name, check):
    row = fleet.result("verdict_checks.csv").filter(spectrum=name, check=check)
    return row["reliability", "baseline_reliability"].row(0)


def plain(fleet, name):
    judged = fleet.result("summary.json")["method3"]
    return judged[name]["reliability"], judged["CWC"]["reliability"]


def rates(results, regime):
    rows = results.spectra.filter(regime=regime)
    return dict(rows["spectrum", "occurrences_per_100h"].rows())


def test_a_pass_that_rests_on_an_unseen_regime_is_conditional_everywhere(case, rotorlife):
    fleet = case("usage/pass-on-unseen")
    said = rotorlife("run", fleet.path)
    judged = fleet.result("summary.json")["method3"]["New"]
    assert (judged["meets_baseline"], *verdict(fleet, "New")) == (
        True,
        "conditional",
        ["unseen_regimes"],
    )
    text = judged["conditions"][0]["text"]
    assert "88 (Severe Pullout)" in text
    assert text in said.stdout
    assert text.replace("'", "&#39;") in (fleet.path / "results/report.html").read_text("utf-8")
    assert "Unseen regimes" not in said.stderr  # the condition has taken the warning's place


def test_the_user_settles_an_unseen_regime_either_way(case):
    fleet = case("usage/pass-on-unseen")
    fleet.run()
    if_flown = checked(fleet, "New", "unseen_regimes")
    fleet.detect({88: "yes"})
    assert rates(fleet.run(), 88)["M"] == 0
    assert verdict(fleet, "New") == ("meets", [])
    fleet.detect({88: "no"})
    assert rates(fleet.run(), 88) == {"M": 40, "M+1": 40, "M+2": 40, "CWC": 40}
    assert verdict(fleet, "New") == ("falls_short", [])
    assert plain(fleet, "New") == approx(if_flown)


def test_a_regime_that_is_not_detected_keeps_a_higher_rate_and_replaces_a_lower_assumed_one(case):
    fleet = case("usage/pass-on-unseen")
    fleet.write("platform/spectra.csv", HEADER + "CWC,12,100,\nCWC,97,,80\nCWC,102,,1\n")
    before = rates(fleet.run(), 102)
    fleet.detect({97: "no", 102: "no"})
    results = fleet.run(full=True)
    assert rates(results, 97) == {
        "M": 80,
        "M+1": 80,
        "M+2": 100,
        "CWC": 80,
    }  # 50, and 25 more a step
    assert rates(results, 102) == before
    resampled = fleet.result("confidence_spectra.csv").filter(regime=97)
    assert resampled["occurrences_per_100h"].to_list() == approx([80, 80, 100])


def test_a_regime_that_was_never_recorded_is_named_though_nothing_passes(case, rotorlife):
    fleet = case("usage/never-reported")
    warned = rotorlife("run", fleet.path).stderr
    assert "Unseen regimes: 88 (Severe Pullout)" in warned
    assert "99.9 % of the damage to failure mode Hub" in warned
    assert fleet.result("unseen_regimes.csv").filter("unseen")["regime"].to_list() == [88]


def test_a_baseline_of_lives_is_checked_against_the_given_spectra_or_says_that_it_cannot_be(case):
    fleet = case("usage/pass-on-unseen")
    lives = fleet.run().comparisons["method3"].modes.filter(spectrum="CWC")
    rows = "".join(
        f"Now,{mode},{hours}\n" for mode, hours in lives["failure_mode", "life_hours"].rows()
    )
    fleet.edit("platform/lives.csv", "New,", f"{rows}New,")
    fleet.edit("fleet.toml", "[usage]", 'baseline = "Now"\n[usage]')
    fleet.run()
    assert verdict(fleet, "New") == ("conditional", ["unseen_regimes"])
    assert "unseen_regimes" not in fleet.result("summary.json")["checks_not_made"]
    fleet.write("platform/spectra.csv", HEADER + "Mild,12,100,\nMild,102,,300\n")
    assert "far milder than Now for Hub" in fleet.run().checks_not_made["unseen_regimes"]
    fleet.write("platform/spectra.csv", HEADER)
    fleet.run()
    assert "could not be checked for regimes" in " ".join(fleet.result("summary.json")["warnings"])


def test_a_pass_that_rests_on_ferry_hops_is_conditional(case):
    fleet = case("usage/pass-on-ferry-hops")
    fleet.run()
    assert verdict(fleet, "New") == ("conditional", ["hours_weighted"])
    by_hours = checked(fleet, "New", "hours_weighted")

    one_tail = case("usage/pass-on-ferry-hops")
    for path in list(one_tail.path.glob("flights/*/*.csv")):
        path.rename(one_tail.path / "flights/A" / f"{path.parent.name}{path.name}")
    one_tail.run()
    assert plain(one_tail, "New") == approx(by_hours)


def test_a_part_whose_life_is_only_extended_falls_short(case):
    fleet = case("usage/part-phantom-credit")
    fleet.run()
    assert verdict(fleet, "Extended") == ("falls_short", [])
    own, baseline = plain(fleet, "Extended")
    assert (1 - own) / (1 - baseline) == approx(4, abs=0.5)
    modes = fleet.result("method3.csv").filter(spectrum="CWC")
    assert modes["retired_at_hours"].to_list() == approx([738, 738], abs=0.5)
    assert modes["life_hours"].max() > 1000


@pytest.fixture
def traded(case):
    """The lives New lengthen Rod, which steep turns damage, and pay with Lug. No flights yet."""
    fleet = case("usage/pass-on-ferry-hops")
    for path in list(fleet.path.glob("flights/*/*.csv")):
        path.unlink()
    fleet.edit("platform/loads.csv", "Rod,24,", "Rod,63,4800,,\nRod,24,")
    return fleet


def sortie(number, turn_s, weight=None):
    rows = [(2, 60), (5, 6), (23, 36_000 + number), (61, turn_s), (6, 3), (2, 20)]
    circuits = [(5, 6), (7, 9), (6, 3), (2, 5)] * 39
    return [row if weight is None else (*row, weight) for row in rows + circuits]


def test_a_pass_that_rests_on_the_split_of_unweighed_flights_is_conditional(traded):
    fleet = traded
    fleet.drop("A/0.csv", sortie(0, 500, 18_000))
    for number in range(1, 10):
        fleet.drop(f"A/{number}.csv", sortie(number, 500))
    fleet.run()
    assert verdict(fleet, "New") == ("conditional", ["unweighed_flights"])
    split = checked(fleet, "New", "unweighed_flights")
    fleet.edit("fleet.toml", "low_weight_share = 1", "low_weight_share = 0")
    fleet.run()
    assert plain(fleet, "New") == approx(split)


def test_a_pass_that_the_last_90_days_reverse_is_conditional_if_they_have_the_hours(
    traded, rotorlife
):
    fleet = traded
    for number in range(20):
        fleet.drop(f"A/{number}.csv", sortie(number, 200), date="2020-01-01")
    fleet.drop("A/undated.csv", sortie(20, 100))
    for number, day in enumerate(["2020-01-02", *["2020-03-31"] * 4], 21):
        fleet.drop(f"A/{number}.csv", sortie(number, 1800), date=day)
    fleet.run()
    assert verdict(fleet, "New") == ("conditional", ["recent_usage"])
    recent = checked(fleet, "New", "recent_usage")
    fleet.run(from_date=date(2020, 1, 2))
    assert plain(fleet, "New") == approx(recent)

    fleet.edit("fleet.toml", "[usage]", "[reliability]\nmin_recent_hours = 60\n[usage]")
    said = rotorlife("run", fleet.path).stdout
    assert verdict(fleet, "New") == ("meets", [])
    assert "recent_usage could not be made" in said
    assert "recent_usage" in fleet.result("summary.json")["checks_not_made"]


def test_a_new_condition_is_among_the_changes_since_the_last_run(case):
    fleet = case("usage/pass-on-unseen")
    fleet.detect({88: "yes"})
    fleet.run()
    fleet.detect({1: "yes"})
    assert "The verdict changed: New is now conditional." in fleet.run().changes


def test_a_spectrum_that_fell_short_and_is_now_conditional_is_not_said_to_meet(case):
    fleet = case("usage/pass-on-unseen")
    fleet.detect({1: "yes"})
    fleet.run()
    record = FleetRecords.load(store_of(fleet.path))
    now = record.read_run(record.contents.runs[-1])
    short = {"meets_baseline": False, "verdict": "falls_short"}
    was = now.model_copy(update={"figures": {"New": now.figures["New"].model_copy(update=short)}})
    assert "The verdict changed: New is now conditional." in history._figure_changes(was, now)


def test_the_terminal_gives_the_lives_that_change_most(case, rotorlife):
    lines = rotorlife("run", case("usage/part-phantom-credit").path).stdout.splitlines()
    header = next(at for at, line in enumerate(lines) if line.startswith("Lives that change most"))
    hub = lines[header + 2].split()
    assert (hub[0], hub[1], hub[-1], lines[header + 3]) == ("Hub", "738", "1,000", "")


def test_a_regime_that_is_not_detected_and_has_no_baseline_rate_is_warned_of(case):
    fleet = case("usage/pass-on-unseen")
    fleet.detect({99: "no"})
    fleet.run()
    assert "no rate to put in their place: 99" in " ".join(fleet.result("summary.json")["warnings"])
