import math

import numpy as np
import polars as pl
import pytest
from scipy import stats

from rotorlife.reliability.fatigue.acoustic.hits import acoustic_count_rates
from rotorlife.reliability.fatigue.acoustic.risk import acoustic_risk, calibrate
from rotorlife.tables.errors import InputError

POINTS = pl.DataFrame(
    {
        "count_rate": [0.1, 0.2, 0.3, 0.5, 0.8, 1, 1.5, 2],
        "delta_k": [10, 12.9, 13, 16, 16.2, 19, 19.5, 22],
    },
    strict=False,
)
HIT = ["cycle", "counts", "load", "peak_load", "phase_deg"]


def windows(*rates):
    starts = 100 * np.arange(len(rates))
    return pl.DataFrame(
        {"start_cycle": starts, "end_cycle": starts + 100, "count_rate": np.array(rates)}
    )


def risk(record, calibration=POINTS, **more):
    return acoustic_risk(calibration, record, toughness=25, load_ratio=0.1, **more)


def test_only_hits_near_the_peak_under_rising_load_are_counted_and_each_once():
    rows = [
        (1, 5, 70, 100, 110),  # on the edge of the top 30 %
        (100, 20, 100, 100, 180),  # the first window's last cycle
        (50, 900, 69, 100, 108),
        (60, 900, 90, 100, 220),
        (101, 7, 45, 50, 140),
        (301, 900, 90, 100, 140),  # in no window
    ]
    rates = acoustic_count_rates(pl.DataFrame(rows, HIT, orient="row"), windows(0, 0, 0))
    assert rates["hits", "kept_hits", "count_rate"].rows() == [
        (4, 2, 0.25),
        (1, 1, 0.07),
        (0, 0, 0),
    ]


def test_a_phase_in_radians_is_refused():
    rows = [(1, 1, 99, 100, 3.1)] * 10 + [(1, 1, 10, 100, 0.1)]
    with pytest.raises(InputError, match="180 at the peak"):
        acoustic_count_rates(pl.DataFrame(rows, HIT, orient="row"), windows(0))


@pytest.mark.parametrize("toughness_cov", [0, 0.08])
def test_the_risk_equals_the_articles_integral_over_a_grid_of_flat_priors(toughness_cov):
    x, y = np.log(POINTS.to_numpy()).T
    alpha, beta, sigma = np.meshgrid(
        np.linspace(0, 0.5, 101),
        np.linspace(2.6, 3.2, 121),
        np.linspace(0.01, 0.4, 157),
        sparse=True,
    )
    squares = sum((b - alpha * a - beta) ** 2 for a, b in zip(x, y, strict=True))
    posterior = sigma ** -len(x) * np.exp(-squares / (2 * sigma**2))
    posterior /= posterior.sum()
    spread = np.sqrt(sigma**2 + math.log(1 + toughness_cov**2))
    beyond = stats.norm.sf(math.log(22.5), alpha * math.log(1.4) + beta, spread)
    result = risk(windows(1.4), toughness_cov=toughness_cov)
    assert result.windows["risk"][0] == pytest.approx((posterior * beyond).sum(), rel=2e-3)
    for values, (_, median, low, high) in zip(
        (alpha, beta, sigma), result.parameters.rows(), strict=True
    ):
        below = [(posterior * (values < bound)).sum() for bound in (low, median, high)]
        assert below == pytest.approx([0.05, 0.5, 0.95], abs=0.06)  # half a step of the grid


@pytest.mark.parametrize("size", [5, 8, 400])
def test_a_vanishing_toughness_scatter_gives_students_t_far_into_the_tail(size):
    x = np.linspace(-2, 2, size)
    y = 0.25 * x + 2.9 + np.random.default_rng(1).normal(0, 0.07, size)
    fit = calibrate(pl.DataFrame({"count_rate": np.exp(x), "delta_k": np.exp(y)}))
    at = np.array([-1.0, 0, 1, 2])
    assert fit.exceedance(at, 22.5, 1e-9) == pytest.approx(
        fit.exceedance(at, 22.5, 0), rel=1e-6, abs=0
    )


@pytest.mark.parametrize(("size", "noise_in"), [(8, "delta_k"), (30, "delta_k"), (30, "rate")])
def test_predictive_intervals_cover_synthetic_data_as_they_claim(size, noise_in):
    chance, trials, covered = np.random.default_rng(size), 1000, []
    for _ in range(trials):
        x = chance.uniform(-3, 3, size + 20)
        y, noise = 0.25 * x + 2.9, chance.normal(0, 0.07, size + 20)
        x, y = (x, y + noise) if noise_in == "delta_k" else (x + noise / 0.25, y)
        rate, delta_k = np.exp(x), np.exp(y)
        fit = calibrate(pl.DataFrame({"count_rate": rate[:size], "delta_k": delta_k[:size]}))
        low, high = fit.delta_k_bounds(x[size:], 0.9)
        covered.append(np.mean((low < delta_k[size:]) & (delta_k[size:] < high)))
    # The errors are t on n - 2, so the flat prior's n - 3 covers a little more than it claims.
    edge = stats.t.ppf(0.95, size - 3) * math.sqrt((size - 2) / (size - 3))
    assert np.mean(covered) >= 0.9
    assert np.mean(covered) == pytest.approx(2 * stats.t.cdf(edge, size - 2) - 1, abs=0.01)


def test_silence_gets_no_risk_and_a_rate_beyond_the_calibration_is_marked():
    result = risk(windows(0.2, 0, 1.9, 5), risk_limit=0.01)
    assert result.windows["extrapolated"].to_list() == [False, None, False, True]
    assert result.windows["risk"].is_null().to_list() == [False, True, False, False]
    assert result.first_cycle_over_limit == 300
    assert "failed sensor" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("calibration", "said"),
    [
        (POINTS.head(3), "4 or more"),
        (POINTS.with_columns(count_rate=1), "settles no slope"),
        (POINTS.with_columns(delta_k=pl.col("count_rate") * 9), "settles no scatter"),
        (POINTS.with_columns(pl.col("delta_k").reverse()), "says nothing of the risk"),
        (POINTS.with_columns(pl.col("delta_k") - 10), "row 0, column delta_k"),
    ],
)
def test_a_calibration_that_settles_nothing_gives_no_number(calibration, said):
    with pytest.raises(InputError, match=said):
        risk(windows(1), calibration)


def test_windows_that_overlap_are_refused():
    with pytest.raises(InputError, match="row 1, column start_cycle"):
        risk(windows(1, 1).with_columns(start_cycle=pl.Series([0, 99])))
