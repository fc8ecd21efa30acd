"""S-N curves fitted by maximum likelihood, with run-outs, and bounds from each profile.

A cost is minus the log likelihood, as a function of the parameters' logarithms.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from scipy.special import ndtri

from rotorlife.reliability.arguments import require
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.sn.models import (
    MODELS,
    Flags,
    Model,
    cannot_settle,
    check_confidence,
    checked_specimens,
    curve_cycles,
)

Form = Literal["faa", "nasa", "random-limit"]
Scatter = Literal["strength", "life"]

_IMPOSSIBLE = 1e12  # a cost that is finite, so that a search can back away from it
_LEAST_SIGMA = 2e-3  # below this, the scatter of ln(life) is the rounding of the inputs
_FAILED_SHARES = {"load_5": 0.05, "load_50": 0.5, "load_95": 0.95}
# A bound is looked for within a factor of 1,000. The coefficient a is a power, and needs far more.
_REACH, _REACH_OF_A = math.log(1e3), 150.0
_FROM_LOGARITHM: Mapping[str, Callable[[float], float]] = {
    "b0": float,
    "b1": lambda value: -math.exp(value),
    "limit_log_mean": float,
}

Cost = Callable[[Floats], float]

_FLAT = 0.01  # a profile that rises less than this all the way out has no peak


@dataclass(frozen=True)
class SnFit:
    """A fitted curve. Loads are ranges or amplitudes, as the tests' were.

    `parameters` has `name, estimate, lower, upper`, with null for what the tests cannot settle.
    `curves` has `cycles, load_5, load_50, load_95, extrapolated`: the loads at which 5, 50 and
    95 % have failed. `log_likelihood` is for ln(cycles), and compares across models.
    """

    form: str
    scatter: str
    equation: str
    confidence: float
    parameters: pl.DataFrame
    log_likelihood: float
    specimens: pl.DataFrame
    curves: pl.DataFrame
    warnings: tuple[str, ...]


def fit_sn(
    tests: pl.DataFrame,
    form: Form = "faa",
    *,
    scatter: Scatter | None = None,
    confidence: float = 0.95,
) -> SnFit:
    """Fit `load, cycles, failed`, with two-sided likelihood-ratio bounds.

    The FAA and NASA forms scatter in "strength" (the default: a normal limit, as Method 3 and the
    six-nines lives take it) or in "life" (lognormal). The random fatigue limit model has both.
    """
    kind = scatter or ("both" if form == "random-limit" else "strength")
    expected = "faa or nasa with scatter in strength or life, or random-limit with none given"
    require("form", f"{form} with {kind}", (form, kind) in MODELS, expected)
    check_confidence(confidence)
    model, specimens = MODELS[form, kind], checked_specimens(tests)
    load, cycles, failed = (column.to_numpy() for column in specimens)
    _require_enough_failures(load[failed], len(model.names))

    def cost(logarithms: Floats) -> float:
        total = float(model.log_likelihood(np.exp(logarithms), load, cycles, failed).sum())
        return min(-total, _IMPOSSIBLE) if math.isfinite(total) else _IMPOSSIBLE

    # A search strays where powers overflow, and a load under the limit has a log damage of -inf.
    with np.errstate(all="ignore"):
        rough = _least_squares_curves(load[failed], cycles[failed])
        peak = lowest_cost(cost, [np.log(model.start(*curve)) for curve in rough])
        if not cost(peak) < _IMPOSSIBLE:
            raise cannot_settle("a curve", "none of this form fits them", "other tests or form")
        parameters = _bounded_parameters(model, cost, peak, confidence)
        curves = _quantile_curves(model, np.exp(peak), load, cycles)
        log_likelihood = -cost(peak)
    return SnFit(
        form,
        kind,
        model.equation,
        confidence,
        parameters,
        log_likelihood,
        specimens,
        curves,
        _doubts(parameters, failed),
    )


def _require_enough_failures(load: Floats, parameters: int) -> None:
    if (levels := len(np.unique(load))) < 3:
        because = "all failures are at " + ("one load level" if levels == 1 else "two load levels")
        expected = "failures at 3 or more, or a known shape (see the endurance limit analysis)"
        raise cannot_settle("the curve's shape and limit", because, expected)
    if len(load) <= parameters:
        because = f"only {len(load)} specimens failed"
        raise cannot_settle(f"{parameters} parameters", because, f"{parameters + 1} or more")


def _least_squares_curves(load: Floats, cycles: Floats) -> list[tuple[float, ...]]:
    """Starts for the search, as (a, b, limit, sigma, cov), at the best, a low and a high limit."""
    from scipy.optimize import minimize_scalar

    def line(share: float) -> tuple[float, ...]:
        limit = share * load.min()
        x, y = np.log(load - limit), np.log(cycles)
        slope, intercept = np.polyfit(x, y, 1)
        sigma = np.std(y - intercept - slope * x)
        cov = np.clip(sigma / abs(slope) * np.median(1 - limit / load), 0.01, 0.3)
        return np.exp(intercept), -slope, limit, sigma, cov

    best = minimize_scalar(lambda share: line(share)[3], bounds=(1e-6, 1 - 1e-6)).x
    curves = [line(share) for share in (max(float(best), 0.05), 0.4, 0.9)]
    if line(0.0)[1] < 1e-6:
        raise cannot_settle("a curve", "life does not fall as load rises", "that it does")
    if line(float(best))[3] < _LEAST_SIGMA:
        raise cannot_settle("the scatter", "the failures lie on one curve", "measured lives")
    return [curve for curve in curves if curve[1] > 0]


def _bounded_parameters(model: Model, cost: Cost, peak: Floats, confidence: float) -> pl.DataFrame:
    rise = float(ndtri((1 + confidence) / 2)) ** 2 / 2  # half of chi-square(1)
    hessian = curvature(cost, peak)
    rows = []
    for index, name in enumerate(model.names):
        reach = _REACH_OF_A if name in ("a", "b0") else _REACH
        sides = [profile_side(cost, peak, hessian, index, way * reach, rise) for way in (-1, 1)]
        estimate = None if any(side.is_flat for side in sides) else peak[index]
        bounds = [side.bound for side in sides][:: -1 if name == "b1" else 1]
        shown = _FROM_LOGARITHM.get(name, np.exp)
        rows.append((name, *(None if v is None else float(shown(v)) for v in (estimate, *bounds))))
    schema = {"name": pl.String, "estimate": pl.Float64, "lower": pl.Float64, "upper": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def _quantile_curves(model: Model, values: Floats, load: Floats, cycles: Floats) -> pl.DataFrame:
    """By bisection: the chance of lasting a given life falls as the load rises."""
    at, extrapolated = curve_cycles(cycles)
    lasted = np.zeros(len(at), dtype=bool)
    least, most = load.min() / 1e3, load.max() * 1e3
    curves = []
    for name, share in _FAILED_SHARES.items():
        low, high = np.full(len(at), least), np.full(len(at), most)
        for _ in range(40):
            middle = np.sqrt(low * high)
            too_low = model.log_likelihood(values, middle, at, lasted) > math.log(1 - share)
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        found = np.where((low > least) & (high < most), low, np.nan)
        curves.append(pl.Series(name, found, nan_to_null=True))
    return pl.DataFrame([pl.Series("cycles", at), *curves, pl.Series("extrapolated", extrapolated)])


def _doubts(parameters: pl.DataFrame, failed: Flags) -> tuple[str, ...]:
    doubts = []
    for name, estimate, lower, upper in parameters.iter_rows():
        if estimate is None:
            doubts.append(f"These tests cannot settle {name}: the likelihood has no peak in it.")
        elif lower is None or upper is None:
            sides = [side for side, at in (("lower", lower), ("upper", upper)) if at is None]
            doubts.append(f"These tests put no {' or '.join(sides)} bound on {name}.")
    if failed.sum() < 30:
        doubts.append(
            f"With only {failed.sum()} failures, the fitted scatter tends to be too small, and "
            "the bounds somewhat too narrow."
        )
    return tuple(doubts)


@dataclass(frozen=True)
class Side:
    """One side of a profile. `bound` is None if the data never rule that side out."""

    bound: float | None
    is_flat: bool = False


def lowest_cost(cost: Cost, starts: Sequence[Floats]) -> Floats:
    """The best of a search from each start, searched again to be sure that it has stopped."""
    best = min((_simplex(cost, start, 0.1, 1e-3) for start in starts), key=cost)
    return _simplex(cost, _simplex(cost, best, 0.02, 1e-6), 0.002, 1e-7)


def _simplex(cost: Cost, start: Floats, size: float, tolerance: float) -> Floats:
    from scipy.optimize import minimize

    corners = start + size * np.vstack([np.zeros(len(start)), np.eye(len(start))])
    found = minimize(
        cost,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": corners, "xatol": np.inf, "fatol": tolerance, "maxfev": 3000},
    )
    return np.asarray(found.x)


def curvature(cost: Cost, peak: Floats) -> Floats:
    """The cost's second derivatives, kept positive. They only guide the searches."""
    step = 1e-4
    moves = step * np.eye(len(peak))

    def second(u: Floats, v: Floats) -> float:
        return cost(peak + u + v) - cost(peak + u - v) - cost(peak - u + v) + cost(peak - u - v)

    sizes, axes = np.linalg.eigh([[second(u, v) / (2 * step) ** 2 for u in moves] for v in moves])
    return np.asarray(axes * np.clip(np.abs(sizes), 1e-3, 1e9) @ axes.T)


