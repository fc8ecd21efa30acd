"""Which of a file's headers is which of our columns, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from rotorlife.tables.errors import Problem, refuse
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.nearest import LONGEST_HEADER, missing, misspelled
from rotorlife.tables.text.spelling import (
    Match,
    Sureness,
    by_letter,
    by_words,
    has_trade_words,
    is_numeric,
    is_real_unit,
    is_unit_of,
    split_unit,
    title_and_note,
    without_trade_words,
    without_units,
)
from rotorlife.tables.units import Unit, is_measure, key, known_units, unit_named
from rotorlife.tables.unread import not_ignored
from rotorlife.tables.vocabulary import trade_words
from rotorlife.tables.wording import quoted

_MOST_REMEMBERED = 10_000
# Rows are tried as headers until a sure one is found, so numbers and timestamps are let go at once.
_A_VALUE = re.compile(r"[^\w%#]*(\d[\d\W]*)?|\d+[-/.:]\w+[-/.:]\d.*")

# A header's position, and a way to take it.
_Candidate = tuple[int, Match]


@dataclass(frozen=True)
class FoundColumn:
    """Where a column is in a file, under what header, and how to read its numbers.

    `stated_unit` is as the header, the units row or a setting wrote it. A doubtful header, such as
    "Elapsed", may mean something else in another file.
    """

    position: int
    header: str
    unit: Unit = Unit()  # noqa: RUF009
    used_options: bool = False
    stated_unit: str | None = None
    is_doubtful: bool = False


class HeaderMatcher:
    """Matches headers to the columns that a caller asked for."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self._options = options
        self._columns = [c for c in columns if c.required or options.headers.get(c.name) != ""]
        self._ways: dict[str, list[Match]] = {}
        self._by_words = [c for c in self._columns if has_trade_words(c)]
        self._by_letter = [(c, _starts(c)) for c in self._columns if not has_trade_words(c)]
        self._beginnings = tuple(start for _, starts in self._by_letter for start in starts)
        self._named: dict[str, list[Column]] = {}
        for column in self._columns:
            if theirs := key(options.headers.get(column.name, "")):
                self._named.setdefault(theirs, []).append(column)

    def match(self, header: str) -> Match | None:
        """The column that the header is in any file, whatever stands beside it."""
        ways = self._ways_to_take(header)
        sure = (
            m for m in ways if not (m.sureness == Sureness.DOUBTFUL or m.lacks_unit or m.condition)
        )
        return min(sure, key=lambda m: (not m.column.required, m.rank), default=None)

    def columns_among(self, headers: Sequence[str]) -> set[str]:
        """The names of the columns that these headers give."""
        return set(self.headers_taken(headers))

    def headers_taken(self, headers: Sequence[str]) -> dict[str, str]:
        """The header that each of those columns would take."""
        taken = self._shared_out(self._candidates(headers, ()))
        return {match.column.name: headers[at] for at, match in taken.items()}

    def _ways_to_take(self, header: str) -> list[Match]:
        if header in self._ways:
            return self._ways[header]
        if len(header) > LONGEST_HEADER or (not self._named and _A_VALUE.fullmatch(header)):
            return []
        ways = self._by_setting(header)
        if not ways and key(header).startswith(self._beginnings):
            likely = (c for c, starts in self._by_letter if key(header).startswith(starts))
            matches = filter(None, (by_letter(header, column) for column in likely))
            ways = sorted(matches, key=lambda match: match.rank)[:1]
        if not ways or ways[0].sureness != Sureness.SETTING:
            ways += [match for column in self._by_words for match in by_words(header, column)]
            ways.sort(key=lambda match: (bool(match.lacks_unit), match.sureness))
        if len(self._ways) < _MOST_REMEMBERED:
            self._ways[header] = ways
        return ways

    def _by_setting(self, header: str) -> list[Match]:
        if not self._named:
            return []
        title, note = title_and_note(header)
        if columns := self._named.get(key(header)):
            # "Design (kN)" and "Design kN" have one key, so the very header comes first.
            return [
                Match(
                    Sureness.SETTING,
                    c,
                    self._units_in(header, c),
                    self._options.headers[c.name] != header,
                )
                for c in columns
            ]
        return [Match(Sureness.SETTING, c, (note,), 2) for c in self._named.get(key(title), ())]

    def _units_in(self, header: str, column: Column) -> tuple[str, ...]:
        if column.name in self._options.units:
            return ()
        if not column.sampled:
            return without_units(header, column)[1]
        own_unit = header if is_measure(header) else split_unit(header, column)[1]
        return (title_and_note(header)[1] or own_unit,)

    def _candidates(self, headers: Sequence[str], units_row: Sequence[str]) -> list[_Candidate]:
        """For each header and column, the best way that holds in this file; in order of claim."""
        ignored = {key(header) for header in self._options.ignored}
        ways = [
            (at, match)
            for at, header in enumerate(headers)
            for match in self._ways_to_take(header)
            if self._has_its_unit(match, "".join(units_row[at : at + 1]))
            and not (key(header) in ignored and _gives_way_if_ignored(match))
        ]
        best: dict[tuple[int, str], _Candidate] = {}
        for at, match in ways:
            if match.condition:
                word, term = match.condition
                others = (m.column for place, m in ways if place != at and not m.condition)
                if any(_is_term(column, term) for column in others) != (word == "beside"):
                    continue
            best.setdefault((at, match.column.name), (at, match))
        return sorted(best.values(), key=lambda each: (not each[1].column.required, each[1].rank))

    def _has_its_unit(self, match: Match, below: str) -> bool:
        if not match.lacks_unit or is_real_unit(below, match.column):
            return True
        name, usual = match.column.name, unit_named(match.lacks_unit, match.column)
        is_set = name in self._options.units and name not in self._options.headers
        # A cell such as 0:01:30 shows its own unit.
        return is_set or bool(usual and usual.is_clock)

    @staticmethod
    def _shared_out(candidates: Sequence[_Candidate]) -> dict[int, Match]:
        """A header for each column, where a column that is required has the first claim."""
        taken: dict[int, Match] = {}

        def header_of(column: Column) -> int | None:
            return next(
                (at for at, match in taken.items() if match.column.name == column.name), None
            )

        for at, match in candidates:
            if at not in taken and header_of(match.column) is None:
                taken[at] = match
        # "No." is the code where that leaves "Regime" to be the name, which has no other header.
        for at, match in candidates:
            if at not in taken and match.condition[:1] == ("beside",):
                held = header_of(match.column)
                for place, other in candidates:
                    is_wanted = place == held and header_of(other.column) is None
                    if is_wanted and _is_term(other.column, match.condition[1]):
                        taken |= {at: match, place: other}
        return taken

    def find_columns(
        self, headers: Sequence[str], units_row: Sequence[str]
    ) -> Mapping[str, FoundColumn]:
        """The columns under these headers, by our names. Raises if one is missing or in doubt."""
        candidates = self._candidates(headers, units_row)
        taken = self._shared_out(candidates)
        chosen = {match.column.name: (at, match) for at, match in taken.items()}
        others = (h for at, h in enumerate(headers) if h and at not in taken and not self.match(h))
        unused = not_ignored(others, self._options.ignored)
        found: dict[str, FoundColumn] = {}
        problems: list[Problem] = []
        for column in self._columns:
            if column.name not in chosen:
                message = misspelled(column, unused, self._options)
                if not message and column.required:
                    message = missing(column, headers, unused, self._options)
                problems += [Problem(message)] if message else []
                continue
            at, match = chosen[column.name]
            rivals = [place for place, m in candidates if place not in taken and _ties(match, m)]
            if rivals:
                both = " and ".join(quoted(headers[place]) for place in sorted([at, rivals[0]]))
                remedy = "keep one"
                if column.sampled or has_trade_words(column):
                    remedy = self._options.advice(remedy, "header", column.name, headers[at])
                problems.append(Problem(f"{both} could both be {column.name}; {remedy}"))
                continue
            outcome = self._found(at, headers[at], match, "".join(units_row[at : at + 1]))
            if isinstance(outcome, Problem):
                problems.append(outcome)
            else:
                found[column.name] = outcome
        refuse(problems)
        return found

    def _found(self, at: int, header: str, match: Match, below: str) -> FoundColumn | Problem:
        column = match.column
        by_setting = match.sureness == Sureness.SETTING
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
        if not stated and match.lacks_unit:
            stated.append(match.lacks_unit)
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
        shown = _shown(stated[0], column) if stated else None
        return FoundColumn(
            at, header, whole, by_setting, shown, match.sureness == Sureness.DOUBTFUL
        )

    def is_units_row(self, headers: Sequence[str], cells: Sequence[str]) -> bool:
        """Whether the row has a unit, or only dashes, and no value where a number belongs."""
        has_unit = not "".join(cells).strip("-")
        for header, cell in zip(headers, cells, strict=False):
            ways = self._ways_to_take(header)
            if not ways or ways[0].column.kind == "text":
                continue
            is_unit = is_unit_of(cell, ways[0].column) or is_measure(cell)
            if not is_unit and any(map(str.isdigit, cell)):
                return False
            has_unit |= is_unit or cell.startswith(("(", "["))
        return has_unit


