"""Constant-amplitude test results, checked."""

import polars as pl

from rotorlife.reliability.arguments import checking, require
from rotorlife.tables.errors import InputError, Problem

_COLUMNS: dict[str, type[pl.DataType]] = {
    "load": pl.Float64,
    "cycles": pl.Float64,
    "failed": pl.Float64,
    "count": pl.Int64,
}
_MOST_ALIKE = 10_000


def checked_specimens(tests: pl.DataFrame) -> pl.DataFrame:
    """`load, cycles, failed`, a row for each specimen, of which at least one failed."""
    with checking(tests, "tests", _COLUMNS, ["count"]) as checks:
        checks.require_positive("load", "cycles")
        checks.require("failed", pl.col("failed").is_in([0.0, 1.0]), "1, or 0 for a run-out")
        checks.require("count", pl.col("count").is_between(1, _MOST_ALIKE), f"1 to {_MOST_ALIKE:,}")
    require("tests", "no rows", tests.height > 0, "a row for each specimen")
    if not checks.frame["failed"].sum():
        raise cannot_settle("a limit or a curve", "every specimen ran out", "failures too")
    alike = pl.col("count").fill_null(1)
    each = pl.int_range(pl.len()).repeat_by(alike).explode()
    rows = checks.frame[checks.frame.select(each).to_series()]
    return rows.select("load", "cycles", pl.col("failed") == 1)


def cannot_settle(what: str, because: str, expected: str) -> InputError:
    message = f"these tests cannot settle {what}: {because}; expected {expected}"
    return InputError(Problem(message, "tests"))


def check_confidence(confidence: float) -> None:
    in_range = 0.5 <= confidence <= 0.999
    require("confidence", f"{confidence:g}", in_range, "a fraction from 0.5 to 0.999")
