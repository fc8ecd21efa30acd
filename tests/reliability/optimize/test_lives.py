"""Optimized lives against exhaustive search, hand calculations and the published figures."""

import itertools
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.optimize import brentq, linprog
from scipy.sparse import eye_array, kron
from scipy.special import ndtr

from rotorlife.data import DATA
from rotorlife.reliability import LifeLimits, method3, optimize_lives, optimize_spectrum
from rotorlife.reliability.field import removal_credit
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import Check
from rotorlife.reliability.optimize.lives.best import best_lives
from rotorlife.reliability.optimize.lives.budgets import LifeCurves
from rotorlife.reliability.optimize.lives.search import LifeProblem, cheapest_lives
from rotorlife.report.fleet.findings.optimize.lives import LivesFinding
from rotorlife.tables import InputError
from rotorlife.tables.write import csv_bytes

USAGE = {"CWC": [60, 30, 10], "M": [78, 12, 10], "M+1": [85, 16, 12]}
# The records hardly show regime 3, which the baseline flies for a tenth of the time.
UNSEEN = {"CWC": [60, 30, 10], "M": [87.5, 12, 0.5], "M+1": [95, 16, 1]}
CAP = 10_000.0


def lives_of(frames, name):
    study = Study.from_frames(*frames)
    return study.life_hours[study.index(name)]


def hazard(frames, mode, life_hours, mean=USAGE["M"]):
    """-ln(reliability) by Method 3, with none of the product's code."""
    curve = frames[0].row(mode, named=True)
    load = frames[1].filter(failure_mode=curve["failure_mode"])["load"].to_numpy()
    cycles = np.array(mean) * 3600 * curve["frequency_hz"]

    def miss(limit, hours):
        excess = np.maximum(load / limit - 1, 0) / curve["beta"]
        return cycles @ excess ** (1 / curve["gamma"]) / 1e6 - 100 / hours

    limit = np.vectorize(lambda x: brentq(miss, 1e-6, load.max(), (x,), 1e-11))(life_hours)
    return -np.log1p(-ndtr(3 * (limit - curve["mean_el"]) / (curve["mean_el"] - 1000)) / 2)


def optimized(frames, **limits):
    return optimize_lives(*frames, limits=LifeLimits(**limits))


def budgets(usage, waive=()):
    """The mean usage and the longest life that counts: by Method 3, then under each check."""
    mean = usage["M"]
    checks = {"capped_lives": (mean, CAP), "unseen_regimes": ([*mean[:2], 10], np.inf)}
    return [(mean, np.inf), *(check for name, check in checks.items() if name not in waive)]


def within(frames, grids, kept):
    """For each combination of these lives, whether it keeps every budget."""
    base, fits = lives_of(frames, "CWC"), True
    for mean, cap in kept:
        added = []
        for mode, grid in enumerate(grids):
            counted, at = np.unique(np.minimum([base[mode], *grid], cap), return_inverse=True)
            risk = hazard(frames, mode, counted, mean)[at]
            added.append(risk[1:] - risk[0])
        fits &= sum(np.ix_(*added)) <= 0
    return fits


def as_lives(found):
    """The lives found, as their result file has them."""
    written = pl.read_csv(csv_bytes(LivesFinding(found).tables()["optimized_lives.csv"]))
    return written.select("failure_mode", pl.col("life_hours").cast(float), name=pl.lit("new"))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("usage", "waive"),
    [(USAGE, ["capped_lives"]), (USAGE, []), (UNSEEN, []), (UNSEEN, ["unseen_regimes"])],
)
def test_stepped_lives_match_exhaustive_search(tables, seed, usage, waive):
    cost = np.random.default_rng(seed).uniform(1, 20, 3)
    frames = tables(seed, usage=usage, cost=cost)
    step = float(lives_of(frames, "CWC").min() // 8)
    steps = step * np.arange(1, 61)
    fits = within(frames, [steps] * 3, budgets(usage, waive))
    least = 1000 * sum(np.ix_(*(c / steps for c in cost)))[fits].min()

    found = optimized(frames, cap="none", max_life_hours=steps[-1], step_hours=step, waive=waive)
    assert found.cost_bound_per_1000h <= least * (1 + 1e-12)
    assert found.cost_per_1000h == approx(least, rel=2e-4)
    assert found.gap_percent < 0.03
    assert (found.lives["life_hours"].to_numpy() % step == 0).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("usage", "waive"), [(USAGE, ["capped_lives"]), (UNSEEN, [])])
