"""The rule language, on signals short enough to work by hand. A cell is 0.5 s."""

import pickle

import numpy as np
import polars as pl
import pytest

from rotorlife.tables.errors import InputError
from rotorlife.transforms.recognition import signals
from rotorlife.transforms.recognition.recognize import RecognitionSettings, recognize
from rotorlife.transforms.recognition.rules import parse_rules

HUMS = pl.DataFrame({"regime": [1, 2, 3], "name": ["one", "two", "three"]})
NAN = float("nan")


def rules_of(*rows):
    """Rows of (regime or term, formula) and perhaps least_s, from line 2."""
    records = [
        {
            "line": line,
            "regime": head if isinstance(head, int) else None,
            "term": head if isinstance(head, str) else None,
            "formula": formula,
            "least_s": least[0] if least else None,
        }
        for line, (head, formula, *least) in enumerate(rows, 2)
    ]
    return parse_rules(pl.DataFrame(records), "rules.csv", HUMS)


def ramp(rules, **more):
    """Roll rises by 1 degree a second for 40 s."""
    time_s = np.arange(41.0)
    frame = pl.DataFrame({"time_s": time_s, "roll_deg": time_s, **more})
    return recognize(frame, rules, RecognitionSettings(vh_kt=100))


def runs(result):
    return result.sequence.select("regime", "duration_s").rows()


def states(text):
    return np.array(["n?y".index(letter) for letter in text], dtype=np.int8)


@pytest.mark.parametrize(
    ("formula", "seconds"),
    [
        ("10 < roll_deg <= 25", 15),
        ("ROLL_DEG > 2 + 3 * 10", 8),
        ("not roll_deg > 10 or roll_deg > 30 and roll_deg > 35", 15),
        ("abs(-roll_deg + 20) < 4", 8),
        ("roll_deg / vh_kt > 0.3", 10),
        ("cos(roll_deg * 2) < 0.5", 10),
        ("atan(roll_deg / 10) > 45", 30),
        ("min(roll_deg, 20) > max(roll_deg - 10, 5)", 25),
        ("choose(roll_deg > 30, 0, roll_deg) > 10", 20),
        ("first(pitch_deg, roll_deg) > 10", 30),
        ("highest(roll_deg, 10) > 20", 25),
        ("lowest(roll_deg, 10) > 20", 15),
        ("mean(vh_kt, 3) > 99 and 2 > 1 and true", 40),
        ("roll_deg / 0 > 1", 0),
    ],
)
def test_a_formula_holds_for_the_time_worked_by_hand(formula, seconds):
    assert sum(s for regime, s in runs(ramp(rules_of((1, formula)))) if regime == 1) == seconds


def test_the_first_rule_that_holds_long_enough_takes_the_time():
    rules = rules_of(
        ("steep", "roll_deg > 30"), (1, "steep"), (3, "12 < roll_deg < 14", 3), (2, "roll_deg > 10")
    )
    assert runs(ramp(pickle.loads(pickle.dumps(rules)))) == [(0, 10), (2, 20), (1, 10)]


def test_a_rule_without_its_channel_is_passed_over_and_listed():
    result = ramp(rules_of((1, "pitch_deg > 5 or roll_deg > 5"), (2, "roll_deg > -1")))
    assert runs(result) == [(2, 40)]
    assert result.unseen.rows() == [(1, "one", "pitch_deg"), (3, "three", "a rule")]


def test_a_dropout_that_leaves_a_rule_undecided_is_not_given_to_a_later_rule():
    rules = rules_of((1, "pitch_deg > 5 and roll_deg > 15"), (2, "true"))
    pitch = [None if 10 < second < 20 else 0.0 for second in range(41)]
    assert runs(ramp(rules, pitch_deg=pitch)) == [(2, 15), (0, 5), (2, 20)]


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("rol_deg > 1", "perhaps roll_deg"),
        ("roll_deg", "expected a condition"),
        ("roll_deg > 1 and 5", "'and' was given a condition, a number"),
        ("roll_deg = 1", "found '='"),
        ("roll_deg > 0,3", "write decimals as 0.3"),
        ("first(roll_deg, 0,3) > 1", "write decimals as 0.3"),
        ("(roll_deg > 1", "cannot read"),
        ("roll_deg > 10deg", "found '10deg'"),
        ("mean(roll_deg, pitch_deg) > 1", "number of seconds"),
        ("mean(roll_deg) > 1", "expected a number, seconds"),
        ("print(1)", "one of the functions"),
        ("roll_deg.real > 1", "found 'roll_deg.real'"),
        ("roll_deg ** 2 > 1", "found 'roll_deg ** 2'"),
        ("roll_deg \N{GREATER-THAN OR EQUAL TO} 1", "u2265"),
        ("(" * 400 + "true" + ")" * 400, "cannot read"),
        ("true and " * 200 + "true", "at most 1000"),
    ],
)
def test_a_faulty_formula_is_refused_with_its_line_and_column(formula, said):
    with pytest.raises(InputError) as caught:
        rules_of((2, "true"), (1, formula))
    (problem,) = caught.value.problems
    assert (problem.file, problem.line, problem.column) == ("rules.csv", 3, "formula")
    assert said in problem.message
    assert problem.message.isascii()


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ((9, "true"), "regime"),
        ((None, "true"), "regime"),
        ((1, "true", -1), "least_s"),
        (("a", "true", 2), "least_s"),
        (("roll_deg", "1"), "term"),
        (("two words", "1"), "term"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line_and_column(row, column):
    with pytest.raises(InputError, match=f"line 3, column {column}"):
        rules_of((2, "true"), row)


def test_a_faulty_term_is_reported_once_and_not_where_it_is_used():
    with pytest.raises(InputError) as caught:
        rules_of(("a", "nothing > 1"), ("b", "a"), (1, "b"))
    assert [problem.line for problem in caught.value.problems] == [2]


def test_stretches_are_kept_by_length_and_by_what_they_reach():
    assert (signals.lasting(states("ynyy?y"), 1) == states("nnyy?n")).all()
    reached = signals.reaching(states("yynyynyy"), states("nyynnyn?"))
    assert (reached == states("yynnnn??")).all()


def test_a_stretch_starts_and_ends_only_beside_a_known_no():
    condition = states("yyn?yyy?yyn")
    assert (signals.start(condition, 1) == states("nnn?yyn?nnn")).all()
    assert (signals.end(condition, 0.5) == states("nyn?nnn?nyn")).all()


def test_windows_hold_the_nearest_value_into_a_dropout():
    values = np.array([0, 3, 6, NAN, NAN, 30, 30])
    np.testing.assert_allclose(signals.mean(values, 1), [1, 3, 5, NAN, NAN, 30, 30])
    np.testing.assert_allclose(signals.rate(values, 1), [3, 6, 3, NAN, NAN, 0, 0])


def test_a_reversal_is_out_and_back_and_a_step_is_none():
    assert signals.reversal(np.array([0.0, 0, -9, -2, -2]), 1).tolist() == [0, 0, 7, 0, 0]
    assert not signals.reversal(np.array([0.0, 0, 9, 9, 9]), 1).any()
