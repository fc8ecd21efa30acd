"""The units of loads and endurance limits. To add one, add it to the table below."""

import re
import unicodedata
from dataclasses import dataclass

ANY_LOAD = "load"  # as a column's unit: any of these, kept as it was written
HZ_OR_PER_REV = "frequency"  # likewise: in Hz, or as it was written if that is "per rev"
PER_REV = "per rev"

_KGF, _LBF = 9.80665, 0.45359237 * 9.80665  # in N
_IN, _FT = 0.0254, 0.3048  # in m
_PSI = _LBF / _IN**2 / 1e6  # in MPa

# For each quantity, a unit's size in the first unit, by its spellings. Case is set aside, so MN
# is left out: it could not be told from mN.
_SIZES: dict[str, dict[str, float]] = {
    "force": {
        "N newton newtons": 1.0,
        "daN": 10.0,
        "kN kilonewton kilonewtons": 1e3,
        "lb lbs lbf pound pounds": _LBF,
        "kip kips klb klbf": 1e3 * _LBF,
        "kgf kg kp": _KGF,
    },
    "moment": {
        "N-m": 1.0,
        "N-mm": 1e-3,
        "daN-m m-daN": 10.0,
        "kN-m": 1e3,
        "kN-mm": 1.0,
        "kgf-m kg-m m-kg": _KGF,
        "in-lb in-lbs in-lbf lb-in lbs-in lbf-in inch-pounds": _LBF * _IN,
        "ft-lb ft-lbs ft-lbf lb-ft lbs-ft lbf-ft foot-pounds": _LBF * _FT,
        "in-kip in-kips kip-in": 1e3 * _LBF * _IN,
        "ft-kip ft-kips kip-ft": 1e3 * _LBF * _FT,
    },
    "stress": {
        "MPa N/mm2 Nmm2": 1.0,
        "Pa N/m2": 1e-6,
        "kPa": 1e-3,
        "GPa kN/mm2": 1e3,
        "hbar daN/mm2": 10.0,
        "kgf/mm2 kg/mm2": _KGF,
        "psi lb/in2 lbf/in2": _PSI,
        "ksi kpsi": 1e3 * _PSI,
    },
    "strain": {
        "microstrain microstrains με μe ue μstrain ustrain μm/m um/m μin/in uin/in": 1.0,
        "millistrain mm/m": 1e3,
        "strain m/m mm/mm in/in": 1e6,
    },
    "deflection": {"mm": 1.0, "in inch inches": 1e3 * _IN},
}


@dataclass(frozen=True)
class LoadUnit:
    name: str
    quantity: str
    size: float


def _key(text: str) -> str:
    """A unit's spelling without case or punctuation. The slash stays: it tells N/mm from N mm."""
    return re.sub(r"[^\w/%]|_", "", unicodedata.normalize("NFKC", text).casefold())


_UNITS = {
    _key(spelling): LoadUnit(spellings.split()[0], quantity, size)
    for quantity, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}
EXAMPLES = "N, kN, lb, N-m, in-lb, MPa, ksi or microstrain"


def known_load_unit(text: str) -> LoadUnit | None:
    return _UNITS.get(_key(text))


def load_unit(text: str) -> LoadUnit:
    """A unit that is not known is a quantity of its own, which agrees only with itself."""
    return known_load_unit(text) or LoadUnit(text, _key(text), 1.0)
