"""The Weibull analysis of a table of lifetimes: each component, and all of them in series."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, require, require_between
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.weibull.bounds import (
    FittedShape,
    Model,
    StatedShape,
    series_hazard,
    series_lower_limit,
    woods_yee_factor,
)
from rotorlife.reliability.field.weibull.fit import (
    LEAST_FAILURES,
    Flags,
    Sample,
    check_of_fit,
    plotting_positions,
)
from rotorlife.reliability.field.weibull.records import UNNAMED

POOR_FIT_P_VALUE = 0.05
_SCHEMA: dict[str, type[pl.DataType]] = {
    "component": pl.String,
    "hours": pl.Float64,
    "failed": pl.Float64,
    "count": pl.Int64,
}


@dataclass(frozen=True)
class WeibullComponent:
    """One component. A figure that its data did not settle is None.

    A fitted shape has two-sided bounds. A stated shape has one-sided lower bounds only.
    """

    name: str
    basis: Literal["fitted", "stated shape", "not settled"]
    failures: int
    suspensions: int
    longest_hours: float
    points: pl.DataFrame
    shape: float | None = None
    shape_lower: float | None = None
    shape_upper: float | None = None
    scale_hours: float | None = None
    scale_lower_hours: float | None = None
    scale_upper_hours: float | None = None
    scale_extrapolated: bool | None = None
    log_likelihood: float | None = None
    fit_p_value: float | None = None
    b_lives: pl.DataFrame | None = None
    curve: pl.DataFrame | None = None  # as `b_lives`, at the many percents of the plot
    bands: pl.DataFrame | None = None


@dataclass(frozen=True)
class WeibullAnalysis:
    """`series` is None without missions, or if any component is not settled."""

    confidence: float
    components: tuple[WeibullComponent, ...]
    series: pl.DataFrame | None
    warnings: tuple[str, ...]


def analyze_weibull(
    lifetimes: pl.DataFrame,
    *,
    confidence: float = 0.9,
    b_life: Sequence[float] = (1, 10, 50),
    mission_hours: Sequence[float] = (),
    shape: float | Mapping[str, float] | None = None,
) -> WeibullAnalysis:
    """Fit `hours, failed[, count][, component]`. `b_life` lists percents failed.

    One `shape` is used wherever the data cannot settle one. Shapes by component replace the fit.
    """
    require_between("confidence", confidence, 0.5, 1)
    for percent in b_life:
        require_between("b_life", percent, 0, 100)
    for hours in mission_hours:
        require_between("mission_hours", hours, 0, math.inf)
    samples = _samples(lifetimes)
    named = shape if isinstance(shape, Mapping) else {}
    fallback = None if isinstance(shape, Mapping) else shape
    for value in (*named.values(), *([] if fallback is None else [fallback])):
        require_between("shape", value, 0, math.inf)
    for name in sorted(named):
        require("shape", f"'{name}'", name in samples, f"one of {', '.join(samples)}")

    models: dict[str, Model] = {}
    for name, sample in samples.items():
        if name not in named and (fitted := sample.fit().shape):
            models[name] = FittedShape(sample, fitted, confidence)
        elif sample.hours.size and (stated := named.get(name, fallback)):
            models[name] = StatedShape(sample, stated, confidence)
    components = [_component(name, s, models.get(name), b_life) for name, s in samples.items()]
    warnings = [text for component in components for text in _warnings(component)]
    if fallback and not any(isinstance(model, StatedShape) for model in models.values()):
        warnings.append(
            "The stated shape was not used, as no component needed it. To replace a fitted "
            f"shape, name the component, as in {components[0].name}={fallback:g}."
        )
    series = None
    if len(mission_hours) and len(models) < len(samples):
        warnings.append("There is no series limit, since not every component has a shape.")
    elif len(mission_hours):
        series = _series(list(models.values()), np.array(mission_hours, float), confidence)
    return WeibullAnalysis(confidence, tuple(components), series, tuple(warnings))


def _samples(lifetimes: pl.DataFrame) -> dict[str, Sample]:
    with checking(lifetimes, "lifetimes", _SCHEMA, ("component", "count")) as checks:
        rows = checks.frame
        require("lifetimes", "no rows", rows.height > 0, "at least one lifetime")
        checks.require_not_negative("hours", "count")
        checks.require("failed", pl.col("failed").is_in([0.0, 1.0]), "1 or 0")
        unused = (pl.col("hours") == 0) & (pl.col("failed") == 1)
        checks.forbid(unused, "hours", "found a failure at 0; expected hours above 0")
        if rows["component"].is_not_null().any():
            checks.require_filled("component")
    rows = rows.with_columns(
        pl.col("component").fill_null(UNNAMED), pl.col("count").fill_null(1).cast(pl.Float64)
    )
    return {
        name: Sample(
            own["hours"].to_numpy(), own["failed"].to_numpy() == 1, own["count"].to_numpy()
        )
        for (name,), own in rows.partition_by("component", as_dict=True).items()
    }


def _component(
    name: str, sample: Sample, model: Model | None, b_life: Sequence[float]
) -> WeibullComponent:
    points = pl.DataFrame(schema={"hours": pl.Float64, "percent_failed": pl.Float64})
    if sample.failures:
        points = plotting_positions(sample)
    facts = sample.failures, sample.suspensions, float(sample.hours.max(initial=0)), points
    if model is None:
        return WeibullComponent(name, "not settled", *facts)
    fit, is_fitted = sample.fit_at(model.shape), isinstance(model, FittedShape)
    scale = b_lives(model, np.array([-100 * math.expm1(-1)])).row(0, named=True)
    p_value, bands = None, None
    if is_fitted and sample.failures >= LEAST_FAILURES:
        p_value, bands = check_of_fit(sample, model.shape)
    seen = points["percent_failed"].to_list()
    low, high = min([*seen, *b_life, 1]) / 2, max([*seen, *b_life, 70])
    hazards = np.geomspace(-math.log1p(-low / 100), -math.log1p(-high / 100), 80)
    return WeibullComponent(
        name,
        "fitted" if is_fitted else "stated shape",
        *facts,
        shape=model.shape,
        shape_lower=model.shape_bounds[0],
        shape_upper=model.shape_bounds[1],
        scale_hours=fit.scale_hours,
        scale_lower_hours=scale["lower_hours"],
        scale_upper_hours=scale["upper_hours"],
        scale_extrapolated=scale["extrapolated"],
        log_likelihood=fit.log_likelihood,
        fit_p_value=p_value,
        b_lives=b_lives(model, np.array(b_life, float)),
        curve=b_lives(model, -100 * np.expm1(-hazards)),
        bands=bands,
    )


def b_lives(model: Model, percents: Floats) -> pl.DataFrame:
    """The age by which each percent has failed, with its bounds."""
    hazards = -np.log1p(-percents / 100)
    scale = model.sample.fit_at(model.shape).scale_hours
    hours = (math.nan if scale is None else scale) * hazards ** (1 / model.shape)
    lower, upper = model.life_bounds_hours(hazards)
    columns = {
        "percent_failed": percents,
        "hours": hours,
        "lower_hours": lower,
        "upper_hours": upper,
        "extrapolated": _outside(model.sample, lower if scale is None else hours),
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _outside(sample: Sample, hours: Floats) -> Flags:
    """Before the first failure or after the longest lifetime, a figure is an extrapolation."""
    first = sample.hours[sample.failed].min(initial=math.inf)
    return np.asarray((hours < first) | (hours > sample.hours.max()))


def _series(models: Sequence[Model], hours: Floats, confidence: float) -> pl.DataFrame:
    failures = sum(model.sample.failures for model in models)
    # A component with no failure would count as perfect in the estimate and the thesis's limit.
    estimate = woods_yee = np.full(hours.shape, np.nan)
    if all(model.sample.failures for model in models):
        hazard = series_hazard(models, hours)
        estimate = np.exp(-hazard)
        woods_yee = np.exp(-woods_yee_factor(failures, confidence) * hazard)
    columns = {
        "mission_hours": hours,
        "reliability": estimate,
        "lower_limit": series_lower_limit(models, hours, confidence),
        "woods_yee_limit": woods_yee,
        "extrapolated": np.any([_outside(model.sample, hours) for model in models], axis=0),
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _warnings(component: WeibullComponent) -> Iterator[str]:
    name, failures = f"Component '{component.name}'", component.failures
    found = {0: "no failures", 1: "one failure"}.get(failures, f"{failures:,} failures")
    if not component.longest_hours:
        yield f"{name} has no hours of use, so nothing can be said of it."
    elif component.basis == "not settled":
        tied = ", all at its longest lifetime" if failures > 1 else ""
        yield f"{name} has {found}{tied}, which cannot settle a shape. State one to get a bound."
    elif component.basis == "stated shape":
        yield f"{name} has {found}. Its figures hold only if the stated shape is right."
    elif component.fit_p_value is None:
        yield (
            f"{name} has only {found}: under {LEAST_FAILURES}, the fit cannot be checked, the "
            "shape tends to be too steep, and the bounds too narrow."
        )
    elif component.fit_p_value < POOR_FIT_P_VALUE:
        yield (
            f"{name} does not look Weibull (p = {component.fit_p_value:.2g}), and its bounds do "
            "not allow for that. Look at the plot for mixed failure modes or rounded hours."
        )