def profile_side(
    cost: Cost, peak: Floats, hessian: Floats, index: int, reach: float, rise: float
) -> Side:
    """Walk one parameter out by up to `reach`, refitting the rest, until the cost is up by `rise`."""
    from scipy.optimize import brentq, minimize

    others = np.arange(len(peak)) != index
    # In these axes the cost near the peak is a round bowl, in which a refit takes few steps.
    axes = np.zeros((len(peak), len(peak) - 1))
    axes[others] = np.linalg.cholesky(np.linalg.inv(hessian[others][:, others]))
    covariance = np.linalg.inv(hessian)[index]
    floor, origin = cost(peak), np.zeros(len(peak) - 1)

    def refit(guesses: Sequence[Floats]) -> Floats:
        guess = min(guesses, key=cost)

        def shifted(shift: Floats) -> float:
            return cost(guess + axes @ shift)

        found = minimize(shifted, origin, method="BFGS", tol=2e-3)
        # A refit that stalls would make the bounds too narrow.
        shift = found.x if found.success else _simplex(shifted, found.x, 0.5, 1e-5)
        return np.asarray(guess + axes @ shift)

    inner, heading, gone = peak, covariance / covariance[index], 0.0
    step = min(float(np.sqrt(covariance[index])), abs(reach) / 30)
    while gone < abs(reach):
        move = np.copysign(step, reach)
        outer = refit([inner + move * heading, inner + move * ~others])
        if cost(outer) - floor > rise:
            break
        inner, heading, gone, step = outer, (outer - inner) / move, gone + step, step * 1.4
    else:
        return Side(None, cost(inner) - floor < _FLAT)

    def beyond(share: float) -> float:
        point = inner if share == 0 else outer
        if 0 < share < 1:
            moved = share * move
            point = refit([inner + share * (outer - inner), inner + moved * heading])
        return min(cost(point) - floor - rise, 10.0)

    return Side(float(inner[index] + move * brentq(beyond, 0, 1, xtol=1e-3)))
