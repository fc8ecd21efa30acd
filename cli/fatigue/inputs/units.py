"""Quantities that carry their unit, in options and in headers. A bare number is never guessed at."""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import typer

from rotorlife.cli.standalone import Exchange, renaming
from rotorlife.tables.errors import InputError, Problem
from rotorlife.tables.schema import Column

if TYPE_CHECKING:
    import polars as pl


Units = Mapping[str, float]  # each unit's size in the first one, which the library works in
MPA_PER_KSI = 6.894757293168361
LENGTH: Units = {"mm": 1.0, "m": 1000.0, "in": 25.4}
STRESS: Units = {"MPa": 1.0, "ksi": MPA_PER_KSI, "psi": MPA_PER_KSI / 1000}
INTENSITY: Units = {
    "MPa_sqrt_m": 1.0,
    "MPa_sqrt_mm": 0.001**0.5,
    "ksi_sqrt_in": MPA_PER_KSI * 0.0254**0.5,
}
RATE: Units = {"m_per_cycle": 1.0, "mm_per_cycle": 0.001, "in_per_cycle": 0.0254}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def with_unit(units: Units, help_text: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=f"{help_text} With its unit: {', '.join(units)}.")


def unit_size(name: str | None, units: Units, option: str) -> float:
    for unit, size in units.items():
        if unit.lower() == (name or "").strip().lower():
            return size
    found = f"the unit {name!a}" if name else "no unit"
    raise typer.BadParameter(f"found {found}; expected {', '.join(units)}", param_hint=option)


@overload
def quantity(text: str, units: Units, option: str) -> float: ...
@overload
def quantity(text: str | None, units: Units, option: str) -> float | None: ...
def quantity(text: str | None, units: Units, option: str) -> float | None:
    """`0.05in` as a number in the library's unit."""
    if text is None:
        return None
    if not (parts := _QUANTITY.fullmatch(text)):
        example = f"found {text!a}; expected a number and its unit, as in 12{next(iter(units))}"
        raise typer.BadParameter(example, param_hint=option)
    return float(parts[1]) * unit_size(parts[2], units, option)


def read_with_units(
    exchange: Exchange,
    name: str,
    path: Path,
    measured: Mapping[str, Units],
    plain: Sequence[Column],
) -> "pl.DataFrame":
    """Read `crack_in` or `crack_mm`, say, and return `crack_mm`."""
    import polars as pl

    headers = {
        stem: {f"{stem}_{unit.lower()}": size for unit, size in units.items()}
        for stem, units in measured.items()
    }
    optional = [Column(header, required=False) for each in headers.values() for header in each]
    frame = exchange.read(name, path, [*optional, *plain])
    if frame.is_empty():
        raise InputError(Problem("found no rows; expected at least one", name))
    for stem, sizes in headers.items():
        used = [header for header in sizes if frame[header].is_not_null().any()]
        if len(used) != 1:
            found = " and ".join(used) or f"no {stem} with a unit in its header"
            raise InputError(Problem(f"found {found}; expected one of {', '.join(sizes)}", name))
        converted = (pl.col(used[0]) * sizes[used[0]]).alias(next(iter(sizes)))
        frame = frame.with_columns(converted)
    return frame


def naming_options(exchange: Exchange, **renamed: str) -> AbstractContextManager[None]:
    """In errors, call `width_mm` "--width (in mm)": the value shown has been converted to mm."""

    def option(name: str) -> str | None:
        if name == "cycles row 0":  # constant amplitude is one row that comes from no file
            return "--stress-range"
        is_table = name in exchange.inputs or name in map(str, exchange.inputs.values())
        if is_table or not name.isidentifier():
            return None
        for unit in ("MPa_sqrt_m", "MPa", "mm"):
            if name.endswith(suffix := f"_{unit.lower()}"):
                return f"--{name.removesuffix(suffix).replace('_', '-')} (in {unit})"
        return renamed.get(name, f"--{name.replace('_', '-')}")

    return renaming(option)