def label_and_unit(header: str, column: Column) -> tuple[str, str] | None:
    """A wide table's header as its label and its unit: "Design (% time)" is ("Design", "% time").

    The column's own trade words are left out of the label. None if the header has neither those nor
    a unit of the column. A word that needs a unit, as "occurrences" does, is not enough alone.
    """
    label, units = without_units(header[:LONGEST_HEADER], column)
    label, named = without_trade_words(label, column)
    known = [unit for unit in units if is_real_unit(unit, column)]
    if not known and all(
        match.lacks_unit or match.sureness == Sureness.DOUBTFUL for match in named
    ):
        return None
    label = " ".join(re.sub(r"[(\[]\W*[)\]]|±|\+/-", " ", label).split()).strip(
        " ,;:/_-\u2013\u2014"
    )
    label = label[1:-1] if re.fullmatch(r"\([^()]*\)", label) else label
    return label, _shown((*known, *units, "")[0], column)


def _shown(unit: str, column: Column) -> str:
    """Less brackets and signs. The slash of "/rev" is part of the unit; that of "EL / kN" is not."""
    bare = unit.strip("()[]{} ±")
    return (
        bare.lstrip("/ ") if is_real_unit(bare.lstrip("/ "), column) and "/ " in bare[:2] else bare
    )


def _ties(chosen: Match, other: Match) -> bool:
    """Whether another header is as good as the chosen one. Among numbers, no word is better."""
    if other.column.name != chosen.column.name or other.sureness != chosen.sureness:
        return False
    by_order = chosen.sureness == Sureness.SETTING or not has_trade_words(chosen.column)
    return other.place == chosen.place or (is_numeric(chosen.column) and not by_order)


def _gives_way_if_ignored(match: Match) -> bool:
    """`ignore_columns` undoes a match by the trade's words, but not one by our own name."""
    return has_trade_words(match.column) and match.sureness > Sureness.NAME


def _is_term(column: Column, term: str) -> bool:
    return column.name == term or column.aliases == trade_words(term)


@lru_cache(maxsize=4096)
def _starts(column: Column) -> tuple[str, ...]:
    """How a header must begin to be this column."""
    return tuple(split_unit(each, column)[0] for each in (column.name, *column.aliases))
