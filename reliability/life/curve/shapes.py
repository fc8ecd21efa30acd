"""Every failure mode's curve, whichever form each has."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.curve.columns import POINT_COLUMNS, with_every_column
from rotorlife.reliability.life.curve.formula import Formulas
from rotorlife.reliability.life.curve.table import Tables


@dataclass(frozen=True)
class Curves:
    """The methods take arrays with a value for each load, along their last axis."""

    formulas: Formulas
    tables: Tables
    tabulated: NDArray[np.bool_]  # for each mode

    @classmethod
    def of(cls, modes: pl.DataFrame) -> Self:
        modes = with_every_column(modes)
        return cls(
            Formulas(modes["beta"].to_numpy(), modes["gamma"].to_numpy()),
            Tables.of(modes.select(POINT_COLUMNS).rows()),
            modes["curve"].is_not_null().to_numpy(),
        )

    def damage(self, mode: Indices, load: Floats, limit: Floats) -> Floats:
        """The damage of one cycle."""
        each = np.zeros(limit.shape)
        for form, rows in self._forms(mode):
            each[..., rows] = form.damage(mode[rows], load[rows], limit[..., rows])
        return each

    def damage_and_slopes(
        self, mode: Indices, load: Floats, limit: Floats, sigma: Floats
    ) -> Floats:
        """The damage and its first two derivatives in z, for loads above a limit of sd `sigma`."""
        slopes = np.zeros((2, len(mode)))
        for form, rows in self._forms(mode):
            slopes[:, rows] = form.slopes(mode[rows], load[rows], limit[rows], sigma[rows])
        return np.vstack([self.damage(mode, load, limit), slopes])

    def limits_at_life(
        self, case: Indices, load: Floats, cycles: Floats, life_hours: Floats
    ) -> Floats:
        """The lowest endurance limit at which each life is reached; -inf where no load occurs.

        `life_hours` is shaped (spectra, modes), and a load's `case` is its place in that, flattened.
        """
        hours, mode = life_hours.ravel(), np.tile(np.arange(len(self.tabulated)), len(life_hours))
        limits = np.full(len(hours), -np.inf)
        np.maximum.at(limits, case, load)  # right as it is for an unlimited life
        limited = np.isfinite(limits) & np.isfinite(hours)
        for form, own in self._forms(mode):
            wanted = limited & own
            kept = wanted[case]
            among_wanted = (np.cumsum(wanted) - 1)[case[kept]]
            limits[wanted] = form.limits(
                among_wanted, load[kept], cycles[kept], mode[wanted], hours[wanted]
            )
        return limits.reshape(life_hours.shape)

    def _forms(self, mode: Indices) -> Iterator[tuple[Formulas | Tables, NDArray[np.bool_]]]:
        """Each form that some of these modes have, and which of them have it."""
        tabulated = self.tabulated[mode]
        if not tabulated.all():
            yield self.formulas, ~tabulated
        if tabulated.any():
            yield self.tables, tabulated
