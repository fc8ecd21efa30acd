"""The trade's words for each thing that a table may hold. They are kept in data/vocabulary.csv."""

import csv
from functools import cache

from rotorlife.data import DATA


@cache
def _vocabulary() -> dict[str, tuple[str, ...]]:
    with (DATA / "vocabulary.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return {term: tuple(map(str.strip, headers.split(";"))) for term, headers in rows}


def trade_words(term: str) -> tuple[str, ...]:
    """The ways in which people write the term, the likeliest first."""
    return _vocabulary()[term]
