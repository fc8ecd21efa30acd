"""Which of a file's headers is which of our columns, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.load_units import ANY_LOAD
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.units import Unit, is_measure, key, known_units, unit_named, unit_of, words
from rotorlife.tables.unread import not_ignored
from rotorlife.tables.wording import quoted

_BRACKETED = re.compile(r"(.+?)[(\[{]([^(\[{]*)[)\]}]\W*", re.DOTALL)
_LONGEST_HEADER = 200
_MOST_HEADERS_LISTED = 12
_MISSPELLING_LIKENESS = 0.85

# Where two headers could be one column, the lower rank is taken.
_BY_SETTING, _BY_NAME, _BY_STEM, _BY_ALIAS = range(4)


@dataclass(frozen=True)
class Match:
    """A header taken as a column, with the units that the header itself states."""

    rank: int
    column: Column
    stated: tuple[str, ...] = ()


@dataclass(frozen=True)
class FoundColumn:
    """Where a column is in a file, under what header, and how to read its numbers."""

    position: int
    header: str
    unit: Unit = Unit()  # noqa: RUF009
    used_options: bool = False


class HeaderMatcher:
    """Matches headers to the columns that a caller asked for."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self._options = options
        self._columns = [c for c in columns if c.required or options.headers.get(c.name) != ""]
        self._matches: dict[str, Match | None] = {}
        self._starts = [(c, _starts(c, options.headers.get(c.name))) for c in self._columns]
        self._beginnings = tuple(start for _, starts in self._starts for start in starts)

    def match(self, header: str) -> Match | None:
        if header not in self._matches:
            if len(header) > _LONGEST_HEADER or not key(header).startswith(self._beginnings):
                return None
            title, note = _title_and_note(header)
            parts = key(header), key(title), note
            likely = (c for c, starts in self._starts if parts[0].startswith(starts))
            matches = (self._match(header, *parts, column) for column in likely)
            self._matches[header] = min(filter(None, matches), key=lambda m: m.rank, default=None)
        return self._matches[header]

    def _match(
        self, header: str, whole: str, title: str, note: str, column: Column
    ) -> Match | None:
        theirs = key(self._options.headers.get(column.name, ""))
        if theirs and theirs == whole:
            if column.name in self._options.units:
                return Match(_BY_SETTING, column)
            own_unit = header if is_measure(header) else _split_unit(header, column)[1]
            return Match(_BY_SETTING, column, (note or own_unit,))
        if theirs and theirs == title:
            return Match(_BY_SETTING, column, (note,))
        # A header such as "Flight (h)" gives a measure, and so is not the column of flight names.
        if column.kind in ("text", "date") and is_measure(note):
            return None
        for place, spelling in enumerate((column.name, *column.aliases)):
            rank = _BY_ALIAS + place * column.sampled if place else _BY_STEM
            stem, implied = _split_unit(spelling, column)
            if whole == key(spelling):
                return Match(_BY_NAME if rank == _BY_STEM else rank, column, (implied,))
            # "Occurrences" alone does not say in how many hours.
            if title == stem and (not _is_rate(implied) or _is_unit_of(note, column)):
                return Match(rank, column, (note,))
            suffix = title.removeprefix(stem)
            if suffix != title and _is_unit_of(suffix, column):
                return Match(rank, column, (suffix, note))
        return None

    def find_columns(
        self, headers: Sequence[str], units_row: Sequence[str]
    ) -> Mapping[str, FoundColumn]:
        """The columns under these headers, by our names. Raises if one is missing or in doubt."""
        matches = {at: match for at, each in enumerate(headers) if (match := self.match(each))}
        others = (each for at, each in enumerate(headers) if each and at not in matches)
        unused = not_ignored(others, self._options.ignored)
        found: dict[str, FoundColumn] = {}
        problems: list[Problem] = []
        for column in self._columns:
            ranked = sorted((m.rank, at) for at, m in matches.items() if m.column is column)
            if not ranked:
                problems += self._absent(column, headers, unused)
            elif len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
                both = " and ".join(quoted(headers[at]) for _, at in ranked[:2])
                remedy = "keep one"
                if column.sampled:
                    remedy = self._options.advice(remedy, "header", column.name)
                problems.append(Problem(f"{both} could both be {column.name}; {remedy}"))
            else:
                at = ranked[0][1]
                below = units_row[at] if at < len(units_row) else ""
                outcome = self._found(at, headers[at], matches[at], below)
                if isinstance(outcome, Problem):
                    problems.append(outcome)
                else:
                    found[column.name] = outcome
        refuse(problems)
        return found

    def _found(self, at: int, header: str, match: Match, below: str) -> FoundColumn | Problem:
        column = match.column
        by_setting = match.rank == _BY_SETTING
        # A sign or scale that is given with a header is for that header alone.
        is_meant = by_setting or column.name not in self._options.headers
        sign = self._options.signs.get(column.name, 1) if is_meant else 1
        if is_meant and (scale := self._options.scales.get(column.name)):
            return FoundColumn(at, header, Unit(sign * scale), used_options=True)
        stated = [text for text in (*match.stated, below) if unit_named(text, column) != Unit()]
        setting = self._options.units.get(column.name)
        if setting and (by_setting or not (stated or column.name in self._options.headers)):
            stated.append(setting)
            by_setting = True
        units = []
        for text in stated:
            unit = unit_named(text, column)
            if unit is None:
                message = f"the unit {quoted(text)} is not known here; {known_units(column)}"
                if column.sampled:
                    message = self._options.advice(message, "scale", column.name)
                return Problem(message, column=header)
            units.append(unit)
        factors = {unit.factor for unit in units} - {None}
        first_parts = {unit.first_part_s for unit in units} - {None}
        loads = {unit.load_unit for unit in units} - {None}
        if len(factors) > 1 or len(first_parts) > 1 or len(loads) > 1:
            both = " and as ".join(map(quoted, stated))
            return Problem(f"the unit is given as {both}; give one unit", column=header)
        is_clock = any(unit.is_clock for unit in units)
        whole = Unit(
            next(iter(factors), None),
            next(iter(first_parts), None),
            is_clock,
            next(iter(loads), None),
        )
        if sign < 0:
            return FoundColumn(at, header, Unit(-(whole.factor or 1.0)), used_options=True)
        return FoundColumn(at, header, whole, by_setting)

    def _absent(self, column: Column, headers: Sequence[str], unused: list[str]) -> list[Problem]:
        theirs = self._options.headers.get(column.name)
        alike = next((each for each in unused if _looks_like(each, column, theirs)), None)
        if alike is not None:
            remedy = f"if it is, rename it {_renamed(alike, column)}"
            advice = self._options.advice(remedy, "header", column.name)
            if not column.required:
                advice += "; if it is not, give it a name that is less alike"
            return [Problem(f"{quoted(alike)} looks like the column {column.name}; {advice}")]
        return [Problem(self.missing(column.name, headers))] if column.required else []

    def missing(self, name: str, headers: Sequence[str]) -> str:
        """The message for a column that is not among the headers."""
        named = [quoted(header) for header in headers if header]
        more = ", ..." if len(named) > _MOST_HEADERS_LISTED else ""
        theirs = self._options.headers.get(name)
        in_unit = "".join(_in_its_unit(column) for column in self._columns if column.name == name)
        return (
            f"there is no column {name}{f' or {quoted(theirs)}' if theirs else ''}; "
            f"found {', '.join(named[:_MOST_HEADERS_LISTED])}{more}; "
            + self._options.advice(f"add a column {name}{in_unit}", "header", name)
        )

    def is_units_row(self, headers: Sequence[str], cells: Sequence[str]) -> bool:
        """Whether the row has a unit, or only dashes, and no value where a number belongs."""
        has_unit = not "".join(cells).strip("-")
        for header, cell in zip(headers, cells, strict=False):
            match = self.match(header)
            if match is None or match.column.kind == "text":
                continue
            is_unit = _is_unit_of(cell, match.column) or is_measure(cell)
            if not is_unit and any(map(str.isdigit, cell)):
                return False
            has_unit |= is_unit or cell.startswith(("(", "["))
        return has_unit


