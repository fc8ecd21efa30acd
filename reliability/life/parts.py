"""Parts: the failure modes that retire together, and what a replacement costs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

PER_HOURS = 1000.0  # costs are given for this many flight hours
PART_COLUMNS: dict[str, type[pl.DataType]] = {
    "failure_mode": pl.String,
    "part": pl.String,
    "cost": pl.Float64,
}


@dataclass(frozen=True)
class Parts:
    """The modes of one `part` retire together. A mode with no part is a part by itself."""

    modes: tuple[str, ...]
    of_mode: Indices
    names: tuple[str | None, ...]  # None for a mode by itself
    cost: Floats
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, loaded: LoadedModes, failure_modes: pl.DataFrame, name: str = "failure_modes"
    ) -> Self:
        """The parts of `loaded`, with the names and costs in the table that it was made from."""
        modes = conform(failure_modes, name, PART_COLUMNS, ["part", "cost"])
        checks = RowChecks(name, modes)
        checks.require_not_negative("cost")
        refuse(checks.problems)
        of_mode = np.unique(loaded.part, return_inverse=True)[1]
        parts = (
            modes.with_columns(index=of_mode)
            .group_by("index", maintain_order=True)
            .agg(
                "failure_mode",
                pl.col("part").replace("", None).first(),
                pl.col("cost").drop_nulls().unique(maintain_order=True),
            )
        )
        for part in parts.iter_rows(named=True):
            if len(part["cost"]) > 1:
                message = (
                    f"found costs {' and '.join(f'{cost:.12g}' for cost in part['cost'])} for part "
                    f"{part['part']} (failure modes {', '.join(part['failure_mode'])}); expected "
                    "one cost, since the part is replaced as a whole"
                )
                checks.problems.append(Problem(message, name, None, "cost"))
        refuse(checks.problems)
        cost = parts["cost"].list.first()
        warnings = []
        if 0 < cost.null_count() < len(cost):
            warnings.append(
                f"No cost is given for {cost.null_count()} of the {len(cost)} parts, so the "
                "optimizer counts 1 for each. Beside real prices that is almost free, and their "
                "lives may be cut hard."
            )
        names, costs = tuple(parts["part"]), cost.fill_null(1.0).to_numpy()
        return cls(loaded.names, of_mode, names, costs, tuple(warnings))

    @property
    def first_mode(self) -> Indices:
        return np.unique(self.of_mode, return_index=True)[1]

    def least(self, by_mode: Floats) -> Floats:
        """For each part, the least of its modes' values."""
        values = np.full(len(self.names), np.inf)
        np.minimum.at(values, self.of_mode, by_mode)
        return values

    def label(self, part: int) -> str:
        name = self.names[part]
        return f"part {name}" if name else f"failure mode {self.modes[self.first_mode[part]]}"
