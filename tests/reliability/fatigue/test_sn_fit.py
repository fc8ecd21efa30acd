import numpy as np
import polars as pl
import pytest
from scipy import integrate, optimize, stats

from rotorlife.data import DATA
from rotorlife.reliability.fatigue import endurance_limits, fit_sn
from rotorlife.reliability.fatigue.sn.models import MODELS
from rotorlife.tables.errors import InputError

NASA = pl.read_csv(DATA / "published/nasa/constant_amplitude_tests.csv", infer_schema_length=None)


def specimens(load, cycles, failed=1):
    return pl.DataFrame({"load": load, "cycles": cycles}).with_columns(
        failed=pl.Series(np.broadcast_to(failed, len(load)))
    )


def estimates(fit):
    return dict(fit.parameters.select("name", "estimate").rows())


@pytest.mark.parametrize("form", ["faa", "nasa"])
def test_a_large_synthetic_sample_gives_back_its_curve(form):
    load = np.repeat([48.0, 55, 70, 100, 160], 1500)
    limit = np.random.default_rng(3).normal(50, 4, len(load))
    excess = np.maximum(load - limit, 1e-9)
    life = 1e6 * (0.2 * limit / excess) ** 2 if form == "faa" else 1e8 / excess**2
    fit = fit_sn(specimens(load, np.minimum(life, 1e7), life < 1e7), form, confidence=0.999)
    true = [50, 0.08, 0.2, 0.5] if form == "faa" else [1e8, 2, 50, 0.08]
    for value, (_, _, lower, upper) in zip(true, fit.parameters.rows(), strict=True):
        assert 0.75 * value < lower < value < upper < 1.3 * value
    row = fit.curves.filter(pl.col("cycles") == 1e6).row(0, named=True)
    weak = 50 - 1.645 * 4
    assert row["load_5"] == pytest.approx(1.2 * weak if form == "faa" else weak + 10, rel=0.02)
    assert fit.curves.filter("extrapolated")["cycles"].max() == 1e8


def test_bounds_lie_where_an_independent_profile_has_dropped_by_chi_squared():
    load, cycles, failed = (column.to_numpy() for column in NASA)

    def best_at(limit):
        def cost(p):
            life = stats.norm(p[0] - p[1] * np.log(load - limit), np.exp(p[2]))
            return -np.where(failed, life.logpdf(np.log(cycles)), life.logsf(np.log(cycles))).sum()

        return -optimize.minimize(cost, [20, 3, 0]).fun

    fit = fit_sn(NASA, "nasa", scatter="life")
    _, estimate, *bounds = fit.parameters.row(2)
    assert best_at(estimate) == pytest.approx(fit.log_likelihood, abs=1e-4)
    for bound in bounds:
        assert 2 * (fit.log_likelihood - best_at(bound)) == pytest.approx(3.841, abs=0.01)


def test_the_two_forms_are_one_curve_when_life_scatters():
    faa, nasa = (estimates(fit_sn(NASA, form, scatter="life")) for form in ("faa", "nasa"))
    assert faa["endurance_limit"] == pytest.approx(nasa["fatigue_limit"], rel=1e-3)
    assert 1 / faa["gamma"] == pytest.approx(nasa["b"], rel=1e-3)


@pytest.mark.parametrize(("sigma", "limit_sd"), [(0.3, 0.03), (0.02, 0.2), (1.0, 0.005)])
def test_the_random_limit_integral_equals_adaptive_quadrature(sigma, limit_sd):
    def chance(of_life):
        def inner(z):
            middle = np.log(1e8) - 2 * np.log(60 - 50 * np.exp(z * limit_sd))
            return of_life(np.log(1e6), middle, sigma) * stats.norm.pdf(z)

        top = np.log(60 / 50) / limit_sd
        return integrate.quad(inner, -9, min(top, 9), points=[-0.2, 0, 0.2])[0], stats.norm.sf(top)

    found = MODELS["random-limit", "both"].log_likelihood(
        np.array([1e8, 2, sigma, 50, limit_sd]), np.full(2, 60.0), np.full(2, 1e6), np.arange(2) < 1
    )
    expected = [chance(stats.norm.pdf)[0], sum(chance(stats.norm.sf))]
    assert np.exp(found) == pytest.approx(expected, rel=1e-5)


LEVELS = np.array([60.0, 70, 80, 90, 100, 110])


@pytest.mark.parametrize("form", ["faa", "nasa", "random-limit"])
@pytest.mark.parametrize(
    ("tests", "said"),
    [
        (specimens([60] * 6, LEVELS), "one load level"),
        (specimens(LEVELS, [1e7] * 6, 0), "every specimen ran out"),
        (specimens(LEVELS, (1e8 / (LEVELS - 50) ** 2).round()), "cannot settle the scatter"),
        (specimens(LEVELS, LEVELS**2), "does not fall"),
        (specimens(LEVELS[:3], [9e5, 2e5, 1e5]), "only 3 specimens"),
        (specimens(LEVELS, [5, 4, -3, 2, 1, 1]), "row 2, column cycles"),
    ],
)
def test_tests_that_cannot_settle_a_curve_get_no_number(form, tests, said):
    with pytest.raises(InputError, match=said):
        fit_sn(tests, form)


def test_a_straight_line_leaves_the_limit_unsettled():
    load = np.repeat(LEVELS, 2)
    cycles = 1e14 / (load + 5) ** 4 * np.tile([0.8, 1.25], 6)
    fit = fit_sn(specimens(load, cycles), "nasa", scatter="life")
    assert estimates(fit)["fatigue_limit"] is None
    assert "cannot settle fatigue_limit" in fit.warnings[0]


# With beta = gamma = 0.5, loads at 1, 4 and 0.25 million cycles are 1.5, 1.25 and 2 limits.
COMPONENTS = specimens([135, 125, 220, 90], [1e6, 4e6, 2.5e5, 1e6], [1, 1, 1, 0])


def test_limits_of_90_100_and_110_give_a_working_limit_of_70():
    limits = endurance_limits(COMPONENTS, 0.5, 0.5)
    assert (limits.mean_el, limits.working_el) == pytest.approx((100, 70))
    assert limits.mean_el_lower == pytest.approx(100 - 2.920 * 10 / 3**0.5, abs=0.01)
    assert "1 of 4" in limits.warnings[0]


def test_the_working_limits_bound_holds_as_often_as_it_claims():
    samples = np.random.default_rng(5).normal(100, 3, (40_000, 6))
    limits = endurance_limits(specimens(1.5 * samples[0], [1e6] * 6), 0.5, 0.5)
    factor = (limits.mean_el - limits.working_el_lower) / limits.el_sd
    held = samples.mean(axis=1) - factor * samples.std(axis=1, ddof=1) < 91
    assert held.mean() == pytest.approx(0.95, abs=0.004)


def test_one_failure_or_equal_ones_need_a_cov_from_coupons():
    for tests in (COMPONENTS[1], pl.concat([COMPONENTS[1]] * 3)):
        with pytest.raises(InputError, match="cannot settle a working limit"):
            endurance_limits(tests, 0.5, 0.5)
        assert endurance_limits(tests, 0.5, 0.5, cov=0.05).working_el == pytest.approx(85)


def test_a_count_stands_for_as_many_specimens():
    counted = COMPONENTS.with_columns(count=pl.Series([2, None, 1, 1]))
    assert endurance_limits(counted, 0.5, 0.5).mean_el == pytest.approx(97.5)
