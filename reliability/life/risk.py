"""From z to a mode's failure probability by each method, and from the modes to the system.

Probabilities are carried as logarithms, of failing and of surviving, so neither end rounds away.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from rotorlife.reliability.arrays import Floats
from rotorlife.reliability.life.curve import WORKING_Z

LOG_TEN = float(np.log(10))
METHOD1_NINES = 6.0
_TINY = -40.0  # below this logarithm, 1 - exp(-p) is p to the last digit


@dataclass(frozen=True)
class Risk:
    """Failure probabilities of any shape. Failure modes run along the last axis."""

    log_failure: Floats
    log_survival: Floats

    @property
    def nines(self) -> Floats:
        return -self.log_failure / LOG_TEN + 0.0

    @property
    def reliability(self) -> Floats:
        return np.exp(self.log_survival)

    @property
    def log_hazard(self) -> Floats:
        """log(-log reliability): hazards add over modes, and order systems at both extremes."""
        with np.errstate(divide="ignore"):
            return np.where(self.log_failure < _TINY, self.log_failure, np.log(-self.log_survival))

    def system(self) -> "Risk":
        """All the modes in series."""
        log_hazard = np.logaddexp.reduce(self.log_hazard, axis=-1)
        log_survival = self.log_survival.sum(axis=-1)
        return Risk(np.where(log_hazard < _TINY, log_hazard, _log_rest(log_survival)), log_survival)


def method3_risk(z: Floats) -> Risk:
    """Half of Phi(z): the mean usage is exceeded half the time (section 3.5 of the report)."""
    log_failure = log_ndtr(z) - np.log(2)
    return Risk(log_failure, _log_rest(log_failure))


def method2_risk(z: Floats) -> Risk:
    """Phi(z) (section 3.4)."""
    return Risk(log_ndtr(z), log_ndtr(-z))


def method1_risk(z: Floats, working_z: Floats | float = WORKING_Z) -> Risk:
    """Six nines, moved by the nines between z and the working limit (section 3.3)."""
    log_failure = np.minimum(log_ndtr(working_z) - log_ndtr(z) - METHOD1_NINES * LOG_TEN, 0)
    log_failure = np.where(np.isneginf(z), -np.inf, log_failure)  # no load, so no failure
    return Risk(log_failure, _log_rest(log_failure))


def _log_rest(log_p: Floats) -> Floats:
    """log(1 - p), from log p."""
    with np.errstate(divide="ignore"):
        return np.where(log_p < -1, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))
