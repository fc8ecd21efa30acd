"""The table of which serial was on which tail, and when: its columns and its checks."""

from datetime import date

import polars as pl

from rotorlife.tables.checks import RowChecks
from rotorlife.tables.errors import Problem
from rotorlife.tables.names import one_spelling

INSTALLATION_COLUMNS: dict[str, type[pl.DataType]] = {
    "part": pl.String,
    "serial": pl.String,
    "tail": pl.String,
    "date_on": pl.Date,
    "date_off": pl.Date,
    "position": pl.String,
    "prior_hours": pl.Float64,
    "prior_damage": pl.Float64,
    "logbook_hours": pl.Float64,
    "logbook_date": pl.Date,
}
REQUIRED = ("part", "serial", "tail", "date_on")
SERIAL = ("part", "serial")  # makers number each part on its own, so a serial alone may repeat

ON = pl.col("date_on")
OFF = pl.col("date_off").fill_null(date.max)
PRIOR = ("prior_hours", "prior_damage")  # NaN is use that is not known, and null is none


def aircraft(tail: str = "tail") -> pl.Expr:
    """Tails that differ only in case, spaces or hyphens are one aircraft."""
    return pl.col(tail).str.to_lowercase().str.replace_all(r"[\s\p{Pd}]", "")


def parts_of(failure_modes: pl.DataFrame) -> pl.Series:
    """The part of each failure mode. A mode that names none is a part of its own."""
    names = failure_modes["failure_mode"].cast(pl.String)
    if "part" not in failure_modes:
        return names.alias("part")
    parts = failure_modes["part"].cast(pl.String)
    return one_spelling(parts, names.filter(parts.is_null())).fill_null(names)


def installation_problems(
    installations: pl.DataFrame, failure_modes: pl.DataFrame, name: str
) -> list[Problem]:
    checks = RowChecks(name, installations)
    checks.require_filled(*REQUIRED)
    if failure_modes.height:
        expected = "a part of the failure modes, or the failure_mode of one that has no part"
        checks.require_among("part", parts_of(failure_modes), expected)
    checks.require("date_off", OFF >= ON, "date_on ({date_on}) or later, or an empty cell")
    checks.require_not_negative("logbook_hours")
    known = RowChecks(
        name, installations.with_columns(pl.col(PRIOR).fill_nan(None)), checks.problems
    )
    known.require_not_negative("prior_hours")
    known.require(
        "prior_damage",
        pl.col("prior_damage").is_between(0, 1),
        "a fraction from 0 to 1 (0.2, not 20)",
    )
    known.forbid(
        (pl.col("prior_hours") > 0) & (pl.col("prior_damage") > 0),
        "prior_damage",
        "found both prior_hours and prior_damage, which may be the same use twice; expected one",
    )
    read_on = pl.col("logbook_date")
    checks.require("logbook_date", pl.col("logbook_hours").is_not_null(), "logbook_hours beside it")
    checks.require("logbook_date", read_on.is_between(ON, OFF), "a day from date_on to date_off")
    checks.require_unique([*REQUIRED, "date_off"])
    if not checks.problems:
        _check_histories(checks)
    return checks.problems


def _check_histories(checks: RowChecks) -> None:
    """In order of date, an overlap always shows between two rows that follow each other."""
    rows = checks.frame.with_row_index("_index")
    where = pl.format("line {}", "line") if "line" in rows else pl.format("row {}", "_index")
    rows = rows.sort(ON, OFF, "_index").with_columns(_where=where, _aircraft=aircraft())

    def after_the_last(*keys: str) -> RowChecks:
        before = {
            f"last_{column.strip('_')}": pl.col(column).shift().over(keys)
            for column in ("_where", "serial", "tail", "date_on", "date_off")
        }
        return RowChecks(checks.name, rows.with_columns(**before).sort("_index"), checks.problems)

    has_last = pl.col("last_where").is_not_null()
    overlaps = has_last & (pl.col("last_date_off").fill_null(date.max) > ON)
    other = "({last_where}: date_on {last_date_on}, date_off {last_date_off})"
    serials = after_the_last(*SERIAL)
    serials.forbid(
        overlaps,
        "date_on",
        f"found {{date_on}}, when serial {{serial}} was still on tail {{last_tail}} {other}; "
        "expected installations that do not overlap",
    )
    for column in PRIOR:
        # On a later row it could be a running total, which holds the earlier rows' flying again.
        serials.require(
            column,
            ~has_last | (pl.col(column).fill_nan(0) == 0),
            "prior use on the serial's earliest row only. For use elsewhere since then, add a row "
            "with that tail and its logbook_hours",
        )
    after_the_last("part", "_aircraft", "position").forbid(
        overlaps & pl.col("position").is_not_null() & (pl.col("serial") != pl.col("last_serial")),
        "date_on",
        f"found {{date_on}}, when position {{position}} still held serial {{last_serial}} {other}; "
        "expected installations that do not overlap",
    )
