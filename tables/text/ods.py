"""The sheets of an .ods workbook. A cell holds its value and the text that it shows."""

import re

from rotorlife.tables.text.grid import NOT_CALCULATED, Grid
from rotorlife.tables.text.number_formats import clock_text, number_text
from rotorlife.tables.text.packages import Attributes, Package

CONTENT = "content.xml"

_CELLS = ("table-cell", "covered-table-cell")
_SHOWN = re.compile(r"([^\d]*)(\d(?:[\d.,'\s]*\d)?(?:E[+-]?\d+)?)(.*)", re.DOTALL)
_PERIOD = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class OdsBook:
    def __init__(self, package: Package) -> None:
        self.is_visible: dict[str, bool] = {}
        self._allowance = package.allowance
        self._grids: dict[str, Grid] = {}
        self._grid = Grid(self._allowance)
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._bold_styles: set[str] = set()
        self._row = self._column = 1
        self._shown: list[str] = []
        self._cells: list[tuple[int, str, bool]] = []
        package.walk(CONTENT, self._end, self._start)

    def grid(self, sheet: str) -> Grid:
        return self._grids[sheet]

    def _start(self, path: list[str], attributes: Attributes, text: str) -> None:
        if _is_shown(path[:-1]):
            self._shown.append(text)
        elif path[-1] == "style":
            self._style = attributes.get("style:name", "")
        elif attributes.get("table:display") == "false" and path[-1] == "table-properties":
            self._hidden_styles.add(self._style)
        elif attributes.get("fo:font-weight") == "bold":
            self._bold_styles.add(self._style)
        elif path[-2:] == ["spreadsheet", "table"]:
            name = attributes["table:name"]
            self._grid = self._grids[name] = Grid(self._allowance)
            self.is_visible[name] = attributes.get("table:style-name") not in self._hidden_styles
            self._row = 1

    def _end(self, path: list[str], attributes: Attributes, text: str) -> None:
        if _is_shown(path):
            self._shown.append(text if path[-1] in ("span", "a") else f"{text} ")
        elif "table" not in path[3:4] or path.count("table") > 1:
            return
        elif path[-1] in _CELLS:
            self._end_cell(attributes)
        elif path[-1] == "table-row":
            count = _count(attributes, "rows-repeated")
            if self._cells:
                self._allowance.take_cells(count * len(self._cells), self._row + count - 1)
                for row in range(self._row, self._row + count):
                    for cell in self._cells:
                        self._grid.put(row, *cell)
            self._row, self._column, self._cells = self._row + count, 1, []

    def _end_cell(self, attributes: Attributes) -> None:
        row, column, count = self._row, self._column, _count(attributes, "columns-repeated")
        if text := _cell_text(attributes, "".join(self._shown).strip()):
            self._allowance.take_cells(count)
            is_bold = attributes.get("table:style-name") in self._bold_styles
            self._cells += [(column + at, text, is_bold) for at in range(count)]
        down, across = _count(attributes, "rows-spanned"), _count(attributes, "columns-spanned")
        if down * across > 1:
            self._grid.merged.append((row, column, row + down - 1, column + across - 1))
        self._column += count
        self._shown.clear()


def _is_shown(path: list[str]) -> bool:
    """Whether this is a cell's own text, and not that of a comment or a drawing."""
    return "p" in path and path[path.index("p") - 1] in _CELLS and "annotation" not in path


def _count(attributes: Attributes, what: str) -> int:
    return max(1, int(attributes.get(f"table:number-{what}", 1)))


def _cell_text(attributes: Attributes, shown: str) -> str:
    kind = attributes.get("office:value-type")
    if kind is None and not shown and "table:formula" in attributes:
        return "" if "calcext:value-type" in attributes else NOT_CALCULATED
    if attributes.get("calcext:value-type") == "error" or re.match("#[A-Z]|Err:", shown):
        return shown
    if kind in ("float", "percentage", "currency"):
        value = float(attributes["office:value"])
        return number_text(value, _format_of(value, shown, kind == "percentage"))
    if kind == "date":
        return attributes["office:date-value"].replace("T", " ")
    if kind == "time" and (period := _PERIOD.fullmatch(attributes["office:time-value"])):
        sign, *parts = period.groups("0")
        sizes = zip(parts, (86_400, 3600, 60, 1), strict=True)
        return sign + clock_text(sum(float(part) * size for part, size in sizes))
    if kind == "boolean":
        return attributes["office:boolean-value"].upper()
    return shown or attributes.get("office:string-value", "")


def _format_of(value: float, shown: str, is_percent: bool) -> str:
    """A number format that would show the value so."""
    parts = _SHOWN.fullmatch(shown.replace('"', ""))
    if is_percent or not parts:
        return "0%" if is_percent else ""
    before, digits, after = parts.groups()
    code = "0"
    plain = digits.replace(",", ".")
    if re.fullmatch(r"\d+(\.\d+)?", plain) and float(plain) == abs(value):
        code = re.sub(r"\d", "0", plain)
    elif "E" not in digits and len(re.sub(r"\D", "", digits)) < len(f"{abs(value):.0f}"):
        code = "0,"
    return f'"{before.replace("-", "")}"{code}"{after}"'
