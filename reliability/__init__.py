"""Lives by Miner's rule, and the FAA's Methods 1 to 3, on frames."""

from rotorlife.reliability.confidence.resampling import Confidence, verdict_confidence
from rotorlife.reliability.drivers import regime_damage, tail_damage
from rotorlife.reliability.life.comparison import Comparison
from rotorlife.reliability.life.method1 import method1
from rotorlife.reliability.life.method2 import method2
from rotorlife.reliability.life.method3 import method3
from rotorlife.reliability.life.study import lives
from rotorlife.reliability.optimize.lives.best import OptimizedLives
from rotorlife.reliability.optimize.lives.inputs import optimize_lives
from rotorlife.reliability.optimize.lives.limits import LifeLimits
from rotorlife.reliability.optimize.spectrum.best import OptimizedSpectrum, optimize_spectrum
from rotorlife.reliability.tracking.inputs import track_parts
from rotorlife.reliability.tracking.serials import TrackedParts

__all__ = [
    "Comparison",
    "Confidence",
    "LifeLimits",
    "OptimizedLives",
    "OptimizedSpectrum",
    "TrackedParts",
    "lives",
    "method1",
    "method2",
    "method3",
    "optimize_lives",
    "optimize_spectrum",
    "regime_damage",
    "tail_damage",
    "track_parts",
    "verdict_confidence",
]
