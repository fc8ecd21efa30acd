"""The breakdown law (tie bar thesis, chapter V), and its calibration from censored lives."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, expect, expect_positive
from rotorlife.reliability.arrays import Floats

FORMS = ("power", "exponential")
Z_95 = 1.959964


@dataclass(frozen=True)
class BreakdownLaw:
    """F = 1 - exp(-(integral of kappa dt / scale_hours)^shape), kappa being 1 at the reference.

    With s the stress amplitude over the reference, kappa is s^exponent or exp(exponent (s - 1)).
    `tested_mpa` is the range of stress behind the law, outside which it is an extrapolation.
    """

    shape: float
    scale_hours: float
    reference_stress_mpa: float
    exponent: float
    form: str = "power"
    tested_mpa: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        expect(self.form in FORMS, "form", self.form, " or ".join(FORMS))
        expect_positive(
            scale_hours=self.scale_hours, reference_stress_mpa=self.reference_stress_mpa
        )
        expect(0.2 <= self.shape <= 50, "shape", self.shape, "a Weibull shape from 0.2 to 50")
        expect(0 < self.exponent <= 100, "exponent", self.exponent, "above 0, and at most 100")

    def damage_per_hour(self, stress_mpa: Floats) -> Floats:
        log_kappa = self.exponent * _severity(stress_mpa / self.reference_stress_mpa, self.form)
        return np.exp(np.clip(log_kappa, -200, 200)) / self.scale_hours


@dataclass(frozen=True)
class BreakdownFit:
    """`parameters` has 95 % Wald bounds; `lives` has each row with its fitted `median_hours`."""

    law: BreakdownLaw
    failures: int
    survivors: int
    log_likelihood: float
    parameters: pl.DataFrame
    lives: pl.DataFrame
    warnings: tuple[str, ...]


def _severity(ratio: Floats, form: str) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(ratio) if form == "power" else ratio - 1


def fit_breakdown_law(
    lives: pl.DataFrame, *, form: str = "power", exponent: float | None = None
) -> BreakdownFit:
    """Maximum likelihood on members' `stress_mpa` (amplitude), `hours`, `failed` and `count`."""
    expect(form in FORMS, "form", form, " or ".join(FORMS))
    expect_positive(exponent=exponent)
    # The exponential form's exponent belongs to a reference stress, which the fit chooses.
    expect(exponent is None or form == "power", "exponent", exponent, "one only for the power form")
    frame = _checked(lives)
    stress, hours, failed, count = (
        frame.select("stress_mpa", "hours", "failed", "count").to_numpy().T
    )
    events = failed * count
    failures = int(events.sum())
    needed = 3 if exponent is None else 2
    expect(
        failures >= needed, "lives", f"{failures} failures", f"at least {needed}, to settle a law"
    )
    levels = exponent is not None or np.ptp(stress[failed > 0]) > 0
    one_level = "failures at one stress, which cannot settle the exponent"
    expect(bool(levels), "lives", one_level, "a second stress, or a given exponent")
    reference = float(f"{math.exp(events @ np.log(stress) / failures):.4g}")
    x = _severity(stress / reference, form)
    y = np.log(hours) + (exponent or 0) * x
    origin = float(y.max())
    design = np.column_stack([y - origin, np.ones_like(y), x][:needed])
    best, covariance, peak = _maximize(design, events, count)
    shape = float(best[0])
    slope = exponent or float(best[2] / shape)
    expect(slope > 0, "lives", "lives that do not fall as stress rises", "lives that do")
    tested = float(stress.min()), float(stress.max())
    law = BreakdownLaw(shape, math.exp(origin - best[1] / shape), reference, slope, form, tested)
    # The delta method, on ln shape, ln scale and the exponent.
    slopes = (
        np.array([[1, 0, 0], [best[1] / shape, -1, 0], [-slope, 0, 1]])[:needed, :needed] / shape
    )
    half = Z_95 * np.sqrt(np.diag(slopes @ covariance @ slopes.T))
    rows: list[tuple[str, float, float | None, float | None]] = [
        (name, value, value * math.exp(-width), value * math.exp(min(width, 300)))
        for name, value, width in (
            ("shape", shape, half[0]),
            ("scale_hours", law.scale_hours, half[1]),
        )
    ]
    bounds = (None, None) if exponent else (slope - float(half[2]), slope + float(half[2]))
    rows.append(("exponent", slope, bounds[0], bounds[1]))
    few = f"Only {failures} failures: the bounds are approximate, and probably too narrow."
    return BreakdownFit(
        law,
        failures,
        int(count.sum()) - failures,
        peak - float(events @ np.log(hours)),
        pl.DataFrame(rows, ["parameter", "estimate", "lower", "upper"], orient="row"),
        frame.with_columns(median_hours=math.log(2) ** (1 / shape) / law.damage_per_hour(stress)),
        (few,) * (failures < 20),
    )


def _maximize(design: Floats, events: Floats, count: Floats) -> tuple[Floats, Floats, float]:
    """Newton's method: the likelihood is concave in (shape, intercept, shape x exponent)."""

    def likelihood(at: Floats) -> float:
        if at[0] <= 0:
            return -math.inf
        z = design @ at
        return float(events @ (math.log(at[0]) + z) - count @ np.exp(np.minimum(z, 600)))

    first = np.eye(design.shape[1])[0]
    at, settled, covariance = first.copy(), False, np.eye(len(first))
    for _ in range(200):
        expected = count * np.exp(design @ at)
        gradient = design.T @ (events - expected) + first * events.sum() / at[0]
        information = design.T * expected @ design + np.diag(first) * events.sum() / at[0] ** 2
        covariance = np.linalg.pinv(information)
        step = covariance @ gradient
        if (settled := bool(gradient @ step < 1e-13 * events.sum())) or at[0] > 1e3:
            break
        while likelihood(at + step) < likelihood(at):
            step /= 2
        at = at + step
    expect(
        settled and at[0] <= 50,
        "lives",
        "too little scatter to settle a shape",
        "lives that differ",
    )
    return at, covariance, likelihood(at)


def _checked(lives: pl.DataFrame) -> pl.DataFrame:
    schema = {"stress_mpa": pl.Float64, "hours": pl.Float64, "failed": pl.Int64, "count": pl.Int64}
    with checking(lives, "lives", schema, ["count"]) as checks:
        checks.require_positive("stress_mpa", "hours", "count")
        checks.require(
            "failed", pl.col("failed").is_in([0, 1]), "1 for a failure or 0 for a survivor"
        )
    return checks.frame.select(*schema).with_columns(pl.col("count").fill_null(1))