def test_two_free_lives_match_a_fine_search(tables, seed, usage, waive):
    frames = tables(seed, 2, usage, cost=[1.0, 9.0])
    caps = np.maximum(lives_of(frames, "CWC"), lives_of(frames, "M+1"))
    grids = [np.geomspace(cap / 8, cap, 500) for cap in caps]
    fits = within(frames, grids, budgets(usage, waive))
    least = 1000 * np.add.outer(1 / grids[0], 9 / grids[1])[fits].min()

    found = optimized(frames, waive=waive)
    lives = found.lives["life_hours"].to_numpy()
    assert found.cost_bound_per_1000h <= least
    assert found.cost_per_1000h <= least * (1 + 2e-4)
    assert found.gap_percent < 0.1
    assert within(frames, lives[:, None], budgets(usage, waive)).all()
    assert (lives <= caps).all()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("count", [1, 3, 6])
def test_the_search_is_exact_on_jagged_curves_with_any_number_of_budgets(seed, count):
    chance = np.random.default_rng(seed)
    risk = np.cumsum(chance.uniform(0, 1, (count, 7, 5)) ** 4, axis=1)
    risk[1:2, 5:] = risk[1:2, 4:5]  # one budget is flat beyond a cap
    added = (risk - risk[:, [3]]) / risk[:, [3]].sum(axis=2, keepdims=True)
    cost = np.cumsum(chance.uniform(0, 1, (7, 5)) ** 4, axis=0)[::-1]
    parts = np.arange(5)
    picks = np.array(list(itertools.product(range(7), repeat=5)))
    least = (
        cost[picks, parts].sum(axis=1)[(added[:, picks, parts].sum(axis=2) <= 0).all(axis=0)].min()
    )
    *risks_of, cost_of = (lambda x, t=t: t[x.astype(int) - 1, parts] for t in (*added, cost))
    ones = np.ones(5)
    found = cheapest_lives(LifeProblem(risks_of, cost_of, ones, 7 * ones, 4 * ones, 1.0))
    assert least * (1 - 3e-4) <= found.cost_bound <= least * (1 + 1e-12)
    assert cost_of(found.life_hours).sum() == approx(least, rel=2e-4)
    assert all(risk_of(found.life_hours).sum() <= 0 for risk_of in risks_of)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("limits", [{}, {"cap": "none"}, {"no_shortening": True}])
def test_lives_meet_the_baseline_under_every_check_once_rounded_for_a_file(tables, seed, limits):
    frames = tables(seed, 6, UNSEEN, part=["hub", "hub", None, None, None, None])
    found = optimized(frames, **limits)
    assert (found.verdict, found.conditions) == ("meets", ())
    assert (found.checks_held, found.checks_waived) == (("capped_lives", "unseen_regimes"), ())
    assert method3(*frames, assigned_lives=as_lives(found)).system["verdict"][-1] == "meets"
    assert found.gap_percent < 0.1


def test_a_waived_check_saves_more_and_becomes_the_condition_of_the_verdict(tables):
    frames = tables(0, 6, UNSEEN)
    held, found = optimized(frames), optimized(frames, waive=["unseen_regimes", "recent_usage"])
    judged = method3(*frames, assigned_lives=as_lives(found))
    assert found.cost_per_1000h < held.cost_bound_per_1000h
    assert "unseen_regimes" in held.parts["limited_by"]
    assert (found.verdict, found.checks_waived) == ("conditional", ("unseen_regimes",))
    assert [check for check, _ in found.conditions] == ["unseen_regimes"]
    assert list(found.conditions) == judged.conditions("new")


def test_any_check_of_a_run_is_held(tables):
    frames, harder = tables(1, 4), [60, 40, 5]
    other = Study.from_frames(*tables(1, 4, {"M": harder}))
    check = Check("recent_usage", "If it is recent", "wait", other.mean_cycles)
    study = Study.from_frames(*frames)
    parts = Parts.of(study.modes, frames[0])
    for waive, holds in (([], True), (["recent_usage"], False)):
        found = best_lives(study, parts, "CWC", LifeLimits(waive=waive), [check])
        lives = found.lives["life_hours"].to_numpy()[:, None]
        assert within(frames, lives, [(harder, np.inf)]).item() == holds
        assert found.verdict == ("meets" if holds else "conditional")


