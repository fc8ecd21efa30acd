import runpy
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from rotorlife.reliability import regime_damage, tail_damage, verdict_confidence
from rotorlife.reliability.confidence.rejudge import rejudge
from rotorlife.reliability.confidence.resampling import bca_interval, expanded_z, jackknife_reach
from rotorlife.reliability.confidence.sensitivity import nearest_flips
from rotorlife.reliability.life.method3 import by_method3
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.tail_usage import TailUsage
from rotorlife.tables.errors import InputError
from rotorlife.transforms.spectra.queries import spectra_from_rates

# With beta = gamma = 1, a cycle does (load / 100 - 1) millionths of damage.
MODES = pl.DataFrame({"failure_mode": ["lug", "idle"]}).with_columns(
    mean_el=130.0, working_el=100.0, beta=1.0, gamma=1.0, frequency_hz=1.0
)
LOADS = pl.DataFrame(
    {
        "failure_mode": ["lug", "lug", "lug", "idle", "idle"],
        "regime": [1, 2, 3, 1, 2],
        "load": [200.0, 400.0, 95.0, 50.0, 90.0],
    }
)


def spectrum(name, percents, key="spectrum"):
    return pl.DataFrame({"regime": [1, 2, 3], "percent_time": map(float, percents)}).with_columns(
        pl.lit(name).alias(key), occurrences_per_100h=0.0
    )


def tails(*percents):
    return pl.concat(spectrum(f"T{n:02}", own, "tail") for n, own in enumerate(percents))


def varied(count, seed=1):
    return tails(*np.random.default_rng(seed).gamma(9, 1 / 9, (count, 3)) * [10, 2, 80])


CWC = spectrum("CWC", [12, 2, 80])


def row(found, name):
    return found.system.row(by_predicate=pl.col("spectrum") == name, named=True)


def test_a_resample_has_the_spectra_that_the_sql_gives_for_the_same_tails():
    chance = np.random.default_rng(3)
    fsr = pl.DataFrame(
        {
            "regime": [1, 2, 3],
            "seconds_per_occurrence": [None, 5.0, 20.0],
            "assumed_per_100h": [None, None, 3.0],
            "assumed_sd_per_100h": [None, None, 1.5],
        }
    )
    rates = varied(5).with_columns(
        occurrences_per_100h=chance.uniform(0, 50, 15),
        **dict.fromkeys(["counted_per_100h", "percent_sd", "occurrences_sd"], 0.0),
    )
    usage = TailUsage.from_frames(spectra_from_rates(rates, fsr).tails, fsr)
    for drawn in ([0, 1, 2, 3, 4], [0, 0, 3, 4, 4], [2, 2, 2, 2, 2], [0, 1, 2, 4]):
        same = pl.concat(
            rates.filter(tail=f"T{tail:02}").with_columns(tail=pl.lit(str(n)))
            for n, tail in enumerate(drawn)
        )
        ours = usage.as_frame(usage.fleet_spectra(np.bincount(drawn, minlength=5)[None] * 1.0)[0])
        assert_frame_equal(
            ours, spectra_from_rates(same, fsr).fleet, check_dtypes=False, rel_tol=1e-12
        )


def test_each_resample_is_judged_as_the_ordinary_method_3_judges_it():
    own = tails([10, 0, 80], [5, 0, 90], [20, 3, 70], [0, 0, 99])
    usage = TailUsage.from_frames(own.with_columns(spectrum=pl.lit("M")), None)

    def study_of(spectra, assigned=None):
        frames = pl.concat([usage.as_frame(spectra), CWC], how="diagonal_relaxed")
        return Study.from_frames(MODES, LOADS, frames, assigned)

    study = study_of(usage.fleet_spectra()[0])
    issued = by_method3(study, "CWC").modes.select(
        "failure_mode", "life_hours", name=pl.col("spectrum") + " issued"
    )
    spectra = usage.fleet_spectra(np.array([[2, 2, 0, 0], [0, 0, 0, 4], [1, 0, 3, 0.0]]))
    judged = rejudge(study, "CWC", usage, spectra)
    for case, drawn in enumerate(spectra):
        expected = by_method3(study_of(drawn, issued), "CWC").system
        for margins, rows in ((judged.reworked, expected[:4]), (judged.fixed_lives, expected[4:])):
            assert margins.system.nines[case] == pytest.approx(rows["nines"].to_numpy(), rel=1e-9)
            assert margins.meets_baseline[case].tolist() == rows["meets_baseline"].to_list()


def test_the_interval_is_scipys_bca_before_it_is_widened():
    sample = np.random.default_rng(5).lognormal(size=25)
    peer = stats.bootstrap([sample], np.mean, n_resamples=20_000, confidence_level=0.9, rng=1)
    left_out = (sample.sum() - sample) / 24
    ends = bca_interval(sample.mean(), peer.bootstrap_distribution, left_out, stats.norm.ppf(0.95))
    # SciPy interpolates between two resamples, where we take the outer one.
    assert ends == pytest.approx(tuple(peer.confidence_interval), rel=1e-3)


