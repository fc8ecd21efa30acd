"""The life of each failure mode under each spectrum, which every method starts from.

The frames have the columns of a platform's failure_modes.csv, loads.csv and spectra.csv. Give the
spectra a `seconds_per_occurrence` column to have a missing percent or count filled in. `curves`
has `curve, cycles, load_ratio`, for the failure modes that name a curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.inputs import checked_lives, checked_parts, checked_spectra
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.tables.errors import InputError, Problem


def lives(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    curves: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """`spectrum, failure_mode, life_hours`: Miner's rule at the working endurance limits."""
    study = Study.from_frames(failure_modes, loads, spectra, curves=curves)
    return mode_table(study.spectra, study.modes.names, life_hours=study.life_hours)


@dataclass(frozen=True)
class Study:
    modes: LoadedModes
    spectra: list[str]
    cycles: Floats  # a row for each spectrum
    names: list[str]  # the spectra, then the sets of assigned lives
    life_hours: Floats  # a row for each name

    @classmethod
    def from_frames(
        cls,
        modes: pl.DataFrame,
        loads: pl.DataFrame,
        spectra: pl.DataFrame,
        assigned_lives: pl.DataFrame | None = None,
        curves: pl.DataFrame | None = None,
    ) -> Self:
        modes, loads = checked_parts(modes, loads, curves)
        spectra = checked_spectra(spectra, loads)
        if assigned_lives is not None:
            assigned_lives = checked_lives(assigned_lives, modes, spectra)
        return cls.under(LoadedModes.from_frames(modes, loads), spectra, assigned_lives)

    @classmethod
    def under(
        cls, modes: LoadedModes, spectra: pl.DataFrame, assigned_lives: pl.DataFrame | None = None
    ) -> Self:
        """From tables that have been checked."""
        spectrum_names, cycles = modes.cycles(spectra)
        names, life_hours = list(spectrum_names), [modes.life_hours(cycles)]
        sets = [] if assigned_lives is None else assigned_lives.partition_by("name")
        for lives in sets:
            by_mode = dict(lives["failure_mode", "life_hours"].rows())
            names.append(lives["name"][0])
            life_hours.append(np.array([[by_mode[mode] for mode in modes.names]]))
        return cls(modes, spectrum_names, cycles, names, np.concatenate(life_hours))

    def index(self, name: str) -> int:
        """The row of `life_hours`; for a spectrum, that of `cycles` too."""
        if name not in self.names:
            found = ", ".join(self.names) or "no spectrum"
            raise InputError(Problem(f"found {found}; expected one named {name}", "spectra"))
        return self.names.index(name)

    @property
    def mean_cycles(self) -> Floats:
        return self.cycles[[self.index("M")]]

    @property
    def retired_at_hours(self) -> Floats:
        return self.modes.retired_at(self.life_hours)

    def z_under_mean(self, life_hours: Floats) -> Floats:
        """Method 3's z: the strength at which each mode, flown the way of M, has these lives."""
        return self.modes.z_at_life(self.mean_cycles, life_hours)

    def require_mean(self) -> None:
        if "M" not in self.spectra:
            message = (
                "found no mean usage, M, which Method 3 needs; expected flights that count, or a "
                "spectrum named M"
            )
            raise InputError(Problem(message))


def mode_table(spectra: Sequence[str], modes: Sequence[str], **columns: Floats) -> pl.DataFrame:
    """Arrays shaped (spectra, modes) as the columns of one long frame."""
    return pl.DataFrame(
        [
            pl.Series("spectrum", [name for name in spectra for _ in modes], pl.String),
            pl.Series("failure_mode", list(modes) * len(spectra), pl.String),
            *(pl.Series(name, values.ravel()) for name, values in columns.items()),
        ]
    )
