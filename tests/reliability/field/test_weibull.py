import math
import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from rotorlife.data import DATA
from rotorlife.reliability.field import analyze_weibull, fit_weibull, woods_yee_limit
from rotorlife.reliability.field.weibull.fit import Sample, check_of_fit
from rotorlife.tables.errors import InputError


def censored(seed, size=60, shape=1.7, oldest=3000):
    rng = np.random.default_rng(seed)
    life, age = 2000 * rng.weibull(shape, size), rng.uniform(100, oldest, size)
    return np.minimum(life, age), life < age


def frame(hours, failed, **more):
    return pl.DataFrame({"hours": hours, "failed": failed, **more})


def log_likelihood(hours, failed, shape, scale):
    z = shape * np.log(hours / scale)
    return (np.log(shape / hours) + z)[failed].sum() - np.exp(z).sum()


@pytest.mark.parametrize(
    ("hours", "failed"),
    [
        censored(1),
        censored(2, shape=0.3),
        censored(3, shape=25),
        censored(4, size=5000, shape=3, oldest=300),
        (np.array([100.0, 100, 100, 200]), np.array([True, True, True, False])),
    ],
)
def test_the_fit_is_scipys_and_no_less_likely(hours, failed):
    fit = fit_weibull(hours, failed)
    data = stats.CensoredData.right_censored(hours, ~failed)
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=hours.max())
    assert (fit.shape, fit.scale_hours) == pytest.approx((shape, scale), rel=1e-3)
    own = log_likelihood(hours, failed, fit.shape, fit.scale_hours)
    assert fit.log_likelihood == pytest.approx(own)
    assert own >= log_likelihood(hours, failed, shape, scale) - 1e-9


@pytest.mark.parametrize("unit", [1e-200, 1e-6, 1e9, 1e200])
def test_the_unit_of_time_changes_only_the_scale(unit):
    hours, failed = censored(1)
    plain, scaled = (analyze_weibull(frame(hours * u, failed)).components[0] for u in (1, unit))
    assert (scaled.shape, scaled.shape_lower) == pytest.approx((plain.shape, plain.shape_lower))
    assert scaled.scale_lower_hours / unit == pytest.approx(plain.scale_lower_hours)


@pytest.mark.parametrize("ratio", [1 + 1e-6, 2, 1e12])
def test_two_failures_have_the_shape_of_the_closed_form(ratio):
    # Equation 3.4A becomes y tanh(y) = 1, with y = shape ln(ratio) / 2.
    assert fit_weibull([1, ratio], [1, 1]).shape == pytest.approx(2.39935728 / math.log(ratio))


def test_a_count_is_that_many_rows():
    hours, failed = censored(5)
    count = np.arange(60) % 4
    grouped = analyze_weibull(frame(hours, failed, count=count)).components[0]
    rows = analyze_weibull(frame(hours.repeat(count), failed.repeat(count))).components[0]
    for name in ("failures", "suspensions", "shape", "scale_upper_hours", "fit_p_value"):
        assert getattr(grouped, name) == pytest.approx(getattr(rows, name))


@pytest.mark.parametrize(
    ("hours", "failed"),
    [censored(6), (np.array([40.0, 90, 500, 500]), np.array([True, True, False, False]))],
)
def test_the_profile_likelihood_falls_by_half_chi_square_at_each_bound(hours, failed):
    one = analyze_weibull(frame(hours, failed), confidence=0.95, b_life=[10]).components[0]

    def fall(parameters, low, high):
        def cost(at):
            return -log_likelihood(hours, failed, *parameters(math.exp(at)))

        return one.log_likelihood + optimize.minimize_scalar(cost, bounds=(low, high)).fun

    falls = [fall(lambda v, b=b: (b, v), 0, 30) for b in (one.shape_lower, one.shape_upper)]
    for life in one.b_lives.select("lower_hours", "upper_hours").row(0):
        falls.append(fall(lambda b, t=life: (b, t / (-math.log(0.9)) ** (1 / b)), -4, 2))
    for scale in (one.scale_lower_hours, one.scale_upper_hours):
        falls.append(fall(lambda b, s=scale: (b, s), -4, 2))
    assert falls == pytest.approx([3.841459 / 2] * 6, abs=2e-4)


@pytest.mark.parametrize("failed", [[0, 0, 0], [1, 0, 0], [0, 1, 1]])
def test_data_that_cannot_settle_a_shape_gets_no_number(failed):
    result = analyze_weibull(frame([50.0, 80, 80], failed), mission_hours=[10])
    one = result.components[0]
    assert (one.basis, one.shape, one.scale_hours, result.series) == ("not settled", *[None] * 3)
    assert "cannot settle a shape" in result.warnings[0]


@pytest.mark.parametrize(("failures", "half_chi_square"), [(0, 2.302585), (1, 3.889720)])
def test_a_stated_shape_gives_the_chi_square_bound(failures, half_chi_square):
    result = analyze_weibull(frame([300.0, 400], [failures, 0]), shape=2, mission_hours=[100])
    one = result.components[0]
    assert one.scale_lower_hours == pytest.approx(500 / math.sqrt(half_chi_square))
    assert one.scale_hours == (pytest.approx(500) if failures else None)
    assert result.series["lower_limit"][0] == pytest.approx(math.exp(-half_chi_square / 25))


def test_a_stated_shape_replaces_a_fit_only_by_name():
    lifetimes = frame(*censored(1))
    assert "was not used" in analyze_weibull(lifetimes, shape=3).warnings[-1]
    assert analyze_weibull(lifetimes, shape={"all": 3}).components[0].shape == 3


