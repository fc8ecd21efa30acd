"""Miner's rule in arrays: all failure modes under any number of spectra at once.

An array of cycles is shaped (spectra, load rows); one of lives or limits, (spectra, modes).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.curve import SPECTRUM_HOURS, Curves, equivalent_loads, working_z
from rotorlife.reliability.life.inputs import SECONDS_PER_PERCENT

_NUDGE = 1e-12  # more than the error in a solved limit, as a share of it


@dataclass(frozen=True)
class LoadedModes:
    """Failure modes with their curves, and the rows of their loads."""

    names: tuple[str, ...]
    mean_el: Floats
    working_el: Floats
    working_z: Floats
    curves: Curves
    part: Indices  # equal for the modes that retire together

    # The rest have a value for each load row.
    mode: Indices
    regime: Indices
    load: Floats  # after Goodman's correction
    cycles_per_percent: Floats
    cycles_per_occurrence: Floats

    @classmethod
    def from_frames(cls, modes: pl.DataFrame, loads: pl.DataFrame) -> Self:
        rows = loads.join(
            modes.select("failure_mode", "frequency_hz").with_row_index("mode"),
            on="failure_mode",
            maintain_order="left",
        )
        share, counted = pl.col("share").fill_null(1.0), pl.col("cycles_per_occurrence")
        per_second = pl.coalesce("cycles_per_second", "frequency_hz")
        rates = rows.select(
            timed=pl.when(counted.is_null())
            .then(share * per_second * SECONDS_PER_PERCENT)
            .otherwise(0.0),
            counted=share * counted.fill_null(0.0),
        )
        return cls(
            names=tuple(modes["failure_mode"]),
            mean_el=modes["mean_el"].to_numpy(),
            working_el=modes["working_el"].to_numpy(),
            working_z=working_z(modes).to_numpy(),
            curves=Curves.of(modes),
            part=_first_mode_of_part(modes),
            mode=rows["mode"].cast(pl.Int64).to_numpy(),
            regime=rows["regime"].cast(pl.Int64).to_numpy(),
            load=equivalent_loads(rows, modes).to_numpy(),
            cycles_per_percent=rates["timed"].to_numpy(),
            cycles_per_occurrence=rates["counted"].to_numpy(),
        )

    def cycles(self, spectra: pl.DataFrame) -> tuple[list[str], Floats]:
        """The spectra's names, in order, and the cycles of each load row in 100 hours of each."""
        names = spectra["spectrum"].unique(maintain_order=True).to_list()
        which = spectra["spectrum"].cast(pl.Enum(names)).to_physical().to_numpy()
        regimes = np.union1d(self.regime, spectra["regime"].to_numpy())
        cells = which, np.searchsorted(regimes, spectra["regime"].to_numpy())
        percent, occurrences = np.zeros((2, len(names), len(regimes)))
        percent[cells] = spectra["percent_time"].to_numpy()
        occurrences[cells] = spectra["occurrences_per_100h"].to_numpy()
        column = np.searchsorted(regimes, self.regime)
        return names, (
            percent[:, column] * self.cycles_per_percent
            + occurrences[:, column] * self.cycles_per_occurrence
        )

    def row_damage(self, cycles: Floats, endurance_limit: Floats | None = None) -> Floats:
        """n / N for each load row, at the working limits unless others are given."""
        limit = self.working_el if endurance_limit is None else endurance_limit
        return cycles * self.curves.damage(self.mode, self.load, limit[..., self.mode])

    def sum_by_mode(self, by_row: Floats) -> Floats:
        shape = len(by_row), len(self.names)
        totals = np.bincount(self._cases(len(by_row)).ravel(), by_row.ravel(), shape[0] * shape[1])
        return np.asarray(totals, dtype=np.float64).reshape(shape)

    def life_hours(self, cycles: Floats, endurance_limit: Floats | None = None) -> Floats:
        """100 / sum(n / N); inf where nothing does damage."""
        with np.errstate(divide="ignore", over="ignore"):
            return SPECTRUM_HOURS / self.sum_by_mode(self.row_damage(cycles, endurance_limit))

    def retired_at(self, life_hours: Floats) -> Floats:
        """The life at which each mode's part comes off: the shortest of that part's lives."""
        shortest = np.full(life_hours.shape, np.inf)
        np.minimum.at(shortest.T, self.part, life_hours.T)
        return shortest[..., self.part]

    def z_at_life(self, cycles: Floats, life_hours: Floats) -> Floats:
        """The lowest strength at which each life is reached; -inf where no load occurs.

        Either argument may have a single row, which then serves every row of the other.
        """
        (count,) = np.broadcast_shapes(len(cycles), len(life_hours))
        shape = count, len(self.names)
        cycles = np.broadcast_to(cycles, (count, len(self.load)))
        occurs = (cycles > 0) & (self.load > 0)
        limits = self.curves.limits_at_life(
            case=self._cases(count)[occurs],
            load=np.broadcast_to(self.load, cycles.shape)[occurs],
            cycles=cycles[occurs],
            life_hours=np.broadcast_to(life_hours, shape),
        )
        return self.working_z * (limits - self.mean_el) / (self.working_el - self.mean_el)

    def limit_at(self, z: Floats) -> Floats:
        """The endurance limit that lies z deviations from each mode's mean."""
        return self.mean_el + z / self.working_z * (self.working_el - self.mean_el)

    def beside_jump(self, limit: Floats) -> tuple[Floats, Floats]:
        """Just below and just above these limits, in the modes whose damage may jump there.

        A solved limit may be a load itself. Its last bit must not decide if that load does damage.
        """
        nudge = np.where(self.curves.tabulated, _NUDGE, 0)
        return limit * (1 - nudge), limit * (1 + nudge)

    @property
    def sd_el(self) -> Floats:
        return (self.working_el - self.mean_el) / self.working_z

    def with_rows(self, kept: NDArray[np.bool_]) -> Self:
        """The same modes with some of their load rows. Most rows do no damage, and only cost time."""
        return replace(
            self,
            mode=self.mode[kept],
            regime=self.regime[kept],
            load=self.load[kept],
            cycles_per_percent=self.cycles_per_percent[kept],
            cycles_per_occurrence=self.cycles_per_occurrence[kept],
        )

    def damaging(self) -> Self:
        """The modes with just the rows that do damage at the working limits."""
        return self.with_rows(self.load > self.working_el[self.mode])

    def _cases(self, spectra: int) -> Indices:
        return np.arange(spectra)[:, None] * len(self.names) + self.mode


def _first_mode_of_part(modes: pl.DataFrame) -> Indices:
    """A mode that names no part is a part by itself."""
    parts = modes["part"].to_list() if "part" in modes else [None] * modes.height
    first: dict[object, int] = {}
    found = [first.setdefault(part or mode, mode) for mode, part in enumerate(parts)]
    return np.array(found, np.int64)
