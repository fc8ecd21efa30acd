"""Finding the table in a file: its delimiter, its header, and where its rows begin."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from rotorlife.tables.errors import InputError, fault
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text import header_rows
from rotorlife.tables.text.figures import is_figure, is_written
from rotorlife.tables.text.grid import STORED_POINT
from rotorlife.tables.text.headers import FoundColumn, HeaderMatcher
from rotorlife.tables.text.sources import Source, as_utf8, unpacked
from rotorlife.tables.text.workbook import is_workbook, sheets_as_text
from rotorlife.tables.wording import quoted

ONE_COLUMN = "\x1f"
SPACES = " "
_DELIMITERS = ",;\t|"

MOST_LINES_ABOVE_HEADER = 200
_MOST_LINES_IN_HEADER = 20
_MOST_HEADER_ROWS = 3
_ROWS_LOOKED_AT = 40
_MOST_LINES_REMEMBERED = 1_000
_LONGEST_HEADER_BYTES = 2**17
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,:]*([eE][+-]?\d+)?")
_NOT_BLANK = re.compile(rb'[^\s,;|"]')


@dataclass(frozen=True, eq=False)
class Layout:
    """The shape of a table. Files with the same header share one.

    `width` counts the cells up to the last that has a header; `header_cells` counts all.
    """

    delimiter: str
    width: int
    header_cells: int
    found: Mapping[str, FoundColumn]
    used_options: bool = False
    headers: tuple[str, ...] = ()
    columns: Mapping[int, Column] = field(default_factory=dict)

    @cached_property
    def needed(self) -> tuple[int, ...]:
        """The places of the cells that no row of data is without."""
        return tuple(at for at, column in self.columns.items() if not column.may_be_empty)

    @cached_property
    def is_in_time(self) -> bool:
        return any(column.kind in ("duration", "instant") for column in self.columns.values())

    @cached_property
    def unused_headers(self) -> tuple[str, ...]:
        used = {found.position for found in self.found.values()}
        return tuple(each for at, each in enumerate(self.headers) if each and at not in used)


@dataclass(slots=True)
class Body:
    """A table's rows, still as UTF-8 text, and the line that they start on."""

    layout: Layout
    text: bytes
    first_line: int
    used_options: bool = False
    titles: tuple[str, ...] = ()
    is_sheet: bool = False


@dataclass(frozen=True, eq=False)
class _Header:
    """A line, split the way that names the most columns."""

    delimiter: str
    cells: tuple[str, ...]
    named: int
    is_complete: bool

    def merit(self) -> tuple[bool, int, bool, int]:
        return self.is_complete, self.named, self.delimiter != SPACES, self.written

    @cached_property
    def written(self) -> int:
        return sum(map(is_written, self.cells))


@dataclass(slots=True)
class _Top:
    """A table's header, on one row or more, with the lines above it and where its rows begin."""

    header: _Header
    line: int
    above: list[tuple[int, bytes]]
    rows: tuple[tuple[str, ...], ...]
    start: int
    first_line: int
    units_row: tuple[str, ...] = ()


