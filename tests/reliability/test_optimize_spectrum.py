"""The optimized spectrum against grid searches and hand calculations."""

import itertools

import numpy as np
import polars as pl
import pytest
from pytest import approx

from rotorlife.reliability import method2, method3, optimize_spectrum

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


@pytest.mark.parametrize("seed", range(6))
def test_a_spectrum_keeps_its_constraints_and_matches_a_grid_search(seed):
    modes, loads, spectra = tables(seed, 4, cost=[30.0, 1.0, 1.0, 1.0])

    def passing(candidates):
        both = pl.concat([spectra, candidates.select(spectra.columns)], how="vertical_relaxed")
        third, second = (method(modes, loads, both) for method in (method3, method2))
        costs = third.modes["life_hours"].to_numpy().reshape(-1, 4) ** -1 @ modes["cost"].to_numpy()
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