def test_with_early_removals_each_check_is_held_with_the_credit_and_the_verdict_gives_none(tables):
    frames = tables(0, 6, UNSEEN)
    as_checked = tables(0, 6, UNSEEN | {"M": [87.5, 12, 10]})
    removals = pl.DataFrame({"component": ["a"], "shape": 2.0, "scale_hours": 39000.0})
    held, waived = (
        optimize_lives(*frames, limits=LifeLimits(waive=waive), removals=removals)
        for waive in ([], ["unseen_regimes"])
    )
    for found, holds in ((held, True), (waived, False)):
        credited = removal_credit(*as_checked, removals, assigned_lives=as_lives(found))
        assert credited.system["meets_baseline"][-1] == holds
        plain = method3(*frames, assigned_lives=as_lives(found))
        assert found.verdict == plain.system["verdict"][-1]
    assert held.verdict == "conditional"
    assert "pass unseen_regimes only for as long as" in " ".join(held.warnings)


def test_a_large_risk_that_stays_as_it_is_cannot_hide_a_small_one_that_grows(tables):
    frames = tables(count=2, mean_el=[1300.0, 1300.0])
    book = pl.DataFrame({"name": "book", "failure_mode": ["a", "b"], "life_hours": [1e5, 100.0]})
    assert 0 < hazard(frames, 1, 110) < 1e-12 * hazard(frames, 0, 1e5)
    limits = LifeLimits(pin={"a": 1e5}, waive=["capped_lives"])
    found = optimize_lives(*frames, baseline="book", assigned_lives=book, limits=limits)
    assert found.lives["life_hours"].to_list() == [1e5, 100]
    assert (found.verdict, found.gap_percent < 0.03) == ("meets", True)


def test_small_risks_are_priced_beside_a_large_one_that_is_flat_beyond_the_cap():
    """The first budget is the large part's alone. In the second it hides the others' risks."""
    start = np.array([2e4, 1e3, 1e3])
    flat = np.array([CAP, np.inf, np.inf])
    risks = [
        lambda x: (x / start - 1) * [1, 0, 0],
        lambda x: (np.minimum(x, flat) / np.minimum(start, flat) - 1) * [1, 1e-30, 1e-30],
    ]
    cost = np.array([1e4, 1, 9])
    found = cheapest_lives(LifeProblem(risks, lambda x: cost / x, start / 4, start * 4, start))
    # The small lives must add up to 2,000 h, and the cheapest split is as the roots of the costs.
    least = (cost / [2e4, 500, 1500]).sum()
    assert (cost / found.life_hours).sum() == approx(least, rel=2e-4)
    assert least * (1 - 1e-3) <= found.cost_bound <= least


@pytest.mark.parametrize("seed", range(6))
def test_lives_are_never_rounded_up_in_their_file(tables, seed):
    """With so little scatter in strength, the twelfth digit of a life can decide the verdict."""
    frames = tables(seed, mean_el=1003.0)
    found = optimized(frames, no_shortening=True)
    assert (as_lives(found)["life_hours"] <= found.lives["life_hours"]).all()
    assert method3(*frames, assigned_lives=as_lives(found)).system["verdict"][-1] == "meets"


def test_each_mode_has_the_ratio_of_its_chances_of_failure(tables):
    frames = tables(count=6)
    found, base = optimized(frames), lives_of(frames, "CWC")
    new, old = (
        -np.expm1([-hazard(frames, mode, life) for mode, life in enumerate(lives)])
        for lives in (found.lives["life_hours"], base)
    )
    assert found.lives["failure_probability"].to_numpy() == approx(new, rel=1e-6)
    assert found.lives["risk_ratio"].to_numpy() == approx(new / old, rel=1e-6)
    worst_first = ["abcdef"[mode] for mode in np.argsort(old / new) if new[mode] > old[mode]]
    assert found.riskier["failure_mode"].to_list() == worst_first != []


