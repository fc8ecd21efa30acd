"""A workbook of any kind as the text of its sheets."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol
from xml.parsers import expat

from rotorlife.tables.errors import InputError, fault
from rotorlife.tables.schema import Limits
from rotorlife.tables.text.grid import Allowance, Grid
from rotorlife.tables.text.ods import CONTENT, OdsBook
from rotorlife.tables.text.packages import Package
from rotorlife.tables.text.xls import XlsBook
from rotorlife.tables.text.xlsx import XlsxBook

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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


class _Book(Protocol):
    is_visible: dict[str, bool]

    def grid(self, sheet: str) -> Grid: ...


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def sheets_as_text(data: bytes, wanted: str | None, limits: Limits) -> dict[str, bytes]:
    """The sheet named `wanted` if there is one, else every visible sheet, by name."""
    with _opened(data, limits) as book:
        named = [name for name in book.is_visible if name.casefold() == (wanted or "").casefold()]
        visible = [name for name, is_visible in book.is_visible.items() if is_visible]
        return {name: book.grid(name).as_text() for name in named or visible}


def hidden_sheets(data: bytes, limits: Limits) -> tuple[str, ...]:
    with _opened(data, limits) as book:
        return tuple(name for name, is_visible in book.is_visible.items() if not is_visible)


@contextmanager
def _opened(data: bytes, limits: Limits) -> Iterator[_Book]:
    try:
        if data.startswith(_XLS):
            yield XlsBook(data, Allowance(limits))
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            package = Package(archive, Allowance(limits))
            yield OdsBook(package) if CONTENT in archive.namelist() else XlsxBook(package)
    except InputError:
        raise
    except _DAMAGE:
        what = (
            "a password-protected workbook, or an old .xls that is damaged"
            if data.startswith(_XLS)
            else "a damaged workbook, or a zip file that is not a workbook"
        )
        raise fault(f"this is {what}; copy it again, or save the table as .xlsx or CSV") from None
