import hashlib
import json
import re

import polars as pl
import pytest

from rotorlife.fleet.demo.folder import make_demo_fleet
from rotorlife.fleet.folder import open_fleet

HEADER = "part,serial,tail,date_on,date_off,prior_hours,logbook_hours\n"
BOTH = HEADER + "EX,a,A,2026-01-01,,0,\nEX,b,B,2026-01-01,,0,\n"


@pytest.fixture
def tracked(fleet):
    for seed, name in enumerate(["A/1.csv", "A/2.csv", "B/1.csv", "B/2.csv"], 1):
        fleet.drop(name, seed, f"2026-01-0{seed + 1}")
    fleet.write("installations.csv", BOTH)
    return fleet


def serials(fleet):
    return {row["serial"]: row for row in fleet.result("parts.csv").to_dicts()}


def after_a_run(fleet):
    fleet.run()
    return serials(fleet)


def damage(fleet, term="damage"):
    return dict(fleet.result("part_damage.csv")["serial", term].rows())


def per_cycle(load):
    """1 / N on the curve that the cases share."""
    return ((load / 2589 - 1) / 0.526) ** (1 / 0.667) / 1e6


TURN_S = 17.2 * per_cycle(3500)  # the damage of a second in a steep turn
PULLOUTS_PER_HOUR = 0.4 * 5 * 17.2 * per_cycle(6000)  # 40 in 100 h, of 5 s each


def test_logbook_hours_beyond_the_records_take_the_rate_of_a_tail_that_flies_hard(case):
    recorded_hours = (7 * 28869 + 21) / 3600
    found = after_a_run(case("usage/unrecorded-at-baseline"))["R1"]
    assert found["damage"] == pytest.approx(7 * 4400 * TURN_S * 200 / recorded_hours)
    assert (round(found["damage"], 2), found["status"]) == (1.03, "due")


def test_the_time_after_a_recorder_drops_out_is_charged(case):
    # 300 s of the gap go to the turn before it, and the other 6,900 s take the tail's rate.
    found = after_a_run(case("usage/gap-beside-stopped"))["R1"]
    assert found["unrecorded_hours"] == pytest.approx(6900 / 3600)
    assert found["damage"] == pytest.approx(334 * TURN_S * (1240 + 6900) / 1240)
    assert not found["incomplete"]


def test_a_regime_that_was_never_reported_is_charged_and_forecast_at_the_baselines_rate(case):
    fleet, hours = case("usage/never-reported"), (3430 + 3431) / 3600
    fleet.edit("fleet.toml", "[usage]", "[parts]\nmin_forecast_hours = 1\n[usage]")
    expected = 2 * per_cycle(3000) + hours * PULLOUTS_PER_HOUR
    found = after_a_run(fleet)["H1"]
    assert damage(fleet, "unseen_damage")["H1"] == pytest.approx(hours * PULLOUTS_PER_HOUR)
    assert found["damage"] == pytest.approx(expected)
    assert found["hours_left"] == pytest.approx((0.5 - expected) * hours / expected)


@pytest.mark.parametrize(("detected", "charged"), [("yes", 0), ("no", 1)])
def test_only_a_regime_that_the_recorder_would_have_shown_goes_uncharged(case, detected, charged):
    fleet = case("usage/never-reported")
    path = fleet.path / "platform/fsr_regimes.csv"
    said = pl.when(pl.col("regime") == "88").then(pl.lit(detected))
    pl.read_csv(path, infer_schema=False).with_columns(detected=said).write_csv(path)
    fleet.run()
    expected = charged * 6861 / 3600 * PULLOUTS_PER_HOUR
    assert damage(fleet, "unseen_damage")["H1"] == pytest.approx(expected)


