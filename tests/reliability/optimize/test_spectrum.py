"""The optimized spectrum against grid searches and hand calculations."""

import itertools

import numpy as np
import polars as pl
import pytest
from pytest import approx

from rotorlife.reliability import method2, method3, optimize_spectrum
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.optimize.spectrum.figures import UsageFigures
from rotorlife.report.fleet.findings.optimize.spectrum import SpectrumFinding

USAGE = {"CWC": [60, 30, 10], "M": [78, 12, 10], "M+1": [85, 16, 12]}


def fed_back(spectra, found):
    return pl.concat([spectra, found.select(spectra.columns)], how="vertical_relaxed")


@pytest.mark.parametrize(("seed", "part"), [*enumerate(["abcd"] * 6), *enumerate(["abbd"] * 3)])
def test_a_spectrum_keeps_its_constraints_and_matches_a_grid_search(tables, seed, part):
    modes, loads, spectra = tables(seed, 4, cost=[30.0, 1.0, 1.0, 1.0], part=list(part))
    paid_once = (modes["cost"] * modes["part"].is_first_distinct()).to_numpy()

    def passing(candidates):
        both = fed_back(spectra, candidates)
        third, second = (method(modes, loads, both) for method in (method3, method2))
        costs = third.modes["retired_at_hours"].to_numpy().reshape(-1, 4) ** -1 @ paid_once
        meets = (third.system["meets_baseline"] & second.system["meets_baseline"]).to_numpy()
        return 1000 * costs[3:][meets[3:]]

    grid = [
        (f"{two} {three}", regime, percent)
        for two, three in itertools.product(np.arange(16, 30.1, 0.5), np.arange(10, 24.1, 0.5))
        for regime, percent in enumerate([100 - two - three, two, three], 1)
        if two + three <= 40
    ]
    found = optimize_spectrum(modes, loads, spectra)
    assert passing(found.spectrum) == approx([found.cost_per_1000h])
    assert (
        found.cost_per_1000h
        <= passing(pl.DataFrame(grid, spectra.columns, orient="row")).min() * 1.0001
    )
    percent = found.spectrum["percent_time"].to_numpy()
    assert percent.sum() == approx(100, abs=1e-7)
    assert (percent >= [60, 16, 10]).all()
    assert (percent <= 2 * np.array([85, 30, 12])).all()


def with_two_idle_regimes(spectra):
    """Regime 1's time is shared, 1 to 3, with regime 4. Neither does damage."""
    idle, time = spectra.filter(regime=1), pl.col("percent_time")
    return pl.concat(
        [
            idle.with_columns(time / 4),
            spectra.filter(pl.col("regime") > 1),
            idle.with_columns(pl.col("regime") + 3, time * 3 / 4),
        ]
    )


@pytest.mark.parametrize("seed", [0, 1])
def test_the_last_digits_of_the_input_do_not_change_the_spectrum(tables, seed):
    modes, loads, spectra = tables(seed, 4, cost=[30.0, 1.0, 1.0, 1.0])
    spectra = with_two_idle_regimes(spectra)
    found = optimize_spectrum(modes, loads, spectra).spectrum["percent_time"].to_numpy()
    chance = np.random.default_rng(seed)
    for _ in range(3):
        nudged = [
            frame.with_columns(frame[name] * chance.normal(1, 1e-14, frame.height))
            for frame, name in ((modes, "beta"), (loads, "load"), (spectra, "percent_time"))
        ]
        again = optimize_spectrum(*nudged).spectrum["percent_time"].to_numpy()
        assert again == approx(found, rel=1e-6)


def test_regimes_that_do_no_damage_take_up_time_in_proportion(tables):
    modes, _, spectra = tables(count=2, mean_el=[2500.0, 1100.0], gamma=0.5, cost=[30.0, 1.0])
    loads = pl.DataFrame({"failure_mode": ["a", "b"], "regime": [2, 3], "load": [2000.0, 1300.0]})
    percent = optimize_spectrum(modes, loads, with_two_idle_regimes(spectra)).spectrum[
        "percent_time"
    ]
    alone = optimize_spectrum(modes, loads, spectra).spectrum["percent_time"][0]
    assert alone > 61
    assert (percent[0], percent[3]) == approx((alone / 4, alone * 3 / 4), rel=1e-4)


