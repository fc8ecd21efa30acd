"""A header on several rows: which rows belong to it, and each column's one header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from rotorlife.tables.errors import fault
from rotorlife.tables.load_units import ANY_LOAD
from rotorlife.tables.schema import Column
from rotorlife.tables.text.figures import is_figure, is_value, is_wording, is_written
from rotorlife.tables.text.grid import FROM_ABOVE, FROM_LEFT, STORED_POINT
from rotorlife.tables.text.headers import HeaderMatcher
from rotorlife.tables.text.spelling import is_real_unit
from rotorlife.tables.units import Unit, key, unit_named
from rotorlife.tables.wording import quoted

Cells = tuple[str, ...]

_OF_EACH_UNIT = [
    Column("", unit=unit) for unit in (ANY_LOAD, "s", "lb", "Hz", "percent", "per_100h")
]
_BRACKETED = re.compile(r"[(\[]([^(\[]*)[)\]]")
# Words that change what a column's numbers mean, and so are never dropped from its header.
_SCALE = re.compile(r"(?i)^[x\u00d7/] ?10|\b(000s?|thousands?|steady|static)\b")
_WHOLE_RANGE = re.compile(r"(?i)\b(peak.to.peak|p\W?p|pk\W?pk|range)\b")
_LAST_WORDS = re.compile(r"(?i)(?:\bin |, |(?=\bper |/))([^,()]+)$")


def is_upper_row(above: Cells, header: Cells) -> bool:
    """Whether the row just over a header holds the headings of groups of its columns."""
    if FROM_ABOVE in header:
        return True
    written = [at for at, cell in enumerate(above) if is_written(cell)]
    lower = [at for at, cell in enumerate(header) if is_written(cell)]
    if not written or not lower or any(above[at].endswith(":") for at in written):
        return False
    if written[-1] > lower[-1] or written[-1] < lower[0] or len(above) != len(header):
        return False
    if written[0] != lower[0]:
        return not all(is_value(above[at]) for at in written)
    # Both rows begin in one column, as a title and a header would.
    has_repeats = len({header[at] for at in lower}) < len(lower)
    return len(written) > 1 and (has_repeats or FROM_LEFT in above[written[1] :])


def is_plainly_data(row: Cells) -> bool:
    return FROM_ABOVE not in row and any(is_figure(cell) and not _is_unit(cell) for cell in row)


def divides(header: Cells, row: Cells) -> bool:
    """Whether the row has text under a heading that began further left."""
    pairs = zip(header, row, strict=False)
    return any(is_written(cell) and not is_written(over) for over, cell in list(pairs)[1:])


def is_lower_row(header: Cells, row: Cells, below: Sequence[Cells]) -> bool:
    """Whether the row just under a header divides its columns, and is not the first of data."""
    if FROM_ABOVE in row:
        return True
    over_figures = _words_over_figures(row, below)
    first = next((at for at, cell in enumerate(header) if cell), 0)
    is_divided = any(not is_written(over) for at, over in enumerate(header) if at in over_figures)
    names = [cells[first] for cells in (row, *below) if len(cells) > first]
    if names and not names[0] and any(names):
        # One cell alone is a section's heading, unless more of the header follows it.
        is_more = sum(map(is_written, row)) > 1 or not (names[1] or is_plainly_data(below[0]))
        return is_divided or (bool(over_figures) and is_more)
    return is_divided and len(over_figures) > 1


def is_units_row(row: Cells, below: Sequence[Cells]) -> bool:
    """Whether the row has units over the figures, whichever columns those are."""
    units = [_is_unit(row[at]) for at in _words_over_figures(row, below)]
    return any(units) and sum(units) >= len(units) / 2


def is_units_above(row: Cells) -> bool:
    """Whether the row just over a header has units, and nothing else."""
    cells = [cell for cell in row if key(cell) not in ("", "unit", "units")]
    return bool(cells) and all(map(_is_unit, cells))


def _words_over_figures(row: Cells, below: Sequence[Cells]) -> list[int]:
    columns = zip_longest(*filter(is_plainly_data, below), fillvalue="")
    firsts = [next(filter(is_written, cells), "") for cells in columns]
    pairs = enumerate(zip(row, firsts, strict=False))
    return [at for at, (cell, first) in pairs if is_wording(cell) and is_figure(first)]


@lru_cache(maxsize=2**14)  # the first row of each of thousands of files is asked about
def _is_unit(text: str) -> bool:
    return any(is_real_unit(text, column) for column in _OF_EACH_UNIT)


@dataclass(frozen=True)
class Heading:
    """What stands over one column: its texts from the top down, and its cell of a units row.

    `assumed` are the texts that were taken from the left across a blank, not from a merged cell.
    """

    parts: Cells
    unit: str
    assumed: Cells = ()

    @property
    def joined(self) -> str:
        return " ".join(self.parts)

    @property
    def whole(self) -> str:
        if not self.parts or not key(self.unit):
            return self.joined
        return f"{self.joined} ({self.unit.strip('()[] ')})"


def headings(rows: Sequence[Cells], units_row: Cells) -> list[Heading]:
    found: list[Heading] = []
    carried = [""] * len(rows)
    has_merges = [FROM_LEFT in row for row in rows]
    for *cells, unit in zip_longest(*rows, units_row, fillvalue=""):
        parts, assumed = [], []
        for level, cell in enumerate(cells):
            has_lower = any(map(is_written, cells[level + 1 :]))
            if is_written(cell):
                carried[level:] = [cell.replace(STORED_POINT, "."), *[""] * (len(rows) - level - 1)]
            elif not has_lower or cell == FROM_ABOVE or (not cell and has_merges[level]):
                carried[level] = ""
            elif not cell:
                assumed.append(carried[level])
            parts.append(carried[level])
        # A heading with nothing under it is one column's, and does not reach the next.
        if sum(map(is_written, cells)) == 1 and FROM_LEFT not in cells and not assumed:
            has_merged_right = any(row[len(found) + 1 :][:1] == (FROM_LEFT,) for row in rows)
            carried = carried if has_merged_right else [""] * len(rows)
        unit = found[-1].unit if unit == FROM_LEFT else "" if unit == FROM_ABOVE else unit
        found.append(Heading(tuple(filter(None, parts)), unit, tuple(assumed)))
    return found


def names_to_match(columns: Sequence[Heading], matcher: HeaderMatcher) -> list[str]:
    """For each column its joined text, or failing that the one part that names a column alone."""
    names = [_best((each.joined, each.whole), matcher) or each.whole for each in columns]
    taken = {match.column for match in map(matcher.match, names) if match}
    shared = Counter(part for each in columns for part in each.parts[:-1])
    alone = {
        at: name
        for at, each in enumerate(columns)
        if len(each.parts) > 1 and not matcher.match(names[at])
        if (name := next(filter(matcher.match, _shorter(each.parts, shared)), None))
    }
    meant = {at: match.column for at, name in alone.items() if (match := matcher.match(name))}
    claims = Counter(meant.values())
    for at, column in meant.items():
        if claims[column] == 1 and column not in taken:
            names[at] = alone[at]
    return names


def _best(texts: Sequence[str], matcher: HeaderMatcher) -> str | None:
    ranked = [(match.rank, at) for at, text in enumerate(texts) if (match := matcher.match(text))]
    return texts[min(ranked)[1]] if ranked else None


def _shorter(parts: Cells, shared: Counter[str]) -> Iterator[str]:
    bare = [" ".join(_BRACKETED.sub("", part).split()) for part in parts]
    yield " ".join([*bare[:-1], parts[-1]])
    yield " ".join(reversed(bare))
    yield from (" ".join(parts[start:]) for start in range(1, len(parts)))
    # A heading over several columns names none of them.
    yield from (part for part in parts[:-1] if shared[part] == 1)


def unit_stated(heading: Heading, name: str, matcher: HeaderMatcher) -> str:
    """The unit that any row of the heading gives to the column."""
    match = matcher.match(name)
    if match is None or len(heading.parts) < 2 or match.column.kind in ("text", "date"):
        return heading.unit
    column = match.column
    # "Design (issue C)" over "% time" is a name with a remark.
    is_stated_below = bool(re.search(r"%|\bper", heading.parts[-1], re.IGNORECASE))
    units: dict[Unit | None, str] = {}
    for part in heading.parts:
        is_dropped = part not in name and part not in heading.assumed
        is_range = column.unit == ANY_LOAD and _WHOLE_RANGE.search(part)
        if unit_named(part, column) or is_range or (is_dropped and _SCALE.search(part)):
            units[unit_named(part, column)] = part
            continue
        for note in _LAST_WORDS.findall(part):
            if (unit := unit_named(note, column)) or (column.unit == "per_100h" and "per " in note):
                units[unit] = note
        for note in _BRACKETED.findall(part):
            unit = unit_named(note, column)
            is_a_word = note in name and note not in match.stated  # as in "Limit (working)"
            if unit or not (is_stated_below or is_a_word or part in heading.assumed):
                units[unit] = note
    units[unit_named(heading.unit, column)] = heading.unit
    units.pop(Unit(), None)
    if len(units) > 1 and None not in units:
        both = " and as ".join(map(quoted, units.values()))
        raise fault(f"the unit is given as {both}; give one unit", column=heading.whole)
    return units.get(None) or next(iter(units.values()), "")
