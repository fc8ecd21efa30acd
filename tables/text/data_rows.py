"""Which rows under a header are data. Totals, headings and notes are set aside, and named.

A row that might be data stays, and is then read or refused as any other is.
"""

import re
from dataclasses import dataclass
from functools import cached_property

from rotorlife.tables.errors import fault
from rotorlife.tables.text.figures import is_figure, is_value, is_wording, is_written
from rotorlife.tables.text.grid import FROM_LEFT, NOT_CALCULATED, STORED_POINT, as_shown
from rotorlife.tables.text.layout import Layout
from rotorlife.tables.text.totals import Check, checked, other_words
from rotorlife.tables.units import words
from rotorlife.tables.unread import is_remark
from rotorlife.tables.wording import counted, quoted

_NOTE = re.compile(
    r"\W*((foot)?notes?|n\.?b\.?|sources?|(prepared|compiled|checked|approved|signed)( by)?)"
    r"( \(?\d\)?)?\s*(:|$|[.\-\u2013] )|"
    r"(key|legend|remarks?|comments?|ref\.?|references?|issue|date)\s*:|# ",
    re.IGNORECASE,
)
# A footnote, a sentence, or words that announce what follows.
_PROSE = re.compile(r"[*\u2020\u2021].* .*|(\S+ ){4,}\S+\.|.*:|(?i:end( of .*)?)")


@dataclass
class Row:
    """A row that is not blank, and whether a blank one comes before it."""

    line: int
    cells: list[str]
    after_gap: bool

    @cached_property
    def written(self) -> list[int]:
        return [at for at, cell in enumerate(self.cells) if is_written(cell)]

    @property
    def first(self) -> str:
        return self.cells[self.written[0]]

    @cached_property
    def has_values(self) -> bool:
        return any(map(is_value, self.cells))

    @property
    def is_lone(self) -> bool:
        """Whether the row is words in one cell, and takes nothing from a merged cell above."""
        return sum(cell not in ("", FROM_LEFT) for cell in self.cells) == 1 and not self.has_values

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""


def data_rows(rows: list[Row], layout: Layout) -> tuple[list[Row], list[str]]:
    """The rows of data, and a phrase for each thing that was set aside."""
    sorter = _Sorter(rows, layout)
    end = sorter.start_of_notes()
    for at in range(end):
        sorter.take(at, is_last=at == end - 1)
    if end < len(rows):
        sorter.set_aside.append(f"{counted(len(rows) - end, 'line')} of notes below the table")
    return sorter.data, sorter.set_aside


