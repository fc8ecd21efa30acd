"""Tabulated curves, a stated deviation and Goodman's correction."""

import math
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from pytest import approx

from rotorlife.reliability import lives, method1, method2, method3
from rotorlife.reliability.life.curve import curve_problems, mode_problems, with_curves
from rotorlife.reliability.life.inputs import LOAD_COLUMNS, load_problems
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.unseen import find_unseen
from rotorlife.tables import InputError

pytestmark = pytest.mark.filterwarnings("error")

PHI = NormalDist().cdf
SQUARE = [(1e4, 10.0), (1e6, 1.0)]  # N = 1e6 / ratio^2


def table(points, name="Steel"):
    return pl.DataFrame(
        [(name, *p) for p in points], ["curve", "cycles", "load_ratio"], orient="row"
    )


def lug(loads, steady=None, mode=None, **spectra):
    """A mode with limits of 130 and 100, and a load in each of regimes 1, 2, ...

    A spectrum lists each regime's cycles in 100 hours.
    """
    strength = {"failure_mode": "Lug", "mean_el": 130.0, "working_el": 100.0, "curve": "Steel"}
    rows = pl.DataFrame({"load": loads, "steady": steady}, strict=False).with_row_index("regime", 1)
    spectra = spectra or {"M": [1000] * len(loads)}
    usage = [(name, r, float(n)) for name, row in spectra.items() for r, n in enumerate(row, 1)]
    return (
        pl.DataFrame([strength | (mode or {})]),
        rows.with_columns(failure_mode=pl.lit("Lug"), cycles_per_occurrence=1.0),
        pl.DataFrame(usage, ["spectrum", "regime", "occurrences_per_100h"], orient="row"),
    )


def life(frames, points=SQUARE):
    return lives(*frames, curves=table(points))["life_hours"][0]


def z_at(frames, hours):
    return Study.from_frames(*frames, curves=table(SQUARE)).z_under_mean(np.array([[hours]])).item()


@pytest.mark.parametrize(
    ("load", "cycles"),
    [(400, 1e4), (math.sqrt(8e4), 1e5), (200, 1e6), (math.sqrt(2e4), 1e7), (100, math.inf)],
)
def test_points_in_any_order_are_joined_by_straight_lines_in_log_log(load, cycles):
    assert life(lug([load]), [(1e6, 2.0), (1e8, 1.0), (1e4, 4.0)]) == approx(cycles / 10)


def test_a_change_of_units_does_not_lift_a_load_over_the_limit():
    assert life(lug([math.nextafter(100, 101)])) == math.inf
    assert life(lug([100.00001])) == approx(1e5)


def test_a_flat_tail_counts_its_fewest_cycles():
    assert life(lug([200]), [(1e9, 1.0), *SQUARE, (1e8, 1.0)]) == approx(25_000)


def test_a_curve_that_stops_short_goes_on_at_its_steepest():
    with pytest.warns(UserWarning, match="ends at a ratio of 1.25"):
        hours = life(lug([110]), [(1e4, 20.0), (1e6, 2.0), (1e8, 1.25)])
    assert hours == approx(1e7 * (1.25 / 1.1) ** 2)


@pytest.mark.parametrize(
    ("points", "line", "message"),
    [
        ([(1e6, 1.0)], 2, "two points or more"),
        ([(1e6, 1.0), (1e7, 1.0)], 3, "two points or more"),
        ([(1e6, 2.5), (1e4, 2.0), (1e8, 1.0)], 2, "after 2 at 10000; expected a ratio that falls"),
        ([(1e4, 2.0), (1e6, 2.0), (1e8, 1.0)], 3, "Only a curve's tail may be flat"),
        ([(1e4, 2.0), (1e4, 1.0)], 3, "repeats line 2"),
        ([(1e4, 2.0), (1e7, 1.0), (1e8, 0.9)], 4, "divide this curve's ratios by 0.9"),
        ([(1e4, 400.0), (1e8, 100.0)], 3, "not a percent"),
        ([(0.01, 4.0), (100.0, 1.0)], 2, "not millions"),
        ([(1e4, None), (1e8, 1.0)], 2, "empty cell"),
        ([(1e4, math.nan), (1e8, 1.0)], 2, "above 0"),
        ([(1e4, 2.0), (math.inf, 1.0)], 3, "found inf"),
    ],
)
def test_a_faulty_curve_is_refused_by_its_line(points, line, message):
    (problem,) = curve_problems(table(points).with_row_index("line", 2), "curves.csv")
    assert (problem.file, problem.line) == ("curves.csv", line)
    assert message in problem.message


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (lug([200], mode={"beta": 1.0, "gamma": 1.0}), "expected a curve, or else beta and gamma"),
        (lug([200], mode={"curve": None}), "found no S-N curve"),
        (lug([200], mode={"curve": None, "beta": 1.0}), "column gamma: found an empty cell"),
        (lug([200], mode={"curve": "Brass"}), "found 'Brass'; expected a curve that has points"),
        (lug([200], mode={"sd_el": 0.07}), "not as a fraction"),
        (lug([200], mode={"sd_el": 0.0}), "above 0"),
        (lug([200], mode={"sd_el": 10.0, "mean_el": None}), "column mean_el: found an empty"),
        (lug([200], [0.1], {"ultimate": 0.5}), "above the mean_el"),
        (lug([200, 1001]), "row 1, column load: found 1001, which is 10.01 times"),
        (lug([600], [250], {"ultimate": 500.0}), "or 1200 after Goodman's correction"),
        (lug([200, 200], [0, 50]), "row 1, column steady: .* has no ultimate"),
        (lug([200], [500], {"ultimate": 500.0}), "a steady load below the ultimate"),
        (lug([200], [math.nan], {"ultimate": 500.0}), "expected a number"),
    ],
)
def test_a_faulty_mode_or_load_is_refused_once(frames, message):
    with pytest.raises(InputError, match=message) as error:
        life(frames)
    assert len(error.value.problems) == 1