def published():
    """The lives, and each mode's hazard at any life. No loads were published: z is interpolated."""
    lives, z = (pl.read_csv(DATA / f"published/faa/{name}.csv") for name in ("lives", "method_3"))
    points = []
    for mode, mean_life in lives["failure_mode", "M"].rows():
        rows = z.filter(pl.col("failure_mode") == mode, ~pl.col("spectrum").str.contains("trunc"))
        known = dict(
            sorted({mean_life: -3.0, **dict(rows["target_life_hours", "z"].rows())}.items())
        )
        points.append((np.log(list(known)), np.maximum.accumulate(list(known.values()))))

    def hazards(hours):
        found = [np.interp(np.log(hours[:, mode]), *line) for mode, line in enumerate(points)]
        return -np.log1p(-ndtr(np.array(found).T) / 2)

    base, tuned, severe = (lives[name].cast(float).to_numpy() for name in ("CWC", "CWC*", "M+1"))
    shortest = np.exp([line[0][0] for line in points])

    def added_risk(cap):
        old = hazards(np.minimum(base, cap)[None])
        return lambda hours: (hazards(np.minimum(hours, cap)) - old) / old.sum()

    risks = [added_risk(np.inf), added_risk(CAP)]
    return LifeProblem(risks, np.reciprocal, shortest, np.maximum(base, severe), base), tuned


def test_the_published_lives_allow_a_third_fewer_replacements_with_the_checks_waived():
    problem, tuned = published()
    problem = replace(problem, added_risks=problem.added_risks[:1])
    found = cheapest_lives(problem)
    cost, before = (1 / found.life_hours).sum(), (1 / problem.start_hours).sum()
    assert 1 - cost / before == approx(0.33, abs=0.01)
    assert 1 - (1 / tuned).sum() / before == approx(0.05, abs=0.005)
    assert found.cost_bound >= 0.99 * cost
    assert problem.spare(found.life_hours) >= 0


def test_the_published_lives_held_under_capped_lives_match_a_linear_program():
    problem, _ = published()
    grid = np.geomspace(problem.shortest_hours, problem.longest_hours, 80)
    peer = linprog(
        1000 / grid.ravel(),
        A_ub=[added(grid).ravel() for added in problem.added_risks],
        b_ub=[0, 0],
        A_eq=kron(np.ones((1, len(grid))), eye_array(grid.shape[1])),
        b_eq=np.ones(grid.shape[1]),
    )
    found = cheapest_lives(problem)
    cost = (1 / found.life_hours).sum()
    assert 1000 * cost == approx(peer.fun, rel=2e-3)
    assert found.cost_bound >= 0.999 * cost
    assert (problem.spare(found.life_hours) >= 0).all()


def test_each_constraint_holds(tables):
    frames = tables(count=6)
    base = lives_of(frames, "CWC")
    assert (optimized(frames).lives["life_hours"].to_numpy() < base).any()
    assert optimized(frames, no_shortening=True).lives["life_hours"].to_numpy() == approx(base)
    assert optimized(frames, max_life_hours=base.min()).lives["life_hours"].max() == base.min()
    pinned = optimized(frames, pin={"b": 123.4}, step_hours=50).lives.row(1, named=True)
    assert (pinned["life_hours"], pinned["limited_by"]) == (123.4, "pin")
    floored = optimized(frames, min_mode_reliability=0.99999).lives
    assert floored["reliability"].min() >= 0.99999
    assert "min_mode_reliability" in floored["limited_by"]


def test_the_curve_saves_more_as_reliability_falls(tables):
    found = optimized(tables(count=6))
    assert found.curve.height > 5
    assert found.curve["reliability"].is_sorted(descending=True)
    assert found.curve["saving_percent"].is_sorted()
    assert found.curve.filter("chosen")["saving_percent"].item() == approx(found.saving_percent)


@pytest.mark.parametrize(
    ("limits", "complaint"),
    [
        ({"pin": {"a": 1e9}}, "system reliability cannot be met: pin holds failure mode a"),
        ({"pin": {"a": 1e9}, "min_mode_reliability": 0.999}, "pin asks .* min_mode_reliability"),
        ({"no_shortening": True, "max_life_hours": 2}, "no_shortening asks .* max_life_hours"),
        ({"step_hours": 1e9}, "step_hours asks .* cap allows"),
        ({"pin": {"z": 5}}, "pin on z; expected a failure mode or a part"),
        ({"cap": "M+3"}, "expected one of CWC, M, M.1 or none"),
        (
            {"pin": {"a": 1800, "b": 1e4, "c": 1e4}},
            "under the check capped_lives: pin holds .* waive",
        ),
        ({"waive": ["capped"]}, "expected a list of any of capped_lives, unseen_regimes"),
        ({"waive": "capped_lives"}, "expected a list"),
        ({"step_hours": float("nan")}, "expected hours above 0"),
    ],
)
def test_constraints_that_cannot_be_met_are_named(tables, limits, complaint):
    with pytest.raises(InputError, match=complaint):
        optimized(tables(), **limits)


