"""Reading lifetimes, removals and ages as maintenance systems write them."""

from pathlib import Path

import polars as pl

from rotorlife.cli.standalone import Exchange
from rotorlife.reliability.field.weibull.analysis import WeibullAnalysis
from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import refuse
from rotorlife.tables.schema import Column

_FAILED = r"^(1([.,]0+)?|true|yes|y|f|fail|failed|failure)$"
_SUSPENDED = (
    r"^(0([.,]0+)?|false|no|n|s|c|(right[- ]?)?censored|suspended|suspension|survived|running)$"
)
_COMPONENT = Column("component", "text", required=False, aliases=("module", "nomenclature"))
_SERIAL = Column("serial", "text", aliases=("serno", "serial_number", "serial_no", "sn"))
_AGE = Column("hours_since_new", unit="h", aliases=("time_since_new", "tsn"))

FIGURES = (
    "basis",
    "failures",
    "suspensions",
    "shape_lower",
    "shape_upper",
    "scale_lower_hours",
    "scale_upper_hours",
    "scale_extrapolated",
    "longest_hours",
    "log_likelihood",
    "fit_p_value",
)


def read_lifetimes(exchange: Exchange, path: Path) -> pl.DataFrame:
    columns = [
        Column("hours", unit="h"),
        Column("failed", "text", aliases=("event", "status", "result")),
        Column("count", "integer", required=False, aliases=("quantity", "qty")),
        _COMPONENT,
    ]
    rows = exchange.read("lifetimes", path, columns)
    word = pl.col("failed").str.to_lowercase()
    checks = RowChecks("lifetimes", rows)
    known = word.str.contains(_FAILED) | word.str.contains(_SUSPENDED)
    checks.require("failed", known, "1 or Failed, or 0, Censored or Suspended")
    refuse(checks.problems)
    return rows.with_columns(failed=word.str.contains(_FAILED))


def read_removals(exchange: Exchange, path: Path) -> pl.DataFrame:
    reason = Column("reason", "text", required=False, aliases=("reason_code", "reason_for_removal"))
    return exchange.read("removals", path, [_COMPONENT, _SERIAL, _AGE, reason])


def read_ages(exchange: Exchange, path: Path) -> pl.DataFrame:
    # Only here: in a table of removals, bare hours might be those since the last repair.
    age = Column(_AGE.name, unit="h", aliases=(*_AGE.aliases, "hours"))
    return exchange.read("ages", path, [_COMPONENT, _SERIAL, age])


def fits_table(analysis: WeibullAnalysis) -> pl.DataFrame:
    """A row a component. `basis` says where the shape and scale came from."""
    rows = [
        {"component": one.name}
        | {name: getattr(one, name) for name in ("shape", "scale_hours", *FIGURES)}
        | {"confidence": analysis.confidence}
        for one in analysis.components
    ]
    return pl.DataFrame(rows, infer_schema_length=None)