def test_the_jackknife_interval_of_a_mean_is_students():
    sample = np.array([1.0, 2, 4, 8, 9])
    peer = stats.ttest_1samp(sample, 0).confidence_interval(0.9)
    reach = jackknife_reach((sample.sum() - sample) / 4, 0.9)
    assert reach == pytest.approx(peer.high - sample.mean())


def test_the_widening_follows_students_table():
    assert expanded_z(0.9, 5) == pytest.approx(2.132 * (5 / 4) ** 0.5, abs=1e-3)


def test_margins_are_covered_about_as_often_as_stated_in_a_fleet_of_enough_tails():
    script = runpy.run_path(str(Path(__file__).parents[3] / "scripts/confidence_coverage.py"))
    percents = script["coverage"](20, 60)
    # Three standard errors of a 90 % share in 60 fleets are 12 points.
    for kind in ("M", "M+1 margin", "M+1 margin, fixed lives"):
        assert percents[kind] >= 78


def test_a_clear_verdict_is_settled_and_one_on_the_edge_holds_half_the_time():
    own = varied(30)
    mean = own.group_by("regime").agg(pl.col("percent_time").mean()).sort("regime")
    edge = spectrum("CWC", mean["percent_time"] * 1.0001)
    found = verdict_confidence(MODES, LOADS, edge, own)
    assert (row(found, "M+2")["holds_percent"], row(found, "M+2")["settled"]) == (100, True)
    assert 40 < row(found, "M")["holds_percent"] < 60
    assert row(found, "M")["settled"] is False
    assert row(found, "CWC")["holds_percent"] is None
    assert found.warnings == ()


def test_like_tails_leave_no_doubt_but_few_settle_nothing():
    found = verdict_confidence(MODES, LOADS, CWC, tails(*[[10, 2, 80]] * 3))
    lives = found.lives.filter(spectrum="M+2").drop("spectrum", "failure_mode").rows()
    assert lives == [pytest.approx([100 / (0.0036 * 16)] * 3), (np.inf,) * 3]
    assert not found.system["settled"].any()
    assert "Too few tails" in found.warnings[0]


def test_the_seed_decides_the_intervals_and_the_order_of_rows_does_not():
    own = varied(9)
    first, again, other = (
        verdict_confidence(MODES, LOADS, CWC, frame, seed=seed).system
        for frame, seed in ((own, 1), (own.reverse(), 1), (own, 2))
    )
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("own", "options", "message"),
    [
        (varied(1), {}, "found one tail"),
        (pl.concat([varied(3), varied(1)]), {}, "repeats"),
        (tails([1, -1, 1], [1, 1, 1]), {}, "0 or more"),
        (varied(3), {"level": 90}, "0.5 to 0.99"),
        (varied(3), {"resamples": 500.5}, "whole number"),
        (varied(3), {"baseline": "none"}, "one named none"),
    ],
)
def test_bad_input_is_refused(own, options, message):
    with pytest.raises(InputError, match=message):
        verdict_confidence(MODES, LOADS, CWC, own, **options)


def test_an_m_that_is_not_the_tails_is_refused():
    with pytest.raises(InputError, match="where the tails give"):
        verdict_confidence(MODES, LOADS, pl.concat([CWC, spectrum("M", [1, 1, 1])]), varied(3))


def test_each_regimes_damage_is_its_cycles_over_its_cycles_to_failure():
    assert regime_damage(MODES, LOADS, CWC).rows() == [
        ("CWC", "lug", 1, pytest.approx(0.0432), pytest.approx(200 / 3)),
        ("CWC", "lug", 2, pytest.approx(0.0216), pytest.approx(100 / 3)),
    ]


def test_a_tail_is_harder_only_above_the_baselines_damage_rate():
    found = tail_damage(MODES, LOADS, CWC, tails([12, 2, 80], [6, 1, 90], [9, 6, 80]))
    lug = found.filter(failure_mode="lug")
    assert lug["ratio_to_baseline"].to_list() == pytest.approx([1, 0.5, 1.5])
    assert lug["ratio_to_fleet"].to_list() == pytest.approx([1, 0.5, 1.5])
    assert lug["harder_than_baseline"].to_list() == [False, False, True]
    assert lug["main_regime"].to_list() == [1, 1, 2]
    assert found.filter(failure_mode="idle").row(0)[2:] == (0, None, None, False, None)


def test_any_damage_is_harder_than_an_unlimited_assigned_life():
    lives = pl.DataFrame({"name": "book", "failure_mode": ["lug", "idle"], "life_hours": np.inf})
    found = tail_damage(MODES, LOADS, CWC, varied(1), baseline="book", assigned_lives=lives)
    assert found["ratio_to_baseline", "harder_than_baseline"].rows() == [
        (np.inf, True),
        (None, False),
    ]


def test_the_nearest_flip_on_each_side_is_named():
    scan = pl.DataFrame(
        {"value": ["0", "1", "2", "9", "10"], "flips": [True, True, False, True, True]}
    ).with_columns(
        setting=pl.lit("x"),
        spectrum=pl.lit("M"),
        meets_baseline=False,
        fixed_lives_flips=False,
        fixed_lives_meets_baseline=True,
    )
    assert nearest_flips(scan, 2)["value"].to_list() == ["1", "9"]
