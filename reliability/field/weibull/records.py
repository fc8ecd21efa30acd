"""Lifetimes from removals and current ages, screened as in chapter I of the F404 thesis."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import polars as pl

from rotorlife.reliability.arguments import checking, require, require_between
from rotorlife.tables.errors import InputError, Problem

UNNAMED = "all"
_SCHEMA: dict[str, type[pl.DataType]] = {
    "component": pl.String,
    "serial": pl.String,
    "hours_since_new": pl.Float64,
    "reason": pl.String,
}
_ACCOUNT: dict[str, type[pl.DataType]] = {
    "table": pl.String,
    "line": pl.Int64,
    **_SCHEMA,
    "status": pl.String,
    "note": pl.String,
}
_LIFETIMES: dict[str, type[pl.DataType]] = {
    "component": pl.String,
    "serial": pl.String,
    "hours": pl.Float64,
    "failed": pl.Boolean,
}


@dataclass(frozen=True)
class ScreenedRecords:
    """`records` has every row of both tables, as `used`, `set aside` or `at odds`, and why."""

    lifetimes: pl.DataFrame
    records: pl.DataFrame
    warnings: tuple[str, ...]


@dataclass
class _Record:
    table: str
    line: int | None
    component: str
    serial: str
    hours_since_new: float
    reason: str | None
    status: str = "used"
    note: str = ""

    @property
    def code(self) -> str:
        return (self.reason or "").strip().casefold()

    def mark(self, status: str, note: str) -> None:
        """A record that is at odds keeps that status, and later notes are added to its own."""
        if self.status == "at odds":
            self.note += f"; {status}: {note}" if status != self.status else f"; {note}"
        else:
            self.status, self.note = status, note


def lifetimes_from_records(
    removals: pl.DataFrame,
    ages: pl.DataFrame,
    *,
    case: int = 1,
    purge: Collection[str] = (),
    renew: Collection[str] = (),
    repeat_hours: float = 100.0,
) -> ScreenedRecords:
    """Join `serial, hours_since_new[, component][, reason]` tables. A repair makes a unit new.

    A removal is a failure unless its reason is in `purge` (the hours run on) or in `renew` (the
    lifetime is suspended and a new one begins). Case 1 keeps every failure, case 2 drops those
    under `repeat_hours` after a repair, and case 3 keeps each serial up to its first failure.
    """
    require("case", case, case in (1, 2, 3), "1, 2 or 3")
    require_between("repeat_hours", repeat_hours, 0, math.inf)
    purged, renewed = _codes(purge), _codes(renew)
    if both := sorted(purged & renewed):
        raise InputError(Problem(f"found '{both[0]}' purged too; expected it in one list", "renew"))
    records = _joined(_checked(removals, "removals"), _checked(ages, "ages"))
    units: dict[tuple[str, str], list[_Record]] = defaultdict(list)
    for record in records:
        units[record.component, record.serial].append(record)
    lifetimes = []
    for unit, own in units.items():
        own.sort(key=lambda record: (record.hours_since_new, record.code in renewed))
        taken = [record for record in own if record.table == "removals"]
        age = _current_age([record for record in own if record.table == "ages"], taken)
        events = list(_renewals(taken, purged))
        lives = _screen(events, age, renewed, case, repeat_hours)
        lifetimes += [(*unit, *life) for life in lives]
    return ScreenedRecords(
        pl.DataFrame(lifetimes, _LIFETIMES, orient="row"),
        pl.DataFrame([tuple(vars(r).values()) for r in records], _ACCOUNT, orient="row"),
        tuple(_warnings(records, purged | renewed)),
    )


def _codes(codes: Collection[str]) -> set[str]:
    listed = [codes] if isinstance(codes, str) else codes
    return {str(code).strip().casefold() for code in listed} - {""}


def _checked(frame: pl.DataFrame, name: str) -> pl.DataFrame:
    with checking(frame, name, _SCHEMA, ("component", "reason")) as checks:
        rows = checks.frame
        checks.require_not_negative("hours_since_new")
        if rows["component"].is_not_null().any():
            checks.require_filled("component")
    return rows if "line" in rows else rows.select(pl.lit(None).alias("line"), pl.all())


def _joined(removals: pl.DataFrame, ages: pl.DataFrame) -> list[_Record]:
    """Both tables' rows. A table may leave out the component if the other names only one."""
    require("ages", "no rows", ages.height > 0, "each serial's current age")
    names = {*removals["component"].drop_nulls(), *ages["component"].drop_nulls()} or {UNNAMED}
    records = []
    for table, rows in (("removals", removals), ("ages", ages)):
        if len(names) > 1 and rows["component"].has_nulls():
            message = "found no components; expected them, since the other table has several"
            raise InputError(Problem(message, table, None, "component"))
        named = rows.with_columns(pl.col("component").fill_null(min(names)))
        records += [_Record(table, *row) for row in named.iter_rows()]
    return records