class _Sorter:
    def __init__(self, rows: list[Row], layout: Layout) -> None:
        self._rows = rows
        self._layout = layout
        self._required = [at for at, column in layout.columns.items() if column.required]
        self.data: list[Row] = []
        self.set_aside: list[str] = []
        # The places in `data` from which a total may have been taken.
        self._starts = {0}
        self._is_below_total = False

    def take(self, at: int, is_last: bool) -> None:
        row = self._rows[at]
        total = self._as_total(at, is_last) or self._as_result(row)
        self._is_below_total = bool(total)
        if phrase := total or self._as_heading(at):
            self.set_aside.append(phrase)
            self._starts.add(len(self.data))
            return
        if row.after_gap:
            self._starts.add(len(self.data))
        if len(self.data) in self._starts and self.data and not is_last:
            self._refuse_second_table(row)
        self.data.append(row)

    def start_of_notes(self) -> int:
        rows = self._rows
        start = len(rows)
        while (start and not any(map(is_value, rows[start - 1].cells))) or _is_note(
            rows, start - 1
        ):
            start -= 1
        # Where every row of data has a figure, what has none after a note is more of that note.
        all_figures = start > 1 and all(r.has_values or r.is_lone for r in rows[:start])
        end = len(rows)
        for at in reversed(range(max(start, 1), len(rows))):
            if self._is_text(at) or self._is_set_off(at):
                end = at
            elif not (rows[at].is_lone or all_figures):
                break
        return end

    def _is_set_off(self, at: int) -> bool:
        """Whether lone words under the table are parted from it by a total or a blank row."""
        row, above = self._rows[at], self._rows[at - 1]
        if not row.is_lone or above.is_lone or self._is_a_name(row):
            return False
        # A few words might be the name in a row whose figures are missing.
        fewest_words = 5 if len(self._layout.needed) > 1 else 3
        is_parted = row.after_gap and not above.after_gap and len(row.first.split()) >= fewest_words
        return is_parted or (above.has_values and other_words(above.first) == set())

    def _is_text(self, at: int) -> bool:
        """Whether the row shows by itself that it is no row of data."""
        row = self._rows[at]
        if _is_note(self._rows, at):
            return True
        if not row.is_lone or self._is_a_name(row):
            return False
        header = "".join(self._layout.headers[row.written[0] :][:1])
        is_beside = bool(self._layout.needed) and (not header or is_remark(header))
        return is_beside or FROM_LEFT in row.cells or bool(_PROSE.fullmatch(row.first))

    def _is_a_name(self, row: Row) -> bool:
        return (row.written[0], row.first) in self._names

    @cached_property
    def _names(self) -> set[tuple[int, str]]:
        full = (row for row in self._rows if not row.is_lone)
        return {(at, row.cell(at)) for row in full for at in self._required}

    @cached_property
    def _has_sections(self) -> bool:
        """Whether lone words open the table and each part of it, and are unlike its rows."""
        rows = self._rows
        lone = [at for at, row in enumerate(rows[:-1]) if row.is_lone and not rows[at + 1].is_lone]
        if len(lone) < 2 or lone[0] > 0:
            return False
        column = rows[0].written[0]
        codes = (r.cell(column) for r in rows if not r.is_lone and other_words(r.first) is None)
        among_codes = all(map(_is_code, codes))
        return all(
            (among_codes and not _is_code(rows[at].first))
            or rows[at].after_gap
            or other_words(rows[at - 1].first) is not None
            for at in lone[1:]
        )

    def _as_result(self, row: Row) -> str | None:
        """A figure worked out from a total, such as a life, under it and in no column that is read."""
        is_aside = self._is_below_total and not {*row.written} & self._layout.columns.keys()
        return f"the line {row.line}, below the total" if is_aside and row.has_values else None

    def _as_heading(self, at: int) -> str | None:
        row = self._rows[at]
        if at + 1 == len(self._rows):
            return None
        if _is_note(self._rows, at):
            return f"the note on line {row.line}"
        # Over an empty cell of a column that is read, it may be the value for the rows below.
        column = row.written[0]
        if not row.is_lone or (
            column in self._layout.columns and not self._rows[at + 1].cell(column)
        ):
            return None
        if self._is_text(at) or (self._has_sections and not self._is_a_name(row)):
            return f"the heading {quoted(row.first)} on line {row.line}"
        return None

    def _as_total(self, at: int, is_last: bool) -> str | None:
        row = self._rows[at]
        label = next((each for each in row.written if _may_be_total(row.cells[each])), None)
        if not self.data or (label is None and not (is_last and self._is_unlabelled(row))):
            return None
        is_certain, fewest_rows = False, 2
        if label is not None:
            others = other_words(row.cells[label])
            if self._is_named(at, label) or (others and not others <= self._words_above(at)):
                return None
            # "Total power loss" may be a regime, where "Hover total" is hardly one.
            is_certain = not others
            fewest_rows = 1 if other_words(row.cells[label].split()[-1]) is not None else 2
        checks = self._checks(row)
        if is_certain and (checks or NOT_CALCULATED in row.cells):
            self._refuse_disagreement(row, checks)
        elif not checks or not all(c.is_exact and c.cells >= fewest_rows for c in checks.values()):
            return None
        phrase = f"the totals row on line {row.line}"
        if not checks or not all(check.agrees for check in checks.values()):
            return phrase
        is_exact = all(check.is_exact for check in checks.values())
        return f"{phrase}, which agrees with the sum{'' if is_exact else ' to within rounding'}"

    def _is_unlabelled(self, row: Row) -> bool:
        lacks_its_name = any(not row.cell(at) for at in self._layout.needed)
        return lacks_its_name and not any(map(is_wording, row.cells))

    def _is_named(self, at: int, label: int) -> bool:
        """Whether the row has a name beside the label, or the label is that of other rows too."""
        row = self._rows[at]
        keys = [each for each in self._required if self._layout.columns[each].kind == "text"]
        if keys and all(each != label and is_written(row.cell(each)) for each in keys):
            return True
        beside = (self.data[-1], *self._rows[at + 1 : at + 2])
        return any(each.cell(label) == row.cells[label] for each in beside)

    def _words_above(self, at: int) -> set[str]:
        cells = {cell for row in self._rows[:at] for cell in row.cells}
        return set(words(" ".join([*cells, *self._layout.headers])))

    def _checks(self, row: Row) -> dict[int, Check]:
        checks = {}
        for at in row.written:
            column = self._layout.columns.get(at)
            if column is None or column.kind not in ("text", "date", "instant"):
                above = [each.cell(at) for each in self.data]
                whole = column is not None and (column.kind == "integer" or column.name == "count")
                if check := checked(row.cells[at], above, self._starts, whole):
                    checks[at] = check
        return checks

    def _refuse_disagreement(self, row: Row, checks: dict[int, Check]) -> None:
        for name, found in self._layout.found.items():
            if (check := checks.get(found.position)) and not check.agrees:
                total = as_shown(row.cells[found.position])
                raise fault(
                    f"the total is {total}, but the rows above add up to {check.sum}; correct the "
                    "rows or the total. If this is a row of data, give it another name",
                    row.line,
                    found.header or name,
                )

    def _refuse_second_table(self, row: Row) -> None:
        if row.has_values or len(row.written) < 2:
            return
        columns = ([each.cell(at) for each in self.data if each.cell(at)] for at in row.written)
        is_over_figures = any(cells and all(map(is_figure, cells)) for cells in columns)
        if is_over_figures or (row.first,) == self._layout.headers[:1]:
            raise fault(
                f"a second table seems to begin here, with {quoted(row.first)}; give it a sheet or "
                "a file of its own, or if it continues the first, remove this row",
                row.line,
            )


def _is_note(rows: list[Row], at: int) -> bool:
    """Whether the row says that it is a note. A date may stand beside it, but no plain number."""
    if at < 0:
        return False
    row = rows[at]
    if number := re.fullmatch(r"\(?([1-9])[.)]?", row.first):
        heading = at - int(number[1])
        is_text = len(row.written) == 2 and is_wording(row.cells[row.written[1]])
        return is_text and heading > 0 and bool(_NOTE.fullmatch(rows[heading].first))
    if not _NOTE.match(row.first):
        return False
    return not any(re.fullmatch(rf"[+-]?\d*[.,{STORED_POINT}]?\d+%?", c) for c in row.cells)


def _may_be_total(cell: str) -> bool:
    return not cell[0].isdigit() and other_words(cell) is not None


def _is_code(cell: str) -> bool:
    return " " not in cell and cell == cell.upper()