def test_shortening_a_mode_that_does_not_retire_its_part_buys_nothing(tables):
    """Regime 2 alone damages mode a, and regime 3 alone the longer-lived and weaker mode b."""
    modes, _, spectra = tables(count=2, mean_el=[1500.0, 1100.0], beta=1.0, gamma=0.5)
    loads = pl.DataFrame({"failure_mode": ["a", "b"], "regime": [2, 3], "load": [2000.0, 1500.0]})
    assert optimize_spectrum(modes, loads, spectra).saving_percent > 1
    # As one part, any longer life is riskier for both modes.
    found = optimize_spectrum(modes.with_columns(part=pl.lit("hub")), loads, spectra)
    assert found.saving_percent == 0
    assert found.parts["life_hours"].item() == approx(100 / (30 * 360 / 1e6))


@pytest.mark.parametrize(("frequency_hz", "verdict"), [(0.01, "conditional"), (10.0, "meets")])
def test_a_pass_that_is_paid_for_beyond_the_cap_is_conditional(tables, frequency_hz, verdict):
    """By hand, at 0.01 Hz: mode a's life is 5,787 h, and b, which pays for more, has 192,901 h."""
    modes, _, spectra = tables(count=2, mean_el=[2500.0, 1100.0], beta=0.25, gamma=0.5)
    modes = modes.with_columns(frequency_hz=frequency_hz)
    loads = pl.DataFrame({"failure_mode": ["a", "b"], "regime": [2, 3], "load": [2000.0, 1300.0]})
    found = optimize_spectrum(modes, loads, spectra)
    assert found.saving_percent > 1
    assert found.verdict == verdict
    checks = ["capped_lives"] if verdict == "conditional" else []
    assert [check for check, _ in found.conditions] == checks

    judged = method3(modes, loads, fed_back(spectra, found.spectrum))
    assert list(found.conditions) == judged.conditions("optimized")
    finding = SpectrumFinding(found)
    said = " ".join(finding.paragraphs())
    assert f"lives is: {verdict}." in said
    assert all(text in said for _, text in found.conditions)
    assert finding.summary()["verdict"] == verdict
    assert finding.summary()["conditions"] == [
        {"check": check, "text": text} for check, text in found.conditions
    ]


def test_a_mean_that_loads_nothing_leaves_only_method_2_to_keep(tables):
    usage = {"CWC": [60, 30, 10], "M": [100, 0, 0], "M+1": USAGE["M+1"]}
    modes, loads, spectra = tables(0, 4, usage, cost=[30.0, 1.0, 1.0, 1.0])
    found = optimize_spectrum(modes, loads.filter(pl.col("regime") > 1), spectra)
    assert found.reliability == 1
    assert found.saving_percent > 0
    assert found.method2_figure <= found.baseline_method2_figure


@pytest.mark.parametrize("figure", ["cost", "method2", "method3"])
def test_slopes_and_curvature_match_finite_differences(tables, figure):
    frames = tables(1, 4, part=list("abbd"))
    study = Study.from_frames(*frames)
    unit = np.array([USAGE["CWC"], [0, 0, 0]], float)
    figures = UsageFigures(study, Parts.of(study.modes, frames[0]), "CWC", np.arange(1, 4), unit)

    def at(point):
        given = point if figure == "method2" else figures.part_damage(point, blur=0.5)
        return getattr(figures, figure)(given)

    point, step = np.array([1.1, 0.7, 1.3]), 1e-5
    pairs = [(at(point + move), at(point - move)) for move in step * np.eye(3)]
    slopes = [(up.value - down.value) / (2 * step) for up, down in pairs]
    curvature = np.array([(up.slopes - down.slopes) / (2 * step) for up, down in pairs])
    assert at(point).slopes == approx(slopes, rel=1e-6)
    assert at(point).curvature() == approx(curvature, rel=1e-5)