@lru_cache(maxsize=4096)
def _starts(column: Column, theirs: str | None) -> tuple[str, ...]:
    """How a header must begin to be this column."""
    stems = (_split_unit(each, column)[0] for each in (column.name, *column.aliases))
    return (*stems, key(theirs)) if theirs else tuple(stems)


def _title_and_note(header: str) -> tuple[str, str]:
    bracketed = _BRACKETED.fullmatch(header)
    return (bracketed[1], bracketed[2].strip()) if bracketed else (header, "")


def _is_unit_of(text: str, column: Column) -> bool:
    is_numeric = column.kind not in ("text", "date")
    return is_numeric and bool(key(text)) and unit_named(text, column) is not None


@lru_cache(maxsize=4096)
def _split_unit(spelling: str, column: Column) -> tuple[str, str]:
    """`duration_s` as its stem and its unit."""
    parts = words(spelling)
    # A unit may take two words, as in yaw_rate_deg_s.
    for count in (2, 1):
        unit = "".join(parts[-count:])
        if len(parts) > count and unit_of(column) and _is_unit_of(unit, column):
            return "".join(parts[:-count]), unit
    return "".join(parts), ""


def _is_rate(unit: str) -> bool:
    return unit.startswith("per") and unit != "percent"


def _in_its_unit(column: Column) -> str:
    unit = {ANY_LOAD: None, "fraction": "fractions"}.get(column.unit or "", column.unit)
    return (
        f", with its values {'' if _is_rate(unit) else 'in '}{unit.replace('_', ' ')}"
        if unit
        else ""
    )


def _renamed(header: str, column: Column) -> str:
    """What to call a misspelled header. Its unit is kept, or the new name would change its numbers."""
    title, note = _title_and_note(header)
    theirs = note or _split_unit(title, column)[1]
    stem, implied = _split_unit(column.name, column)
    if not theirs:
        return column.name + _in_its_unit(column)
    if implied and unit_named(theirs, column) == unit_named(implied, column):
        return column.name
    parts = words(column.name)
    kept = (part for at, part in enumerate(parts) if len("".join(parts[:at])) < len(stem))
    return quoted(f"{'_'.join(kept)} ({theirs})")


@lru_cache(maxsize=4096)
def _looks_like(header: str, column: Column, theirs: str | None) -> bool:
    parts = words(_title_and_note(header[:_LONGEST_HEADER])[0])
    stem, implied = _split_unit(column.name, column)
    if _is_rate(implied):
        stem = implied = ""
    spellings = {"".join(parts)}
    if implied and not column.sampled:
        # The last word may be a unit, known or not. Among channels, "Roll rate" is not the roll.
        spellings.add("".join(parts[:-1]))
    ours = {key(column.name), stem, key(theirs or "")}
    return any(_alike(spelling, name) for spelling in spellings for name in ours if name)


def _alike(spelling: str, name: str) -> bool:
    if spelling[:1] != name[0]:
        return False
    swapped_letters = sorted(spelling) == sorted(name)
    return swapped_letters or SequenceMatcher(None, spelling, name).ratio() >= _MISSPELLING_LIKENESS
