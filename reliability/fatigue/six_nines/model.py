"""A part's life at one severity and strength, and at a stated risk by three methods.

The life is that of NASA TM-102757, equations 1 to 3 and 8; the methods cite their own.
Every stress is a range, not an amplitude. Lives are in passes through the table of cycles.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri

from rotorlife.reliability.arguments import checking, require
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.nasa_curve import nasa_damage_per_cycle, strength_ratio_at
from rotorlife.tables.errors import refuse

Distribution = Literal["normal", "lognormal"]
Constant = Literal["deviation", "ratio"]

FLOOR_CYCLES = 1e15  # equation 2: the life of a cycle at or below the fatigue limit
MOST_ROWS = 20_000
_MOST_CELLS = 250_000  # cases times rows, held at once
_NEAR_ZERO = 1e-9

SIX_NINES_RISK = 1e-6
STEPS = 50  # as in the paper, which spans five deviations on either side
SPAN = 5.0

_ACROSS = np.linspace(-8, 8, 129)
_LOG_WEIGHTS = -(_ACROSS**2) - np.log(np.exp(-(_ACROSS**2)).sum())
_BISECTIONS = 32


@dataclass(frozen=True)
class ScatteredPart:
    """A curve N = a (S - fatigue_limit)^-b at R = 0, its cycles, and the scatter of both."""

    ranges: Floats
    means: Floats
    cycles: Floats
    a: float
    b: float
    fatigue_limit: float
    ultimate: float
    strength_cov: float
    severity: float
    severity_cov: float
    distribution: Distribution
    constant: Constant

    @property
    def floor_passes(self) -> float:
        """The life when no cycle is above the fatigue limit."""
        return FLOOR_CYCLES / float(self.cycles.sum())

    @property
    def static_z(self) -> float:
        """The severity, in deviations, at which the highest peak reaches the ultimate."""
        peak = self.severity * float((self.means + self.ranges / 2).max())
        if peak <= 0 or self.severity_cov == 0:
            return math.inf if peak < self.ultimate else -math.inf
        return (self.ultimate / peak - 1) / self.severity_cov

    @property
    def no_strength_z(self) -> float:
        """The strength, in deviations, at which the fatigue limit is zero."""
        is_bounded = self.distribution == "lognormal" or self.strength_cov == 0
        return -math.inf if is_bounded else -1 / self.strength_cov

    def goodman_ranges(self, severity: ArrayLike) -> Floats:
        """Equation 3: the range at R = 0 that does each cycle's damage. Rows are the last axis."""
        scale = np.asarray(severity)[..., None]
        room = self.ultimate - scale * (self.means - self.ranges / 2)
        scaled = scale * self.ultimate * self.ranges
        return np.asarray(scaled / np.maximum(room, _NEAR_ZERO * self.ultimate))

    def strength_factor(self, z: Floats) -> Floats:
        """The fatigue limit at z deviations, as a ratio to the given limit, which is the median."""
        if self.distribution == "lognormal":
            return np.exp(z * math.sqrt(math.log1p(self.strength_cov**2)))
        return np.maximum(1 + z * self.strength_cov, _NEAR_ZERO)

    def miner_passes(self, ranges: Floats, fatigue_limit: ArrayLike) -> Floats:
        """Equation 8, for ranges at R = 0."""
        damage = nasa_damage_per_cycle(ranges, fatigue_limit, self.a, self.b)
        return np.asarray(1 / (np.maximum(damage, 1 / FLOOR_CYCLES) * self.cycles).sum(axis=-1))

    def life_passes(self, severity_z: ArrayLike, strength_z: ArrayLike) -> Floats:
        """The fatigue life at a severity and a strength, each in deviations from its mean."""
        loads, strengths = np.broadcast_arrays(severity_z, strength_z)
        severity = self.severity * np.maximum(1 + loads.ravel() * self.severity_cov, 0)
        factor = self.strength_factor(strengths.ravel())[:, None]
        lives, step = np.empty(len(severity)), max(_MOST_CELLS // len(self.cycles), 1)
        for start in range(0, len(lives), step):
            cases = slice(start, start + step)
            ranges = self.goodman_ranges(severity[cases])
            if self.constant == "ratio":  # the whole curve is scaled; otherwise it is shifted
                lives[cases] = self.miner_passes(ranges / factor[cases], self.fatigue_limit)
            else:
                lives[cases] = self.miner_passes(ranges, self.fatigue_limit * factor[cases])
        return lives.reshape(loads.shape)

    def life_or_zero(self, severity_z: ArrayLike, strength_z: ArrayLike) -> Floats:
        """As `life_passes`, but zero for a part that breaks at once."""
        sudden = np.greater_equal(severity_z, self.static_z) | np.less_equal(
            strength_z, self.no_strength_z
        )
        return np.where(sudden, 0.0, self.life_passes(severity_z, strength_z))


def checked_cycles(cycles: pl.DataFrame, ultimate: float, severity: float) -> pl.DataFrame:
    """`range, mean, cycles`: one row for each different cycle that occurs."""
    schema = dict.fromkeys(["range", "mean", "cycles"], pl.Float64)
    if "cycles" not in cycles and "count" in cycles:  # as a rainflow count names it
        cycles = cycles.rename({"count": "cycles"})
    with checking(cycles, "cycles", schema) as checks:
        checks.require_not_negative("range", "cycles")
        mean = pl.col("mean")
        checks.require("mean", mean.is_finite(), "a finite number")

    below = f"below the ultimate, {ultimate:g}, at severity {severity:g}"
    checks.require("mean", mean * severity < ultimate, f"a mean stress {below}")
    checks.forbid(
        (mean * severity < ultimate) & ((mean + pl.col("range") / 2) * severity >= ultimate),
        "range",
        f"found {{range}} about a mean of {{mean}}; expected a peak (mean + range / 2) {below}",
    )
    checks.forbid(
        (mean - pl.col("range") / 2) * severity <= -ultimate,
        "mean",
        "found {mean} with a range of {range}; expected a valley (mean - range / 2) above "
        f"minus the ultimate, {-ultimate:g}, at severity {severity:g}",
    )
    refuse(checks.problems)

    occurring = checks.frame.filter(pl.col("cycles") > 0)
    rows = occurring.group_by("range", "mean", maintain_order=True).agg(pl.col("cycles").sum())
    require("cycles", "no cycle", (rows["range"] > 0).any(), "a row with range and cycles above 0")
    fewer = f"at most {MOST_ROWS:,}. Round the ranges and means up to fewer digits"
    require("cycles", f"{rows.height:,} different cycles", rows.height <= MOST_ROWS, fewer)
    return rows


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
    part: ScatteredPart,
    risk: float,
    monitored_cov: float,
    method: Callable[[ScatteredPart, float], float],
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
