"""A file's bytes: which files are tables, unpacking them, and decoding them to UTF-8."""

import codecs
import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from rotorlife.tables.errors import InputError, fault, in_file
from rotorlife.tables.schema import Limits, ReadOptions
from rotorlife.tables.wording import quoted

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".txt", ".tsv", *WORKBOOK_SUFFIXES)

_IGNORED_NAMES = {"thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "$recycle.bin", "icon\r"}
_IGNORED_ENDINGS = ("~", ".bak", ".tmp", ".swp", ".swo", ".lock", ".part", ".crdownload")

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(rb"[\x00-\x07\x0e-\x19]")
# Western words have an accent here and there; other scripts fill whole words with such bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}")
_LONE_CR = re.compile(rb"\r(?!\n)")
_SAMPLE_BYTES = 64
_BLOCK_BYTES = 2**20


@dataclass(frozen=True)
class Source:
    """A file's bytes, and the name that messages give it. Or the same of one sheet, as text."""

    name: str
    data: bytes = field(repr=False)
    is_sheet: bool = False


def is_table_file(name: str) -> bool:
    """Whether the name ends as a table's does, gzipped or not."""
    return name.lower().removesuffix(".gz").endswith(TABLE_SUFFIXES)


def is_ignored(name: str) -> bool:
    """Whether a file or folder of this name is hidden, or was left by an editor or the system."""
    last = name.rpartition("/")[2].lower()
    return (
        last.startswith((".", "~$"))
        or last.endswith(_IGNORED_ENDINGS)
        or last in _IGNORED_NAMES
        or (last.startswith("#") and last.endswith("#"))
    )


def is_file_of(table: str, name: str) -> bool:
    """Whether a file of this name holds that table, in any form that is read."""
    return name.split(".")[0].lower() == table and is_table_file(name) and not is_ignored(name)


def load_source(path: Path, name: str, limits: Limits = Limits()) -> Source:  # noqa: B008
    """Read a file, unless it is over the size limit."""
    with path.open("rb", buffering=0) as file:
        if os.fstat(file.fileno()).st_size > limits.unpacked_bytes:
            raise in_file(too_large(limits), name)
        return Source(name, file.readall())


def too_large(limits: Limits) -> InputError:
    size_mib = limits.unpacked_bytes / 2**20
    return fault(f"the file holds more than the limit of {size_mib:g} MiB, unpacked; split it")


def unpacked(data: bytes, limits: Limits) -> bytes:
    """The bytes, out of their gzip wrapping if they have one."""
    if len(data) > limits.unpacked_bytes:
        raise too_large(limits)
    if not data.startswith(b"\x1f\x8b"):
        return data
    blocks, size = [], 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while block := file.read(_BLOCK_BYTES):
                size += len(block)
                if size > limits.unpacked_bytes:
                    raise too_large(limits)
                blocks.append(block)
    except (OSError, EOFError, zlib.error):
        raise fault("the gzip file is damaged or cut short; copy it again") from None
    return b"".join(blocks)


def as_utf8(data: bytes, options: ReadOptions) -> tuple[bytes, bool]:
    """The text in UTF-8 with LF line ends, and whether the encoding setting was needed."""
    used_setting = False
    if wide := _wide_encoding(data):
        data = _recoded(data, wide, options)
    if b"\0" in data or _CONTROL.search(data, 0, _SAMPLE_BYTES):
        control = _CONTROL.search(data)
        raise fault(
            "found binary data, not text; the file is damaged, or is not a CSV file or workbook",
            _line_at(data, control.start() if control else 0),
        )
    if not data.isascii():
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            data.decode()
        except UnicodeDecodeError as error:
            used_setting = options.encoding is not None
            encoding = options.encoding or _western(data, error.start, options)
            data = _recoded(data, encoding, options)
    if b"\r" in data:
        data = _with_lf(data)
    # Old DOS programs end a file with Ctrl-Z.
    return data.removesuffix(b"\x1a"), used_setting


def _wide_encoding(data: bytes) -> str | None:
    sample = data[:_SAMPLE_BYTES]
    if sample.isascii() and b"\0" not in sample:
        return None
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(sample) / 4:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _western(data: bytes, first_bad_byte: int, options: ReadOptions) -> str:
    partly_utf8 = not data.decode(errors="ignore").isascii()
    if partly_utf8 or _NOT_WESTERN.search(data):
        raise _not_in("UTF-8 or Windows-1252", _line_at(data, first_bad_byte), options)
    return "cp1252"


def _recoded(data: bytes, encoding: str, options: ReadOptions) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        raise _not_in(encoding, _line_at(data, error.start), options) from None
    except (LookupError, ValueError):
        raise fault(f"{quoted(encoding)} is not a known encoding, such as cp1250") from None


def _not_in(encoding: str, line: int, options: ReadOptions) -> InputError:
    advice = options.advice("save the file as UTF-8", "encoding")
    return fault(f"found characters that are not in the encoding {encoding}; {advice}", line)


def _with_lf(data: bytes) -> bytes:
    if not _LONE_CR.search(data):
        return data.replace(b"\r", b"")
    # CR CR LF is what a program writes when Windows adds a CR to its own.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _line_at(data: bytes, offset: int) -> int:
    return (data.count(b"\n", 0, offset) or data.count(b"\r", 0, offset)) + 1
