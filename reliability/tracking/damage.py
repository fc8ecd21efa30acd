"""Miner's sum over any slice of the flights, and what each installation is charged, mode by mode.

Usage is an array with a column for each loaded regime's seconds, then one for its occurrences.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.curve import SPECTRUM_HOURS
from rotorlife.reliability.life.inputs import SECONDS_PER_PERCENT
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.tracking.installations import PRIOR, SERIAL

# The columns of the placed installations at which a slice may begin or end.
ENDS = ("first", "end", "tail_first", "undated_end", "recent", "tail_end")

# A mode's damage is the sum of these.
CHARGES = (
    "prior_damage",
    "recorded_damage",
    "unrecorded_damage",
    "unseen_damage",
    "unweighed_damage",
    "undated_damage",
)


@dataclass(frozen=True)
class Records:
    """What the flights did, and the rates that are charged for what the records cannot show."""

    # Batches of flight_id, regime, seconds, occurrences, heavier_seconds and heavier_occurrences
    usage: Callable[[], Iterable[pl.DataFrame]]
    band_shifts: Sequence[float]  # what each band's share must gain to match the weighed flights
    # regime, assumed_per_100h, seconds_per_occurrence and band_index. A regime with no band_index
    # moves with the heaviest band.
    regimes: pl.DataFrame
    unseen_rates: pl.DataFrame  # regime, percent_time, occurrences_per_100h
    # The same, by the flights' `unseen`, for the regimes that such a recording could not show
    unshown_rates: dict[str, pl.DataFrame]


@dataclass(frozen=True)
class FlownDamage:
    """Running totals over the flights in their order, with a row for each cut between slices."""

    cuts: Indices
    hours: Floats
    clock_hours: Floats
    recorded: Floats  # with the assumed regimes
    # The change if unweighed flights are split as the fleet's weighed ones were, and as their tail's.
    other_splits: Floats
    unshown: Floats
    unseen_per_hour: Floats  # the least usage that is charged
    damage_per_unit: Floats  # shaped (modes, usage columns)

    @classmethod
    def of(
        cls, modes: LoadedModes, flights: pl.DataFrame, placed: pl.DataFrame, records: Records
    ) -> Self:
        """Each batch is added to the stretches between the cuts, and let go.

        A flight's `row` is its place among all the flights, of which these may be only some.
        """
        ends = placed.select(ENDS).to_numpy().ravel()
        last = flights.select(pl.col("row").max() + 1).item() or 0
        cuts = np.union1d(ends, [0, last]).astype(np.int64)
        flights = flights.with_columns(
            cut=pl.Series(np.searchsorted(cuts, flights["row"].to_numpy(), side="right"))
        )
        harmful = modes.row_damage(np.ones(len(modes.load))) > 0
        loaded = pl.DataFrame({"regime": np.unique(modes.regime[harmful])}, {"regime": pl.Int32})

        def by_cut(some: pl.DataFrame, column: str) -> Floats:
            sums = np.bincount(some["cut"].to_numpy(), some[column].to_numpy(), len(cuts))
            return np.asarray(sums, dtype=np.float64)

        hours = by_cut(flights, "hours")
        recorded, other_splits = _sum_usage(records, flights, loaded, len(cuts))
        # What the recorder cannot see is charged by the hour, as in the spectrum M.
        times = pl.col("assumed_per_100h")
        assumed_rates = records.regimes.select(
            "regime",
            percent_time=times * pl.col("seconds_per_occurrence") / SECONDS_PER_PERCENT,
            occurrences_per_100h=times,
        )
        assumed = _per_hour(assumed_rates, loaded)
        unshown = np.zeros_like(recorded)
        for kind, rates in sorted(records.unshown_rates.items()):
            beyond_assumed = np.maximum(_per_hour(rates, loaded) - assumed, 0)
            unshown += np.outer(by_cut(flights.filter(unseen=kind), "hours"), beyond_assumed)
        recorded += np.outer(hours, assumed)
        return cls(
            cuts,
            hours=hours.cumsum(),
            clock_hours=by_cut(flights, "clock_hours").cumsum(),
            recorded=recorded.cumsum(axis=0),
            other_splits=other_splits.cumsum(axis=1),
            unshown=unshown.cumsum(axis=0),
            unseen_per_hour=_per_hour(records.unseen_rates, loaded),
            damage_per_unit=_damage_per_unit(modes, loaded["regime"].to_numpy()),
        )

    def charges(self, slices: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
        """For rows of (first, end, mode): the damage as recorded, what unseen regimes add to it,
        and what the worst split of the unweighed flights adds to both."""
        per_unit = self.damage_per_unit[slices.to_series(2).to_numpy()]
        recorded = self._within(self.recorded, slices)
        shown = recorded + self._within(self.unshown, slices)
        least = np.outer(self._within(self.hours, slices), self.unseen_per_hour)
        raised = np.maximum(shown, least)
        others = np.maximum(
            [shown + self._within(each, slices) for each in self.other_splits], least
        )
        return (
            (recorded * per_unit).sum(axis=1),
            ((raised - recorded) * per_unit).sum(axis=1),
            ((others - raised) * per_unit).sum(axis=2).max(axis=0, initial=0),
        )

    def damage(self, slices: pl.DataFrame) -> Floats:
        return np.asarray(np.sum(self.charges(slices), axis=0), dtype=np.float64)

    def rate(self, slices: pl.DataFrame) -> Floats:
        """Damage per hour by the clock, or NaN where a slice has no hours."""
        hours = self._within(self.clock_hours, slices)
        return self.damage(slices) / np.where(hours > 0, hours, np.nan)

    def _within(self, running: Floats, slices: pl.DataFrame) -> Floats:
        # The last flights may be among those left out, so that a slice ends after the last cut.
        first, end = (
            np.searchsorted(self.cuts, slices.to_series(side).to_numpy(), side="right") - 1
            for side in (0, 1)
        )
        return np.asarray(running[end] - running[first], dtype=np.float64)


def _sum_usage(
    records: Records, flights: pl.DataFrame, loaded: pl.DataFrame, cuts: int
) -> tuple[Floats, Floats]:
    sums = np.zeros((3, cuts, 2 * loaded.height))
    recorded, other_splits = sums[0], sums[1:]
    places = flights["flight_id", "cut", "tail_shifts"]
    band_of = dict(records.regimes["regime", "band_index"].drop_nulls().rows())
    band = pl.col("regime").replace_strict(band_of, default=-1, return_dtype=pl.Int64)
    columns = loaded.with_row_index("column").with_columns(band=band.cast(pl.Int64))
    for batch in records.usage():
        rows = batch.join(places, on="flight_id", maintain_order="left").join(
            columns, on="regime", maintain_order="left"
        )
        shifts = (
            np.array(records.band_shifts)[rows["band"].to_numpy()],
            rows["tail_shifts"].list.get(rows["band"]).to_numpy(),
        )
        for side, measure in enumerate(("seconds", "occurrences")):
            cells = rows["cut"].to_numpy(), rows["column"].to_numpy() + side * loaded.height
            flown = rows[measure].to_numpy()
            np.add.at(recorded, cells, flown)
            for other, shift in zip(other_splits, shifts, strict=True):
                change = shift * rows[f"heavier_{measure}"].to_numpy()
                np.add.at(other, cells, np.maximum(change, -flown))
    return recorded, other_splits


def _per_hour(rates: pl.DataFrame, loaded: pl.DataFrame) -> Floats:
    """The usage in one hour at these rates."""
    rates = loaded.join(rates, on="regime", how="left", maintain_order="left").fill_null(0)
    seconds = rates["percent_time"].to_numpy() * SECONDS_PER_PERCENT
    usage: Floats = np.concatenate([seconds, rates["occurrences_per_100h"].to_numpy()])
    return usage / SPECTRUM_HOURS


def _damage_per_unit(modes: LoadedModes, regimes: Indices) -> Floats:
    """n / N of one second, and of one occurrence, of each of these regimes."""
    damage = np.zeros((len(modes.names), 2 * len(regimes)))
    kept = np.isin(modes.regime, regimes)
    column = np.searchsorted(regimes, modes.regime[kept])
    per_second = modes.cycles_per_percent / SECONDS_PER_PERCENT
    for side, cycles in enumerate((per_second, modes.cycles_per_occurrence)):
        cells = modes.mode[kept], column + side * len(regimes)
        np.add.at(damage, cells, modes.row_damage(cycles)[kept])
    return damage


def charge(
    rows: pl.DataFrame, modes: LoadedModes, flights: pl.DataFrame, records: Records
) -> pl.DataFrame:
    """Adds CHARGES and the rates to a row for each placed installation and `mode` of its part."""
    flights = flights.with_row_index("row")
    flown = FlownDamage.of(modes, flights, rows, records)
    # A flight that is not trusted may raise a rate, but must not water it down.
    readings = [flown]
    if not flights["trusted"].all():
        readings.append(FlownDamage.of(modes, flights.filter("trusted"), rows, records))
    recorded, unseen, unweighed = flown.charges(rows.select("first", "end", "mode"))
    rate = pl.col("unrecorded_rate")
    prior_hours, prior_damage = (pl.col(column).fill_nan(None).fill_null(0) for column in PRIOR)
    return (
        _with_rates(rows, readings, flights)
        .with_columns(
            prior_damage=prior_damage + prior_hours * pl.col("prior_rate"),
            recorded_damage=recorded,
            unrecorded_damage=pl.col("unrecorded_hours") * rate,
            unseen_damage=unseen,
            unweighed_damage=unweighed,
            undated_damage=flown.damage(rows.select("undated_first", "undated_end", "mode")),
        )
        .with_columns(undated_damage=_undated_beyond_the_logbook())
    )


def _with_rates(
    rows: pl.DataFrame, readings: Sequence[FlownDamage], flights: pl.DataFrame
) -> pl.DataFrame:
    """Damage per hour. A rate is null where there are no hours to take it from."""
    whole = rows.with_columns(fleet_first=0, fleet_end=flights.height)

    def rate(first: str, end: str) -> pl.Series:
        slices = whole.select(first, end, "mode")
        return pl.Series(np.fmax.reduce([each.rate(slices) for each in readings])).fill_nan(None)

    life = pl.col("baseline_life_hours")
    # An unlimited life would charge nothing, so it takes the fleet's rate.
    baseline = pl.when(life.is_finite()).then(1 / life).otherwise(pl.col("fleet_rate").fill_null(0))
    stand_in = pl.when(pl.col("tail_hours") == 0).then("fleet_rate")
    # The tail's rate over all time and its rate while this serial was fitted both count, so that
    # mild flying in one cannot lower the other.
    unrecorded = pl.max_horizontal(baseline, "tail_rate", "fitted_rate", stand_in)
    return rows.with_columns(
        fleet_rate=pl.max_horizontal(
            rate("fleet_first", "fleet_end"),
            pl.when(not flights["trusted"].any()).then("mean_rate"),
        ),
        tail_rate=rate("tail_first", "tail_end"),
        recent_rate=rate("recent", "tail_end"),
        fitted_rate=rate("first", "end"),
    ).with_columns(
        baseline_rate=baseline,
        unrecorded_rate=unrecorded,
        # Prior hours may have been flown on this tail or on any other.
        prior_rate=pl.max_horizontal(baseline, "tail_rate", "fleet_rate"),
    )


def _undated_beyond_the_logbook() -> pl.Expr:
    """The serial may have flown every undated flight of its tail.

    If so, their hours are among any that its logbook has beyond the records. Those are charged
    already, so only the damage beyond that charge is added.
    """
    rate, stays = pl.col("unrecorded_rate"), (*SERIAL, "aircraft", "mode")
    damage = pl.col("undated_damage") + pl.col("undated_lost_hours") * rate
    hours = pl.col("undated_clock_hours") + pl.col("undated_lost_hours")
    in_logbook = pl.min_horizontal(hours, pl.col("logbook_only_hours").sum().over(stays))
    return (damage - in_logbook * rate.min().over(stays)).clip(0)
