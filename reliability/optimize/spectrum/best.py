"""A spectrum that costs less than the baseline and passes Methods 2 and 3, as CWC* was made.

Each regime has one unknown: a multiple of its baseline usage, which scales its time and its
occurrences alike. Damage at the working limits is linear in these.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats, Indices
from rotorlife.reliability.life.comparison import TIE
from rotorlife.reliability.life.inputs import MEASURES, checked_parts, checked_spectra
from rotorlife.reliability.life.method2 import by_method2
from rotorlife.reliability.life.method3 import checks_of, verdicts
from rotorlife.reliability.life.miner import LoadedModes
from rotorlife.reliability.life.parts import Parts
from rotorlife.reliability.life.study import Study
from rotorlife.reliability.life.verdict import Check
from rotorlife.reliability.optimize.savings import part_changes, saving_percent, severe_usage
from rotorlife.reliability.optimize.spectrum.figures import UsageFigures
from rotorlife.reliability.optimize.spectrum.search import UsageProblem
from rotorlife.tables.errors import InputError, Problem

NAME = "optimized"
MAX_REGIME_RATIO = 2.0


@dataclass(frozen=True)
class OptimizedSpectrum:
    """The spectrum found, which is a local optimum, and its figures by the ordinary methods.

    `spectrum` has the columns of spectra.csv. `regimes` sets each regime beside its baseline and
    its floor, and `parts` each part's life and cost beside the baseline's.
    """

    baseline: str
    floor: str
    max_regime_ratio: float
    spectrum: pl.DataFrame
    regimes: pl.DataFrame
    parts: pl.DataFrame
    reliability: float
    baseline_reliability: float
    method2_figure: float
    baseline_method2_figure: float
    baseline_cost_per_1000h: float
    cost_per_1000h: float
    saving_percent: float
    warnings: tuple[str, ...]
    verdict: str = ""  # on the spectrum's lives, by Method 3 and every check
    conditions: tuple[tuple[str, str], ...] = ()  # a check's name and sentence


def optimize_spectrum(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    max_regime_ratio: float = MAX_REGIME_RATIO,
    curves: pl.DataFrame | None = None,
) -> OptimizedSpectrum:
    """Move usage between the baseline's regimes to lower the sum of cost / life.

    No regime goes below the smaller of its baseline and M+1 values, nor above
    `max_regime_ratio` times the larger. The total time is kept, and the result passes Methods 2
    and 3. A check may still reverse that pass: read `verdict`. The frames are those of
    `optimize_lives`.
    """
    modes, loads = checked_parts(failure_modes, loads, curves)
    spectra = checked_spectra(spectra, loads)
    study = Study.under(LoadedModes.from_frames(modes, loads), spectra)
    study.require_mean()
    parts, checks = Parts.of(study.modes, failure_modes), checks_of(study, baseline)
    return best_spectrum(study, parts, spectra, baseline, max_regime_ratio, checks)


def best_spectrum(
    study: Study,
    parts: Parts,
    spectra: pl.DataFrame,
    baseline: str,
    max_regime_ratio: float,
    checks: Sequence[Check],
) -> OptimizedSpectrum:
    """From checked tables."""
    require("max_regime_ratio", max_regime_ratio, max_regime_ratio >= 1, "1 or more, or inf")
    study.require_mean()
    if study.index(baseline) >= len(study.spectra):
        message = (
            f"found the baseline {baseline}, a set of assigned lives, which has no regimes to "
            "adjust; expected a spectrum as the baseline"
        )
        raise InputError(Problem(message))
    floor, warnings = severe_usage(study, "the floor under each regime")
    regimes = np.unique(spectra["regime"].to_numpy())
    base, severe = (_usage(spectra, name, regimes) for name in (baseline, floor))
    lowest = np.minimum(base, severe)
    in_baseline = base.any(axis=0)
    unit = np.where(in_baseline, base, severe)
    larger = np.maximum(base, severe)
    low, high = _multiples(study.modes, regimes, unit, lowest, larger, max_regime_ratio)
    figures = UsageFigures(study, parts, baseline, regimes, unit)
    multiples = UsageProblem(figures, in_baseline.astype(float), low, high).cheapest()
    usage = np.maximum(unit * multiples, lowest)

    names = (NAME if number == 1 else f"{NAME} {number}" for number in count(1))
    name = next(name for name in names if name not in study.names)
    found = pl.DataFrame(
        {"spectrum": name, "regime": regimes, **dict(zip(MEASURES, usage, strict=True))}
    )
    kept = spectra.filter(pl.col("spectrum").is_in([baseline, "M"])).select(found.columns)
    judged = Study.under(study.modes, pl.concat([kept, found], how="vertical_relaxed"))
    checked = verdicts(judged, baseline, checks)
    third, second = (
        {row["spectrum"]: row for row in method.system.iter_rows(named=True)}
        for method in (checked, by_method2(judged, baseline))
    )
    if not (third[name]["meets_baseline"] and second[name]["meets_baseline"]):
        raise ArithmeticError("the optimized spectrum does not meet the baseline")

    old, new = (parts.least(judged.life_hours[judged.index(one)]) for one in (baseline, name))
    changes = part_changes(parts, (old, new), (1 / old, 1 / new))
    before, after = changes.select("baseline_cost_per_1000h", "cost_per_1000h").sum().row(0)
    if after >= before * (1 - TIE):
        warnings.append("The search found no spectrum that costs less than the baseline.")
    beside = {
        f"{prefix}_{measure}": values
        for prefix, both in (("baseline", base), ("floor", lowest))
        for measure, values in zip(MEASURES, both, strict=True)
    }
    return OptimizedSpectrum(
        baseline=baseline,
        floor=floor,
        max_regime_ratio=float(max_regime_ratio),
        spectrum=found,
        regimes=found.drop("spectrum").hstack(pl.DataFrame(beside)),
        parts=changes,
        reliability=third[name]["reliability"],
        baseline_reliability=third[baseline]["reliability"],
        method2_figure=second[name]["reliability"],
        baseline_method2_figure=second[baseline]["reliability"],
        baseline_cost_per_1000h=before,
        cost_per_1000h=after,
        saving_percent=saving_percent(before, after),
        warnings=(*parts.warnings, *warnings),
        verdict=third[name]["verdict"],
        conditions=tuple(checked.conditions(name)),
    )


def _usage(spectra: pl.DataFrame, name: str, regimes: Indices) -> Floats:
    """A row of percents and a row of occurrences, with a column for each regime."""
    rows = spectra.filter(pl.col("spectrum") == name)
    usage = np.zeros((len(MEASURES), len(regimes)))
    usage[:, np.searchsorted(regimes, rows["regime"].to_numpy())] = rows[MEASURES].to_numpy().T
    return usage


def _multiples(
    modes: LoadedModes, regimes: Indices, unit: Floats, lowest: Floats, larger: Floats, ratio: float
) -> tuple[Floats, Floats]:
    """The least and the most of each regime, as multiples of its unit."""
    low = np.divide(lowest, unit, out=np.zeros_like(unit), where=unit > 0).max(axis=0)
    most = np.divide(larger, unit, out=np.full_like(unit, np.inf), where=unit > 0).min(axis=0)
    high = np.where(unit.any(axis=0), ratio * most, 0.0)
    # A count that was rounded to 0 cannot be scaled, so more time there would lose damage.
    uncounted = np.isin(regimes, modes.regime[modes.cycles_per_occurrence > 0]) & (unit[1] == 0)
    return low, np.where(uncounted, np.minimum(high, 1), high)
