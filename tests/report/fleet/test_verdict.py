import math
from dataclasses import replace

import polars as pl

from rotorlife.report.fleet.verdict import verdicts, verdicts_by


def judged(results, baseline_risk, candidate_risk):
    """The verdict on a candidate X against CWC, given their failure probabilities."""
    risks = [baseline_risk, candidate_risk]
    system = pl.DataFrame(
        {
            "spectrum": ["CWC", "X"],
            "reliability": [1 - risk for risk in risks],
            "nines": [-math.log10(risk) for risk in risks],
            "meets_baseline": [risk <= baseline_risk for risk in risks],
        }
    )
    (verdict,) = verdicts_by(replace(results.comparisons["method3"], system=system), "method3")
    return verdict


def test_the_published_m_plus_1_meets_cwc_in_a_plain_sentence(results):
    # Table 5 of the FAA report.
    assert judged(results, 1 - 0.955630, 1 - 0.986219).sentence == (
        "X keeps the aircraft at least as reliable as CWC: "
        "system reliability 0.986219 (1.86 nines) against 0.955630 (1.35 nines)."
    )


def test_a_narrow_shortfall_gets_the_digits_that_show_it(results):
    verdict = judged(results, 0.01, 0.01000002)
    assert not verdict.meets
    assert (verdict.reliability, verdict.baseline_reliability) == ("0.98999998", "0.99000000")
    assert (verdict.nines, verdict.baseline_nines) == ("1.999999", "2.000000")


def test_a_shortfall_too_near_1_to_print_is_told_in_nines(results):
    assert judged(results, 1e-20, 1e-18).sentence.endswith("CWC: 18.00 nines against 20.00.")


def test_method_3_decides_on_every_spectrum_but_the_baseline(results):
    assert [(v.spectrum, v.method) for v in verdicts(results)] == [
        ("M", "method3"),
        ("M+1", "method3"),
        ("M+2", "method3"),
    ]


def test_only_m_is_said_to_have_no_margin(results):
    assert [v.spectrum for v in verdicts(results) if "no margin" in v.sentence] == ["M"]


def test_without_m_method_2_decides_and_is_not_called_a_reliability(make_results):
    (verdict,) = verdicts(make_results(tails=None, spectra=("M+2", "CWC"), strengths={"EX": 1}))
    assert (verdict.method, verdict.meets, verdict.nines) == ("method2", True, "")
    assert verdict.baseline_reliability == "0.998650"  # Phi(3)
    assert "smaller figure is the safer" in verdict.sentence
    assert "not a reliability of the aircraft" in verdict.sentence


def test_method_1_gives_no_verdict(results):
    alone = replace(results, comparisons={"method1": results.comparisons["method1"]})
    assert verdicts(alone) == []
