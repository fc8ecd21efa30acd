"""The rows of many flights, as the steps of reading share them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.tables.faults import Floats, Integers, Mask, RowFaults
from rotorlife.tables.text.headers import FoundColumn
from rotorlife.tables.units import Unit
from rotorlife.tables.values.batch import Scalar
from rotorlife.tables.values.moments import Int64s


@dataclass(frozen=True)
class FlightRows:
    """Rows in order of flight, with the index of each flight's first, and what its file has."""

    frame: pl.DataFrame
    starts: Integers
    found: list[Mapping[str, FoundColumn]]
    faults: RowFaults

    def spread(self, by_flight: NDArray[Scalar]) -> NDArray[Scalar]:
        """A value for each flight, repeated for each of its rows."""
        return np.repeat(by_flight, np.diff(self.starts, append=self.frame.height))

    def having(self, *columns: str) -> Mask:
        """For each flight, whether its file has all of these columns."""
        wanted = set(columns)
        return np.array([found.keys() >= wanted for found in self.found], dtype=bool)

    def unit_s(self, column: str) -> Floats:
        """For each flight, the seconds in the column's unit, which for h:mm is a minute."""
        units = (found[column].unit if column in found else Unit() for found in self.found)
        return np.array([unit.factor or (unit.first_part_s or 60) / 60 for unit in units], float)

    def microseconds(self, column: str) -> Int64s:
        return self.frame[column].to_physical().fill_null(0).to_numpy()
