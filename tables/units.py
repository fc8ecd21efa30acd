"""The units that a header or a units row may state. To add one, add it to a table below."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from rotorlife.tables.load_units import ANY_LOAD, EXAMPLES, HZ_OR_PER_REV, PER_REV, known_load_unit
from rotorlife.tables.schema import Column

KG_PER_LB = 0.45359237
M_PER_FT = 0.3048
M_PER_NAUTICAL_MILE = 1852.0
GRAVITY_M_S2 = 9.80665

# For each quantity, a unit's size in the first unit, by its spellings.
_SIZES: dict[str, dict[str, float]] = {
    "time": {
        "s sec secs second seconds": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours fh afh afhr afhrs decimalhours "
        "flighthours flighthrs flthrs fghrs flyinghours airframehours": 3600.0,
        "d day days": 86_400.0,
    },
    "weight": {
        "lb lbs lbm lbf pound pounds": 1.0,
        "kg kgs kgf kilogram kilograms": 1 / KG_PER_LB,
        "klb": 1000.0,
        "tonne tonnes t": 1000 / KG_PER_LB,
    },
}
_UNITS = {
    spelling: (quantity, size)
    for quantity, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
}

# Other quantities, by our unit. Without punctuation some spellings clash (m/s becomes ms), so each
# is looked up only under its own quantity.
_KT_PER_M_S = 3600 / M_PER_NAUTICAL_MILE
_OTHER_SIZES: dict[str, dict[str, float]] = {
    "kt": {
        "kt kts kn knot knots kias kcas ktas": 1.0,
        "km/h kph km/hr": _KT_PER_M_S / 3.6,
        "m/s mps m/sec": _KT_PER_M_S,
        "mph": 5280 * M_PER_FT / M_PER_NAUTICAL_MILE,
        "ft/s fps ft/sec": M_PER_FT * _KT_PER_M_S,
    },
    "ft": {
        "ft feet foot ft_agl": 1.0,
        "m meter meters metre metres m_agl": 1 / M_PER_FT,
    },
    "fpm": {
        "ft/min fpm feet/min feet/minute ft_per_min": 1.0,
        "ft/s fps ft/sec": 60.0,
        "m/s mps m/sec": 60 / M_PER_FT,
        "m/min": 1 / M_PER_FT,
    },
    "deg": {
        "deg degs degree degrees deg_m deg_t deg_mag deg_true": 1.0,
        "rad radian radians": math.degrees(1),
    },
    "dps": {
        "deg/s dps deg/sec degrees/s degrees/sec degrees/second deg_per_s": 1.0,
        "rad/s rad/sec radians/s": math.degrees(1),
    },
    "g": {
        "g gs": 1.0,
        "m/s2 m/s/s mps2 m/sec2": 1 / GRAVITY_M_S2,
        "ft/s2 ft/s/s fps2 ft/sec2": M_PER_FT / GRAVITY_M_S2,
    },
    "percent": {"percent % pct percentage percent_rpm": 1.0, "fraction ratio proportion": 100.0},
    "fraction": {"fraction ratio proportion 0-1": 1.0, "percent % pct percentage": 0.01},
    "Hz": {
        "Hz hertz cps 1/s per_s per_sec per_second cycles/s cycles/sec rev/s": 1.0,
        "rpm cpm 1/min per_min per_minute cycles/min rev/min r/min": 1 / 60,
        "rad/s rad/sec": 1 / math.tau,
    },
    "rpm": {"rpm rev/min r/min 1/min per_min": 1.0, "Hz rev/s": 60.0, "rad/s": 60 / math.tau},
}
# In "% of flight time", all but the first word only say of what.
_OF_TIME = re.compile(r"(?<=.)(of)?(total)?(flight|flt|flying|operating)?time$|oftotal$")
# These three are matched against `_with_per`. A bare "h" is no rate.
_COUNTED = r"(?:(?:n|no|number|events|occurrences|occ|cycles|cyc) )?"
_PER_HOURS = re.compile(
    rf"(?:{_COUNTED}per ?|(?=10))(?P<hours>10* ?(?:000)?|hundred|thousand)? ?"
    r"(?:flight|flying|flt|fg|airframe|operating)? ?(?:h|hrs?|hours?|a?fh|a?fhrs?)"
)
_PER_REV = re.compile(rf"{_COUNTED}(?:per ?)(?:rotor )?rev(?:olution)?|n? ?[pr]|harmonic|x nr")
_PER_TIME = re.compile(rf"{_COUNTED}per (?P<time>s|sec|second|min|minute)")
# How many cycles a 1 stands for.
_CYCLES = {
    r"(in)?(millions?(of)?|mega|x?106|x?1e6)(cycles)?|mcyc(les)?": 1e6,
    r"(in)?(thousands?(of)?|kilo|x?103|x1000)(cycles)?|kcyc(les)?": 1e3,
}
_CURRENCY = re.compile(r"usd|eur|gbp|cad|aud|chf|dollars|euros?")

# A column that we do not convert is in the user's own unit. Its header may state one of these.
_USERS_OWN = re.compile(
    r"no|nr|id|num|number|code|count|fraction|ratio|cycles|[fh]sr|hums|"
    r"(in|ft)?lb[sf]?|lb[sf]?(in|ft)|kips?|(k|da)?nm?|[kp]si|[kmg]pa|microstrain|με|mm|in"
)
_SWITCH = re.compile(r"01|10|bool(ean)?|discrete|flag|bit|state|enum|none|onoff|truefalse")
_CLOCK = re.compile(r"(?P<first>hh?mm|mm?ss)(ss)?[fs0]*|hms")
_CALENDAR = re.compile(
    r"utc|gmt|z|zulu|local|localtime|iso|iso8601|time|datetime|timestamp|"
    r"(yyyymmdd|(ddmm|mmdd)(yy)+)(t?hhmm(ss)?[fs0]*)?z?"
)


@dataclass(frozen=True)
class Unit:
    """How to read a column's cells.

    `factor` turns a plain number into the column's unit, and is None where nothing is said of
    plain numbers. `first_part_s` is the seconds in the 1 of "1:30". `load_unit` is the unit
    of a load or of its frequency, kept because the limits' unit or the rotor's speed comes later.
    """

    factor: float | None = None
    first_part_s: float | None = None
    is_clock: bool = False
    load_unit: str | None = None


def words(text: str) -> list[str]:
    """The words of a header, without case or punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold().replace("%", " percent ")
    return re.findall(r"[^\W_]+", folded)


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """What is left of a header when spelling is set aside: `Duration (s)` is `duration_s`."""
    return "".join(words(text))


