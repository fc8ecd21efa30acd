import math
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from rotorlife.reliability import lives, method1, method2, method3
from rotorlife.reliability.life.risk import method1_risk, method2_risk, method3_risk
from rotorlife.tables import InputError

PHI = NormalDist().cdf


def study(loads, working_el=70.0, gamma=1.0, **spectra):
    """Modes with mean 100 and beta 1. `loads` has each mode's load in regimes 1, 2, ..., one cycle
    an occurrence; a spectrum lists millions of occurrences. With gamma 1, damage is S / EL - 1."""
    modes = pl.DataFrame({"failure_mode": [f"P{n}" for n in range(len(loads))]}).with_columns(
        mean_el=100.0, working_el=working_el, beta=1.0, gamma=gamma
    )
    rows = [
        (f"P{n}", r, float(s), 1.0) for n, row in enumerate(loads) for r, s in enumerate(row, 1)
    ]
    usage = [(name, r, n * 1e6) for name, row in spectra.items() for r, n in enumerate(row, 1)]
    return (
        modes,
        pl.DataFrame(
            rows, ["failure_mode", "regime", "load", "cycles_per_occurrence"], orient="row"
        ),
        pl.DataFrame(usage, ["spectrum", "regime", "occurrences_per_100h"], orient="row"),
    )


def row(table, spectrum):
    return table.filter(spectrum=spectrum).row(0, named=True)


def test_a_hand_worked_mode_by_each_method():
    frames = study([[140]], M=[1], CWC=[2], NEW=[0.5])  # lives of 100, 50 and 200 h
    third, second, first = (row(m(*frames).modes, "NEW") for m in (method3, method2, method1))
    assert third["life_hours"] == approx(200)
    assert third["z"] == approx((140 / 1.5 - 100) / 10)
    assert third["reliability"] == approx(1 - PHI(third["z"]) / 2)
    assert second["z"] == first["z"] == approx((140 / 5 - 100) / 10)
    assert second["failure_probability"] == approx(PHI(-7.2), rel=1e-3)
    assert first["failure_probability"] == 1
    for method in (method3, method2):
        assert method(*frames).system["meets_baseline"].to_list() == [False, True, False]


def test_cycles_come_from_time_frequency_and_share():
    modes, _, _ = study([[0]])
    loads = pl.DataFrame(
        {
            "failure_mode": ["P0", "P0"],
            "regime": [1, 2],
            "load": [140, 140],
            "share": [0.5, None],
            "cycles_per_second": [None, 2.0],
        }
    )
    spectra = pl.DataFrame(
        {
            "spectrum": ["M", "M"],
            "regime": [1, 2],
            "percent_time": [10.0, None],
            "occurrences_per_100h": [None, 100.0],
            "seconds_per_occurrence": [None, 5.0],
        }
    )
    other_half = loads.head(1).with_columns(pl.col("load") * 0)
    loads = pl.concat([loads, other_half])
    life = lives(modes.with_columns(frequency_hz=4.0), loads, spectra)["life_hours"].item()
    assert life == approx(100 / ((0.5 * 36_000 * 4 + 500 * 2) / 1e6))


def test_truncation_caps_the_baseline_too():
    frames = study([[140], [60]], M=[1], CWC=[0.5], NEW=[0.25])
    capped = method3(*frames, life_cap_hours=150)
    assert capped.modes.filter(spectrum="NEW")["life_hours"].to_list() == [150, 150]
    assert row(capped.system, "NEW")["meets_baseline"]
    assert not row(method3(*frames).system, "NEW")["meets_baseline"]
    gain = (
        row(capped.system, "NEW")["reliability"]
        - row(method3(*frames).system, "CWC")["reliability"]
    )
    assert row(capped.system, "NEW")["delta_reliability_untruncated"] == approx(gain)


