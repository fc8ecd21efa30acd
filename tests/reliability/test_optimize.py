"""Optimized lives against exhaustive search, hand calculations and the published figures."""

import itertools

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.special import ndtr

from rotorlife.data import DATA
from rotorlife.reliability import LifeLimits, optimize_lives, optimize_spectrum
from rotorlife.reliability.methods import Study
from rotorlife.reliability.optimize import LifeCurves, best_lives
from rotorlife.reliability.optimize_parts import Parts
from rotorlife.reliability.optimize_search import LifeProblem, cheapest_lives
from rotorlife.tables import InputError

USAGE = {"CWC": [60, 30, 10], "M": [78, 12, 10], "M+1": [85, 16, 12]}


def tables(seed=0, count=3, usage=USAGE, **columns):
    """Modes with a harmless load in regime 1, and damaging ones in regimes 2 and 3."""
    chance = np.random.default_rng(seed)
    names = list("abcdefgh"[:count])
    modes = pl.DataFrame(
        {
            "failure_mode": names,
            "mean_el": chance.uniform(1200, 1500, count),
            "working_el": 1000.0,
            "beta": chance.uniform(0.5, 2, count),
            "gamma": chance.uniform(0.3, 0.7, count),
            "frequency_hz": 0.1,
            **columns,
        }
    )
    rows = [
        (name, regime, 300.0 if regime == 1 else chance.uniform(1100, 2200))
        for name in names
        for regime in (1, 2, 3)
    ]
    loads = pl.DataFrame(rows, ["failure_mode", "regime", "load"], orient="row")
    rows = [(name, r, float(p)) for name, all_ in usage.items() for r, p in enumerate(all_, 1)]
    return modes, loads, pl.DataFrame(rows, ["spectrum", "regime", "percent_time"], orient="row")


def lives_of(frames, name):
    study = Study.from_frames(*frames)
    return study.life_hours[study.index(name)]


def hazard(frames, mode, life_hours):
    """-ln(reliability) by Method 3, with none of the product's code."""
    curve = frames[0].row(mode, named=True)
    load = frames[1].filter(failure_mode=curve["failure_mode"])["load"].to_numpy()
    cycles = np.array(USAGE["M"]) * 3600 * curve["frequency_hz"]

    def miss(limit):
        excess = np.maximum(load / limit - 1, 0) / curve["beta"]
        return cycles @ excess ** (1 / curve["gamma"]) / 1e6 - 100 / life_hours

    limit = brentq(miss, 1e-6, load.max(), xtol=1e-11)
    return -np.log1p(-ndtr(3 * (limit - curve["mean_el"]) / (curve["mean_el"] - 1000)) / 2)


def optimized(frames, **limits):
    return optimize_lives(*frames, limits=LifeLimits(**limits))


@pytest.mark.parametrize("seed", range(6))
def test_stepped_lives_match_exhaustive_search(seed):
    cost = np.random.default_rng(seed).uniform(1, 20, 3)
    frames = tables(seed, cost=cost)
    base = lives_of(frames, "CWC")
    step = float(base.min() // 8)
    steps = step * np.arange(1, 61)
    risks = [[hazard(frames, mode, life) for life in steps] for mode in range(3)]
    fits = sum(np.ix_(*risks)) <= sum(hazard(frames, mode, base[mode]) for mode in range(3))
    least = 1000 * sum(np.ix_(*(c / steps for c in cost)))[fits].min()

    found = optimized(frames, cap="none", max_life_hours=steps[-1], step_hours=step)
    assert found.cost_bound_per_1000h <= least * (1 + 1e-12)
    assert found.cost_per_1000h == approx(least, rel=2e-4)
    assert (found.lives["life_hours"] % step == 0).all()


@pytest.mark.parametrize("seed", range(4))
def test_two_free_lives_match_a_fine_search(seed):
    frames = tables(seed, 2, cost=[1.0, 9.0])
    base = lives_of(frames, "CWC")
    caps = np.maximum(base, lives_of(frames, "M+1"))
    grids = [np.geomspace(cap / 8, cap, 500) for cap in caps]
    risks = [[hazard(frames, mode, life) for life in grids[mode]] for mode in range(2)]
    budget = sum(hazard(frames, mode, base[mode]) for mode in range(2))
    least = 1000 * np.add.outer(1 / grids[0], 9 / grids[1])[np.add.outer(*risks) <= budget].min()

    found = optimized(frames)
    lives = found.lives["life_hours"].to_numpy()
    assert found.cost_bound_per_1000h <= least
    assert found.cost_per_1000h <= least * (1 + 2e-4)
    assert sum(hazard(frames, mode, lives[mode]) for mode in range(2)) <= budget * (1 + 1e-9)
    assert (lives <= caps).all()


@pytest.mark.parametrize("seed", range(10))
def test_the_search_is_exact_on_jagged_curves(seed):
    chance = np.random.default_rng(seed)
    risk = np.cumsum(chance.uniform(0, 1, (7, 5)) ** 4, axis=0)
    risk /= risk[3].sum()
    cost = np.cumsum(chance.uniform(0, 1, (7, 5)) ** 4, axis=0)[::-1]
    parts = np.arange(5)
    picks = np.array(list(itertools.product(range(7), repeat=5)))
    least = cost[picks, parts].sum(axis=1)[risk[picks, parts].sum(axis=1) <= 1 + 1e-12].min()
    risk_of, cost_of = (lambda x, t=t: t[x.astype(int) - 1, parts] for t in (risk, cost))
    ones = np.ones(5)
    found = cheapest_lives(LifeProblem(risk_of, cost_of, ones, 7 * ones, 4 * ones, 1.0))
    assert found.cost_bound <= least * (1 + 1e-12)
    assert cost_of(found.life_hours).sum() == approx(least, rel=2e-4)


def test_the_published_lives_allow_a_third_fewer_replacements():
    """The loads were never published, so z is interpolated against log life."""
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
    budget = hazards(base[None]).sum()
    shortest = np.exp([line[0][0] for line in points])
    found = cheapest_lives(
        LifeProblem(
            lambda x: hazards(x) / budget, np.reciprocal, shortest, np.maximum(base, severe), base
        )
    )
    cost = (1 / found.life_hours).sum()
    assert 1 - cost / (1 / base).sum() == approx(0.33, abs=0.01)
    assert 1 - (1 / tuned).sum() / (1 / base).sum() == approx(0.05, abs=0.005)
    assert found.cost_bound >= 0.99 * cost
    assert hazards(found.life_hours[None]).sum() <= budget * (1 + 1e-9)


def test_each_constraint_holds():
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


def test_the_curve_saves_more_as_reliability_falls():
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
        ({"step_hours": float("nan")}, "expected hours above 0"),
    ],
)
def test_constraints_that_cannot_be_met_are_named(limits, complaint):
    with pytest.raises(InputError, match=complaint):
        optimized(tables(), **limits)


