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


TAKEOFF, LANDING = 5, 6
AIR = st.lists(st.sampled_from([0, 7, 10, 23, 61, 74]), max_size=3)
SECONDS = st.sampled_from([1, 40, 300, 301, 2000])


@st.composite
def sorties(draw):
    """Legs with a ground row between them, some of them with a touch-and-go."""
    regimes = [2]
    for _ in range(draw(st.integers(1, 3))):
        for _ in range(draw(st.integers(1, 2))):
            regimes += [TAKEOFF, 7, *draw(AIR), 7, LANDING]
        regimes += draw(st.sampled_from([[2], [2, 1, 2], [2, 0, 2]]))
    return [(regime, draw(SECONDS)) for regime in regimes]


def gag_cycles(usage):
    return usage.by_flight["gag_cycles"].to_list()


@given(sorties())
def test_losing_any_one_takeoff_or_landing_loses_no_gag_cycle(usage_of, rows):
    ends = [at for at, (regime, _) in enumerate(rows) if regime in (TAKEOFF, LANDING)]
    lost = [[*rows[:at], (code, rows[at][1]), *rows[at + 1 :]] for at in ends for code in (0, -1)]
    assert set(gag_cycles(usage_of(rows, *lost))) == {len(ends) // 2}


@given(st.one_of(sorties(), FLIGHT))
def test_cutting_a_file_in_two_anywhere_loses_no_gag_cycle(usage_of, rows):
    halves = [(regime, s / 2) for regime, s, *_ in rows for _ in range(2)]
    pieces = [part for at in range(1, len(halves)) for part in (halves[:at], halves[at:])]
    whole, *cut = gag_cycles(usage_of(halves, *pieces))
    assert min(first + second for first, second in zip(cut[::2], cut[1::2], strict=True)) >= whole


@given(FLIGHT, st.sampled_from([5, 10, 23, 61, 74]), FLIGHT, st.sampled_from([0, -1]), RULES)
def test_a_second_past_the_limit_in_the_air_books_what_the_limit_does(
    usage_of, before, aloft, after, code, rules
):
    at, past = (
        usage_of([*before, (aloft, 5), (code, seconds), (23, 5), *after], **rules)
        for seconds in (300, 301)
    )
    assert_same(at.by_regime, past.by_regime)
    assert past.by_flight["removed_s"].item() == approx(at.by_flight["removed_s"].item() + 1)


@given(FLIGHT, RULES)
def test_the_usage_at_any_split_follows_from_that_at_one(usage_of, rows, rules):
    rows = [row[:2] for row in rows]
    light, mixed = (usage_of(rows, low_weight_share=s, **rules).by_regime for s in (1, 0.25))
    columns = ["seconds", "occurrences"]
    moved = light.select("regime", *(pl.col(c) + 0.75 * pl.col(f"heavier_{c}") for c in columns))
    assert_same(moved, mixed.select("regime", *columns))
