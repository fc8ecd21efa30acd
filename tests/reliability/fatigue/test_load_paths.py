import math
import os
from fractions import Fraction
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from rotorlife.reliability.fatigue.load_paths.law import BreakdownLaw, fit_breakdown_law
from rotorlife.reliability.fatigue.load_paths.life import fleet_spares, load_path_life
from rotorlife.reliability.fatigue.load_paths.states import shared_stress, structure_of
from rotorlife.reliability.fatigue.load_paths.static import load_path_risk
from rotorlife.tables.errors import InputError


def members(n, stress=100.0, mean=200.0, cov=0.2):
    frame = pl.DataFrame({"member": list("ABCDEFGHIJKLMNOP"[:n]), "stress_mpa": np.full(n, stress)})
    return frame.with_columns(mean_strength_mpa=mean, strength_cov=cov)


def near(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(("n", "count"), [(1, 1), (3, 13), (4, 75)])
def test_the_sequences_are_the_thesiss_counts_and_sum_to_the_risk(n, count):
    result = load_path_risk(members(n), "local")
    assert result.sequences.height == count
    assert result.sequences["probability"].sum() == near(result.failure_probability, 1e-12)
    assert result.states["probability"].sum() + result.failure_probability == pytest.approx(1)


@pytest.mark.parametrize(("n", "stress"), [(4, 100), (4, 40), (12, 80)])
def test_equal_sharing_is_daniels_bundle_however_small_the_risk(n, stress):
    @cache
    def daniels(k):  # his recursion, in exact arithmetic; k members carry the whole load
        f = Fraction(stats.norm.cdf(n * stress / k, 200, 20)) if k else 0
        terms = ((-1) ** (r + 1) * math.comb(k, r) * f**r * daniels(k - r) for r in range(1, k + 1))
        return sum(terms) if k else 1

    result = load_path_risk(members(n, stress, cov=0.1), "equal", distribution="normal")
    assert result.failure_probability == near(float(daniels(n)), 1e-9)


def test_strength_has_the_stated_mean_and_scatter():
    shape, sigma = stats.weibull_min(8, scale=210), stats.lognorm(0.2, scale=210)
    for name, law in (("weibull", shape), ("lognormal", sigma)):
        one = members(1, mean=law.mean(), cov=law.std() / law.mean())
        assert load_path_risk(one, "equal", distribution=name).failure_probability == near(
            law.cdf(100), 1e-8
        )


def test_local_sharing_gives_a_lost_load_to_the_nearest_survivors():
    broken = np.array([1, 0, 1, 0, 0], bool)
    assert shared_stress(np.ones(5), broken, "local").tolist() == [0, 2.5, 0, 1.5, 1]
    assert shared_stress(np.ones(5), broken, "ring").tolist() == [0, 2, 0, 1.5, 1.5]


@pytest.mark.parametrize("fails_at", [3, 4])
def test_stresses_that_also_fall_match_a_simulation(fails_at):
    random = np.random.default_rng(2)
    rows = [
        ("+".join(broken), name, random.uniform(130, 260))
        for k in (1, 2, 3)
        for broken in combinations("ABCD", k)
        for name in "ABCD"
        if name not in broken
    ]
    table = pl.DataFrame(rows, ["broken", "member", "stress_mpa"], orient="row")
    stress = structure_of(members(4, 170), table, None).stress_mpa
    strengths, state = random.normal(200, 40, (400_000, 4)), np.zeros(400_000, int)
    for _ in range(4):
        state |= (strengths < stress[state]) @ [1, 2, 4, 8]
    simulated = ((state[:, None] >> np.arange(4) & 1).sum(axis=1) >= fails_at).mean()
    result = load_path_risk(members(4, 170), table, distribution="normal", fails_at=fails_at)
    assert result.failure_probability == pytest.approx(simulated, abs=4 * (simulated / 4e5) ** 0.5)
    assert result.sequences["probability"].sum() == near(result.failure_probability, 1e-12)
    with pytest.raises(InputError, match="B with A broken"):
        load_path_risk(members(4), table[1:])


def test_too_many_members_are_refused():
    with pytest.raises(InputError, match="found 14 members; expected 1 to 13"):
        load_path_risk(members(14), "equal")


def markov_risk(frame, sharing, law, hours):
    """With a shape of 1 the states are a Markov chain, solved here by uniformization."""
    structure = structure_of(frame, sharing, None)
    rates = np.where(structure.broken, 0, law.damage_per_hour(structure.stress_mpa))
    fastest, states = rates.sum(axis=1).max(), np.arange(len(rates))
    now, risk = (states == 0) * 1.0, 0.0
    for weight in stats.poisson.pmf(np.arange(100 + 2 * int(fastest * hours)), fastest * hours):
        risk += weight * now[-1]
        moves = now[:, None] * rates / fastest
        targets = states[:, None] | 1 << np.arange(frame.height)
        now = now - moves.sum(axis=1) + np.bincount(targets.ravel(), moves.ravel(), len(now))
    return risk


@pytest.mark.parametrize(
    ("n", "sharing", "exponent"), [(3, "equal", 8), (5, "local", 4), (12, "ring", 3)]
)
def test_a_risk_of_1e_9_matches_the_exact_markov_chain(n, sharing, exponent):
    frame, law = members(n, np.linspace(70, 130, n)), BreakdownLaw(1, 1e4, 100, exponent)
    result = load_path_life(frame, sharing, law, hours=20, risk=1e-9)
    assert markov_risk(frame, sharing, law, result.hours_to_risk) == near(1e-9, 0.06)
    exact = markov_risk(frame, sharing, law, 20)
    assert result.failure_probability == near(exact, 4 * result.relative_error)
    assert result.thesis_bound > exact


@pytest.mark.parametrize("shape", [0.6, 3])
def test_members_that_share_nothing_fail_independently_at_1e_9(shape):
    law = BreakdownLaw(shape, 1000, 100, 1e-12)
    hours = 1000 * (-math.log1p(-1e-3)) ** (1 / shape)
    result = load_path_life(members(3), "equal", law, hours=hours)
    assert result.failure_probability == near(1e-9, 0.04)
    assert result.thesis_bound == near(1e-9, 1e-6)


@pytest.mark.parametrize("age", [0, 400])
def test_damage_carries_over_as_in_a_plain_simulation(age):
    law, frame, size = BreakdownLaw(2.5, 1000, 100, 3), members(3, [90, 100, 120]), 200_000
    stress = structure_of(frame, "local", None).stress_mpa
    spare = 1000 * np.random.default_rng(3).weibull(2.5, (size, 3)) - age * (stress[0] / 100) ** 3
    spare = spare[(spare > 0).all(axis=1)]
    state, lives = np.zeros(len(spare), int), 0
    for _ in range(3):
        rates = (stress[state] / 100) ** 3
        waits = spare / np.maximum(rates, 1e-30)
        first, wait = waits.argmin(axis=1), waits.min(axis=1)
        spare, lives, state = spare - rates * wait[:, None], lives + wait, state | 1 << first
        spare[np.arange(len(spare)), first] = np.inf
    result = load_path_life(frame, "local", law, hours=300, age_hours=age)
    assert result.failure_probability == near((lives < 300).mean(), 0.05)
    assert result.median_hours == near(np.median(lives), 0.01)
    assert result.thesis_bound > (lives < 300).mean()


def test_the_last_members_remaining_life_is_a_conditional_weibull():
    law = BreakdownLaw(2, 8000, 100, 3)  # 1,000 h at twice the stress
    result = load_path_life(
        members(2), "equal", law, hours=10, risk=1e-9, age_hours=500, broken=["A"]
    )
    assert result.failure_probability == near(-math.expm1(0.5**2 - 0.51**2), 0.03)
    assert result.hours_to_risk == near(1e-6, 0.03)
    assert result.inspection_interval_hours is None


def test_a_survivor_gets_its_worst_stress_between_two_found_breaks():
    rows = [
        ("+".join(state), member, 200.0 if (state, member) == (("A",), "C") else 100.0)
        for state in [*combinations("ABC", 1), *combinations("ABC", 2)]
        for member in "ABC"
        if member not in state
    ]
    table = pl.DataFrame(rows, ["broken", "member", "stress_mpa"], orient="row")
    law = BreakdownLaw(3, 20_000, 100, 3)
    result = load_path_life(members(3), table, law, hours=100, age_hours=1000, broken=["A", "B"])
    # With only A broken for 1,000 h, C's damage is 2^3 x 1,000 / 20,000 = 0.4.
    assert result.failure_probability == near(-math.expm1(0.4**3 - 0.405**3), 0.03)


def test_the_inspection_interval_holds_at_the_end_of_the_period():
    law = BreakdownLaw(2, 1000, 100, 3)
    result = load_path_life(members(2), "equal", law, hours=500, fails_at=1, risk=1e-4)
    assert result.inspection_interval_hours == near(1000 * math.sqrt(0.25 + 0.5e-4) - 500, 0.03)


def test_spares_are_poisson_without_aging_and_match_a_simulation_with_it():
    spares = fleet_spares(1, 400, 0, 1000, 50, 0.95)
    assert (spares.expected, spares.needed) == (near(125, 1e-4), stats.poisson.ppf(0.95, 125))
    lives = 400 * np.random.default_rng(5).weibull(3, (20_000, 10, 10))
    counts = (lives.cumsum(axis=2) <= 1000).sum(axis=(1, 2))
    spares = fleet_spares(3, 400, 0, 1000, 10, 0.9)
    assert (spares.expected, spares.needed) == (
        near(counts.mean(), 0.003),
        np.quantile(counts, 0.9),
    )


@pytest.mark.parametrize("form", ["power", "exponential"])
def test_the_fit_is_the_peak_of_scipys_censored_likelihood(form):
    stress = np.repeat([100.0, 150, 200], 20)
    hours = 5000 * (stress / 100) ** -4 * np.random.default_rng(6).weibull(2, 60)
    failed, hours = hours < 3000, np.minimum(hours, 3000)
    fit = fit_breakdown_law(
        pl.DataFrame({"stress_mpa": stress, "hours": hours, "failed": failed}), form=form
    )
    ratio = stress / fit.law.reference_stress_mpa

    def loss(p):
        scale = np.exp(p[1]) / (ratio ** p[2] if form == "power" else np.exp(p[2] * (ratio - 1)))
        law = stats.weibull_min
        return -np.where(
            failed, law.logpdf(hours, p[0], 0, scale), law.logsf(hours, p[0], 0, scale)
        ).sum()

    peer = optimize.minimize(loss, [2, 7, 4], method="BFGS")
    assert [fit.law.shape, math.log(fit.law.scale_hours), fit.law.exponent] == near(peer.x, 1e-4)
    assert fit.log_likelihood == pytest.approx(-peer.fun)
    assert fit.parameters["upper"][2] - fit.law.exponent == near(
        1.96 * peer.hess_inv[2, 2] ** 0.5, 0.1
    )


@pytest.mark.skipif("ROTORLIFE_REAL_DATA" not in os.environ, reason="needs the real data")
def test_one_stress_gives_the_published_bearing_cage_fit():
    frame = pl.read_csv(Path(os.environ["ROTORLIFE_REAL_DATA"], "lifetimes/bearingcage.csv"))
    frame = frame.with_columns(stress_mpa=100, failed=pl.col("event") != "Censored")
    law = fit_breakdown_law(frame, exponent=3).law
    assert (law.shape, law.scale_hours) == near((2.035319, 11792.178), 1e-5)


@pytest.mark.parametrize(
    ("stress", "hours", "failed", "said"),
    [
        ([1, 1, 1], [1, 2, 3], 1, "one stress"),
        ([1, 2, 4], [1, 2, 3], 0, "0 failures"),
        ([1, 2, 4], [16, 4, 1], 1, "too little scatter"),
        ([1, 1, 2, 2], [1, 2, 5, 9], 1, "do not fall"),
    ],
)
def test_lives_that_settle_no_law_are_refused(stress, hours, failed, said):
    with pytest.raises(InputError, match=said):
        fit_breakdown_law(
            pl.DataFrame({"stress_mpa": stress, "hours": hours}).with_columns(failed=failed)
        )


@pytest.mark.parametrize("seed", range(4))
def test_equally_likely_failures_of_load_paths_keep_one_order(seed):
    def risk(strengths):
        members = pl.DataFrame({"member": list("ABC"), "mean_strength_mpa": strengths})
        return load_path_risk(members.with_columns(strength_cov=0.1, stress_mpa=240.0), "equal")

    alike, nearly = risk([300.0] * 3), risk(300 * np.random.default_rng(seed).normal(1, 1e-14, 3))
    assert nearly.states.filter(count=1)["broken"].to_list() == ["A", "B", "C"]
    assert nearly.sequences["sequence"].to_list() == alike.sequences["sequence"].to_list()