@cache
def _other_quantity(unit: str | None) -> str | None:
    """The key of _OTHER_SIZES that a column's unit is a spelling of."""
    spellings = {ours: next(iter(sizes)).split() for ours, sizes in _OTHER_SIZES.items()}
    return next((ours for ours, each in spellings.items() if unit in each), None)


@cache
def _other_sizes(quantity: str) -> dict[str, float]:
    sizes = _OTHER_SIZES[quantity]
    return {key(each): size for spellings, size in sizes.items() for each in spellings.split()}


def is_measure(text: str) -> bool:
    """Whether this is a unit of time or weight."""
    return key(text) in _UNITS


def unit_of(column: Column) -> str | None:
    return column.unit or ("s" if column.kind in ("duration", "instant") else None)


def size_of(unit: str) -> float:
    """A unit's size in seconds, or in pounds."""
    return _UNITS[unit][1]


def percent_factor(column: Column) -> float | None:
    """What "1%" is in this column, if it can hold percents."""
    if (quantity := _other_quantity(column.unit)) in ("percent", "fraction"):
        return _other_sizes(quantity)["percent"]
    if column.kind != "number" or column.unit:
        return None
    return 1.0 if "percent" in words(column.name) else 0.01


def unit_named(text: str, column: Column) -> Unit | None:
    """What a stated unit means for this column, or None if it is not one of its units."""
    name = key(text)
    ours = unit_of(column)
    if name in ("", "optional") or column.kind in ("text", "date"):
        return Unit()
    if column.kind == "switch":
        return Unit() if _SWITCH.fullmatch(name) else None
    if ours is None:
        return _in_users_unit(name, column)
    if ours == ANY_LOAD:
        load = known_load_unit(text)
        return Unit(load_unit=load.name) if load else None
    if ours == HZ_OR_PER_REV:
        return _frequency(text)
    if ours == "per_100h":
        return _rate(text)
    if other := _other_quantity(ours):
        factor = _size(text, other)
        return None if factor is None else Unit(factor)
    quantity, our_size = _UNITS[ours]
    their_quantity, size = _UNITS.get(name) or _UNITS.get(name.removeprefix("in"), ("", 0.0))
    if their_quantity == quantity:
        return Unit(size / our_size, size if quantity == "time" and size in (60, 3600) else None)
    if quantity == "time" and (clock := _CLOCK.fullmatch(name)):
        two_parts = text.count(":") == 1
        first_part_s = 3600.0 if clock[0].startswith("h") else 60.0
        return Unit(None, first_part_s if two_parts else None, is_clock=True)
    return Unit() if column.kind == "instant" and _CALENDAR.fullmatch(name) else None


