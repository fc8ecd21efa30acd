import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.special import ndtr, ndtri

from rotorlife.data import DATA
from rotorlife.reliability.fatigue.nasa_curve import nasa_damage_per_cycle
from rotorlife.reliability.fatigue.six_nines.life import METHODS, six_nines_life
from rotorlife.reliability.fatigue.six_nines.model import ScatteredPart, exact_life, monitored_lives
from rotorlife.tables.errors import InputError

FELIX = pl.read_csv(DATA / "published/nasa/felix28.csv", new_columns=["range", "mean", "cycles"])
PRINTED = pl.read_csv(DATA / "published/nasa/round_robin.csv")
PHASE_1 = ScatteredPart(
    *FELIX.to_numpy().T, 5e5, 1.51785, 40, 180, 0.07, 0.6, 0.07, "normal", "deviation"
)
ASTD = replace(PHASE_1, a=3.5e6, b=1.47164, fatigue_limit=54.5, ultimate=212)
KAC = replace(ASTD, a=1.148e8, b=2.31, fatigue_limit=48, strength_cov=0.0831)
BHT = replace(ASTD, a=3.828e6, b=1.37, fatigue_limit=49.6, strength_cov=0.109, constant="ratio")
GIVEN = {
    "curve": (5e5, 1.51785, 40),
    "ultimate": 180,
    "strength_cov": 0.07,
    "severity_cov": 0.07,
    "severity": 0.6,
}


def ours(part, row):
    part = replace(part, severity=row["severity"])
    if row["problem"] == 1:
        return float(part.life_passes(0, row["strength_z"]))
    if row["problem"] == 2:
        return METHODS[row["method"]](part, 1e-6)
    return np.dot(*monitored_lives(part, 1e-6, 0.03, METHODS[row["method"]]))


def test_the_curve_does_no_damage_at_or_below_its_limit():
    assert nasa_damage_per_cycle([30, 40, 44], 40, 1000, 1.5).tolist() == [0, 0, 8 / 1000]


# The tolerances hold the gaps that docs/validation.md reports, and say where each team is matched.
@pytest.mark.parametrize(
    ("phase", "team", "part", "method", "least_severity", "within"),
    [
        (1, "BH", PHASE_1, "miner", 0.4, 0.006),
        (1, "ASTD", PHASE_1, "miner", 0.4, 0.025),
        (1, "BH", PHASE_1, "closed_form", 0.3, 0.017),
        (1, "ASTD", PHASE_1, "closed_form", 0.4, 0.011),
        (1, "ASTD", PHASE_1, "matrix", 0.4, 0.051),
        (2, "ASTD", ASTD, "miner", 0.4, 0.014),
        (2, "ASTD", ASTD, "closed_form", 0.4, 0.017),
        (2, "ASTD", ASTD, "matrix", 0.5, 0.041),
        (2, "KAC", KAC, "closed_form", 0.5, 0.065),
        (2, "BHT", BHT, "matrix", 0.4, 0.2),
    ],
)
def test_the_round_robin_is_reproduced(phase, team, part, method, least_severity, within):
    rows = PRINTED.filter(
        pl.col("severity") >= least_severity, phase=phase, team=team, method=method
    )
    rows = rows.filter((pl.col("problem") < 3) | (team != "BHT"))  # see docs/validation.md
    assert rows.height >= 5
    found = [ours(part, row) for row in rows.iter_rows(named=True)]
    assert found == pytest.approx(rows["life_passes"].to_list(), rel=within)


def test_the_three_methods_and_monitoring_give_the_independently_checked_figures():
    result = six_nines_life(FELIX, **GIVEN, monitored_cov=0.03)
    assert result.life_passes == pytest.approx(
        {"exact": 2.152, "matrix": 2.17, "closed_form": 2.202}, rel=2e-3
    )
    assert result.monitoring.mean_life_passes["exact"] == pytest.approx(8.61, abs=0.005)
    assert 1 < result.monitoring.replacement_gain < result.monitoring.gain
    assert result.life_curve["life_passes"].is_sorted(descending=True)
    assert not result.warnings


@pytest.mark.parametrize(
    ("peak_ksi", "cycles"),
    [
        (73.3, [4396500]),
        (80, [3128200, 2898600, 2095100, 1177900, 1032500, 841860, 552600, 404510]),
        (85, [121080]),
        (86.7, [176308]),
        (90, [227510, 179180]),
        (93.3, [279190]),
        (100, [187490, 175650, 107580]),
        (120, [52079, 41228]),
    ],
)
def test_miners_rule_overshoots_the_felix_tests_of_table_3(peak_ksi, cycles):
    assert replace(ASTD, severity=peak_ksi / 70.44).life_passes(0, 0) * 161034 > max(cycles)