def test_a_part_has_one_life_and_one_cost_and_its_baseline_is_its_shortest():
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


def test_a_part_that_costs_nothing_keeps_its_life():
    frames = tables(cost=[0.0, 1.0, 1.0])
    assert optimized(frames).lives["life_hours"][0] == lives_of(frames, "CWC")[0]
    assert optimized(tables(cost=0.0)).saving_percent == 0


@pytest.mark.parametrize("search", [optimize_lives, optimize_spectrum])
@pytest.mark.parametrize("harmless", [["a"], ["a", "b", "c"]])
@pytest.mark.parametrize("load", [0.0, 500.0])
def test_lives_that_are_unlimited_at_little_or_no_risk_cost_nothing(search, harmless, load):
    modes, loads, spectra = tables()
    low = pl.when(pl.col("failure_mode").is_in(harmless)).then(load).otherwise("load")
    found = search(modes, loads.with_columns(load=low), spectra)
    assert found.parts["life_hours"][0] == np.inf
    assert found.reliability >= found.baseline_reliability - 1e-12
    assert found.saving_percent >= 0


def test_without_scatter_the_mean_caps_the_lives_with_a_warning():
    frames = tables(usage={name: USAGE[name] for name in ("CWC", "M")})
    found = optimized(frames)
    assert (found.cap, "There is no M+1" in found.warnings[0]) == ("M", True)
    assert (found.lives["life_hours"].to_numpy() <= lives_of(frames, "M")).all()
    with pytest.raises(InputError, match="found no mean usage"):
        optimized(tables(usage={"CWC": USAGE["CWC"]}))


def test_other_curves_set_the_risk_and_the_cost_of_the_baseline_too():
    frames = tables()
    study = Study.from_frames(*frames)
    plain = LifeCurves.method3(study)
    curves = LifeCurves(lambda hours: plain.risk(hours / 2), lambda hours: 1 / hours + 1e-4)
    found = best_lives(study, Parts.of(study.modes, frames[0]), "CWC", LifeLimits(), [], curves)
    base = lives_of(frames, "CWC")
    risk = sum(hazard(frames, mode, base[mode] / 2) for mode in range(3))
    assert -np.log(found.reliability) == approx(risk, rel=1e-6)
    assert found.baseline_cost_per_1000h == approx(1000 * (1 / base + 1e-4).sum())


def test_a_risk_too_large_to_be_worked_out_is_given_as_a_lower_limit():
    modes, loads, spectra = tables(count=1, mean_el=1100.0)
    frames = modes, loads, spectra
    assigned = pl.DataFrame({"name": ["book"], "failure_mode": ["a"], "life_hours": [100.0]})
    assert hazard(frames, 0, 1e9) > 1e15 * hazard(frames, 0, 100)
    limits = LifeLimits(pin={"a": 1e9})
    with pytest.raises(InputError, match=r"the risk is over 1e\+12 times"):
        optimize_lives(*frames, baseline="book", assigned_lives=assigned, limits=limits)