def test_curves_are_named_without_case_and_bands_tell_loads_apart():
    modes, loads, _ = lug([200, 200], mode={"curve": "STEEL", "frequency_hz": 1.0})
    modes = with_curves(modes, pl.concat([table(SQUARE[:1]), table(SQUARE[1:], "steel")]))
    assert mode_problems(modes, "modes") == []
    loads = loads.with_columns(
        *(pl.lit(None, kind).alias(c) for c, kind in LOAD_COLUMNS.items() if c not in loads),
        regime=pl.lit("LF-VH"),
    )
    assert (
        load_problems(loads.with_columns(band=pl.Series(["Light", "Heavy"])), modes, "loads") == []
    )
    (repeat,) = load_problems(loads.with_columns(band=pl.lit("Light")), modes, "loads")
    assert "regime 'LF-VH'" in repeat.message


def test_a_life_within_a_jump_has_the_z_of_that_load():
    frames = lug([180, 90])  # at a limit of 90, life jumps from 20,000 h to 25,000 h
    for hours in (20_000, 22_000, 25_000):
        assert z_at(frames, hours) == approx(-4, abs=1e-12)
    assert z_at(frames, 5_000) == approx((45 - 130) / 10)
    assert z_at(frames, 36_000) == approx((108 - 130) / 10)
    assert z_at(frames, 200_000) == z_at(frames, math.inf) == approx(5)


def test_the_search_for_z_extends_the_top_segment():
    assert z_at(lug([900]), 250) == approx((900 / 20 - 130) / 10)


@pytest.mark.parametrize("sd_el", [None, 7.5])
@pytest.mark.parametrize("loads", [[180, 90], [180, 100], [100, 0]])
def test_a_modes_own_life_is_at_the_working_limit_even_on_a_jump(loads, sd_el):
    frames = lug(loads, mode={"sd_el": sd_el})
    for method in (method1, method2, method3):
        (z,) = method(*frames, baseline="M", curves=table(SQUARE)).modes["z"]
        assert z == approx(-4 if sd_el else -3, abs=1e-12)


def test_a_stated_deviation_moves_z_and_no_life():
    frames = lug([200], mode={"sd_el": 7.5}, M=[1000], CWC=[4000])
    third, first = (m(*frames, curves=table(SQUARE)).modes for m in (method3, method1))
    assert third["life_hours"].to_list() == approx([25_000, 6_250])
    assert third["endurance_limit"].to_list() == approx([100, 50])
    assert third["z"].to_list() == approx([-4, -80 / 7.5])
    assert third["failure_probability"][0] == approx(PHI(-4) / 2)
    assert first["nines"][1] == approx(6)


def test_an_unusual_deviation_is_warned_of():
    with pytest.warns(UserWarning, match="at 10 deviations below the mean"):
        life(lug([200], mode={"sd_el": 3.0}))


@pytest.mark.parametrize(("steady", "hours"), [(250, 6_250), (0, 25_000), (-250, 25_000)])
def test_goodman_raises_a_load_and_never_lowers_it(steady, hours):
    assert life(lug([200], [steady], {"ultimate": 500.0})) == approx(hours)


def test_goodman_holds_on_the_formula_too():
    mode = {"ultimate": 500.0, "curve": None, "beta": 1.0, "gamma": 1.0}
    assert lives(*lug([75], [250], mode))["life_hours"][0] == approx(200_000)


def test_an_unknown_steady_load_is_never_passed_over_in_silence():
    with pytest.warns(UserWarning, match="row 2: .* They take its highest, 250"):
        hours = life(lug([0, 0, 200], [100, 250, None], {"ultimate": 500.0}))
    assert hours == approx(6_250)
    with pytest.warns(UserWarning, match="none of its loads has a steady load"):
        assert life(lug([200], mode={"ultimate": 500.0})) == approx(25_000)


