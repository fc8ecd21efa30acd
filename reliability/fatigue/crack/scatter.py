"""The lognormal scatter of crack growth: its fit to specimens, and the inspection interval."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr, stdtr, stdtrit

from rotorlife.reliability.arguments import checking, expect, expect_positive, expect_risk
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.crack.growth import effective_loads, passes_across
from rotorlife.reliability.fatigue.crack.model import CrackClosure, CrackGeometry, ParisLaw

HOLD_OUTS = ("none", "alternate", "second-half")
Record = tuple[Floats, Floats]  # one specimen's crack sizes in mm, and cycles
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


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


@dataclass(frozen=True)
class CrackScatter:
    """The median law, and the deviation of ln C, which is also that of ln life.

    `predictions` sets the law's 90 % band at four sizes beside the held-out specimens, or beside
    the fitted ones if none is held out. `lives` has `specimen`, `cycles` and `held_out`.
    """

    law: ParisLaw
    log_sd: float
    fitted: int
    held_out: int
    initial_crack_mm: float
    final_crack_mm: float
    delta_k_eff_mpa_sqrt_m: tuple[float, float]
    predictions: pl.DataFrame
    lives: pl.DataFrame
    inspection: CrackInspection | None
    warnings: tuple[str, ...]


def fit_crack_scatter(
    readings: pl.DataFrame,
    geometry: CrackGeometry,
    closure: CrackClosure,
    *,
    stress_range_mpa: float,
    stress_ratio: float,
    hold_out: str = "none",
    risk: float | None = None,
    detectable_crack_mm: float | None = None,
    detection: float = 1.0,
) -> CrackScatter:
    """Fit one Paris exponent and a lognormal C to `specimen`, `crack_mm` and `cycles`."""
    expect(hold_out in HOLD_OUTS, "hold_out", hold_out, f"one of {', '.join(HOLD_OUTS)}")
    loads = effective_loads(constant_amplitude(stress_range_mpa, stress_ratio), closure)
    effective = float(loads["effective_range_mpa"][0])
    expect(effective > 0, "opening_stress_mpa", closure.opening_stress_mpa, "less than the peak")
    named = _records(readings, geometry)
    records, place = list(named.values()), np.arange(len(named))
    choices = {
        "none": place < 0,
        "alternate": place % 2 == 1,
        "second-half": place >= len(place) / 2,
    }
    held = choices[hold_out]
    fitted = [records[at] for at in place[~held]]
    n = len(fitted)
    expect(n >= 3, "readings", f"{n} specimens to fit", "at least 3, to settle a scatter")
    start, end = float(max(a[0] for a, _ in records)), float(min(a[-1] for a, _ in records))
    expect(start < end, "readings", "no span of crack sizes common to all specimens", "one")

    exponent = paris_exponent(fitted, geometry)

    def cycles_at_unit_c(first: float, last: float) -> float:
        edges = np.geomspace(first, last, 200)
        return float(passes_across(edges, loads, ParisLaw(1, exponent), geometry, 0).sum())

    def cycles_between(specimens: list[Record], first: float, last: float) -> Floats:
        ends = np.array([first, last])
        return np.diff([_cycles_at(one, ends, geometry, exponent) for one in specimens])[:, 0]

    # Each specimen's C gives back its own life, which a line through its rates would not.
    log_c = np.log([cycles_at_unit_c(a[0], a[-1]) / (count[-1] - count[0]) for a, count in fitted])
    law, log_sd = ParisLaw(math.exp(log_c.mean()), exponent), float(log_c.std(ddof=1))
    expect(log_sd > 1e-9, "readings", "the same life in every specimen", "some scatter")
    band = math.exp(stdtrit(n - 1, 0.95) * log_sd * math.sqrt(1 + 1 / n))
    judged = [records[at] for at in place[held]] or fitted
    rows = []
    for size in np.linspace(start, end, 5)[1:]:
        median = cycles_at_unit_c(start, size) / law.c_m_per_cycle
        seen = cycles_between(judged, start, size)
        rows.append(
            {
                "crack_mm": float(size),
                "lower_cycles": median / band,
                "median_cycles": median,
                "upper_cycles": median * band,
                "measured_median_cycles": float(np.median(seen)),
                "measured_log_sd": float(np.log(seen).std(ddof=1)),
                "below": int((seen < median / band).sum()),
                "inside": int(((seen >= median / band) & (seen <= median * band)).sum()),
                "above": int((seen > median * band).sum()),
            }
        )
    warnings = [
        f"At {row['crack_mm']:.4g} mm the 90 % band holds only {row['inside']} of {len(judged)} "
        "specimens: one Paris law with one scatter does not describe that part of the growth."
        for row in rows
        if row["inside"] < 0.9 * len(judged) - 2 * math.sqrt(0.09 * len(judged))
    ]
    inspection, found = None, detectable_crack_mm
    if risk is not None or found is not None:
        within = f"a size of {start:.4g} mm or more, and under {end:.4g} mm"
        expect(found is not None and start <= found < end, "detectable_crack_mm", found, within)
        expect(risk is not None, "risk", risk, "one, with a detectable crack")
        # The measured windows are used, since a part of the growth scatters more than the whole.
        windows = np.log(cycles_between(fitted, found or start, end))
        inspection = crack_inspection_interval(
            math.exp(windows.mean()),
            float(windows.std(ddof=1)),
            risk or 0,
            detection=detection,
            specimens=n,
        )
        if inspection.risk < 1 / n:
            warnings.append(
                f"Extrapolation: {n} specimens cannot show a risk of {risk:g}. The interval rests on "
                "a lognormal tail, and holds for the test's load, geometry and batch of material."
            )
    span = effective * geometry.intensity_sqrt_m(np.concatenate([a for a, _ in fitted]))
    lives = {
        "specimen": list(named),
        "cycles": cycles_between(records, start, end),
        "held_out": held,
    }
    return CrackScatter(
        law,
        log_sd,
        n,
        len(records) - n,
        start,
        end,
        (float(span.min()), float(span.max())),
        pl.DataFrame(rows),
        pl.DataFrame(lives),
        inspection,
        tuple(warnings),
    )


def constant_amplitude(stress_range_mpa: float, stress_ratio: float) -> pl.DataFrame:
    """A pass of one cycle. The ratio is the lowest stress over the highest."""
    expect_positive(stress_range_mpa=stress_range_mpa)
    expect(-math.inf < stress_ratio < 1, "stress_ratio", stress_ratio, "a ratio below 1")
    mean = stress_range_mpa / (1 - stress_ratio) - stress_range_mpa / 2
    return pl.DataFrame(
        {"range_mpa": [float(stress_range_mpa)], "mean_mpa": [mean], "cycles": [1.0]}
    )


def paris_exponent(records: list[Record], geometry: CrackGeometry) -> float:
    """The exponent at which C, from each pair of readings, has no trend with dK in a specimen.

    The law is integrated between the readings: secant rates overstate it when they are far apart.
    """
    from scipy.optimize import brentq

    levels = [np.log(geometry.intensity_sqrt_m((a[1:] + a[:-1]) / 2)) for a, _ in records]
    x = np.concatenate([level - level.mean() for level in levels])
    gaps = np.hstack([[a[:-1], a[1:], np.diff(cycles)] for a, cycles in records])

    def trend(exponent: float) -> float:
        return float(x @ np.log(_paris_integral(gaps[0], gaps[1], geometry, exponent) / gaps[2]))

    rising = bool(x @ x > 1e-12) and trend(1e-6) > 0 > trend(20)
    expect(
        rising, "readings", "rates that settle no exponent", "rates that rise with the intensity"
    )
    return float(brentq(trend, 1e-6, 20))


def _paris_integral(
    first_mm: Floats, last_mm: Floats, geometry: CrackGeometry, exponent: float
) -> Floats:
    """Proportional to the cycles from each first size to its last: Gauss's rule in ln size."""
    span = np.log(last_mm / first_mm)
    sizes = first_mm[:, None] * np.exp(span[:, None] * (_NODES + 1) / 2)
    return np.asarray(span * ((sizes / geometry.intensity_sqrt_m(sizes) ** exponent) @ _WEIGHTS))


