"""One verdict for each set of lives, with the checks that would reverse it.

A check keeps both sets of lives, the candidate's and the baseline's, and changes one thing: how the
fleet is taken to fly, or the longest life that counts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.comparison import CHECK_COLUMNS, Comparison, meets
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.risk import Risk, method3_risk

LIFE_CAP_HOURS = 10_000.0  # the FAA report's

CheckName = Literal[
    "capped_lives", "unseen_regimes", "hours_weighted", "unweighed_flights", "recent_usage"
]
CHANGES = {
    "capped_lives": "No life counts beyond the cap",
    "unseen_regimes": "Unseen regimes are flown at the baseline's rate",
    "hours_weighted": "Each tail counts by its hours",
    "unweighed_flights": "Flights with no weight are split as the weighed ones were",
    "recent_usage": "The fleet flies as in its last 90 days",
}


@dataclass(frozen=True)
class Check:
    """Method 3 with one thing changed. A condition is written from `change` and `remedy`."""

    name: str
    change: str  # opens the sentence: "If each tail counts by its hours"
    remedy: str  # closes it, with what would settle the condition
    mean_cycles: Floats  # one row: the cycles of each load row in 100 hours of this check's M
    life_cap_hours: float = math.inf

    def risk(self, modes: LoadedModes, life_hours: Floats) -> Risk:
        """Each mode's risk, for each row of lives, with every part at its shortest mode's life."""
        retired = np.minimum(modes.retired_at(life_hours), self.life_cap_hours)
        return method3_risk(modes.z_at_life(self.mean_cycles, retired))


def capped_lives(mean_cycles: Floats, life_cap_hours: float) -> Check:
    return Check(
        "capped_lives",
        f"If no part stays in service beyond {life_cap_hours:,.10g} h",
        "shorten lives that parts do reach, or raise life_cap_hours if your parts stay in service "
        "longer",
        mean_cycles,
        life_cap_hours,
    )


def with_verdicts(method3: Comparison, modes: LoadedModes, checks: Sequence[Check]) -> Comparison:
    """Method 3's result, with a `verdict` for each set of lives and the figures of every check."""
    names = method3.system["spectrum"]
    life_hours = method3.modes["life_hours"].to_numpy().reshape(len(names), -1)
    base = names.to_list().index(method3.baseline)
    passes = method3.system["meets_baseline"].to_numpy()
    rows = []
    for check in checks:
        risk = check.risk(modes, life_hours)
        system, holds = risk.system(), meets(risk, base)
        for row, name in enumerate(names):
            reverses = passes[row] and not holds[row]
            condition = _condition(check, system, row, base) if reverses else None
            reliability = system.reliability[row], system.reliability[base]
            rows.append((name, check.name, *reliability, bool(holds[row]), condition))
    made = pl.DataFrame(rows, CHECK_COLUMNS, orient="row")
    verdict = (
        pl.when(~pl.col("meets_baseline"))
        .then(pl.lit("falls_short"))
        .when(pl.col("spectrum").is_in(made.drop_nulls("condition")["spectrum"].implode()))
        .then(pl.lit("conditional"))
        .otherwise(pl.lit("meets"))
    )
    in_order = pl.col("spectrum").cast(pl.Enum(names))
    return replace(
        method3,
        system=method3.system.with_columns(verdict=verdict),
        checks=made.sort(in_order, maintain_order=True),
    )


def _condition(check: Check, system: Risk, row: int, base: int) -> str:
    """The figures have as many decimals as it takes to tell them apart."""
    for places in range(3, 13):
        own, baseline = (f"{system.reliability[at]:.{places}f}" for at in (row, base))
        if own != baseline and float(own) < 1 and float(baseline) < 1:
            shortfall = f"a reliability of {own} against the baseline's {baseline}"
            break
    else:
        nines = system.nines[base] - system.nines[row]
        shortfall = f"{nines:.2g} fewer nines of reliability than the baseline's"
    return f"{check.change}, these lives give {shortfall}; {check.remedy}."