class TableFinder:
    """Finds the table in each of many files, working out each distinct header only once."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self._columns = columns
        self._options = options
        self._matcher = HeaderMatcher(columns, options)
        self._required = [column.name for column in columns if column.required]
        self._headers: dict[tuple[bytes, str], _Header | None] = {}
        self._layouts: dict[object, Layout] = {}

    def body_of(self, data: bytes) -> Body:
        data = unpacked(data, self._options.limits)
        if is_workbook(data):
            return self._in_workbook(data)
        text, used_encoding = as_utf8(data, self._options)
        body = self._in_text(text, _DELIMITERS)
        body.used_options |= used_encoding
        return body

    def _in_workbook(self, data: bytes) -> Body:
        wanted = self._options.sheet
        sheets = sheets_as_text(data, wanted, self._options.limits)
        tops = {name: self._find_top(text, "\t") for name, text in sheets.items()}
        tables = [name for name, top in tops.items() if top and self._is_complete(top)]
        if len(tables) > 1:
            advice = self._options.advice("keep one in the workbook", "sheet")
            names = " and ".join(map(quoted, tables[:2]))
            raise fault(f"the sheets {names} could both be the table; {advice}")
        likeliest = tables or sorted(sheets, key=lambda name: (not tops[name], not sheets[name]))
        body = self.body_of_sheet(sheets[likeliest[0]] if sheets else b"")
        body.used_options |= wanted is not None
        return body

    def _is_complete(self, top: _Top) -> bool:
        headings = header_rows.headings(top.rows, top.units_row)
        names = header_rows.names_to_match(headings, self._matcher)
        return self._matcher.columns_among(names) >= {*self._required}

    def body_of_sheet(self, text: bytes) -> Body:
        return replace(self._in_text(text, "\t"), is_sheet=True)

    def as_written(self, source: Source) -> dict[str, list[str]]:
        """The filled cells under each header, with no meaning given to any. Nothing for a workbook."""
        data = unpacked(source.data, self._options.limits)
        text = b"" if is_workbook(data) else as_utf8(data, self._options)[0]
        if not (top := self._find_top(text, "\t" if source.is_sheet else _DELIMITERS)):
            return {}
        rows = [
            _split(record.decode().replace(STORED_POINT, "."), top.header.delimiter)
            for _, record, _ in _records(text, top.start, top.first_line)
        ]
        rows = [row for row in rows if sum(map(bool, row)) > 1]  # a note or a heading has one cell
        return {
            heading.whole: [row[at] for row in rows if at < len(row) and is_written(row[at])]
            for at, heading in enumerate(header_rows.headings(top.rows, top.units_row))
            if heading.whole
        }

    def _in_text(self, text: bytes, delimiters: str) -> Body:
        top = self._find_top(text, delimiters)
        if top is None:
            return self._without_header(text)
        shape = top.header.delimiter, top.rows, top.units_row
        layout = self._layouts.get(shape)
        if layout is None:
            layout = self._layouts[shape] = self._layout(top)
        titles = _titles(top) if top.above else ()
        return Body(layout, text[top.start :], top.first_line, layout.used_options, titles)

    def _layout(self, top: _Top) -> Layout:
        matcher = self._matcher
        headings = header_rows.headings(top.rows, top.units_row)[: max(map(len, top.rows))]
        names = header_rows.names_to_match(headings, matcher)
        try:
            pairs = zip(headings, names, strict=True)
            units = [header_rows.unit_stated(heading, name, matcher) for heading, name in pairs]
            found = {
                name: replace(each, header=headings[each.position].joined)
                for name, each in matcher.find_columns(names, units).items()
            }
        except InputError as error:
            raise InputError(*(replace(each, line=top.line) for each in error.problems)) from None
        headers = tuple(heading.whole for heading in headings)
        width = max(at for at, header in enumerate(headers) if header) + 1
        used_options = "" in self._options.headers.values() or any(
            column.used_options for column in found.values()
        )
        columns = {found[c.name].position: c for c in self._columns if c.name in found}
        delimiter = top.header.delimiter
        return Layout(delimiter, width, len(headers), found, used_options, headers, columns)

    def _find_top(self, text: bytes, delimiters: str) -> _Top | None:
        best = None
        above: list[tuple[int, bytes]] = []
        for line, record, end in islice(_records(text, 0, 1), MOST_LINES_ABOVE_HEADER + 1):
            if (record, delimiters) not in self._headers:
                if len(self._headers) >= _MOST_LINES_REMEMBERED:
                    self._headers.clear()
                self._headers[record, delimiters] = self._as_header(record.decode(), delimiters)
            header = self._headers[record, delimiters]
            if header and (best is None or _is_better(header, best, text)):
                next_line = line + 1 + record.count(b"\n")
                best = _Top(header, line, above.copy(), (header.cells,), end, next_line)
                # A title may also hold a column's name, so only a sure header ends the search.
                if header.is_complete and header.named > 1 and header.delimiter != SPACES:
                    break
            above.append((line, record))
        if best and best.above and best.header.delimiter != SPACES:
            _take_rows_above(best)
        if best and not text[best.start : best.start + 1].isdigit():
            self._take_rows_below(best, text)
        return best

    def _take_rows_below(self, top: _Top, text: bytes) -> None:
        delimiter = top.header.delimiter
        rows = _rows_below(top, text)
        for line, cells, end in rows:
            is_units = self._matcher.is_units_row(top.header.cells, cells)
            # A row of data nearly always shows itself at once, and no more is looked at.
            if not is_units and header_rows.is_plainly_data(cells):
                return
            following = islice(_records(text, end, 0), _ROWS_LOOKED_AT)
            below = [_split(record.decode(), delimiter) for _, record, _ in following]
            is_lower = (
                line == top.first_line
                and len(top.rows) < _MOST_HEADER_ROWS
                and header_rows.is_lower_row(top.rows[-1], cells, below)
            )
            is_units = is_units or header_rows.is_units_row(cells, below)
            if is_units and not (is_lower and header_rows.divides(top.rows[-1], cells)):
                top.units_row = cells
            elif is_lower:
                top.rows += (cells,)
            else:
                return
            top.first_line += text.count(b"\n", top.start, end)
            top.start = end
            if top.units_row is cells:
                return

    def _as_header(self, record: str, delimiters: str) -> _Header | None:
        if not any(map(str.isalpha, record)):
            return None
        ways = [each for each in delimiters if each in record or len(delimiters) == 1]
        ways = ways or [ONE_COLUMN, SPACES]
        headers = []
        for delimiter in ways:
            cells = _split(record.lstrip("# ") if delimiter == SPACES else record, delimiter)
            if len(cells) > self._options.limits.columns:
                limit = self._options.limits.columns
                raise fault(f"the table has more than the limit of {limit:,} columns")
            names = self._matcher.columns_among(cells)
            if names:
                headers.append(_Header(delimiter, cells, len(names), names >= {*self._required}))
        return max(headers, key=_Header.merit, default=None)

    def _without_header(self, text: bytes) -> Body:
        if not _NOT_BLANK.search(text):
            raise fault("the file is empty; it should hold a header and rows")
        top = list(islice(_lines(text, 0, 1), MOST_LINES_ABOVE_HEADER + 1))
        placed = {c.name: c.position for c in self._columns if c.position is not None}
        by_position = placed and placed.keys() >= {*self._required}
        if by_position and (body := self._bare_numbers(text, top, placed)):
            return body
        lines = [(line, record.decode()) for line, record, _ in top if _NOT_BLANK.search(record)]
        line, record = (
            lines[0] if lines else (1, text[:_LONGEST_HEADER_BYTES].decode(errors="ignore"))
        )
        names = self._required or [column.name for column in self._columns]
        advice = self._options.advice(f"add one that names {', '.join(names)}", "header", names[0])
        raise fault(f"found no header: the file begins {quoted(record.strip())}; {advice}", line)

    def _bare_numbers(
        self, text: bytes, top: list[tuple[int, bytes, int]], placed: Mapping[str, int]
    ) -> Body | None:
        rows = [row for row in top if row[1].strip() and not row[1].startswith((b"#", b"%"))]
        if not rows:
            return None
        line, record, end = rows[0]
        first = record.decode().strip()
        delimiter = next((d for d in (";", "\t", ", ", SPACES, ",") if d in first), ONE_COLUMN)[0]
        in_doubt = any(b"," in row[1] for row in rows) and all(
            re.fullmatch(rb"\s*[+-]?\d+(,\d+)?\s*", row[1]) for row in rows
        )
        if in_doubt and self._options.decimal_mark is None:
            advice = self._options.advice("add a header", "decimal_mark")
            raise fault(f"a comma here could be a decimal mark or part two columns; {advice}", line)
        if in_doubt and self._options.decimal_mark == ",":
            delimiter = ONE_COLUMN
        cells = _split(first.rstrip(",;"), delimiter)
        if not cells or not all(_NUMBER.fullmatch(cell) for cell in cells):
            return None
        found = {
            name: FoundColumn(at % len(cells), str(at % len(cells) + 1))
            for name, at in placed.items()
            if -len(cells) <= at < len(cells)
        }
        if not found or not found.keys() >= {*self._required}:
            return None
        columns = {found[c.name].position: c for c in self._columns if c.name in found}
        layout = Layout(delimiter, len(cells), len(cells), found, columns=columns)
        return Body(layout, text[end - len(record) - 1 :], line, used_options=in_doubt)


def _is_better(header: _Header, best: _Top, text: bytes) -> bool:
    ours, theirs = header.merit(), best.header.merit()
    if ours <= theirs or ours[:-1] > theirs[:-1]:
        return ours > theirs
    # Only wider: it replaces a title, but not the header of a table above it.
    rows = [cells for _, cells, _ in islice(_rows_below(best, text), 2)]
    is_title = best.header.written < 2 or any(cell.endswith(":") for cell in best.header.cells)
    return is_title or not all(any(map(is_figure, cells)) for cells in rows)


def _rows_below(top: _Top, text: bytes) -> Iterator[tuple[int, tuple[str, ...], int]]:
    for line, record, end in islice(_records(text, top.start, top.first_line), _ROWS_LOOKED_AT):
        if _NOT_BLANK.search(record):
            yield line, _split(record.decode(), top.header.delimiter), end


def _take_rows_above(top: _Top) -> None:
    while top.above and len(top.rows) < _MOST_HEADER_ROWS:
        cells = _split(top.above[-1][1].decode(), top.header.delimiter)
        if header_rows.is_units_above(cells) and not top.units_row:
            top.units_row = cells
        elif header_rows.is_upper_row(cells, top.rows[0]):
            top.rows = (cells, *top.rows)
        else:
            return
        top.line = top.above.pop()[0]


def _titles(top: _Top) -> tuple[str, ...]:
    """The text above the header. A title is passed over, but rows of data must not be."""
    titles = []
    delimiter = top.header.delimiter
    for line, record in top.above:
        cells = _split(record.decode().replace(STORED_POINT, "."), delimiter)
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        if len(cells) == len(top.header.cells) and numbers >= max(2, len(cells) - 1):
            message = f"this looks like a row of data, above the header on line {top.line}"
            raise fault(f"{message}; put the header first", line)
        titles.append(" ".join(filter(is_written, cells)))
    return tuple(filter(None, titles))


def _records(text: bytes, start: int, number: int) -> Iterator[tuple[int, bytes, int]]:
    """As `_lines`, but a line with an open quote comes with the lines that close it."""
    for line, record, end in _lines(text, start, number):
        if end > start:
            if record.count(b'"') % 2:
                record, end = _with_wrapped_cells(text, record, end)
            start = end
            yield line, record, end


def _lines(text: bytes, start: int, number: int) -> Iterator[tuple[int, bytes, int]]:
    """Each line's number, its bytes, and the offset of the next, until one is far too long."""
    while start < len(text):
        end = text.find(b"\n", start)
        if end < 0:
            end = len(text)
        if end - start > _LONGEST_HEADER_BYTES:
            return
        yield number, text[start:end], end + 1
        start, number = end + 1, number + 1


def _with_wrapped_cells(text: bytes, record: bytes, end: int) -> tuple[bytes, int]:
    """A line with an open quote, and the lines that close it: spreadsheets wrap long headers."""
    if re.search(rb'(^|[,;\t|])"[^"]*$', record):
        joined = record
        for _, more, more_end in islice(_lines(text, end, 0), _MOST_LINES_IN_HEADER):
            joined += b"\n" + more
            if joined.count(b'"') % 2 == 0:
                return joined, more_end
    return record, end


def _split(record: str, delimiter: str) -> tuple[str, ...]:
    if delimiter == SPACES:
        record = " ".join(record.split())
    try:
        cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return ()
    return tuple(" ".join(cell.split()) for cell in cells)
