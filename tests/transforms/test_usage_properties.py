import polars as pl
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from pytest import approx

REGIME = st.sampled_from([0, 0, 1, 2, 5, 6, 10, 11, 23, 40, 47, 60, 61, 71, 74, 91, 93])
ROW = st.tuples(
    REGIME, st.integers(1, 2500).map(lambda n: n / 10), st.sampled_from([None, 16e3, 18e3])
)
FLIGHT = st.lists(ROW, min_size=1, max_size=25)
RULES = st.fixed_dictionaries(
    {
        "occurrences": st.sampled_from(["time", "count"]),
        "start_stop": st.sampled_from(["flown", "all"]),
        "hours": st.sampled_from(["rotors_turning", "airborne"]),
    }
)


def assert_same(first, second):
    assert_frame_equal(first, second, rel_tol=1e-12, abs_tol=1e-9)


@given(FLIGHT, RULES)
def test_splitting_every_row_changes_nothing(usage_of, rows, rules):
    pieces = [(regime, s * part, lb) for regime, s, lb in rows for part in (0.3, 0.7)]
    whole, split = usage_of(rows, **rules), usage_of(pieces, **rules)
    assert_same(whole.by_regime, split.by_regime)
    flagged = pl.col("stretched_line").is_null()  # the lines themselves have moved
    assert_same(whole.by_flight.with_columns(flagged), split.by_flight.with_columns(flagged))


@given(FLIGHT, RULES)
def test_time_is_conserved(usage_of, rows, rules):
    usage = usage_of(rows, **rules)
    flight = usage.by_flight.row(0, named=True)
    dropped = flight["stopped_s"] + flight["removed_s"] + flight["unplaced_s"]
    booked = sum(seconds for _, seconds, _ in rows) - dropped + flight["added_s"]
    assert usage.by_regime["seconds"].sum() == approx(booked, abs=1e-9)
    assert flight["stopped_s"] == approx(sum(s for regime, s, _ in rows if regime == 1))
    unrecognized = flight["reassigned_s"] + flight["removed_s"] + flight["unplaced_s"]
    assert unrecognized == approx(sum(s for regime, s, _ in rows if regime == 0))


@given(st.lists(FLIGHT, min_size=2, max_size=3), RULES)
def test_flights_in_a_batch_do_not_touch_each_other(usage_of, flights, rules):
    together = usage_of(*flights, **rules)
    for number, rows in enumerate(flights):
        alone = usage_of(rows, **rules)
        for part in ("by_regime", "by_flight"):
            found = getattr(together, part).filter(pl.col("flight_id") == number)
            assert_same(found.drop("flight_id"), getattr(alone, part).drop("flight_id"))
