"""No set of lives meets the baseline by a gain that exists on paper only."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorlife.reliability import method2, method3

CAP_HOURS = 10_000


def frames(loads, parts=None, mean=(1.0, 1.0), baseline=(2.0, 2.0)):
    """A mode for each pair of loads, in regimes 1 and 2. N = 1e6 / (load / 1000 - 1) at 1 Hz."""
    names = [f"mode {at}" for at in range(len(loads))]
    modes = pl.DataFrame({"failure_mode": names, "part": parts or names}).with_columns(
        mean_el=1300.0, working_el=1000.0, beta=1.0, gamma=1.0, frequency_hz=1.0
    )
    rows = [
        (n, r, float(x))
        for n, pair in zip(names, loads, strict=True)
        for r, x in enumerate(pair, 1)
    ]
    rates = [
        (n, r, p) for n, pair in (("M", mean), ("CWC", baseline)) for r, p in enumerate(pair, 1)
    ]
    return (
        modes,
        pl.DataFrame(rows, ["failure_mode", "regime", "load"], orient="row"),
        pl.DataFrame(rates, ["spectrum", "regime", "percent_time"], orient="row"),
    )


def judged(tables, **sets):
    names = tables[0]["failure_mode"]
    lives = pl.concat(
        pl.DataFrame({"name": name, "failure_mode": names, "life_hours": np.array(hours, float)})
        for name, hours in sets.items()
    )
    result = method3(*tables, baseline="Old", assigned_lives=lives)
    verdict = result.system.filter(spectrum="New")["verdict"].item()
    return verdict, [check for check, _ in result.conditions("New")]


MODES = st.lists(
    st.tuples(
        st.tuples(st.integers(200, 4000), st.integers(0, 1500)),  # loads
        st.sampled_from("ABCD"),  # the part
        st.integers(50, 9000),  # the life in force
        st.sampled_from([1, 1.001, 1.5, 20, np.inf]),  # how much it is lengthened
    ),
    min_size=1,
    max_size=5,
)


def part_lives(parts, lives):
    return [min(h for p, h in zip(parts, lives, strict=True) if p == part) for part in parts]


@given(MODES)
def test_lengthening_lives_alone_never_meets(modes):
    loads, parts, old, factors = map(list, zip(*modes, strict=True))
    new = np.multiply(old, factors)
    lengthens = part_lives(parts, new) != part_lives(parts, old)
    verdict, _ = judged(frames(loads, parts), Old=old, New=new)
    assert verdict == ("falls_short" if lengthens else "meets")


@given(MODES, st.integers(1100, 4000), st.sampled_from([CAP_HOURS, 50_000]))
def test_paying_for_it_beyond_the_cap_never_meets(modes, load, cut_to):
    loads, parts, old, factors = map(list, zip(*modes, strict=True))
    new = np.multiply(old, np.maximum(factors, 1.001))
    tables = frames([*loads, (load, 0)], [*parts, "Frame"])
    verdict, conditions = judged(tables, Old=[*old, 1e6], New=[*new, cut_to])
    assert (verdict, conditions) in [("falls_short", []), ("conditional", ["capped_lives"])]


def test_shortening_a_mode_that_never_governs_its_part_buys_nothing():
    loads, lives = [(3000, 0), (3000, 0)], {"Old": [1000, 9000], "New": [1100, 1100]}
    assert judged(frames(loads), **lives) == ("meets", [])
    assert judged(frames(loads, ["Hub", "Hub"]), **lives) == ("falls_short", [])


def test_a_large_risk_that_both_share_does_not_hide_a_small_one_that_grew():
    tables = frames([(4000, 0), (300, 0)])  # the second mode is ten deviations from failing
    assert judged(tables, Old=[9000, 100], New=[9000, 200])[0] == "falls_short"


@pytest.mark.parametrize(
    ("load", "rate", "unseen"),
    [
        # Beside regime 1's damage of 1, regime 2 does (load - 1000) / 1000.
        (1011, 0.199, True),
        (1005, 0.199, False),  # under 1 % of the damage, also at Method 3's limit of about 998
        (1011, 0.201, False),  # over a tenth of the baseline's rate
    ],
)
def test_a_regime_is_unseen_if_it_does_a_hundredth_of_the_damage_at_under_a_tenth_of_the_rate(
    load, rate, unseen
):
    checks = method3(*frames([(2000, load)], mean=(2.0, rate))).checks
    assert ("unseen_regimes" in checks["check"]) == unseen


def test_the_unseen_check_is_method_3_under_an_m_with_the_baselines_rate():
    loads = [(2000, 0), (1200, 3000)]
    found = method3(*frames(loads, mean=(1.0, 0.0)))
    lives = found.modes.filter(spectrum="M").select(pl.lit("Kept").alias("name"), pl.exclude("z"))
    flown = method3(*frames(loads, mean=(1.0, 2.0)), assigned_lives=lives).system
    check = found.checks.filter(spectrum="M", check="unseen_regimes")
    expected = [flown.filter(spectrum=name)["reliability"].item() for name in ("Kept", "CWC")]
    assert check["reliability", "baseline_reliability"].row(0) == pytest.approx(expected)


def test_method_2_warns_of_a_pass_that_only_lengthens_the_parts_lives():
    # The second mode's life falls to a fifth, and still outlasts the first's, which grows by a tenth.
    tables = frames([(3000, 0), (0, 1200)], ["Hub", "Hub"], mean=(1.8, 10.0))
    spectra = tables[2].with_columns(pl.col("spectrum").replace("M", "New"))
    result = method2(*tables[:2], spectra)
    assert result.system["meets_baseline"].all()
    assert "only lengthens the lives at which parts retire" in result.warnings[0]


@pytest.mark.parametrize(("load", "unseen"), [(990, True), (660, False)])
def test_a_load_under_the_working_limit_is_unseen_if_it_harms_the_part_that_method_3_finds(
    load, unseen
):
    # M has half of the baseline's cycles at 2,000, so Method 3 finds 2000 / EL - 1 = 2, or EL = 667.
    checks = method3(*frames([(2000, load)], mean=(1.0, 0.0))).checks
    assert ("unseen_regimes" in checks["check"]) == unseen
