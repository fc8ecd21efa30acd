"""Telling figures from words, before a cell's column says what it should hold."""

import re

from rotorlife.tables.placeholders import NO_VALUE, UNLIMITED
from rotorlife.tables.text.grid import MERGED, STORED_POINT

# A number, a date or a time, with up to two words for a unit, a month or a zone. Not "1. See".
_FIGURE = re.compile(
    r"(?!\W?\d+[.)] [^\W\d])"
    rf"[^\w{STORED_POINT}]{{0,2}}{STORED_POINT}?\d[\W\d]*([^\W\d]+[\W\d]*){{0,2}}"
)
_IN_PLACE_OF_ONE = re.compile(f"{NO_VALUE}|{UNLIMITED}", re.IGNORECASE)
_LONGEST_FIGURE = 40


def is_figure(cell: str) -> bool:
    return len(cell) <= _LONGEST_FIGURE and bool(_FIGURE.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a figure, or stands in place of one, as "n/a" does."""
    return is_figure(cell) or bool(_IN_PLACE_OF_ONE.fullmatch(cell))


def is_written(cell: str) -> bool:
    """Whether the cell has text of its own."""
    return bool(cell) and cell not in MERGED


def is_wording(cell: str) -> bool:
    return is_written(cell) and not is_value(cell)
