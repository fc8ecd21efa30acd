import math
import os
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats

from rotorlife.reliability.fatigue.crack.growth import crack_growth
from rotorlife.reliability.fatigue.crack.model import (
    CrackClosure,
    CrackGeometry,
    CrackRates,
    ParisLaw,
)
from rotorlife.reliability.fatigue.crack.scatter import (
    constant_amplitude,
    crack_inspection_interval,
    fit_crack_scatter,
)
from rotorlife.tables.errors import InputError

PLATE, OPEN, LAW = CrackGeometry("infinite"), CrackClosure(), ParisLaw(1e-11, 3)
ZERO_TO_100 = constant_amplitude(100, 0)
CRITICAL_MM = 1000 * (50 / 100) ** 2 / math.pi


def grow(cycles=ZERO_TO_100, law=LAW, geometry=PLATE, closure=OPEN, **options):
    options = {"initial_crack_mm": 1, "toughness_mpa_sqrt_m": 50} | options
    return crack_growth(cycles, law, geometry, closure, **options)


def closed_form(stress=100, first=1, last=CRITICAL_MM, m=3):
    power = 1 - m / 2
    return (
        ((last / 1e3) ** power - (first / 1e3) ** power)
        / power
        / (1e-11 * (stress * math.pi**0.5) ** m)
    )


@pytest.mark.parametrize(("m", "first"), [(1.5, 1), (3, 1), (3, 0.002), (6, 0.01)])
def test_life_is_the_closed_form_integral(m, first):
    growth = grow(law=ParisLaw(1e-11, m), initial_crack_mm=first, detectable_crack_mm=7)
    assert growth.life_cycles == pytest.approx(closed_form(first=first, m=m), rel=1e-9)
    assert growth.window_passes == pytest.approx(closed_form(first=7, m=m), rel=1e-9)
    assert (growth.ended_by, growth.final_crack_mm) == ("fracture", pytest.approx(CRITICAL_MM))


def test_only_the_range_above_the_opening_stress_counts():
    assert grow(closure=CrackClosure(opening_stress_mpa=30)).life_cycles == pytest.approx(
        closed_form(70)
    )
    assert grow(constant_amplitude(200, -1)).life_cycles == pytest.approx(closed_form(100))


def test_newmans_opening_stress_matches_a_hand_calculation():
    # c = 1, s = 1/3: A0 = 0.535 cos 30 deg = 0.463324, A1 = 0.114667, A2 = 0.380696, A3 = 0.041314.
    opening = CrackClosure(300, 1).opening_mpa(np.full(3, 100.0), np.array([0, -100, 50]))
    assert opening == pytest.approx([46.3324, 34.8657, 62.0995], abs=1e-3)
    assert CrackClosure(300, 3).opening_mpa(np.array([100.0]), np.array([90.0])) == pytest.approx(
        90
    )


def test_geometry_factors_meet_other_handbook_formulas_and_limits():
    x = np.array([0.01, 0.2, 0.4, 0.6])
    edge = 1.12 - 0.231 * x + 10.55 * x**2 - 21.72 * x**3 + 30.39 * x**4
    center = (1 - 0.5 * x + 0.326 * x**2) / np.sqrt(1 - x)
    assert CrackGeometry("edge", 100).factor(100 * x) == pytest.approx(edge, rel=0.01)
    assert CrackGeometry("center", 100).factor(50 * x) == pytest.approx(center, rel=0.015)
    for shape, far in (("hole", 0.5**0.5 * 1.2**0.5), ("hole-both-sides", 1.1**0.5)):
        factors = CrackGeometry(shape, hole_radius_mm=1).factor(np.array([0, 10.0]))
        assert factors == pytest.approx([3 * 1.12, far], rel=0.045)


def test_hole_factors_are_near_newmans_quartic_fits():
    sizes = np.geomspace(0.01, 30, 50)
    for shape, terms in (
        ("hole", [6.85, -10.54, 6.55, -0.18, 0.707]),
        ("hole-both-sides", [3.52, -4.47, 3.46, -0.15, 1]),
    ):
        factors = CrackGeometry(shape, hole_radius_mm=1).factor(sizes)
        assert factors == pytest.approx(np.polyval(terms, 1 / (1 + sizes)), rel=0.04)


def test_with_no_flow_stress_the_stress_on_the_section_left_is_given():
    narrow = {"geometry": CrackGeometry("center", 20), "final_crack_mm": 8}
    assert any("carries 500 MPa" in text for text in grow(**narrow).warnings)
    assert not grow(closure=CrackClosure(600), **narrow).warnings


@pytest.mark.parametrize("sizes", [(2.0, 10.0, 30.0), (2.0, 9.0, 16.0, 23.0, 30.0)])
def test_readings_far_apart_give_the_true_exponent_and_window(sizes):
    rows = [
        (str(shift), size, closed_form(last=size) * math.exp(shift))
        for shift in (-0.1, 0, 0.1)
        for size in sizes
    ]
    readings = pl.DataFrame(rows, ["specimen", "crack_mm", "cycles"], orient="row")
    fit = fit_crack_scatter(
        readings, PLATE, OPEN, stress_range_mpa=100, stress_ratio=0, risk=0.1, detectable_crack_mm=5
    )
    assert fit.law.exponent == pytest.approx(3)
    assert fit.inspection.median_window == pytest.approx(closed_form(first=5, last=30))


