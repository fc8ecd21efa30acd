"""The platform's tables, and the columns of each."""

from collections.abc import Mapping
from typing import Any

from rotorlife.tables.load_units import ANY_LOAD, HZ_OR_PER_REV
from rotorlife.tables.placeholders import NOT_APPLICABLE
from rotorlife.tables.schema import Column, Kind
from rotorlife.tables.units import unit_named
from rotorlife.tables.vocabulary import trade_words


def _needed(name: str, term: str | None = None, kind: Kind = "number", **more: Any) -> Column:
    """A column that may go by any of the trade's words for `term`, or else for its name."""
    return Column(name, kind, aliases=trade_words(term or name), **more)


def _optional(name: str, term: str | None = None, kind: Kind = "number", **more: Any) -> Column:
    return _needed(name, term, kind, required=False, **more)


def _deciding(name: str, term: str | None = None, unit: str | None = None) -> Column:
    """A number that decides a life. It may be empty; `not_applicable` judges a cell with n/a."""
    return _optional(name, term, unit=unit, nan_words=NOT_APPLICABLE)


REGIME = _needed("regime", kind="text")
NAME = _optional("name", "regime_name", "text")
ROLE = _optional("role", kind="text")
SEVERITY = _optional("severity")
SECONDS = _deciding("seconds_per_occurrence", unit="s")
BAND = _optional("band", kind="text")
UNIT = _optional("unit", kind="text")
PART = _optional("part", kind="text")
MODE = _needed("failure_mode", kind="text")
TABLES: Mapping[str, tuple[Column, ...]] = {
    "hums_regimes": (
        REGIME,
        NAME,
        Column("fsr_low", "text", allow_empty=True),
        Column("fsr_high", "text", allow_empty=True),
        SEVERITY,
        ROLE,
        Column("episode", "text", required=False),
    ),
    "context": (
        REGIME,
        Column("neighbor", "text", aliases=("neighbour",)),
        Column("neighbor_regime", "text", aliases=("neighbour_regime",)),
        Column("fsr_low", "text"),
        Column("fsr_high", "text"),
    ),
    "episodes": tuple(
        Column(name, "text")
        for name in ("episode", "entry_low", "entry_high", "recovery_low", "recovery_high")
    ),
    "fsr_regimes": (
        REGIME,
        NAME,
        SECONDS,
        ROLE,
        _deciding("assumed_per_100h", unit="per_100h"),
        _deciding("assumed_sd_per_100h", unit="per_100h"),
        _optional("detected", kind="text"),
        SEVERITY,
    ),
    "bands": (
        _needed("band", kind="text"),
        _optional("up_to", unit="lb", allow_infinite=True),
        _needed("share", "band_share", unit="fraction"),
        Column("range", "text", required=False),  # both limits in one cell, in place of up_to
    ),
    "spectra": (
        _optional("spectrum", kind="text"),
        REGIME,
        _deciding("percent_time", unit="percent"),
        _deciding("occurrences_per_100h", unit="per_100h"),
        BAND,
        NAME,
        SECONDS,
    ),
    "failure_modes": (
        MODE,
        _optional("description", kind="text"),
        _needed("mean_el", unit=ANY_LOAD),
        _needed("working_el", unit=ANY_LOAD),
        _optional("beta"),
        _optional("gamma"),
        _optional("frequency_hz", "frequency", unit=HZ_OR_PER_REV),
        PART,
        _optional("cost"),
        _optional("load_cov", unit="fraction"),
        _optional("curve", kind="text"),
        _deciding("sd_el", unit=ANY_LOAD),
        _optional("ultimate", unit=ANY_LOAD),
        _optional("rotor_rpm", unit="rpm"),
        UNIT,
    ),
    "curves": (
        _optional("curve", kind="text"),
        _needed("cycles", "curve_cycles"),
        _needed("load_ratio"),
    ),
    "loads": (
        _optional("failure_mode", kind="text"),
        REGIME,
        _needed("load", unit=ANY_LOAD),
        _deciding("share", "load_share", "fraction"),
        _deciding("cycles_per_occurrence"),
        _deciding("cycles_per_second", unit=HZ_OR_PER_REV),
        _optional("steady", unit=ANY_LOAD),
        _optional("counted_by", kind="text"),
        PART,
        BAND,
        NAME,
        UNIT,
    ),
    "lives": (
        _optional("name", "set_of_lives", "text"),
        MODE,
        _needed("life_hours", unit="h", allow_infinite=True),
        PART,
    ),
    "removals": (
        Column("component", "text"),
        Column("shape", allow_empty=True),
        Column("scale_hours", allow_empty=True, unit="h"),
    ),
}
REGIME_TABLES = ("hums_regimes", "context", "episodes", "fsr_regimes")


def column_of(table: str, name: str) -> Column:
    return next(column for column in TABLES[table] if column.name == name)


def pounds_in_unit(unit: str | None) -> float:
    """The size of the unit that the bands were stated in. None stands for the pound."""
    stated = unit_named(unit or "lb", column_of("bands", "up_to"))
    return (stated and stated.factor) or 1.0
