import json
from datetime import date

import polars as pl
import pytest

from rotorlife.flows import verdict_sensitivity
from rotorlife.flows.pipeline import check_fleet
from rotorlife.flows.runner import Runner

JUNE = date(2025, 6, 1)


@pytest.fixture(scope="module")
def fleet(new_fleet):
    """Three tails with something for every rule to act on, and a part that feels every regime."""
    fleet = new_fleet()
    extras = [(2, 50), (1, 20), (2, 30), (5, 6), (0, 40), (55, 2), (23, 99), (0, 400), (23, 9)]
    for seed in range(6):
        rows = fleet.sortie(seed) + [*extras, (6, 3)][: 10 * (seed % 2)]
        fleet.drop(f"{'ABC'[seed % 3]}/{seed}.csv", rows, date="2025-07-01")
    fleet.drop("A/short.csv", [(2, 20), (5, 6), (23, 60), (6, 3)], date="2025-07-01")
    fleet.drop("B/early.csv", 9, date="2025-01-01")
    fleet.write(
        "platform/failure_modes.csv",
        "failure_mode,mean_el,working_el,beta,gamma,frequency_hz\n<lug>,130,100,1,1,1\n",
    )
    regimes = pl.read_csv(fleet.path / "platform/fsr_regimes.csv")
    counted = pl.any_horizontal(
        pl.col("role", "seconds_per_occurrence", "assumed_per_100h").is_not_null()
    )
    regimes.select(
        "regime",
        failure_mode=pl.lit("<lug>"),
        load=80 + pl.col("regime"),
        cycles_per_occurrence=pl.when(counted).then(30),
    ).write_csv(fleet.path / "platform/loads.csv")
    return fleet


@pytest.fixture(scope="module")
def found(fleet):
    before = fleet.contents()
    found = verdict_sensitivity(fleet.path, from_date=JUNE)
    assert fleet.contents() == before
    return found


def real_run(fleet, usage=""):
    fleet.settings(f"[usage]\n{usage}")
    try:
        return fleet.run(from_date=JUNE).comparisons["method3"].system
    finally:
        fleet.settings("")


def assert_same(found, setting, value, expected):
    case = found.cases.filter(setting=setting, value=value)
    assert case["nines"].to_list() == pytest.approx(expected["nines"].to_list(), rel=1e-9)
    assert case["meets_baseline"].equals(expected["meets_baseline"])
    as_run = found.cases.filter(setting="as_run")["nines"].to_list()
    assert case["nines"].to_list() != pytest.approx(as_run, rel=1e-7)


@pytest.mark.parametrize(
    "line",
    [
        "low_weight_share = 0.5",
        "low_weight_share = 1",
        "max_reassigned_s = 0",
        "max_reassigned_s = inf",
        'occurrences = "count"',
        'start_stop = "all"',
        'hours = "airborne"',
        "min_flight_hours = 0",
    ],
)
def test_a_case_is_what_a_run_with_that_setting_gives(fleet, found, line):
    setting, value = line.replace('"', "").split(" = ")
    assert_same(found, setting, value, real_run(fleet, line))


def test_doubled_assumed_rates_are_what_a_platform_with_them_gives(fleet, found):
    path = fleet.path / "platform/fsr_regimes.csv"
    original = path.read_bytes()
    pl.read_csv(original, infer_schema_length=None).with_columns(
        pl.col("^assumed.*$") * 2
    ).write_csv(path)
    try:
        assert_same(found, "assumed_rates_factor", "2", real_run(fleet))
    finally:
        path.write_bytes(original)


