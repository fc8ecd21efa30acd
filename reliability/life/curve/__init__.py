"""Each failure mode's strength: its S-N curve, its scatter, and Goodman's correction of its loads.

Only this package knows a curve's form. Other files assume that a load at or below the endurance
limit does no damage, and that damage falls as the limit rises, though it may fall by a jump.

With a mode's loads, steady loads and limits in one unit, the steps are in this order:

1. `curve_problems(curves, name)`, on the table of `curve, cycles, load_ratio`
2. `modes = with_curves(modes, curves)`, which gives each mode its points
3. `mode_problems(modes, name)` and `inputs.load_problems(loads, modes, name)`
4. if there was no problem, `curve_warnings(modes, loads, modes_name, loads_name)`
5. with whole numbers for regimes, `shares.complete_shares(loads, modes)`
6. `LoadedModes.from_frames(modes, loads)`, which applies Goodman's correction

Steps 1 to 3 bear each other's faults, so that all can be reported at once. A frame may lack the
optional columns.
"""

from rotorlife.reliability.life.curve.adjusted_limit import SPECTRUM_HOURS
from rotorlife.reliability.life.curve.checks import curve_warnings, mode_problems, strength_problems
from rotorlife.reliability.life.curve.columns import (
    CURVE_COLUMNS,
    MODE_COLUMNS,
    OPTIONAL_MODE_COLUMNS,
    POINT_COLUMNS,
    WORKING_Z,
    working_z,
)
from rotorlife.reliability.life.curve.formula import LEAST_GAMMA, MILLION, damage_per_cycle
from rotorlife.reliability.life.curve.goodman import equivalent_loads
from rotorlife.reliability.life.curve.points import curve_problems, curves_of, with_curves
from rotorlife.reliability.life.curve.shapes import Curves

__all__ = [
    "CURVE_COLUMNS",
    "LEAST_GAMMA",
    "MILLION",
    "MODE_COLUMNS",
    "OPTIONAL_MODE_COLUMNS",
    "POINT_COLUMNS",
    "SPECTRUM_HOURS",
    "WORKING_Z",
    "Curves",
    "curve_problems",
    "curve_warnings",
    "curves_of",
    "damage_per_cycle",
    "equivalent_loads",
    "mode_problems",
    "strength_problems",
    "with_curves",
    "working_z",
]
