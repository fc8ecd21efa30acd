"""Each analysis, on failure modes with tabulated curves, stated deviations and steady loads."""

import itertools
from datetime import date
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from pytest import approx

from rotorlife import reliability
from rotorlife.reliability import LifeLimits, method2, method3, optimize_lives, optimize_spectrum
from rotorlife.reliability.fatigue import reliability_with_load_scatter
from rotorlife.reliability.field import removal_credit
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.optimize.spectrum.figures import UsageFigures

PHI = NormalDist().cdf
CURVES = pl.DataFrame({"curve": "Steel", "cycles": [1e4, 1e6], "load_ratio": [10.0, 1.0]})
STRENGTH = {"mean_el": 130, "working_el": 100, "sd_el": 7.5, "ultimate": 500, "curve": "Steel"}
# N = 1e6 / ratio^2, and the load counts as 200: each percent of time does a damage of 0.0144.
LUG = pl.DataFrame([{"failure_mode": "Lug", "frequency_hz": 1, **STRENGTH}])
LOAD = pl.DataFrame([{"failure_mode": "Lug", "regime": 1, "load": 100, "steady": 250}])
SPECTRA = pl.DataFrame({"spectrum": ["M", "CWC"], "regime": 1, "percent_time": [1.0, 1.5625]})
TAILS = pl.DataFrame(
    {"tail": list("ABC"), "spectrum": "M", "regime": 1, "percent_time": [0.5, 1.0, 1.5]}
).with_columns(occurrences_per_100h=0.0)


def test_drivers_and_tracking_count_the_corrected_load_on_the_table():
    by_regime = reliability.regime_damage(LUG, LOAD, SPECTRA, curves=CURVES)
    assert by_regime["damage_per_100h"].to_list() == approx([0.0144, 0.0225])
    by_tail = reliability.tail_damage(LUG, LOAD, SPECTRA, TAILS, curves=CURVES).sort("tail")
    assert by_tail["damage_per_100h"].to_list() == approx([0.0072, 0.0144, 0.0216])
    tracked = reliability.track_parts(
        LUG,
        LOAD,
        pl.DataFrame([{"part": "Lug", "serial": "007", "tail": "A", "date_on": date(2026, 1, 1)}]),
        flights=pl.DataFrame([{"flight_id": 1, "tail": "A", "date": date(2026, 1, 5), "hours": 2}]),
        usage=pl.DataFrame([{"flight_id": 1, "regime": 1, "seconds": 3600, "occurrences": 0}]),
        baseline_lives=pl.DataFrame([{"failure_mode": "Lug", "life_hours": 4000}]),
        curves=CURVES,
    )
    assert tracked.serials["damage"].item() == approx(0.0144)


def test_confidence_keeps_the_mean_at_the_working_limits_own_z():
    found = reliability.verdict_confidence(
        LUG, LOAD, SPECTRA.filter(spectrum="CWC"), TAILS, resamples=200, curves=CURVES
    )
    mean = found.system.filter(spectrum="M").select("nines", "nines_low", "nines_high")
    assert mean.row(0) == approx([-np.log10(PHI(-4) / 2)] * 3)


def test_load_scatter_takes_the_stated_deviation():
    modes = LUG.with_columns(load_cov=0.1)
    found = reliability_with_load_scatter(modes, LOAD, SPECTRA, curves=CURVES)
    assert found["z"].to_list() == approx([-30 / 12.5, -50 / np.hypot(7.5, 8)])
    limit = 200 * np.sqrt(found["six_nines_life_hours"][0] * 36 / 1e6)
    assert PHI((limit - 130) / np.hypot(7.5, 0.1 * limit)) == approx(1e-6)


def test_early_removals_average_the_risk_over_a_jump():
    removals = pl.DataFrame([{"component": "Lug", "shape": 2.0, "scale_hours": 6000.0}])
    loads = pl.concat([LOAD, LOAD.with_columns(load=pl.lit(45, pl.Int64))])
    found = removal_credit(LUG, loads, SPECTRA, removals, curves=CURVES).modes.filter(spectrum="M")
    ages = np.minimum(6000 * np.sqrt(-np.log((np.arange(20_000) + 0.5) / 20_000)), 100 / 0.0144)
    one, both = (load * np.sqrt(ages * 36 / 1e6) for load in (200, np.hypot(200, 90)))
    risk = np.mean([PHI((limit - 130) / 7.5) / 2 for limit in np.clip(90, one, both)])
    assert 10 ** -found["nines"].item() == approx(risk, rel=0.01)