def test_a_verdict_flips_at_the_share_where_the_baseline_was_measured(
    flown_fleet, fleet, rotorlife
):
    for name in ("failure_modes.csv", "loads.csv"):
        flown_fleet.write(f"platform/{name}", (fleet.path / "platform" / name).read_bytes())
    flown_fleet.settings("[usage]\nlow_weight_share = 0.655")
    mean = flown_fleet.run().spectra.filter(spectrum="M").with_columns(spectrum=pl.lit("CWC"))
    mean.write_csv(flown_fleet.path / "platform/spectra.csv")
    flown_fleet.settings("")
    assert (
        "M would meet CWC once low_weight_share falls to 0.65 (now 0.9), with its lives reworked."
        in rotorlife("drivers", flown_fleet.path).stdout
    )


def test_a_check_can_try_flights_that_are_not_yet_stored(flown_fleet):
    flown_fleet.settings('[report]\ninclude = ["sensitivity"]')
    before = flown_fleet.contents()
    finding = check_fleet(flown_fleet.path, Runner()).results.findings["sensitivity"]
    assert "hours" in finding.sensitivity.cases["setting"]
    assert flown_fleet.contents() == before


def test_the_commands_print_json_and_write_their_files(fleet, rotorlife):
    done = rotorlife("confidence", fleet.path, "--json", "--resamples", 200, "--seed", 4)
    sure, verdicts = json.loads(done.stdout), fleet.result("summary.json")["method3"]
    assert (sure["resamples"], sure["seed"], sure["tails"]) == (200, 4, 3)
    for name, verdict in verdicts.items():
        assert sure["method3"][name]["nines"] == pytest.approx(verdict["nines"], rel=1e-9)
    for warning in ("Too few tails", "Too few hours", "3 tails flew under 20 hours"):
        assert warning in done.stderr
    assert fleet.result("confidence_lives.csv").height == 3

    drivers = json.loads(rotorlife("drivers", fleet.path, "--json").stdout)
    assert len(drivers["sensitivity"]) == fleet.result("sensitivity.csv").height
    damage = [row["damage_per_100h"] for row in drivers["tail_damage"]]
    life_hours = fleet.result("method3.csv").filter(spectrum="M")["life_hours"].item()
    assert sum(damage) / 3 == pytest.approx(100 / life_hours)
    assert b"<lug>" not in fleet.contents("results")["report.html"]


def test_one_tail_has_drivers_but_no_intervals(new_fleet, rotorlife):
    fleet = new_fleet()
    fleet.drop("A/1.csv", 1)
    refused = rotorlife("confidence", fleet.path)
    assert (refused.exit_code, "too few tails" in refused.stderr) == (1, True)
    assert rotorlife("drivers", fleet.path).exit_code == 0
    assert set(fleet.result("sensitivity.csv")["spectrum"]) == {"M", "CWC"}


def test_a_fleet_without_flights_has_damage_by_regime_alone(new_fleet, rotorlife):
    fleet = new_fleet()
    assert "--no-sensitivity" in rotorlife("drivers", fleet.path).stderr
    assert "damage under CWC" in rotorlife("drivers", fleet.path, "--no-sensitivity").stdout


def test_assumed_rates_times_zero_leave_no_trace_of_their_load(new_fleet):
    """3 / 3600 rounds one way in the spectra and another way in the scan."""
    fleet = new_fleet()
    fleet.drop("A/1.csv", 1)
    fleet.drop("B/1.csv", 2)
    fleet.write("platform/loads.csv", "failure_mode,regime,load\nEX,97,6000\nEX,1,1500\n")
    regimes = pl.read_csv(fleet.path / "platform/fsr_regimes.csv")

    def cases(per_100h):
        rate = pl.when(pl.col("regime") == 97).then(per_100h)
        changed = regimes.with_columns(assumed_per_100h=rate, assumed_sd_per_100h=rate)
        changed.write_csv(fleet.path / "platform/fsr_regimes.csv")
        return verdict_sensitivity(fleet.path).cases

    scanned = cases(3).filter(setting="assumed_rates_factor", value="0")
    without = cases(0).filter(setting="as_run")
    assert scanned["nines"].to_list() == pytest.approx(without["nines"].to_list())
