"""Probabilistic fatigue: S-N fits, rainflow, six-nines lives, cracks, load paths, emission.

Each analysis takes frames and numbers, and returns its result. None touches a file.
"""

from rotorlife.reliability.fatigue.acoustic.hits import acoustic_count_rates
from rotorlife.reliability.fatigue.acoustic.risk import AcousticRisk, acoustic_risk
from rotorlife.reliability.fatigue.crack.growth import CrackGrowth, crack_growth
from rotorlife.reliability.fatigue.crack.model import (
    CrackClosure,
    CrackGeometry,
    CrackRates,
    ParisLaw,
)
from rotorlife.reliability.fatigue.crack.scatter import (
    CrackInspection,
    CrackScatter,
    crack_inspection_interval,
    fit_crack_scatter,
)
from rotorlife.reliability.fatigue.load_paths.law import (
    BreakdownFit,
    BreakdownLaw,
    fit_breakdown_law,
)
from rotorlife.reliability.fatigue.load_paths.life import LoadPathLife, load_path_life
from rotorlife.reliability.fatigue.load_paths.static import LoadPathRisk, load_path_risk
from rotorlife.reliability.fatigue.load_scatter import reliability_with_load_scatter
from rotorlife.reliability.fatigue.rainflow import count_cycles
from rotorlife.reliability.fatigue.six_nines.life import (
    MonitoringGain,
    SixNinesLife,
    six_nines_life,
)
from rotorlife.reliability.fatigue.sn.endurance_limits import EnduranceLimits, endurance_limits
from rotorlife.reliability.fatigue.sn.fit import SnFit, fit_sn
from rotorlife.reliability.fatigue.survey import SurveyLoads, survey_loads

__all__ = [
    "AcousticRisk",
    "BreakdownFit",
    "BreakdownLaw",
    "CrackClosure",
    "CrackGeometry",
    "CrackGrowth",
    "CrackInspection",
    "CrackRates",
    "CrackScatter",
    "EnduranceLimits",
    "LoadPathLife",
    "LoadPathRisk",
    "MonitoringGain",
    "ParisLaw",
    "SixNinesLife",
    "SnFit",
    "SurveyLoads",
    "acoustic_count_rates",
    "acoustic_risk",
    "count_cycles",
    "crack_growth",
    "crack_inspection_interval",
    "endurance_limits",
    "fit_breakdown_law",
    "fit_crack_scatter",
    "fit_sn",
    "load_path_life",
    "load_path_risk",
    "reliability_with_load_scatter",
    "six_nines_life",
    "survey_loads",
]