def test_a_spectrum_with_a_threshold_matches_growth_cycle_by_cycle():
    rows = [(150.0, 75.0, 1.0), (60.0, 90.0, 5.0), (20.0, -50.0, 3.0)]
    crack_m, passes = 0.002, 0
    while 150 * (root := math.sqrt(math.pi * crack_m / math.cos(math.pi * crack_m / 0.08))) < 50:
        crack_m += sum(n * 1e-10 * (s * root) ** 3 for s, _, n in rows[:2] if s * root > 7)
        passes += 1
    cycles = pl.DataFrame(rows, ["range_mpa", "mean_mpa", "cycles"], orient="row")
    options = {"initial_crack_mm": 2, "threshold_mpa_sqrt_m": 7}
    growth = grow(cycles, ParisLaw(1e-10, 3), CrackGeometry("center", 80), **options)
    assert growth.life_passes == pytest.approx(passes, rel=1e-3)
    assert growth.life_cycles == pytest.approx(9 * growth.life_passes)


def test_tables_give_the_formulas_life_and_say_where_they_end():
    rates = pl.DataFrame({"delta_k_eff_mpa_sqrt_m": [10, 20], "rate_m_per_cycle": [1e-8, 8e-8]})
    factors = pl.DataFrame({"crack_mm": [1, 10], "factor": [2, 2]})
    growth = grow(law=CrackRates(rates), geometry=CrackGeometry("table", factors=factors))
    assert growth.life_cycles == pytest.approx(closed_form(200, last=10))
    assert growth.ended_by == "geometry limit"
    assert any(text.startswith("Extrapolation") for text in growth.warnings)


def test_growth_ends_at_arrest_or_at_net_section_yield():
    assert grow(threshold_mpa_sqrt_m=6).life_cycles == math.inf
    assert grow(closure=CrackClosure(opening_stress_mpa=100)).ended_by == "arrest"
    growth = grow(geometry=CrackGeometry("center", 40), closure=CrackClosure(200))
    assert (growth.ended_by, growth.final_crack_mm) == ("net-section yield", pytest.approx(10))


def test_impossible_input_is_refused():
    with pytest.raises(InputError, match="breaks at the first peak"):
        grow(initial_crack_mm=100)
    with pytest.raises(InputError, match=r"row 0.*flow stress"):
        grow(closure=CrackClosure(100, 2))
    with pytest.raises(InputError, match="row 0, column cycles"):
        grow(ZERO_TO_100.with_columns(cycles=-1))


def test_with_sure_detection_the_interval_is_the_windows_quantile():
    interval = crack_inspection_interval(1000, 0.2, 1e-9).interval
    assert interval == pytest.approx(1000 * math.exp(-0.2 * 5.997807))


def test_the_interval_has_its_risk_in_simulated_inspections():
    random = np.random.default_rng(1)
    interval = crack_inspection_interval(1000, 0.3, 0.01, detection=0.7).interval
    missed = random.geometric(0.7, 10**6) * interval > 1000 * random.lognormal(0, 0.3, 10**6)
    assert missed.mean() == pytest.approx(0.01, rel=0.04)


def test_the_fit_recovers_a_known_law_and_never_sees_the_held_out():
    rows = [
        (str(at), size, closed_form(last=size) * math.exp(shift))
        for at, shift in enumerate([-0.1, 2, 0, 2, 0.1, 2])
        for size in np.geomspace(1, 10, 60)
    ]
    readings = pl.DataFrame(rows, ["specimen", "crack_mm", "cycles"], orient="row")
    readings = readings.with_columns(pl.col("cycles").abs())
    fit = fit_crack_scatter(
        readings, PLATE, OPEN, stress_range_mpa=100, stress_ratio=0, hold_out="alternate"
    )
    assert (fit.law.c_m_per_cycle * 1e11, fit.law.exponent, fit.log_sd) == pytest.approx(
        (1, 3, 0.1)
    )
    assert fit.predictions["above"].to_list() == [3] * 4


@pytest.mark.skipif("ROTORLIFE_REAL_DATA" not in os.environ, reason="needs the real data")
@pytest.mark.parametrize(
    ("hold_out", "fitted"), [("alternate", slice(0, 68, 2)), ("second-half", slice(34))]
)
def test_virklers_band_is_the_lognormal_prediction_from_the_fitted_half(hold_out, fitted):
    wide = pl.read_csv(
        Path(os.environ["ROTORLIFE_REAL_DATA"], "cracks/virkler.csv"), infer_schema_length=None
    )
    readings = wide.unpivot(index="CrackLength", variable_name="specimen", value_name="cycles")
    fit = fit_crack_scatter(
        readings.rename({"CrackLength": "crack_mm"}),
        CrackGeometry("center", 152.4),
        OPEN,
        stress_range_mpa=48.28,
        stress_ratio=0.2,
        hold_out=hold_out,
    )
    lives = fit.lives["cycles"]
    assert (lives.mean(), lives.std()) == pytest.approx((257_164, 18_447), abs=1)
    logs = np.log(wide.row(-1)[1:])[fitted]
    band = np.exp(stats.t.interval(0.9, 33, logs.mean(), logs.std(ddof=1) * (35 / 34) ** 0.5))
    assert fit.predictions.select("lower_cycles", "upper_cycles").row(-1) == pytest.approx(band)
