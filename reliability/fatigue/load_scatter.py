"""Method 3's failure modes, with scatter in their loads as well as in their strength.

One normal factor, of mean 1, scales all of a mode's loads (amplitudes) for a part's whole life. On
either form of curve a life depends only on load / EL, so a part fails before L exactly when
EL - factor x (the limit that gives L) is negative. That is normal, and needs no integral.
Steady loads have no scatter, so Goodman's correction only multiplies each amplitude by a constant.
"""

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.fatigue.nasa_curve import strength_ratio_at
from rotorlife.reliability.life.risk import method2_risk
from rotorlife.reliability.life.study import Study, mode_table
from rotorlife.tables.checks import RowChecks, conform
from rotorlife.tables.errors import Problem, refuse

SIX_NINES_Z = -float(ndtri(1e-6))


def reliability_with_load_scatter(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    assigned_lives: pl.DataFrame | None = None,
    curves: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """The reliability of each spectrum's lives under usage M, for the modes that have a `load_cov`.

    The frames are those of `method3`. Unlike Method 3's, the failure probability is not halved.
    """
    study = Study.from_frames(failure_modes, loads, spectra, assigned_lives, curves)
    checks = RowChecks(
        "failure_modes", conform(failure_modes, "failure_modes", {"load_cov": pl.Float64}, [])
    )
    cov = pl.col("load_cov")
    checks.require("load_cov", cov.is_between(0, 1, "left"), "a fraction below 1, as 0.07 for 7 %")
    if checks.frame["load_cov"].is_null().all():
        refuse([Problem("found no value; expected one", "failure_modes", None, "load_cov")])
    refuse(checks.problems)
    return with_load_scatter(study, checks.frame["load_cov"].to_numpy())


def with_load_scatter(study: Study, load_cov: Floats) -> pl.DataFrame:
    """`load_cov` is by mode, and NaN for one to leave out."""
    modes, cov = study.modes, np.nan_to_num(load_cov)
    strength_cov = (1 - modes.working_el / modes.mean_el) / -modes.working_z
    fixed_z = study.z_under_mean(study.retired_at_hours)
    # The endurance limit that gives the life, as a fraction of the mean limit.
    needed = np.maximum(1 + fixed_z * strength_cov, 0)
    z = fixed_z * strength_cov / np.hypot(strength_cov, cov * needed)
    risk = method2_risk(z)

    def by_mode(values: Floats) -> Floats:
        return np.broadcast_to(values, z.shape)

    def six_nines_life(spectrum: str) -> Floats:
        if spectrum not in study.spectra:
            return by_mode(np.array(np.nan))
        cycles = study.cycles[[study.index(spectrum)]]
        ratio = strength_ratio_at(SIX_NINES_Z, strength_cov, cov)
        hours = modes.life_hours(cycles, modes.mean_el * np.where(ratio > 0, ratio, 1))
        is_loaded = modes.sum_by_mode(cycles * modes.load) > 0
        return by_mode(np.where((ratio == 0) & is_loaded, 0.0, hours))

    table = mode_table(
        study.names,
        modes.names,
        load_cov=by_mode(load_cov),
        life_hours=study.life_hours,
        z=z,
        nines=risk.nines,
        reliability=risk.reliability,
        failure_probability=ndtr(z),
        nines_fixed_loads=method2_risk(fixed_z).nines,
        six_nines_life_hours=six_nines_life("M"),
        six_nines_life_m2_hours=six_nines_life("M+2"),
        retired_at_hours=study.retired_at_hours,
    )
    return table.fill_nan(None).drop_nulls("load_cov")
