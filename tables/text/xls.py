"""The sheets of an .xls workbook, through xlrd, which keeps formats, errors and merged cells."""

import io
from typing import Any

from rotorlife.tables.text.grid import Allowance, Grid
from rotorlife.tables.text.number_formats import (
    BUILT_IN_FORMATS,
    DAY_ZERO,
    DAY_ZERO_1904,
    number_text,
)

_BOLD_WEIGHT = 600


class XlsBook:
    def __init__(self, data: bytes, allowance: Allowance) -> None:
        import xlrd

        self._xlrd = xlrd
        self._allowance = allowance
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except Exception as error:  # xlrd meets damage with errors of any kind
            raise ValueError("not a workbook") from error
        self._day_zero = DAY_ZERO_1904 if self._book.datemode else DAY_ZERO
        self.is_visible = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def grid(self, sheet: str) -> Grid:
        cells = self._book.sheet_by_name(sheet)
        merged = [(top + 1, left + 1, end, right) for top, end, left, right in cells.merged_cells]
        grid = Grid(self._allowance, merged)
        for row in range(cells.nrows):
            for column, cell in enumerate(cells.row(row), 1):
                if cell.value != "":
                    style = self._book.xf_list[cell.xf_index]
                    is_bold = self._book.font_list[style.font_index].weight >= _BOLD_WEIGHT
                    grid.put(row + 1, column, self._text(cell, style.format_key), is_bold)
        return grid

    def _text(self, cell: Any, format_key: int) -> str:
        if cell.ctype == self._xlrd.XL_CELL_TEXT:
            return str(cell.value)
        if cell.ctype == self._xlrd.XL_CELL_ERROR:
            return str(self._xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == self._xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        code = BUILT_IN_FORMATS.get(format_key) or self._book.format_map[format_key].format_str
        return number_text(float(cell.value), code or "", self._day_zero)