def test_a_run_with_no_spectrum_still_charges_the_unseen_regimes(case, rotorlife):
    fleet, expected = case("usage/never-reported"), 6861 / 3600 * PULLOUTS_PER_HOUR
    assert rotorlife("run", fleet.path, "--from", "2027-01-01").exit_code == 0
    assert damage(fleet, "unseen_damage")["H1"] == pytest.approx(expected)
    fleet.edit("fleet.toml", "[usage]", "[usage]\nmin_flight_hours = 9")
    fleet.run()
    assert damage(fleet, "unseen_damage")["H1"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        # Each half of the split flight has a GAG cycle of its own.
        ("split-flight", {"L1": 4 * 20 * per_cycle(7670), "R1": 320 * TURN_S}),
        ("landing-unrecognized", {"L1": 8 * 20 * per_cycle(7670)}),
        ("weight-once", {"R1": 72 * TURN_S}),
    ],
)
def test_a_serial_is_charged_for_all_that_was_flown(case, name, expected):
    fleet = case(f"usage/{name}")
    fleet.run()
    assert damage(fleet) == pytest.approx(expected)


def test_an_unweighed_flight_is_charged_as_heavy_where_the_weighed_ones_were(case, rotorlife):
    fleet = case("usage/weight-once")
    fleet.drop("A/3.csv", [(2, 60), (5, 6), (23, 3000), (61, 50), (6, 3)], "2026-01-09")
    fleet.run()
    assert damage(fleet, "recorded_damage")["R1"] == pytest.approx((72 + 5) * TURN_S)
    assert damage(fleet, "unweighed_damage")["R1"] == pytest.approx(45 * TURN_S)
    assert rotorlife("run", fleet.path, "--from", "2026-01-09").exit_code == 0
    assert damage(fleet)["R1"] == pytest.approx(122 * TURN_S)


def test_hours_left_follow_a_mission_that_has_become_harder(case):
    spare = 0.5 - 0.41 - (11 * 29 + 1100) * TURN_S
    recent_rate = (29 + 29 + 1100) * TURN_S / ((28878 + 28879 + 28880) / 3600)
    found = after_a_run(case("usage/mission-change"))["R1"]
    assert found["hours_left"] == pytest.approx(spare / recent_rate)
    assert found["forecast_from"] == "recent"


def test_undated_logbook_hours_hide_no_dead_recorder(case):
    found = after_a_run(case("usage/dead-recorder-logbook"))
    assert [found[s]["incomplete_because"][:18] for s in ("R1", "R2")] == ["319 days on tail A"] * 2


def test_a_serial_of_unknown_prior_use_is_nowhere_called_not_due(case, rotorlife):
    fleet = case("tables/prior-hours-unknown")
    printed = rotorlife("parts", fleet.path).stdout
    unknown, known = serials(fleet).values()
    assert (unknown["status"], unknown["incomplete"]) == ("unknown", True)
    assert (unknown["hours_left"], unknown["prior_hours"]) == (None, None)
    assert (known["status"], known["damage"]) == ("not_due", pytest.approx(1200 / 25000 + 1e-5))
    assert re.search(r"S-1 +A1 +Unknown +at least \S+ +unknown ", printed)
    assert fleet.result("summary.json")["parts"]["first_due"]["status"] == "unknown"
    assert fleet.contents("results")["report.html"].count(b">Not due<") == 1


def test_a_serial_that_flew_a_whole_tail_has_its_hours_over_the_life_of_its_spectrum(fleet):
    fleet.drop("A/1.csv", 1, "2026-01-02")
    fleet.drop("A/2.csv", 2, "2026-01-03")
    fleet.write("installations.csv", BOTH)
    found = after_a_run(fleet)
    life = fleet.result("method3.csv").filter(spectrum="M")["life_hours"].item()
    summary = fleet.result("summary.json")
    assert damage(fleet, "recorded_damage")["a"] == pytest.approx(summary["hours"] / life)
    assert found["b"]["incomplete"]
    assert any("check the spelling: B" in text for text in summary["warnings"])


