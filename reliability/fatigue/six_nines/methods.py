"""The life at a stated risk when strength and severity both scatter, by three methods."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.six_nines.model import ScatteredPart
from rotorlife.reliability.fatigue.strength import strength_ratio_at

Method = Callable[[ScatteredPart, float], float]

SIX_NINES_RISK = 1e-6
STEPS = 50  # as in the paper, which spans five deviations on either side
SPAN = 5.0

_ACROSS = np.linspace(-8, 8, 129)
_LOG_WEIGHTS = -(_ACROSS**2) - np.log(np.exp(-(_ACROSS**2)).sum())
_BISECTIONS = 32


def exact_life(part: ScatteredPart, risk: float) -> float:
    """The life L at which P(life < L) is the risk: one quadrature and a root."""
    from scipy.optimize import brentq

    static, no_strength = ndtr(-part.static_z), ndtr(part.no_strength_z)
    left = risk - (static + no_strength - static * no_strength)
    if left <= 0:
        return 0.0

    def miss(z: float) -> float:
        return _log_risk_at(part, z) - math.log(risk)

    # A part fails if both variables are beyond z, and only if at least one is. That brackets z.
    low, high = -ndtri(math.sqrt(risk)) - 0.5, -ndtri(left / 2) + 0.5
    if miss(high) > 0:  # sudden failures use up the risk, to within the quadrature's error
        return 0.0
    z = brentq(miss, low, high, xtol=1e-8)
    return float(part.life_passes(z, -z))


def _log_risk_at(part: ScatteredPart, z: float) -> float:
    """log P(life < the life with severity z deviations up and strength z down).

    The axes are turned: severity = along + across, strength = across - along, each of variance 1/2.
    The edge of failure then has a slope within +-1 whichever scatter is the larger, even if one is
    zero, so an even grid integrates it, and z +- |across| brackets it.
    """
    life = part.life_passes(z, -z)
    along, step = np.full_like(_ACROSS, z), np.abs(_ACROSS)
    for _ in range(_BISECTIONS):
        step = step / 2
        fails = part.life_passes(along + _ACROSS, _ACROSS - along) < life
        along += np.where(fails, -step, step)
    sudden = np.minimum(part.static_z - _ACROSS, _ACROSS - part.no_strength_z)
    beyond = log_ndtr(-math.sqrt(2) * np.minimum(along, sudden))
    return float(np.logaddexp.reduce(_LOG_WEIGHTS + beyond))


def matrix_life(part: ScatteredPart, risk: float) -> float:
    """The joint probability matrix (equation 4): sort the cells' lives, and interpolate."""
    # Past six nines the paper's span would leave out the very cells that matter.
    z, weights = normal_steps(SPAN + max(float(ndtri(SIX_NINES_RISK) - ndtri(risk)), 0))
    lives = part.life_or_zero(z[:, None], z).ravel()
    order = np.argsort(lives, kind="stable")
    cumulative = np.cumsum(np.outer(weights, weights).ravel()[order])
    return float(np.interp(risk, cumulative, lives[order]))


def closed_form_life(part: ScatteredPart, risk: float) -> float:
    """Equations 5 and 6: each cycle at its own margin. NaN for a lognormal strength."""
    if part.distribution == "lognormal":
        return math.nan
    z = round(-float(ndtri(risk)), 2)  # the paper's 4.75
    if z >= min(part.static_z, -part.no_strength_z):
        return 0.0
    ranges, limit = part.goodman_ranges(part.severity), part.fatigue_limit
    if part.constant == "ratio":
        ratio = strength_ratio_at(z, part.strength_cov, part.severity_cov)
        return float(part.miner_passes(ranges / ratio, limit))
    margin = z * np.hypot(part.severity_cov * ranges, part.strength_cov * limit)
    return float(part.miner_passes(ranges + margin, limit))


def monitored_lives(
    part: ScatteredPart, risk: float, monitored_cov: float, method: Method
) -> tuple[Floats, Floats]:
    """Equation 7's terms: the life of an aircraft at each severity, and its share of the fleet."""
    z, weights = normal_steps(SPAN)
    severities = part.severity * np.maximum(1 + z * part.severity_cov, 0)
    ships = (replace(part, severity=float(s), severity_cov=monitored_cov) for s in severities)
    return np.array([method(ship, risk) for ship in ships]), weights / weights.sum()


def normal_steps(span: float) -> tuple[Floats, Floats]:
    """The middle and the probability of each step."""
    edges = np.linspace(-span, span, STEPS + 1)
    return (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(edges))
