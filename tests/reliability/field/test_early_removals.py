"""The credit for early removals against simulation, quadrature and exhaustive search."""

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

from rotorlife.reliability import LifeLimits, method3, optimize_lives
from rotorlife.reliability.field import removal_credit
from rotorlife.tables import InputError

MEAN_PERCENT = np.array([12.0, 10.0])
LOADS = {"a": [1500.0, 1900.0], "b": [1300.0, 2100.0], "c": [1700.0, 1400.0]}
MEAN_EL, SIGMA, BETA, GAMMA, HZ = 1300.0, 100.0, 1.0, 0.5, 0.01


def tables(parts=("hub", "hub", None)):
    curve = {"mean_el": MEAN_EL, "working_el": MEAN_EL - 3 * SIGMA, "beta": BETA, "gamma": GAMMA}
    part = pl.Series(parts, dtype=pl.String)
    modes = pl.DataFrame({"failure_mode": list(LOADS), **curve, "frequency_hz": HZ, "part": part})
    rows = [(m, r, load) for m, both in LOADS.items() for r, load in enumerate(both, 1)]
    loads = pl.DataFrame(rows, ["failure_mode", "regime", "load"], orient="row")
    usage = {"CWC": [30.0, 10.0], "M": MEAN_PERCENT, "M+1": [16.0, 12.0]}
    rows = [(name, r, float(p)) for name, both in usage.items() for r, p in enumerate(both, 1)]
    return modes, loads, pl.DataFrame(rows, ["spectrum", "regime", "percent_time"], orient="row")


def fits(*rows):
    return pl.DataFrame(list(rows), ["component", "shape", "scale_hours"], orient="row")


def assigned(**sets):
    rows = [(n, m, float(h)) for n, all_ in sets.items() for m, h in zip(LOADS, all_, strict=True)]
    return pl.DataFrame(rows, ["name", "failure_mode", "life_hours"], orient="row")


def damage_per_hour(mode, limit):
    """Miner's rule under M, with none of the product's code."""
    excess = np.maximum(np.array(LOADS[mode]) / np.asarray(limit)[..., None] - 1, 0) / BETA
    return (MEAN_PERCENT * 36 * HZ * excess ** (1 / GAMMA) / 1e6).sum(axis=-1)


def failure_by(mode, hours):
    limit = brentq(lambda x: hours * damage_per_hour(mode, x) - 1, 1e-6, max(LOADS[mode]))
    return ndtr((limit - MEAN_EL) / SIGMA) / 2


def mean_failure(mode, life_hours, shape, scale_hours):
    """E[F(min(R, L))], by adaptive quadrature over the cumulative hazard."""
    last = (life_hours / scale_hours) ** shape

    def early(hazard):
        return failure_by(mode, scale_hours * hazard ** (1 / shape)) * np.exp(-hazard)

    before = quad(early, 0, min(last, 60), epsabs=0, epsrel=1e-7, limit=200)[0]
    return before + failure_by(mode, life_hours) * np.exp(-last)


@pytest.mark.parametrize("removals", [fits(("hub", 2.0, 1e300), ("c", 90.0, 1e12)), fits()])
def test_with_no_early_removal_it_is_plain_method_3(removals):
    plain, credit = method3(*tables()), removal_credit(*tables(), removals)
    assert credit.modes["nines"].to_list() == approx(plain.modes["nines"].to_list(), rel=1e-12)
    assert credit.system["nines"].to_list() == approx(plain.system["nines"].to_list(), rel=1e-12)
    assert credit.system["meets_baseline"].equals(plain.system["meets_baseline"])
    for key in ("failures_per_million_h", "replacements_per_1000h"):
        assert credit.system[key].to_list() == approx(credit.system[f"plain_{key}"].to_list())


@pytest.mark.parametrize("shape", [0.5, 1.0, 3.0, 12.0])
@pytest.mark.parametrize("scale_hours", [1e5, 4e5, 3e6])
def test_a_modes_risk_matches_adaptive_quadrature(shape, scale_hours):
    credit = removal_credit(*tables(), fits(("c", shape, scale_hours)))
    row = credit.modes.filter(spectrum="M", failure_mode="c").row(0, named=True)
    expected = mean_failure("c", row["life_hours"], shape, scale_hours)
    assert 10 ** -row["nines"] == approx(expected, rel=5e-4)


def test_risk_and_rates_match_a_simulation_of_parts_that_share_a_removal():
    life, shape, scale, count = 1.5e6, 1.3, 8e5, 1_000_000
    chance = np.random.default_rng(8)
    fitted = np.minimum(scale * chance.weibull(shape, count), life)
    failed = [
        (chance.random(count) < 0.5)  # Method 3: the mean usage is exceeded half the time
        & (fitted * damage_per_hour(mode, chance.normal(MEAN_EL, SIGMA, count)) >= 1)
        for mode in "ab"
    ]
    either = failed[0] | failed[1]
    lives = assigned(long=[life, life, 1e-3])
    credit = removal_credit(*tables(), fits(("hub", shape, scale)), assigned_lives=lives)
    error = 4 * either.std() / np.sqrt(count)
    modes = credit.modes.filter(spectrum="long")["reliability"][:2]
    system = credit.system.filter(spectrum="long")["reliability"][0]
    hub = credit.parts.filter(spectrum="long").row(0, named=True)
    assert (1 - modes).to_list() == approx([one.mean() for one in failed], abs=error)
    assert 1 - system == approx(either.mean(), abs=error)
    assert system - modes.product() > 4 * error  # separate removals would not have matched
    assert hub["reach_life_percent"] == approx(100 * (fitted == life).mean(), abs=0.15)
    assert hub["replacements_per_1000h"] == approx(1e3 * count / fitted.sum(), rel=3e-3)
    assert hub["failures_per_million_h"] == approx(1e6 * either.sum() / fitted.sum(), rel=8e-3)


