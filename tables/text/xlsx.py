"""The sheets of an .xlsx or .xlsm workbook.

The XML is read here, and not by a library, because a cell's format carries meaning (a percent, a
time, a unit), an error cell must not pass as empty, and size must be known before memory is taken.
"""

import posixpath
from functools import lru_cache

from rotorlife.tables.text.grid import NOT_CALCULATED, Grid
from rotorlife.tables.text.number_formats import (
    BUILT_IN_FORMATS,
    DAY_ZERO,
    DAY_ZERO_1904,
    number_text,
)
from rotorlife.tables.text.packages import Attributes, Package

_TRUE = ("1", "true")


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        main = dict(self._links("").values())["officeDocument"]
        links = self._links(main)
        elements = package.elements(main, "sheet", "workbookPr", "calcPr")
        self._parts: dict[str, str] = {}
        self.is_visible: dict[str, bool] = {}
        for sheet in (each for tag, each in elements if tag == "sheet"):
            link = [value for key, value in sheet.items() if key.endswith(":id")]
            self._parts[sheet["name"]] = links[link[0]][1]
            self.is_visible[sheet["name"]] = sheet.get("state", "visible") == "visible"
        flags = {key for _, each in elements for key, value in each.items() if value in _TRUE}
        self._day_zero = DAY_ZERO_1904 if "date1904" in flags else DAY_ZERO
        # A program that cannot calculate saves 0 for each formula, and asks the next one to do it.
        self._awaits_calculation = "fullCalcOnLoad" in flags
        by_kind = dict(links.values())
        self._strings = self._shared_strings(by_kind.get("sharedStrings"))
        self._styles = self._cell_styles(by_kind.get("styles"))

    def grid(self, sheet: str) -> Grid:
        grid = Grid(self._package.allowance)
        row = column = 0
        cells: list[tuple[int, str, bool]] = []
        content: dict[str, str] = {}

        def visit(path: list[str], attributes: Attributes, text: str) -> None:
            nonlocal row, column
            tag = path[-1]
            if tag in ("v", "t", "f") and path[-2] != "rPh":
                content[tag] = content.get(tag, "") + text
            elif tag == "c":
                place = attributes.get("r")
                column = _column_number(place.rstrip("0123456789")) if place else column + 1
                if content:
                    number_format, is_bold = self._styles.get(attributes.get("s", "0"), ("", False))
                    kind = attributes.get("t", "n")
                    cells.append((column, self._cell_text(content, kind, number_format), is_bold))
                    content.clear()
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
                for cell in cells:
                    grid.put(row, *cell)
                cells.clear()
            elif tag == "mergeCell":
                corners = attributes["ref"].split(":")
                grid.merged.append((*_place(corners[0]), *_place(corners[-1])))

        self._package.walk(self._parts[sheet], visit)
        return grid

    def _cell_text(self, content: dict[str, str], kind: str, number_format: str) -> str:
        value = content.get("v", "")
        if "f" in content and (
            (not value and kind != "str") or (value == "0" and self._awaits_calculation)
        ):
            return NOT_CALCULATED
        if kind == "inlineStr" or not value:
            return content.get("t", value)
        if kind == "n":
            return number_text(float(value), number_format, self._day_zero)
        if kind == "b":
            return "TRUE" if value in _TRUE else "FALSE"
        return self._strings[int(value)] if kind == "s" else value

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(part)
        links = self._package.elements(
            posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"
        )
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join("/", folder, link["Target"]))[1:],
            )
            for _, link in links
        }

    def _shared_strings(self, part: str | None) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []

        def visit(path: list[str], attributes: Attributes, text: str) -> None:
            if path[-1] == "t" and path[-2] != "rPh":
                pieces.append(text.replace("_x000D_", ""))
            elif path[-1] == "si":
                strings.append("".join(pieces))
                pieces.clear()

        if part:
            self._package.walk(part, visit)
        return strings

    def _cell_styles(self, part: str | None) -> dict[str, tuple[str, bool]]:
        """Each style's number format, and whether it is bold."""
        codes = dict(BUILT_IN_FORMATS)
        bold_fonts: set[int] = set()
        used: list[tuple[int, int]] = []
        fonts = 0

        def visit(path: list[str], attributes: Attributes, text: str) -> None:
            nonlocal fonts
            if path[-2:] == ["numFmts", "numFmt"]:
                codes[int(attributes["numFmtId"])] = attributes["formatCode"]
            elif path[-3:] == ["fonts", "font", "b"] and attributes.get("val", "1") in _TRUE:
                bold_fonts.add(fonts)
            elif path[-2:] == ["fonts", "font"]:
                fonts += 1
            elif path[-2:] == ["cellXfs", "xf"]:
                used.append((int(attributes.get("numFmtId", 0)), int(attributes.get("fontId", 0))))

        if part:
            self._package.walk(part, visit)
        return {
            str(at): (codes.get(code, ""), font in bold_fonts)
            for at, (code, font) in enumerate(used)
        }


def _place(cell: str) -> tuple[int, int]:
    letters = cell.rstrip("0123456789")
    return int(cell[len(letters) :]), _column_number(letters)


@lru_cache(maxsize=256)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[2::-1]))
