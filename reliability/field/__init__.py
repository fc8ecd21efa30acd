"""Field evidence: Weibull lives, early removals, availability, degraders, sensors, growth.

Each analysis takes frames and numbers, and returns its result. None touches a file.
"""

from rotorlife.reliability.field.availability.cost import ownership_cost
from rotorlife.reliability.field.availability.study import AvailabilityStudy, simulate_availability
from rotorlife.reliability.field.degraders import DegraderRanking, rank_degraders
from rotorlife.reliability.field.early_removals.credit import RemovalCredit, removal_credit
from rotorlife.reliability.field.growth import Growth, reliability_growth
from rotorlife.reliability.field.sensors import SensorCover, choose_sensors
from rotorlife.reliability.field.weibull.analysis import (
    WeibullAnalysis,
    WeibullComponent,
    analyze_weibull,
)
from rotorlife.reliability.field.weibull.bounds import woods_yee_limit
from rotorlife.reliability.field.weibull.fit import WeibullFit, fit_weibull
from rotorlife.reliability.field.weibull.records import ScreenedRecords, lifetimes_from_records

__all__ = [
    "AvailabilityStudy",
    "DegraderRanking",
    "Growth",
    "RemovalCredit",
    "ScreenedRecords",
    "SensorCover",
    "WeibullAnalysis",
    "WeibullComponent",
    "WeibullFit",
    "analyze_weibull",
    "choose_sensors",
    "fit_weibull",
    "lifetimes_from_records",
    "ownership_cost",
    "rank_degraders",
    "reliability_growth",
    "removal_credit",
    "simulate_availability",
    "woods_yee_limit",
]