def test_random_removals_give_the_exponential_mean_time_fitted():
    lives = assigned(short=[500, 900, 1], long=[4000, 3000, 1], unlimited=[np.inf] * 3)
    parts = removal_credit(*tables(), fits(("b", 1.0, 1000.0)), assigned_lives=lives).parts.tail(3)
    assert parts["component"].to_list() == ["hub"] * 3  # a mode's removal takes its whole part
    assert parts["mean_hours_fitted"].to_list() == approx(1000 * -np.expm1([-0.5, -3, -np.inf]))
    assert parts["extrapolated"].to_list() == [False, False, True]


def test_removal_at_a_nearly_fixed_age_is_truncated_method_3():
    credit = removal_credit(*tables(), fits(("hub", 1e7, 1e5), ("c", 1e7, 1e5)))
    truncated = method3(*tables(), life_cap_hours=1e5).system["nines"].to_list()
    assert credit.system["nines"].to_list() == approx(truncated, rel=1e-5)
    assert truncated != approx(credit.system["plain_nines"].to_list(), rel=1e-2)


def test_a_verdict_that_the_credit_turns_is_warned_of_in_both_directions():
    lives = assigned(old=[2e5, 2e5, 4e5], new=[1e5, 1e5, 9e5])
    removals = fits(("c", 6.0, 5e4))
    gains = removal_credit(*tables(), removals, baseline="old", assigned_lives=lives)
    loses = removal_credit(*tables(), removals, baseline="new", assigned_lives=lives)
    assert any(text.startswith("new meets old only with the credit") for text in gains.warnings)
    assert any(text.startswith("old meets new by plain Method 3, but") for text in loses.warnings)


def test_a_mode_that_cannot_fail_stays_so():
    modes, loads, spectra = tables()
    credit = removal_credit(modes, loads.filter(failure_mode="a"), spectra, fits(("c", 1.0, 1e3)))
    assert credit.modes.filter(failure_mode="c")["nines"].to_list() == [np.inf] * 3
    assert credit.parts["replacements_per_1000h"].to_list() == approx([1.0] * 3)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([("rotor", 1.0, 5.0)], "row 0, column component: found 'rotor'"),
        ([("hub", 1.0, 5.0), ("a", 1.0, 5.0)], "row 1.*a second row for 'part hub'"),
        ([("c", 0.0, 5.0)], "column shape: found 0"),
        ([("c", float("nan"), 5.0)], "column shape: found nan"),
        ([("c", 1.0, -5.0)], "column scale_hours: found -5"),
        ([("c", 1.0, None)], "column scale_hours: found an empty cell"),
    ],
)
def test_an_impossible_distribution_is_named(rows, complaint):
    for function in (removal_credit, optimize_lives):
        with pytest.raises(InputError, match=complaint):
            function(*tables(), removals=fits(*rows))


def test_the_optimizer_is_unchanged_when_nothing_is_removed_early():
    plain = optimize_lives(*tables())
    found = optimize_lives(*tables(), removals=fits(("hub", 2.0, 1e300)))
    assert found.cost_per_1000h == approx(plain.cost_per_1000h, rel=2e-4)
    assert found.early_removals.plain_reliability == approx(found.reliability, abs=1e-12)
    assert plain.early_removals is None


def test_optimized_lives_match_exhaustive_search_and_say_what_plain_method_3_gives():
    removals, step = fits(("hub", 1.5, 1.5e5)), 2e4
    limits = LifeLimits(cap="none", max_life_hours=30 * step, step_hours=step)
    found = optimize_lives(*tables(), limits=limits, removals=removals)

    steps = step * np.arange(1, 31)
    sets = {f"{hub} {c}": [hub, hub, c] for hub in steps for c in steps}
    sets |= {"base": found.lives["baseline_life_hours"], "found": found.lives["life_hours"]}
    lives = assigned(**sets)
    judged = removal_credit(*tables(), removals, baseline="base", assigned_lives=lives).system
    best = judged.slice(3, len(steps) ** 2).filter("meets_baseline")["replacements_per_1000h"].min()
    assert found.cost_per_1000h == approx(best, rel=2e-4)
    assert judged["meets_baseline"][-1]
    assert judged["reliability"][-2:].to_list() == approx(
        [found.baseline_reliability, found.reliability], abs=1e-12
    )

    plain = method3(*tables(), baseline="base", assigned_lives=lives).system
    reliance = found.early_removals
    assert reliance.plain_reliability == approx(plain["reliability"][-1], abs=1e-12)
    assert reliance.plain_baseline_reliability == approx(plain["reliability"][-2], abs=1e-12)
    assert reliance.plain_meets_baseline == plain["meets_baseline"][-1]
    assert reliance.failures_per_million_h == approx(judged["failures_per_million_h"][-1])


def test_lives_that_pass_only_with_the_credit_are_warned_of():
    limits = LifeLimits(cap="none", pin={"c": 5e6}, min_mode_reliability=0.99)
    found = optimize_lives(*tables(), limits=limits, removals=fits(("c", 6.0, 5e4)))
    assert not found.early_removals.plain_meets_baseline
    assert (found.verdict, found.conditions) == ("falls_short", ())
    assert found.early_removals.extrapolated_parts == 1
    assert found.lives["early_removal_credit"].to_list() == [False, False, True]
    assert "only for as long as the early removals go on" in " ".join(found.warnings)
    assert "1 of the failure modes would be below" in " ".join(found.warnings)