@pytest.mark.parametrize("distribution", ["normal", "lognormal"])
@pytest.mark.parametrize("constant", ["deviation", "ratio"])
def test_simulated_parts_fail_before_the_exact_life_as_often_as_stated(distribution, constant):
    part = replace(PHASE_1, strength_cov=0.12, distribution=distribution, constant=constant)
    parts, chance = 400_000, np.random.default_rng(1)
    severity = chance.normal(0.6, 0.6 * 0.07, parts)
    limit = chance.normal(40, 40 * 0.12, parts)
    if distribution == "lognormal":
        limit = chance.lognormal(math.log(40), math.sqrt(math.log(1 + 0.12**2)), parts)
    damage = np.zeros(parts)
    for size, mean, cycles in FELIX.rows():
        stress = severity * 180 * size / (180 - severity * mean + severity * size / 2)
        excess = stress - limit if constant == "deviation" else stress * 40 / limit - 40
        damage[excess > 0] += cycles * excess[excess > 0] ** 1.51785 / 5e5
    for risk in (0.1, 0.01, 0.001):
        failed = np.sum(damage * exact_life(part, risk) > 1)
        assert abs(failed - parts * risk) < 3 * math.sqrt(parts * risk)


@pytest.mark.parametrize("risk", [0.5, 1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize(
    ("strength_cov", "severity_cov"), [(0.07, 0.07), (0.1, 0), (0, 0.1), (0.001, 0.1), (0, 0)]
)
def test_one_load_at_r_zero_has_the_life_worked_by_hand(risk, strength_cov, severity_cov):
    one = replace(
        PHASE_1, ranges=np.array([100.0]), means=np.array([50.0]), cycles=np.array([10.0])
    )
    one = replace(one, strength_cov=strength_cov, severity_cov=severity_cov)
    excess = 60 - 40 - ndtri(risk) * math.hypot(60 * severity_cov, 40 * strength_cov)
    assert exact_life(one, risk) == pytest.approx(5e5 * excess**-1.51785 / 10, rel=1e-6)


def test_importance_sampling_finds_one_failure_in_a_million_at_the_exact_life():
    load, strength = np.random.default_rng(1).normal([[3.4], [-3.4]], 1, (2, 400_000))
    severity, limit = 0.6 * (1 + 0.07 * load), 40 * (1 + 0.07 * strength)
    damage = np.zeros_like(load)
    for size, mean, cycles in FELIX.rows():
        stress = severity * 180 * size / (180 - severity * mean + severity * size / 2)
        damage += cycles * np.maximum(stress - limit, 0) ** 1.51785 / 5e5
    weights = np.exp(3.4 * (strength - load) + 3.4**2)
    failed = damage * exact_life(PHASE_1, 1e-6) > 1
    assert np.mean(weights * failed) == pytest.approx(1e-6, rel=0.015)  # three standard errors


def test_peaks_past_the_ultimate_count_as_failures():
    one = replace(PHASE_1, ranges=np.array([100.0]), means=np.array([50.0]), cycles=np.array([1.0]))
    one = replace(one, severity=1, ultimate=121)  # the ultimate is three deviations up
    assert exact_life(one, 0.99 * ndtr(-3)) == 0
    assert 0 < exact_life(one, 2 * ndtr(-3)) < exact_life(replace(one, ultimate=500), 2 * ndtr(-3))


def test_the_matrix_follows_the_exact_life_past_six_nines():
    lives = six_nines_life(FELIX, **GIVEN, reliability=1 - 1e-9).life_passes
    assert lives["matrix"] == pytest.approx(lives["exact"], rel=0.05)


@pytest.mark.parametrize(
    ("change", "life", "said"),
    [({"severity": 0.1}, 1e15 / 161034, "unlimited"), ({"strength_cov": 0.25}, 0, "below zero")],
)
def test_a_life_that_is_no_real_figure_is_explained(change, life, said):
    result = six_nines_life(FELIX, **GIVEN | change)
    assert result.life_passes["exact"] == pytest.approx(life)
    assert said in result.warnings[0]


def test_a_monitored_mean_that_rests_on_the_floor_is_not_given():
    result = six_nines_life(FELIX, **GIVEN | {"severity": 0.3}, monitored_cov=0.03)
    assert math.isnan(result.monitoring.gain)
    assert result.monitoring.replacement_gain > 1


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ((10, 300, 1), "row 1, column mean"),
        ((300, 200, 1), "row 1, column range"),
        ((10, 10, -1), "row 1, column cycles"),
        ((math.nan, 10, 1), "row 1, column range"),
        ((10, None, 1), "row 1, column mean"),
    ],
)
def test_an_impossible_cycle_is_named(row, said):
    schema = dict.fromkeys(FELIX.columns, pl.Float64)
    with pytest.raises(InputError, match=said):
        six_nines_life(pl.DataFrame([(50, 25, 1), row], schema, orient="row"), **GIVEN)


def test_a_valley_past_the_ultimate_in_compression_is_an_error():
    cycles = pl.DataFrame({"range": [60.0, 100], "mean": [30.0, -400], "cycles": [1.0, 1]})
    with pytest.raises(InputError, match=r"row 1.*valley"):
        six_nines_life(cycles, **GIVEN)


def test_a_life_that_rests_on_a_compressive_mean_is_given_without_that_credit_too():
    cycles = pl.DataFrame({"range": [90.0], "mean": [-45.0], "cycles": [100.0]})
    fixed = GIVEN | {"severity": 1, "strength_cov": 0, "severity_cov": 0}
    # About a mean of 0 the range at R = 0 is 180 x 90 / 225 = 72.
    assert f"{5e5 * 32**-1.51785 / 100:.3g} passes" in six_nines_life(cycles, **fixed).warnings[0]