def test_an_unlimited_life_is_met_at_the_highest_load_that_occurs():
    found = row(method3(*study([[50, 60, 69]], M=[1, 1, 0], CWC=[1, 1, 1])).modes, "CWC")
    assert (found["life_hours"], found["z"]) == (math.inf, approx(-4))


def test_a_target_beyond_any_load_that_occurs_stays_just_under_the_highest():
    found = row(method3(*study([[80, 140]], M=[1, 0], CWC=[0, 1e-30])).modes, "CWC")
    assert found["z"] == approx(-2)


@pytest.mark.parametrize("method", [method1, method2, method3])
def test_a_mode_with_no_load_that_occurs_cannot_fail(method):
    result = method(*study([[0, 140]], M=[1, 0], CWC=[1, 1]))
    found = row(result.modes, "M")
    assert (found["z"], found["reliability"], found["nines"]) == (-math.inf, 1, math.inf)
    assert not any(result.system[c].is_nan().any() for c in ("nines", "delta_nines", "reliability"))


def test_z_of_minus_forty_keeps_its_nines_and_its_verdict():
    log10_phi = (-800 - math.log(40 * math.sqrt(2 * math.pi)) + math.log1p(-1 / 1600)) / math.log(
        10
    )
    z = np.full(10, -40.0)
    assert method2_risk(z).system().nines == approx(-log10_phi - 1, abs=1e-5)
    assert method3_risk(z).system().nines == approx(-log10_phi - math.log10(5), abs=1e-5)
    assert method1_risk(z).system().reliability == 0

    result = method3(*study([[194]], working_el=97.0, M=[1], CWC=[194 / 60 - 1], NEW=[2.2]))
    assert row(result.modes, "CWC")["z"] == approx(-40)
    assert result.system["meets_baseline"].to_list() == [False, True, False]


def test_method_2_orders_spectra_whose_figures_round_to_zero():
    result = method2(*study([[200]], working_el=97.0, CWC=[1], HARD=[1000]))
    assert row(result.system, "HARD")["reliability"] == 0
    assert row(result.system, "HARD")["meets_baseline"]


LOPSIDED = [[140, 0], *[[0, 140]] * 9]  # NEW shortens one life tenfold and doubles nine


def test_a_lopsided_method_2_pass_is_warned_of_without_m():
    result = method2(*study(LOPSIDED, CWC=[1, 1], NEW=[10, 0.5], ALL=[2, 2]))
    assert result.system["meets_baseline"].all()
    (warning,) = result.warnings
    assert warning.startswith("NEW passes Method 2 only through failure mode P0.")


def test_method_3_decides_where_the_methods_disagree():
    (warning,) = method2(*study(LOPSIDED, M=[1, 1], CWC=[1, 1], NEW=[10, 0.5])).warnings
    assert warning.startswith("NEW passes Method 2 but fails Method 3. Method 3 decides")


def test_method_1_warns_and_accepts_no_candidate():
    result = method1(*study([[140]], CWC=[1], NEW=[2]))
    assert "invalid" in result.warnings[0]
    assert result.system["meets_baseline"].to_list() == [True, False]


@pytest.mark.parametrize(
    ("table", "change", "complaint"),
    [
        (0, {"working_el": 100.0}, "failure_modes row 0, column working_el: found 100"),
        (0, {"gamma": math.nan}, "column gamma: found nan"),
        (0, {"gamma": 0.004}, "expected a number of 0.02 or more"),
        (1, {"load": -1.0}, "loads row 0, column load: found -1"),
        (1, {"load": pl.lit("high")}, "found 'high'; expected a number"),
        (1, {"cycles_per_occurrence": None}, "could never give a cycle"),
        (2, {"spectrum": pl.lit("M")}, "repeats an earlier row"),
        (2, {"percent_time": 1.0, "occurrences_per_100h": None}, "need occurrences_per_100h"),
    ],
)
def test_bad_frames_are_refused_with_the_row(table, change, complaint):
    frames = list(study([[140]], M=[1], CWC=[2]))
    frames[table] = frames[table].with_columns(**change)
    with pytest.raises(InputError, match=complaint):
        method3(*frames)


