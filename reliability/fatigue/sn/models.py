"""Constant-amplitude test results, and the S-N curves with scatter that are fitted to them.

Each curve gives a specimen's log likelihood, from positive parameters. A failure counts by the
density of ln(cycles), and a run-out by its chance of lasting so long.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import log_ndtr, logit, ndtr

from rotorlife.reliability.arguments import checking, require
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.nasa_curve import nasa_damage_per_cycle
from rotorlife.reliability.life.curve import MILLION, damage_per_cycle
from rotorlife.tables.errors import InputError, Problem

_COLUMNS: dict[str, type[pl.DataType]] = {
    "load": pl.Float64,
    "cycles": pl.Float64,
    "failed": pl.Float64,
    "count": pl.Int64,
}
_MOST_ALIKE = 10_000

Flags = NDArray[np.bool_]

_ROOT_TWO_PI = np.sqrt(2 * np.pi)
_REACH = 8.0  # deviations, past which a normal density adds nothing


def checked_specimens(tests: pl.DataFrame) -> pl.DataFrame:
    """`load, cycles, failed`, a row for each specimen, of which at least one failed."""
    with checking(tests, "tests", _COLUMNS, ["count"]) as checks:
        checks.require_positive("load", "cycles")
        checks.require("failed", pl.col("failed").is_in([0.0, 1.0]), "1, or 0 for a run-out")
        checks.require("count", pl.col("count").is_between(1, _MOST_ALIKE), f"1 to {_MOST_ALIKE:,}")
    require("tests", "no rows", tests.height > 0, "a row for each specimen")
    if not checks.frame["failed"].sum():
        raise cannot_settle("a limit or a curve", "every specimen ran out", "failures too")
    alike = pl.col("count").fill_null(1)
    each = pl.int_range(pl.len()).repeat_by(alike).explode()
    rows = checks.frame[checks.frame.select(each).to_series()]
    return rows.select("load", "cycles", pl.col("failed") == 1)


def cannot_settle(what: str, because: str, expected: str) -> InputError:
    message = f"these tests cannot settle {what}: {because}; expected {expected}"
    return InputError(Problem(message, "tests"))


def check_confidence(confidence: float) -> None:
    in_range = 0.5 <= confidence <= 0.999
    require("confidence", f"{confidence:g}", in_range, "a fraction from 0.5 to 0.999")


@dataclass(frozen=True)
class Model:
    """`start` turns a rough a, b, limit, deviation of ln(life) and cov into the parameters."""

    equation: str
    names: tuple[str, ...]
    log_likelihood: Callable[[Floats, Floats, Floats, Flags], Floats]
    start: Callable[[float, float, float, float, float], tuple[float, ...]]


def faa_limit_through(load: Floats, cycles: Floats, beta: float, gamma: float) -> Floats:
    """The endurance limit whose curve passes through a test point: equation 3, solved for EL."""
    return np.asarray(load / (1 + beta * (cycles / MILLION) ** -gamma))


def curve_cycles(tested: Floats) -> tuple[Floats, Flags]:
    """Where to draw a curve, to a decade past the tests, and which of that is extrapolated."""
    least, most = tested.min(), tested.max()
    powers = np.arange(np.floor(np.log10(least)) * 10, np.ceil(np.log10(most)) * 10 + 11) / 10
    at = np.unique(np.concatenate([10**powers, [least, most]]))
    return at, (at < least) | (at > most)


def _normal(z: Floats, slope: Floats | float, failed: Flags) -> Floats:
    """The log likelihood of a standard normal z that rises by `slope` with ln(cycles)."""
    return np.where(failed, np.log(slope / _ROOT_TWO_PI) - z * z / 2, log_ndtr(-z))


def _faa_strength(values: Floats, load: Floats, cycles: Floats, failed: Flags) -> Floats:
    mean_el, cov, beta, gamma = values
    limit, sd = faa_limit_through(load, cycles, beta, gamma), cov * mean_el
    rise = beta * (cycles / MILLION) ** -gamma
    return _normal((limit - mean_el) / sd, gamma * limit * rise / (1 + rise) / sd, failed)


def _nasa_strength(values: Floats, load: Floats, cycles: Floats, failed: Flags) -> Floats:
    a, b, mean_limit, cov = values
    excess, sd = (a / cycles) ** (1 / b), cov * mean_limit
    return _normal((load - excess - mean_limit) / sd, excess / b / sd, failed)


def _faa_life(values: Floats, load: Floats, cycles: Floats, failed: Flags) -> Floats:
    limit, beta, gamma, sigma = values
    damage = cycles * damage_per_cycle(load, limit, beta, gamma)
    return _normal(np.log(damage) / sigma, 1 / sigma, failed)


def _nasa_life(values: Floats, load: Floats, cycles: Floats, failed: Flags) -> Floats:
    a, b, limit, sigma = values
    damage = cycles * nasa_damage_per_cycle(load, limit, a, b)
    return _normal(np.log(damage) / sigma, 1 / sigma, failed)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(48)
    return (nodes + 1) / 2, weights / 2


def _random_limit(values: Floats, load: Floats, cycles: Floats, failed: Flags) -> Floats:
    """Pascual and Meeker's model, with ln(life) and ln(limit) both normal.

    The integral over the limit runs in logit(limit / load), and only where neither density is
    negligible, so that it stays accurate when one scatter is far smaller than the other.
    """
    a, b, sigma, median, limit_sd = values

    def place(limit: Floats) -> Floats:
        return np.asarray(logit(np.clip(limit / load, 1e-12, 1 - 1e-12)))

    weakest, strongest = (
        load - (a / cycles * np.exp(z * sigma)) ** (1 / b) for z in (_REACH, -_REACH)
    )
    low = place(np.maximum(weakest, median * np.exp(-_REACH * limit_sd)))
    width = np.maximum(place(np.minimum(strongest, median * np.exp(_REACH * limit_sd))) - low, 0)
    nodes, weights = _quadrature()
    t = low[:, None] + width[:, None] * nodes
    log_excess_share = -np.log1p(np.exp(t))
    z_limit = (np.log(load / median)[:, None] + t + log_excess_share) / limit_sd
    z_life = ((np.log(cycles / a) + b * np.log(load))[:, None] + b * log_excess_share) / sigma
    given_limit = np.exp(-(z_life**2) / 2) / (sigma * _ROOT_TWO_PI)
    given_limit[~failed] = ndtr(-z_life[~failed])
    density = np.exp(log_excess_share - z_limit**2 / 2) / (limit_sd * _ROOT_TWO_PI)
    sure_to_last = ndtr(-np.log(np.maximum(strongest, 0) / median) / limit_sd)
    chance = (given_limit * density) @ weights * width + np.where(failed, 0, sure_to_last)
    return np.asarray(np.log(np.maximum(chance, 1e-300)))


def _beta(a: float, b: float, limit: float) -> float:
    """The two forms are one family: gamma = 1 / b, and a = 1e6 (beta EL)^b."""
    return float((a / MILLION) ** (1 / b) / limit)


_FAA = "S / EL = 1 + beta N^-gamma, with N in millions"
_NASA = "N = a (S - Se)^-b"
MODELS: Mapping[tuple[str, str], Model] = {
    ("faa", "strength"): Model(
        f"{_FAA}; EL is normal",
        ("mean_el", "el_cov", "beta", "gamma"),
        _faa_strength,
        lambda a, b, limit, sigma, cov: (limit, cov, _beta(a, b, limit), 1 / b),
    ),
    ("faa", "life"): Model(
        f"{_FAA}; ln N is normal, with deviation sigma",
        ("endurance_limit", "beta", "gamma", "sigma"),
        _faa_life,
        lambda a, b, limit, sigma, cov: (limit, _beta(a, b, limit), 1 / b, sigma),
    ),
    ("nasa", "strength"): Model(
        f"{_NASA}; Se is normal",
        ("a", "b", "fatigue_limit", "limit_cov"),
        _nasa_strength,
        lambda a, b, limit, sigma, cov: (a, b, limit, cov),
    ),
    ("nasa", "life"): Model(
        f"{_NASA}; ln N is normal, with deviation sigma",
        ("a", "b", "fatigue_limit", "sigma"),
        _nasa_life,
        lambda a, b, limit, sigma, cov: (a, b, limit, sigma),
    ),
    ("random-limit", "both"): Model(
        "ln N = b0 + b1 ln(S - limit) + sigma z, with N in cycles; z and ln(limit) are normal",
        ("b0", "b1", "sigma", "limit_log_mean", "limit_log_sd"),
        _random_limit,
        lambda a, b, limit, sigma, cov: (a, b, 0.7 * sigma, limit, 0.5 * cov),
    ),
}