def test_a_missing_share_goes_to_the_highest_corrected_load():
    modes, loads, spectra = lug([200, 300], [250, 0], {"ultimate": 500.0})
    with pytest.warns(UserWarning, match="fall short of 1"):
        hours = life((modes, loads.with_columns(regime=1, share=0.25), spectra))
    assert hours == approx(1e5 / (0.75 * 16 + 0.25 * 9))


@pytest.mark.parametrize("last_bits", range(-2, 3))
def test_the_load_at_the_baselines_jump_can_be_unseen(last_bits):
    load = 90.1 + last_bits * math.ulp(90.1)
    frames = lug([180, load], M=[1000, 2000], CWC=[1500, 30_000])  # CWC's life is within the jump
    study = Study.from_frames(*frames, curves=table(SQUARE))
    assert study.z_under_mean(study.life_hours)[1, 0] == approx(-3.99)
    assert find_unseen(study, "CWC") == [2]


def plain_cycles(points, ratio):
    if ratio <= 1:
        return math.inf
    upper = max([at for at, (_, r) in enumerate(points) if r >= ratio], default=0)
    (n1, r1), (n2, r2) = points[upper : upper + 2]
    return n1 * (n2 / n1) ** (math.log(r1 / ratio) / math.log(r1 / r2))


def plain_life(points, loads, counts, limit):
    damage = sum(n / plain_cycles(points, s / limit) for s, n in zip(loads, counts, strict=True))
    return 100 / damage if damage else math.inf


def plain_limit(points, loads, counts, hours):
    low, high = 1e-30, 1e4
    for _ in range(70):
        middle = math.sqrt(low * high)
        lasts = plain_life(points, loads, counts, middle) >= hours
        low, high = (low, middle) if lasts else (middle, high)
    return high


@pytest.mark.parametrize("seed", range(25))
def test_lives_and_z_agree_with_plain_loops_and_bisection(seed):
    chance = np.random.default_rng(seed)
    usage = {name: 10 ** chance.uniform(0, 6, 8) for name in ("M", "CWC", "A", "B")}
    cases, frames = {}, []
    for name in "abc":
        size = chance.integers(2, 7)
        cycles = np.cumprod(10 ** chance.uniform(0.5, 2, size))
        ratios = [5, *sorted(chance.uniform(1.01, 4, size - 2), reverse=True), 1]
        points = list(zip(cycles, map(float, ratios), strict=True))
        loads = chance.integers(3, 14, 8) * 10.0  # so that some repeat, or are at the limit
        steady, sd_el = chance.choice([-100.0, 0, 0, 300], 8), chance.uniform(6, 14)
        mode = {"failure_mode": name, "curve": name, "sd_el": sd_el, "ultimate": 500.0}
        modes, rows, spectra = lug(loads, steady, mode, **usage)
        frames.append((modes, rows.with_columns(failure_mode=pl.lit(name)), table(points, name)))
        cases[name] = (
            points,
            [s / (1 - max(m, 0) / 500) for s, m in zip(loads, steady, strict=True)],
            sd_el,
        )
    modes, rows, curves = map(pl.concat, zip(*frames, strict=True))
    result = method3(
        modes, rows, spectra, curves=curves.sample(fraction=1, shuffle=True, seed=seed)
    )
    for spectrum, name, hours, z in result.modes[
        "spectrum", "failure_mode", "life_hours", "z"
    ].rows():
        points, loads, sd_el = cases[name]
        expected = plain_life(points, loads, usage[spectrum], 100)
        assert hours == approx(expected, rel=1e-11)
        limit = plain_limit(points, loads, usage["M"], expected)
        assert z == approx((limit - 130) / sd_el, abs=1e-9)


def test_a_finely_tabulated_formula_agrees_with_the_formula_beside_it():
    points = [(n, 1 + 0.526 * (n / 1e6) ** -0.667) for n in np.geomspace(1e3, 1e13, 1500)]
    modes, loads, spectra = lug([95, 120, 300], M=[1e6, 1e4, 10], CWC=[1e6, 5e4, 80])
    formula = modes.drop("curve").with_columns(failure_mode=pl.lit("Pin"), beta=0.526, gamma=0.667)
    modes = pl.concat([formula, modes], how="diagonal")
    loads = pl.concat([loads, loads.with_columns(failure_mode=pl.lit("Pin"))])
    found = method3(modes, loads, spectra, curves=table([*points, (1e15, 1.0)])).modes
    pin, tabulated = (found.filter(failure_mode=name) for name in ("Pin", "Lug"))
    for column in ("life_hours", "z"):
        assert tabulated[column].to_list() == approx(pin[column].to_list(), rel=1e-4)