def _cycles_at(
    record: Record, sizes_mm: Floats, geometry: CrackGeometry, exponent: float
) -> Floats:
    """Interpolate between readings by the law. A straight line would lengthen the window."""
    read, cycles = record
    row = np.clip(np.searchsorted(read, sizes_mm, side="right") - 1, 0, len(read) - 2)
    part = _paris_integral(read[row], sizes_mm, geometry, exponent)
    share = part / _paris_integral(read[row], read[row + 1], geometry, exponent)
    return np.asarray(cycles[row] + share * np.diff(cycles)[row])


def _records(readings: pl.DataFrame, geometry: CrackGeometry) -> dict[str, Record]:
    schema = {"specimen": pl.String, "crack_mm": pl.Float64, "cycles": pl.Float64}
    with checking(readings, "readings", schema) as checks:
        checks.require_positive("crack_mm")
        checks.require_not_negative("cycles")
        least, most = geometry.valid_mm
        within = f"{least:.4g} to {most:.4g} mm, the range of the geometry"
        checks.require("crack_mm", pl.col("crack_mm").is_between(least, most), within)
        for column in ("crack_mm", "cycles"):
            rises = pl.col(column).diff().over("specimen").fill_null(1) > 0
            checks.require(column, rises, "more than the last reading of specimen {specimen}")
        few = "found under 3 readings of specimen {specimen}; expected at least 3"
        checks.forbid(pl.len().over("specimen") < 3, None, few)
    return {
        part["specimen"][0]: (part["crack_mm"].to_numpy(), part["cycles"].to_numpy())
        for part in checks.frame.partition_by("specimen", maintain_order=True)
    }
