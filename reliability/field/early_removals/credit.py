"""Each set of lives against the baseline, with and without the credit for early removals."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.early_removals.risk import RemovalRisk, checked_removals
from rotorlife.reliability.life.comparison import TIE, meets
from rotorlife.reliability.life.parts import PER_HOURS, Parts
from rotorlife.reliability.life.study import Study, mode_table

MILLION_HOURS = 1e6


@dataclass(frozen=True)
class RemovalCredit:
    """Every set of lives against the baseline, with the same removals applied to both.

    `system` has a row for each spectrum, `modes` one for each spectrum and failure mode, and `parts`
    one for each spectrum and part with a distribution. A `plain_` column has no credit.
    """

    baseline: str
    system: pl.DataFrame
    modes: pl.DataFrame
    parts: pl.DataFrame
    warnings: tuple[str, ...]


def removal_credit(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    removals: pl.DataFrame,
    *,
    baseline: str = "CWC",
    assigned_lives: pl.DataFrame | None = None,
    curves: pl.DataFrame | None = None,
) -> RemovalCredit:
    """Method 3 risk and replacement rates, when parts also come off for other causes.

    The frames are those of `method3`. `removals` has `component, shape, scale_hours`: the Weibull
    age at which a `part` of `failure_modes`, or else a failure mode's part, comes off for good.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives, curves)
    removals = checked_removals(removals, failure_modes)
    return judge_with_removals(study, Parts.of(study.modes, failure_modes), removals, baseline)


def judge_with_removals(
    study: Study, parts: Parts, removals: pl.DataFrame, baseline: str
) -> RemovalCredit:
    """As `removal_credit`, for tables that have been checked."""
    study.require_mean()
    base = study.index(baseline)
    model = RemovalRisk.of(study, parts, removals)
    retired = np.array([parts.least(lives) for lives in study.life_hours])
    system, credited = _system(model, retired, base), _parts(model, retired, base)
    return RemovalCredit(baseline, system, _modes(model), credited, _warnings(system, baseline))


def _system(model: RemovalRisk, retired: Floats, base: int) -> pl.DataFrame:
    columns: dict[str, object] = {"spectrum": model.study.names}
    for prefix, credit in (("", True), ("plain_", False)):
        risk = (model.joint_risk if credit else model.plain)(model.study.retired_at_hours)
        failures = model.failures_per_hour(retired, credit=credit).sum(axis=1)
        rates = model.replacements_per_hour(retired) if credit else 1 / retired
        figures = {
            "reliability": risk.system().reliability,
            "nines": risk.system().nines,
            "meets_baseline": meets(risk, base),
            "failures_per_million_h": MILLION_HOURS * failures,
            "meets_baseline_per_hour": failures <= failures[base] * (1 + TIE),
            "replacements_per_1000h": PER_HOURS * rates.sum(axis=1),
        }
        columns |= {prefix + name: values for name, values in figures.items()}
    return pl.DataFrame(columns)


def _modes(model: RemovalRisk) -> pl.DataFrame:
    study, of_mode = model.study, model.parts.of_mode
    risk, plain = model.mode_risk(study.retired_at_hours), model.plain(study.retired_at_hours)
    table = mode_table(
        study.names,
        study.modes.names,
        life_hours=study.life_hours,
        nines=risk.nines,
        reliability=risk.reliability,
        plain_nines=plain.nines,
        plain_reliability=plain.reliability,
    )
    components = _components(model)
    names = [components.get(int(part)) for part in of_mode] * len(study.names)
    return table.with_columns(component=pl.Series(names, dtype=pl.String))


def _parts(model: RemovalRisk, retired: Floats, base: int) -> pl.DataFrame:
    figures = {
        "shape": model.shape,
        "scale_hours": model.scale_hours,
        "life_hours": retired,
        "reach_life_percent": 100 * model.reach_life(retired),
        "mean_hours_fitted": model.mean_hours_fitted(retired),
        "replacements_per_1000h": PER_HOURS * model.replacements_per_hour(retired),
        "plain_replacements_per_1000h": PER_HOURS / retired,
        "failures_per_million_h": MILLION_HOURS * model.failures_per_hour(retired),
        "plain_failures_per_million_h": MILLION_HOURS
        * model.failures_per_hour(retired, credit=False),
        # No part in the records can have outlived the life in force.
        "extrapolated": retired > retired[base] * (1 + TIE),
    }
    columns = {k: np.broadcast_to(v, retired.shape)[:, model.credited] for k, v in figures.items()}
    table = mode_table(model.study.names, list(_components(model).values()), **columns)
    return table.rename({"failure_mode": "component"})


def _components(model: RemovalRisk) -> dict[int, str]:
    parts, first = model.parts, model.parts.first_mode
    return {int(part): parts.names[part] or parts.modes[first[part]] for part in model.credited}


def _warnings(system: pl.DataFrame, baseline: str) -> tuple[str, ...]:
    texts = []
    for row in system.iter_rows(named=True):
        name = row["spectrum"]
        if row["meets_baseline"] and not row["plain_meets_baseline"]:
            texts.append(
                f"{name} meets {baseline} only with the credit for early removals, and so only "
                "for as long as those removals go on. By plain Method 3 it falls short."
            )
        if row["plain_meets_baseline"] and not row["meets_baseline"]:
            texts.append(
                f"{name} meets {baseline} by plain Method 3, but falls short once early removals "
                "are counted: part of its margin comes from ages that few parts reach."
            )
        if row["meets_baseline"] and not row["meets_baseline_per_hour"]:
            anyway = "" if row["plain_meets_baseline_per_hour"] else ", as it has without them"
            texts.append(
                f"With early removals, {name} meets {baseline} for each part fitted, but has more "
                f"fatigue failures per flight hour{anyway}."
            )
    return tuple(texts)
