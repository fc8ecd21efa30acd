"""An .xlsx workbook's sheets as tab-separated text, with a line for each sheet row.

The XML is read here, and not by a library, because a cell's format carries meaning (a percent, a
time, leading zeros), an error cell must not pass as empty, and size must be known before memory
is taken.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache
from xml.parsers import expat

from rotorlife.tables.errors import InputError, fault
from rotorlife.tables.schema import Limits
from rotorlife.tables.text.sources import too_large

Attributes = dict[str, str]

# The decimal mark of a true number cell. Unlike a typed point, it is never in doubt, and says
# nothing of how the sheet's text cells are written. It is from Unicode's private-use area.
STORED_POINT = "\ue000"

# The built-in number formats of ECMA-376 that matter here, by a format that reads alike.
_BUILT_IN_FORMATS = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47), "h:mm:ss"),
    22: "yyyy-mm-dd h:mm",
}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_DEEPEST_XML = 64
_LONGEST_ELAPSED_DAYS = 10_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    EOFError,
    OSError,
    LookupError,
    ValueError,
    OverflowError,
    RuntimeError,
)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheets_as_text(data: bytes, wanted: str | None, limits: Limits) -> dict[str, bytes]:
    """The sheet named `wanted` if there is one, else every visible sheet, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = _Book(archive, limits)
            named = [name for name in book.parts if name.casefold() == (wanted or "").casefold()]
            return {name: book.text_of(name) for name in named or book.visible}
    except InputError:
        raise
    except _DAMAGE:
        raise fault(
            "this is a damaged workbook, or a zip file that is not a workbook; "
            "copy it again, or save the table as .xlsx or CSV"
        ) from None


