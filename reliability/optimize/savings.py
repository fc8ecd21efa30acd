"""What a result of either search saves, and the severe usage that limits it."""

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.parts import PER_HOURS, Parts
from rotorlife.reliability.life.study import Study


def part_changes(
    parts: Parts, hours: tuple[Floats, Floats], rates: tuple[Floats, Floats]
) -> pl.DataFrame:
    """A row for each part, from its life and replacements an hour: before, and after."""
    modes = np.array(parts.modes)
    before, after = (PER_HOURS * parts.cost * rate for rate in rates)
    return pl.DataFrame(
        {
            "part": pl.Series(parts.names, dtype=pl.String),
            "failure_modes": [
                modes[parts.of_mode == part].tolist() for part in range(len(parts.names))
            ],
            "cost": parts.cost,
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


def severe_usage(study: Study, purpose: str) -> tuple[str, list[str]]:
    """M+1; or M and a warning, where there is no scatter to make M+1 from."""
    if "M+1" in study.spectra:
        return "M+1", []
    return "M", [
        f"There is no M+1, so M takes its place in {purpose}. That leaves no allowance for "
        "aircraft that fly harder than the mean."
    ]
