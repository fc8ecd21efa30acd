"""Giving each row of data the value of a cell that is merged over it."""

import re

from rotorlife.tables.errors import fault
from rotorlife.tables.load_units import ANY_LOAD
from rotorlife.tables.schema import Column
from rotorlife.tables.text.data_rows import Row
from rotorlife.tables.text.figures import is_figure
from rotorlife.tables.text.grid import FROM_ABOVE, FROM_LEFT, MERGED, STORED_POINT
from rotorlife.tables.text.layout import Layout
from rotorlife.tables.units import words
from rotorlife.tables.wording import quoted

_AMOUNT = re.compile(
    r"\b(percent|fraction|share|prorate|count|duration|time|100 ?h|"
    r"occurrences|events|landings|quantity)\b|^(hours|cycles)\b(?! per)"
)


def fill_merged(rows: list[Row], layout: Layout) -> None:
    """A name, a weight or a load holds for each row. An amount could be for each or for all."""
    headers = {found.position: found.header for found in layout.found.values()}
    above = Row(0, [], False)
    for row in rows:
        for at in [at for at, cell in enumerate(row.cells) if cell in MERGED]:
            column, is_down = layout.columns.get(at), row.cells[at] == FROM_ABOVE
            value = above.cell(at) if is_down else row.cells[at - 1]
            if column and is_figure(value) and _is_in_doubt(column, headers[at], is_down):
                each = "row" if is_down else "column"
                raise fault(
                    f"{quoted(value.replace(STORED_POINT, '.'))} is merged over several {each}s, "
                    f"and could be for each or for all together; give each {each} its own value",
                    row.line,
                    headers[at],
                )
            is_beside_a_name = row.cells[at] == FROM_LEFT and column and column.kind == "text"
            row.cells[at] = "" if is_beside_a_name else value
        above = row


def _is_in_doubt(column: Column, header: str, is_down: bool) -> bool:
    if column.kind == "text" or column.unit == ANY_LOAD:
        return False
    if not is_down or column.kind == "duration":
        return True
    texts = (" ".join(words(text)) for text in (column.name, column.unit or "", header))
    return column.kind in ("number", "integer") and any(map(_AMOUNT.search, texts))