def _with_per(text: str) -> str:
    return " ".join(words(re.sub(r"(^\W*1)?/", " per ", text)))


def _size(text: str, quantity: str) -> float | None:
    name = key(text.replace("\N{DEGREE SIGN}", "deg"))
    if quantity in ("percent", "fraction"):
        name = _OF_TIME.sub("", name)
    if quantity == "Hz" and (per := _PER_TIME.fullmatch(_with_per(text))):
        return 1 / size_of(per["time"])
    return _other_sizes(quantity).get(name)


def _frequency(text: str) -> Unit | None:
    if _PER_REV.fullmatch(_with_per(text)):
        return Unit(1.0, load_unit=PER_REV)
    size = _size(text, "Hz")
    return None if size is None else Unit(size, load_unit="Hz" if size == 1 else f"{size} Hz")


def _rate(text: str) -> Unit | None:
    if not (rate := _PER_HOURS.fullmatch(_with_per(text))):
        return None
    hours = (rate["hours"] or "1").replace(" ", "")
    return Unit(100 / float({"hundred": "100", "thousand": "1000"}.get(hours, hours)))


def _in_users_unit(name: str, column: Column) -> Unit | None:
    if "cycles" in words(column.name):
        for spellings, size in _CYCLES.items():
            if re.fullmatch(spellings, name):
                return Unit(size)
    if column.name == "cost" and _CURRENCY.fullmatch(name):
        return Unit()
    if name in ("percent", "pct") and column.name != "count":
        factor = percent_factor(column)
        return None if factor is None else Unit(factor)
    in_our_name = any(
        name == word or (name in _UNITS and _UNITS[name] == _UNITS.get(word))
        for word in words(column.name)
    )
    return Unit() if in_our_name or _USERS_OWN.fullmatch(name) else None


def known_units(column: Column) -> str:
    """Advice that lists this column's units."""
    ours = unit_of(column)
    if ours is None:
        return f"{column.name} is not converted, so give its plain values and remove the unit"
    if ours == ANY_LOAD:
        return f"use one such as {EXAMPLES}. A load is an amplitude: halve a peak-to-peak range"
    if ours == HZ_OR_PER_REV:
        return f"use one of Hz, rpm, rad/s, {PER_REV}"
    if ours == "per_100h":
        return "use one such as per 100 h, per hour or per 1000 h"
    other = _other_quantity(ours)
    sizes = _OTHER_SIZES[other] if other else _SIZES[_UNITS[ours][0]]
    return "use one of " + ", ".join(names.split()[0] for names in sizes)
