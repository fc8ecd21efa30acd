import math
from datetime import date

import polars as pl
import pytest
from pytest import approx

from rotorlife.transforms.spectra.queries import (
    open_duckdb,
    spectra_from_rates,
    tail_rates,
    usage_sums,
)

HOVER, CRUISE, DROOP_STOP, GAG = 1, 12, 97, 102


@pytest.fixture
def spectra_of(usage_of, regimes):
    def spectra(**tails):
        usage = usage_of(*(f for flights in tails.values() for f in flights), low_weight_share=1)
        names = [tail for tail, flights in tails.items() for _ in flights]
        with open_duckdb() as connection:
            connection.register("usage", usage.by_regime.to_arrow())
            used = usage.by_flight.with_columns(tail=pl.Series(names), date=pl.lit(None, pl.Date))
            parts = [usage_sums(connection, part, date.max) for part in used.iter_slices(2)]
            connection.register("usage_sums", pl.concat(parts).to_arrow())
            return spectra_from_rates(tail_rates(connection, regimes.fsr), regimes.fsr)

    return spectra


def flight(hours, hover_percent):
    hover_s = hours * 36 * hover_percent
    return [(5, 0), *[(7, hover_s)] * (hover_s > 0), (23, hours * 3600 - hover_s), (6, 0)]


def column(spectra, regime, name="percent_time", **where):
    return spectra.filter(regime=regime, **where)[name].to_list()


def test_every_tail_counts_equally_in_the_fleet_and_never_flown_is_zero(spectra_of):
    fleet = spectra_of(A=[flight(1, 0)], B=[flight(10, 10)], C=[flight(2, 20)]).fleet
    assert column(fleet, HOVER) == approx([10, 20, 30])
    assert column(fleet, CRUISE) == approx([90, 100, 110])
    mean, deviation = 160 / 3, math.sqrt((100**2 + 10**2 + 50**2 - 160**2 / 3) / 2)
    assert column(fleet, GAG, "occurrences_per_100h") == approx(
        [mean, mean + deviation, mean + 2 * deviation]
    )


def test_a_tails_scatter_weighs_its_flights_by_their_hours(spectra_of):
    tails = spectra_of(A=[flight(1, 0), flight(3, 20)]).tails
    deviation = math.sqrt((0.25 * 15**2 + 0.75 * 5**2) / (1 - 0.25**2 - 0.75**2))
    assert column(tails, HOVER) == approx([15, 15 + deviation, 15 + 2 * deviation])


def test_flights_with_one_rate_have_no_scatter(spectra_of):
    tails = spectra_of(A=[flight(0.1, 30), flight(0.7, 30), flight(1.3, 30)]).tails
    assert column(tails, HOVER) == approx([30, 30, 30], rel=1e-12)


def test_one_tail_or_one_flight_gives_m_alone(spectra_of):
    assert set(spectra_of(A=[flight(1, 5), flight(1, 6)]).fleet["spectrum"]) == {"M"}
    tails = spectra_of(A=[flight(1, 5)], B=[flight(1, 6), flight(1, 7)]).tails
    assert set(tails.filter(tail="A")["spectrum"]) == {"M"}
    assert set(tails.filter(tail="B")["spectrum"]) == {"M", "M+1", "M+2"}


def test_an_assumed_regime_comes_on_top_of_the_hundred_percent(spectra_of):
    fleet = spectra_of(A=[flight(1, 5)], B=[flight(1, 6)]).fleet
    assert column(fleet, DROOP_STOP, "occurrences_per_100h") == approx([50, 75, 100])
    assert fleet.filter(spectrum="M")["percent_time"].sum() == approx(100 + 50 / 3600)
