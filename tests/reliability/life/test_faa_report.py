"""Figures printed in DOT/FAA/TC-15/36, or recomputed by hand from its tables."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from rotorlife.data import DATA
from rotorlife.reliability import lives, method3
from rotorlife.reliability.life.curve import damage_per_cycle
from rotorlife.reliability.life.risk import method1_risk, method2_risk, method3_risk
from rotorlife.reliability.life.study import Study


def published(name):
    return pl.read_csv(DATA / "published" / "faa" / f"{name}.csv", infer_schema_length=None)


@pytest.fixture
def figure24():
    part = [
        pl.read_csv(DATA / "figure24" / "platform" / f"{n}.csv") for n in ("failure_modes", "loads")
    ]
    return *part, published("spectra")


def test_table_6(figure24):
    assert 1 / damage_per_cycle(6573.1, 3699, 0.526, 0.667) == approx(557_158, rel=1e-4)
    load = pl.DataFrame(
        {"failure_mode": ["EX"], "regime": [1], "load": [6573.1], "cycles_per_occurrence": [1]}
    )
    usage = pl.DataFrame(
        {"spectrum": ["M", "CWC"], "regime": [1, 1], "occurrences_per_100h": [150_000, 200_000]}
    )
    revised = method3(figure24[0], load, usage).modes.row(1, named=True)
    assert revised["life_hours"] == approx(100, rel=1e-4)
    assert revised["z"] == approx(-3.795, abs=5e-4)
    assert revised["nines"] - np.log10(2) == approx(4.132, abs=1e-3)


def test_the_damage_of_figure_24(figure24):
    study = Study.from_frames(*figure24)
    cycles, limit = study.cycles[[study.index("M+2")]], np.array([2353.0])
    damage = study.modes.row_damage(cycles, limit)[0]
    assert damage[study.modes.regime == 97].sum() == approx(0.000174, abs=5e-7)
    assert damage[study.modes.regime >= 102].sum() == approx(0.01094, abs=5e-6)
    assert study.modes.life_hours(cycles, limit)[0, 0] == approx(8997, abs=0.5)


def test_the_lives_and_z_of_figure_24s_part(figure24):
    found = dict(lives(*figure24)["spectrum", "life_hours"].rows())
    assert found == approx(
        {"CWC": 25126, "M": 24016, "M+1": 15342, "M+2": 11286, "CWC*": 25126}, abs=0.5
    )
    assert method3(*figure24).modes.filter(spectrum="CWC")["z"].item() == approx(-2.8695, abs=5e-5)


@pytest.mark.parametrize(
    ("method", "risk", "table", "rounding"),
    [
        (1, method1_risk, "methods_1_2", 5e-6),
        (2, method2_risk, "methods_1_2", 5e-4),
        (3, method3_risk, "method_3", 1.3e-4),
    ],
)
def test_the_printed_z_give_the_printed_system_reliabilities(method, risk, table, rounding):
    printed = published("system_results").filter(method=method)
    assert printed.height == (8 if method == 3 else 4)
    for spectrum, reliability in printed["spectrum", "reliability"].rows():
        z = published(table).filter(spectrum=spectrum)["z"].to_numpy()
        z = np.full(84, -3.0) if method != 3 and spectrum == "CWC" else z
        assert risk(z).system().reliability == approx(reliability, abs=rounding)