@pytest.mark.parametrize(("hours", "clock_s"), [("rotors_turning", 3600), ("airborne", 3500)])
@pytest.mark.parametrize(("entries", "added_s"), [("false", 0), ("true", 5)])
def test_a_serial_has_its_flights_hours_and_a_logbook_is_compared_with_the_clock(
    fleet, hours, clock_s, entries, added_s
):
    fleet.settings(f'[usage]\nhours = "{hours}"\nentries_add_hours = {entries}')
    rows = [(2, 100), (5, 6), (10, 491), (23, 3000), (6, 3)]  # one hour, and 5 s to add
    fleet.drop("A/1.csv", rows, "2026-01-02")
    fleet.write("installations.csv", HEADER + "EX,a,A,2026-01-01,,0,3\n")
    found = after_a_run(fleet)["a"]
    assert fleet.result("flights.csv")["hours"].item() == pytest.approx((clock_s + added_s) / 3600)
    assert found["recorded_hours"] == pytest.approx((clock_s + added_s) / 3600)
    assert found["unrecorded_hours"] == pytest.approx(3 - clock_s / 3600)


def test_leaving_flights_out_of_the_spectra_changes_no_damage(tracked, rotorlife):
    before = after_a_run(tracked)
    assert rotorlife("run", tracked.path, "--from", "2026-01-05").exit_code == 0
    assert serials(tracked) == before
    for setting in ("min_flight_hours", "min_tail_hours"):
        tracked.settings(f"[usage]\n{setting} = 99")
        assert after_a_run(tracked) == before


def test_a_ground_run_adds_its_hours_and_a_copy_adds_nothing(tracked):
    before = after_a_run(tracked)
    tracked.drop("A/copy.csv", 1, "2026-01-02")
    tracked.drop("a-/copy.csv", 1, "2026-01-02")
    tracked.drop("B/ground.csv", [(1, 10), (2, 3600), (1, 10)], "2026-01-06")
    after = after_a_run(tracked)
    assert after["a"] == before["a"]
    assert after["b"]["recorded_hours"] == pytest.approx(before["b"]["recorded_hours"] + 1)
    assert after["b"]["damage"] > before["b"]["damage"]


def test_a_forgotten_flight_is_still_charged_once(tracked, rotorlife):
    tracked.drop("A/copy.csv", 1, "2026-01-02")
    before = after_a_run(tracked)
    assert rotorlife("forget", tracked.path, "A", "--reason", "trials").exit_code == 0
    after = serials(tracked)["a"]
    assert after["damage"] == pytest.approx(before["a"]["damage"])
    assert after["incomplete_because"].startswith("forgotten flights, charged as recorded: 2")


def test_a_forgotten_flight_does_not_water_down_its_tails_rate(case, rotorlife):
    fleet = case("usage/unrecorded-at-baseline")
    fleet.drop("A/bogus.csv", [(2, 60), (5, 6), (23, 80000), (6, 3)], "2025-06-01")
    fleet.run()
    assert rotorlife("forget", fleet.path, "A", "bogus", "--reason", "a bench test").exit_code == 0
    assert damage(fleet)["R1"] == pytest.approx(7 * 4400 * TURN_S * 200 * 3600 / (7 * 28869 + 21))


def test_a_flight_under_two_tails_is_charged_on_both_until_one_is_forgotten(tracked, rotorlife):
    tracked.drop("B/9.csv", 1, "2026-01-02")
    tracked.drop("B/9-again.csv", 1, "2026-01-02")
    before = after_a_run(tracked)
    assert (before["a"]["flights"], before["b"]["flights"]) == (2, 3)
    assert any("charged on both" in text for text in tracked.result("summary.json")["warnings"])
    assert rotorlife("forget", tracked.path, "A", "1", "--reason", "misfiled").exit_code == 0
    after = serials(tracked)
    assert [(after[s]["flights"], after[s]["incomplete"]) for s in "ab"] == [(1, False), (3, False)]
    assert after["a"]["damage"] < before["a"]["damage"]
    assert after["b"]["damage"] == pytest.approx(before["b"]["damage"])


@pytest.mark.parametrize(("name", "marked"), [("A/x", "a"), ("x", "ab"), ("inbox/x", "ab")])
def test_a_rejected_file_marks_every_serial_that_it_could_belong_to(tracked, name, marked):
    tracked.write(f"flights/{name}.csv", "regime,duration_s\n7,soon\n")
    said = {serial: row["incomplete_because"] for serial, row in after_a_run(tracked).items()}
    assert said == {s: "rejected files: 1" if s in marked else None for s in "ab"}