class _Book:
    def __init__(self, archive: zipfile.ZipFile, limits: Limits) -> None:
        self._archive = archive
        self._limits = limits
        self._bytes_left = limits.unpacked_bytes
        self._cells_left = limits.cells
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.parts: dict[str, str] = {}
        self.visible: list[str] = []
        for sheet in self._elements("xl/workbook.xml", "sheet"):
            link = [value for key, value in sheet.items() if key.endswith(":id")]
            self.parts[sheet["name"]] = targets[link[0]]
            if sheet.get("state", "visible") == "visible":
                self.visible.append(sheet["name"])
        properties = self._elements("xl/workbook.xml", "workbookPr")
        from_1904 = any(found.get("date1904") in ("1", "true") for found in properties)
        self._day_zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        by_name = {posixpath.basename(part).lower(): part for part in targets.values()}
        self._strings = self._shared_strings(by_name.get("sharedstrings.xml"))
        self._formats = self._cell_formats(by_name.get("styles.xml"))

    def text_of(self, sheet: str) -> bytes:
        rows: dict[int, dict[int, str]] = {}
        row = column = 0
        content: list[str] = []
        has_formula = False

        def visit(path: list[str], attributes: Attributes, text: str) -> None:
            nonlocal row, column, has_formula
            tag = path[-1]
            if tag == "v" or (tag == "t" and path[-2] != "rPh"):
                content.append(text)
            elif tag == "f" and path[-2] == "c":
                has_formula = True
            elif tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = _column_number(letters) if letters else column + 1
                if cell := self._cell_text("".join(content), attributes, has_formula):
                    self._bytes_left -= len(cell)
                    if self._bytes_left < 0:
                        raise too_large(self._limits)
                    cells[column] = cell
                content.clear()
                has_formula = False
            elif tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
                if cells:
                    rows.setdefault(row, {}).update(cells)
                    cells.clear()

        cells: dict[int, str] = {}
        self._walk(self.parts[sheet], visit)
        return self._joined(rows)

    def _joined(self, rows: dict[int, dict[int, str]]) -> bytes:
        height = max(rows, default=0)
        used = sorted({column for cells in rows.values() for column in cells})
        self._cells_left -= height + len(rows) * len(used)
        if height > self._limits.rows or self._cells_left < 0:
            raise fault(
                f"the workbook is over the limit of {self._limits.rows:,} rows or "
                f"{self._limits.cells:,} cells; split it"
            )
        lines = [""] * height
        for row, cells in rows.items():
            lines[row - 1] = "\t".join([cells.get(column, "") for column in used])
        return "\n".join(lines).encode()

    def _cell_text(self, content: str, attributes: Attributes, has_formula: bool) -> str:
        kind = attributes.get("t", "n")
        if not content:
            return "#NOT_CALCULATED" if has_formula and kind != "str" else ""
        if kind == "n":
            style = int(attributes.get("s", 0))
            number_format = self._formats[style] if style < len(self._formats) else ""
            return self._number_text(float(content), number_format)
        if kind == "b":
            return "TRUE" if content == "1" else "FALSE"
        text = " ".join((self._strings[int(content)] if kind == "s" else content).split())
        return '"' + text.replace('"', '""') + '"' if '"' in text else text

    def _number_text(self, value: float, number_format: str) -> str:
        meaning = _meaning(number_format)
        if meaning == "percent":
            return f"{value * 100:.15g}%".replace(".", STORED_POINT)
        if meaning in ("date", "timestamp", "time") and 0 <= value < 1e6:
            if value < (_LONGEST_ELAPSED_DAYS if meaning == "time" else 1):
                minutes, rest_us = divmod(round(value * 86_400e6), 60_000_000)
                return f"{minutes // 60}:{minutes % 60:02}:{rest_us / 1e6:09.6f}"
            # A day number this large holds the time to about a microsecond, and Excel shows ms.
            moment = self._day_zero + timedelta(milliseconds=round(value * 86_400e3))
            if meaning == "date" and value.is_integer():
                return moment.date().isoformat()
            return moment.isoformat(" ", "milliseconds")
        text = repr(value).removesuffix(".0").replace(".", STORED_POINT)
        return text.zfill(len(number_format)) if meaning == "padded" and text.isdigit() else text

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
            self._walk(part, visit)
        return strings

    def _cell_formats(self, part: str | None) -> list[str]:
        codes = dict(_BUILT_IN_FORMATS)
        used: list[int] = []

        def visit(path: list[str], attributes: Attributes, text: str) -> None:
            if path[-2:] == ["numFmts", "numFmt"]:
                codes[int(attributes["numFmtId"])] = attributes["formatCode"][:255]
            elif path[-2:] == ["cellXfs", "xf"]:
                used.append(int(attributes.get("numFmtId", 0)))

        if part:
            self._walk(part, visit)
        return [codes.get(number, "") for number in used]

    def _elements(self, part: str, tag: str) -> list[Attributes]:
        found: list[Attributes] = []
        self._walk(part, lambda path, each, _: found.append(each) if path[-1] == tag else None)
        return found

    def _walk(self, part: str, visit: Callable[[list[str], Attributes, str], None]) -> None:
        """Call `visit` as each element ends, with the tags down to it, its attributes and text."""
        member = self._archive.getinfo(part)
        # zipfile stops at the declared size, and inflates in bounded steps.
        self._bytes_left -= member.file_size
        if self._bytes_left < 0:
            raise too_large(self._limits)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("not a workbook's compression")
        path: list[str] = []
        attributes: list[Attributes] = []
        text: list[str] = []

        def start(tag: str, found: Attributes) -> None:
            path.append(tag.rpartition(":")[2])
            attributes.append(found)
            text.clear()
            if len(path) > _DEEPEST_XML:
                raise ValueError("nested too deeply")

        def end(_tag: str) -> None:
            visit(path, attributes.pop(), "".join(text))
            path.pop()

        def refuse_entities(*_declaration: object) -> None:
            raise ValueError("a workbook has no document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text.append
        parser.StartDoctypeDeclHandler = refuse_entities
        with self._archive.open(member) as file:
            while block := file.read(2**20):
                parser.Parse(block)
        parser.Parse(b"", True)


@lru_cache(maxsize=256)
def _meaning(number_format: str) -> str:
    if re.fullmatch("00+", number_format):
        return "padded"
    code = _LITERALS.sub("", number_format.lower())
    has_time = "h" in code or "s" in code or "[m" in code
    if "y" in code or "d" in code:
        return "timestamp" if has_time else "date"
    if has_time:
        return "time"
    return "percent" if "%" in code else "number"


@lru_cache(maxsize=256)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[2::-1]))
