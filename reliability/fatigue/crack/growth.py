"""Crack growth with closure, from a first flaw to fracture (NASA TM-102757, equations 9 to 12)."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotorlife.reliability.arguments import checking, expect, expect_positive
from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.crack.model import (
    MM_PER_M,
    CrackClosure,
    CrackGeometry,
    CrackRates,
    ParisLaw,
)

PANELS = 2000
LONGEST_CRACK_MM = 10_000.0  # ends the search in a plate that has no width
FEW_PASSES = 20
SMALL_CRACK_MM = 0.5


@dataclass(frozen=True)
class CrackGrowth:
    """A life is inf if the crack stops.

    `curve` has `crack_mm`, `passes`, `cycles` and `k_max_mpa_sqrt_m`.
    `ended_by` is fracture, net-section yield, final crack, geometry limit or arrest.
    `window_passes` is the time from the detectable crack to the end.
    """

    life_passes: float
    life_cycles: float
    final_crack_mm: float
    ended_by: str
    window_passes: float | None
    curve: pl.DataFrame
    loads: pl.DataFrame
    warnings: tuple[str, ...]


def crack_growth(
    cycles: pl.DataFrame,
    law: ParisLaw | CrackRates,
    geometry: CrackGeometry,
    closure: CrackClosure,
    *,
    initial_crack_mm: float,
    toughness_mpa_sqrt_m: float,
    final_crack_mm: float | None = None,
    threshold_mpa_sqrt_m: float | None = None,
    detectable_crack_mm: float | None = None,
) -> CrackGrowth:
    """Grow a crack under passes of `cycles`: `range_mpa` (peak to valley), `mean_mpa`, `cycles`.

    Constant amplitude is one row of one cycle. The threshold is on the effective range.
    """
    start, found = initial_crack_mm, detectable_crack_mm
    expect_positive(
        initial_crack_mm=start,
        toughness_mpa_sqrt_m=toughness_mpa_sqrt_m,
        final_crack_mm=final_crack_mm,
        threshold_mpa_sqrt_m=threshold_mpa_sqrt_m,
        detectable_crack_mm=found,
    )
    loads = effective_loads(cycles, closure)
    peak = float(loads["max_mpa"].to_numpy().max())
    end, ended_by = critical_crack(geometry, closure, peak, start, toughness_mpa_sqrt_m)
    if final_crack_mm is not None and final_crack_mm < end:
        expect(final_crack_mm > start, "final_crack_mm", final_crack_mm, "more than the first flaw")
        end, ended_by = final_crack_mm, "final crack"
    within = f"{start:.4g} mm (the first flaw) or more, and under {end:.4g} mm ({ended_by})"
    expect(found is None or start <= found < end, "detectable_crack_mm", found, within)

    edges = np.union1d(np.geomspace(start, end, PANELS + 1), [found or start])
    steps = passes_across(edges, loads, law, geometry, threshold_mpa_sqrt_m or 0.0)
    passes = np.concatenate([[0], np.cumsum(steps)])
    window = None if found is None else float(steps[edges[:-1] >= found].sum())
    life, per_pass = float(passes[-1]), float(loads["cycles"].sum())
    edges, passes = edges[np.isfinite(passes)], passes[np.isfinite(passes)]
    if math.isinf(life):
        ended_by = "arrest"
    intensity = geometry.intensity_sqrt_m(edges)
    curve = pl.DataFrame(
        {
            "crack_mm": edges,
            "passes": passes,
            "cycles": passes * per_pass,
            "k_max_mpa_sqrt_m": peak * intensity,
        }
    )
    warnings = [
        *_doubts(loads, closure, start, ended_by, min(life, window or life)),
        *_beyond_the_rates(law, loads, intensity, threshold_mpa_sqrt_m or 0.0),
        *_unchecked_yield(geometry, closure, peak, end),
    ]
    shown = curve[np.unique(np.linspace(0, curve.height - 1, 101).astype(int))]
    return CrackGrowth(
        life, life * per_pass, float(edges[-1]), ended_by, window, shown, loads, tuple(warnings)
    )


def effective_loads(cycles: pl.DataFrame, closure: CrackClosure) -> pl.DataFrame:
    """The rows that occur, each with its opening stress and effective range."""
    schema = dict.fromkeys(("range_mpa", "mean_mpa", "cycles"), pl.Float64)
    with checking(cycles, "cycles", schema) as checks:
        checks.frame = checks.frame.with_columns(
            max_mpa=pl.col("mean_mpa") + pl.col("range_mpa") / 2,
            min_mpa=pl.col("mean_mpa") - pl.col("range_mpa") / 2,
        )
        checks.require_not_negative("range_mpa", "cycles")
        checks.require("mean_mpa", pl.col("mean_mpa").is_finite(), "a number")
        if flow := closure.flow_stress_mpa:
            message = (
                f"found a peak of {{max_mpa}} MPa; expected under the flow stress, {flow:.6g} MPa"
            )
            checks.forbid(pl.col("max_mpa") >= flow, None, message)
    frame = checks.frame.filter(pl.col("cycles") > 0).select("max_mpa", "min_mpa", "cycles")
    high, low = frame["max_mpa"].to_numpy(), frame["min_mpa"].to_numpy()
    expect(bool((high > 0).any()), "cycles", "no cycle with a tensile peak", "at least one")
    return frame.with_columns(
        opening_mpa=closure.opening_mpa(high, low),
        effective_range_mpa=closure.effective_range_mpa(high, low),
    )


def critical_crack(
    geometry: CrackGeometry,
    closure: CrackClosure,
    peak_mpa: float,
    start_mm: float,
    toughness: float,
) -> tuple[float, str]:
    """The first size at which the highest peak breaks the part, or past which F is not known."""
    from scipy.optimize import brentq

    least, most = geometry.valid_mm
    end, ended_by = min(most, LONGEST_CRACK_MM), "geometry limit"
    if closure.flow_stress_mpa:
        yielding = geometry.severing_crack_mm * (1 - peak_mpa / closure.flow_stress_mpa)
        if yielding < end:
            end, ended_by = yielding, "net-section yield"
    within = f"{least:.4g} mm or more, and under {end:.4g} mm ({ended_by})"
    expect(least <= start_mm < end, "initial_crack_mm", start_mm, within)
    sizes = np.geomspace(start_mm, end, PANELS)
    if geometry.factors is not None:  # a sharp peak of F may lie between the grid's points
        rows = geometry.factors["crack_mm"].cast(pl.Float64).to_numpy()
        sizes = np.union1d(sizes, rows[rows > start_mm])
    k_max = peak_mpa * geometry.intensity_sqrt_m(sizes)
    smaller = f"a smaller flaw: this one breaks at the first peak (K {k_max[0]:.4g} MPa sqrt(m))"
    expect(k_max[0] < toughness, "initial_crack_mm", start_mm, smaller)
    if k_max.max() < toughness:
        return end, ended_by

    def margin(size: float) -> float:
        return float(toughness - peak_mpa * geometry.intensity_sqrt_m(np.array([size]))[0])

    first = int(np.argmax(k_max >= toughness))
    return float(brentq(margin, sizes[first - 1], sizes[first])), "fracture"


def passes_across(
    edges_mm: Floats,
    loads: pl.DataFrame,
    law: ParisLaw | CrackRates,
    geometry: CrackGeometry,
    threshold_mpa_sqrt_m: float,
) -> Floats:
    """Equation 12 between neighboring edges, by Simpson's rule on the growth in one pass."""
    opened = loads.filter(pl.col("effective_range_mpa") > 0)
    ranges, counts = opened["effective_range_mpa"].to_numpy(), opened["cycles"].to_numpy()

    def passes_per_mm(sizes: Floats) -> Floats:
        growth = []
        for part in np.array_split(sizes, min(len(sizes), 1 + len(ranges) // 200)):
            k = np.outer(geometry.intensity_sqrt_m(part), ranges)
            growth.append(np.where(k > threshold_mpa_sqrt_m, law.rate_m_per_cycle(k), 0) @ counts)
        with np.errstate(divide="ignore"):
            return np.asarray(1 / (MM_PER_M * np.concatenate(growth)))

    ends, middles = passes_per_mm(edges_mm), passes_per_mm((edges_mm[1:] + edges_mm[:-1]) / 2)
    return np.diff(edges_mm) * (ends[:-1] + 4 * middles + ends[1:]) / 6


def _doubts(
    loads: pl.DataFrame, closure: CrackClosure, start_mm: float, ended_by: str, passes: float
) -> list[str]:
    reversed_far = (pl.col("max_mpa") > 0) & (pl.col("min_mpa") < -pl.col("max_mpa"))
    doubts = {
        "The crack reached the end of the geometry factor's range before fracture. The life "
        "stops there.": ended_by == "geometry limit",
        "The crack stops, as no cycle opens it above the threshold. A slightly larger flaw or "
        "load may not stop.": ended_by == "arrest",
        f"The life or the inspection window is under {FEW_PASSES} passes, so the order of the "
        "cycles matters: it may be wrong by a whole pass.": passes < FEW_PASSES,
        "Load interaction is left out: neither retardation by overloads nor acceleration by "
        "underloads is modelled.": loads.height > 1,
        "Extrapolation: Newman's equation is used below R = -1.": closure.constraint is not None
        and not loads.filter(reversed_far).is_empty(),
        f"The first flaw is under {SMALL_CRACK_MM} mm. Small cracks can grow faster than long-crack "
        "rates, closure and thresholds say.": start_mm < SMALL_CRACK_MM,
    }
    return [text for text, applies in doubts.items() if applies]


def _unchecked_yield(
    geometry: CrackGeometry, closure: CrackClosure, peak_mpa: float, end_mm: float
) -> list[str]:
    if closure.flow_stress_mpa or geometry.width_mm is None:
        return []
    net_mpa = peak_mpa / (1 - end_mm / geometry.severing_crack_mm)
    return [
        f"With no flow stress, net-section yield is not checked. At {end_mm:.4g} mm the section "
        f"left carries {net_mpa:,.0f} MPa: if it would yield, the life and any interval are too long."
    ]


def _beyond_the_rates(
    law: ParisLaw | CrackRates, loads: pl.DataFrame, intensity: Floats, threshold: float
) -> list[str]:
    ranges = loads["effective_range_mpa"].to_numpy()
    ranges = ranges[ranges * intensity.max() > threshold]
    if isinstance(law, ParisLaw) or not len(ranges):
        return []
    low, high = max(ranges.min() * intensity.min(), threshold), ranges.max() * intensity.max()
    first, last = (float(law.rates["delta_k_eff_mpa_sqrt_m"][row]) for row in (0, -1))
    if first <= low and high <= last:
        return []
    return [
        f"Extrapolation: the effective range runs from {low:.3g} to {high:.3g} MPa sqrt(m), and the "
        f"table of rates from {first:.3g} to {last:.3g}. Its end slopes were continued."
    ]
