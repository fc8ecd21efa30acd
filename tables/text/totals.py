"""Rows of totals: knowing one by its label, and checking it against the rows above."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

from rotorlife.tables.text.grid import STORED_POINT
from rotorlife.tables.units import words

_TOTAL_WORDS = {"total", "totals", "sum", "subtotal", "subtotals", "\N{GREEK SMALL LETTER SIGMA}"}
# With only these beside it, as in "Total flight time", the word is not part of a name.
_PLAIN_WORDS = re.compile(
    r"grand|sub|overall|check|of|all|the|for|per|100|100h|percent|flights?|flying|time|duration|"
    r"h|hrs?|hours|s|seconds|min|minutes|events|occurrences|regimes|spectrum|usage"
)
_AMOUNT = re.compile(
    rf"(?P<digits>[+-]?[\d.,:{STORED_POINT}' ]*\d(?:e[+-]?\d+)?) ?(?P<unit>%|[^\W\d]+)?", re.I
)
# Every way to read a column: its decimal mark, the seconds in the 1 of 1:30, and what 1% is.
_READINGS = list(product(".,", (60, 3600), (1.0, 0.01)))


def other_words(label: str) -> set[str] | None:
    """What a label says beyond "total", as "hover" in "Hover total". None if it is no total."""
    found = set(words(label.replace("\N{N-ARY SUMMATION}", " sum ")))
    if found.isdisjoint(_TOTAL_WORDS):
        return None
    if "sub" in found or "subtotal" in found:
        return set()
    return {word for word in found - _TOTAL_WORDS if not _PLAIN_WORDS.fullmatch(word)}


@dataclass(frozen=True)
class Check:
    """A total beside the sum of the cells above it, which is written as the total is."""

    agrees: bool
    is_exact: bool
    cells: int
    sum: str


def checked(total: str, above: Sequence[str], starts: Collection[int], whole: bool) -> Check | None:
    """The total against the cells from any of the `starts` on. None if it is not a number.

    Each cell may have been rounded to the finest digit in its column, unless they are `whole`.
    """
    checks: list[tuple[bool, float, int, Check]] = []
    for reading in _READINGS:
        if (stated := _amount(total, *reading)) is None:
            continue
        running, count, place = 0.0, 0, 1e300
        for at in reversed(range(len(above))):
            if amount := _amount(above[at], *reading):
                running, count, place = running + amount[0], count + 1, min(place, amount[1])
            if at in starts:
                gap, noise = abs(running - stated[0]), 1e-9 * abs(running)
                rounding = 0 if whole else (count * place + stated[1]) / 2
                is_exact = gap <= noise
                agrees = is_exact or gap < rounding - noise
                check = Check(agrees, is_exact, count, _written(running, total, *reading))
                if is_exact:
                    return check
                checks.append((not agrees, gap / (abs(stated[0]) or 1), len(checks), check))
    return min(checks)[-1] if checks else None


def _amount(cell: str, mark: str, first_part_s: int, percent: float) -> tuple[float, float] | None:
    """A cell's number, and the size of its last digit."""
    if not (match := _AMOUNT.fullmatch(cell)):
        return None
    digits = match["digits"].lower()
    if ":" not in digits:
        if re.search(rf"[{'.' if mark == ',' else ','}](?!\d{{3}}(\D|$))", digits):
            return None
        digits = re.sub(rf"[{'.' if mark == ',' else ','}' ]", "", digits)
    digits = re.sub(f"[,{STORED_POINT}]", ".", digits)
    mantissa, _, exponent = digits.partition("e")
    try:
        parts = [float(part) for part in reversed(digits.split(":"))]
        value = sum(part * 60**at for at, part in enumerate(parts))
        fraction = mantissa.partition(".")[2]
        place = 10.0 ** (int(exponent or 0) - len(fraction.rstrip("0") if parts[1:] else fraction))
    except (ValueError, OverflowError):
        return None
    size = first_part_s / 60 if len(parts) == 2 else percent if match["unit"] == "%" else 1
    return value * size, place * size


def _written(value: float, like: str, mark: str, first_part_s: int, percent: float) -> str:
    if ":" in like:
        minutes, seconds = divmod(round(value * (60 / first_part_s) ** (like.count(":") == 1)), 60)
        first = minutes if like.count(":") == 1 else f"{minutes // 60}:{minutes % 60:02}"
        return f"{first}:{seconds:02}"
    text = f"{value / percent:.10g}%" if like.endswith("%") else f"{value:.10g}"
    return text.replace(".", mark)
