"""How every message quotes a cell, lists names and counts things."""

from collections.abc import Sequence

LONGEST_QUOTED = 60


def quoted(text: object) -> str:
    """A cell as a message shows it: on one line, and not too long."""
    whole = str(text)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in whole[:LONGEST_QUOTED])
    return f'"{shown}..."' if len(whole) > LONGEST_QUOTED else f'"{shown}"'


def listed(items: Sequence[object], most: int = 8) -> str:
    """'A, B and 3 more'."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def counted(number: int, noun: str) -> str:
    """'1 tail', '32 tails'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