def test_a_logbook_makes_up_for_a_rejected_file_only_once_the_part_is_off(tracked):
    tracked.write("flights/A/x.csv", "regime,duration_s\n7,soon\n")
    rows = "EX,off,A,2026-01-01,2026-02-01,0,9\nEX,on,A,2026-01-01,,0,9\n"
    tracked.write("installations.csv", HEADER + rows)
    said = {serial: row["incomplete_because"] for serial, row in after_a_run(tracked).items()}
    assert said == {"off": None, "on": "rejected files: 1"}


def test_a_flight_in_a_regime_that_left_the_platform_marks_its_serial(tracked):
    last = (tracked.path / "platform/hums_regimes.csv").read_text()
    tracked.write("platform/hums_regimes.csv", last + "200,Trial,1,40,1,,\n")
    tracked.drop("A/3.csv", [(200, 50), *tracked.sortie(8)], "2026-01-07")
    assert after_a_run(tracked)["a"]["flights"] == 3
    (tracked.path / "flights/A/3.csv").unlink()
    tracked.write("platform/hums_regimes.csv", last)
    assert after_a_run(tracked)["a"]["incomplete_because"] == "rejected flights: 1"


def test_a_stretch_that_may_hide_a_sortie_and_an_undated_flight_are_charged(tracked):
    tracked.drop("A/3.csv", [(2, 9), (0, 1800), *tracked.sortie(8)[1:]], "2026-01-07")
    tracked.drop("B/3.csv", 9)
    found = after_a_run(tracked)
    undated = tracked.result("flights.csv").filter(tail="B", flight="3")["hours"].item()
    assert found["a"]["unrecorded_hours"] == pytest.approx(0.5)
    assert (found["b"]["flights"], found["b"]["undated_hours"]) == (2, pytest.approx(undated))
    assert not any(serial["incomplete"] for serial in found.values())
    assert tracked.result("summary.json")["parts"]["undated_flights"] == 1


def test_assigned_lives_as_the_baseline_set_the_rate_even_with_no_flights(fleet):
    fleet.write("platform/lives.csv", "name,failure_mode,life_hours\nManual,EX,2000\n")
    fleet.settings('baseline = "Manual"')
    fleet.write("installations.csv", HEADER + "EX,a,A,2026-01-01,,300,100\n")
    found = after_a_run(fleet)["a"]
    assert (found["damage"], found["hours_left"]) == pytest.approx((0.2, 600))


def test_the_command_prints_json_under_another_limit_and_text_stays_text(tracked, rotorlife):
    tracked.write("installations.csv", HEADER + "EX,=<b>1,A,2026-01-01,,5000,\n")
    printed = json.loads(rotorlife("parts", tracked.path, "--json", "--damage-limit", 0.1).stdout)
    assert (printed["due"], printed["serials"][0]["serial"]) == (1, "=<b>1")
    assert "'=<b>1" in serials(tracked)
    assert b"=&lt;b&gt;1" in tracked.contents("results")["report.html"]
    assert "Not due" in rotorlife("parts", tracked.path).stdout
    assert rotorlife("parts", tracked.path, "--damage-limit", 50).exit_code == 2


def test_the_command_says_what_is_missing(fleet, rotorlife):
    result = rotorlife("parts", fleet.path)
    assert (result.exit_code, "found no installations.csv" in result.stderr) == (1, True)
    fleet.write("installations.csv", HEADER)
    result = rotorlife("parts", fleet.path)
    assert (result.exit_code, "has no rows" in result.stderr) == (1, True)


def test_a_table_that_states_no_prior_use_is_warned_of(fleet, rotorlife):
    fleet.write(
        "installations.csv", "part,serial,tail,date_on,date_off,TSN\nEX,a,A,2026-01-01,,9\n"
    )
    assert "column TSN" in rotorlife("check", fleet.path).stderr
    fleet.settings('[reading]\nignore_columns = ["TSN"]')
    fleet.run()
    assert any("taken as new" in text for text in fleet.result("summary.json")["warnings"])


