"""Finding the table in a file: its delimiter, its header, and where its rows begin."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from rotorlife.tables.errors import InputError, fault
from rotorlife.tables.schema import Column, ReadOptions
from rotorlife.tables.text.headers import FoundColumn, HeaderMatcher
from rotorlife.tables.text.sources import as_utf8, unpacked
from rotorlife.tables.text.workbook import STORED_POINT, is_workbook, sheets_as_text
from rotorlife.tables.wording import quoted

ONE_COLUMN = "\x1f"
SPACES = " "
_DELIMITERS = ",;\t|"

MOST_LINES_ABOVE_HEADER = 200
_MOST_LINES_IN_HEADER = 20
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


@dataclass(frozen=True, eq=False)
class _Header:
    """A line, split the way that names the most columns."""

    delimiter: str
    cells: tuple[str, ...]
    named: int
    is_complete: bool

    def merit(self) -> tuple[bool, int, bool, int]:
        return self.is_complete, self.named, self.delimiter != SPACES, len(self.cells)


class TableFinder:
    """Finds the table in each of many files, working out each distinct header only once."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        self._columns = columns
        self._options = options
        self._matcher = HeaderMatcher(columns, options)
        self._required = [column.name for column in columns if column.required]
        self._headers: dict[tuple[bytes, str], _Header | None] = {}
        self._layouts: dict[tuple[_Header, tuple[str, ...]], Layout] = {}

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
        headers = {name: self._find_header(text, "\t") for name, text in sheets.items()}
        tables = [name for name, found in headers.items() if found and found[0].is_complete]
        if len(tables) > 1:
            advice = self._options.advice("keep one in the workbook", "sheet")
            names = " and ".join(map(quoted, tables[:2]))
            raise fault(f"the sheets {names} could both be the table; {advice}")
        likeliest = tables or sorted(sheets, key=lambda name: (not headers[name], not sheets[name]))
        body = self._in_text(sheets[likeliest[0]] if sheets else b"", "\t")
        body.used_options |= wanted is not None
        return body

    def _in_text(self, text: bytes, delimiters: str) -> Body:
        found = self._find_header(text, delimiters)
        if found is None:
            return self._without_header(text)
        header, header_line, start, line = found
        if header_line > 1:
            self._refuse_rows_above(text, header, header_line)
        units_row: tuple[str, ...] = ()
        if not text[start : start + 1].isdigit():
            for number, record, end in islice(_lines(text, start, line), 3):
                if _NOT_BLANK.search(record):
                    cells = _split(record.decode(), header.delimiter)
                    if self._matcher.is_units_row(header.cells, cells):
                        units_row, start, line = cells, end, number + 1
                    break
        layout = self._layouts.get((header, units_row))
        if layout is None:
            layout = self._layouts[header, units_row] = self._layout(header, units_row, header_line)
        return Body(layout, text[start:], line, used_options=layout.used_options)

    def _layout(self, header: _Header, units_row: tuple[str, ...], line: int) -> Layout:
        try:
            found = self._matcher.find_columns(header.cells, units_row)
        except InputError as error:
            raise InputError(*(replace(each, line=line) for each in error.problems)) from None
        width = max(at for at, cell in enumerate(header.cells) if cell) + 1
        used_options = "" in self._options.headers.values() or any(
            column.used_options for column in found.values()
        )
        return Layout(header.delimiter, width, len(header.cells), found, used_options, header.cells)

    def _find_header(self, text: bytes, delimiters: str) -> tuple[_Header, int, int, int] | None:
        """The header, its line, and the offset and line of what follows it."""
        best = None
        for line, record, end in islice(_lines(text, 0, 1), MOST_LINES_ABOVE_HEADER + 1):
            if record.count(b'"') % 2:
                record, end = _with_wrapped_cells(text, record, end)
            if (record, delimiters) not in self._headers:
                if len(self._headers) >= _MOST_LINES_REMEMBERED:
                    self._headers.clear()
                self._headers[record, delimiters] = self._as_header(record.decode(), delimiters)
            header = self._headers[record, delimiters]
            if header and (best is None or header.merit() > best[0].merit()):
                best = header, line, end, line + 1 + record.count(b"\n")
                # A title may also hold a column's name, so only a sure header ends the search.
                if header.is_complete and header.named > 1 and header.delimiter != SPACES:
                    break
        return best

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
            names = {match.column.name for match in map(self._matcher.match, cells) if match}
            if names:
                headers.append(_Header(delimiter, cells, len(names), names >= {*self._required}))
        return max(headers, key=_Header.merit, default=None)

    def _refuse_rows_above(self, text: bytes, header: _Header, header_line: int) -> None:
        """A title is skipped, but rows of data must not be."""
        for line, record, _ in islice(_lines(text, 0, 1), header_line - 1):
            cells = _split(record.decode().replace(STORED_POINT, "."), header.delimiter)
            numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
            if len(cells) == len(header.cells) and numbers >= max(2, len(cells) - 1):
                message = f"this looks like a row of data, above the header on line {header_line}"
                raise fault(f"{message}; put the header first", line)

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
        layout = Layout(delimiter, len(cells), len(cells), found)
        return Body(layout, text[end - len(record) - 1 :], line, used_options=in_doubt)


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