def test_a_misnamed_column_is_not_taken_for_an_absent_one():
    modes, loads, spectra = study([[140]], M=[1], CWC=[2])
    with pytest.raises(InputError, match="expected percent_time or occurrences_per_100h"):
        lives(modes, loads, spectra.rename({"occurrences_per_100h": "count"}))
    with pytest.raises(InputError, match="expected cycles_per_occurrence"):
        lives(modes, loads.rename({"cycles_per_occurrence": "cycles_per_occurence"}), spectra)


def test_method_3_says_that_it_needs_m():
    with pytest.raises(InputError, match="found CWC; expected one named M"):
        method3(*study([[140]], CWC=[2]))


LOADS = st.lists(st.lists(st.integers(0, 300), min_size=4, max_size=4), min_size=1, max_size=4)
USAGE = st.lists(st.sampled_from([0, 1e-6, 1e-3, 0.02, 1, 30]), min_size=4, max_size=4)
GAMMA = st.sampled_from([0.1, 0.25, 0.667, 1.0, 2.0])


@given(LOADS, GAMMA, USAGE, USAGE)
def test_a_spectrum_that_is_larger_everywhere_never_gives_a_longer_life(loads, gamma, usage, more):
    frames = study(loads, gamma=gamma, A=usage, B=np.add(usage, more).tolist())
    light, heavy = lives(*frames)["life_hours"].to_numpy().reshape(2, -1)
    assert (heavy <= light).all()


@given(LOADS, GAMMA, USAGE, USAGE)
def test_m_has_z_of_minus_three_and_the_baseline_meets_itself(loads, gamma, mean, baseline):
    frames = study(loads, gamma=gamma, M=mean, CWC=baseline, SAME=baseline)
    own = method3(*frames).modes.filter(pl.col("life_hours").is_finite(), spectrum="M")
    assert own["z"].to_list() == approx([-3] * own.height, abs=1e-9)
    capped = method3(*frames, life_cap_hours=1000)
    for result in (method1(*frames), method2(*frames), method3(*frames), capped):
        assert row(result.system, "CWC")["meets_baseline"]
    assert row(method2(*frames).system, "SAME")["meets_baseline"]
    assert row(method3(*frames).system, "SAME")["meets_baseline"]


@given(LOADS, GAMMA, USAGE, st.sampled_from([0.01, 10, 1e4, 1e9]))
def test_z_agrees_with_a_scalar_root_finder(loads, gamma, usage, cap):
    result = method3(*study(loads, gamma=gamma, M=usage, CWC=[1] * 4), life_cap_hours=cap)
    found = result.modes.filter(spectrum="CWC")["life_hours", "z"].rows()
    for mode, (life, z) in zip(loads, found, strict=True):
        occurring = [(s, n) for s, n in zip(mode, usage, strict=True) if s and n]

        def excess_damage(limit, occurring=occurring, life=life):
            return sum(n * max(s / limit - 1, 0) ** (1 / gamma) for s, n in occurring) - 100 / life

        limit = brentq(excess_damage, 1e-25, 301, xtol=1e-12) if occurring else -math.inf
        assert z == approx((limit - 100) / 10, abs=1e-9)


def test_assigned_lives_are_judged_like_a_spectrum_and_may_be_the_baseline():
    frames = study([[140]], M=[1], CWC=[2])  # lives of 100 and 50 h
    lives = pl.DataFrame(
        {"name": ["In force", "Open"], "failure_mode": "P0", "life_hours": [80.0, math.inf]}
    )
    result = method3(*frames, baseline="In force", assigned_lives=lives)
    assert result.modes["endurance_limit"].to_list() == approx([70, 140 / 3, 140 / 2.25, 140])
    assert result.system["meets_baseline"].to_list() == [False, True, True, False]