def test_check_names_the_lines_of_an_overlap(fleet, rotorlife):
    fleet.write("installations.csv", BOTH + "EX,a,B,2026-02-01,,,\n")
    result = rotorlife("check", fleet.path)
    assert result.exit_code == 1
    assert "installations.csv, line 4, column date_on" in result.stderr
    assert "line 2" in result.stderr


def test_the_table_may_be_in_the_platform_but_not_in_both_places(fleet, rotorlife):
    path = fleet.write("platform/Installations.tsv", BOTH.replace(",", "\t"))
    opened = open_fleet(fleet.path)
    assert opened.installations["serial"].to_list() == ["a", "b"]
    assert opened.platform.warnings == ()
    assert opened.platform.sha256[path.name] == hashlib.sha256(path.read_bytes()).hexdigest()
    fleet.write("installations.csv", BOTH)
    assert "expected one of them" in rotorlife("check", fleet.path).stderr


@pytest.mark.parametrize(("tails", "flights"), [(1, 1), (2, 9), (4, 40)])
def test_a_demo_of_any_size_has_a_part_nearly_due(tmp_path, rotorlife, tails, flights):
    make_demo_fleet(tmp_path, tails=tails, flights=flights)
    printed = json.loads(rotorlife("parts", tmp_path, "--json").stdout)
    found = pl.DataFrame(printed["serials"])
    assert (printed["due"], printed["due_soon"]) == (0, 1)
    assert found["unrecorded_hours"].max() > 0
    terms = pl.DataFrame(printed["modes"]).select(pl.sum_horizontal("^.*_damage$"), "damage")
    assert terms.to_series().to_list() == pytest.approx(terms["damage"].to_list())
    assert ("SYN01, SYN02" in found["tails_flown"]) == (tails > 1)


@pytest.mark.parametrize(
    "rows",
    [[(2, 20_000)], [(2, 20_000), (5, 6), (0, 290), (6, 3)]],
    ids=["ground run", "unrecognized"],
)
def test_an_excluded_flight_waters_down_no_rate_and_moves_no_window(case, rows):
    fleet, rates = case("usage/mission-change"), ["forecast", "unrecorded"]
    columns = [f"{rate}_damage_per_hour" for rate in rates]
    fleet.run()
    before = fleet.result("part_damage.csv")[columns].row(0)
    fleet.drop("A/late.csv", rows, "2030-01-01")
    assert fleet.run().ledger.filter(flight="late")["status"].item() == "excluded"
    assert fleet.result("part_damage.csv")[columns].row(0) == pytest.approx(before)


@pytest.mark.parametrize("ground_run", [False, True])
def test_with_no_flying_on_record_logbook_hours_take_the_rate_of_a_harder_given_m(case, ground_run):
    fleet = case("usage/unrecorded-at-baseline")
    (fleet.path / "flights/all.csv").unlink()
    fleet.edit("platform/spectra.csv", "CWC,12", "M,12,86,\nM,24,14,\nCWC,12")
    if ground_run:
        fleet.drop("A/1.csv", [(2, 3600)], "2026-01-02")
    fleet.run()
    assert damage(fleet)["R1"] == pytest.approx((200 - ground_run) * 0.14 * 3600 * TURN_S)


def test_unweighed_flights_are_split_as_their_own_tails_weighed_ones_if_that_is_worse(case):
    fleet = case("usage/weight-once")
    (fleet.path / "flights/all.csv").unlink()
    flight = [(5, 6), (23, 3000), (61, 100), (6, 3)]
    fleet.drop("A/1.csv", [(*row, 21_000) for row in flight], "2026-01-02")
    fleet.drop("A/2.csv", flight, "2026-01-03")
    fleet.drop("B/1.csv", [(5, 6, 15_000), (23, 90_000, 15_000), (6, 3, 15_000)], "2026-01-02")
    fleet.run()
    assert damage(fleet)["R1"] == pytest.approx(200 * TURN_S)  # only heavy turns do damage