def test_a_part_has_one_life_and_one_cost_and_its_baseline_is_its_shortest(tables):
    frames = tables(part=["hub", "hub", None], cost=[5.0, None, 2.0])
    base = lives_of(frames, "CWC")
    base[:2] = base[:2].min()
    found = optimized(frames)
    assert found.lives["life_hours"][0] == found.lives["life_hours"][1]
    assert found.baseline_cost_per_1000h == approx(5000 / base[0] + 2000 / base[2])
    risk = sum(hazard(frames, mode, base[mode]) for mode in range(3))
    assert -np.log(found.baseline_reliability) == approx(risk)
    assert found.reliability >= found.baseline_reliability - 1e-12
    assert found.baseline_reliability > found.baseline_reliability_by_mode
    with pytest.raises(InputError, match="costs 5 and 6 for part hub"):
        optimized(tables(part=["hub", "hub", None], cost=[5.0, 6.0, 2.0]))


def test_a_part_that_costs_nothing_keeps_its_life(tables):
    frames = tables(cost=[0.0, 1.0, 1.0])
    assert optimized(frames).lives["life_hours"][0] == lives_of(frames, "CWC")[0]
    assert optimized(tables(cost=0.0)).saving_percent == 0


@pytest.mark.parametrize("search", [optimize_lives, optimize_spectrum])
@pytest.mark.parametrize("harmless", [["a"], ["a", "b", "c"]])
@pytest.mark.parametrize("load", [0.0, 500.0])
def test_lives_that_are_unlimited_at_little_or_no_risk_cost_nothing(tables, search, harmless, load):
    modes, loads, spectra = tables()
    low = pl.when(pl.col("failure_mode").is_in(harmless)).then(load).otherwise("load")
    found = search(modes, loads.with_columns(load=low), spectra)
    assert found.parts["life_hours"][0] == np.inf
    assert found.reliability >= found.baseline_reliability - 1e-12
    assert found.saving_percent >= 0


def test_without_scatter_the_mean_caps_the_lives_with_a_warning(tables):
    frames = tables(usage={name: USAGE[name] for name in ("CWC", "M")})
    found = optimized(frames)
    assert (found.cap, "There is no M+1" in found.warnings[0]) == ("M", True)
    assert (found.lives["life_hours"].to_numpy() <= lives_of(frames, "M")).all()
    with pytest.raises(InputError, match="found no mean usage"):
        optimized(tables(usage={"CWC": USAGE["CWC"]}))


def test_other_curves_set_the_risk_and_the_cost_of_the_baseline_too(tables):
    frames = tables()
    study = Study.from_frames(*frames)
    plain = LifeCurves.method3(study)
    curves = LifeCurves(lambda hours: plain.risk(hours / 2), lambda hours: 1 / hours + 1e-4)
    found = best_lives(
        study, Parts.of(study.modes, frames[0]), "CWC", LifeLimits(), [], lambda _: curves
    )
    base = lives_of(frames, "CWC")
    risk = sum(hazard(frames, mode, base[mode] / 2) for mode in range(3))
    assert -np.log(found.reliability) == approx(risk, rel=1e-6)
    assert found.baseline_cost_per_1000h == approx(1000 * (1 / base + 1e-4).sum())


def test_a_risk_too_large_to_be_worked_out_is_given_as_a_lower_limit(tables):
    modes, loads, spectra = tables(count=1, mean_el=1100.0)
    frames = modes, loads, spectra
    assigned = pl.DataFrame({"name": ["book"], "failure_mode": ["a"], "life_hours": [100.0]})
    assert hazard(frames, 0, 1e9) > 1e15 * hazard(frames, 0, 100)
    limits = LifeLimits(pin={"a": 1e9})
    with pytest.raises(InputError, match=r"the risk is over 1e\+12 times"):
        optimize_lives(*frames, baseline="book", assigned_lives=assigned, limits=limits)
