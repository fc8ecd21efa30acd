"""Lower confidence limits on the reliability of independent components in series, from new."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincinv, ndtri, softmax

from rotorlife.reliability.arguments import checking, require, require_between
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.field.weibull.bounds import FittedShape, Model

_SHARES = 400
_MOST_LOG_HAZARD = 50.0  # reliability is 0 long before this; the cap keeps sums finite


def series_hazard(models: Sequence[Model], hours: Floats) -> Floats:
    """The estimate of -ln(reliability): the sum of (f / T) t^shape."""
    total = np.zeros(hours.shape)
    for model in models:
        x = np.log(hours) - model.sample.log_longest
        each = model.shape * x - model.sample.log_exposure(model.shape)
        total += model.sample.failures * np.exp(np.minimum(each, _MOST_LOG_HAZARD))
    return total


def series_lower_limit(models: Sequence[Model], hours: Floats, confidence: float) -> Floats:
    """The least reliability inside the joint likelihood region of every shape and scale.

    Deviances add, so the components share one allowance, z^2. Dynamic programming finds the
    sharing that gives the most hazard; there can be several local ones.
    """
    z = float(ndtri(confidence))
    deviates, shares = np.linspace(0, z, 17), z * np.sqrt(np.linspace(0, 1, _SHARES + 1))
    too_much, sums = np.full(_SHARES, -np.inf), np.empty((_SHARES + 1, _SHARES + 1))
    most = np.zeros((hours.size, _SHARES + 1))
    bounds = [model.upper_log_hazard(hours, deviates) for model in models]
    at_z = [bound[:, -1] for bound in bounds]
    for model, bound in zip(models, bounds, strict=True):
        allowance = np.zeros(hours.shape)
        if isinstance(model, FittedShape):
            allowance = small_sample_allowance(model, hours, *evidence_of_hazard(models, at_z))
        for row, log_hazard in enumerate(bound + allowance[:, None]):
            own = np.exp(np.minimum(np.interp(shares, deviates, log_hazard), _MOST_LOG_HAZARD))
            earlier = sliding_window_view(np.concatenate([too_much, most[row]]), _SHARES + 1)
            most[row] = np.add(earlier, own[::-1].copy(), out=sums).max(axis=1)
    return np.asarray(np.exp(-most[:, -1]))


def evidence_of_hazard(
    models: Sequence[Model], log_hazards: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """The effective numbers of fitted shapes and of failures behind the hazard at each age.

    Each counts by its share of the hazard, so many failures of a part that adds little risk do not
    vouch for another that has few.
    """
    fitted = [at for at, model in enumerate(models) if isinstance(model, FittedShape)]
    squares = softmax(np.array([log_hazards[at] for at in fitted]), axis=0) ** 2
    failures = np.array([models[at].sample.failures for at in fitted])
    return 1 / squares.sum(axis=0), 1 / ((1 / failures) @ squares)


def small_sample_allowance(
    model: FittedShape, hours: Floats, shapes: Floats, failures: Floats
) -> Floats:
    """What to add to a log hazard, since fitted shapes run steep. Its size was set by simulation.

    With k effective shapes and F effective failures, it adds (k + 1) / 2 failures. At ages below
    the typical failure's, it also flattens the shape by the fraction 1 / F.
    """
    sample = model.sample
    typical = sample.log_longest + sample.sum_failed_x / sample.failures
    # Any flatter and a shape would be negative, so a shorter mission would seem the riskier.
    flatter = np.minimum(model.shape / failures, model.shape_bounds[0] or 0.0)
    below = np.maximum(typical - np.log(hours), 0)
    return np.asarray(np.log1p((shapes + 1) / (2 * failures)) + flatter * below)


def woods_yee_factor(failures: int, confidence: float) -> float:
    """chi2(confidence, 2F + 2) / 2F, to which the thesis's equations 3.11 and 3.12 reduce."""
    return float(gammaincinv(failures + 1, confidence)) / failures


def woods_yee_limit(components: pl.DataFrame, hours: float, confidence: float = 0.9) -> float:
    """The thesis's limit, from each component's `shape, failures, sum_hours_to_the_shape`.

    It takes the shapes as known, so with fitted shapes it holds less often than it claims.
    """
    schema: dict[str, type[pl.DataType]] = {
        "shape": pl.Float64,
        "failures": pl.Int64,
        "sum_hours_to_the_shape": pl.Float64,
    }
    with checking(components, "components", schema) as checks:
        checks.require_positive("shape", "sum_hours_to_the_shape")
        checks.require_not_negative("failures")
    require_between("hours", hours, 0, math.inf)
    require_between("confidence", confidence, 0.5, 1)
    rows = checks.frame
    failures = int(rows["failures"].sum())
    require("components", "no failure", failures > 0, "at least one")
    rate = pl.col("failures") / pl.col("sum_hours_to_the_shape")
    hazard = rows.select((rate * pl.lit(float(hours)).pow(pl.col("shape"))).sum()).item()
    return math.exp(-woods_yee_factor(failures, confidence) * hazard)
