"""From a record of acoustic emission to the probability of unstable crack growth.

The calibration is ln dK = alpha ln(count rate) + beta + noise, by Bayesian regression, after
Rabiei, Modarres and Hoffman, RIAC Journal, second quarter 2010, equations 3 to 7. dK is the
stress-intensity range. With flat priors on alpha, beta and sigma the posterior is known exactly:
sigma^2 is (sum of squared residuals) / chi-square, alpha and beta follow Student's t, and all
have n - 3 degrees of freedom.
"""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import chdtri, ndtr, stdtr, stdtrit

from rotorlife.reliability.arguments import checking, require, require_all
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.acoustic.hits import BOUNDS, checked_windows
from rotorlife.tables.checks import conform

LEAST_POINTS = 4  # with fewer, the posterior has no finite total
_NO_SPREAD = 1e-9
_SLOPE_CONFIDENCE = 0.95

FEW_POINTS = 10
_LINE_POINTS = 40
_COMPRESSION = (
    "The load ratio is negative, so delta_k must be the whole range, compression included. If it is "
    "the tensile part alone, the risk shown is too low: give a load ratio of 0."
)


@dataclass(frozen=True)
class Calibration:
    """The posterior. `sigma` is the scale of the t distributions."""

    points: pl.DataFrame  # count_rate, delta_k
    alpha: float
    beta: float
    sigma: float
    freedom: int
    mean_log_rate: float
    log_rate_squares: float
    residual_correlation: float  # of each point with the next

    def median_log(self, log_rate: Floats) -> Floats:
        return self.alpha * log_rate + self.beta

    def predictive_scale(self, log_rate: Floats) -> Floats:
        """Equation 6: a new point's noise, and the doubt about the line."""
        return self.sigma * np.sqrt(1 + self._leverage(log_rate))

    def delta_k_bounds(self, log_rate: Floats, confidence: float) -> tuple[Floats, Floats]:
        median = self.median_log(log_rate)
        half = self._t(confidence) * self.predictive_scale(log_rate)
        with np.errstate(over="ignore"):
            return np.exp(median - half), np.exp(median + half)

    def exceedance(self, log_rate: Floats, critical_delta_k: float, cov: float) -> Floats:
        """Equation 7: P(dK > critical), the critical value being lognormal about its median."""
        margin = self.median_log(log_rate) - math.log(critical_delta_k)
        scale = self.predictive_scale(log_rate)
        if cov == 0:
            return np.asarray(stdtr(self.freedom, margin / scale))
        # Given sigma the margin is normal, so average over x = log(chi-square / freedom).
        x = np.linspace(-60, 12, 577) / math.sqrt(self.freedom)
        weights = np.exp(self.freedom / 2 * (x - np.expm1(x)))
        total = np.zeros_like(margin)
        for weight, widening in zip(weights / weights.sum(), np.exp(-x), strict=True):
            total += weight * ndtr(margin / np.sqrt(scale**2 * widening + math.log1p(cov**2)))
        return np.minimum(total, 1)

    def parameters(self, confidence: float) -> pl.DataFrame:
        """Each parameter's posterior median and central interval."""
        spread = self._t(confidence) * self.sigma * np.array([0.0, -1.0, 1.0])
        chi_square = chdtri(self.freedom, np.array([1, 1 - confidence, 1 + confidence]) / 2)
        rows = [
            ("alpha", *(self.alpha + spread / math.sqrt(self.log_rate_squares))),
            ("beta", *(self.beta + spread * np.sqrt(self._leverage(np.zeros(1))))),
            ("sigma", *(self.sigma * np.sqrt(self.freedom / chi_square))),
        ]
        return pl.DataFrame(rows, ["parameter", "median", "low", "high"], orient="row")

    def _leverage(self, log_rate: Floats) -> Floats:
        return 1 / self.points.height + (log_rate - self.mean_log_rate) ** 2 / self.log_rate_squares

    def _t(self, confidence: float) -> float:
        return float(stdtrit(self.freedom, (1 + confidence) / 2))