def _current_age(ages: list[_Record], removals: list[_Record]) -> float:
    """The most hours that any record shows: hours only grow, so a lower age is an older entry."""
    last = removals[-1].hours_since_new if removals else 0.0
    if not ages:
        for removal in removals:
            removal.mark("at odds", "no current age; no hours counted after the last removal")
        return last
    kept = max(ages, key=lambda record: record.hours_since_new)
    age = kept.hours_since_new
    for other in ages:
        if other.hours_since_new < age:
            other.mark("at odds", f"not used; the serial also has the higher age {age:.10g} h")
        elif other is not kept:
            other.mark("set aside", "duplicate")
    if age < last:
        kept.mark("at odds", f"not used; it is below the removal at {last:.10g} h")
        for removal in removals:
            if removal.hours_since_new > age:
                removal.mark(
                    "at odds", f"later than the current age of {age:.10g} h, which is not used"
                )
    return max(age, last)


def _renewals(removals: list[_Record], purged: set[str]) -> Iterator[_Record]:
    """The removals that end a lifetime."""
    before = 0.0
    for removal in removals:
        if removal.code in purged:
            removal.mark("set aside", "purged by reason")
        elif removal.hours_since_new == 0:
            removal.mark("set aside", "removed before any use")
        elif removal.hours_since_new == before:
            removal.mark("set aside", "duplicate")
        else:
            before = removal.hours_since_new
            yield removal


def _screen(
    removals: list[_Record], age: float, renewed: set[str], case: int, repeat_hours: float
) -> Iterator[tuple[float, bool]]:
    """One serial's lifetimes, as hours and whether they ended in failure."""
    start, repaired = 0.0, -math.inf
    for place, removal in enumerate(removals):
        at, failed = removal.hours_since_new, removal.code not in renewed
        # Rounded, since 200.2 - 100.2 is under 100 in binary.
        is_repeat = failed and round(at - repaired, 8) < repeat_hours
        repaired = at if failed else -math.inf
        if case == 2 and is_repeat:
            removal.mark("set aside", f"case 2: under {repeat_hours:g} h after a repair")
            continue
        yield float(f"{at - start:.12g}"), failed
        start = at
        if case == 3 and failed:
            for later in removals[place + 1 :]:
                later.mark("set aside", "case 3: after the first failure")
            return
    if age > start or not removals:  # an unused unit is kept, so that its component is listed
        yield float(f"{age - start:.12g}"), False


def _warnings(records: list[_Record], codes: set[str]) -> Iterator[str]:
    reasons = {record.code for record in records if record.table == "removals"}
    for code in sorted(codes - reasons):
        yield f"No removal has the reason '{code}'. Reasons are text: 020 is not 20."
    if reasons - {""} and not codes:
        yield "The removals have reasons, but none is purged: every removal counts as a failure."
    if odd := [record for record in records if record.status == "at odds"]:
        yield (
            f"Records at odds with others: {len(odd):,}. The first is serial {odd[0].serial} in "
            f"the {odd[0].table}: {odd[0].note}."
        )
    aside = Counter(record.note for record in records if record.status == "set aside")
    for note in ("duplicate", "removed before any use"):
        if aside[note]:
            yield f"Records set aside ({note}): {aside[note]:,}."