def test_the_points_are_the_middles_of_the_kaplan_meier_steps():
    points = analyze_weibull(frame([1.0, 1, 2, 3], [1, 0, 1, 0])).components[0].points
    assert points["percent_failed"].to_list() == pytest.approx([12.5, (25 + 62.5) / 2])


def test_the_check_of_fit_rejects_one_true_weibull_in_twenty():
    samples = [Sample(*censored(seed), np.ones(60)) for seed in range(1000)]
    rejected = [check_of_fit(sample, sample.best_shape())[0] < 0.05 for sample in samples]
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.021)  # three standard errors


def test_two_mixed_failure_modes_get_a_warning():
    rng = np.random.default_rng(1)
    hours = np.r_[100 * rng.weibull(1, 30), 3000 * rng.weibull(5, 70)]
    assert "does not look Weibull" in analyze_weibull(frame(hours, [1] * 100)).warnings[0]


def test_the_woods_yee_limit_is_the_thesis_s():
    modules = pl.read_csv(DATA / "published/field/engine_modules.csv", infer_schema_length=None)
    for case, level, hours, limit in pl.read_csv(DATA / "published/field/engine_limits.csv").rows():
        # The thesis approximates the chi-square quantile.
        found = woods_yee_limit(modules.filter(case=case), hours, level)
        assert found == pytest.approx(limit, abs=1e-3)


def test_the_series_limits_are_those_of_a_direct_search_and_of_the_thesis_s_sums():
    data = [censored(seed, 40, shape) for seed, shape in ((1, 1.2), (2, 2.0), (3, 1.5))]
    table = pl.concat(frame(*own, component=str(at)) for at, own in enumerate(data))
    result = analyze_weibull(table, mission_hours=[300])
    start = np.log([(one.shape, one.scale_hours) for one in result.components]).ravel()
    top = sum(one.log_likelihood for one in result.components)
    typical = np.array([stats.gmean(hours[failed]) for hours, failed in data])

    def slack(at):
        pairs = zip(data, np.exp(at).reshape(3, 2), strict=True)
        return sum(log_likelihood(*own, *p) for own, p in pairs) - top + 1.281552**2 / 2

    def cost(at, factors):
        shapes, scales = np.exp(at).reshape(3, 2).T
        return -((300 / scales) ** shapes * factors).sum()

    def most(factors):
        limit = {"type": "ineq", "fun": slack}
        return -optimize.minimize(cost, start, (factors,), constraints=limit, tol=1e-10).fun

    alone = np.array([most(one) for one in np.eye(3)])
    squares = (alone / alone.sum()) ** 2
    failures = 1 / (squares / [failed.sum() for _, failed in data]).sum()
    more = 1 + (1 / squares.sum() + 1) / (2 * failures)
    hazard = most(more * (typical / 300) ** (np.exp(start[::2]) / failures))
    assert -math.log(result.series["lower_limit"][0]) == pytest.approx(hazard, rel=2e-4)
    sums = [
        (one.shape, one.failures, (hours**one.shape).sum())
        for one, (hours, _) in zip(result.components, data, strict=True)
    ]
    modules = pl.DataFrame(sums, ["shape", "failures", "sum_hours_to_the_shape"], orient="row")
    assert result.series["woods_yee_limit"][0] == pytest.approx(woods_yee_limit(modules, 300))


def test_many_failures_of_a_part_with_no_risk_do_not_raise_the_limit():
    weak = frame([400.0, 900, 1300, 2100], [True] * 4, component="weak")
    late = frame(np.linspace(9000, 11000, 300), [True] * 300, component="late")
    alone, both = (
        analyze_weibull(table, mission_hours=[100]).series["lower_limit"][0]
        for table in (weak, pl.concat([weak, late]))
    )
    assert both == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("confidence", [0.9, 0.99])
def test_with_two_failures_a_shorter_mission_has_no_lower_a_limit(confidence):
    table = frame([900.0, 1000, 500], [True, True, False])
    result = analyze_weibull(table, mission_hours=[1, 10, 100, 800], confidence=confidence)
    assert result.series["lower_limit"].is_sorted(descending=True)


def test_the_default_limit_holds_as_claimed_where_the_thesis_s_does_not():
    script = runpy.run_path(str(Path(__file__).parents[3] / "scripts/weibull_coverage.py"))
    fleet = script["FLEETS"]["Two wear-out parts, 40 serials each"]
    (default, woods_yee), fleets, _ = script["study"](fleet, 300, seed=3)
    least = 0.9 - 2 * math.sqrt(0.9 * 0.1 / fleets)
    assert woods_yee.max() < least <= default.min()


@pytest.mark.parametrize(
    ("hours", "failed", "count", "words"),
    [
        ([1, -2], [1, 0], None, "hours row 1: found -2"),
        ([0, 2], [1, 1], None, "hours row 0: found 0"),
        ([1, math.nan], [1, 1], None, "hours row 1: found nan"),
        ([1, 2], [1, 2], None, "failed row 1: found 2"),
        ([1, 2], [1], None, "a list of 2 values"),
        ([1, 2], [1, 1], [1, 0.5], "count row 1: found 0.5"),
        (["a"], [1], None, "expected numbers"),
    ],
)
def test_an_impossible_value_is_named(hours, failed, count, words):
    with pytest.raises(InputError, match=words):
        fit_weibull(hours, failed, count)
