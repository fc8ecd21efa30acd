"""A helicopter type's regimes, and the settings of the usage rules."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

UNRECOGNIZED = 0
GAP = -1  # time between one row's end and the next row's start
HIGHEST_REGIME = 999_999  # regime numbers index look-up arrays


@dataclass(frozen=True)
class UsageRules:
    """The [usage] settings; docs/usage-rules.md explains each."""

    low_weight_share: float = 0.90
    high_weight_above_lb: float = 17000
    min_flight_hours: float = 0.05
    max_reassigned_s: float = 300
    occurrences: Literal["time", "count"] = "time"
    start_stop: Literal["flown", "all"] = "flown"
    hours: Literal["rotors_turning", "airborne"] = "rotors_turning"
    entries_add_hours: bool = False


@dataclass(frozen=True)
class RegimeMap:
    """The platform's four regime tables, already checked against each other."""

    hums: pl.DataFrame
    context: pl.DataFrame
    episodes: pl.DataFrame
    fsr: pl.DataFrame

    def of_hums(self, value: pl.Expr, regime: pl.Expr) -> pl.Expr:
        """An expression over hums_regimes.csv, for each regime. Null for unrecognized."""
        return _look_up(self.hums, value, regime)

    def of_fsr(self, value: pl.Expr, regime: pl.Expr) -> pl.Expr:
        """An expression over fsr_regimes.csv, for each regime."""
        return _look_up(self.fsr, value, regime)

    def has_role(self, role: str, regime: pl.Expr) -> pl.Expr:
        return self.of_hums(pl.col("role") == role, regime).fill_null(False)

    def hums_with_role(self, role: str) -> int | None:
        return _first_with_role(self.hums, role)

    def fsr_with_role(self, role: str) -> int | None:
        return _first_with_role(self.fsr, role)

    def measured_fsr(self) -> pl.Series:
        """The FSR regimes that a flight can book time or cycles to."""
        in_use = self.episodes.join(self.hums, on="episode", how="semi")
        return (
            pl.concat(
                [
                    *self.hums.select("fsr_low", "fsr_high"),
                    *self.context.select("fsr_low", "fsr_high"),
                    *in_use.select(pl.col("^(entry|recovery)_(low|high)$")),
                    self.fsr.filter(pl.col("role").is_not_null())["regime"],
                ]
            )
            .drop_nulls()
            .unique()
            .sort()
        )


def _first_with_role(table: pl.DataFrame, role: str) -> int | None:
    found = table.filter(pl.col("role") == role)["regime"]
    return int(found[0]) if len(found) else None


def _look_up(table: pl.DataFrame, value: pl.Expr, regime: pl.Expr) -> pl.Expr:
    """Index an array by regime number: several times quicker than a join, and it keeps order."""
    numbers = pl.select(regime=pl.int_range(table["regime"].to_numpy().max() + 1, dtype=pl.Int32))
    dense = numbers.join(
        table.select("regime", value=value), "regime", "left", maintain_order="left"
    )
    return pl.lit(dense["value"]).gather(regime)
