"""Reading fatigue test results as laboratories write them."""

import re
from pathlib import Path
from typing import Literal

import polars as pl

from rotorlife.cli.standalone import Exchange
from rotorlife.reliability.arguments import require
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import InputError, Problem, refuse
from rotorlife.tables.schema import Column

Measure = Literal["amplitude", "range"]

_CYCLES = {"cycles": 1.0, "kilocycles": 1e3, "million_cycles": 1e6}
_FAILED = r"^(1|1\.0+|true|yes|fail|failed|failure|broken|fracture|fractured)$"
_RAN_OUT = r"^(0|0\.0+|false|no|((in)?significant )?run[- ]?out|censored|right|suspended|survived)$"


def read_tests(
    exchange: Exchange, path: Path, load_column: str | None, measure: Measure | None
) -> pl.DataFrame:
    """`line, load, cycles, failed, count`. `measure` is what the loads must be, if it matters."""
    columns = [
        *(Column(name, required=False) for name in _CYCLES),
        Column("failed", "text", aliases=("result", "event")),
        Column("count", "integer", required=False),
    ]
    if load_column in ("line", *(column.name for column in columns)):
        raise InputError(Problem(f"found {load_column}; expected the loads", "--load-column"))
    load = _load_column(load_column, measure)
    try:
        rows = exchange.read("tests", path, [load, *columns])
    except InputError as error:
        if not measure or f"no column {load.name}" not in str(error):
            raise
        advice = f"The loads must be {measure}s, and a range is twice an amplitude."
        raise InputError(*error.problems, Problem(advice)) from None
    given = [name for name in _CYCLES if rows[name].is_not_null().any()]
    one = "one column of cycles, kilocycles or million_cycles"
    require("tests", " and ".join(given) or "no lives", len(given) == 1 or rows.is_empty(), one)
    life = given[0] if given else "cycles"
    word = pl.col("failed").str.to_lowercase()
    checks = RowChecks("tests", rows)
    checks.require_filled(life)
    checks.require_positive(life)
    known = word.str.contains(_FAILED) | word.str.contains(_RAN_OUT)
    checks.require("failed", known, "1 or Failure, or 0 or Runout")
    refuse(checks.problems)
    return rows.select(
        "line",
        "count",
        load=load.name,
        cycles=pl.col(life) * _CYCLES[life],
        failed=word.str.contains(_FAILED),
    )


def _load_column(name: str | None, measure: Measure | None) -> Column:
    """A column that calls itself the other measure would put every limit out by a factor of 2."""
    if not name:
        measures = [measure] if measure else ["amplitude", "range"]
        named = (f"{start}{each}" for each in measures for start in ("", "load_", "stress_"))
        return Column("load", aliases=("stress", *named, "mpa", "ksi"))
    if measure and re.search("range" if measure == "amplitude" else "ampl", name, re.IGNORECASE):
        message = f"found {name}; expected a column of {measure}s. A range is twice an amplitude"
        raise InputError(Problem(message, "--load-column"))
    return Column(name)
