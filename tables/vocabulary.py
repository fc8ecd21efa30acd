"""The trade's words for each thing that a table may hold. They are kept in data/vocabulary.csv.

A row gives a term's words in order of preference, parted by semicolons. In a word:

    {mean|average} EL    stands for each choice; {_limit} stands for each word of that term
    mass (kg)            must come with a unit, which may be any of the column's
    elapsed?             is doubtful: it gives way to any other header for the column
    time beside count    holds only in a file with that other column; `without` is the reverse
"""

import csv
import re
from collections.abc import Iterator
from functools import cache

from rotorlife.data import DATA

_CHOICE = re.compile(r"\{([^{}]*)\}")
_PARTS = re.compile(r"(.*?)(\?)?(?: (beside|without) (\w+))?")
_UNIT = re.compile(r"\((.*)\)")


class TradeWord(str):
    """A word of the vocabulary, with its marks. A column that has one is matched by words."""

    def parts(self) -> tuple[str, str, bool, tuple[str, ...]]:
        """Its text, the unit that it must come with, whether it is doubtful, and its condition."""
        found = _PARTS.fullmatch(self)
        text, doubt, *condition = found.groups("") if found else (self, "")
        unit = _UNIT.search(text)
        return (
            _UNIT.sub("", text),
            unit[1] if unit else "",
            bool(doubt),
            (*filter(None, condition),),
        )


@cache
def _vocabulary() -> dict[str, str]:
    with (DATA / "vocabulary.csv").open(encoding="utf-8", newline="") as file:
        return {row["term"]: row["headers"] for row in csv.DictReader(file)}


@cache
def trade_words(term: str) -> tuple[str, ...]:
    """The ways in which people write the term, the likeliest first."""
    patterns = _vocabulary()[term].split(";")
    return tuple(dict.fromkeys(TradeWord(word) for each in patterns for word in _spelled_out(each)))


def _spelled_out(pattern: str) -> Iterator[str]:
    if choice := _CHOICE.search(pattern):
        inside = choice[1]
        for each in trade_words(inside) if inside.startswith("_") else inside.split("|"):
            yield from _spelled_out(pattern[: choice.start()] + each + pattern[choice.end() :])
    else:
        yield " ".join(pattern.split())
