"""Fatigue life at a stated reliability, when strength and loads both scatter (NASA TM-102757)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from rotorlife.reliability.arguments import require_all
from rotorlife.reliability.fatigue.six_nines.model import (
    Constant,
    Distribution,
    ScatteredPart,
    checked_cycles,
    closed_form_life,
    exact_life,
    matrix_life,
    monitored_lives,
)

METHODS = {"exact": exact_life, "matrix": matrix_life, "closed_form": closed_form_life}
CURVE_RISKS = (0.5, *(10.0**-nines for nines in range(1, 10)))
MOST_RELIABILITY = 1 - 1e-12  # a double holds 1 - reliability to four digits here
FAR_FROM_EXACT = 1.1


@dataclass(frozen=True)
class MonitoringGain:
    """Lives when each aircraft's severity is measured, and its parts are retired by it."""

    mean_life_passes: Mapping[str, float]  # over the fleet, by method
    gain: float  # the exact mean life over the exact life without monitoring
    replacement_gain: float  # replacements without monitoring over those with, at equal flying


@dataclass(frozen=True)
class SixNinesLife:
    """Lives in passes through the cycles. One that a method cannot give is NaN."""

    reliability: float
    life_passes: Mapping[str, float]  # by "exact", "matrix" and "closed_form"
    cycles_per_pass: float
    fixed_load_lives: pl.DataFrame  # strength_z, life_passes: at the mean severity
    life_curve: pl.DataFrame  # reliability, nines, life_passes: exact
    monitoring: MonitoringGain | None
    warnings: tuple[str, ...]


def six_nines_life(
    cycles: pl.DataFrame,
    *,
    curve: tuple[float, float, float],
    ultimate: float,
    strength_cov: float,
    severity_cov: float,
    severity: float = 1.0,
    reliability: float = 0.999999,
    distribution: Distribution = "normal",
    constant: Constant = "deviation",
    monitored_cov: float | None = None,
) -> SixNinesLife:
    """The life that a part reaches with the given reliability.

    `cycles` has `range` (not amplitude), `mean` and `cycles` for one pass. `curve` is A, B and Se
    of N = A (S - Se)^-B, for ranges at R = 0. `severity` is a normal factor on every stress, drawn
    once for each part. `constant` says what holds along the curve: the strength's standard
    deviation, or its ratio to the mean. `monitored_cov` is the scatter left once loads are measured.
    """
    covs = {"strength_cov": strength_cov, "severity_cov": severity_cov}
    covs |= {} if monitored_cov is None else {"monitored_cov": monitored_cov}
    _check_values(curve, ultimate, severity, reliability, covs, distribution, constant)
    rows = checked_cycles(cycles, ultimate, severity)
    part = ScatteredPart(
        ranges=rows["range"].to_numpy(),
        means=rows["mean"].to_numpy(),
        cycles=rows["cycles"].to_numpy(),
        a=curve[0],
        b=curve[1],
        fatigue_limit=curve[2],
        ultimate=ultimate,
        strength_cov=strength_cov,
        severity=severity,
        severity_cov=severity_cov,
        distribution=distribution,
        constant=constant,
    )
    risk = 1 - reliability
    lives = {name: method(part, risk) for name, method in METHODS.items()}
    warnings = _warnings(part, lives) + _compression_doubts(part, risk, lives["exact"])
    monitoring = None
    if monitored_cov is not None:
        monitoring, doubts = _monitoring(part, risk, monitored_cov, lives["exact"])
        warnings += doubts
    z, risks = np.array([0.0, -3.0, -5.0]), np.array(CURVE_RISKS)
    along = [exact_life(part, each) for each in CURVE_RISKS]
    return SixNinesLife(
        reliability=reliability,
        life_passes=lives,
        cycles_per_pass=float(part.cycles.sum()),
        fixed_load_lives=pl.DataFrame({"strength_z": z, "life_passes": part.life_or_zero(0, z)}),
        life_curve=pl.DataFrame(
            {"reliability": 1 - risks, "nines": -np.log10(risks), "life_passes": along}
        ),
        monitoring=monitoring,
        warnings=tuple(warnings),
    )


