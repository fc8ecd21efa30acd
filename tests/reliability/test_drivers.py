"""Figures that are equal by hand are ranked as equal, whatever their last digits."""

import numpy as np
import polars as pl
import pytest

from rotorlife.reliability import regime_damage, tail_damage
from rotorlife.reliability.drivers import against_baseline, hardest_tails
from rotorlife.reliability.life.study import Study

SEEDS = range(4)


def nudged(values, seed):
    return np.array(values) * np.random.default_rng(seed).normal(1, 1e-14, len(values))


def turns(seed):
    """Left and right turns, 1 and 2, load each mode alike and are flown alike. Mode c is worst."""
    modes = pl.DataFrame({"failure_mode": list("acb")}).with_columns(
        mean_el=1500.0, working_el=1000.0, beta=1.0, gamma=0.5, frequency_hz=1.0
    )
    loads = pl.DataFrame(
        {
            "failure_mode": list("aaccbb"),
            "regime": [1, 2] * 3,
            "load": nudged([1200, 1200, 1900, 1900, 1500, 1500], seed),
        }
    )
    spectra = pl.DataFrame(
        {
            "spectrum": ["CWC", "CWC", "M", "M"],
            "regime": [1, 2] * 2,
            "percent_time": nudged([3, 3, 7, 7], seed + 10),
            "occurrences_per_100h": 0.0,
        }
    )
    return modes, loads, spectra


@pytest.mark.parametrize("seed", SEEDS)
def test_of_regimes_that_do_equal_damage_the_first_leads(seed):
    frames = turns(seed)
    assert regime_damage(*frames)["regime"].to_list() == [1, 2] * 6
    compared = against_baseline(frames[2], "CWC", Study.from_frames(*frames))
    assert compared["regime", "failure_mode"].rows() == [(1, "a"), (2, "a")]


@pytest.mark.parametrize("seed", SEEDS)
def test_of_modes_with_equal_ratios_a_tails_worst_has_the_most_damage(seed):
    frames = turns(seed)
    mean = frames[2].filter(spectrum="M")
    tails = pl.concat(
        mean.with_columns(tail=pl.lit(tail), percent_time=nudged([7, 7], seed + number))
        for number, tail in enumerate("ABC")
    )
    by_mode = tail_damage(*frames, tails)
    assert by_mode["main_regime"].to_list() == [1] * 9
    worst = hardest_tails(by_mode, Study.from_frames(*frames), "CWC")
    assert worst["tail", "worst_mode"].rows() == [("A", "c"), ("B", "c"), ("C", "c")]