def calibrate(calibration: pl.DataFrame) -> Calibration:
    """Fit the rows that have counts, or say why they settle nothing."""
    name, schema = "calibration", dict.fromkeys(["count_rate", "delta_k"], pl.Float64)
    with checking(calibration, name, schema) as checks:
        checks.require_not_negative("count_rate")
        checks.require_positive("delta_k")

    points = checks.frame.filter(pl.col("count_rate") > 0).select(*schema)
    size = points.height
    require(name, f"{size} rows with counts", size >= LEAST_POINTS, f"{LEAST_POINTS} or more")
    x, y = np.log(points.to_numpy()).T
    require(name, "one count rate, which settles no slope", np.ptp(x) > _NO_SPREAD, "several")
    squares = float(np.sum((x - x.mean()) ** 2))
    alpha = float((x - x.mean()) @ (y - y.mean()) / squares)
    beta = float(y.mean() - alpha * x.mean())
    residuals = y - alpha * x - beta
    on_a_line = "points exactly on a line, which settles no scatter"
    require(name, on_a_line, np.ptp(residuals) > _NO_SPREAD, "measured values")
    fit = Calibration(
        points=points,
        alpha=alpha,
        beta=beta,
        sigma=math.sqrt(residuals @ residuals / (size - 3)),
        freedom=size - 3,
        mean_log_rate=float(x.mean()),
        log_rate_squares=squares,
        residual_correlation=float(residuals[1:] @ residuals[:-1] / (residuals @ residuals)),
    )
    rising = float(stdtr(fit.freedom, alpha * math.sqrt(squares) / fit.sigma))
    doubt = (
        f"a probability of only {rising:.2f} that delta_k rises with the count rate, so the rate "
        "says nothing of the risk"
    )
    remedy = f"{_SLOPE_CONFIDENCE} or more. Add points over a wider range, or check the filtering"
    require(name, doubt, rising >= _SLOPE_CONFIDENCE, remedy)
    return fit


@dataclass(frozen=True)
class AcousticRisk:
    """dK is the stress-intensity range, in the toughness's unit. Intervals are central."""

    parameters: pl.DataFrame  # parameter (alpha, beta, sigma), median, low, high
    points: pl.DataFrame  # count_rate, delta_k: the calibration's rows that were fitted
    line: pl.DataFrame  # count_rate, delta_k, delta_k_low, delta_k_high
    # start_cycle, end_cycle, count_rate, delta_k, delta_k_low, delta_k_high, k_max, risk,
    # extrapolated. A window with no counts has nulls from delta_k on.
    windows: pl.DataFrame
    critical_delta_k: float  # toughness x (1 - load ratio)
    confidence: float
    first_cycle_over_limit: float | None  # the end of the first window past `risk_limit`
    warnings: tuple[str, ...]


def acoustic_risk(
    calibration: pl.DataFrame,
    record: pl.DataFrame,
    *,
    toughness: float,
    load_ratio: float,
    toughness_cov: float = 0.0,
    confidence: float = 0.9,
    risk_limit: float | None = None,
) -> AcousticRisk:
    """P(dK / (1 - load_ratio) > toughness) in each window of the record.

    `calibration` has `count_rate, delta_k` in the order measured, and `record` has `start_cycle,
    end_cycle, count_rate`. Each risk is that of its own window: they do not add up over time.
    """
    limit = 0.5 if risk_limit is None else risk_limit
    require_all(
        ("toughness", toughness, 0 < toughness < math.inf, "a stress intensity above 0"),
        ("load_ratio", load_ratio, -math.inf < load_ratio < 1, "lowest over peak load, below 1"),
        ("toughness_cov", toughness_cov, 0 <= toughness_cov < 1, "a fraction below 1, as 0.05"),
        ("confidence", confidence, 0 < confidence < 1, "a fraction between 0 and 1, as 0.9"),
        ("risk_limit", limit, 0 < limit < 1, "a probability between 0 and 1, as 0.001"),
    )
    fit, record = calibrate(calibration), _checked_record(record)
    critical = toughness * (1 - load_ratio)

    rate = record["count_rate"].to_numpy()
    log_rate = np.log(np.where(rate > 0, rate, np.nan))
    known = fit.points["count_rate"].to_numpy()
    windows = record.with_columns(_predicted(fit, log_rate, confidence)).with_columns(
        k_max=pl.col("delta_k") / (1 - load_ratio),
        risk=fit.exceedance(log_rate, critical, toughness_cov),
        extrapolated=pl.when(pl.col("count_rate") > 0).then(
            ~pl.col("count_rate").is_between(known.min(), known.max())
        ),
    )
    windows = windows.fill_nan(None)
    along = np.geomspace(known.min(), known.max(), _LINE_POINTS)
    over = windows.filter(pl.col("risk") > limit)["end_cycle"]
    return AcousticRisk(
        parameters=fit.parameters(confidence),
        points=fit.points,
        line=pl.DataFrame(
            [pl.Series("count_rate", along), *_predicted(fit, np.log(along), confidence)]
        ),
        windows=windows,
        critical_delta_k=critical,
        confidence=confidence,
        first_cycle_over_limit=over[0] if risk_limit is not None and len(over) else None,
        warnings=(
            *_calibration_warnings(fit, calibration, critical),
            *_record_warnings(windows, calibration),
            *[_COMPRESSION] * (load_ratio < 0),
        ),
    )


