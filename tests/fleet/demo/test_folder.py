"""The synthetic fleet is a valid fleet, flown plausibly and much like the published M."""

import re
from pathlib import Path

import polars as pl
import pytest

from rotorlife.data import DATA
from rotorlife.fleet.demo.folder import FLIGHTS_PER_BATCH, make_demo_fleet
from rotorlife.fleet.folder import open_fleet
from rotorlife.transforms.usage import Usage, usage_by_flight

TAILS, FLIGHTS = 8, 480
STOPPED, TAKEOFF, LANDING = 1, 5, 6
ON_GROUND = (1, 2, 3, 4)


def contents(folder: Path) -> dict[str, bytes]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def read_rows(folder: Path) -> pl.DataFrame:
    types = {"regime": pl.Int32, "duration_s": pl.Float64, "date": pl.Date}
    flights = [
        pl.read_csv(path.read_bytes(), schema_overrides=types)
        .with_row_index("line")
        .with_columns(flight_id=pl.lit(number, pl.Int64), tail=pl.lit(path.parent.name))
        for number, path in enumerate(sorted(folder.glob("flights/*/*.csv")))
    ]
    return pl.concat(flights, how="diagonal").cast({"gross_weight_lb": pl.Float64})


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("demo")
    make_demo_fleet(folder, tails=TAILS, flights=FLIGHTS)
    return folder


@pytest.fixture(scope="module")
def rows(folder: Path) -> pl.DataFrame:
    return read_rows(folder)


@pytest.fixture(scope="module")
def usage(folder: Path, rows: pl.DataFrame) -> Usage:
    fleet = open_fleet(folder)
    recorded = rows.drop("tail", "date")
    return usage_by_flight(recorded, fleet.platform.regimes, fleet.settings.usage.rules)


def test_the_fleet_opens_without_a_warning_and_calls_itself_synthetic(folder: Path) -> None:
    fleet = open_fleet(folder)
    assert fleet.platform.warnings == ()
    assert fleet.settings.synthetic
    assert "Synthetic" in fleet.name
    assert set(fleet.platform.given_spectra["spectrum"]) == {"CWC", "CWC*"}


@pytest.mark.parametrize(("tails", "flights"), [(1, 1), (5, 5), (3, 7), (1, FLIGHTS_PER_BATCH + 1)])
def test_every_tail_and_flight_asked_for_is_written_and_counted(
    tmp_path: Path, tails: int, flights: int
) -> None:
    counted: list[int] = []
    make_demo_fleet(tmp_path / "new", tails=tails, flights=flights, progress=counted.append)
    files = list(tmp_path.glob("new/flights/*/*.csv"))
    assert len(files) == sum(counted) == flights
    assert len({path.parent for path in files}) == tails


@pytest.mark.parametrize(("tails", "flights"), [(0, 5), (3, 2)])
def test_an_impossible_size_is_refused_before_anything_is_written(
    tmp_path: Path, tails: int, flights: int
) -> None:
    with pytest.raises(ValueError, match="a flight for each tail"):
        make_demo_fleet(tmp_path, tails=tails, flights=flights)
    assert contents(tmp_path) == {}


def test_the_seed_alone_decides_the_files(tmp_path: Path) -> None:
    for name, seed in [("first", 1), ("again", 1), ("other", 2)]:
        make_demo_fleet(tmp_path / name, tails=2, flights=6, seed=seed)
    assert contents(tmp_path / "first") == contents(tmp_path / "again")
    assert contents(tmp_path / "first") != contents(tmp_path / "other")


def test_files_are_plain_csv_with_a_date_on_the_first_row_only(folder: Path) -> None:
    row = rb"\d+,\d+\.\d,(?:\d+,)?"
    header = rb"regime,duration_s,(?:gross_weight_lb,)?date\n"
    layout = re.compile(header + row + rb"202[345]-\d\d-\d\d\n(?:" + row + rb"\n)+")
    files = contents(folder / "flights")
    assert [name for name, text in files.items() if not layout.fullmatch(text)] == []


def test_no_two_flights_have_the_same_rows(rows: pl.DataFrame) -> None:
    flights = rows.group_by("flight_id").agg("regime", "duration_s")
    assert flights.drop("flight_id").n_unique() == FLIGHTS


def test_each_tails_dates_rise(rows: pl.DataFrame) -> None:
    days_apart = rows.drop_nulls("date").select(pl.col("date").diff().over("tail").dt.total_days())
    assert (days_apart["date"].drop_nulls() > 0).all()


def test_flights_start_and_end_stopped(rows: pl.DataFrame) -> None:
    ends = rows.group_by("flight_id").agg(first=pl.first("regime"), last=pl.last("regime"))
    assert set(ends["first"]) == set(ends["last"]) == {STOPPED}


def test_flying_happens_only_between_a_takeoff_and_its_landing(rows: pl.DataFrame) -> None:
    regime = pl.col("regime")
    aloft = ((regime == TAKEOFF).cast(pl.Int32) - (regime == LANDING).cast(pl.Int32)).cum_sum()
    recognized = rows.filter(regime != 0).select(
        aloft=aloft, flying=(~regime.is_in([*ON_GROUND, LANDING])).cast(pl.Int32)
    )
    assert recognized["aloft"].to_list() == recognized["flying"].to_list()


def test_a_minority_of_tails_has_a_weight_that_rises_only_on_the_ground(rows: pl.DataFrame) -> None:
    weighed = rows.drop_nulls("gross_weight_lb")
    assert 0 < weighed["tail"].n_unique() < TAILS / 2
    change_lb = (pl.col("gross_weight_lb").shift(-1) - pl.col("gross_weight_lb")).over("flight_id")
    assert set(weighed.filter(change_lb > 0)["regime"]) <= set(ON_GROUND)
    assert weighed.filter(change_lb < 0).height > weighed.height / 2


def test_a_few_percent_of_flights_are_excluded_for_each_reason(usage: Usage) -> None:
    for reason in ("no_gag", "too_short"):
        assert 0.005 < usage.by_flight.filter(exclusion=reason).height / FLIGHTS < 0.06


def test_a_few_percent_of_time_is_unrecognized_and_some_is_removed(usage: Usage) -> None:
    flights = usage.by_flight
    assert 0.01 < flights["reassigned_s"].sum() / flights["booked_s"].sum() < 0.05
    assert flights["removed_s"].sum() > 0


def test_usage_resembles_the_published_mean_except_in_taxi(usage: Usage) -> None:
    used = usage.by_flight.filter(pl.col("exclusion").is_null())
    hours = used["hours"].sum()
    assert hours / FLIGHTS == pytest.approx(8289 / 6200, rel=0.08)  # section 3.2 of the report

    published = pl.read_csv(DATA / "published/faa/spectra.csv", infer_schema_length=None)
    both = (
        usage.by_regime.join(used, "flight_id", "semi")
        .group_by(pl.col("regime").cast(pl.Int64))
        .agg(percent=pl.sum("seconds") / 36 / hours, per_100h=pl.sum("occurrences") * 100 / hours)
        .join(published.filter(spectrum="M"), "regime", "right")
        .fill_null(0)
    )
    # The tolerances allow for the sampling error of so small a fleet.
    common = both.filter(pl.col("percent_time") > 1, pl.col("regime") != 38)
    assert common["percent"].to_list() == pytest.approx(common["percent_time"].to_list(), rel=0.2)
    assert both.filter(regime=102)["per_100h"].item() == pytest.approx(478, rel=0.05)
    assert both.filter(regime=103)["per_100h"].item() == pytest.approx(218, rel=0.2)
