"""Method 1 (DOT/FAA/TC-15/36, section 3.3), which the report found invalid."""

from dataclasses import replace

import numpy as np
import polars as pl

from rotorlife.reliability.life.comparison import Comparison, tabulate
from rotorlife.reliability.life.method2 import flown_to_baseline_lives
from rotorlife.reliability.life.risk import method1_risk
from rotorlife.reliability.life.study import Study

METHOD1_WARNING = (
    "Method 1 is shown on request only. The FAA report found it invalid, because parts do not all "
    "start from one reliability; it accepts no spectrum."
)


def method1(
    failure_modes: pl.DataFrame,
    loads: pl.DataFrame,
    spectra: pl.DataFrame,
    *,
    baseline: str = "CWC",
    curves: pl.DataFrame | None = None,
) -> Comparison:
    """The method that the report found invalid. Only the baseline itself meets the baseline."""
    return by_method1(Study.from_frames(failure_modes, loads, spectra, curves=curves), baseline)


def by_method1(study: Study, baseline: str) -> Comparison:
    names, base, life_hours, z = flown_to_baseline_lives(study, baseline)
    itself = np.arange(len(names)) == base
    risk = method1_risk(z, study.modes.working_z)
    result = tabulate(names, study.modes, base, life_hours, z, risk, itself)
    return replace(result, warnings=(METHOD1_WARNING,))
