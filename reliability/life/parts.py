"""What both searches share: parts with their costs, and what a set of lives saves on them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from rotorlife.reliability.life.curve import Floats
from rotorlife.reliability.life.methods import Study
from rotorlife.reliability.life.miner import Indices, LoadedModes
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import InputError, Problem, refuse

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

    def changes(self, hours: tuple[Floats, Floats], rates: tuple[Floats, Floats]) -> pl.DataFrame:
        """A row for each part, from its life and replacements an hour: before, and after."""
        modes = np.array(self.modes)
        before, after = (PER_HOURS * self.cost * rate for rate in rates)
        return pl.DataFrame(
            {
                "part": pl.Series(self.names, dtype=pl.String),
                "failure_modes": [
                    modes[self.of_mode == part].tolist() for part in range(len(self.names))
                ],
                "cost": self.cost,
                "baseline_life_hours": hours[0],
                "life_hours": hours[1],
                "baseline_cost_per_1000h": before,
                "cost_per_1000h": after,
                "saving_per_1000h": before - after,
            }
        )


def saving_percent(baseline_cost: float, cost: float) -> float:
    if baseline_cost == 0:
        return 0.0 if cost == 0 else -np.inf
    return float(100 * (1 - cost / baseline_cost))


def require_mean(study: Study) -> None:
    if "M" not in study.spectra:
        message = (
            "found no mean usage, M, which Method 3 needs; expected flights that count, or a "
            "spectrum named M"
        )
        raise InputError(Problem(message))


def severe_usage(study: Study, purpose: str) -> tuple[str, list[str]]:
    """M+1; or M and a warning, where there is no scatter to make M+1 from."""
    if "M+1" in study.spectra:
        return "M+1", []
    return "M", [
        f"There is no M+1, so M takes its place in {purpose}. That leaves no allowance for "
        "aircraft that fly harder than the mean."
    ]


def with_lives(study: Study, life_hours: dict[str, Floats]) -> Study:
    """The study with only M and these sets of lives, for the ordinary Method 3 to judge."""
    mean = [study.index("M")]
    return replace(
        study,
        spectra=["M"],
        cycles=study.cycles[mean],
        names=["M", *life_hours],
        life_hours=np.vstack([study.life_hours[mean], *life_hours.values()]),
    )
