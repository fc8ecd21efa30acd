"""A sheet of any kind of workbook as tab-separated text, with a line for each sheet row.

What plain text cannot say is kept in marks from Unicode's private-use area.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from rotorlife.tables.errors import fault
from rotorlife.tables.schema import Limits
from rotorlife.tables.text.sources import too_large

# The decimal mark of a true number cell. Unlike a typed point, it is never in doubt, and says
# nothing of how the sheet's text cells are written.
STORED_POINT = "\ue000"
# The whole text of a cell that is merged with the one above it, or with the one to its left.
FROM_ABOVE, FROM_LEFT = "\ue001", "\ue002"
MERGED = (FROM_ABOVE, FROM_LEFT)
NOT_CALCULATED = "#NOT_CALCULATED"


def as_shown(cell: str) -> str:
    """A cell for a message: with an ordinary point, and a clock time without its empty fraction."""
    return cell.replace(STORED_POINT, ".").removesuffix(".000000")


class Allowance:
    """What a workbook may still take, over all of its sheets."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._bytes = limits.unpacked_bytes
        self._cells = limits.cells

    def take_bytes(self, count: int) -> None:
        self._bytes -= count
        if self._bytes < 0:
            raise too_large(self._limits)

    def take_cells(self, count: int, last_row: int = 0) -> None:
        self._cells -= count
        if self._cells < 0 or last_row > self._limits.rows:
            raise fault(
                f"the workbook is over the limit of {self._limits.rows:,} rows or "
                f"{self._limits.cells:,} cells; split it"
            )


@dataclass
class Grid:
    """A sheet's cells that are not empty, by row and column from 1.

    A merged range is its first row and column, then its last.
    """

    allowance: Allowance
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    _rows: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    _bold: set[tuple[int, int]] = field(default_factory=set)

    def put(self, row: int, column: int, text: str, is_bold: bool = False) -> None:
        if text := " ".join(text.split()):
            self.allowance.take_bytes(len(text))
            self._rows[row][column] = '"' + text.replace('"', '""') + '"' if '"' in text else text
            if is_bold:
                self._bold.add((row, column))

    def as_text(self) -> bytes:
        rows = sorted(self._rows)
        columns = sorted({column for cells in self._rows.values() for column in cells})
        height = rows[-1] if rows else 0
        self.allowance.take_cells(height + len(rows) * len(columns), height)
        for merged in (*self.merged, *self._bold_headings(rows, max(columns, default=0))):
            self._mark(merged, rows, columns)
        lines = [""] * height
        for row, cells in self._rows.items():
            lines[row - 1] = "\t".join([cells.get(column, "") for column in columns])
        return "\n".join(lines).encode()

    def _bold_headings(self, rows: list[int], width: int) -> list[tuple[int, int, int, int]]:
        """Bold words alone in a row, over a cell that is not bold, read as if merged across."""
        return [
            (row, column, row, width)
            for row, below in pairwise(rows)
            if len(self._rows[row]) == 1
            for column, text in self._rows[row].items()
            if (row, column) in self._bold and (below, column) not in self._bold
            if any(map(str.isalpha, text))
        ]

    def _mark(self, merged: tuple[int, int, int, int], rows: list[int], columns: list[int]) -> None:
        top, left, bottom, right = merged
        if left not in self._rows.get(top, ()):
            return
        covered = columns[bisect_right(columns, left) : bisect_right(columns, right)]
        for row in rows[bisect_left(rows, top) : bisect_right(rows, bottom)]:
            self.allowance.take_cells(len(covered) + 1)
            self._rows[row].update(dict.fromkeys(covered, FROM_LEFT))
            if row > top:
                self._rows[row][left] = FROM_ABOVE