def _monitoring(
    part: ScatteredPart, risk: float, monitored_cov: float, unmonitored: float
) -> tuple[MonitoringGain, list[str]]:
    terms = {name: monitored_lives(part, risk, monitored_cov, m) for name, m in METHODS.items()}
    means = {name: float(lives @ shares) for name, (lives, shares) in terms.items()}
    lives, shares = terms["exact"]
    gain = replacement_gain = math.nan
    if unmonitored > 0:
        gain = means["exact"] / unmonitored
        if lives.all():
            replacement_gain = 1 / float((shares / lives).sum()) / unmonitored
    doubts = []
    if (lives * shares)[_at_floor(part, lives)].sum() > 0.01 * means["exact"]:
        means, gain = dict.fromkeys(means, math.nan), math.nan
        doubts.append(
            "There is no mean monitored life: the gentlest aircraft take no damage, so the mean "
            "would only reflect the 1e15 cycles that stand for no failure. Use the replacements."
        )
    if not lives.all():
        doubts.append(
            "With monitoring, the most severe aircraft have no life at this reliability, so "
            "replacements cannot be compared."
        )
    if monitored_cov >= part.severity_cov:
        doubts.append(
            "The monitored scatter is no smaller than the fleet's, so nothing is learned."
        )
    return MonitoringGain(means, gain, replacement_gain), doubts


def _at_floor(part: ScatteredPart, lives: ArrayLike) -> NDArray[np.bool_]:
    return np.asarray(np.greater(lives, part.floor_passes * (1 - 1e-9)))


def _warnings(part: ScatteredPart, lives: Mapping[str, float]) -> list[str]:
    exact, warnings = lives["exact"], []
    if exact == 0:
        cause = (
            "the highest peak passes the ultimate strength"
            if part.static_z < -part.no_strength_z
            else "a normal strength with this much scatter is below zero (try a lognormal one)"
        )
        warnings.append(f"No life has this reliability: too often, {cause}.")
    elif _at_floor(part, exact):
        warnings.append(
            "At this reliability no cycle passes the fatigue limit. The life is unlimited on this "
            f"curve: {exact:.3g} passes is only the 1e15 cycles that stand for no failure."
        )
    elif exact < 1:
        warnings.append(
            "The life is under one pass. Miner's rule spreads the rare large cycles evenly, so it "
            "may be shorter still if they come early."
        )
    for name in ("matrix", "closed_form"):
        if lives[name] > FAR_FROM_EXACT * exact:
            warnings.append(
                f"The {name.replace('_', ' ')} life is over 10 % longer than the exact one, and so "
                "less reliable than stated. Use the exact life."
            )
    if part.distribution == "lognormal":
        warnings.append("The closed form needs a normal strength, so it gives no life here.")
    return warnings


def _compression_doubts(part: ScatteredPart, risk: float, exact: float) -> list[str]:
    if part.means.min() >= 0:
        return []
    uncredited = exact_life(replace(part, means=np.maximum(part.means, 0)), risk)
    if exact <= FAR_FROM_EXACT * uncredited:
        return []
    return [
        "Goodman's line is extended to compressive means, which lengthens the life. With those "
        f"means taken as 0, the exact life is {uncredited:.3g} passes."
    ]


def _check_values(
    curve: tuple[float, float, float],
    ultimate: float,
    severity: float,
    reliability: float,
    covs: Mapping[str, float],
    distribution: str,
    constant: str,
) -> None:
    is_curve = len(curve) == 3 and all(0 < value < math.inf for value in curve)
    rules: list[tuple[str, object, bool, str]] = [
        ("curve", curve, is_curve, "A, B and Se, each above 0"),
        ("ultimate", ultimate, 0 < ultimate < math.inf, "a stress above 0"),
    ]
    if is_curve and 0 < ultimate < math.inf:
        rules += [
            ("curve", f"Se = {curve[2]:g}", curve[2] < ultimate, "a limit below the ultimate"),
            ("curve", f"B = {curve[1]:g}", curve[1] <= 20, "an exponent of at most 20"),
        ]
    is_reliability = 0.5 <= reliability <= MOST_RELIABILITY
    fraction = "a fraction of 0 or more and below 1, as 0.07 for 7 %"
    distributions, constants = get_args(Distribution), get_args(Constant)
    require_all(
        *rules,
        ("severity", severity, 0 < severity < math.inf, "a factor above 0"),
        ("reliability", reliability, is_reliability, "from 0.5 to twelve nines, as 0.999999"),
        *((name, cov, 0 <= cov < 1, fraction) for name, cov in covs.items()),
        ("distribution", repr(distribution), distribution in distributions, "normal or lognormal"),
        ("constant", repr(constant), constant in constants, "deviation or ratio"),
    )
