"""The inspection interval for a crack whose growth time scatters lognormally."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr, stdtr

from rotorlife.reliability.arguments import expect, expect_positive, expect_risk


@dataclass(frozen=True)
class CrackInspection:
    """`interval` and `median_window` share one unit. `curve` has `interval` and `risk`."""

    interval: float
    median_window: float
    log_sd: float
    risk: float
    detection: float
    curve: pl.DataFrame


def crack_inspection_interval(
    median_window: float,
    log_sd: float,
    risk: float,
    *,
    detection: float = 1.0,
    specimens: int | None = None,
) -> CrackInspection:
    """The interval at which a crack goes from detectable to critical unfound with chance `risk`.

    The crack becomes detectable just after an inspection, the worst moment, and each later one
    finds it with chance `detection`. `log_sd` is the deviation of ln(window). Give `specimens` if
    it and the median are estimates: Student's t then carries their uncertainty.
    """
    from scipy.optimize import brentq

    expect_positive(median_window=median_window)
    expect(0 < log_sd <= 3, "log_sd", log_sd, "above 0, and at most 3")
    expect_risk(risk)
    expect(0.05 <= detection <= 1, "detection", detection, "a probability from 0.05 to 1")
    expect(specimens is None or specimens >= 3, "specimens", specimens, "at least 3")
    looks = np.arange(1, 1001)  # 0.95^1000 is far below the least risk
    first_found = detection * (1 - detection) ** (looks - 1)

    def missed(log_share: float) -> float:
        z = (log_share + np.log(looks)) / log_sd
        if specimens is None:
            return float(first_found @ ndtr(z))
        return float(first_found @ stdtr(specimens - 1, z / math.sqrt(1 + 1 / specimens)))

    expect(missed(-30) < risk, "risk", risk, "a larger one: so few specimens cannot settle it")
    root = brentq(lambda x: missed(x) - risk, -30, 30, xtol=1e-12)
    grid = np.linspace(root - 0.2, max(root, 0) + 0.1, 120)
    curve = {"interval": median_window * np.exp(grid), "risk": [missed(x) for x in grid]}
    interval = median_window * math.exp(root)
    return CrackInspection(interval, median_window, log_sd, risk, detection, pl.DataFrame(curve))
