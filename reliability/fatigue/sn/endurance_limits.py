"""Mean and working endurance limits from a few component tests: DOT/FAA/TC-15/36, section 3.1.2."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import nctdtrit, ndtri, stdtrit

from rotorlife.reliability.arguments import require, require_between
from rotorlife.reliability.fatigue.sn.models import (
    cannot_settle,
    check_confidence,
    checked_specimens,
    curve_cycles,
    faa_limit_through,
)
from rotorlife.reliability.life.curve import LEAST_GAMMA, MILLION, WORKING_Z

_LEAST_COV = 1e-4  # below this, the scatter is the rounding of the inputs


@dataclass(frozen=True)
class EnduranceLimits:
    """Limits are amplitudes, in the units of the loads.

    The two lower bounds are one-sided, at `confidence`; one that would not be above 0 is None.
    `specimens` has `load, cycles, failed, endurance_limit`, and `curves` has
    `cycles, mean, working, extrapolated`.
    """

    mean_el: float
    working_el: float
    el_sd: float
    beta: float
    gamma: float
    confidence: float
    mean_el_lower: float | None
    working_el_lower: float | None
    specimens: pl.DataFrame
    curves: pl.DataFrame
    warnings: tuple[str, ...]

    def failure_mode_row(
        self, failure_mode: str, *, description: str = "", frequency_hz: float | None = None
    ) -> pl.DataFrame:
        """One row of failure_modes.csv."""
        require("failure_mode", "no name", bool(failure_mode.strip()), "one")
        if frequency_hz is not None:
            require_between("frequency_hz", frequency_hz, 0, math.inf)
        return pl.select(
            failure_mode=pl.lit(failure_mode),
            description=pl.lit(description),
            mean_el=pl.lit(self.mean_el, pl.Float64),
            working_el=pl.lit(self.working_el, pl.Float64),
            beta=pl.lit(self.beta, pl.Float64),
            gamma=pl.lit(self.gamma, pl.Float64),
            frequency_hz=pl.lit(frequency_hz, pl.Float64),
        )


def endurance_limits(
    tests: pl.DataFrame,
    beta: float,
    gamma: float,
    *,
    cov: float | None = None,
    confidence: float = 0.95,
) -> EnduranceLimits:
    """Slide the curve S / EL = 1 + beta N^-gamma through each failure, and take mean - 3 sd.

    `tests` has `load` (an amplitude), `cycles` and `failed`. Run-outs are listed and not used.
    The deviation is the failures' own (n - 1), or `cov` times the mean if coupons have given that.
    """
    _check_options(beta, gamma, cov)
    check_confidence(confidence)
    specimens = checked_specimens(tests)
    load, cycles, failed = (column.to_numpy() for column in specimens)
    limits = faa_limit_through(load, cycles, beta, gamma)
    failures = int(failed.sum())
    mean_el = float(limits[failed].mean())
    own_sd = float(limits[failed].std(ddof=1)) if failures > 1 else 0.0
    if cov is None and own_sd < _LEAST_COV * mean_el:
        because = "the failures show no scatter" if failures > 1 else "only one specimen failed"
        raise cannot_settle("a working limit", because, "more failures, or a cov from coupons")
    el_sd = own_sd if cov is None else cov * mean_el
    working_el = mean_el + WORKING_Z * el_sd
    if working_el <= 0:
        because = f"three deviations of {el_sd:.4g} exceed the mean of {mean_el:.4g}"
        raise cannot_settle("a working limit", because, "less scatter: check the loads and shape")

    warnings = []
    if run_outs := int((~failed).sum()):
        warnings.append(f"Run-outs are not used: {run_outs} of {len(failed)} specimens.")
    if strong := int((limits[~failed] > mean_el).sum()):
        warnings.append(
            f"Of the run-outs, {strong} had passed the mean curve, so the mean and the deviation "
            "may both be too low. To use one as a failure at its last cycle, mark it as failed."
        )
    if cov is not None and own_sd > el_sd:
        warnings.append(
            f"The failures scatter more (cov {own_sd / mean_el:.3g}) than the given {cov:g}, "
            "so the working limit may be too high."
        )
    if cov is None and failures < 6:
        warnings.append(
            f"The deviation rests on only {failures} failures: see the working limit's lower bound."
        )
    at, extrapolated = curve_cycles(cycles)
    shape = 1 + beta * (at / MILLION) ** -gamma
    curves = {"cycles": at, "mean": mean_el * shape, "working": working_el * shape}
    mean_lower, working_lower = _lower_bounds(mean_el, el_sd, failures, confidence, cov)
    return EnduranceLimits(
        mean_el,
        working_el,
        el_sd,
        beta,
        gamma,
        confidence,
        mean_lower if mean_lower > 0 else None,
        working_lower if working_lower > 0 else None,
        specimens.with_columns(endurance_limit=limits),
        pl.DataFrame(curves | {"extrapolated": extrapolated}),
        tuple(warnings),
    )


def _lower_bounds(
    mean_el: float, el_sd: float, failures: int, confidence: float, cov: float | None
) -> tuple[float, float]:
    """The mean's bound is Student's, and the working limit's is a normal tolerance limit.

    With a given `cov` the scatter is known, and both follow from the normal distribution.
    """
    root = np.sqrt(failures)
    if cov is not None:
        lowest = float(mean_el / (1 + ndtri(confidence) * cov / root))
        return lowest, lowest * (1 + WORKING_Z * cov)
    t = stdtrit(failures - 1, confidence)
    k = nctdtrit(failures - 1, -WORKING_Z * root, confidence)
    return float(mean_el - t * el_sd / root), float(mean_el - k * el_sd / root)


def _check_options(beta: float, gamma: float, cov: float | None) -> None:
    require("beta", beta, 0 < beta < math.inf, "a number above 0")
    require("gamma", gamma, LEAST_GAMMA <= gamma <= 10, f"a number from {LEAST_GAMMA} to 10")
    require("cov", cov, cov is None or _LEAST_COV <= cov < 1 / 3, "a fraction above 0, below 1/3")
