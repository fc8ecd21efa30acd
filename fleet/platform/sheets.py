"""A sheet's tables cut apart, and turned upright where their headers run down the side."""

from dataclasses import replace
from itertools import pairwise, takewhile, zip_longest

from rotorlife.fleet.platform.tables import MODE, REGIME, TABLES
from rotorlife.tables.schema import ReadOptions
from rotorlife.tables.text.figures import is_value, is_written
from rotorlife.tables.text.grid import FROM_ABOVE, FROM_LEFT
from rotorlife.tables.text.headers import HeaderMatcher
from rotorlife.tables.text.sources import Source

# The columns that a table's header may begin with.
_NAMING = HeaderMatcher([REGIME, MODE, *TABLES["bands"][:1], *TABLES["curves"][:2]], ReadOptions())
_TURNED = {FROM_ABOVE: FROM_LEFT, FROM_LEFT: FROM_ABOVE}


def blocks(sheet: Source) -> list[Source]:
    """Each of a sheet's tables, where one stands below another. Lines keep their numbers.

    A table begins after a blank row, if figures came before it and a header follows before any more do.
    """
    lines, starts = sheet.data.split(b"\n"), [0]
    blank, has_figures = None, False
    for at, line in enumerate(lines):
        cells = [cell for cell in line.decode().split("\t") if is_written(cell)]
        if not cells:
            blank = at if blank is None else blank
        elif len(cells) > 1 and any(map(is_value, cells[1:])):
            blank, has_figures = None, True
        elif len(cells) > 1 and has_figures and blank and _NAMING.columns_among(cells[:1]):
            starts.append(blank)
            blank, has_figures = None, False
    return [
        replace(
            sheet,
            name=sheet.name + f" (table {number})" * (len(starts) > 1),
            data=b"\n" * start + b"\n".join(lines[start:end]),
        )
        for number, (start, end) in enumerate(pairwise([*starts, len(lines)]), 1)
    ]


def turned(sheet: Source, corner: str) -> Source | None:
    """The sheet's table with its rows as columns, and `corner` as the header of what was its header.

    Its titles stay above it. None if it has no table, or if anything but notes lies below that.
    """
    rows = [line.split("\t") for line in sheet.data.decode().split("\n")] if sheet.is_sheet else []
    wide = [at for at, row in enumerate(rows) if sum(map(is_written, row)) > 1]
    table = list(takewhile(any, rows[wide[0] :])) if wide else []
    if len(table) < 2 or wide[-1] >= wide[0] + len(table):
        return None
    columns = [list(column) for column in zip_longest(*table, fillvalue="") if any(column)]
    if len(set(columns[0][1:])) < len(columns[0][1:]):  # headers do not repeat
        return None
    columns[0][0] = corner
    upright = ([_TURNED.get(cell, cell) for cell in column] for column in columns)
    text = "\n".join(map("\t".join, [*rows[: wide[0]], *upright]))
    return replace(
        sheet, name=f"{sheet.name} (turned, so that a line is a column)", data=text.encode()
    )
