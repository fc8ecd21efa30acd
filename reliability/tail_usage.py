"""The tails' rates as arrays, and the spectra of a fleet that holds each tail any number of times.

An array of rates ends in the axes (measure, regime); the measures are those of MEASURES.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.inputs import (
    MEASURED,
    MEASURES,
    SECONDS_PER_PERCENT,
    SPECTRUM_COLUMNS,
    checked_spectra,
)
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import InputError, Problem, refuse

ASSUMED_COLUMNS: dict[str, type[pl.DataType]] = {
    "regime": pl.Int32,
    "seconds_per_occurrence": pl.Float64,
    "assumed_per_100h": pl.Float64,
    "assumed_sd_per_100h": pl.Float64,
}


@dataclass(frozen=True)
class TailUsage:
    tails: list[str]
    regimes: Indices  # rising
    rates: Floats  # a row for each tail: its own M, assumed rates included
    assumed: Floats
    assumed_sd: Floats
    least: Floats  # no spectrum of the fleet goes below these rates

    @classmethod
    def from_frames(
        cls,
        tail_spectra: pl.DataFrame,
        fsr_regimes: pl.DataFrame | None,
        least_rates: pl.DataFrame | None = None,
    ) -> Self:
        """From tables that have been checked. Only each tail's M is used."""
        own = tail_spectra.filter(pl.col("spectrum") == "M")
        fsr = pl.DataFrame(schema=ASSUMED_COLUMNS) if fsr_regimes is None else fsr_regimes
        tails = own["tail"].unique().sort().to_list()
        regimes = np.union1d(own["regime"].to_numpy(), fsr["regime"].to_numpy()).astype(np.int64)
        rates = np.zeros((len(tails), len(MEASURES), len(regimes)))
        tail = own["tail"].cast(pl.Enum(tails)).to_physical().to_numpy()
        regime = np.searchsorted(regimes, own["regime"].to_numpy())
        rates[tail, :, regime] = own.select(MEASURES).to_numpy()

        def as_rates(column: str) -> Floats:
            per_100h = pl.col(column).fill_null(0)
            percent = per_100h * pl.col("seconds_per_occurrence").fill_null(0) / SECONDS_PER_PERCENT
            both = np.zeros(rates.shape[1:])
            at = np.searchsorted(regimes, fsr["regime"].to_numpy())
            both[:, at] = fsr.select(percent=percent, count=per_100h).to_numpy().T
            return both

        assumed, assumed_sd = as_rates("assumed_per_100h"), as_rates("assumed_sd_per_100h")
        least = np.zeros_like(assumed)
        if least_rates is not None:
            at = np.searchsorted(regimes, least_rates["regime"].to_numpy())
            least[:, at] = least_rates.select(MEASURES).to_numpy().T
        return cls(tails, regimes, rates, assumed, assumed_sd, least)

    def fleet_spectra(self, times: Floats | None = None) -> Floats:
        """M, M+1 and M+2, as transforms/spectra/spectra.sql gives them, of each of several fleets.

        A row of `times` says how often each tail is in one fleet; without it, each is there once.
        """
        times = np.ones((1, len(self.tails))) if times is None else times
        rates = self.rates.reshape(len(self.tails), -1)
        size = times.sum(axis=1, keepdims=True)
        mean = times @ rates / size
        spread = rates - rates.mean(axis=0)  # centered, so that squaring loses no digits
        squares = times @ spread**2
        variance = squares - (times @ spread) ** 2 / size
        # What is left where all the drawn tails agree is rounding, and must not become a load.
        variance = np.where(variance > 1e-13 * squares, variance, 0) / np.maximum(size - 1, 1)
        sd = np.sqrt(variance) + self.assumed_sd.ravel()
        spectra = np.stack([mean + k * sd for k in range(len(MEASURED))], axis=1)
        np.maximum(spectra, self.least.ravel(), out=spectra)
        return spectra.reshape(len(times), len(MEASURED), *self.rates.shape[1:])

    def with_assumed_times(self, factor: float) -> Self:
        """The same flying, with every assumed rate and its deviation multiplied."""
        assumed = factor * self.assumed
        seen = self.rates - self.assumed
        # Rounding must not pass for flying: a trace of a load would make an unlimited life finite.
        rates = np.where(seen > 1e-11 * self.assumed, seen, 0) + assumed
        return replace(self, rates=rates, assumed=assumed, assumed_sd=factor * self.assumed_sd)

    def as_frame(self, spectra: Floats) -> pl.DataFrame:
        """One fleet's spectra in the form of spectra.csv."""
        return pl.DataFrame(
            {
                "spectrum": [name for name in MEASURED for _ in self.regimes],
                "regime": pl.Series(np.tile(self.regimes, len(MEASURED)), dtype=pl.Int32),
                **{measure: spectra[:, at].ravel() for at, measure in enumerate(MEASURES)},
            }
        )

    def cycles(self, modes: LoadedModes, rates: Floats) -> Floats:
        """The cycles of each load row in 100 hours, for rates shaped (cases, measure, regime)."""
        column = np.searchsorted(self.regimes, modes.regime).clip(max=len(self.regimes) - 1)
        flown = self.regimes[column] == modes.regime
        timed, counted = modes.cycles_per_percent * flown, modes.cycles_per_occurrence * flown
        return np.asarray(rates[:, 0, column] * timed + rates[:, 1, column] * counted)


def checked_usage(
    tail_spectra: pl.DataFrame, loads: pl.DataFrame, fsr_regimes: pl.DataFrame | None = None
) -> TailUsage:
    """A caller's tail spectra and assumed rates, or an InputError."""
    if "spectrum" in tail_spectra:
        tail_spectra = tail_spectra.filter(pl.col("spectrum").cast(pl.String) == "M")
    if tail_spectra.is_empty():
        raise InputError(Problem("found no rows of M; expected each tail's M", "tail_spectra"))
    columns: dict[str, type[pl.DataType]] = {"tail": pl.String, **SPECTRUM_COLUMNS}
    del columns["spectrum"]
    typed = conform(tail_spectra, "tail_spectra", columns, ["seconds_per_occurrence"])
    checks = RowChecks("tail_spectra", typed)
    checks.require_filled("tail", "regime")
    checks.require_unique(["tail", "regime"])
    checks.require_not_negative(*MEASURES)
    refuse(checks.problems)
    own = checked_spectra(typed.rename({"tail": "spectrum"}), loads).rename({"spectrum": "tail"})
    if fsr_regimes is not None:
        rates = list(ASSUMED_COLUMNS)[1:]
        fsr_regimes = conform(fsr_regimes, "fsr_regimes", ASSUMED_COLUMNS, rates)
        checks = RowChecks("fsr_regimes", fsr_regimes)
        checks.require_filled("regime")
        checks.require_unique(["regime"])
        checks.require_not_negative(*rates)
        refuse(checks.problems)
    return TailUsage.from_frames(own.with_columns(spectrum=pl.lit("M")), fsr_regimes)
