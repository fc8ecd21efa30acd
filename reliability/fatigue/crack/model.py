"""What drives a crack: its geometry, its closure and the material's growth rates.

Lengths are in mm and stresses in MPa. Stress intensity is in MPa sqrt(m), and rates in m a cycle.
"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, expect, expect_positive
from rotorlife.reliability.arrays import Floats

MM_PER_M = 1000.0
SHAPES = ("infinite", "center", "edge", "hole", "hole-both-sides", "table")
WIDEST_CRACK = 0.95  # of the width: the factors are singular at 1


def _rising_table(frame: pl.DataFrame, name: str, columns: tuple[str, str], rising: int) -> None:
    with checking(frame, name, dict.fromkeys(columns, pl.Float64)) as checks:
        expect(frame.height >= 2, name, f"{frame.height} rows", "at least 2")
        checks.require_positive(*columns)
        for column in columns[:rising]:
            checks.require(
                column, pl.col(column).diff().fill_null(1) > 0, "more than the row above"
            )


@dataclass(frozen=True)
class CrackGeometry:
    """A through crack under remote gross stress.

    The crack's size is the half length for `infinite` and `center`, and the length from the edge
    or the hole otherwise. `factors` has `crack_mm` and `factor`, for the shape `table`.
    """

    shape: str
    width_mm: float | None = None
    hole_radius_mm: float | None = None
    factors: pl.DataFrame | None = None

    def __post_init__(self) -> None:
        expect(self.shape in SHAPES, "shape", self.shape, f"one of {', '.join(SHAPES)}")
        expect_positive(width_mm=self.width_mm, hole_radius_mm=self.hole_radius_mm)
        for name, needed in (
            ("width_mm", self.shape in ("center", "edge")),
            ("hole_radius_mm", self.shape.startswith("hole")),
            ("factors", self.shape == "table"),
        ):
            given = getattr(self, name) is not None
            wanted = f"{'one' if needed else 'none'} for the geometry {self.shape}"
            expect(given == needed, name, "one" if given else None, wanted)
        if self.factors is not None:
            _rising_table(self.factors, "factors", ("crack_mm", "factor"), 1)

    @property
    def severing_crack_mm(self) -> float:
        """The crack that leaves no section."""
        return (self.width_mm or math.inf) / (2 if self.shape == "center" else 1)

    @property
    def valid_mm(self) -> tuple[float, float]:
        if self.factors is not None:
            return float(self.factors["crack_mm"][0]), float(self.factors["crack_mm"][-1])
        return 0.0, WIDEST_CRACK * self.severing_crack_mm

    def factor(self, crack_mm: Floats) -> Floats:
        """F in K = S sqrt(pi a) F."""
        if self.factors is not None:
            table = self.factors.select("crack_mm", "factor").cast(pl.Float64).to_numpy()
            return np.asarray(np.interp(crack_mm, table[:, 0], table[:, 1]))
        if self.hole_radius_mm is not None:  # fits to Bowie's solution for a wide plate
            if self.shape == "hole":
                return 0.6762 + 0.8734 / (0.3246 + crack_mm / self.hole_radius_mm)
            return 0.9439 + 0.6865 / (0.2772 + crack_mm / self.hole_radius_mm)
        share = crack_mm / self.severing_crack_mm
        angle = np.pi * share / 2
        if self.shape == "edge":  # Tada's formula, ends free to rotate
            bracket = 0.752 + 2.02 * share + 0.37 * (1 - np.sin(angle)) ** 3
            return np.asarray(np.sqrt(np.tan(angle) / angle) * bracket / np.cos(angle))
        return np.asarray(np.cos(angle) ** -0.5)  # Feddersen's secant; 1 with no width

    def intensity_sqrt_m(self, crack_mm: Floats) -> Floats:
        """The stress intensity that 1 MPa gives. Only here are mm turned into m under the root."""
        return np.asarray(np.sqrt(np.pi * crack_mm / MM_PER_M) * self.factor(crack_mm))


@dataclass(frozen=True)
class CrackClosure:
    """Newman's equation (flow stress and constraint), a given opening stress, or neither.

    With neither there is no closure: the whole tensile part of a cycle's range counts.
    """

    flow_stress_mpa: float | None = None
    constraint: float | None = None
    opening_stress_mpa: float | None = None

    def __post_init__(self) -> None:
        flow, constraint, given = self.flow_stress_mpa, self.constraint, self.opening_stress_mpa
        expect_positive(flow_stress_mpa=flow)
        expect(given is None or math.isfinite(given), "opening_stress_mpa", given, "a number")
        if constraint is not None:
            expect(1 <= constraint <= 3, "constraint", constraint, "1 (plane stress) to 3")
            expect(flow is not None, "flow_stress_mpa", flow, "one for Newman's equation")
            expect(given is None, "opening_stress_mpa", given, "none beside a constraint")

    def opening_mpa(self, max_mpa: Floats, min_mpa: Floats) -> Floats:
        """The stress above which each cycle's crack is open."""
        if self.constraint is None or self.flow_stress_mpa is None:
            return np.maximum(min_mpa, self.opening_stress_mpa or 0.0)
        c, peak = self.constraint, np.maximum(max_mpa, 0)
        s, ratio = peak / self.flow_stress_mpa, min_mpa / np.where(peak > 0, peak, 1)
        # Newman (1984), fitted for R from -1; a lower R is taken on the same line.
        a0 = (0.825 - 0.34 * c + 0.05 * c**2) * np.cos(np.pi * s / 2) ** (1 / c)
        a1 = (0.415 - 0.071 * c) * s
        a3 = 2 * a0 + a1 - 1
        a2 = 1 - a0 - a1 - a3
        curved = np.where(ratio > 0, a2 * ratio**2 + a3 * ratio**3, 0)
        return np.asarray(peak * np.maximum(ratio, a0 + a1 * ratio + curved))

    def effective_range_mpa(self, max_mpa: Floats, min_mpa: Floats) -> Floats:
        """NASA TM-102757, equation 10."""
        return np.maximum(max_mpa - self.opening_mpa(max_mpa, min_mpa), 0)


@dataclass(frozen=True)
class ParisLaw:
    """da/dN = C dK^exponent, with da/dN in m a cycle and the effective range dK in MPa sqrt(m)."""

    c_m_per_cycle: float
    exponent: float

    def __post_init__(self) -> None:
        expect_positive(c_m_per_cycle=self.c_m_per_cycle)
        expect(0 < self.exponent <= 20, "exponent", self.exponent, "above 0, and at most 20")

    def rate_m_per_cycle(self, range_mpa_sqrt_m: Floats) -> Floats:
        return self.c_m_per_cycle * range_mpa_sqrt_m**self.exponent


@dataclass(frozen=True)
class CrackRates:
    """`rate_m_per_cycle` against `delta_k_eff_mpa_sqrt_m`: straight on log axes, also past the ends."""

    rates: pl.DataFrame

    def __post_init__(self) -> None:
        _rising_table(self.rates, "rates", ("delta_k_eff_mpa_sqrt_m", "rate_m_per_cycle"), 2)

    def rate_m_per_cycle(self, range_mpa_sqrt_m: Floats) -> Floats:
        x = np.log(self.rates["delta_k_eff_mpa_sqrt_m"].cast(pl.Float64).to_numpy())
        y = np.log(self.rates["rate_m_per_cycle"].cast(pl.Float64).to_numpy())
        at = np.log(range_mpa_sqrt_m)
        row = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
        return np.asarray(np.exp(y[row] + (np.diff(y) / np.diff(x))[row] * (at - x[row])))
