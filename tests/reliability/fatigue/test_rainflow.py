from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from rotorlife.reliability.fatigue import count_cycles
from rotorlife.tables.errors import InputError

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def ours(history, **options):
    return sorted(count_cycles(history, **options).rows())


def peers(history):
    return sorted(cycle[:3] for cycle in rainflow.extract_cycles(list(history)) if cycle[0])


def totals(cycles):
    found = Counter()
    for size, mean, count in cycles:
        found[size, mean] += count
    return found


def test_the_standards_example_has_its_printed_counts():
    by_range = count_cycles(ASTM).group_by("range").sum().select("range", "count")
    assert dict(by_range.rows()) == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1.0, 9: 0.5}


def test_the_standards_example_repeated_has_four_whole_cycles():
    assert ours(ASTM, repeating=True) == [(3, -0.5, 1), (4, 1, 1), (7, 0.5, 1), (9, 0.5, 1)]


@pytest.mark.parametrize(
    ("history", "once", "repeated"),
    [
        ([2, 2, 2], [], []),
        ([1, 4], [(3, 2.5, 0.5)], [(3, 2.5, 1)]),
        ([4, 3, 3, 1], [(3, 2.5, 0.5)], [(3, 2.5, 1)]),
        ([0, 0, 2, 2, 2, 0, 0], [(2, 1, 0.5)] * 2, [(2, 1, 1)]),
    ],
)
def test_constant_monotonic_and_flat_topped_histories(history, once, repeated):
    assert (ours(history), ours(history, repeating=True)) == (once, repeated)


@given(st.lists(st.integers(-3, 3), min_size=3, max_size=400))
def test_histories_full_of_ties_equal_the_rainflow_package(history):
    assert ours(history) == peers(history)


@pytest.mark.parametrize("kind", ["noise", "ties", "walk", "ring-down", "steady"])
def test_histories_of_several_blocks_equal_the_rainflow_package(kind):
    noise, at = np.random.default_rng(1).normal(size=270_000), np.arange(270_000)
    history = {
        "noise": noise,
        "ties": noise.round(),
        "walk": noise.cumsum(),
        "ring-down": np.append((-1.0) ** at * at[::-1], 1e6),
        "steady": np.append([9, -9], at % 2),
    }[kind]
    assert ours(history) == peers(history.tolist())


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=200))
def test_a_repeating_count_is_what_one_more_pass_adds(history):
    added = totals(peers(history * 4)) - totals(peers(history * 3))
    assert totals(ours(history, repeating=True)) == added
    assert set(count_cycles(history, repeating=True)["count"]) <= {1}


def test_a_gap_is_named_unless_told_to_split_or_join():
    history = [0, 2, np.nan, 5, 1]
    with pytest.raises(InputError, match="row 2: found nan"):
        count_cycles(history)
    assert ours(history, gaps="split") == [(2, 1, 0.5), (4, 3, 0.5)]
    assert ours(history, gaps="join") == [(4, 3, 0.5), (5, 2.5, 0.5)]


@pytest.mark.parametrize("history", [[], [1], [1, np.inf], [[1, 2], [3, 4]], ["a", "b"]])
def test_what_is_no_history_is_refused(history):
    with pytest.raises(InputError):
        count_cycles(history, gaps="join")
