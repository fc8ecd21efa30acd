import numpy as np
import polars as pl
import pytest

USAGE = {"CWC": [60, 30, 10], "M": [78, 12, 10], "M+1": [85, 16, 12]}


def _tables(seed=0, count=3, usage=USAGE, **columns):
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


@pytest.fixture(scope="session")
def tables():
    return _tables