def jumpy(seed):
    """Two modes, with so many loads near the limit that most lives lie within a jump."""
    chance = np.random.default_rng(seed)
    modes = pl.concat([LUG, LUG.with_columns(failure_mode=pl.lit("Pin"), sd_el=12.0)])
    loads = pl.DataFrame(
        {
            "failure_mode": ["Lug"] * 5 + ["Pin"] * 5,
            "regime": [*range(5)] * 2,
            "load": np.tile([70, 80, 90, 95, 120], 2) + chance.integers(0, 3, 10) * 5,
            "steady": chance.choice([0, 0, 50], 10),
        }
    )
    base = chance.dirichlet(np.ones(5))
    mean = base * chance.uniform(0.2, 1, 5)
    usage = {"CWC": base, "M": mean, "M+1": 1.2 * mean}
    rows = [(name, r, share) for name, row in usage.items() for r, share in enumerate(row)]
    spectra = pl.DataFrame(rows, ["spectrum", "regime", "percent_time"], orient="row")
    return modes.with_columns(cost=chance.uniform(1, 9, 2)), loads, spectra


@pytest.mark.parametrize("seed", range(5))
def test_optimized_lives_pass_when_fed_back_and_no_lives_beat_their_bound(seed):
    frames = jumpy(seed)
    waive = ["capped_lives", "unseen_regimes"]
    limits = LifeLimits(cap="none", max_life_hours=200_000, step_hours=5000, waive=waive)
    found = optimize_lives(*frames, limits=limits, curves=CURVES)
    steps = range(5000, 200_001, 5000)
    trials = [found.lives["life_hours"].to_list(), *itertools.product(steps, steps)]
    study = Study.from_frames(*frames, curves=CURVES)
    z = study.z_under_mean(np.array([study.life_hours[0], *trials]))
    hazard = -np.log1p(-np.vectorize(PHI)(z) / 2).sum(axis=1)
    costs = 1000 * (frames[0]["cost"].to_numpy() / np.array(trials)).sum(axis=1)
    cheapest = costs[hazard[1:] <= hazard[0]].min()
    assert found.cost_bound_per_1000h <= cheapest * (1 + 1e-12)
    assert found.cost_per_1000h == approx(cheapest, rel=2e-4)
    lives = found.lives.with_columns(name=pl.lit("found"))
    judged = method3(*frames, assigned_lives=lives, curves=CURVES).system
    assert judged["meets_baseline"][-1]


@pytest.mark.parametrize("seed", range(3))
def test_an_optimized_spectrum_passes_when_fed_back_whatever_the_last_digits(seed):
    modes, loads, spectra = jumpy(seed)
    found = optimize_spectrum(modes, loads, spectra, curves=CURVES)
    both = pl.concat([spectra, found.spectrum.select(spectra.columns)], how="vertical_relaxed")
    for method in (method2, method3):
        assert method(modes, loads, both, curves=CURVES).system["meets_baseline"][-1]
    nudged = spectra.with_columns(pl.col("percent_time") * (1 + 1e-14 * pl.col("regime").sin()))
    again = optimize_spectrum(modes, loads, nudged, curves=CURVES)
    assert again.saving_percent == approx(found.saving_percent, abs=1e-7)


@pytest.mark.parametrize("figure", ["method2", "method3"])
@pytest.mark.parametrize("seed", range(4))
def test_the_spectrum_searchs_slopes_match_finite_differences(seed, figure):
    frames = jumpy(seed)
    study = Study.from_frames(*frames, curves=CURVES)
    unit = np.array([frames[2].filter(spectrum="CWC")["percent_time"], np.zeros(5)])
    figures = UsageFigures(study, Parts.of(study.modes, frames[0]), "CWC", np.arange(5), unit)

    def at(point):
        given = point if figure == "method2" else figures.part_damage(point, blur=0.5)
        return getattr(figures, figure)(given)

    point, step = np.array([1.1, 0.7, 1.3, 0.9, 0.6]), 1e-5
    pairs = [(at(point + move), at(point - move)) for move in step * np.eye(5)]
    slopes = [(up.value - down.value) / (2 * step) for up, down in pairs]
    curvature = np.array([(up.slopes - down.slopes) / (2 * step) for up, down in pairs])
    assert at(point).slopes == approx(slopes, rel=1e-6, abs=1e-8)
    assert at(point).curvature() == approx(curvature, rel=1e-5, abs=1e-8)
