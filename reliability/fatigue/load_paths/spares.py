"""The spares that a fleet needs when an assembly is replaced at its first broken member."""

from dataclasses import dataclass

import numpy as np

from rotorlife.reliability.arguments import expect

CELLS = 8192
MOST_LIVES = 100


@dataclass(frozen=True)
class Spares:
    """`needed` assemblies are enough with probability `confidence` or more."""

    expected: float
    needed: int
    confidence: float


def fleet_spares(
    shape: float,
    scale_hours: float,
    age_hours: float,
    hours: float,
    assemblies: int,
    confidence: float,
) -> Spares:
    """Each position is a Weibull renewal process; the fleet's count is their sum."""
    expect(1 <= assemblies <= 20_000, "assemblies", assemblies, "1 to 20,000")
    expect(0.5 <= confidence <= 0.999999, "confidence", confidence, "0.5 to 0.999999")
    most = f"at most {MOST_LIVES} times the time to a first break ({scale_hours:.4g} h), for spares"
    expect(hours <= MOST_LIVES * scale_hours, "hours", hours, most)
    # Lives are rounded to a grid whose last cell ends at `hours`.
    edges = np.maximum(np.arange(CELLS + 1) - 0.5, 0) * hours / (CELLS - 0.5)
    hazard = ((age_hours + edges) / scale_hours) ** shape
    arrival = np.diff(-np.expm1(hazard[0] - hazard))
    renewal = np.fft.rfft(np.diff(-np.expm1(-((edges / scale_hours) ** shape))), 2 * CELLS)
    at_least = [1.0]
    while at_least[-1] > 1e-14:
        at_least.append(max(float(arrival.sum()), 0))
        arrival = np.fft.irfft(np.fft.rfft(arrival, 2 * CELLS) * renewal)[:CELLS]
    one = -np.diff([*at_least, 0])
    size = 1 << (assemblies * len(one)).bit_length()
    fleet = np.fft.irfft(np.fft.rfft(one, size) ** assemblies).cumsum()
    return Spares(assemblies * sum(at_least[1:]), int(np.argmax(fleet >= confidence)), confidence)