def _predicted(fit: Calibration, log_rate: Floats, confidence: float) -> list[pl.Series]:
    low, high = fit.delta_k_bounds(log_rate, confidence)
    return [
        pl.Series("delta_k", np.exp(fit.median_log(log_rate))),
        pl.Series("delta_k_low", low),
        pl.Series("delta_k_high", high),
    ]


def _checked_record(record: pl.DataFrame) -> pl.DataFrame:
    checked_windows(record, "record")
    schema = {**BOUNDS, "count_rate": pl.Float64}
    with checking(record, "record", schema) as checks:
        checks.require_not_negative("count_rate")
    return checks.frame.select(*schema)


def _calibration_warnings(
    fit: Calibration, calibration: pl.DataFrame, critical: float
) -> list[str]:
    size, warnings = fit.points.height, []
    if silent := calibration.height - size:
        warnings.append(
            f"The fit leaves out {silent} of the calibration's rows: they have no counts."
        )
    if size < FEW_POINTS:
        warnings.append(f"The calibration has only {size} points, so the priors shape the risk.")
    if fit.residual_correlation > 2 / math.sqrt(size):
        warnings.append(
            f"The calibration's residuals run in streaks (correlation {fit.residual_correlation:.2f} "
            "from row to row). The line may be bent or the rows dependent, and the intervals too narrow."
        )
    if (highest := fit.points["delta_k"].to_numpy().max()) < critical:
        warnings.append(
            f"Growth is unstable at delta_k = {critical:.4g}, and the calibration ends at "
            f"{highest:.4g}. Every risk extrapolates the line and its scatter that far."
        )
    return warnings


def _record_warnings(windows: pl.DataFrame, calibration: pl.DataFrame) -> list[str]:
    warnings, of_all = [], f"of the record's {windows.height} windows"
    if silent := windows["risk"].null_count():
        warnings.append(
            f"No risk is given for {silent} {of_all}: they have no counts. Silence may be a failed "
            "sensor, and does not show that the part is safe."
        )
    if outside := windows["extrapolated"].sum():
        warnings.append(f"The count rate is outside the calibration's in {outside} {of_all}.")
    start, end = windows["start_cycle"].to_numpy(), windows["end_cycle"].to_numpy()
    if gaps := (start[1:] - end[:-1]).sum():
        warnings.append(f"No window covers {gaps:,.10g} cycles between the first and the last.")
    bounds = conform(calibration, "calibration", BOUNDS, list(BOUNDS)).select(*BOUNDS).drop_nulls()
    if bounds.height:
        usual = float(np.median(np.diff(bounds.to_numpy())))
        if unlike := np.sum((end - start < usual / 2) | (end - start > usual * 2)):
            warnings.append(
                f"The length of {unlike} {of_all} is under half or over twice the calibration's "
                f"{usual:,.10g} cycles. A rate's scatter depends on it, so the intervals may not hold."
            )
    return warnings
